"""The names that a formula can see: those of the study, and those of one use of a subtree."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from tripwise.core import Findings, did_you_mean
from tripwise.faulttree.events import EventModels, ProbabilityModel, Tested
from tripwise.faulttree.model._common_cause import Factors, add_group, are_alike, check_testing, factors_of
from tripwise.faulttree.model._graph import Event, Graph
from tripwise.v1.fault_tree_pb2 import EventModel, FaultTreeStudy, Gate, Subtree, SubtreeArgument


@dataclass(eq=False)
class Argument:
    """A parameter's value, with the scope in which it was written."""

    value: SubtreeArgument
    scope: "Scope"
    field: str
    is_default: bool = False


@dataclass(eq=False)
class Scope:
    """`prefix` starts the full names of what it defines. `nodes` holds what is expanded, and `gates` all its gates.

    The copies of one use have a `shared` scope, in which their arguments are expanded once.
    """

    prefix: str = ""
    depth: int = 0
    nodes: dict[str, int] = field(default_factory=dict[str, int])
    gates: dict[str, tuple[Gate, str]] = field(default_factory=dict[str, tuple[Gate, str]])
    arguments: dict[str, Argument] = field(default_factory=dict[str, Argument])
    shared: "Scope | None" = None

    def defines(self, name: str) -> bool:
        return name in self.nodes or name in self.gates or name in self.arguments

    def names(self) -> list[str]:
        return [*self.nodes, *self.gates, *self.arguments]

    def filled_in(self, name: str) -> str | Argument:
        """The name that a parameter stands for, through any subtrees that pass it on; or else its last argument."""
        scope = self
        while argument := scope.arguments.get(name):
            name, scope = argument.value.formula.event, argument.scope
            if not name:
                return argument
        return name


class DeviceRecipe(NamedTuple):
    """What makes a device again. `model` has any parameter filled in, and belongs to no study."""

    model: EventModel
    field: str
    owner: str


class Definitions:
    """Puts the events of a study or subtree into the graph, and their names into a scope.

    Once `recipes` is set to a dictionary, it gathers how each probability model came about.
    """

    def __init__(self, graph: Graph, models: EventModels, findings: Findings) -> None:
        self.factors: dict[str, Factors | None] = {}
        self.fields: dict[int, str] = {}
        self.recipes: dict[ProbabilityModel, DeviceRecipe] | None = None
        self.models = models
        self._graph = graph
        self._findings = findings

    def device(self, model: EventModel, scope: Scope, name: str, field: str, owner: str) -> Event:
        """`owner` is what a message calls it."""
        part = scope.filled_in(model.part) if scope.arguments else model.part
        if isinstance(part, Argument):
            self._findings.error(part.field, f"the parameter {model.part!r} is used as a part, so give a part's name")
            model, part = EventModel(probability=0), ""
        probability_model, part_name = self.models.probability_model(model, owner, field, part)
        if self.recipes is not None and probability_model not in self.recipes:
            filled_in = EventModel.FromString(model.SerializeToString())
            if part != model.part:
                filled_in.part = part
            self.recipes[probability_model] = DeviceRecipe(filled_in, field, owner)
        event = Event(name, probability_model, field, part_name, on_demand=model.on_demand)
        event.dormancy = model.dormancy if model.HasField("dormancy") else None
        event.erlang_phases = model.erlang_phases or 1
        event.is_unavailability = bool(part_name) or model.data.HasField("unavailability") or model.HasField("markov")
        return event

    def define(self, body: FaultTreeStudy | Subtree, scope: Scope, path: str) -> None:
        devices: dict[str, tuple[Event, EventModel, str]] = {}
        for index, event in enumerate(body.events):
            name, model = event.name, event.model
            device = self.device(model, scope, scope.prefix + name, f"{path}.events[{index}].model", name)
            devices[name] = device, model, event.notes.label
        for index in range(len(body.common_cause_groups)):
            self._define_group(body, index, devices, scope, f"{path}.common_cause_groups[{index}]")
        for name, (device, _, label) in devices.items():
            self._name(scope, name, self._graph.add_event(device, label), device.field)
        if isinstance(body, FaultTreeStudy):
            for index, condition in enumerate(body.conditions):
                field = f"{path}.conditions[{index}]"
                probability_model = self.models.condition(condition, field)
                circumstance = Event(condition.name, probability_model, field, role="condition", on_demand=True)
                self._name(scope, condition.name, self._graph.add_event(circumstance, condition.label), field)
            for index, house in enumerate(body.house_events):
                node = self._graph.add("house", (), int(house.value), house.name, house.notes.label)
                self._name(scope, house.name, node, f"{path}.house_events[{index}]")
        for index, gate in enumerate(body.gates):
            field = f"{path}.gates[{index}]"
            if gate.name in scope.nodes:
                self._findings.error(field, f"{gate.name!r} is defined twice: as a gate and as an event")
            else:
                scope.gates[gate.name] = gate, field

    def _name(self, scope: Scope, name: str, node: int, field: str) -> None:
        if scope.nodes.setdefault(name, node) != node:
            self._findings.error(field, f"{name!r} is defined twice; events of all kinds share one set of names")
        self.fields[node] = field

    def _define_group(
        self,
        body: FaultTreeStudy | Subtree,
        index: int,
        devices: dict[str, tuple[Event, EventModel, str]],
        scope: Scope,
        field: str,
    ) -> None:
        """Takes the group's members out of `devices`."""
        group = body.common_cause_groups[index]
        if field not in self.factors:
            self.factors[field] = factors_of(group, field, self.models.expressions, self._findings)
        factors = self.factors[field]
        members = {}
        for place, name in enumerate(group.members):
            fault = ""
            if name in scope.nodes:
                fault = "is a member of another group already"
            elif group.HasField("model") and name in devices:
                fault = "is defined twice: as an event, and by the figures of this group"
            elif group.HasField("model"):
                device = self.device(group.model, scope, scope.prefix + name, f"{field}.model", group.name)
                members[name] = device, group.model, ""
            elif name in devices:
                members[name] = devices.pop(name)
            elif name not in members:
                fault = f"is not among the events beside it{did_you_mean(name, devices)}"
            if fault:
                self._findings.error(f"{field}.members[{place}]", f"{group.name!r}: {name!r} {fault}")
        if factors is None or len(members) != factors.size:
            devices.update(members)
            return
        if not are_alike([model for _, model, _ in members.values()]):
            self._findings.error(
                field, f"{group.name!r}: the members must have equal figures, test times and dormancy aside"
            )
        first, *others = (device for device, _, _ in members.values())
        if not check_testing(group, first, field, self._findings):
            devices.update(members)
            return
        for other in others:  # equal figures are one draw of their uncertainty
            if isinstance(other.probability_model, Tested) and isinstance(first.probability_model, Tested):
                other.probability_model = replace(other.probability_model, source=first.probability_model.source)
            else:
                other.probability_model = first.probability_model
        gates = add_group(self._graph, factors, [first, *others])
        for (name, (_, _, label)), node in zip(members.items(), gates, strict=True):
            self._graph.nodes[node].label = label
            self._name(scope, name, node, field)
