"""Finds the minimal cut sets of a compiled circuit, module by module, as a zero-suppressed diagram."""

from functools import cache

from tripwise._budget import Budget
from tripwise.boolean._compiled import Compiled, Solved
from tripwise.boolean._cut_sets import EMPTY_SET, NO_SETS, CutSets, Part
from tripwise.boolean._solver import Solver, kernels_are_loaded
from tripwise.boolean._steps import Diagram

_PLAIN_NODES = 3000
_PLAIN_NODES_WHEN_WARM = 30
_PLAIN_LEVELS = 250


def minimal_cut_sets(compiled: Compiled, root: int, budget: Budget) -> CutSets:
    """The least sets of events that make the root true when they, and no others, have occurred.

    With negation these are the minimal sets of failures with the successes dropped. Each module is false while no event
    has occurred (or is negated to be), so its own minimal sets can stand in for it.
    """
    if compiled.root_edges[root] & 1:
        return CutSets([], EMPTY_SET)
    top = compiled.roots[root] >> 1
    wanted = {top}
    for solved in reversed(compiled.solved):
        if not wanted.isdisjoint(solved.module.outputs):
            wanted.update(solved.module.inputs)
    parts: list[Part] = []
    family_of = {0: NO_SETS} | {node: ~event for event, node in enumerate(compiled.events)}
    for solved in compiled.solved:
        if outputs := {node: index for index, node in enumerate(solved.module.outputs) if node in wanted}:
            found = _module_solutions(solved, list(outputs.values()), budget)
            factors = [family_of[solved.module.inputs[index]] for index in found.order]
            numbers = iter(found.nodes if isinstance(found.nodes, list) else found.nodes.tolist())  # type: ignore[attr-defined]
            budget.require_memory(100 * (len(parts) + len(found.nodes)), "the minimal cut sets")
            shift = len(parts) + 1
            parts += [
                (factors[level], (high >> 1) + shift if high > 1 else high, (low >> 1) + shift if low > 1 else low)
                for level, high, low in zip(numbers, numbers, numbers, strict=True)
            ]
            family_of.update(
                zip(outputs, [(edge >> 1) + shift if edge > 1 else edge for edge in found.outputs], strict=True)
            )
    parts.append((family_of[top], EMPTY_SET, NO_SETS))
    return CutSets(parts, len(parts) + 1)


def _module_solutions(solved: Solved, outputs: list[int], budget: Budget) -> Diagram:
    diagram = solved.diagram or Solver("diagram").solve(solved.module, solved.flipped, budget)
    assert isinstance(diagram, Diagram)
    roots = [diagram.outputs[index] & ~1 for index in outputs]
    most_nodes = _PLAIN_NODES_WHEN_WARM if kernels_are_loaded() else _PLAIN_NODES
    if len(diagram.nodes) <= 3 * most_nodes and len(diagram.order) <= _PLAIN_LEVELS:
        return _small_solutions(diagram, roots)
    from tripwise.boolean._large_diagrams import large_minimal_solutions

    return large_minimal_solutions(diagram, roots, budget, is_monotone=_is_monotone(solved))


def _is_monotone(solved: Solved) -> bool:
    """Whether each gate only rises, or only falls, as events occur."""
    falling = list(solved.flipped)
    for _, inputs in solved.module.gates:
        directions = {falling[literal >> 1] ^ literal & 1 for literal in inputs}
        if len(directions) > 1:
            return False
        falling.append(directions.pop())
    return True


def _small_solutions(diagram: Diagram, roots: list[int]) -> Diagram:
    """What the `minimise` kernel does, in plain Python."""
    nodes = [(len(diagram.order), 0, 0)]

    @cache
    def node(level: int, high: int, low: int) -> int:
        if not high:
            return low
        nodes.append((level, high, low))
        return 2 * len(nodes) - 2

    @cache
    def without(sets: int, others: int) -> int:
        if sets <= 1 or others <= 1 or sets == others:
            return 0 if others in (sets, 1) else sets
        (level, high, low), (other_level, other_high, other_low) = nodes[sets >> 1], nodes[others >> 1]
        if other_level < level:
            return without(sets, other_low)
        if level < other_level:
            return node(level, without(high, others), without(low, others))
        return node(level, without(without(high, other_high), other_low), without(low, other_low))

    @cache
    def solutions(edge: int) -> int:
        if edge <= 1:
            return edge
        level, high, low = map(int, diagram.nodes[3 * (edge >> 1) - 3 : 3 * (edge >> 1)])
        others = solutions(low ^ edge & 1)
        return node(level, without(solutions(high ^ edge & 1), others), others)

    outputs = [solutions(root) for root in roots]
    return Diagram(diagram.order, [number for row in nodes[1:] for number in row], outputs)
