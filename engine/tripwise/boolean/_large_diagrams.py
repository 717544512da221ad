"""Builds large decision diagrams with the compiled kernels, a piece at a time and within a memory budget."""

import numpy as np

from tripwise._budget import Budget
from tripwise.boolean import _kernels as kernels
from tripwise.boolean._kernels import BETWEEN_STEPS, FINISHED, FULL, STEP, USED, WORK, Integers
from tripwise.boolean._steps import Diagram, Steps

# A node, its bucket and its share of the cache, while the old table is still held beside the new.
BYTES_PER_NODE = 36

_WORK_BETWEEN_CHECKS = 500_000
_LARGEST_CACHE = 2**20
_SMALLEST_TIDIED = 2**19
_LARGEST_TABLE = 2**30


class _Table:
    def __init__(self, levels: int, capacity: int) -> None:
        self.state = np.array([1, 0, 0, 0], dtype=np.int64)
        self.stack = np.empty((2 * levels + 4, 6), dtype=np.int32)
        self.nodes = np.array([[levels, 0, 0, 0]], dtype=np.int32)
        self.resize(1 << max(8, capacity.bit_length()))

    def resize(self, capacity: int) -> None:
        used = int(self.state[USED])
        if capacity != len(self.nodes):
            grown = np.empty((capacity, 4), dtype=np.int32)
            grown[:used] = self.nodes[:used]
            self.nodes = grown
        self.buckets = np.zeros(capacity, dtype=np.int32)
        self.cache = np.zeros((min(capacity // 2, _LARGEST_CACHE), 4), dtype=np.int32)
        kernels.fill_buckets(self.nodes, used, self.buckets)

    def grow(self, budget: Budget) -> None:
        capacity = len(self.nodes) * (4 if len(self.nodes) < _SMALLEST_TIDIED else 2)
        budget.require_memory(capacity * BYTES_PER_NODE if capacity <= _LARGEST_TABLE else np.inf, "a decision diagram")
        self.resize(capacity)

    def arrays(self) -> tuple[Integers, Integers, Integers, Integers]:
        return self.nodes, self.buckets, self.cache, self.stack

    def live_part(self, roots: list[int]) -> tuple[Integers, list[int]]:
        edges = np.array(roots, dtype=np.int32)
        kept = kernels.compact(self.nodes, int(self.state[USED]), edges)
        return self.nodes[1:kept, :3].ravel(), edges.tolist()


class DiagramBuilder:
    """One attempt at a diagram, under one order. How far it gets for a given amount of work never varies."""

    def __init__(self, steps: Steps) -> None:
        self._steps = steps
        count = len(steps.order)
        self._pairs = np.array(steps.pairs, dtype=np.int32).reshape(-1, 2)
        self._slots = np.zeros(1 + count + len(self._pairs), dtype=np.int32)
        self._slots[: count + 1] = 2 * np.arange(count + 1)
        self._table = table = _Table(count, count + 8 * len(self._pairs))
        table.nodes[1 : count + 1, 0], table.nodes[1 : count + 1, 1:] = np.arange(count), (1, 0, 0)
        table.state[USED] = count + 1
        kernels.fill_buckets(table.nodes, count + 1, table.buckets)
        self._tidy_limit = _SMALLEST_TIDIED

    @property
    def progress(self) -> float:
        return float(self._table.state[STEP] / max(1, len(self._pairs)))

    @property
    def work(self) -> int:
        return int(self._table.state[WORK])

    @property
    def nodes(self) -> int:
        return int(self._table.state[USED])

    @property
    def memory_bytes(self) -> int:
        return sum(array.nbytes for array in self._table.arrays())

    def advance(self, work: int, budget: Budget, *, most_nodes: int = _LARGEST_TABLE) -> bool:
        """Does that much more work at most, and says whether the diagram is finished."""
        table, stop = self._table, self.work + work
        while self.work < stop and self.nodes <= most_nodes:
            budget.check()
            limits = (min(stop, self.work + _WORK_BETWEEN_CHECKS), most_nodes, self._tidy_limit)
            outcome = kernels.conjoin(*table.arrays(), self._pairs, self._slots, table.state, *limits)
            if outcome == FINISHED:
                return self.nodes <= most_nodes
            if outcome == FULL:
                table.grow(budget)
            elif outcome == BETWEEN_STEPS:
                self._tidy()
        return False

    def diagram(self) -> Diagram:
        roots = [int(self._slots[literal >> 1]) ^ literal & 1 for literal in self._steps.outputs]
        nodes, outputs = self._table.live_part(roots)
        return Diagram(self._steps.order, nodes, outputs)  # type: ignore[arg-type]

    def _tidy(self) -> None:
        """Drops the nodes that no later step needs."""
        table = self._table
        needed = np.zeros(len(self._slots), dtype=bool)
        needed[self._pairs[table.state[STEP] :].ravel() >> 1] = needed[np.array(self._steps.outputs) >> 1] = True
        self._slots[~needed] = 0
        table.state[USED] = kernels.compact(table.nodes, self.nodes, self._slots)
        table.resize(len(table.nodes))
        self._tidy_limit = max(_SMALLEST_TIDIED, 3 * self.nodes, len(table.nodes) // 2)


def large_minimal_solutions(diagram: Diagram, roots: list[int], budget: Budget, *, is_monotone: bool) -> Diagram:
    """The family of each root, as a zero-suppressed diagram over the same levels."""
    nodes = np.asarray(diagram.nodes, dtype=np.int32).reshape(-1, 3)
    families = np.zeros(2 * len(nodes) + 2, dtype=np.int32)
    families[roots] = -1
    kernels.mark_wanted(nodes, families)
    table = _Table(len(diagram.order), len(nodes))
    while True:
        budget.check()
        limit = int(table.state[WORK]) + _WORK_BETWEEN_CHECKS
        outcome = kernels.minimise(*table.arrays(), nodes, families, table.state, limit, is_monotone)
        if outcome == FINISHED:
            return Diagram(diagram.order, *table.live_part(families[roots].tolist()))  # type: ignore[arg-type]
        if outcome == FULL:
            table.grow(budget)
