"""Hands a module, or a whole circuit, to variable elimination and to sampling."""

from collections.abc import Sequence

import numpy as np

from tripwise._budget import Budget
from tripwise.boolean._circuit import Circuit
from tripwise.boolean._modules import Module
from tripwise.logic._elimination_network import Network
from tripwise.logic._estimate import Estimate, estimate


def network_of(module: Module, top: int, *, negated: int = 0) -> Network:
    """Of the gates under one node of the module."""
    count = len(module.inputs)
    needed_nodes = {top}
    for node in range(top, count - 1, -1):
        if node in needed_nodes:
            needed_nodes.update(literal >> 1 for literal in module.gates[node - count][1])
    network = Network(count)
    image = {node: 2 * node for node in range(count)}
    for node, (needed, inputs) in enumerate(module.gates, count):
        if node in needed_nodes:
            operands = [image[literal >> 1] ^ literal & 1 for literal in inputs]
            image[node] = network.all_of(operands) if needed is None else network.at_least(needed, operands)
    network.close(image[top] ^ negated)
    return network


def estimate_root(
    circuit: Circuit, root: int, probabilities: Sequence[float], budget: Budget, *, seed: int = 0
) -> Estimate:
    """For when no exact method fits the budget. The root is a gate or an event, not a constant."""
    gates = {node: gate for node, gate in enumerate(circuit.gates) if gate}
    local = {node: index for index, node in enumerate([*circuit.events, *gates])}
    own = [
        (needed, tuple(2 * local[literal >> 1] | literal & 1 for literal in inputs))
        for needed, inputs in gates.values()
    ]
    network = network_of(Module(circuit.events, own, {}), local[root >> 1], negated=root & 1)
    true = np.array(probabilities, dtype=float)
    return estimate(network, true, 1 - true, budget, seed=seed)
