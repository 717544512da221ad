"""The probability of every gate and event under one top event."""

from collections.abc import Sequence

from tripwise.faulttree.analysis._compiled_trees import CompiledTrees
from tripwise.v1.fault_tree_pb2 import TopEventResult


def add_gate_values(result: TopEventResult, top: CompiledTrees, vector: Sequence[float]) -> None:
    """The gates are compiled apart from the top, as keeping every gate hinders simplifying."""
    graph, from_the_top = top.graph, top.nodes[::-1]
    gates = [index for index in from_the_top if graph.nodes[index].kind != "event"]
    is_ordered = graph.ordered_roots.issuperset([top.roots[0], *gates])
    _, *of_gates = top.logic.with_every_gate.compile(top.budget, is_ordered=is_ordered).probabilities(vector)
    values = dict(zip([*gates, *top.event_nodes], [*of_gates, *vector], strict=True))
    places = {index: place for place, index in enumerate(from_the_top)}
    add = result.gates.add
    for index in from_the_top:
        node = graph.nodes[index]
        if node.kind == "event":
            is_condition = graph.events[node.value].role == "condition"
            gate = add(name=node.name, kind="condition" if is_condition else "event", probability=values[index])
        else:
            inputs = [places[child] for child in node.inputs]
            gate = add(name=node.name, kind=node.kind, probability=values[index], inputs=inputs)
            if node.kind == "at_least":
                gate.at_least = node.value
        if node.label:
            gate.label = node.label
