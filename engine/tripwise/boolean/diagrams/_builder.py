"""Builds a module's binary decision diagram under one order, and from it the diagram of its minimal solutions."""

import math
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from tripwise.boolean.circuit import ALL, FALSE, TRUE, ModuleLogic
from tripwise.boolean.diagrams import _kernels as kernels
from tripwise.boolean.diagrams._kernels import BOTTOM, FRAME, LEVEL, NODE, ROOM, ROW, STEP, TOP, USED, WORK
from tripwise.core import SLICE, Budget, Ints, Kernel, falling_spans, ints, longs, spans, unlimited

_BYTES_PER_NODE = 24  # the node, its bucket and its share of the cache
_NODES_PER_STEP = 4  # a first guess
_MIN_COLLECTED = 2**22  # collecting empties the cache, so a smaller table just grows while memory is plentiful
_MAX_NODES = 2**29
# Most modules are a few events under one gate, so the same small diagrams come up in every tree.
_MAX_KEPT_DIAGRAMS, _MAX_KEPT_NODES = 512, 32


@dataclass(frozen=True)
class Diagram:
    """A decision diagram. `nodes` has each node's level, high edge and low edge; `order` each level's variable."""

    order: Sequence[int]
    nodes: Ints
    outputs: list[int]

    @property
    def node_count(self) -> int:
        return len(self.nodes) // ROW

    def decisions(self) -> Iterator[tuple[int, int, int]]:
        """The level, high edge and low edge of each node but the constant."""
        numbers = iter(self.nodes[ROW:].tolist())
        return zip(numbers, numbers, numbers, strict=True)


def conjunction(literals: Sequence[int]) -> Diagram:
    """The diagram of one AND gate over distinct variables, which needs no search."""
    nodes, edge = [len(literals), FALSE, FALSE], TRUE
    for level in reversed(range(len(literals))):
        is_negated = literals[level] & 1
        flip = edge & is_negated
        nodes += (level, flip, edge ^ flip) if is_negated else (level, edge, FALSE)
        edge = 2 * (len(literals) - level) | flip
    return Diagram([(literal >> 1) - 1 for literal in literals], memoryview(array("i", nodes)), [edge])


