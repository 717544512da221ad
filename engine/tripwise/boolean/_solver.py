"""Solves modules one by one, in plain Python while that is quicker than loading the compiled kernels."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from tripwise._budget import Budget
from tripwise.boolean._modules import Module
from tripwise.boolean._orders import orders_of
from tripwise.boolean._small_diagrams import small_diagram
from tripwise.boolean._steps import Diagram, steps_of

if TYPE_CHECKING:
    from tripwise.logic._elimination import Elimination

Method = Literal["best", "diagram", "elimination"]

# The first order stands unchallenged up to this many nodes. Both builders make the same nodes, so the diagram does not
# depend on which of them ran.
_UNCHALLENGED_NODES = 30_000
_PYTHON_WORK = 400_000
_PYTHON_NODES_WHEN_WARM = 150


def kernels_are_loaded() -> bool:
    return "tripwise.boolean._kernels" in sys.modules


class Solver:
    def __init__(self, method: Method) -> None:
        self._method = method
        self._python_work = 0

    def solve(self, module: Module, flipped: Sequence[int], budget: Budget) -> "Diagram | list[Elimination]":
        """Where `flipped` is 1, the diagram's variable is the negation of that input."""
        needed, inputs = module.gates[0]
        if len(module.gates) == 1 and needed is None:
            return _chain(inputs, flipped)
        budget.check()
        if self._method == "elimination":
            return _eliminations(module, budget)
        orders = orders_of(module)
        steps = steps_of(module, next(orders), flipped)
        is_warm = kernels_are_loaded()
        if len(steps.pairs) < 40 if is_warm else self._python_work < _PYTHON_WORK:
            diagram, work = small_diagram(steps, _PYTHON_NODES_WHEN_WARM if is_warm else _UNCHALLENGED_NODES)
            self._python_work += work if work > 100 else 0  # the kernels are no quicker on the smallest
            if diagram:
                return diagram
        from tripwise.boolean._large_diagrams import DiagramBuilder
        from tripwise.boolean._race import Race

        first = DiagramBuilder(steps)
        if first.advance(10 * _UNCHALLENGED_NODES + len(steps.pairs), budget, most_nodes=_UNCHALLENGED_NODES):
            return first.diagram()
        race = Race(module, flipped, first, orders)
        del first  # so that the race can free it
        return race.run(budget, may_eliminate=self._method == "best")


def _chain(inputs: Sequence[int], flipped: Sequence[int]) -> Diagram:
    """The diagram of one AND gate over independent inputs."""
    nodes: list[int] = []
    edge = 1
    for level in range(len(inputs) - 1, -1, -1):
        is_negated = inputs[level] & 1 ^ flipped[inputs[level] >> 1]
        flip = edge & is_negated
        nodes += (level, flip, edge ^ flip) if is_negated else (level, edge, 0)
        edge = 2 * (len(inputs) - level) | flip
    return Diagram([literal >> 1 for literal in inputs], nodes, [edge])


def _eliminations(module: Module, budget: Budget) -> "list[Elimination]":
    from tripwise.boolean._networks import network_of
    from tripwise.logic._elimination import Planner

    planners = [Planner(network_of(module, node), budget) for node in module.outputs.values()]
    for planner in planners:
        while planner.worth_improving:
            planner.improve(budget)
    return [planner.compile(budget) for planner in planners]
