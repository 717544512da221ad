"""Finds the minimal cut sets of a compiled circuit, module by module, as a zero-suppressed diagram."""

from collections.abc import Sequence

from tripwise.boolean.circuit import ModuleLogic
from tripwise.boolean.cutsets._cut_sets import CutSets
from tripwise.boolean.cutsets._families import BYTES_PER_PART, EMPTY_SET, NO_SETS, Part
from tripwise.boolean.diagrams import Diagram, minimal_solutions
from tripwise.boolean.evaluation import Compiled
from tripwise.core import Budget


def minimal_cut_sets(compiled: Compiled, root: int, budget: Budget) -> CutSets:
    """The least sets of events that make the root true when they, and no others, have occurred.

    With negation these are the minimal sets of failures with the successes dropped. Each module is false while no event
    has occurred (or is negated to be), so its own minimal sets can stand in for it.
    """
    graph, top = compiled.graph, compiled.root_edges[root]
    if top & 1:
        return CutSets([], EMPTY_SET, [])
    wanted = {top}
    for solved in reversed(graph.solved):
        for edge in solved.outputs:
            if edge & ~1 in wanted:
                wanted.update(solved.variables)
                break
    parts: list[Part] = []
    families = {0: NO_SETS} | {2 * event + 2: ~event for event in range(graph.event_count)}
    orders: dict[int, list[int]] = {0: []}
    known: dict[tuple[ModuleLogic, int], Diagram] = {}
    for logic, variables, outputs, diagram in graph.solved:
        for output, edge in enumerate(outputs):
            if edge & ~1 not in wanted or edge & ~1 in families:
                continue
            if not (found := known.get((logic, output))):
                found = known[logic, output] = minimal_diagram(logic, diagram, output, budget)
            budget.require_memory(BYTES_PER_PART * (len(parts) + found.node_count), "the minimal cut sets")
            orders[edge & ~1] = [variables[variable] for variable in found.order]
            parts += parts_of(found, [families[variable] for variable in variables], len(parts))
            families[edge & ~1] = len(parts) + 1 if found.outputs[0] else NO_SETS
    parts.append((families[top], EMPTY_SET, NO_SETS))
    events, pending = [], [top]
    while pending:
        if (edge := pending.pop()) in orders:
            pending += reversed(orders[edge])
        else:
            events.append(~families[edge])
    return CutSets(parts, len(parts) + 1, events)


def parts_of(minimal: Diagram, factors: Sequence[int], earlier_parts: int) -> list[Part]:
    """A zero-suppressed diagram as the next parts of a table, given the factor that stands for each variable."""
    order, shift = minimal.order, earlier_parts + 1
    return [
        (factors[order[level]], (high >> 1) + shift if high > 1 else high, (low >> 1) + shift if low > 1 else low)
        for level, high, low in minimal.decisions()
    ]


def minimal_diagram(logic: ModuleLogic, diagram: Diagram | None, output: int, budget: Budget) -> Diagram:
    """The minimal cut sets of one output of a module, as a zero-suppressed diagram."""
    diagram = diagram_of(logic, diagram, budget)
    return minimal_solutions(diagram, diagram.outputs[output] & ~1, budget, is_monotone=is_monotone(logic))


def diagram_of(logic: ModuleLogic, diagram: Diagram | None, budget: Budget) -> Diagram:
    """The module's decision diagram, which is built now if it was solved without one."""
    if diagram is None:
        from tripwise.boolean.evaluation import Race  # brings threads, which an easy model never needs

        raced = Race(logic, may_eliminate=False).run(budget)
        assert isinstance(raced, Diagram)
        diagram = raced
    return diagram


def is_monotone(logic: ModuleLogic) -> bool:
    """Whether each gate only rises, or only falls, as its variables become true."""
    falling = [0] * (1 + logic.variable_count)
    for _, operands in logic.gates:
        directions = {falling[literal >> 1] ^ literal & 1 for literal in operands}
        if len(directions) > 1:
            return False
        falling.append(directions.pop())
    return True
