"""Rewrites a circuit so that it has fewer shared inputs and more independent parts. Its functions stay the same."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from tripwise._budget import Budget
from tripwise.boolean._circuit import Circuit

_MOST_ROUNDS = 6

# Gives the literal, in the new circuit, of one AND gate whose inputs are already translated.
_Rewrite = Callable[[Circuit, int, list[int]], int]


def simplified(circuit: Circuit, roots: Sequence[int], budget: Budget) -> tuple[Circuit, list[int]]:
    """A new circuit with the same events, and the roots in it."""
    circuit, roots = _flattened(circuit, list(roots))
    for _ in range(_MOST_ROUNDS):
        budget.check()
        factored = _factored(circuit, roots)
        if factored is None:
            break
        circuit, roots = _flattened(*factored)
    return _twins_merged(circuit, list(roots))


def use_counts(circuit: Circuit, roots: Sequence[int]) -> list[int]:
    """For each node, how many gates under the roots take it. Being a root counts twice, so a root is always shared."""
    uses = [0] * len(circuit.gates)
    for root in roots:
        uses[root >> 1] += 2
    for node in range(len(uses) - 1, 0, -1):
        if uses[node] and (gate := circuit.gates[node]):
            for literal in gate[1]:
                uses[literal >> 1] += 1
    return uses


def _rebuilt(
    circuit: Circuit,
    roots: list[int],
    wanted: Sequence[int],
    inputs_of: Callable[[int], Sequence[int]],
    rewrite: _Rewrite,
) -> tuple[Circuit, list[int]]:
    new = Circuit()
    image = [0] * len(circuit.gates)
    for node in circuit.events:
        image[node] = new.event()
    for node, gate in enumerate(circuit.gates):
        if gate and wanted[node]:
            inputs = [image[literal >> 1] ^ literal & 1 for literal in (gate[1] if gate[0] else inputs_of(node))]
            image[node] = new.at_least(gate[0], inputs) if gate[0] else rewrite(new, node, inputs)
    return new, [image[root >> 1] ^ root & 1 for root in roots]


def _and_inputs(circuit: Circuit, node: int) -> tuple[int, ...]:
    """Empty unless the node is an AND gate."""
    gate = circuit.gates[node]
    return gate[1] if gate and gate[0] is None else ()


def _flattened(circuit: Circuit, roots: list[int]) -> tuple[Circuit, list[int]]:
    """An AND gate takes over the inputs of an AND gate that only it uses, and so does an OR gate of an OR gate."""
    uses = use_counts(circuit, roots)
    wanted = list(uses)
    merged: dict[int, list[int]] = {}
    for node in range(len(uses) - 1, 0, -1):
        if wanted[node] and (inputs := _and_inputs(circuit, node)):
            merged[node], pending = [], list(reversed(inputs))
            while pending:
                literal = pending.pop()
                if not literal & 1 and uses[literal >> 1] == 1 and (inner := _and_inputs(circuit, literal >> 1)):
                    wanted[literal >> 1] = 0
                    pending += reversed(inner)
                else:
                    merged[node].append(literal)
    return _rebuilt(circuit, roots, wanted, merged.__getitem__, lambda new, node, inputs: new.all_of(inputs))


def _factored(circuit: Circuit, roots: list[int]) -> tuple[Circuit, list[int]] | None:
    """(a or x) and (a or y) becomes a or (x and y), and a and (a or x) becomes a. None when nothing changes."""
    uses = use_counts(circuit, roots)
    changed = False

    def rewrite(new: Circuit, node: int, inputs: list[int]) -> int:
        nonlocal changed
        present = set(inputs)
        # By De Morgan's law, an OR input is a negated AND gate over the negations of its own inputs.
        clauses = {literal: inner for literal in inputs if literal & 1 and (inner := _and_inputs(new, literal >> 1))}
        absorbed = {literal for literal, inner in clauses.items() if any(item ^ 1 in present for item in inner)}
        own = {literal for literal, old in zip(inputs, _and_inputs(circuit, node), strict=True) if uses[old >> 1] == 1}
        holders: dict[int, list[int]] = defaultdict(list)
        for literal, inner in clauses.items():
            if literal in own and literal not in absorbed:
                for item in inner:
                    holders[item].append(literal)
        replaced, added = set(absorbed), []
        for item in sorted((item for item in holders if len(holders[item]) > 1), key=lambda item: -len(holders[item])):
            group = [literal for literal in holders[item] if literal not in replaced]
            if len(group) > 1:
                counts = Counter(other for literal in group for other in clauses[literal])
                shared = [other for other, count in counts.items() if count == len(group)]
                rests = [
                    new.all_of([other for other in clauses[literal] if counts[other] < len(group)]) for literal in group
                ]
                added.append(new.all_of([*shared, new.any_of(rests)]) ^ 1)
                replaced.update(group)
        changed = changed or bool(replaced)
        return new.all_of([literal for literal in inputs if literal not in replaced] + added)

    result = _rebuilt(circuit, roots, uses, lambda node: _and_inputs(circuit, node), rewrite)
    return result if changed else None


def _twins_merged(circuit: Circuit, roots: list[int]) -> tuple[Circuit, list[int]]:
    """Inputs that always appear together, under the same several AND gates, become one gate."""
    uses = use_counts(circuit, roots)
    parents: dict[int, list[int]] = defaultdict(list)
    for node, count in enumerate(uses):
        for literal in _and_inputs(circuit, node) if count else ():
            parents[literal].append(node)
    families: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for literal, nodes in parents.items():
        if len(nodes) == uses[literal >> 1] > 1:
            families[tuple(nodes)].append(literal)
    family_of = {literal: family[0] for family in families.values() if len(family) > 1 for literal in family}
    if not family_of:
        return circuit, roots

    def rewrite(new: Circuit, node: int, inputs: list[int]) -> int:
        groups: dict[int, list[int]] = defaultdict(list)
        for literal, old in zip(inputs, _and_inputs(circuit, node), strict=True):
            groups[family_of.get(old, old)].append(literal)
        return new.all_of([new.all_of(group) for group in groups.values()])

    return _rebuilt(circuit, roots, uses, lambda node: _and_inputs(circuit, node), rewrite)
