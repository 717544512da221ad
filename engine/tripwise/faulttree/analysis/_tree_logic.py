"""The Boolean logic under some nodes of a graph, which holds neither names nor figures.

Studies that differ only in these have the same logic, and so do many top events of one study. That of a small tree is
therefore kept with its decision diagrams and minimal cut sets. Solving it again would give the same tables.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache, reduce

from tripwise import boolean
from tripwise.boolean import Circuit, Compiled, CutSets, Decomposition
from tripwise.core import Budget, cached_property
from tripwise.faulttree.model import Graph, NodeKind

# Together these hold what is kept to some tens of MiB at worst.
_MAX_KEPT_TREES = 128
_MAX_KEPT_NODES = 400
_MAX_KEPT_ROWS = 1000  # of the diagrams' nodes, or of the cut sets' parts
# Less memory than this might have led to another method, or to a refusal.
_AMPLE_MEMORY_BYTES = 64 * 2**20

# A node's kind, its threshold or state, and the places of its inputs among the earlier nodes.
_Outline = tuple[NodeKind, int, tuple[int, ...]]
_EVENT: _Outline = ("event", 0, ())


class TreeLogic:
    """`literals` are those of the roots in `circuit`, and `gate_literals` those of all nodes but the events.

    Threads and studies share it, so nothing may change its circuit or its solutions.
    """

    def __init__(self, circuit: Circuit, literals: list[int], gate_literals: list[int]) -> None:
        self.circuit, self.literals, self.gate_literals = circuit, literals, gate_literals
        self._modules: Decomposition | None = None
        self._cut_sets: CutSets | None = None

    @cached_property
    def with_every_gate(self) -> "TreeLogic":
        """The same circuit, whose roots are the first root and then every gate from the top down."""
        return TreeLogic(self.circuit, [self.literals[0], *reversed(self.gate_literals)], self.gate_literals)

    def compile(self, budget: Budget, *, is_ordered: bool) -> Compiled:
        if is_ordered or budget.memory_bytes < _AMPLE_MEMORY_BYTES:
            return Compiled(self.circuit, self.literals, budget, method="ordered" if is_ordered else "best")
        compiled = Compiled(self.circuit, self.literals, budget, modules=self._modules)
        if compiled.graph.slot_count <= _MAX_KEPT_ROWS and not compiled.graph.was_raced:
            self._modules = compiled.modules
        return compiled

    def minimal_cut_sets(self, compiled: Compiled, budget: Budget) -> CutSets:
        """The minimal cut sets of the first root."""
        if not (self._modules and self._modules.graph is compiled.graph and budget.memory_bytes >= _AMPLE_MEMORY_BYTES):
            return boolean.minimal_cut_sets(compiled, 0, budget)
        sets = self._cut_sets or boolean.minimal_cut_sets(compiled, 0, budget)
        if len(sets.parts) <= _MAX_KEPT_ROWS:
            self._cut_sets = sets
        return sets


def logic_of(graph: Graph, under: Sequence[int], roots: Sequence[int]) -> TreeLogic:
    """`under` is the roots and every node beneath them, inputs first."""
    place_of = {index: place for place, index in enumerate(under)}.__getitem__
    outlines = [
        _EVENT if node.kind == "event" else (node.kind, node.value, tuple(map(place_of, node.inputs)))
        for node in map(graph.nodes.__getitem__, under)
    ]
    root_places = tuple(map(place_of, roots))
    if len(under) > _MAX_KEPT_NODES:
        return _build(outlines, root_places)
    return _kept(tuple(outlines), root_places)


def _build(outlines: Iterable[_Outline], root_places: tuple[int, ...]) -> TreeLogic:
    circuit = Circuit()
    literals: list[int] = []
    gate_literals = []
    for kind, value, places in outlines:
        if kind == "event":
            literals.append(circuit.event())
            continue
        inputs = [literals[place] for place in places]
        if kind == "or":
            literal = circuit.any_of(inputs)
        elif kind == "and":
            literal = circuit.all_of(inputs)
        elif kind == "at_least":
            literal = circuit.at_least(value, inputs)
        elif kind == "xor":
            literal = reduce(circuit.xor, inputs)
        elif kind == "house":
            literal = value
        elif kind == "not":
            literal = inputs[0] ^ 1  # a literal's lowest bit is its negation
        else:
            literal = inputs[0]
        literals.append(literal)
        gate_literals.append(literal)
    return TreeLogic(circuit, [literals[place] for place in root_places], gate_literals)


_kept = lru_cache(_MAX_KEPT_TREES)(_build)
