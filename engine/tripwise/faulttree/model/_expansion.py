"""Expands formulas, with their names, counts and subtrees, into the flat graph."""

from collections import Counter

from tripwise.core import Budget, Findings, InputError, Problem, Steps, did_you_mean, finish
from tripwise.faulttree.model._graph import FALSE, TRUE, Graph, NodeKind
from tripwise.faulttree.model._repeated_uses import RepeatedUses
from tripwise.faulttree.model._scopes import Argument, Definitions, Scope
from tripwise.faulttree.model._subtrees import CONNECTIVES, DYNAMIC_CONNECTIVES, MAX_NODES, Subtrees, too_large
from tripwise.schema import given_values
from tripwise.v1.fault_tree_pb2 import FaultTreeStudy, Formula, FormulaCount

MAX_SUBTREE_DEPTH = 200
_MAX_HINTS = 50

# Each kind of formula, and the keys that may stand beside it.
_COMPANIONS = {
    "event": set(),
    "constant": set(),
    "negation": {"alias"},
    **{connective: {"alias"} for connective in CONNECTIVES},
    "of": {"alias", "at_least", "at_most"},
    "priority_and": {"alias", "strict"},
    "priority_or": {"alias", "strict"},
    "device": {"alias", "count"},
    "use": {"alias", "count", "arguments"},
}
_SPELLINGS = {
    "all_of": "and",
    "any_of": "or",
    "odd_of": "xor",
    "negation": "not",
    "priority_and": "pand",
    "priority_or": "por",
    "arguments": "with",
    "alias": "as",
    "device": "a part or figures",
}


