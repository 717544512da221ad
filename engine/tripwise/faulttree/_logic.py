"""Nodes of the graph, compiled once by the Boolean engine and then evaluated at any setting."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from tripwise._budget import Budget
from tripwise._errors import InputError
from tripwise._lazy import cached_property
from tripwise.boolean._circuit import Circuit
from tripwise.boolean._compiled import Compiled
from tripwise.faulttree._checks import out_of_range
from tripwise.faulttree._graph import Event, Graph
from tripwise.faulttree._laws import Law
from tripwise.faulttree._setting import Setting, Value

Array = Any  # a NumPy array, which the plain path never imports
Shape = tuple[int, ...]
# Is given the events' probabilities as events × cases, and changes or refuses those that are not from 0 to 1.
RangePolicy = Callable[[Array, Sequence[Event], Setting], None]


class Logic:
    """`events` are those under the roots, in the order of the engine's vectors. Roots are named by their place."""

    def __init__(self, graph: Graph, roots: Sequence[int], budget: Budget) -> None:
        self.graph = graph
        self.roots = roots
        self.budget = budget
        self.circuit = circuit = Circuit()
        self.events: list[Event] = []
        self.event_nodes: list[int] = []
        literals: dict[int, int] = {}
        for index in graph.under(*roots):
            node = graph.nodes[index]
            kind = node.kind
            if kind == "event":
                literals[index] = circuit.event()
                self.events.append(graph.events[node.value])
                self.event_nodes.append(index)
                continue
            inputs = [literals[child] for child in node.inputs]
            if kind == "or":
                literals[index] = circuit.any_of(inputs)
            elif kind == "and":
                literals[index] = circuit.all_of(inputs)
            elif kind == "at_least":
                literals[index] = circuit.at_least(node.value, inputs)
            elif kind == "xor":
                literals[index] = reduce(circuit.xor, inputs)
            else:
                literals[index] = node.value if kind == "house" else inputs[0] ^ (kind == "not")
        self.literals = [literals[root] for root in roots]

    @cached_property
    def compiled(self) -> Compiled:
        return Compiled(self.circuit, self.literals, self.budget)

    def vector(self, setting: Setting) -> list[float]:
        """The events' probabilities at one point."""
        return [float(probability_of(event.law, setting)) for event in self.events]

    def matrix(self, setting: Setting, shape: Shape, policy: RangePolicy) -> Array:
        """The events' probabilities as events × cases, where the setting's arrays broadcast to `shape`."""
        import numpy as np

        self.budget.check()
        matrix = np.empty((len(self.events), *shape))
        with np.errstate(all="ignore"):
            for row, event in zip(matrix, self.events, strict=True):
                row[...] = probability_of(event.law, setting)
        matrix = matrix.reshape(len(self.events), int(np.prod(shape)))
        if matrix.size and not (matrix.min() >= 0 and matrix.max() <= 1):
            policy(matrix, self.events, setting)
        return matrix

    def batch(self, setting: Setting, shape: Shape, policy: RangePolicy) -> Array:
        """Roots × `shape`."""
        return self.compiled.batch(self.matrix(setting, shape, policy)).reshape(len(self.roots), *shape)

    def first_root(self, setting: Setting, shape: Shape, policy: RangePolicy) -> Array:
        return self.batch(setting, shape, policy)[0]


def probability_of(law: Law, setting: Setting) -> Value:
    if not law.is_timed:
        return law.probability(setting)
    if law not in setting.known:
        setting.known[law] = law.probability(setting)
    return setting.known[law]


def refuse(matrix: Array, events: Sequence[Event], setting: Setting) -> None:
    for row, event in zip(matrix, events, strict=True):
        if (wrong := row[~((row >= 0) & (row <= 1))]).size:
            raise InputError(out_of_range(event.name, event.field, event.law.terms, float(wrong[0]), setting))
