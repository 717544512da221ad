"""Chooses how to solve one module, by letting variable orders and variable elimination compete.

Every choice rests on counts of work, never on a clock, so the winner and its answer are the same in every run.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

from tripwise._budget import Budget
from tripwise._errors import BudgetExceededError
from tripwise.boolean._large_diagrams import DiagramBuilder
from tripwise.boolean._modules import Module
from tripwise.boolean._steps import Diagram, steps_of

if TYPE_CHECKING:
    from tripwise.logic._elimination import Elimination, Planner

MOST_ELIMINATED_OUTPUTS = 16

_LEAST_SLICE = 60_000
_WORK_BEFORE_PLANNING = 6_000_000
_NANOSECONDS_PER_WORK = 200


class Race:
    """One lane always advances the order that has got furthest. The other tries the rest, the promising ones most."""

    def __init__(
        self, module: Module, flipped: Sequence[int], first: DiagramBuilder, orders: Iterator[list[int]]
    ) -> None:
        self._module = module
        self._untried = (DiagramBuilder(steps_of(module, order, flipped)) for order in orders)
        self._builders = [first]
        self._work = 0
        self._planners: list[Planner] = []

    def run(self, budget: Budget, *, may_eliminate: bool) -> "Diagram | list[Elimination]":
        """A diagram of the whole module, or an elimination for each output."""
        may_eliminate = may_eliminate and len(self._module.outputs) <= MOST_ELIMINATED_OUTPUTS
        refusal = None
        with ThreadPoolExecutor(1) as second_lane:
            while True:
                try:
                    if winner := self._round(second_lane, budget):
                        self._builders.clear()
                        return winner.diagram()
                except BudgetExceededError as error:
                    budget.check()
                    refusal = error
                    self._builders.clear()
                if (
                    may_eliminate
                    and (refusal or self._work >= _WORK_BEFORE_PLANNING)
                    and self._plan(budget, must=bool(refusal))
                ):
                    self._builders.clear()
                    return [planner.compile(budget) for planner in self._planners]
                if refusal:
                    raise refusal

    def _round(self, second_lane: ThreadPoolExecutor, budget: Budget) -> DiagramBuilder | None:
        ranked = sorted(self._builders, key=lambda builder: (-builder.progress, builder.work))
        if fresh := next(self._untried, None):
            self._builders.append(fresh)
        turns = {builder: builder.work * rank**2 for rank, builder in enumerate(ranked[1:], 1)}
        runners = [ranked[0], *([fresh] if fresh else sorted(turns, key=turns.__getitem__)[:1])]
        work = max(_LEAST_SLICE, self._work // 16)
        self._work += work * len(runners)
        idle_bytes = sum(builder.memory_bytes for builder in self._builders if builder not in runners)
        share = budget.narrowed(memory_bytes=(budget.memory_bytes - idle_bytes) // len(runners))
        budget.progress("Solving the logic", ranked[0].progress)

        def advance(builder: DiagramBuilder) -> bool:
            try:
                return builder.advance(work, share)
            except BudgetExceededError:
                if len(self._builders) == 1 or share.seconds_left < 0:
                    raise
                cramped.append(builder)
                return False

        cramped: list[DiagramBuilder] = []
        others = [second_lane.submit(advance, builder) for builder in runners[1:]]
        finished = [advance(runners[0]), *(other.result() for other in others)]
        if cramped:  # room is made by giving up the order that has got least far
            self._builders.remove(min(reversed(self._builders), key=lambda builder: builder.progress))
        return next((builder for builder, done in zip(runners, finished, strict=True) if done), None)

    def _plan(self, budget: Budget, *, must: bool) -> bool:
        """Plans for about as long as the diagrams have taken, and says whether elimination is now the better bet."""
        from tripwise.boolean._networks import network_of
        from tripwise.logic._elimination import Planner

        if not self._planners:
            self._planners = [Planner(network_of(self._module, node), budget) for node in self._module.outputs.values()]
        spent = self._work * _NANOSECONDS_PER_WORK
        for planner in self._planners:
            while planner.worth_improving and (
                must or planner.spent + planner.next_effort < 4 * spent / len(self._planners)
            ):
                planner.improve(budget)
        cost = sum(planner.cost for planner in self._planners)
        return must or cost < 4 * spent
