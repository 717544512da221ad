"""A circuit compiled once, and then evaluated exactly for any number of probability vectors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tripwise.boolean.circuit import Circuit
from tripwise.boolean.evaluation._single import GraphValues
from tripwise.boolean.evaluation._solver import Decomposition, Method, decomposed, edges_at
from tripwise.core import Budget, cached_property

if TYPE_CHECKING:
    from tripwise.boolean.evaluation._batches import Batches
    from tripwise.core import Floats

_MAX_PLAIN_SLOTS = 100_000  # over all settings; beyond this, a batch is worth importing NumPy
_SETTING_ELEMENTS = 2**21


@dataclass(frozen=True)
class Conditionals:
    """One root's probability; and for each event its Birnbaum importance, and the probability given each state."""

    probability: float
    birnbaum: list[float]
    given_failed: list[float]
    given_working: list[float]


class Compiled:
    """A circuit's roots, solved once for any probabilities of its events.

    Roots share their work. They are named by their place in the list that was compiled.

    Every evaluation takes the events' probabilities and, where 1 - p would lose digits, also their complements. It runs
    under `budget`, which is that of the compiling until it is replaced.
    """

    def __init__(
        self,
        circuit: Circuit,
        roots: Sequence[int],
        budget: Budget,
        *,
        method: Method = "best",
        modules: Decomposition | None = None,
    ) -> None:
        """`modules` are those of an earlier compiling of the same roots, which is then not repeated."""
        self.budget = budget
        self.graph, self.root_edges = modules or decomposed(circuit, roots, budget, method)
        self._latest: tuple[object, GraphValues] | None = None

    @property
    def modules(self) -> Decomposition:
        return Decomposition(self.graph, self.root_edges)

    @property
    def method(self) -> str:
        return "binary decision diagrams" + (" and variable elimination" if self.graph.eliminated else "")

    def probabilities(
        self, true: Sequence[float], false: Sequence[float] | None = None, *, before_importance: bool = False
    ) -> list[float]:
        """The probability of every root.

        Elimination finds them along with importance, so saying that this follows saves a pass.
        """
        values = self._evaluation(true, false, before_importance=before_importance).values
        return [min(values[edge], 1.0) for edge in self.root_edges]

    def module_probabilities(self, literals: Sequence[int], true: Sequence[float]) -> list[float] | None:
        """The probabilities of other literals of the circuit. None unless each is a root, a module or an event."""
        node_edges = self.graph.node_edges
        if any(literal >> 1 not in node_edges for literal in literals):
            return None
        values = self._evaluation(true, None, before_importance=False).values
        return [min(values[edge], 1.0) for edge in edges_at(node_edges, literals)]

    def batch(self, true: "Floats", false: "Floats | None" = None) -> "Floats":
        """The roots' probabilities (roots × cases) from the events' (events × cases). No case depends on another."""
        return self._batches.probabilities(true, false, self.budget)

    def birnbaum(self, root: int, true: Sequence[float], false: Sequence[float] | None = None) -> list[float]:
        """Each event's Birnbaum importance, P(root | event) - P(root | no event), by one backward pass."""
        return self._evaluation(true, false, before_importance=True).birnbaum(self.root_edges[root])

    def birnbaum_batch(self, root: int, true: "Floats", false: "Floats | None" = None) -> "Floats":
        """Birnbaum importances, as events × cases. Each is exact to the rounding of the two probabilities in it."""
        return self._batches.birnbaum(self.root_edges[root], true, false, self.budget)

    def conditionals(self, root: int, true: Sequence[float], false: Sequence[float] | None = None) -> Conditionals:
        evaluation, edge = self._evaluation(true, false, before_importance=True), self.root_edges[root]
        probability, birnbaum = min(evaluation.values[edge], 1.0), evaluation.birnbaum(edge)
        failed, working = (
            [min(value, 1.0) if slope else probability for value, slope in zip(given, birnbaum, strict=True)]
            for given in evaluation.conditionals(edge)
        )
        return Conditionals(probability, birnbaum, failed, working)

    def probabilities_given(
        self,
        root: int,
        settings: Sequence[tuple[Sequence[int], int]],
        true: Sequence[float],
        false: Sequence[float] | None = None,
    ) -> list[float]:
        """The root's probability under each setting: some events, and the state (0 or 1) that they all have."""
        false = [1 - value for value in true] if false is None else false
        results: list[float] = []
        if len(settings) * self.graph.slot_count <= _MAX_PLAIN_SLOTS and not self.graph.eliminated:
            for events, state in settings:
                forced_true, forced_false = list(true), list(false)
                for event in events:
                    forced_true[event], forced_false[event] = state, 1 - state
                results.append(self.probabilities(forced_true, forced_false)[root])
            return results

        import numpy as np

        width = max(1, _SETTING_ELEMENTS // max(len(true), len(self.root_edges)))
        for start in range(0, len(settings), width):
            some = settings[start : start + width]
            all_true, all_false = np.array([true, false], float)[:, :, None].repeat(len(some), axis=2)
            for case, (events, state) in enumerate(some):
                all_true[list(events), case], all_false[list(events), case] = state, 1 - state
            results += self.batch(all_true, all_false)[root].tolist()
        return results

    def _evaluation(
        self, true: Sequence[float], false: Sequence[float] | None, *, before_importance: bool
    ) -> GraphValues:
        """The values under a vector. The latest are kept, as importance is mostly asked for at the same vector."""
        vectors = list(true), [1 - value for value in true] if false is None else list(false)
        inputs, evaluation = self._latest or (None, None)
        if evaluation is None or inputs != (vectors, self.budget):
            self._latest = evaluation = None  # frees its memory before the next is made
            evaluation = GraphValues(self.graph, *vectors, self.budget, before_importance=before_importance)
            self._latest = (vectors, self.budget), evaluation
        return evaluation

    @cached_property
    def _batches(self) -> "Batches":
        from tripwise.boolean.evaluation._batches import Batches

        return Batches(self.graph, self.root_edges, self.budget)
