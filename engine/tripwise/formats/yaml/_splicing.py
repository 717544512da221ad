"""Changes some items of a YAML text, and leaves every other character as it was."""

import json
import re
from dataclasses import dataclass, field
from itertools import pairwise

from tripwise.core import InputError, Problem
from tripwise.formats.yaml._flow_gaps import flow_gaps
from tripwise.formats.yaml._spans import Entry, Form, Layout, Span
from tripwise.formats.yaml._writer import Plain, flow_text

_WIDTH = 110
_STEP = 2
# YAML allows a key 1,024 bytes, with its quotes.
_MAX_KEY_BYTES = 1000
_PLAIN_TEXT = re.compile(r"[\w./$€£(][\w./%$€£()+ -]*(?<! )")
_NOT_TEXT = frozenset(("null", "true", "false"))


@dataclass
class Fresh:
    """A value that is written anew."""

    value: Plain


@dataclass
class Item:
    """An entry of a changed collection. `entry` is the one that it was. A `value` of None is unchanged."""

    entry: Entry | None
    key: str | None
    value: "Fresh | Changed | None"
    comments: list[str] = field(default_factory=list)


@dataclass
class Changed:
    """A list or a mapping with the entries that it is to have, in their order. It has at least one."""

    span: Span
    items: list[Item]


def spliced(layout: Layout, change: Changed) -> str:
    splicer = _Splicer(layout)
    root = change.span
    if root.is_flow:
        text = layout.text[: root.start] + splicer.flow(change) + layout.text[root.end :]
    else:
        start = layout.line_start(root.entries[0].start)
        text = layout.text[:start] + splicer.block(change, start) + layout.text[layout.line_end(root.end) :]
    # An alias whose anchor went takes the value that it had.
    for alias in reversed(Layout(text).loose_aliases if layout.anchors else []):
        text = text[: alias.start] + _in_flow(layout.plain(alias)) + text[alias.end :]
    return text


class _Splicer:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._text = layout.text
        self._in_flow = _in_json if _is_json(layout.text) else _in_flow

    def block(self, change: Changed, start: int) -> str:
        """Its text from `start` to the end of its last line. `start` begins a line, or is its first entry's start."""
        layout, entries = self._layout, change.span.entries
        column = entries[0].start - layout.line_start(entries[0].start)
        above, place = {}, start
        for entry in entries:
            above[entry] = self._text[place : max(place, layout.line_start(entry.start))]
            place = layout.line_end(entry.value.end) + 1
        kept = {item.entry for item in change.items}
        # What stood above a deleted entry may speak of more than it. A blank line keeps it from seeming the next's.
        orphaned = ""
        for entry in entries:
            if entry in kept:
                above[entry] = orphaned + (above[entry].lstrip("\n") if orphaned else above[entry])
                orphaned = ""
            elif above[entry].strip():
                orphaned += above[entry].rstrip() + "\n\n"
        indent = " " * column
        # A comment that comes to follow a block of text must stand outside it.
        neighbours = set(pairwise(entries))
        for before, after in pairwise([*(item.entry for item in change.items), None]):
            if before and (before, after) not in neighbours and layout.ends_in_block_text(before.value):
                if after:
                    above[after] = re.sub(f"(?m)^{indent} +", indent, above[after])
                else:
                    orphaned = re.sub(f"(?m)^{indent} +", indent, orphaned)
        lines = [
            (above[item.entry] if item.entry else "")
            + "".join(f"{indent}{comment}\n" for comment in item.comments + self._displaced(item))
            + indent
            + self._block_entry(item, column)
            for item in change.items
        ]
        text = "\n".join([*lines, orphaned.rstrip()] if orphaned else lines)
        return text if start == layout.line_start(start) else text.lstrip(" ")

    def flow(self, change: Changed) -> str:
        span, items, text = change.span, change.items, self._text
        texts = [self._flow_entry(item) for item in items]
        if span.inside == span.start:
            return "{" + ", ".join(texts) + "}"
        starts = [*(entry.start for entry in span.entries), span.end - 1]
        ends = [span.inside, *(entry.value.end for entry in span.entries)]
        places = {entry: place for place, entry in enumerate(span.entries)}
        gaps = flow_gaps(
            [text[end:start] for end, start in zip(ends, starts, strict=True)],
            [places[item.entry] if item.entry else None for item in items],
            starts[0] - self._layout.line_start(starts[0]),
        )
        inside = "".join(gap + own for gap, own in zip(gaps, [*texts, ""], strict=True))
        return text[span.start : span.inside] + inside + text[span.end - 1]

    def _displaced(self, item: Item) -> list[str]:
        """The comments within a value that is written anew. They go above it."""
        if item.entry is None or not isinstance(item.value, Fresh):
            return []
        value = item.entry.value
        end = self._layout.line_end(value.end) if _is_block(value) else value.end
        return self._layout.comments(item.entry.start, end)

    def _block_entry(self, item: Item, column: int) -> str:
        """From its key or dash to the end of its last line."""
        entry, value, text = item.entry, item.value, self._text
        key = self._key(item)
        if entry is None:
            assert isinstance(value, Fresh)
            return _laid_out(key, value.value, column)
        span = entry.value
        after_key = entry.key.end if entry.key else entry.start
        rest_of_line = text[span.end : self._layout.line_end(span.end)]
        if value is None:
            return key + text[after_key : span.end] + rest_of_line
        if isinstance(value, Fresh):
            return _with_remark(_laid_out(key, value.value, column), "" if _is_block(span) else rest_of_line)
        if _is_block(span):
            start = self._layout.block_start(entry)
            return key + text[after_key:start] + self.block(value, start)
        own = key + text[after_key : span.start] + self.flow(value)
        has_grown = len(value.items) > len(span.entries) and column + len(own) > _WIDTH
        if not has_grown or "\n" in own or text[span.start] not in "[{":
            return own + rest_of_line
        dash = "- " if span.form is Form.LIST else ""
        lines = [dash + self._flow_entry(inner) for inner in value.items]
        return _with_remark(_under(key, lines, column), rest_of_line)

    def _flow_entry(self, item: Item) -> str:
        entry, value = item.entry, item.value
        key = self._key(item)
        if isinstance(value, Fresh):
            return f"{key}: {self._in_flow(value.value)}" if key else self._in_flow(value.value)
        assert entry is not None
        span = entry.value
        before = self._text[entry.key.end : span.start] if entry.key else ""
        return key + before + (self.flow(value) if value else self._text[span.start : span.end])

    def _key(self, item: Item) -> str:
        """As it is to be written; "" in a list."""
        if item.key is None:
            return ""
        entry = item.entry
        is_explicit = entry is not None and entry.has_explicit_key
        if is_explicit and isinstance(item.value, Fresh):
            return _checked_key(self._in_flow(item.key))
        if entry and entry.key and entry.name == item.key:
            return self._text[entry.start : entry.key.end]
        return f"? {self._in_flow(item.key)}" if is_explicit else _checked_key(self._in_flow(item.key))


