"""The probabilities of all event-tree sequences, from one compilation that they share."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tripwise._budget import Budget
from tripwise.faulttree._expressions import Term
from tripwise.faulttree._graph import Event, Graph
from tripwise.faulttree._laws import Expressed
from tripwise.faulttree._logic import Array, Logic, RangePolicy, Shape
from tripwise.faulttree._setting import Setting, Value

if TYPE_CHECKING:
    from tripwise.faulttree._event_trees import Outcome


class Sequences:
    """`weights` holds each collected expression as an event, so that its range is looked after as an event's is."""

    def __init__(self, graph: Graph, outcomes: Sequence["Outcome"], budget: Budget) -> None:
        self._outcomes = outcomes
        self.logic = Logic(graph, [node for outcome in outcomes for node, _ in outcome.paths], budget)
        self._terms = list({term: None for outcome in outcomes for _, factors in outcome.paths for term in factors})
        own = Graph()
        nodes = [own.add_event(Event("collect-expression", Expressed(term), term.field)) for term in self._terms]
        self.weights = Logic(own, nodes, budget)

    def batch(self, setting: Setting, shape: Shape, policy: RangePolicy) -> list[Array]:
        """All are worked out at the first call with a setting."""
        if self not in setting.known:
            weights = self.weights.matrix(setting, shape, policy).reshape(len(self._terms), *shape)
            setting.known[self] = self.combined(self.logic.batch(setting, shape, policy), weights)
        return list(setting.known[self])

    def combined(self, of_nodes: Sequence[Value], weights: Sequence[Value]) -> list[Value]:
        """From the value of each root of `logic`, and of each weight."""
        values = iter(of_nodes)
        weight_of: dict[Term, Value] = dict(zip(self._terms, weights, strict=True))
        return [
            sum(math.prod((weight_of[term] for term in factors), start=next(values)) for _, factors in outcome.paths)
            for outcome in self._outcomes
        ]
