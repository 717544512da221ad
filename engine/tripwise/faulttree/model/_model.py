"""A checked study: its flat graph, its top events and its sequences."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tripwise.contract import Context
from tripwise.core import Findings, did_you_mean
from tripwise.faulttree.events import EvaluationPoint, EventModels, Expressions
from tripwise.faulttree.model._common_cause import Factors
from tripwise.faulttree.model._expansion import Expander
from tripwise.faulttree.model._graph import Graph
from tripwise.faulttree.model._kept_expansions import Expansion, Shelf, shelf_for
from tripwise.faulttree.model._links import add_links
from tripwise.faulttree.model._repeated_uses import ReachedIntoCopyError
from tripwise.faulttree.model._scopes import Definitions, Scope
from tripwise.faulttree.model._substitutions import SubstitutionRule, substitution_rules
from tripwise.schema import HOURS_PER_YEAR
from tripwise.v1.fault_tree_pb2 import (
    TOP_MEASURE_MEAN_PROBABILITY,
    TOP_MEASURE_PROBABILITY,
    FaultTreeResult,
    FaultTreeStudy,
    TopEvent,
    TopMeasure,
)

if TYPE_CHECKING:
    from tripwise.faulttree.model._event_trees import Outcome


@dataclass(frozen=True)
class Top:
    """`node` has the top event's own house events set. `is_ranked` holds for an alternative whose group is analysed."""

    definition: TopEvent
    node: int
    field: str
    measure: "TopMeasure.ValueType"
    is_ranked: bool = False

    @property
    def name(self) -> str:
        return self.definition.name


def usual_measure(study: FaultTreeStudy) -> "TopMeasure.ValueType":
    """The measure of a top event that names none."""
    return TOP_MEASURE_MEAN_PROBABILITY if study.time_average else TOP_MEASURE_PROBABILITY


@dataclass(frozen=True)
class Model:
    """`names` holds the node of each name that the study itself defines. `point` is at the mission time.

    `unconstrained` is the model before its substitutions were put under its top events and sequences.
    """

    study: FaultTreeStudy
    path: str
    graph: Graph
    names: dict[str, int]
    tops: Sequence[Top]
    outcomes: Sequence["Outcome"]
    event_models: EventModels
    factors: Sequence[Factors]
    point: EvaluationPoint
    substitutions: Sequence[SubstitutionRule] = ()
    unconstrained: "Model | None" = None

    @property
    def mission_hours(self) -> float:
        return float(self.point.time_hours)

    @property
    def roots(self) -> list[int]:
        return [top.node for top in self.tops] + [node for outcome in self.outcomes for node, _ in outcome.paths]

    def result_outline(self) -> FaultTreeResult:
        """A result with only the names of its top events and sequences."""
        result = FaultTreeResult()
        for top in self.tops:
            result.top_events.add(name=top.name)
        for outcome in self.outcomes:
            result.sequences.add(name=outcome.name, initiating_event=outcome.initiating_event)
        for consequence in self.study.consequences if self.outcomes else ():
            result.consequences.add(name=consequence.name)
        items = {name: getattr(result, name) for name in ("top_events", "sequences", "consequences")}
        for alignment in self.study.alignments:
            outline = result.alignments.add(name=alignment.name, **items)
            for phase in alignment.phases:
                outline.phases.add(name=phase.name, **items)
        return result


def build_model(study: FaultTreeStudy, context: Context, path: str) -> Model:
    shelf = shelf_for(study, path)
    if shelf and shelf.expansion:
        return _restore(study, context, path, shelf.expansion)
    try:
        return _build(study, context, path, shelf, may_copy=True)
    except ReachedIntoCopyError:
        return _build(study, context, path, shelf, may_copy=False)


def _build(study: FaultTreeStudy, context: Context, path: str, shelf: Shelf | None, *, may_copy: bool) -> Model:
    def node_of(definition: TopEvent, field: str) -> int:
        top_nodes[field] = _node_of(definition, field, graph, expander, findings)
        return top_nodes[field]

    findings = context.findings
    graph, definitions = _empty_graph(study, context, path)
    definitions.recipes = {} if shelf else None
    expander = Expander(study, graph, definitions, findings, context.budget, path, may_copy=may_copy)
    add_links(study, graph, expander, findings, path)
    substitutions = substitution_rules(study, graph, expander, findings, path)
    top_nodes: dict[str, int] = {}
    tops = _tops(study, graph, expander.study_scope, expander.mentioned, node_of, findings, path)
    outcomes: list[Outcome] = []
    if study.event_trees or study.initiating_events:
        from tripwise.faulttree.model._event_trees import EventTrees

        outcomes = EventTrees(study, graph, expander, definitions.models.expressions, context, path).outcomes()
    if not (tops or outcomes or findings.errors):
        findings.error(path, "there is nothing to analyse: give gates, top_events, alternatives or event_trees")
    expander.warn_of_unused_subtrees()
    used = expander.mentioned.union(top.node for top in tops)
    if unused := [node for node in definitions.fields if node not in used]:
        others = {1: "", 2: ", nor is one other event"}.get(len(unused), f", nor are {len(unused) - 1:,} other events")
        findings.warn(definitions.fields[unused[0]], f"{graph.nodes[unused[0]].name!r} is never used{others}")
    if shelf and not findings.count:
        shelf.keep(study, graph, definitions, expander, top_nodes)
    return Model(
        study,
        path,
        graph,
        expander.study_scope.nodes,
        tops,
        [] if study.top else outcomes,
        definitions.models,
        [factors for factors in definitions.factors.values() if factors],
        _at_mission_time(study),
        substitutions,
    )


