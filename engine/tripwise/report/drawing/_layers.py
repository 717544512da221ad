"""Orders the nodes of a layered graph so that few edges cross."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import TypeVar

Key = TypeVar("Key", bound=Hashable)


def untangled(layers: list[list[Key]], edges: Iterable[tuple[Key, Key]]) -> list[list[Key]]:
    """Moves each node toward the mean place of its neighbours, in sweeps forth and back."""
    neighbours: dict[Key, list[Key]] = defaultdict(list)
    for first, second in edges:
        neighbours[first].append(second)
        neighbours[second].append(first)
    layers = [list(layer) for layer in layers]
    for sweep in range(5):
        order = layers[::-1] if sweep % 2 else layers
        for index in range(1, len(order)):
            places = {key: (place + 0.5) / len(order[index - 1]) for place, key in enumerate(order[index - 1])}
            pull = {}
            for place, key in enumerate(order[index]):
                near = [places[other] for other in neighbours[key] if other in places]
                pull[key] = sum(near) / len(near) if near else (place + 0.5) / len(order[index])
            order[index].sort(key=pull.__getitem__)
    return layers