def _checked_key(key: str) -> str:
    if len(key.encode()) > _MAX_KEY_BYTES:
        raise InputError(Problem(f"the name that begins {key[:30]}… is too long; put such text in a label"))
    return key


def _new_key(name: str) -> str:
    return _checked_key(_in_flow(name))


def _is_json(text: str) -> bool:
    try:
        json.loads(text)
    except ValueError:
        return False
    return True


def _in_json(value: Plain) -> str:
    """Only what YAML would take for a line's end, or refuse, is escaped."""
    text = json.dumps(value, ensure_ascii=False)
    return re.sub("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]", lambda found: f"\\u{ord(found.group()):04x}", text)


def _is_block(span: Span) -> bool:
    return bool(span.entries) and not span.is_flow


def _with_remark(lines: str, remark: str) -> str:
    first, new_line, rest = lines.partition("\n")
    return first + remark + new_line + rest


def _laid_out(key: str, value: Plain, column: int) -> str:
    """An entry of a block, on one line if it is short and shallow."""
    if isinstance(value, dict | list) and value:
        depth = _depth(value)
        is_deep = depth > 2 or (isinstance(value, dict) and bool(key) and (depth > 1 or not column))
        if is_deep or column + len(key) + len(_in_flow(value)) > _WIDTH:
            pairs = value.items() if isinstance(value, dict) else [(None, inner) for inner in value]
            lines = [_laid_out("" if name is None else _new_key(name), inner, column + _STEP) for name, inner in pairs]
            return _under(key, lines, column)
    return f"{key}: {_in_flow(value)}" if key else f"- {_in_flow(value)}"


def _under(key: str, lines: list[str], column: int) -> str:
    new_line = "\n" + " " * (column + _STEP)
    return (f"{key}:{new_line}" if key else "- ") + new_line.join(lines)


def _depth(value: Plain) -> int:
    """How deeply mappings nest in it."""
    if isinstance(value, dict):
        return 1 + max(map(_depth, value.values()), default=0)
    return max(map(_depth, value), default=0) if isinstance(value, list) else 0


def _in_flow(value: Plain) -> str:
    """On one line, and fit to stand between brackets. A number that was typed as text needs no quotes here."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_new_key(key)}: {_in_flow(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_in_flow, value)) + "]"
    if isinstance(value, str) and _PLAIN_TEXT.fullmatch(value) and value.lower() not in _NOT_TEXT:
        return value
    written = flow_text([value])[1:-1]
    is_readable = len(written.splitlines()) == 1 and "\\U" not in written
    return written if is_readable else _in_json(value)
