"""A module as a list of two-input ANDs, which is all that a decision-diagram builder has to do."""

from collections.abc import Sequence
from dataclasses import dataclass

from tripwise.boolean._circuit import FALSE, TRUE
from tripwise.boolean._modules import Module


@dataclass(frozen=True)
class Steps:
    """Literals count slots: the constant, then the variables from the top down, then the result of each pair.

    `order` gives the module's input at each level.
    """

    order: Sequence[int]
    pairs: list[tuple[int, int]]
    outputs: list[int]


@dataclass(frozen=True)
class Diagram:
    """A reduced ordered diagram with complement edges. `nodes` holds level, high edge and low edge for nodes 1 on.

    An edge is twice a node's number, plus 1 for its complement; node 0 is false. A low edge is never a complement, and
    a node comes after its children.
    """

    order: Sequence[int]
    nodes: Sequence[int]
    outputs: list[int]


def steps_of(module: Module, order: Sequence[int], flipped: Sequence[int]) -> Steps:
    """Where `flipped` is 1, the variable is the negation of that input."""
    count = len(order)
    literals, top_levels = [0] * count, [0] * count
    for level, index in enumerate(order):
        literals[index], top_levels[index] = 2 * level + 2 | flipped[index], level
    pairs: list[tuple[int, int]] = []

    def both(first: int, second: int) -> int:
        if first <= TRUE or second <= TRUE:
            return min(first, second) and max(first, second)
        pairs.append((first, second))
        return 2 * (count + len(pairs))

    for needed, inputs in module.gates:
        # Working upward from the deepest input leaves what is already built untouched.
        ranked = sorted(inputs, key=lambda literal: -top_levels[literal >> 1])
        operands = [literals[literal >> 1] ^ literal & 1 for literal in ranked]
        if needed is None:
            result = TRUE
            for operand in operands:
                result = both(result, operand)
        else:
            reached = [TRUE] + [FALSE] * needed
            for seen, operand in enumerate(operands, 1):
                for votes in range(min(seen, needed), max(0, needed - len(operands) + seen - 1), -1):
                    reached[votes] = both(both(operand, reached[votes - 1]) ^ 1, reached[votes] ^ 1) ^ 1
            result = reached[needed]
        literals.append(result)
        top_levels.append(top_levels[ranked[-1] >> 1])
    return Steps(order, pairs, [literals[node] for node in module.outputs.values()])