def _restore(study: FaultTreeStudy, context: Context, path: str, kept: Expansion) -> Model:
    graph, definitions = _empty_graph(study, context, path)
    scope = kept.restore(study, graph, definitions, path)
    tops = _tops(study, graph, scope, kept.mentioned, lambda _, field: kept.top_nodes[field], context.findings, path)
    return Model(study, path, graph, scope.nodes, tops, [], definitions.models, [], _at_mission_time(study), [])


def _empty_graph(study: FaultTreeStudy, context: Context, path: str) -> tuple[Graph, Definitions]:
    graph = Graph()
    phases = [phase for alignment in study.alignments for phase in alignment.phases]
    graph.phased_houses = {house.name for phase in phases for house in phase.house_events}
    expressions = Expressions(study.parameters, context.findings, path)
    event_models = EventModels(
        context, expressions, linear=study.linear_unavailability, checked_together=study.checked_together
    )
    return graph, Definitions(graph, event_models, context.findings)


def _at_mission_time(study: FaultTreeStudy) -> EvaluationPoint:
    return EvaluationPoint(study.mission_time_hours if study.HasField("mission_time_hours") else HOURS_PER_YEAR)


def _tops(
    study: FaultTreeStudy,
    graph: Graph,
    scope: Scope,
    mentioned: Container[int],
    node_of: Callable[[TopEvent, str], int],
    findings: Findings,
    path: str,
) -> list[Top]:
    def plain(name: str, field: str) -> Top:
        node = scope.nodes[name]
        return Top(TopEvent(name=name, label=graph.nodes[node].label), node, field, usual_measure(study))

    chosen = set(study.top)
    partly_chosen = {item.group for item in study.alternatives if chosen and item.name not in chosen}
    tops: dict[str, Top] = {}
    for section in ("top_events", "alternatives"):
        for index, definition in enumerate(getattr(study, section)):
            field = f"{path}.{section}[{index}]"
            if definition.name in tops and section == "alternatives":
                findings.error(field, f"{definition.name!r} is defined twice among the top events and alternatives")
            if section == "top_events" and (definition.group or definition.baseline):
                findings.error(field, f"{definition.name!r}: only `alternatives` have a group and a baseline")
            is_ranked = section == "alternatives" and definition.group not in partly_chosen
            node = node_of(definition, field)
            tops[definition.name] = Top(definition, node, field, definition.measure or usual_measure(study), is_ranked)
    if not chosen:
        unused = [(name, field) for name, (_, field) in scope.gates.items() if scope.nodes[name] not in mentioned]
        return list(tops.values()) or [plain(name, field) for name, field in unused]
    selected = []
    for name in dict.fromkeys(study.top):
        if name in tops or name in scope.nodes:
            selected.append(tops.get(name) or plain(name, f"{path}.top"))
        else:
            hint = did_you_mean(name, [*tops, *scope.gates])
            findings.error(f"{path}.top", f"there is no top event or gate {name!r}{hint}")
    return selected


def _node_of(definition: TopEvent, field: str, graph: Graph, expander: Expander, findings: Findings) -> int:
    name, formula = definition.name, definition.formula
    if not formula.ListFields() or formula.event == name:
        mention = type(formula)(event=name)
        mention.MergeFrom(formula)
        node = expander.expand(mention, f"{field}.formula")
    else:
        if expander.study_scope.defines(name):
            findings.error(field, f"{name!r} is defined twice: as a top event with a formula, and as a gate or event")
        node = expander.expand(formula, f"{field}.formula", name=name)
    states = {}
    for house, state in sorted(definition.house_events.items()):
        if (switch := expander.house_event(house, f"{field}.house_events[{house}]")) is not None:
            states[switch] = state
    for switch in set(states).difference(graph.under(node)) if states else ():
        findings.warn(f"{field}.house_events", f"{name!r} does not depend on {graph.nodes[switch].name!r}")
    return graph.with_house_events(node, states)
