"""Exact probability by variable elimination: plan a contraction, learn its cost, then run it or choose another method.

Costs and efforts are predicted nanoseconds on one core. They come from counts of steps and a fixed seed, never from a
clock, so the plan, and with it the answer, is the same in every run.
"""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from tripwise.boolean.circuit import NEARLY_CERTAIN
from tripwise.boolean.elimination._contraction import PARALLEL_NANOSECONDS, WORKERS, Contraction, elements_needed
from tripwise.boolean.elimination._network import FactorNetwork
from tripwise.boolean.elimination._search import MAX_RANK
from tripwise.boolean.elimination._tree import Tree, min_fill_tree
from tripwise.core import Budget, BudgetExceededError, Floats

_SWEEP_NANOSECONDS_PER_FACTOR = 100.0
_FIRST_SWEEPS = 30
_LONGEST_COOLING = 2000  # sweeps; beyond this, more starts find more than slower cooling does
_MAX_SLICES = 2**24
_COMFORTABLE_ELEMENTS = 2**22  # larger tables are slower, so more memory is used only where slicing costs time


class Planner:
    """Holds the cheapest plan so far. The first takes milliseconds, and each `improve` works twice as hard."""

    def __init__(self, network: FactorNetwork, budget: Budget) -> None:
        budget.require_memory(len(network.scopes) * MAX_RANK * 8 * 4 * WORKERS, "planning variable elimination")
        self._network = network
        self._rounds = 0
        self._sweep = _SWEEP_NANOSECONDS_PER_FACTOR * len(network.scopes)
        self._best = self._search(_FIRST_SWEEPS, 0, budget)
        self.spent = 3 * _FIRST_SWEEPS * self._sweep

    @property
    def cost(self) -> float:
        """The nanoseconds that one probability takes; infinite when no plan was found."""
        return math.inf if self._best is None else self._best.cost

    @property
    def memory_bytes(self) -> float:
        """The memory that the plan needs without slicing, by which `compile` trades time for memory."""
        return math.inf if self._best is None else 8 * elements_needed(self._best, backward=False)

    @property
    def next_effort(self) -> float:
        return float(WORKERS * (4 * _FIRST_SWEEPS << self._rounds) * self._sweep)

    @property
    def worth_improving(self) -> bool:
        """Whether the next round costs little beside what it may save, and the plan may yet come within reach."""
        return 3 * self.next_effort < self.cost < 3e13 * 1e3 ** max(0, 3 - self._rounds)

    def improve(self, budget: Budget) -> None:
        effort, sweeps = self.next_effort, 4 * _FIRST_SWEEPS << self._rounds
        self._rounds += 1
        with ThreadPoolExecutor(WORKERS) as pool:
            found = list(pool.map(lambda chain: self._search(sweeps, chain, budget), range(WORKERS)))
        self._best = _cheapest([self._best, *found])
        self.spent += effort

    def compile(self, budget: Budget) -> "Elimination":
        """Raises BudgetExceededError when the plan cannot be fitted into the budget's memory."""
        if self._best is None:
            raise BudgetExceededError("the logic is too densely connected for variable elimination")
        return Elimination(self._best, budget)

    def _search(self, sweeps: int, chain: int, budget: Budget) -> Tree | None:
        """Cools fresh trees, halving their number at each stage. In chain 1 the best so far joins the last."""
        random = np.random.default_rng([self._rounds, chain])
        budget.check()
        if not self._rounds:
            first = min_fill_tree(self._network, random, spread=0.0)
            return first and first.annealed(sweeps, (5, 40), random, budget)
        stages = max(1, (sweeps // 120).bit_length() - 1)
        trees = []
        for _ in range(1 << (stages - 1)):
            budget.check()
            if tree := min_fill_tree(self._network, random, spread=random.random()):
                trees.append(tree)
        for stage in range(stages):
            if chain and self._best and stage == stages - 1:
                trees.append(self._best)
            each = min(_LONGEST_COOLING, sweeps // stages // max(1, len(trees)))
            trees = [tree.annealed(each, (3, 40), random, budget) for tree in trees]
            trees = sorted(trees, key=lambda tree: tree.cost)[: (len(trees) + 1) // 2]
        return trees[0] if trees else None


def _cheapest(trees: list[Tree | None]) -> Tree | None:
    return min((tree for tree in trees if tree), key=lambda tree: tree.cost, default=None)


def _fitted(tree: Tree, budget: Budget, *, backward: bool) -> Contraction:
    """Slices the tree until it fits in memory, and further while that is nearly free and gives both cores work."""
    random = np.random.default_rng(0)
    allowed = budget.memory_bytes // 8
    hopeless = max(0.0, budget.seconds_left) * 1e9 * WORKERS * 10  # refuses only what no machine would finish
    while True:
        if tree.cost > max(hopeless, PARALLEL_NANOSECONDS):
            budget.check()
            raise BudgetExceededError(
                f"variable elimination would take about {tree.cost / 1e9:.2g} s, "
                f"and the time budget is {budget.limit_seconds:.3g} s"
            )
        needed = elements_needed(tree, backward=backward)
        roomy = needed <= min(_COMFORTABLE_ELEMENTS, allowed * 0.4) and tree.slices >= WORKERS
        if needed <= allowed and (roomy or tree.cost < 3 * PARALLEL_NANOSECONDS):
            break
        sweeps = int(min(300, max(10, tree.cost / 100 / _SWEEP_NANOSECONDS_PER_FACTOR / len(tree.ranks))))
        sliced = tree.sliced_once()
        if sliced is None or sliced.slices > _MAX_SLICES or 2 * len(tree.ranks) > allowed:
            budget.require_memory(8 * needed, "variable elimination")
            break
        sliced = sliced.annealed(sweeps, (8, 60), random, budget)
        if needed <= allowed * 0.4 and sliced.cost > (1.1 if tree.slices >= WORKERS else 1.6) * tree.cost:
            break
        if needed <= allowed and sliced.cost > 1.8 * tree.cost:
            break
        tree = sliced
    return Contraction(tree, backward=backward)


class Elimination:
    """A compiled plan. `true` and `false` hold each input's probability and complement, shaped (inputs, vectors)."""

    def __init__(self, tree: Tree, budget: Budget) -> None:
        self._forward = _fitted(tree, budget, backward=False)
        self._backward: Contraction | None = None
        self.cost = self._forward.tree.cost
        self.slices = self._forward.tree.slices
        self.memory_bytes = 8 * self._forward.elements

    def probability(self, true: Floats, false: Floats, budget: Budget) -> tuple[Floats, Floats]:
        """The top's probability and its complement for each vector, both to full relative precision."""
        probability, _ = self._forward.evaluate(self._weights(true, false, outcome=True), budget)
        complement = 1 - probability
        if (near := probability > NEARLY_CERTAIN).any():
            weights = self._weights(true[:, near], false[:, near], outcome=False)
            complement[near], _ = self._forward.evaluate(weights, budget)
            probability[near] = 1 - complement[near]
        return probability, complement

    def conditionals(
        self, true: Floats, false: Floats, budget: Budget, *, outcome: bool = True
    ) -> tuple[Floats, Floats, Floats]:
        """P(top = outcome), and the same given that each input is true, and given that it is false.

        The probability is linear in an input's two weights, so its derivatives by them are these conditionals.
        """
        if self._backward is None or 8 * self._backward.elements > budget.memory_bytes:
            self._backward = _fitted(self._forward.tree, budget, backward=True)
        probability, derivatives = self._backward.evaluate(self._weights(true, false, outcome=outcome), budget)
        given_true, given_false = derivatives[:-1, 1], derivatives[:-1, 0]
        return np.minimum(probability, 1), np.minimum(given_true, 1), np.minimum(given_false, 1)

    def _weights(self, true: Floats, false: Floats, *, outcome: bool) -> Floats:
        weights = np.zeros((len(true) + 1, 2, true.shape[1]))
        weights[:-1, 0], weights[:-1, 1] = false, true
        weights[-1, outcome ^ (self._forward.tree.network.top & 1)] = 1.0
        return weights


def warm_up_elimination() -> None:
    """Compiles the kernels, or loads them from the cache."""
    network, budget, half = FactorNetwork(3), Budget(), np.full((3, 1), 0.5)
    network.close(network.any_of([0, 2, 4]))
    Planner(network, budget).compile(budget).probability(half, half, budget)
