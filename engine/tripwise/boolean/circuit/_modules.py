"""Splits a circuit into modules: parts that share no event with the rest, and so can be solved one at a time."""

from collections.abc import Sequence
from operator import and_, eq
from typing import NamedTuple

from tripwise.boolean.circuit._circuit import ALL, Circuit, Gate
from tripwise.core import Budget

_Span = tuple[int, int, int]  # the first and last time at which anything under a literal is visited, and the literal


class ModuleLogic(NamedTuple):
    """Gates over independent variables. Node 0 is the constant, then come the variables, then the gates.

    Every variable is false while all events work. Equal logic is solved once, however often it occurs.
    """

    variable_count: int
    gates: tuple[Gate, ...]
    outputs: tuple[int, ...]

    @property
    def size(self) -> int:
        return sum(len(operands) for _, operands in self.gates)


class Module(NamedTuple):
    """A module's logic, and its place in the circuit.

    `variables` are the circuit's literals of events and earlier modules, and `outputs` are its nodes.

    Each event and module is a variable of one module at most. Only the last output can be another module's variable.
    """

    logic: ModuleLogic
    variables: list[int]
    outputs: list[int]


def modules_of(circuit: Circuit, roots: Sequence[int], budget: Budget) -> list[Module]:
    """The modules, each after those that it uses. Gates may be added, numbered on from the circuit's nodes."""
    return _Splitter(circuit, roots, budget).modules


