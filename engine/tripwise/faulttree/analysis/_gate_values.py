"""The probability of every gate and event under one top event."""

from collections.abc import Sequence

from tripwise.faulttree.analysis._compiled_trees import CompiledTrees
from tripwise.v1.fault_tree_pb2 import TopEventResult


def add_gate_values(result: TopEventResult, top: CompiledTrees, vector: Sequence[float]) -> None:
    graph, from_the_top = top.graph, top.nodes[::-1]
    of_gates, of_events = iter(_gate_probabilities(top, vector)), reversed(vector)
    place_of = {index: place for place, index in enumerate(from_the_top)}.__getitem__
    add = result.gates.add
    for node in map(graph.nodes.__getitem__, from_the_top):
        gate = add()
        gate.name = node.name
        if node.kind == "event":
            gate.kind = "condition" if graph.events[node.value].role == "condition" else "event"
            gate.probability = next(of_events)
        else:
            gate.kind = node.kind
            gate.probability = next(of_gates)
            gate.inputs.extend(map(place_of, node.inputs))
            if node.kind == "at_least":
                gate.at_least = node.value
        if node.label:
            gate.label = node.label


def _gate_probabilities(top: CompiledTrees, vector: Sequence[float]) -> list[float]:
    """From the top down. Unless each gate is a module, they are compiled apart, as keeping all hinders simplifying."""
    graph, root = top.graph, top.roots[0]
    is_plainly_solved = root not in graph.ordered_roots and not top.compiled.graph.was_raced
    if is_plainly_solved and (found := top.compiled.module_probabilities(top.logic.gate_literals[::-1], vector)):
        return found
    gates = [index for index in top.nodes if graph.nodes[index].kind != "event"]
    is_ordered = graph.ordered_roots.issuperset([root, *gates])
    return top.logic.with_every_gate.compile(top.budget, is_ordered=is_ordered).probabilities(vector)[1:]