class _Table:
    """The nodes of a diagram that is being built. How far a given amount of work gets never varies."""

    def __init__(self, levels: int, places: int, min_nodes: int) -> None:
        self._levels = levels
        self.edges = ints(places + FRAME * (2 * levels + 3))
        self.state = longs(6)
        self.state[USED], self.state[TOP], self.state[BOTTOM] = 1, places, places
        self.nodes, self._buckets, self._cache = ints(NODE), ints(0), ints(0)
        self.nodes[LEVEL] = levels
        self._capacity = 1 << (min_nodes + 3 * levels + 8).bit_length()

    @property
    def work(self) -> int:
        return self.state[WORK]

    @property
    def memory_bytes(self) -> int:
        return len(self.nodes) // NODE * _BYTES_PER_NODE

    def _run(self, kernel: Kernel[None], limit: int, budget: Budget, *arguments: object) -> None:
        """One piece of the work: no more than the work so far, so that a small task never starts Numba."""
        budget.check()
        if self.state[USED] >= self.state[ROOM]:
            self._make_room(budget)
        turns = min(limit - self.work, SLICE, max(self.work, 2**14))
        kernel(2 * turns, self.nodes, self._buckets, self._cache, self.edges, self.state, self.work + turns, *arguments)

    def _make_room(self, budget: Budget) -> None:
        """Grows the table or collects its garbage. After a refusal, the next call asks for the memory again."""
        was_full, self.state[ROOM] = self.state[ROOM] > 0, 0
        self._buckets = self._cache = ints(0)
        if was_full and self._capacity < _MIN_COLLECTED and 16 * self.memory_bytes < budget.memory_bytes:
            self._capacity = min(4 * self._capacity, _MIN_COLLECTED)
        elif was_full:
            self._forget_spent_edges()
            self.state[USED] = self._collect(self.edges[: self.state[TOP]], budget)
            # Near the end of the memory, it is better to collect more often than to give up.
            is_cramped = 2 * self.memory_bytes > budget.memory_bytes
            if self.state[USED] + 2 * self._levels + 4 > self._capacity * (0.75 if is_cramped else 0.25):
                self._capacity *= 2
        used, capacity = self.state[USED], self._capacity
        if NODE * capacity != len(self.nodes):
            needed = capacity * _BYTES_PER_NODE if capacity <= _MAX_NODES else math.inf
            budget.require_memory(needed, "a decision diagram")
            old, self.nodes = self.nodes, ints(NODE * capacity)
            self.nodes[: NODE * used] = old[: NODE * used]
            del old
        self._buckets, self._cache = ints(capacity), ints(capacity)
        for start, stop in spans(1, used, budget):
            kernels.fill_buckets(stop - start, self.nodes, self._buckets, start, stop)
        self.state[ROOM] = capacity - 2 * self._levels - 4  # each frame on the stack may yet make a node

    def _forget_spent_edges(self) -> None:
        """Clears the places in `edges` that no later step reads."""

    def _collect(self, roots: Ints, budget: Budget) -> int:
        """Closes up the nodes under the roots, rewrites the roots, and counts the nodes."""
        used, kept = self.state[USED], 1
        for start, stop in falling_spans(1, used, budget):
            kernels.mark_live((stop - start) // 4, self.nodes, roots if stop == used else roots[:0], start, stop)
        for start, stop in spans(1, used, budget):
            kept = kernels.move_live((stop - start) // 4, self.nodes, kept, start, stop)
        kernels.follow_moves(len(roots) // 4, self.nodes, roots)
        return kept

    def _finished(self, order: Sequence[int], outputs: list[int], budget: Budget) -> Diagram:
        self._buckets = self._cache = ints(0)
        roots = memoryview(array("i", outputs))
        count = self._collect(roots, budget)
        budget.require_memory(16 * self.state[USED] + 12 * count, "a decision diagram")
        rows = ints(ROW * count)
        for start, stop in spans(0, count, budget):
            kernels.copy_rows((stop - start) // 4, self.nodes, rows, start, stop)
        return Diagram(order, rows, roots.tolist())


class DiagramBuilder(_Table):
    """Builds a module's binary decision diagram under one variable order, as far as it is told to at a time."""

    def __init__(self, logic: ModuleLogic, order: Sequence[int], budget: Budget) -> None:
        self._order = order
        self._steps, self._outputs = _steps_of(logic, order, budget)
        self.marks = longs(len(self._steps) // 2)  # the work in all when each step was finished
        count = len(order)
        super().__init__(count, 1 + count + len(self.marks), _NODES_PER_STEP * len(self.marks))
        self.nodes = memoryview(array("i", [count, 0, 0, 0] + [0, TRUE, FALSE, 0] * count))
        self.nodes[NODE + LEVEL :: NODE] = memoryview(array("i", range(count)))
        self.edges[: count + 1] = memoryview(array("i", range(0, 2 * count + 2, 2)))
        self.state[USED] = count + 1

    @property
    def is_finished(self) -> bool:
        return self.step == len(self.marks)

    @property
    def step(self) -> int:
        """The number of finished steps. Step for step, every order builds about the same function."""
        return self.state[STEP]

    def advance(self, limit: int, budget: Budget) -> bool:
        """Works until the diagram is finished, or the work in all reaches the limit."""
        while not self.is_finished and self.work < limit:
            self._run(kernels.conjoin, limit, budget, self._steps, self.marks)
        return self.is_finished

    def diagram(self, budget: Budget) -> Diagram:
        return self._finished(self._order, [self.edges[place >> 1] ^ place & 1 for place in self._outputs], budget)

    def _forget_spent_edges(self) -> None:
        import numpy as np

        is_spent = np.ones(self.state[BOTTOM], bool)
        is_spent[np.asarray(self._steps)[2 * self.step :] >> 1] = False
        is_spent[np.array(self._outputs) >> 1] = False
        np.asarray(self.edges)[: len(is_spent)][is_spent] = 0


def _steps_of(logic: ModuleLogic, order: Sequence[int], budget: Budget) -> tuple[Ints, list[int]]:
    """The logic as ANDs of two operands, and its outputs. The places are the constant, the levels, and the steps."""
    count = len(order)
    literals, depths = [0] * (2 * count + 2), [0] * (2 * count + 2)
    for level, variable in enumerate(order):
        at = 2 * variable + 2
        literals[at], literals[at + 1], depths[at], depths[at + 1] = 2 * level + 2, 2 * level + 3, -level, -level
    steps = array("i")

    def both(first: int, second: int) -> int:
        if first <= TRUE or second <= TRUE:
            return FALSE if FALSE in (first, second) else max(first, second)
        steps.extend((first, second))
        return 2 * count + len(steps)

    for threshold, operands in logic.gates:
        # From the deepest operand upward, each step leaves what is already built as it is.
        ranked = sorted(operands, key=depths.__getitem__)
        if threshold == ALL:
            result = literals[ranked[0]]
            for operand in ranked[1:]:
                result = both(result, literals[operand])
        else:
            budget.require_memory(threshold * (len(ranked) - threshold + 1) * 600, f"a vote of {len(ranked):,} inputs")
            reached = [TRUE] + [FALSE] * threshold
            for seen, operand in enumerate(ranked, 1):
                budget.check()
                for votes in range(min(seen, threshold), max(0, threshold - (len(ranked) - seen) - 1), -1):
                    reached[votes] = both(both(literals[operand], reached[votes - 1]) ^ 1, reached[votes] ^ 1) ^ 1
            result = reached[threshold]
        literals += (result, result ^ 1)
        depths += (depths[ranked[-1]],) * 2
    return memoryview(steps), [literals[output] for output in logic.outputs]


class _Minimiser(_Table):
    def solve(self, diagram: Diagram, root: int, budget: Budget, *, is_monotone: bool) -> Diagram:
        self.edges[root] = -1
        self.edges[0], self.edges[1] = 0, 1
        for start, stop in falling_spans(2, root + 1, budget):
            kernels.spread_wanted((stop - start) // 4, diagram.nodes, self.edges, start, stop)
        while self.state[STEP] < self.state[BOTTOM]:
            self._run(kernels.minimise, self.work + SLICE, budget, diagram.nodes, is_monotone)
        return self._finished(diagram.order, [self.edges[root]], budget)


def minimal_solutions(diagram: Diagram, root: int, budget: Budget, *, is_monotone: bool) -> Diagram:
    """The least sets of variables that make an edge true when all others are false, as a zero-suppressed diagram."""
    budget.require_memory(root * 4 + diagram.nodes.nbytes, "the minimal cut sets")
    if max(diagram.node_count, len(diagram.order)) <= _MAX_KEPT_NODES:
        return _small_minimal_solutions(tuple(diagram.order), diagram.nodes.tobytes(), root, is_monotone=is_monotone)
    return _minimised(diagram, root, budget, is_monotone=is_monotone)


@lru_cache(_MAX_KEPT_DIAGRAMS)
def _small_minimal_solutions(order: tuple[int, ...], nodes: bytes, root: int, *, is_monotone: bool) -> Diagram:
    diagram = Diagram(order, memoryview(array("i", nodes)), [root])
    return _minimised(diagram, root, unlimited(), is_monotone=is_monotone)


def _minimised(diagram: Diagram, root: int, budget: Budget, *, is_monotone: bool) -> Diagram:
    minimiser = _Minimiser(len(diagram.order), (root | 1) + 1, root // 2)
    return minimiser.solve(diagram, root, budget, is_monotone=is_monotone)
