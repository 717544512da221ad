"""Orders of a module's inputs for its decision diagram. Each rests on the module's shape, not on names or file order."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from tripwise.boolean._modules import Module


def orders_of(module: Module) -> Iterator[list[int]]:
    """Each lists the inputs from the top of the diagram down. The first is the likeliest to do."""
    shape = _Shape(module)
    yield shape.depth_first(lambda node: -shape.leaves[node])
    yield shape.depth_first(lambda node: (shape.leaves[node], -shape.fan_out[node]))
    yield shape.greedy(sign=1)
    yield shape.depth_first(lambda node: (-shape.fan_out[node], shape.leaves[node]))
    yield shape.depth_first(lambda node: -shape.supports[node].bit_count())
    yield shape.greedy(sign=-1)
    yield shape.depth_first(lambda node: (node >= shape.inputs, -shape.leaves[node], -shape.fan_out[node]))
    yield shape.heaviest_first()


class _Shape:
    def __init__(self, module: Module) -> None:
        self.inputs = len(module.inputs)
        self.children: list[Sequence[int]] = [()] * self.inputs
        self.children += [[literal >> 1 for literal in gate[1]] for gate in module.gates]
        # Repeats are counted, which can grow exponentially, so these are floats.
        self.leaves = [1.0] * len(self.children)
        self.fan_out = [0] * len(self.children)
        for node in range(self.inputs, len(self.children)):
            self.leaves[node] = sum([self.leaves[child] for child in self.children[node]])
            for child in self.children[node]:
                self.fan_out[child] += 1
        self.tops = [node for node in range(self.inputs, len(self.children)) if not self.fan_out[node]]

    @cached_property
    def supports(self) -> list[int]:
        """The inputs under each node, as bits."""
        supports = [1 << node for node in range(self.inputs)]
        for children in self.children[self.inputs :]:
            support = 0
            for child in children:
                support |= supports[child]
            supports.append(support)
        return supports

    def depth_first(self, key: Callable[[int], float | tuple[float, ...]]) -> list[int]:
        order, seen = [], set()
        stack = sorted(self.tops, key=key)[::-1]
        while stack:
            if (node := stack.pop()) not in seen:
                seen.add(node)
                if node < self.inputs:
                    order.append(node)
                else:
                    stack += sorted(self.children[node], key=key)[::-1]
        return order

    def greedy(self, *, sign: int) -> list[int]:
        """Depth first, into the child with the fewest (or most) inputs that are not yet placed."""
        order, unplaced, supports = [], (1 << self.inputs) - 1, self.supports
        stack = [list(self.tops)]
        while stack:
            waiting = stack[-1] = [node for node in stack[-1] if supports[node] & unplaced]
            if not waiting:
                stack.pop()
                continue
            node = min(waiting, key=lambda node: (sign * (supports[node] & unplaced).bit_count(), -self.fan_out[node]))
            if node < self.inputs:
                order.append(node)
                unplaced ^= 1 << node
            else:
                stack.append(list(self.children[node]))
        return order

    def heaviest_first(self) -> list[int]:
        """Depth first, into the child that gets the most of a weight that flows down from the top."""
        weights = [0.0] * len(self.children)
        for node in reversed(range(self.inputs, len(self.children))):
            for child in self.children[node]:
                weights[child] += (weights[node] or 1) / len(self.children[node])
        return self.depth_first(lambda node: (-weights[node], -self.leaves[node]))
