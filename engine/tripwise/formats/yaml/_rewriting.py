"""Makes a YAML text spell another message, by changing only the items whose values differ."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from difflib import SequenceMatcher
from typing import Any

from google.protobuf.message import Message

from tripwise.core import InputError, Problem
from tripwise.formats.yaml._nodes import Node
from tripwise.formats.yaml._spans import Entry, Form, Layout, Span
from tripwise.formats.yaml._spelling import shorthand_for
from tripwise.formats.yaml._splicing import Changed, Fresh, Item, spliced
from tripwise.formats.yaml._writer import NumberTexts, Plain, PlainWriter
from tripwise.schema import Field, given_values, shape_of

_Route = tuple[Field, ...]


def rewritten_yaml(text: str, old: Message, new: Message, number_texts: NumberTexts | None = None) -> str:
    """`old` is what the text spells, with whatever it includes.

    An anchor or an include can make the new text spell something else than `new`, so the caller must read it again.
    """
    layout = Layout(text)
    rewriter = _Rewriter(layout, PlainWriter(number_texts))
    items = rewriter.mapping_items(layout.root, old, new, None) or [Item(None, "format_version", Fresh(1))]
    rewriter.carry_comments()
    return spliced(layout, Changed(layout.root, items))


class _Rewriter:
    def __init__(self, layout: Layout, writer: PlainWriter) -> None:
        self._layout = layout
        self._writer = writer
        self._removed: dict[Hashable, Entry] = {}
        self._added: list[tuple[Hashable, Item]] = []

    def mapping_items(self, span: Span, old: Message, new: Message, name: Field | None) -> list[Item]:
        """`name` is the field that the mapping's own key gives."""
        routes = shape_of(old.DESCRIPTOR).routes
        items = []
        firsts = _first_entries(span)
        for entry in span.entries:
            route = routes.get(entry.name) if firsts[entry.name] is entry else None
            was, now = (_value_at(message, route) if route else None for message in (old, new))
            if route is None or was == now:
                items.append(Item(entry, entry.name, None))
            elif now is not None:
                items.append(Item(entry, entry.name, self._field(entry.value, route[-1], was, now)))
            elif route[-1].repeated:
                self._pairs(entry.value.entries, was or [], [])
        written: set[_Route | None] = {routes.get(entry.name) for entry in span.entries}
        if name:
            written.add((name,))
        for key, value in self._new_entries(routes, (), old, new, written):
            items.append(Item(None, key, Fresh(value)))
        return items

    def carry_comments(self) -> None:
        """An item that left one list and joined another takes the comments on its lines along."""
        for identity, item in self._added:
            if entry := self._removed.pop(identity, None):
                end = self._layout.line_end(entry.value.end)
                is_alone = self._layout.text[entry.start] == "-"
                item.comments = self._layout.comments(entry.start, end if is_alone else entry.value.end)

    def _new_entries(
        self, routes: dict[str, _Route], outer: _Route, old: Message, new: Message, written: set[_Route | None]
    ) -> Iterator[tuple[str, Plain]]:
        fields = shape_of(old.DESCRIPTOR).fields
        before, after = given_values(old), given_values(new)
        for name in after | before:
            field, was, now = fields[name], before.get(name), after.get(name)
            route = (*outer, field)
            if route in written or was == now:
                continue
            if field.rules.inline:
                yield from self._new_entries(routes, route, getattr(old, name), getattr(new, name), written)
                continue
            value: Plain
            if now is not None:
                value = self._spelled(field, now)
            elif field.repeated or was is True:  # it came from an included file, and can be cleared from here
                value = [] if field.repeated else False
            else:
                continue
            keys = [key for key in (field.spelling, name) if routes.get(key) == route]
            if keys:
                yield keys[0], value
            else:
                yield outer[-1].name, {field.spelling: value}

    def _spelled(self, field: Field, value: Any) -> Plain:
        plain = self._writer.value(field, value)
        is_switch = plain == {} and not field.repeated and value.DESCRIPTOR.name.endswith("Options")
        return True if is_switch else plain

    def _field(self, span: Span, field: Field, was: Any, now: Any) -> Fresh | Changed:
        if was is None or not span.entries:
            items = None
        elif field.is_map:
            items = self._map_items(span, field, was, now)
        elif field.repeated:
            items = self._list_items(span, field, was, now)
        else:
            items = self._message_items(span, was, now, None) if field.message_type is not None else None
        return Changed(span, items) if items else Fresh(self._spelled(field, now))

    def _message_items(self, span: Span, old: Message, new: Message, name: Field | None) -> list[Item] | None:
        """None where the message has to be written anew."""
        if span.form is Form.MAPPING:
            return self.mapping_items(span, old, new, name)
        field = shorthand_for(old.DESCRIPTOR, Node([], 0), without=name) if span.form is Form.LIST else None
        if field is None or set(given_values(new)) - {name.name if name else ""} != {field.name}:
            return None
        change = self._field(span, field, getattr(old, field.name), getattr(new, field.name))
        return change.items if isinstance(change, Changed) else None

    def _item(self, span: Span, typed: Field, field: Field, was: Any, now: Any) -> Fresh | Changed | None:
        if was == now:
            return None
        items = self._message_items(span, was, now, None) if isinstance(now, Message) else None
        return Changed(span, items) if items else Fresh(self._writer.item(typed, field, now))

    def _map_items(self, span: Span, field: Field, was: Any, now: Any) -> list[Item]:
        typed = shape_of(field.message_type).fields["value"]
        kept = [entry for entry in span.entries if entry.name in now and entry.name in was]
        names = {entry.name for entry in kept}
        return [
            *(Item(own, own.name, self._item(own.value, typed, field, was[own.name], now[own.name])) for own in kept),
            *(Item(None, key, Fresh(self._writer.item(typed, field, now[key]))) for key in sorted({*now} - names)),
        ]

    def _list_items(self, span: Span, field: Field, was: Any, now: Any) -> list[Item] | None:
        name = shape_of(field.message_type).key if field.message_type is not None else None
        if name and span.form is Form.MAPPING:
            return self._named_items(span, name, was, now)
        if span.form is not Form.LIST or len(span.entries) != len(was):
            return None
        items = []
        for value, place in zip(now, self._pairs(span.entries, was, now), strict=True):
            if place is None:
                items.append(Item(None, None, Fresh(self._writer.item(field, field, value))))
                self._added.append((_identity(value), items[-1]))
            else:
                entry = span.entries[place]
                items.append(Item(entry, None, self._item(entry.value, field, field, was[place], value)))
        return items

    def _pairs(self, entries: list[Entry], was: Sequence[Any], now: Sequence[Any]) -> list[int | None]:
        identities = [_identity(value) for value in was]
        places = _earlier_places(identities, [_identity(value) for value in now])
        for place in set(range(min(len(entries), len(was)))) - set(places):
            self._removed[identities[place]] = entries[place]
        return places

    def _named_items(self, span: Span, name: Field, was: Any, now: Any) -> list[Item] | None:
        new_names = [getattr(value, name.name) for value in now]
        if len(set(new_names) - {""}) < len(new_names):
            return None
        entries = _first_entries(span)
        old_names = [getattr(value, name.name) for value in was]
        items = []
        for key, value, place in zip(new_names, now, _earlier_places(old_names, new_names), strict=True):
            entry = None if place is None else entries.get(old_names[place])
            if entry is None:
                if place is None or was[place] != value:  # or else an included file gives it
                    items.append(Item(None, key, Fresh(self._writer.spelled(value, without=name))))
                continue
            old = was[place]
            if entry.name != key:
                old = type(old)()
                old.CopyFrom(was[place])
                setattr(old, name.name, key)
            if old == value:
                items.append(Item(entry, key, None))
            elif inner := self._message_items(entry.value, old, value, name):
                items.append(Item(entry, key, Changed(entry.value, inner)))
            else:
                items.append(Item(entry, key, Fresh(self._writer.spelled(value, without=name))))
        if len(entries) < len(span.entries):
            repeated = next(entry.name for entry in span.entries if entries[entry.name] is not entry)
            raise InputError(Problem(f"the change was not made, since {repeated!r} stands twice; take one out first"))
        return items


