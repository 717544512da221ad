"""Parses YAML into nodes that keep their lines. Scalars stay text: the field they fill decides what they mean."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NoReturn

import yaml

from tripwise.core import Findings, InputError, Problem

MAX_DEPTH = 64
MAX_ITEMS = 3_000_000
MAX_NODES_FROM_ALIASES = 2_000_000

_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_CORE_TAGS = frozenset(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map"))
_KEY_WITHOUT_SPACE = re.compile(r"\s*[\w.-]+:[^\s/]")


@dataclass(slots=True)
class Node:
    """A scalar's text, a list, a mapping or None. A mapping's values carry the line of their key."""

    value: "str | list[Node] | dict[str, Node] | None"
    line: int
    size: int = 1


@dataclass(slots=True)
class _Open:
    node: Node
    anchor: str | None
    key: Node | None = None

    @property
    def wants_key(self) -> bool:
        return isinstance(self.node.value, dict) and self.key is None


def parse_yaml(text: str, file: str, findings: Findings) -> Node:
    # Every item follows one of these, and counting them takes no time or memory.
    if len(text) > MAX_ITEMS and sum(map(text.count, "\n,[{")) > MAX_ITEMS:
        message = f"the file has more than {MAX_ITEMS:,} lines and items; put long lists in tables or XML files"
        raise InputError(Problem(message, file=file))
    try:
        parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)(text)
        return _Composer(file, findings).compose(iter(parser.get_event, None))
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 0
        message = f"this is not valid YAML: {error.problem}"
        if error.context and error.context_mark:
            message += f" ({error.context} from line {error.context_mark.line + 1})"
        lines = text.split("\n")
        line, hint = _likely_cause(str(error.problem), str(error.context), lines, min(line, len(lines)))
        raise InputError(Problem(message + hint, file=file, line=line)) from None
    except yaml.reader.ReaderError as error:
        line = text.encode().count(b"\n", 0, error.position) + 1
        raise InputError(Problem(f"this is not valid YAML: {error.reason}", file=file, line=line)) from None


def _likely_cause(problem: str, context: str, lines: list[str], line: int) -> tuple[int, str]:
    """The line to blame, and a clause that says what to do."""
    if line and lines[line - 1].lstrip(" ").startswith("\t"):
        return line, "; indent with spaces, not tabs"
    if "mapping values are not allowed" in problem or "could not find expected ':'" in problem:
        # The parser notices only at a later line.
        for earlier in range(line, max(line - 3, 0), -1):
            if _KEY_WITHOUT_SPACE.match(lines[earlier - 1]):
                return earlier, "; put a space after the colon"
        return line, "; check the indentation, and put quotes around text that holds a colon"
    if "block" in context:
        return line, "; check that this line and those just above it are indented like the items that they belong with"
    return line, ""


class _Composer:
    def __init__(self, file: str, findings: Findings) -> None:
        self._file = file
        self._findings = findings
        self._anchors: dict[str, Node] = {}
        self._aliased = 0

    def compose(self, events: Iterable[yaml.Event]) -> Node:
        documents: list[Node] = []
        parent = _Open(Node(documents, 1), None)
        outer: list[_Open] = []
        for event in events:
            line = event.start_mark.line + 1 if event.start_mark else 0
            if isinstance(event, yaml.ScalarEvent):
                node, anchor = Node(event.value, line), event.anchor
                if event.tag:
                    self._check_tag(event.tag, line)
                elif event.value in _NULLS and not (event.style or parent.wants_key):
                    node.value = None
            elif isinstance(event, yaml.CollectionStartEvent):
                if event.tag:
                    self._check_tag(event.tag, line)
                if len(outer) >= MAX_DEPTH:
                    self._refuse(f"the file nests deeper than {MAX_DEPTH} levels; give the inner items names", line)
                outer.append(parent)
                parent = _Open(Node({} if isinstance(event, yaml.MappingStartEvent) else [], line), event.anchor)
                continue
            elif isinstance(event, yaml.CollectionEndEvent):
                node, anchor = parent.node, parent.anchor
                parent = outer.pop()
            elif isinstance(event, yaml.AliasEvent):
                node, anchor = self._alias(str(event.anchor), line), None
            else:
                continue
            if anchor:
                self._anchors[anchor] = node
            self._attach(parent, node)
        documents = [document for document in documents if document.value is not None]
        if len(documents) > 1:
            self._refuse(
                "the file holds more than one YAML document; put each study in its own file", documents[1].line
            )
        if not documents:
            self._refuse("the file is empty", 1)
        return documents[0]

    def _check_tag(self, tag: str, line: int) -> None:
        if tag not in _CORE_TAGS:
            self._refuse(
                f"YAML tags such as {tag!r} are not supported; put quotes around text that starts with !", line
            )

    def _alias(self, anchor: str, line: int) -> Node:
        if anchor not in self._anchors:
            self._refuse(f"*{anchor} refers to no anchor that is complete before it", line)
        target = self._anchors[anchor]
        self._aliased += target.size
        if self._aliased > MAX_NODES_FROM_ALIASES:
            self._refuse(f"aliases expand to more than {MAX_NODES_FROM_ALIASES:,} items", line)
        return Node(target.value, line, target.size)

    def _attach(self, parent: _Open, node: Node) -> None:
        parent.node.size += node.size
        container = parent.node.value
        if isinstance(container, list):
            container.append(node)
        elif parent.key is None:
            if not isinstance(node.value, str):
                self._refuse("a key must be plain text", node.line)
            parent.key = node
        else:
            assert isinstance(container, dict)
            key, node.line, parent.key = str(parent.key.value), parent.key.line, None
            if key in container:
                message = f"the key {key!r} is repeated; it first stands on line {container[key].line}"
                self._findings.error("", message, file=self._file, line=node.line)
            else:
                container[key] = node

    def _refuse(self, message: str, line: int) -> NoReturn:
        raise InputError(Problem(message, file=self._file, line=line))
