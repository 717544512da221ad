"""Builds small decision diagrams in plain Python, so that a small study never waits for Numba."""

from tripwise.boolean._steps import Diagram, Steps

_DEEPEST = 400


class _TooLargeError(Exception):
    pass


def small_diagram(steps: Steps, most_nodes: int) -> tuple[Diagram | None, int]:
    """The diagram, or None once it has needed more nodes than that; and the work done."""
    count = len(steps.order)
    nodes = [(count, 0, 0)] + [(level, 1, 0) for level in range(count)]
    edges = {node: 2 * number for number, node in enumerate(nodes)}
    known: dict[tuple[int, int], int] = {}

    def both(first: int, second: int, depth: int) -> int:
        if first > second:
            first, second = second, first
        if first <= 1 or first >> 1 == second >> 1:
            return second if first == 1 or first == second else 0
        if (result := known.get((first, second))) is not None:
            return result
        if len(nodes) > most_nodes or len(known) > 3 * most_nodes or depth > _DEEPEST:
            raise _TooLargeError
        level, first_high, first_low = nodes[first >> 1]
        other, second_high, second_low = nodes[second >> 1]
        first_high, first_low = (first, first) if other < level else (first_high ^ first & 1, first_low ^ first & 1)
        if level < other:
            second_high = second_low = second
        else:
            level, second_high, second_low = other, second_high ^ second & 1, second_low ^ second & 1
        high, result = both(first_high, second_high, depth + 1), both(first_low, second_low, depth + 1)
        if high != result:
            flip = result & 1
            node = (level, high ^ flip, result ^ flip)
            result = edges.setdefault(node, 2 * len(nodes))
            if result == 2 * len(nodes):
                nodes.append(node)
            result ^= flip
        known[first, second] = result
        return result

    slots = [2 * number for number in range(count + 1)]
    try:
        for first, second in steps.pairs:
            slots.append(both(slots[first >> 1] ^ first & 1, slots[second >> 1] ^ second & 1, 0))
    except _TooLargeError:
        return None, len(known)
    outputs = [slots[literal >> 1] ^ literal & 1 for literal in steps.outputs]
    return (_live_part(steps, nodes, outputs) if len(nodes) <= most_nodes else None), len(known)


def _live_part(steps: Steps, nodes: list[tuple[int, int, int]], outputs: list[int]) -> Diagram:
    renamed = [0] * len(nodes)
    for edge in outputs:
        renamed[edge >> 1] = 1
    for number in range(len(nodes) - 1, 0, -1):
        if renamed[number]:
            renamed[nodes[number][1] >> 1] = renamed[nodes[number][2] >> 1] = 1
    renamed[0] = 0
    live: list[int] = []
    for number, (level, high, low) in enumerate(nodes):
        if renamed[number]:
            live += (level, renamed[high >> 1] | high & 1, renamed[low >> 1])
            renamed[number] = 2 * (len(live) // 3)
    return Diagram(steps.order, live, [renamed[edge >> 1] | edge & 1 for edge in outputs])