def _first_entries(span: Span) -> dict[str, Entry]:
    """Of a key that is repeated, the first is the one that was read."""
    return {entry.name: entry for entry in reversed(span.entries)}


def _value_at(message: Message, route: _Route) -> Any:
    """None where it is unset."""
    for step in route[:-1]:
        message = getattr(message, step.name)
    return given_values(message).get(route[-1].name)


def _identity(value: Any) -> Hashable:
    return value.SerializeToString(deterministic=True) if isinstance(value, Message) else value


def _earlier_places(old: Sequence[Hashable], new: Sequence[Hashable]) -> list[int | None]:
    """For each new item, the old one that it is: unchanged, moved, or changed where it stands."""
    places: list[int | None] = [None] * len(new)
    steps = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    loose: dict[Hashable, list[int]] = defaultdict(list)
    for action, old_start, old_end, new_start, new_end in steps:
        if action == "equal":
            places[new_start:new_end] = range(old_start, old_end)
        else:
            for place in range(old_start, old_end):
                loose[old[place]].append(place)
    for index, identity in enumerate(new):
        if places[index] is None and loose[identity]:
            places[index] = loose[identity].pop(0)
    taken = set(places)
    for _, old_start, old_end, new_start, new_end in steps:
        free = [place for place in range(old_start, old_end) if place not in taken]
        wanting = [index for index in range(new_start, new_end) if places[index] is None]
        for index, place in zip(wanting, free, strict=False):
            places[index] = place
    return places
