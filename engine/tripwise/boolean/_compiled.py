"""A circuit compiled once, and then evaluated exactly for any number of probability vectors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tripwise._budget import Budget
from tripwise.boolean._circuit import Circuit
from tripwise.boolean._modules import Module, modules_of
from tripwise.boolean._simplify import simplified
from tripwise.boolean._solver import Method, Solver, kernels_are_loaded
from tripwise.boolean._stages import Decisions, Eliminated
from tripwise.boolean._steps import Diagram

if TYPE_CHECKING:
    from tripwise.boolean._kernels import Floats

# Up to these sizes, in nodes, plain Python or NumPy finishes before the kernels could be loaded, or called.
_PLAIN_NODES = 200_000
_PLAIN_NODES_WHEN_WARM = 200
_NUMPY_NODE_CASES = 50_000_000
_NUMPY_NODES = 3000
_BLOCK_BYTES = 2**20
_CANCELLING = 1e-4


@dataclass(frozen=True)
class Conditionals:
    """One root's probability; and for each event its Birnbaum importance, and the probability given each state."""

    probability: float
    birnbaum: list[float]
    given_failed: list[float]
    given_working: list[float]


@dataclass(frozen=True)
class Solved:
    """`diagram` is None for a module solved by elimination."""

    module: Module
    flipped: list[int]
    diagram: Diagram | None


