"""Splits a circuit into modules: parts that share no event with the rest, and so can be solved alone."""

from collections.abc import Sequence
from dataclasses import dataclass

from tripwise.boolean._circuit import Circuit, Gate


@dataclass(frozen=True)
class Module:
    """Gates over independent inputs, in literals of its own: input i is node i, and gate j is node `len(inputs) + j`.

    `inputs` are the circuit's nodes of events and earlier modules. `outputs` maps each node of the circuit that is
    needed outside to its node here.
    """

    inputs: list[int]
    gates: list[Gate]
    outputs: dict[int, int]


def modules_of(circuit: Circuit, roots: Sequence[int]) -> list[Module]:
    """Each comes after those that it takes as inputs."""
    gates = list(circuit.gates)
    tops = [node for node in dict.fromkeys(root >> 1 for root in roots) if gates[node]]
    is_module = _mark_modules(gates, tops)
    wanted = set(tops)
    modules: list[Module] = []
    placed: set[int] = set()
    pending = [[node] for node in tops if is_module[node]]
    # A root that is no module lies inside one, or else shares events with other roots and is solved with them.
    loose = [node for node in tops if not is_module[node]]
    while pending or loose:
        if not pending:
            pending, loose = _sharing_groups(gates, is_module, [node for node in loose if node not in placed]), []
        elif heads := [node for node in pending.pop() if node not in placed]:
            module, members = _gathered(gates, is_module, heads, wanted)
            placed.update(members)
            modules.append(module)
            pending += [[node] for node in module.inputs if gates[node]]
    return _in_order(modules)


def _mark_modules(gates: list[Gate | None], tops: list[int]) -> list[bool]:
    """Dutuit and Rauzy's test: a gate is a module if its descendants are only ever visited while it is being visited.

    The inputs of an AND gate that are independent of the rest are moved under new gates, which are added to `gates`.
    """
    size = len(gates)
    first, last, left = [0] * size, [0] * size, [0] * size
    clock = 0
    finished = []
    for top in sorted(tops, reverse=True):  # so that a root under another root is not visited from outside
        stack = [] if first[top] else [top]
        while stack:
            node = stack.pop()
            clock += 1
            if node < 0:
                left[~node] = clock
                finished.append(~node)
                continue
            last[node] = clock
            if not first[node]:
                first[node] = left[node] = clock
                if gate := gates[node]:
                    stack.append(~node)
                    stack += [literal >> 1 for literal in reversed(gate[1])]
    is_module = [False] * size
    earliest, latest = list(first), list(last)
    for node in finished:
        needed, inputs = gates[node] or (None, ())
        spans = [(earliest[literal >> 1], latest[literal >> 1], literal) for literal in inputs]
        low, high = min(spans)[0], max(span[1] for span in spans)
        is_module[node] = first[node] < low and high < left[node]
        earliest[node], latest[node] = min(first[node], low), max(last[node], left[node], high)
        if needed is None and len(inputs) > 2:
            _split_off(gates, is_module, node, spans, (first[node], left[node]))
    return is_module


def _split_off(
    gates: list[Gate | None],
    is_module: list[bool],
    node: int,
    spans: list[tuple[int, int, int]],
    visit: tuple[int, int],
) -> None:
    clusters: list[tuple[int, int, list[int]]] = []
    for low, high, literal in sorted(spans):
        if clusters and low <= clusters[-1][1]:
            clusters[-1][2].append(literal)
            clusters[-1] = (clusters[-1][0], max(high, clusters[-1][1]), clusters[-1][2])
        else:
            clusters.append((low, high, [literal]))

    def module_over(literals: list[int]) -> int:
        if len(literals) == 1:
            return literals[0]
        gates.append((None, tuple(literals)))
        is_module.append(True)
        return 2 * len(gates) - 2

    own = [literals for low, high, literals in clusters if visit[0] < low and high < visit[1]]
    if len(clusters) > 1 and own:
        moved = {literal for literals in own for literal in literals}
        kept = [literal for _, _, literal in spans if literal not in moved]
        parts = [module_over(literals) for literals in own]
        gates[node] = (None, (*kept, module_over(parts)) if kept else tuple(parts))


def _gathered(
    gates: list[Gate | None], is_module: list[bool], heads: list[int], wanted: set[int]
) -> tuple[Module, list[int]]:
    inputs: list[int] = []
    members: list[int] = []
    seen: set[int] = set()
    stack = list(reversed(heads))
    while stack:
        node = stack.pop()
        if node < 0:
            members.append(~node)
        elif node not in seen:
            seen.add(node)
            gate = gates[node]
            if gate is None or (is_module[node] and node != heads[0]):
                inputs.append(node)
            else:
                stack.append(~node)
                stack += [literal >> 1 for literal in reversed(gate[1])]
    local = {node: index for index, node in enumerate(inputs + members)}
    own_gates = [
        (gate[0], tuple([2 * local[literal >> 1] | literal & 1 for literal in gate[1]]))
        for node in members
        if (gate := gates[node])
    ]
    outputs = {node: local[node] for node in members if node in wanted or node == heads[0]}
    return Module(inputs, own_gates, outputs), members


def _sharing_groups(gates: list[Gate | None], is_module: list[bool], nodes: list[int]) -> list[list[int]]:
    """Roots are grouped when they reach a common node. One that lies inside a module is left to that module."""
    owner: dict[int, int] = {}
    leader: dict[int, int] = {}

    def leader_of(top: int) -> int:
        while leader[top] != top:
            leader[top] = leader[leader[top]]
            top = leader[top]
        return top

    for top in sorted(nodes, reverse=True):
        if top not in owner:
            leader[top], stack = top, [top]
            while stack:
                node = stack.pop()
                if node in owner:
                    leader[leader_of(owner[node])] = top
                else:
                    owner[node] = top
                    gate = gates[node]
                    stack += [literal >> 1 for literal in gate[1]] if gate else ()
    groups: dict[int, list[int]] = {}
    for top in leader:
        groups.setdefault(leader_of(top), []).append(top)
    return list(groups.values())


def _in_order(modules: list[Module]) -> list[Module]:
    maker = {node: index for index, module in enumerate(modules) for node in module.outputs}
    ordered: dict[int, Module] = {}
    stack = list(range(len(modules)))
    while stack:
        index = stack.pop()
        if index < 0:
            ordered.setdefault(~index, modules[~index])
        elif index not in ordered:
            stack.append(~index)
            stack += [maker[node] for node in modules[index].inputs if node in maker]
    return list(ordered.values())
