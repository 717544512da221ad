"""The two kinds of step in evaluating a compiled circuit.

Every quantity has a slot. Edge 2·slot is its being true and edge 2·slot + 1 its being false, and both probabilities are
kept, each as a sum of non-negative terms. So nothing cancels, however near 0 or 1 a value is.
"""

from array import array
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from tripwise._budget import Budget

if TYPE_CHECKING:
    from tripwise.logic._elimination import Elimination


@dataclass
class Decisions:
    """Diagram nodes, as variable edge, high edge and low edge. The first of them has the edge `first`."""

    first: int
    nodes: "array[int]" = field(default_factory=lambda: array("i"))

    def evaluate_plainly(self, values: list[Any]) -> None:
        """Appends to the values, which are numbers or arrays of cases."""
        nodes = iter(self.nodes)
        for variable, high, low in zip(nodes, nodes, nodes, strict=True):
            true, false = values[variable], values[variable ^ 1]
            values += (true * values[high] + false * values[low], true * values[high ^ 1] + false * values[low ^ 1])

    def differentiate_plainly(self, values: list[float], slopes: list[float]) -> None:
        for row in range(len(self.nodes) // 3 - 1, -1, -1):
            if slope := slopes[(self.first >> 1) + row]:
                variable, high, low = self.nodes[3 * row : 3 * row + 3]
                slopes[high >> 1] += (-slope if high & 1 else slope) * values[variable]
                slopes[low >> 1] += slope * values[variable ^ 1]
                # The smaller pair of numbers loses fewer digits in the subtraction.
                is_small = values[high] + values[low] < 1
                slopes[variable >> 1] += slope * (
                    values[high] - values[low] if is_small else values[low ^ 1] - values[high ^ 1]
                )

    def evaluate(self, values: Any, budget: Budget) -> None:
        """Fills in an array of edges × cases."""
        from tripwise.boolean._kernels import evaluate

        evaluate(self._rows(), values, self.first)

    def differentiate(self, values: Any, slopes: Any, budget: Budget) -> None:
        from tripwise.boolean._kernels import differentiate

        differentiate(self._rows(), values, slopes, self.first)

    def _rows(self) -> Any:
        import numpy as np

        return np.frombuffer(self.nodes, dtype=np.int32).reshape(-1, 3)


@dataclass
class Eliminated:
    """One output of a module that is solved by variable elimination. `edge` is that output's being true."""

    inputs: list[int]
    edge: int
    elimination: "Elimination"

    def evaluate(self, values: Any, budget: Budget) -> None:
        values[self.edge], values[self.edge ^ 1] = self.elimination.probability(*self._weights(values), budget)

    def differentiate(self, values: Any, slopes: Any, budget: Budget) -> None:
        if not slopes[self.edge >> 1].any():
            return
        outcome = bool(values[self.edge].mean() < 0.999)  # differences of the smaller probability lose fewer digits
        _, given_true, given_false = self.elimination.conditionals(*self._weights(values), budget, outcome=outcome)
        for index, edge in enumerate(self.inputs):
            sign = -1 if (edge ^ self.edge ^ (not outcome)) & 1 else 1
            slopes[edge >> 1] += sign * slopes[self.edge >> 1] * (given_true[index] - given_false[index])

    def _weights(self, values: Any) -> tuple[Any, Any]:
        return values[self.inputs], values[[edge ^ 1 for edge in self.inputs]]