class Compiled:
    """Roots share their work. They are named by their place in the list that was compiled.

    Every evaluation takes the events' probabilities and, where 1 - p would lose digits, also their complements. Each
    slot stands for something that is false while no event has occurred.
    """

    def __init__(self, circuit: Circuit, roots: Sequence[int], budget: Budget, *, method: Method = "best") -> None:
        circuit, self.roots = simplified(circuit, roots, budget)
        self.events = circuit.events
        self.solved: list[Solved] = []
        self._budget = budget
        self._stages: list[Decisions | Eliminated] = []
        self._edge_of = {0: 0} | {node: 2 * slot for slot, node in enumerate(circuit.events, 1)}
        self._edge_count = 2 * len(self._edge_of)
        solver = Solver(method)
        for module in modules_of(circuit, self.roots):
            edges = [self._edge_of[node] for node in module.inputs]
            flipped = [edge & 1 for edge in edges]
            solution = solver.solve(module, flipped, budget)
            if isinstance(solution, Diagram):
                outputs = self._add_diagram(solution, edges)
            else:
                outputs = [
                    self._add_eliminated(*pair, edges) for pair in zip(solution, _at_rest(module, flipped), strict=True)
                ]
            self._edge_of.update(zip(module.outputs, outputs, strict=True))
            self.solved.append(Solved(module, flipped, solution if isinstance(solution, Diagram) else None))
        self.root_edges = [self._edge_of[root >> 1] ^ root & 1 for root in self.roots]
        self._eliminates = any(isinstance(stage, Eliminated) for stage in self._stages)

    @property
    def method(self) -> str:
        return "binary decision diagrams" + (" and variable elimination" if self._eliminates else "")

    def probabilities(self, true: Sequence[float], false: Sequence[float] | None = None) -> list[float]:
        """Of every root."""
        if self._is_plain:
            values = self._plain_values(true, false)
            return [min(values[edge], 1.0) for edge in self.root_edges]
        return list(self.batch(_column(true), None if false is None else _column(false))[:, 0].tolist())

    def batch(self, true: "Floats", false: "Floats | None" = None) -> "Floats":
        """From events × cases to roots × cases. A case's numbers do not depend on the others."""
        import numpy as np

        result = np.empty((len(self.roots), true.shape[1]))
        nodes = self._edge_count // 2
        if (
            self._eliminates
            or kernels_are_loaded()
            or nodes > _NUMPY_NODES
            or nodes * true.shape[1] > _NUMPY_NODE_CASES
        ):
            for cases, values in self._blocks(true, false):
                result[:, cases] = values[self.root_edges]
        else:
            for start in range(0, true.shape[1], 2048):
                self._budget.check()
                cases = slice(start, start + 2048)
                values = self._plain_values(list(true[:, cases]), None if false is None else list(false[:, cases]))
                for row, edge in enumerate(self.root_edges):
                    result[row, cases] = values[edge]
        return np.minimum(result, 1.0)

    def birnbaum(self, root: int, true: Sequence[float], false: Sequence[float] | None = None) -> list[float]:
        """For each event, P(root | event) - P(root | no event), by one backward pass."""
        if not self._is_plain:
            return list(
                self.birnbaum_batch(root, _column(true), None if false is None else _column(false))[:, 0].tolist()
            )
        values = self._plain_values(true, false)
        slopes = [0.0] * (self._edge_count // 2)
        slopes[self.root_edges[root] >> 1] = -1.0 if self.root_edges[root] & 1 else 1.0
        for stage in reversed(self._stages):
            assert isinstance(stage, Decisions)
            stage.differentiate_plainly(values, slopes)
        return slopes[1 : len(self.events) + 1]

    def birnbaum_batch(self, root: int, true: "Floats", false: "Floats | None" = None) -> "Floats":
        """Events × cases."""
        import numpy as np

        result = np.empty(true.shape)
        for cases, values in self._blocks(true, false):
            slopes = np.zeros((self._edge_count // 2, values.shape[1]))
            slopes[self.root_edges[root] >> 1] = -1.0 if self.root_edges[root] & 1 else 1.0
            for stage in reversed(self._stages):
                stage.differentiate(values, slopes, self._budget)
            result[:, cases] = slopes[1 : len(self.events) + 1]
        return result

    def conditionals(self, root: int, true: Sequence[float], false: Sequence[float] | None = None) -> Conditionals:
        false = [1 - value for value in true] if false is None else false
        probability = self.probabilities(true, false)[root]
        birnbaum = self.birnbaum(root, true, false)
        given = [
            [probability - chance * slope for chance, slope in zip(true, birnbaum, strict=True)],
            [min(1.0, probability + chance * slope) for chance, slope in zip(false, birnbaum, strict=True)],
        ]
        # Where that subtraction lost digits, as for an event in every cut set, the value is worked out directly.
        doubtful = [
            (state, event)
            for state in (0, 1)
            for event, value in enumerate(given[state])
            if value < _CANCELLING * probability
        ]
        direct = self.probabilities_given(root, [([event], state) for state, event in doubtful], true, false)
        for (state, event), value in zip(doubtful, direct, strict=True):
            given[state][event] = value
        return Conditionals(probability, birnbaum, given[1], given[0])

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
        if self._is_plain and len(settings) * self._edge_count < _PLAIN_NODES:
            for events, state in settings:
                forced_true, forced_false = list(true), list(false)
                for event in events:
                    forced_true[event], forced_false[event] = state, 1 - state
                results.append(float(self.probabilities(forced_true, forced_false)[root]))
            return results
        for start in range(0, len(settings), 64):
            some = settings[start : start + 64]
            all_true, all_false = _column(true).repeat(len(some), axis=1), _column(false).repeat(len(some), axis=1)
            for case, (events, state) in enumerate(some):
                all_true[list(events), case], all_false[list(events), case] = state, 1 - state
            results += self.batch(all_true, all_false)[root].tolist()
        return results

    def single_points(self, root: int) -> list[int]:
        """The events each of which, alone, makes the root true. None do for a root that is true with no event."""
        return [event for event, slope in enumerate(self.birnbaum(root, [0.0] * len(self.events))) if slope > 0.5]

    @property
    def _is_plain(self) -> bool:
        most = _PLAIN_NODES_WHEN_WARM + len(self.events) if kernels_are_loaded() else _PLAIN_NODES
        return not self._eliminates and self._edge_count // 2 <= most

    def _plain_values(self, true: Sequence[Any], false: Sequence[Any] | None) -> list[Any]:
        values: list[Any] = [0.0, 1.0] * (len(self.events) + 1)
        values[2::2], values[3::2] = true, [1 - value for value in true] if false is None else false
        for stage in self._stages:
            assert isinstance(stage, Decisions)
            stage.evaluate_plainly(values)
        return values

    def _blocks(self, true: "Floats", false: "Floats | None") -> Iterator[tuple[slice, "Floats"]]:
        """The value of every edge, for a few cases at a time so that they stay in the processor's cache."""
        import numpy as np

        case_bytes = 8 * self._edge_count
        self._budget.require_memory(1.5 * case_bytes, "evaluating the decision diagram")
        width = max(
            1, min(max(32, _BLOCK_BYTES // case_bytes), 512, min(2**27, self._budget.memory_bytes // 2) // case_bytes)
        )
        values = np.empty((0, 0))
        for start in range(0, true.shape[1], width):
            self._budget.check()
            cases = slice(start, start + width)
            if values.shape[1] != true[:, cases].shape[1]:
                values = np.empty((self._edge_count, true[:, cases].shape[1]))
            end = 2 * len(self.events) + 2
            values[0], values[1], values[2:end:2] = 0.0, 1.0, true[:, cases]
            values[3:end:2] = 1 - true[:, cases] if false is None else false[:, cases]
            for stage in self._stages:
                stage.evaluate(values, self._budget)
            yield cases, values

    def _add_diagram(self, diagram: Diagram, input_edges: list[int]) -> list[int]:
        if not (self._stages and isinstance(stage := self._stages[-1], Decisions)):
            self._stages.append(stage := Decisions(self._edge_count))
        variables = [input_edges[index] & ~1 for index in diagram.order]
        shift = self._edge_count - 2
        if isinstance(diagram.nodes, list):
            nodes = [edge + shift if edge > 1 else edge for edge in diagram.nodes]
            nodes[::3] = [variables[level] for level in diagram.nodes[::3]]
            stage.nodes.extend(nodes)
        else:
            import numpy as np

            rows = np.array(diagram.nodes, dtype=np.int32)
            rows[rows > 1] += shift
            rows[::3] = np.array(variables)[diagram.nodes[::3]]
            stage.nodes.frombytes(rows.tobytes())
        self._edge_count += 2 * (len(diagram.nodes) // 3)
        return [edge + shift if edge > 1 else edge for edge in diagram.outputs]

    def _add_eliminated(self, elimination: Any, at_rest: int, input_edges: list[int]) -> int:
        edge = self._edge_count | at_rest
        self._stages.append(Eliminated(input_edges, edge, elimination))
        self._edge_count += 2
        return edge


def _at_rest(module: Module, inputs: list[int]) -> list[int]:
    """Each output's value while no event has occurred, from those of the inputs."""
    values = list(inputs)
    for needed, literals in module.gates:
        values.append(int(sum(values[literal >> 1] ^ literal & 1 for literal in literals) >= (needed or len(literals))))
    return [values[node] for node in module.outputs.values()]


def _column(values: Sequence[float]) -> "Floats":
    import numpy as np

    return np.array(values, dtype=float).reshape(-1, 1)
