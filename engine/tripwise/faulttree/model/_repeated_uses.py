"""Copies the nodes of a subtree's earlier use under a new name, which is much faster than expanding it again.

A copy is node for node what expanding would give. It leaves no scopes and no record of its names, so a study that
reaches into one, by a path or by a name that falls within it, is expanded again with no copying.
"""

from collections.abc import Hashable
from typing import NamedTuple

from tripwise.core import Findings
from tripwise.faulttree.model._graph import Graph, Node
from tripwise.faulttree.model._scopes import Argument, Scope


class ReachedIntoCopyError(Exception):
    """The study needs the inside of a use that was copied."""


class Mark(NamedTuple):
    """How far the expansion had come when a use began."""

    node_count: int
    work: float
    ties: int
    finding_count: int


class Original(NamedTuple):
    """An expanded use. Its last node is its root."""

    name: str
    nodes: range
    work: float


class RepeatedUses:
    """`fields` and `mentioned` are the expansion's own records of named events, which each copy adds to.

    `ties` is raised whenever the expansion does what a copy would not repeat. No use that is then under way is copied.
    """

    def __init__(self, graph: Graph, fields: dict[int, str], mentioned: set[int], findings: Findings) -> None:
        self.ties = 0
        self.originals: dict[Hashable, Original] = {}
        self._graph, self._fields, self._mentioned, self._findings = graph, fields, mentioned, findings
        self._copies: set[str] = set()
        self._owners: set[str] = set()  # each path that some name lies within

    def key_of(self, subtree_name: str, name: str, shared: Scope) -> Hashable | None:
        """What the expansion of a use depends on. None where other names lie within this one, and may meet its own."""
        if name in self._owners or name in self._copies:
            self.add_name(f"{name}/")
            return None
        self.add_name(name)
        values = map(shared.filled_in, shared.arguments)
        given = [_count_of(value) if isinstance(value, Argument) else value for value in values]
        return subtree_name, shared.depth, *shared.arguments, *given

    def add_name(self, name: str) -> None:
        while (name := name.rpartition("/")[0]) and name not in self._owners:
            if name in self._copies:
                raise ReachedIntoCopyError
            self._owners.add(name)

    def follow_path(self) -> None:
        self.ties += 1
        if self._copies:
            raise ReachedIntoCopyError

    def mark(self, work: float) -> Mark:
        return Mark(len(self._graph.nodes), work, self.ties, self._findings.count)

    def keep(self, key: Hashable, name: str, start: Mark, work: float) -> None:
        end = self.mark(work)
        if (start.ties, start.finding_count) == (end.ties, end.finding_count) and not self._findings.has_errors:
            self.originals[key] = Original(name, range(start.node_count, end.node_count), work - start.work)

    def copy(self, original: Original, name: str) -> int:
        """The root of the copy."""
        nodes, events, fields = self._graph.nodes, self._graph.events, self._fields
        first, shift, cut = original.nodes.start, len(nodes) - original.nodes.start, len(original.name)
        for node in nodes[first : original.nodes.stop]:
            own_name = node.name and name + node.name[cut:]
            if node.kind == "event":
                nodes.append(Node("event", (), len(events), own_name, node.label))
                events.append(events[node.value].named(own_name))
            else:
                inputs = tuple([child + shift if child >= first else child for child in node.inputs])
                nodes.append(Node(node.kind, inputs, node.value, own_name, node.label))
        for index in filter(fields.__contains__, original.nodes):
            fields[index + shift] = fields[index]
            if index in self._mentioned:
                self._mentioned.add(index + shift)
        self._copies.add(name)
        return len(nodes) - 1


def _count_of(argument: Argument) -> int | None:
    """None for a formula, which ties the use that needs it."""
    return argument.value.number if argument.value.HasField("number") else None