class Expander:
    """Expands every gate of the study at once. `mentioned` holds the nodes of all the names that a formula gave.

    A node's name is its path, as `west/relay[2]`. In the methods, `name` is that of the node to be made, where the
    formula is a gate's own, and `owner` is that of the nearest named thing around it.
    """

    def __init__(
        self,
        study: FaultTreeStudy,
        graph: Graph,
        definitions: Definitions,
        findings: Findings,
        budget: Budget,
        path: str,
        *,
        may_copy: bool,
    ) -> None:
        self.study_scope = Scope()
        self.mentioned: set[int] = set()
        self._graph = graph
        self._definitions = definitions
        self._findings = findings
        self._budget = budget
        self._subtrees = Subtrees(study, findings, path).definitions
        self._used_subtrees: set[str] = set()
        self._uses: dict[str, Scope] = {}
        self._in_progress: dict[tuple[Scope, str], None] = {}
        self._made_names: dict[str, int] = {}
        self._work = 0.0
        self._hints = 0
        self._may_copy = may_copy
        self._repeats = RepeatedUses(graph, definitions.fields, self.mentioned, findings)
        definitions.define(study, self.study_scope, path)
        for name in self.study_scope.names() if self._subtrees else ():
            self._repeats.add_name(name)
        finish(self._all_gates(self.study_scope))

    def expand(self, formula: Formula, field: str, *, name: str = "", owner: str = "") -> int:
        return finish(self._single(formula, self.study_scope, field, name, name or owner))

    def house_event(self, name: str, field: str) -> int | None:
        """None after reporting a problem."""
        nodes, named = self._graph.nodes, self.study_scope.nodes
        if name in named and nodes[named[name]].kind == "house":
            return named[name]
        houses = [known for known, node in named.items() if nodes[node].kind == "house"]
        self._findings.error(field, f"there is no house event {name!r}{did_you_mean(name, houses)}")
        return None

    def warn_of_unused_subtrees(self) -> None:
        for name, (_, field) in self._subtrees.items():
            if name not in self._used_subtrees:
                self._findings.warn(field, f"the subtree {name!r} is never used, and so is not checked")

    def _all_gates(self, scope: Scope) -> Steps[None]:
        for name in scope.gates:
            if name not in scope.nodes:
                yield self._definition(name, scope, "")

    def _definition(self, name: str, scope: Scope, mention: str) -> Steps[int]:
        """Expands a gate or an argument, the first time that it is needed."""
        if (scope, name) in self._in_progress:
            chain = list(self._in_progress)
            names = [*(inner.prefix + step for inner, step in chain[chain.index((scope, name)) :]), scope.prefix + name]
            shown = names if len(names) < 12 else [*names[:5], "…", *names[-5:]]
            return self._broken(mention, f"the gate {name!r} is in a cycle: {' -> '.join(shown)}")
        self._in_progress[scope, name] = None
        if scope is self.study_scope:
            self._repeats.ties += 1
        full_name = scope.prefix + name
        if name in scope.gates:
            gate, field = scope.gates[name]
            node = yield self._single(gate.formula, scope, f"{field}.formula", full_name, full_name)
            if label := gate.notes.label:
                self._graph.nodes[node].label = label
        else:
            argument = scope.arguments[name]
            formula, field = argument.value.formula, f"{argument.field}.formula"
            if argument.value.HasField("number"):
                node = self._broken(argument.field, f"the parameter {name!r} is used as an input, and is given a count")
            else:
                own_name = "" if formula.event else full_name
                node = yield self._single(formula, argument.scope, field, own_name, full_name)
        del self._in_progress[scope, name]
        scope.nodes[name] = node
        return int(node)

    def _mention(self, name: str, scope: Scope, field: str, owner: str) -> Steps[int]:
        home = scope if scope.defines(name) else self.study_scope
        rest = name
        while not home.defines(rest):
            self._repeats.follow_path()
            gate, _, rest = rest.partition("/")
            home = scope if home is self.study_scope and scope.defines(gate) else home
            if gate in home.gates and gate not in home.nodes:
                yield self._definition(gate, home, field)
            if not rest or home.prefix + gate not in self._uses:
                return self._unknown(name, scope, field, owner)
            home = self._uses[home.prefix + gate]
        if rest in home.arguments:
            self._repeats.ties += 1
            if home.shared and not home.arguments[rest].is_default:
                home = home.shared
        node = home.nodes[rest] if rest in home.nodes else (yield self._definition(rest, home, field))
        self.mentioned.add(node)
        return node

    def _unknown(self, name: str, scope: Scope, field: str, owner: str) -> int:
        self._hints += 1
        if name in self._subtrees:
            hint = f"; to use that subtree write {{use: {name}}}"
        elif self._hints > _MAX_HINTS:
            hint = ""
        else:
            hint = self._definitions.models.hint_for(name)
            hint = hint or did_you_mean(name, [*scope.names(), *self.study_scope.names()])
        # Within a subtree the owner differs from use to use, and the problem is one.
        where = f"{owner!r}: " if owner and not scope.depth else ""
        return self._broken(field, f"{where}there is no gate or event {name!r}{hint}")

    def _single(self, formula: Formula, scope: Scope, field: str, name: str, owner: str) -> Steps[int]:
        if formula.HasField("count"):
            return self._broken(field, "a count makes several inputs, so it must stand within `or`, `and` or `of`")
        nodes: list[int] = yield from self._formula(formula, scope, field, name, owner)
        return nodes[0]

    def _formula(self, formula: Formula, scope: Scope, field: str, name: str, owner: str) -> Steps[list[int]]:
        self._spend(1, field)
        given = given_values(formula)
        kind = next(filter(_COMPANIONS.__contains__, given), None)
        where = f"{owner!r}: " if owner and not scope.depth else ""
        if kind is None:
            wanted = "a name, a part, a subtree to `use`, or inputs under a connective such as `or`, `and` or `of`"
            return [self._broken(field, f"{where}a formula needs {wanted}")]
        if len(given) > 1 and (extra := [key for key in given if key != kind and key not in _COMPANIONS[kind]]):
            both = " and ".join(_SPELLINGS.get(key, key) for key in (kind, extra[0]))
            hint = "; to repeat this, put it under `subtrees` and count its `use`" if extra[0] == "count" else ""
            if hint and kind == "event":
                hint = "; a name is one device, so count a part or a subtree"
            return [self._broken(field, f"{where}{both} cannot stand in one formula{hint}")]
        if name and "alias" in given:
            self._findings.error(f"{field}.alias", f"{where}it has its name already, so `as` has no effect")
        if kind in ("device", "use"):
            return (yield from self._copies(formula, scope, field, name, owner))
        if not name and "alias" in given:
            name = owner = self._new_name(owner, formula.alias, field, is_chosen=True)
        if kind in ("event", "constant"):
            node = TRUE if formula.constant else FALSE
            if kind == "event":
                node = yield from self._mention(formula.event, scope, field, owner)
            return [self._graph.add("pass", (node,), 0, name) if name else node]
        if kind == "negation":
            node = yield self._single(formula.negation, scope, f"{field}.negation", "", owner)
            return [self._graph.add("not", (node,), 0, name)]
        inputs: list[int] = []
        names = []
        for index, item in enumerate(given[kind]):
            mention = item.event
            if mention:
                names.append(mention)
            if mention in scope.nodes and len(item.ListFields()) == 1:
                inputs.append(scope.nodes[mention])
                self.mentioned.add(inputs[-1])
            else:
                inputs += yield self._formula(item, scope, f"{field}.{kind}[{index}]", "", owner)
        if scope.depth:
            self._spend(len(inputs) / 10, field)
        if len(set(names)) < len(names):
            self._report_repeat(names, kind, f"{field}.{kind}", where)
        elif kind in ("of", "odd_of", "iff") and len(set(inputs)) < len(inputs):
            if repeats := [node for node, count in Counter(inputs).items() if count > 1 and node > TRUE]:
                repeated = self._graph.nodes[repeats[0]].name
                self._findings.warn(f"{field}.{kind}", f"{repeated!r} is an input under two names, and counts twice")
        elif not inputs and kind != "any_of":
            self._findings.warn(f"{field}.{kind}", f"{where}a count of 0 leaves no inputs, so this is a constant")
        return [self._connect(formula, kind, inputs, scope, field, name, where)]

    def _report_repeat(self, names: list[str], kind: str, field: str, where: str) -> None:
        repeat = f"{where}{Counter(names).most_common(1)[0][0]!r} is an input more than once"
        if kind in ("all_of", "any_of", "nand", "nor"):
            self._findings.warn(field, f"{repeat}; a name is one event, so it counts once")
        else:
            self._findings.error(field, f"{repeat}, and a name is one event; two devices need two names")

    def _connect(
        self, formula: Formula, kind: str, inputs: list[int], scope: Scope, field: str, name: str, where: str
    ) -> int:
        add = self._graph.add
        if kind in ("all_of", "any_of", "nand", "nor"):
            base: NodeKind = "and" if kind in ("all_of", "nand") else "or"
            distinct = dict.fromkeys(inputs or [TRUE if base == "and" else FALSE])
            return add(base, distinct, 0, name) if kind.endswith("of") else add("not", [add(base, distinct)], 0, name)
        if kind in DYNAMIC_CONNECTIVES:
            dynamic: NodeKind = "spare" if kind == "spare" else "pand" if kind == "priority_and" else "por"
            node = add(dynamic, inputs, int(formula.strict), name)
            self._graph.dynamic_fields[node] = field
            self._repeats.ties += 1
            return node
        if kind == "imply":
            if len(inputs) != 2:
                return self._broken(field, f"{where}imply takes two inputs, and has {len(inputs)}")
            return add("or", (add("not", inputs[:1]), inputs[1]), 0, name)
        if kind == "iff" and len(inputs) % 2 == 0:
            return add("not", [add("xor", inputs or [FALSE])], 0, name)
        if kind != "of":
            return add("xor", inputs or [FALSE], 0, name)
        at_least = self._count(formula.at_least, scope, f"{field}.at_least") if formula.HasField("at_least") else None
        at_most = self._count(formula.at_most, scope, f"{field}.at_most") if formula.HasField("at_most") else None
        if at_least is None and at_most is None:
            return self._broken(field, f"{where}`of` needs at_least or at_most")
        at_least = at_least or 0
        if at_least > len(inputs) or (at_most is not None and at_least > at_most):
            limit = f"its {len(inputs)} inputs" if at_least > len(inputs) else f"at_most, {at_most}"
            return self._broken(field, f"{where}at_least is {at_least}, which is more than {limit}")
        if at_most is None or at_most >= len(inputs):
            return add("at_least", inputs, at_least, name) if at_least else add("pass", [TRUE], 0, name)
        too_many = add("at_least", inputs, at_most + 1)
        if not at_least:
            return add("not", [too_many], 0, name)
        return add("and", [add("at_least", inputs, at_least), add("not", [too_many])], 0, name)

    def _count(self, count: FormulaCount, scope: Scope, field: str) -> int:
        if count.HasField("number"):
            return count.number
        argument = scope.filled_in(count.parameter)
        if isinstance(argument, Argument) and argument.value.HasField("number"):
            return argument.value.number
        if count.parameter in scope.arguments:
            fault = f"the parameter {count.parameter!r} is used as a count, so give a whole number"
            self._findings.error(scope.arguments[count.parameter].field, fault)
        else:
            hint = did_you_mean(count.parameter, scope.arguments)
            self._findings.error(
                field, f"{count.parameter!r} is neither a whole number nor a subtree's parameter{hint}"
            )
        return 1

    def _copies(self, formula: Formula, scope: Scope, field: str, name: str, owner: str) -> Steps[list[int]]:
        count = self._count(formula.count, scope, f"{field}.count") if formula.HasField("count") else 1
        what = scope.filled_in(formula.use or formula.device.part)
        if formula.use and what not in self._subtrees:
            if isinstance(what, Argument):
                return [self._broken(what.field, f"the parameter {formula.use!r} is used as a subtree, so name one")]
            return [self._broken(f"{field}.use", f"there is no subtree {what!r}{did_you_mean(what, self._subtrees)}")]
        stem = formula.alias or (what if isinstance(what, str) else "") or "event"
        name = name or self._new_name(owner, stem, field, is_chosen=bool(formula.alias))
        arguments = self._arguments(formula, str(what), scope, field) if formula.use else {}
        shared = Scope(f"{name}/", scope.depth + 1, arguments=arguments) if formula.use else None
        called = stem if scope.depth else name
        nodes = []
        for copy in range(count):
            before = len(self._graph.nodes)
            copy_name = f"{name}[{copy + 1}]" if count > 1 else name
            if shared:
                nodes.append((yield self._use(str(what), copy_name, shared, field)))
            elif copy:
                nodes.append(self._graph.add_event(self._graph.events[-1].named(copy_name)))
            else:
                device = self._definitions.device(formula.device, scope, copy_name, f"{field}.device", called)
                nodes.append(self._graph.add_event(device))
            self._spend(1, field)
            # The first copy also makes what all share, so the second tells the size of each.
            if copy == 1 and before + (len(self._graph.nodes) - before) * (count - 1) > MAX_NODES:
                raise too_large(field)
        return nodes

    def _arguments(self, formula: Formula, name: str, scope: Scope, field: str) -> dict[str, Argument]:
        subtree, subtree_field = self._subtrees[name]
        self._used_subtrees.add(name)
        arguments = {
            default.name: Argument(default, self.study_scope, f"{subtree_field}.defaults[{index}]", is_default=True)
            for index, default in enumerate(subtree.defaults)
        }
        for index, value in enumerate(formula.arguments):
            argument = Argument(value, scope, f"{field}.arguments[{index}]")
            if value.name not in subtree.parameters:
                hint = did_you_mean(value.name, subtree.parameters)
                self._findings.error(argument.field, f"the subtree {name!r} has no parameter {value.name!r}{hint}")
            elif value.HasField("number") and value.HasField("formula"):
                self._findings.error(argument.field, f"{value.name!r} is given both a number and a formula")
            arguments[value.name] = argument
        if missing := [parameter for parameter in subtree.parameters if parameter not in arguments]:
            self._findings.error(field, f"the subtree {name!r} needs {', '.join(missing)} under `with`")
            return {}
        return arguments

    def _use(self, subtree_name: str, name: str, shared: Scope, field: str) -> Steps[int]:
        """`shared` holds the arguments, which are made once for all copies."""
        subtree, _ = self._subtrees[subtree_name]
        if subtree.parameters and not shared.arguments:
            return self._graph.add("pass", [FALSE], 0, name)
        if shared.depth > MAX_SUBTREE_DEPTH:
            fault = f"subtrees nest more than {MAX_SUBTREE_DEPTH} deep here; does {subtree_name!r} use itself?"
            raise InputError(Problem(fault, field))
        key = self._repeats.key_of(subtree_name, name, shared) if self._may_copy else None
        original = self._repeats.originals.get(key)
        # Beyond the limits it is expanded, so that the error names the formula that passes them.
        if original and self._is_within_limits(original.work, len(original.nodes)):
            node = self._repeats.copy(original, name)
            self._spend(original.work, field)
        else:
            start = self._repeats.mark(self._work)
            node = yield from self._expanded_use(subtree_name, name, shared, field)
            if key is None or subtree.common_cause_groups:
                self._repeats.ties += 1
            self._repeats.keep(key, name, start, self._work)
        self._graph.nodes[node].label = subtree.label
        return node

    def _expanded_use(self, subtree_name: str, name: str, shared: Scope, field: str) -> Steps[int]:
        subtree, subtree_field = self._subtrees[subtree_name]
        scope = self._uses[name] = Scope(f"{name}/", shared.depth, arguments=shared.arguments, shared=shared)
        before = len(self._graph.nodes)
        self._definitions.define(subtree, scope, subtree_field)
        self._spend(len(self._graph.nodes) - before, field)
        yield from self._all_gates(scope)
        # A use that is the whole of this one needs a path of its own, or their events would share names.
        own_name = "" if subtree.formula.use else name
        node: int = yield self._single(subtree.formula, scope, f"{subtree_field}.formula", own_name, name)
        return node if own_name else self._graph.add("pass", [node], 0, name)

    def _new_name(self, owner: str, stem: str, field: str, *, is_chosen: bool) -> str:
        name = f"{owner}/{stem}" if owner else stem
        self._repeats.add_name(name)
        outer = self._uses.get(owner)
        made = self._made_names[name] = self._made_names.get(name, 0) + 1
        repeats = made + (self.study_scope.defines(name) or bool(outer and outer.defines(stem)))
        if repeats > 1 and is_chosen:
            hint = "for one shared device, name it under `events`"
            self._findings.error(f"{field}.alias", f"two things here are called {stem!r}; {hint}")
        return name if repeats == 1 else f"{name}#{repeats}"

    def _is_within_limits(self, more_work: float = 0, more_nodes: int = 0) -> bool:
        return self._work + more_work <= 4 * MAX_NODES and len(self._graph.nodes) + more_nodes <= MAX_NODES

    def _spend(self, work: float, field: str) -> None:
        before, self._work = self._work, self._work + work
        if not self._is_within_limits():
            raise too_large(field)
        if before // 4096 != self._work // 4096:
            self._budget.check()

    def _broken(self, field: str, message: str) -> int:
        self._findings.error(field, message)
        return self._graph.add("pass", [FALSE])
