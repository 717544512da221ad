"""Solves a circuit module by module. An easy module is solved as it stands, and a hard one is simplified first."""

import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from tripwise.boolean.circuit import ALL, FALSE, Circuit, ModuleLogic, modules_of, simplified
from tripwise.boolean.diagrams import Diagram, DiagramBuilder, conjunction, first_order
from tripwise.boolean.evaluation._graph import Graph
from tripwise.core import Budget, BudgetExceededError

if TYPE_CHECKING:
    from tripwise.boolean.elimination import Elimination

# "ordered" is for a caller who knows a good order for the diagrams, and has made the events in that order.
# "easy" leaves the hard modules unsolved, so its graph cannot be evaluated.
Method = Literal["best", "diagram", "elimination", "ordered", "easy"]

# A module whose first order needs more work than this is worth simplifying, and then worth a race.
_EASY_WORK, _UNRACED_WORK, _EASY_WORK_PER_OPERAND = 2000, 15_000, 10
_LONE_GATES_PER_CHECK = 32


class Decomposition(NamedTuple):
    """A circuit as a graph of modules, and the edge of each root in it."""

    graph: Graph
    root_edges: list[int]


def decomposed(circuit: Circuit, roots: Sequence[int], budget: Budget, method: Method = "easy") -> Decomposition:
    graph = Graph(len(circuit.events))
    events = range(2, 2 * len(circuit.events) + 2, 2)
    graph.node_edges = Solver(graph, method, budget).edges_of(circuit, roots, events)
    return Decomposition(graph, edges_at(graph.node_edges, roots))


def edges_at(node_edges: Mapping[int, int], literals: Sequence[int]) -> list[int]:
    return [node_edges[literal >> 1] ^ literal & 1 for literal in literals]


class Solver:
    """Adds solved modules to a graph. Logic that occurs many times, as a subtree's does, is solved once."""

    def __init__(self, graph: Graph, method: Method, budget: Budget) -> None:
        self._graph, self._method, self._budget = graph, method, budget
        self._solutions: dict[ModuleLogic, Diagram | list[Elimination]] = {}
        self._simplified: dict[ModuleLogic, tuple[Circuit, list[int]]] = {}
        self._first_events: dict[int, int] = {}

    def edges_of(
        self, circuit: Circuit, roots: Sequence[int], events: Sequence[int], *, is_simplified: bool = False
    ) -> dict[int, int]:
        """By node, the edges in the graph of the circuit's roots, modules and events, given those of its events."""
        edges = dict(zip(circuit.events, events, strict=True))
        edges[0] = FALSE
        for count, (logic, literals, nodes) in enumerate(modules_of(circuit, roots, self._budget)):
            if len(logic.gates) > 1 or not count % _LONE_GATES_PER_CHECK:
                self._budget.check()
            variables = edges_at(edges, literals)
            if self._method == "ordered":
                edges.update(zip(nodes, self._add_in_order(logic, variables), strict=True))
                continue
            solution = self._solutions.get(logic)
            if solution is None and (is_simplified or logic not in self._simplified):
                solution = self._hard_solution(logic) if is_simplified else self._easy_diagram(logic, _EASY_WORK)
            if solution is not None:
                self._solutions[logic] = solution
                outputs = self._graph.add(logic, variables, solution)
            else:
                if logic not in self._simplified:
                    self._simplified[logic] = simplified(*_circuit_of(logic), self._budget)
                simpler, its_roots = self._simplified[logic]
                outputs = edges_at(self.edges_of(simpler, its_roots, variables, is_simplified=True), its_roots)
            edges.update(zip(nodes, outputs, strict=True))
        return edges

    def _add_in_order(self, logic: ModuleLogic, variables: list[int]) -> list[int]:
        firsts = [self._first_events.get(edge, edge) for edge in variables]
        builder = DiagramBuilder(logic, sorted(range(len(firsts)), key=firsts.__getitem__), self._budget)
        builder.advance(sys.maxsize, self._budget)
        outputs = self._graph.add(logic, variables, builder.diagram(self._budget))
        self._first_events[outputs[-1] & ~1] = min(firsts)
        return outputs

    def _easy_diagram(self, logic: ModuleLogic, work: int) -> Diagram | None:
        threshold, operands = logic.gates[0]
        if len(logic.gates) == 1 and threshold == ALL:
            return conjunction(operands)
        if self._method == "elimination":
            return None
        builder = DiagramBuilder(logic, first_order(logic), self._budget)
        limit = work + _EASY_WORK_PER_OPERAND * max(logic.size, len(builder.marks))
        try:
            return builder.diagram(self._budget) if builder.advance(limit, self._budget) else None
        except BudgetExceededError:  # of memory, another order may need less
            self._budget.check()
            return None

    def _hard_solution(self, logic: ModuleLogic) -> "Diagram | list[Elimination]":
        if diagram := self._easy_diagram(logic, _UNRACED_WORK):
            return diagram
        if self._method == "easy":
            return []
        from tripwise.boolean.evaluation._race import Race, eliminations, planners_of

        self._graph.was_raced = True
        budget = self._budget.narrowed(memory_bytes=self._budget.memory_bytes - self._graph.memory_bytes)
        if self._method == "elimination":
            return eliminations(planners_of(logic, budget), budget)
        return Race(logic, may_eliminate=self._method == "best").run(budget)


def _circuit_of(logic: ModuleLogic) -> tuple[Circuit, list[int]]:
    circuit = Circuit()
    image = [FALSE, *[circuit.event() for _ in range(logic.variable_count)]]
    for threshold, operands in logic.gates:
        literals = [image[literal >> 1] ^ literal & 1 for literal in operands]
        image.append(circuit.all_of(literals) if threshold == ALL else circuit.at_least(threshold, literals))
    return circuit, [image[output >> 1] for output in logic.outputs]