class _Splitter:
    """Dutuit and Rauzy's test: a gate is a module if a depth-first walk meets its descendants only from within it."""

    def __init__(self, circuit: Circuit, roots: Sequence[int], budget: Budget) -> None:
        self.modules: list[Module] = []
        self._operands, self._thresholds = list(circuit.operands), list(circuit.thresholds)
        self._wanted = {root >> 1 for root in roots if circuit.operands[root >> 1]}
        self._is_variable = [not operands for operands in self._operands]
        self._when_all_work = [0] * len(self._operands)  # each node's value while all events work

        tops, finished, first, left, last = self._walk()
        earliest, latest = list(first), list(last)
        met_once = list(map(eq, first, last))
        self._is_private = is_private = list(map(and_, self._is_variable, met_once))  # a variable of one gate alone
        for count, node in enumerate(finished):
            if not count % 1024:
                budget.check()
            operands = self._operands[node]
            if all([is_private[literal >> 1] for literal in operands]):  # noqa: C419  # a list is quicker
                latest[node] = max(last[node], left[node])
                self._add_lone_gate(node)
                is_private[node] = met_once[node]
                continue
            low = min([earliest[literal >> 1] for literal in operands])
            high = max([latest[literal >> 1] for literal in operands])
            earliest[node], latest[node] = min(low, first[node]), max(high, last[node], left[node])
            self._find_value_when_all_work(node)
            if self._thresholds[node] == ALL and len(operands) > 2:
                spans = [(earliest[literal >> 1], latest[literal >> 1], literal) for literal in operands]
                self._split_off_private_operands(node, spans, first[node], left[node])
            if first[node] < low and high < left[node]:
                self._add_module([node])
                is_private[node] = met_once[node]
        sharing = [(earliest[top], latest[top], 2 * top) for top in tops if not self._is_variable[top]]
        for _, _, literals in _overlapping(sharing):
            self._add_module([literal >> 1 for literal in literals])

    def _walk(self) -> tuple[list[int], list[int], list[int], list[int], list[int]]:
        """The roots under no other, the gates as they finish, and when each node is first met, left and last met."""
        first, left, last = ([0] * len(self._operands) for _ in range(3))
        tops, finished, clock = [], [], 0
        for top in sorted(self._wanted, reverse=True):
            if first[top]:
                continue
            tops.append(top)
            stack = [2 * top]
            while stack:
                node = stack.pop() >> 1
                clock += 1
                if node < 0:
                    left[-node] = clock
                    finished.append(-node)
                    continue
                last[node] = clock
                if not first[node]:
                    first[node] = clock
                    if self._operands[node]:
                        stack.append(-2 * node)
                        stack += self._operands[node]
        return tops, finished, first, left, last

    def _find_value_when_all_work(self, node: int) -> None:
        when_all_work, operands = self._when_all_work, self._operands[node]
        holding = sum([when_all_work[literal >> 1] ^ literal & 1 for literal in operands])
        when_all_work[node] = int(holding >= (self._thresholds[node] or len(operands)))

    def _split_off_private_operands(self, node: int, spans: list[_Span], entered: int, left: int) -> None:
        """Puts the operands of an AND gate that share nothing with the rest of the circuit under gates of their own."""
        groups, entangled, kept = [], [], []
        for span in spans:
            _, _, literal = span
            if self._is_private[literal >> 1]:
                groups.append([literal])
            else:
                entangled.append(span)
        for low, high, literals in _overlapping(entangled):
            if entered < low and high < left:
                groups.append(literals)
            else:
                kept += literals
        if groups and (kept or len(groups) > 1):
            private = [self._module_over(literals) for literals in groups]
            self._operands[node] = (*kept, self._module_over(private)) if kept else tuple(private)

    def _module_over(self, literals: list[int]) -> int:
        if len(literals) == 1:
            return literals[0]
        node = len(self._operands)
        self._operands.append(tuple(literals))
        self._thresholds.append(ALL)
        self._is_variable.append(False)
        self._when_all_work.append(0)
        self._find_value_when_all_work(node)
        self._add_module([node])
        return 2 * node

    def _add_lone_gate(self, node: int) -> None:
        """The module of a gate whose operands are all its own variables, which needs no walk."""
        when_all_work, operands, threshold = self._when_all_work, self._operands[node], self._thresholds[node]
        count = len(operands)
        variables, own_operands, holding = [], [], 0
        for literal in reversed(operands):
            holds = when_all_work[literal >> 1] ^ literal & 1
            holding += holds
            variables.append(literal ^ holds)
            own_operands.append(2 * len(variables) | holds)
        own_operands.reverse()
        when_all_work[node] = int(holding >= (threshold or count))
        logic = ModuleLogic(count, ((threshold, tuple(own_operands)),), (2 * count + 2,))
        self.modules.append(Module(logic, variables, [node]))
        self._is_variable[node] = True

    def _add_module(self, heads: list[int]) -> None:
        operands, is_variable = self._operands, self._is_variable
        local: dict[int, int] = {}
        variables, gates = [], []
        stack = [2 * head for head in heads]
        while stack:
            node = stack.pop() >> 1
            if node < 0:
                gates.append(-node)
            elif node not in local:
                if is_variable[node]:
                    variables.append(2 * node | self._when_all_work[node])
                    local[node] = 2 * len(variables) | self._when_all_work[node]
                else:
                    local[node] = 0
                    stack.append(-2 * node)
                    stack += operands[node]
        for number, node in enumerate(gates, len(variables) + 1):
            local[node] = 2 * number
        outputs = [node for node in gates[:-1] if node in self._wanted] + gates[-1:]
        own_gates = [
            (self._thresholds[node], tuple([local[literal >> 1] ^ literal & 1 for literal in operands[node]]))
            for node in gates
        ]
        logic = ModuleLogic(len(variables), tuple(own_gates), tuple([local[node] for node in outputs]))
        self.modules.append(Module(logic, variables, outputs))
        is_variable[gates[-1]] = True


def _overlapping(spans: list[_Span]) -> list[tuple[int, int, list[int]]]:
    """Groups the literals whose spans overlap, with each group's span. Different groups share nothing."""
    groups: list[tuple[int, int, list[int]]] = []
    group_high = 0
    for low, high, literal in sorted(spans):
        if groups and low <= group_high:
            low, _, literals = groups.pop()
            literals.append(literal)
            group_high = max(high, group_high)
            groups.append((low, group_high, literals))
        else:
            group_high = high
            groups.append((low, high, [literal]))
    return groups
