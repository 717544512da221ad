"""All the solved modules of a circuit, joined into one table of decisions that a single pass evaluates.

Every quantity has a *slot*: the constant, then the events, then the diagrams' nodes and the eliminations' outputs. Edge
2·slot is its being true and edge 2·slot + 1 its being false. Each slot is false while no event has occurred.
"""

from array import array
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from tripwise.boolean.circuit import ModuleLogic
from tripwise.boolean.diagrams import Diagram
from tripwise.boolean.evaluation._graph_kernels import HIGH, NODE_WIDTH, POSITION, POSITION_WIDTH
from tripwise.core import Ints

if TYPE_CHECKING:
    from tripwise.boolean.elimination import Elimination


_NOT_A_DECISION = (-1, 0, 0)
_LARGEST_PLAIN_COPY = 20_000


class Solved(NamedTuple):
    """A solved module.

    `variables` and `outputs` are edges of the graph. `diagram` is None where elimination solved it, or nothing did.
    """

    logic: ModuleLogic
    variables: list[int]
    outputs: list[int]
    diagram: Diagram | None


class Eliminated(NamedTuple):
    """One output of a module that is solved by variable elimination. `edge` is that output's being true."""

    variables: list[int]
    edge: int
    elimination: "Elimination"


class Graph:
    """The joined modules. The levels of all diagrams are numbered on from each other, and called *positions*."""

    def __init__(self, event_count: int) -> None:
        self.event_count = event_count
        self.solved: list[Solved] = []
        self.eliminated: list[Eliminated] = []
        self.node_edges: dict[int, int] = {}  # of the circuit's constant, events, modules and roots
        self.was_raced = False  # whether a module was hard, so that the budget had a say in its solution
        self._nodes = array("i", _NOT_A_DECISION) * (1 + event_count)
        self._positions = array("i")

    @property
    def nodes(self) -> Ints:
        """For each slot: its position, high edge and low edge. The position is -1 where it is not a decision."""
        return memoryview(self._nodes)

    @property
    def positions(self) -> Ints:
        """For each position: its variable's edge, and its diagram's first and end position, and first slot."""
        return memoryview(self._positions)

    @property
    def slot_count(self) -> int:
        return len(self._nodes) // NODE_WIDTH

    @property
    def memory_bytes(self) -> int:
        return 2 * 4 * len(self._nodes)  # each diagram is also kept as it came, for its cut sets

    def stages(self) -> Iterator[range | Eliminated]:
        """Runs of decisions' slots, and the eliminations between them."""
        start = 1 + self.event_count
        for stage in self.eliminated:
            yield range(start, stage.edge >> 1)
            yield stage
            start = (stage.edge >> 1) + 1
        yield range(start, self.slot_count)

    def add(self, logic: ModuleLogic, variables: list[int], solution: "Diagram | list[Elimination]") -> list[int]:
        """Adds a solved module, and gives the edges of its outputs. An empty solution leaves it unsolved."""
        if isinstance(solution, Diagram):
            outputs = self._add_diagram(solution, variables)
        else:
            outputs = [2 * slot | value for slot, value in enumerate(_when_all_work(logic), self.slot_count)]
            if solution:
                self.eliminated += [Eliminated(variables, *pair) for pair in zip(outputs, solution, strict=True)]
            self._nodes.extend(_NOT_A_DECISION * len(outputs))
        self.solved.append(Solved(logic, variables, outputs, solution if isinstance(solution, Diagram) else None))
        return outputs

    def _add_diagram(self, diagram: Diagram, variables: list[int]) -> list[int]:
        slot, first = self.slot_count, len(self._positions) // POSITION_WIDTH
        positions = [0, first, first + len(variables), slot] * len(diagram.order)
        positions[::POSITION_WIDTH] = map(variables.__getitem__, diagram.order)
        self._positions.fromlist(positions)
        shift = 2 * slot - 2
        if diagram.node_count <= _LARGEST_PLAIN_COPY:
            numbers: list[int] = []
            for level, high, low in diagram.decisions():
                numbers += (first + level, high + shift if high > 1 else high, low + shift if low > 1 else low)
            self._nodes.fromlist(numbers)
        else:
            import numpy as np

            self._nodes.frombytes(diagram.nodes[NODE_WIDTH:].cast("B"))
            rows = np.frombuffer(self._nodes, np.int32).reshape(-1, NODE_WIDTH)[slot:]
            rows[:, POSITION] += first
            np.add(rows[:, HIGH:], shift, out=rows[:, HIGH:], where=rows[:, HIGH:] > 1)
        return [edge + shift if edge > 1 else edge for edge in diagram.outputs]


def _when_all_work(logic: ModuleLogic) -> list[int]:
    """Each output's value while every variable is false."""
    values = [0] * (1 + logic.variable_count)
    for threshold, operands in logic.gates:
        holding = sum(values[literal >> 1] ^ literal & 1 for literal in operands)
        values.append(int(holding >= (threshold or len(operands))))
    return [values[output >> 1] for output in logic.outputs]
