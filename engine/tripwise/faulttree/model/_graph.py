"""The flat graph of a study, after its subtrees, counts and common-cause groups are expanded."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from tripwise.faulttree.events import ProbabilityModel

NodeKind = Literal["and", "or", "at_least", "not", "xor", "pass", "event", "house", "pand", "por", "spare"]
Role = Literal["device", "common_cause", "condition"]

FALSE, TRUE = 0, 1
POSITIVE, NEGATIVE = 1, 2


@dataclass(slots=True)
class Event:
    """An independent basic event. `part` is `part` or `part.mode`, and `field` is where the study gives its figures.

    `is_unavailability` says that a constant figure is a share of the time, and not the chance of a lasting state.
    """

    name: str
    probability_model: ProbabilityModel
    field: str
    part: str = ""
    role: Role = "device"
    on_demand: bool = False
    dormancy: float | None = None
    erlang_phases: int = 1
    is_unavailability: bool = False

    def named(self, name: str) -> "Event":
        """Another device like this one. `dataclasses.replace` takes five times as long."""
        return Event(
            name,
            self.probability_model,
            self.field,
            self.part,
            self.role,
            self.on_demand,
            self.dormancy,
            self.erlang_phases,
            self.is_unavailability,
        )


@dataclass(slots=True)
class Node:
    """`value` is an event's place in `Graph.events`, the threshold of `at_least`, or the state of a house event.

    `xor` is true for an odd number of inputs. `name` is empty for a connective that the study does not name.
    A priority gate has the `value` 1 if it is strict.
    """

    kind: NodeKind
    inputs: tuple[int, ...] = ()
    value: int = 0
    name: str = ""
    label: str = ""


class Link(NamedTuple):
    """A dependency, whose first node is its trigger, or a restriction. Neither is an input of any gate."""

    kind: Literal["dependency", "sequence", "mutex"]
    nodes: tuple[int, ...]
    name: str
    field: str
    probability: float = 1.0


class Graph:
    """A node is its place in `nodes`, where it stands after all its inputs. The first two are the constants."""

    def __init__(self) -> None:
        self.nodes = [Node("house", value=0, name="false"), Node("house", value=1, name="true")]
        self.events: list[Event] = []
        self.links: list[Link] = []
        self.dynamic_fields: dict[int, str] = {}  # where the study gives each dynamic gate
        self.ordered_roots: set[int] = set()  # the events of each stand in a good order for a decision diagram
        self.phased_houses: set[str] = (
            set()
        )  # a setting of one of these must outlast a phase's, even if it is its usual state

    @property
    def dynamic_nodes(self) -> list[int]:
        """Nodes that can affect a root without lying under it."""
        return [*self.dynamic_fields, *(node for link in self.links for node in link.nodes)]

    @property
    def is_dynamic(self) -> bool:
        return bool(self.links or self.dynamic_fields) or any(event.erlang_phases > 1 for event in self.events)

    def add(self, kind: NodeKind, inputs: Iterable[int] = (), value: int = 0, name: str = "", label: str = "") -> int:
        self.nodes.append(Node(kind, tuple(inputs), value, name, label))
        return len(self.nodes) - 1

    def add_event(self, event: Event, label: str = "") -> int:
        self.events.append(event)
        self.nodes.append(Node("event", (), len(self.events) - 1, event.name, label))
        return len(self.nodes) - 1

    def copy(self) -> "Graph":
        """A graph to which an analysis may add nodes of its own."""
        graph = Graph()
        graph.nodes, graph.events = list(self.nodes), self.events
        return graph

    def under(self, *roots: int) -> list[int]:
        """The roots and every node beneath them, inputs first."""
        nodes, seen, pending = self.nodes, set(roots), list(roots)
        for index in pending:
            for child in nodes[index].inputs:
                if child not in seen:
                    seen.add(child)
                    pending.append(child)
        return sorted(seen)

    def events_under(self, *roots: int) -> list[Event]:
        nodes = self.nodes
        return [self.events[nodes[index].value] for index in self.under(*roots) if nodes[index].kind == "event"]

    def substituted(self, root: int, replacements: Mapping[int, int]) -> int:
        """The root with some nodes replaced. What does not depend on them is shared, not copied."""
        if not replacements:
            return root
        changed = dict(replacements)
        for index in self.under(root):
            node = self.nodes[index]
            if node.inputs and index not in changed and not changed.keys().isdisjoint(node.inputs):
                inputs = [changed.get(child, child) for child in node.inputs]
                changed[index] = self.add(node.kind, inputs, node.value, node.name, node.label)
        return changed.get(root, root)

    def with_house_events(self, root: int, states: Mapping[int, bool]) -> int:
        replacements = {
            index: self.add("house", (), int(state), self.nodes[index].name, self.nodes[index].label)
            for index, state in states.items()
            if self.nodes[index].value != state or self.nodes[index].name in self.phased_houses
        }
        return self.substituted(root, replacements)

    def polarities(self, root: int) -> dict[int, int]:
        """For each node: POSITIVE if it lies under an even number of negations, NEGATIVE if an odd one, or both."""
        signs = dict.fromkeys(self.under(root), 0)
        signs[root] = POSITIVE
        for index in reversed(signs):
            node, sign = self.nodes[index], signs[index]
            if node.kind == "xor" or (node.kind == "not" and sign != POSITIVE | NEGATIVE):
                sign = POSITIVE | NEGATIVE if node.kind == "xor" else sign ^ (POSITIVE | NEGATIVE)
            for child in node.inputs:
                signs[child] |= sign
        return signs
