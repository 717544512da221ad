"""Finds where each item of a YAML text begins and ends, and where its comments are."""

import re
from bisect import bisect_left
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, cast

import yaml

from tripwise.formats.yaml._writer import Plain

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
# The parser counts lines by all of these. Its own offsets are in bytes or in characters, by its version.
_LINE_END = re.compile("[\n\x85\u2028\u2029]")
_DASH_OR_COMMENT = re.compile("#.*|-")
_BLOCK_SCALAR_HEADER = re.compile(r"(?:[&!]\S*\s+)*[|>].*")
_COMMENT = re.compile("#.*")
_MARK_OR_COMMENT = re.compile(r"#.*|(?P<mark>\S)")


class Form(Enum):
    SCALAR = auto()
    ALIAS = auto()
    LIST = auto()
    MAPPING = auto()


@dataclass(slots=True, eq=False)
class Span:
    """A value, with its anchor if it has one. `inside` is where a collection's entries may begin."""

    form: Form
    start: int
    end: int
    text: str = ""
    is_flow: bool = False
    inside: int = 0
    entries: list["Entry"] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Entry:
    """A key with its value, or an item of a list. It starts at its key, its dash, or the `?` before a long key."""

    start: int
    key: Span | None
    value: Span

    @property
    def name(self) -> str:
        return self.key.text if self.key else ""

    @property
    def has_explicit_key(self) -> bool:
        return self.key is not None and self.start < self.key.start


class Layout:
    """The text must be one well-formed document, though its aliases need not have anchors."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.anchors: dict[str, Span] = {}
        self.loose_aliases: list[Span] = []
        self._scalars: list[Span] = []
        self._line_starts = [0, *(found.end() for found in _LINE_END.finditer(text))]
        self._events = yaml.parse(text, _LOADER)
        documents = [self._span(event) for event in self._events if isinstance(event, yaml.NodeEvent)]
        self.root = max(documents, key=lambda document: len(document.entries))

    def comments(self, start: int, end: int) -> list[str]:
        found = []
        for scalar in self._scalars[bisect_left(self._scalars, start, key=lambda span: span.start) :]:
            if scalar.start >= end:
                break
            found += _COMMENT.findall(self.text, start, scalar.start)
            if header := _BLOCK_SCALAR_HEADER.match(self.text, scalar.start, scalar.end):
                found += _COMMENT.findall(header.group())
            start = scalar.end
        return found + _COMMENT.findall(self.text, start, end)

    def ends_in_block_text(self, span: Span) -> bool:
        while span.entries and not span.is_flow:
            span = span.entries[-1].value
        return span.form is Form.SCALAR and bool(_BLOCK_SCALAR_HEADER.match(self.text, span.start, span.end))

    def block_start(self, entry: Entry) -> int:
        """Where the entries of its value begin, with the comments above the first."""
        first = entry.value.entries[0].start
        head = entry.key.end if entry.key else entry.start
        marks = [found.start() for found in _MARK_OR_COMMENT.finditer(self.text, head, first) if found["mark"]]
        return min(first, self.line_end(max(marks, default=head)) + 1)

    def line_start(self, place: int) -> int:
        return self.text.rfind("\n", 0, place) + 1

    def line_end(self, place: int) -> int:
        end = self.text.find("\n", place)
        return end if end >= 0 else len(self.text)

    def plain(self, span: Span) -> Plain:
        if span.form is Form.ALIAS:
            return self.plain(self.anchors[span.text])
        if span.form is Form.LIST:
            return [self.plain(entry.value) for entry in span.entries]
        if span.form is Form.MAPPING:
            return {entry.name: self.plain(entry.value) for entry in span.entries}
        return span.text if span.end > span.start else {}

    def _place(self, mark: Any) -> int:
        """Each of PyYAML's two parsers has a class of marks of its own."""
        if mark.line >= len(self._line_starts):
            return len(self.text)
        return self._line_starts[int(mark.line)] + int(mark.column)

    def _span(self, event: yaml.NodeEvent) -> Span:
        start, end = self._place(event.start_mark), self._place(event.end_mark)
        if isinstance(event, yaml.AliasEvent):
            span = Span(Form.ALIAS, start, end, str(event.anchor))
            if span.text not in self.anchors:
                self.loose_aliases.append(span)
            return span
        if isinstance(event, yaml.ScalarEvent):
            span = Span(Form.SCALAR, start, start + len(self.text[start:end].rstrip(" \n")), event.value)
            self._scalars.append(span)
        else:
            assert isinstance(event, yaml.CollectionStartEvent)
            form = Form.MAPPING if isinstance(event, yaml.MappingStartEvent) else Form.LIST
            span = Span(form, start, start, is_flow=bool(event.flow_style), inside=end)
            self._fill(span)
        if event.anchor:
            self.anchors[event.anchor] = span
        return span

    def _fill(self, span: Span) -> None:
        while isinstance(event := next(self._events), yaml.NodeEvent):
            first = self._span(event)
            if span.form is Form.MAPPING:
                entry = Entry(self._key_start(first), first, self._span(cast(yaml.NodeEvent, next(self._events))))
            else:
                entry = Entry(first.start if span.is_flow else self._dash_after(span.end), None, first)
            span.entries.append(entry)
            span.end = entry.value.end
        if span.is_flow and self.text[span.inside - 1] in "[{" and span.inside > span.start:
            span.end = self._place(event.end_mark)
        else:
            span.inside = span.start  # a block, or a lone `key: value` in a list

    def _key_start(self, key: Span) -> int:
        return key.start - 2 if self.text[key.start - 2 : key.start] == "? " else key.start

    def _dash_after(self, place: int) -> int:
        if self.text[place] in "&!":
            place = self.line_end(place)
        return next(found.start() for found in _DASH_OR_COMMENT.finditer(self.text, place) if found.group() == "-")
