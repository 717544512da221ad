"""The fault-tree study that a description stands for, with its problems traced back to the description."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from tripwise.catalog import Parts
from tripwise.contract import CheckedStudy, Context
from tripwise.core import InputError, Problem, cached_property, did_you_mean, replace_warnings, warnings_of
from tripwise.faulttree import PreparedTrees, ask_for_means, product_of_means_warning
from tripwise.protection._derivation import Derivation
from tripwise.protection._idle_equipment import idle_equipment
from tripwise.protection._vocabulary import OUTCOMES, top_name
from tripwise.schema import messages_within
from tripwise.v1 import protection_pb2 as pb
from tripwise.v1.fault_tree_pb2 import TOP_MEASURE_FREQUENCY, FaultTreeResult, FaultTreeStudy, Formula
from tripwise.v1.protection_pb2 import ProtectionStudy, Scheme
from tripwise.v1.study_pb2 import Study

_ALWAYS_GIVEN = (pb.SCHEME_OUTCOME_FAILS_TO_CLEAR_FAST, pb.SCHEME_OUTCOME_FAILS_TO_CLEAR)
_ITEM = re.compile(r"fault_tree\.(\w+\[\d+\])")


class DerivedStudy:
    """`schemes` are by their paths, and `message` gives the rest. `checked` is None after a problem is reported.

    `keeps_apart` is as in Derivation, and always holds for schemes that are compared.
    """

    def __init__(
        self,
        message: ProtectionStudy,
        schemes: Mapping[str, Scheme],
        context: Context,
        path: str,
        *,
        keeps_apart: bool = False,
    ) -> None:
        self._message, self._context, self._path = message, context, path
        self._scheme_paths = {scheme.name: place for place, scheme in schemes.items()}
        self._labels = {scheme.name: scheme.label for scheme in schemes.values()}
        self.prices = {scheme.name: scheme.price for scheme in schemes.values() if scheme.HasField("price")}
        self._origins: dict[str, str] = {}
        self.assumptions: list[str] = []
        errors_before = len(context.findings.errors)
        if message.trees.HasField("best_test_interval") and not message.trees.HasField("mission_time_hours"):
            fault = "best_test_interval follows the tests in time, so it needs a mission_time, such as 24 years"
            context.findings.error(f"{path}.trees.best_test_interval", fault)
        # Parts of its own keep the devices that no top event needs out of the result's sources.
        all_parts = Parts(context.study.parts, context.catalog, context.findings)
        self.derivation = Derivation(
            schemes,
            replace(context, parts=all_parts),
            defaults=message.defaults,
            devices=message.devices,
            path=path,
            follows_tests=message.trees.HasField("mission_time_hours"),
            keeps_apart=keeps_apart or message.compare,
        )
        for scheme in self.derivation.installations.values():
            context.findings.add_warnings(idle_equipment(scheme))
        context.parts.count_as_used(
            part.name for part in context.study.parts if part.name in all_parts.used_components()
        )
        self.study = Study(parts=context.study.parts, fault_tree=message.trees)
        if context.study.HasField("limits"):
            self.study.limits.CopyFrom(context.study.limits)
        self.checked: CheckedStudy | None = None
        is_sound = len(context.findings.errors) == errors_before
        roots = self._add_top_events(self.study.fault_tree) if is_sound else []
        self.derived = self.derivation.trees(roots)
        if is_sound:
            self._add_trees()
            self._check()

    def run(self) -> FaultTreeResult:
        if self.checked is None:
            raise TypeError("a description with problems cannot be analysed")
        try:
            result = self.checked.run().fault_tree
        except InputError as error:
            raise InputError(*self.traced(error.problems)) from None
        replace_warnings(result.provenance, self._own_warnings(warnings_of(result.provenance)))
        # What the engine says of derived events has remedies that only a written tree can use. Ours say the same.
        quoted = [repr(name)[:-1] for event in self.derived.events for name in (event, f"[{event}")]
        others = [note for note in result.provenance.assumptions if not any(name in note for name in quoted)]
        result.provenance.assumptions[:] = [*self.assumptions, *others]
        return result

    def traced(self, problems: Iterable[Problem]) -> list[Problem]:
        traced = []
        for problem in problems:
            field, item = problem.field, _ITEM.match(problem.field)
            if item and item.group(1) in self._origins:
                field = self._origins[item.group(1)]
            elif field.startswith("fault_tree"):
                field = f"{self._path}.trees{field.removeprefix('fault_tree')}"
            traced.append(replace(problem, field=field))
        return traced

    def _own_warnings(self, warnings: Iterable[Problem]) -> list[Problem]:
        """The study's parts are checked where it defines them."""
        return self.traced(
            item
            for item in warnings
            if not item.field.startswith("parts[") and Problem(item.message, item.field) != self._stated_as_assumption
        )

    @cached_property
    def _stated_as_assumption(self) -> Problem | None:
        """The assumptions say this of derived events, with a remedy that a description can use."""
        warning = product_of_means_warning(self.prepared_trees.model, self.prepared_trees.events)
        return warning if warning and self.traced([warning])[0].field in self._origins.values() else None

    @property
    def prepared_trees(self) -> PreparedTrees:
        if self.checked is None or not isinstance(self.checked.model, PreparedTrees):
            raise TypeError("a description with problems has no trees")
        return self.checked.model

    def _outcomes(self) -> Iterator[tuple[str, int]]:
        """Each scheme's, outcome by outcome. Schemes that are compared all get the same."""
        message, derivation = self._message, self.derivation
        for outcome in dict.fromkeys(message.outcomes or OUTCOMES):
            if outcome not in OUTCOMES:
                continue
            chosen = [
                name
                for name in derivation.gates
                if not message.trees.top or top_name(name, outcome) in message.trees.top
            ]
            is_asked = bool(message.outcomes or message.trees.top) or outcome in _ALWAYS_GIVEN
            if outcome == pb.SCHEME_OUTCOME_TRIPS_FALSELY:
                chosen = [name for name in chosen if self._knows_false_trips(name, is_asked=is_asked)]
            possible = [name for name in chosen if is_asked or derivation.can_happen(top_name(name, outcome))]
            for name in chosen if message.compare and possible else possible:
                yield name, outcome

    def _knows_false_trips(self, scheme: str, *, is_asked: bool) -> bool:
        for relay in self.derivation.relays_with_no_false_trip_mode(scheme):
            lack = f"the part {relay.part!r} has no mode `false-trip`"
            if is_asked:
                self._context.findings.error(relay.field, f"{scheme!r}: false trips need figures, and {lack}")
            else:
                self.assumptions.append(f"False trips are not worked out where {lack}.")
            return False
        return True

    def _add_top_events(self, trees: FaultTreeStudy) -> list[str]:
        """Returns the derived names that the study needs."""
        mentioned = {formula.event: None for formula in messages_within(trees, Formula)}
        if not (trees.top_events or trees.alternatives):
            for gate in (gate for gate in trees.gates if gate.name not in mentioned):
                trees.top_events.add(name=gate.name)
        wanted = [*mentioned, *trees.top, *(top.name for top in (*trees.top_events, *trees.alternatives))]
        wanted += [member for group in trees.common_cause_groups for member in group.members]
        own_tops = {top.name for top in (*trees.top_events, *trees.alternatives)}
        for scheme, outcome in self._outcomes():
            name = top_name(scheme, outcome)
            if name in own_tops:
                continue
            # A scheme that fails outright is seldom late, so delay alone ranks nothing.
            is_ranked = self._message.compare and outcome != pb.SCHEME_OUTCOME_CLEARS_WITH_DELAY
            section = "alternatives" if is_ranked else "top_events"
            self._origins[f"{section}[{len(getattr(trees, section))}]"] = self._scheme_paths[scheme]
            top = getattr(trees, section).add(name=name, label=self._labels[scheme])
            top.group = OUTCOMES[outcome].title if is_ranked else ""
            if outcome == pb.SCHEME_OUTCOME_TRIPS_FALSELY:
                top.measure = TOP_MEASURE_FREQUENCY
            wanted.append(name)
        self._check_chosen(trees)
        ask_for_means(trees)
        return [name for name in dict.fromkeys(wanted) if self.derivation.defines(name)]

    def _check_chosen(self, trees: FaultTreeStudy) -> None:
        own = {
            item.name for items in (trees.gates, trees.events, trees.top_events, trees.alternatives) for item in items
        }
        for name in [name for name in trees.top if name not in own and not self.derivation.defines(name)]:
            known = [gate for scheme in self.derivation.gates.values() for gate in scheme.all_names]
            hint = did_you_mean(name, [*own, *known])
            if name in self.derivation.gates:
                hint = f"; name one of its outcomes, such as {top_name(name, pb.SCHEME_OUTCOME_FAILS_TO_CLEAR)!r}"
            self._context.findings.error(f"{self._path}.trees.top", f"there is no top event or gate {name!r}{hint}")
            trees.top.remove(name)

    def _add_trees(self) -> None:
        """After the study's own items, which so keep their places."""
        derived, trees = self.derived, self.study.fault_tree
        for item, origin in derived.origins.items():
            section, _, place = item.removesuffix("]").partition("[")
            self._origins[f"{section}[{len(getattr(trees, section)) + int(place)}]"] = origin
        trees.MergeFrom(derived.trees)
        self.study.parts.extend(derived.parts)
        self.assumptions = list(dict.fromkeys([*derived.assumptions, *self.assumptions]))
        for part, field in {event.part: event.field for event in derived.events.values()}.items():
            self._context.parts.mode(part, field)

    def _check(self) -> None:
        context, trees = self._context, self.study.fault_tree
        if not (trees.top_events or trees.alternatives or trees.top or trees.event_trees) and context.findings.errors:
            return
        trees.single_points = True
        try:
            self.checked = context.check(self.study, context.budget)
        except InputError as error:
            context.findings.add_errors(self.traced(error.problems))
            return
        made = {part.name for part in self.derived.parts}
        context.parts.count_as_used(self.checked.context.parts.used_components().keys() - made)
        context.findings.add_warnings(self._own_warnings(self.checked.warnings()))
