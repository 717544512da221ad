"""Nodes of the graph, compiled once by the Boolean engine and then evaluated at any point."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from tripwise.boolean import Compiled
from tripwise.core import AnalysisError, Budget, InputError, cached_property
from tripwise.faulttree.analysis._tree_logic import logic_of
from tripwise.faulttree.events import EvaluationPoint, ProbabilityModel, Value
from tripwise.faulttree.model import Event, Graph, out_of_range

if TYPE_CHECKING:
    from tripwise.core import Floats

Shape = tuple[int, ...]
# Is given the events' probabilities as events × cases, and changes or refuses those that are not from 0 to 1.
RangePolicy = Callable[["Floats", Sequence[Event], EvaluationPoint], None]
# Gives the value of a top event or sequence, with the shape to which the point's arrays broadcast.
Quantity = Callable[[EvaluationPoint, Shape, RangePolicy], "Floats"]


class CompiledTrees:
    """`nodes` and `events` are those under the roots, the events in the order of the engine's vectors.

    Roots are named by their place.
    """

    def __init__(self, graph: Graph, roots: Sequence[int], budget: Budget) -> None:
        if graph.links or graph.dynamic_fields:
            raise AnalysisError("dynamic gates, dependencies and restrictions are not implemented for this analysis")
        self.graph = graph
        self.roots = roots
        self.budget = budget
        nodes = graph.nodes
        self.nodes = graph.under(*roots)
        self.event_nodes = [index for index in self.nodes if nodes[index].kind == "event"]
        self.events = [graph.events[nodes[index].value] for index in self.event_nodes]
        self.logic = logic_of(graph, self.nodes, roots)
        self.circuit, self.literals = self.logic.circuit, self.logic.literals

    @cached_property
    def compiled(self) -> Compiled:
        is_ordered = bool(self.roots) and self.graph.ordered_roots.issuperset(self.roots)
        return self.logic.compile(self.budget, is_ordered=is_ordered)

    def vector(self, point: EvaluationPoint) -> list[float]:
        """The events' probabilities at one point."""
        models = [event.probability_model for event in self.events]
        values = {model: float(probability_of(model, point)) for model in dict.fromkeys(models)}
        return [values[model] for model in models]

    def matrix(self, point: EvaluationPoint, shape: Shape, policy: RangePolicy) -> "Floats":
        """The events' probabilities as events × cases, where the point's arrays broadcast to `shape`."""
        import numpy as np

        self.budget.check()
        matrix = np.empty((len(self.events), *shape))
        with np.errstate(all="ignore"):
            for row, event in zip(matrix, self.events, strict=True):
                row[...] = probability_of(event.probability_model, point)
        matrix = matrix.reshape(len(self.events), int(np.prod(shape)))
        if matrix.size and not (matrix.min() >= 0 and matrix.max() <= 1):
            policy(matrix, self.events, point)
        return matrix

    def batch(self, point: EvaluationPoint, shape: Shape, policy: RangePolicy) -> "Floats":
        """The roots' probabilities, as roots × `shape`."""
        return self.compiled.batch(self.matrix(point, shape, policy)).reshape(len(self.roots), *shape)

    def first_root(self, point: EvaluationPoint, shape: Shape, policy: RangePolicy) -> "Floats":
        values: Floats = self.batch(point, shape, policy)[0]
        return values


def probability_of(probability_model: ProbabilityModel, point: EvaluationPoint) -> Value:
    if not probability_model.is_timed:
        return probability_model.probability(point)
    if probability_model not in point.known:
        point.known[probability_model] = probability_model.probability(point)
    return point.known[probability_model]


def refuse(matrix: "Floats", events: Sequence[Event], point: EvaluationPoint) -> None:
    for row, event in zip(matrix, events, strict=True):
        if (wrong := row[~((row >= 0) & (row <= 1))]).size:
            raise InputError(
                out_of_range(event.name, event.field, event.probability_model.terms, float(wrong[0]), point)
            )
