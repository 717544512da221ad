"""Writes any message in the spelling of a study file. Reading that text gives the same message."""

import base64
from collections.abc import Mapping
from typing import Any, NamedTuple

import yaml
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from tripwise.formats.yaml._nodes import Node
from tripwise.formats.yaml._spelling import shorthand_for
from tripwise.schema import HOURS_PER_YEAR, Field, parse_quantity, shape_of

Plain = str | int | float | list["Plain"] | dict[str, "Plain"]
# How somebody typed a field's value, such as `45%` for 0.45.
NumberTexts = Mapping[tuple[Field, float], str]

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def to_yaml(message: Message, *, on_one_line: bool = False) -> str:
    entries = PlainWriter().entries(message)
    return flow_text(entries) if on_one_line else _dumped(entries, flow_style=None, width=64)


def to_yaml_line(message: Message, field_name: str) -> str:
    """One list or message field on one line, as for a table's cell; "" when it is unset."""
    for field, value in _given(message, None):
        if field.name == field_name:
            return flow_text(PlainWriter().value(field, value))
    return ""


def flow_text(value: Plain) -> str:
    """A list or a mapping in brackets, with no line broken for its length."""
    return _dumped(value, flow_style=True, width=2**30).strip()


def _dumped(value: Plain, *, flow_style: bool | None, width: int) -> str:
    return str(
        yaml.dump(
            value, Dumper=_DUMPER, sort_keys=False, allow_unicode=True, default_flow_style=flow_style, width=width
        )
    )


class _Given(NamedTuple):
    field: Field
    value: Any  # its type is that of the field, which only the proto knows


def _given(message: Message, without: Field | None) -> list[_Given]:
    fields = shape_of(message.DESCRIPTOR).fields
    return [
        _Given(fields[field.name], value) for field, value in message.ListFields() if fields[field.name] is not without
    ]


class PlainWriter:
    """Turns messages into the scalars, lists and mappings of their spelling."""

    def __init__(self, number_texts: NumberTexts | None = None) -> None:
        self._number_texts = number_texts or {}

    def spelled(self, message: Message, *, without: Field | None = None) -> Plain:
        """The message's shorthand where the reader would take that back to the same field, or else its entries."""
        if isinstance(message, Timestamp):
            return message.ToJsonString()
        given = _given(message, without)
        if len(given) == 1 and given[0].field.rules.shorthand:
            field, value = given[0]
            short = self.value(field, value)
            node = Node([] if isinstance(short, list) else str(short), 0)
            if not isinstance(short, dict) and shorthand_for(message.DESCRIPTOR, node, without=without) is field:
                return short
        return self.entries(message, without=without)

    def entries(self, message: Message, *, without: Field | None = None) -> dict[str, Plain]:
        routes = shape_of(message.DESCRIPTOR).routes
        entries: dict[str, Plain] = {}
        for field, value in _given(message, without):
            inner = self.entries(value) if field.rules.inline else {}
            if inner and all(routes[key][0] is field for key in inner):
                entries.update(inner)
            else:
                key = field.spelling if routes[field.spelling] == (field,) else field.name
                entries[key] = inner or self.value(field, value)
        return entries

    def value(self, field: Field, value: Any) -> Plain:
        if field.is_map:
            typed = shape_of(field.message_type).fields["value"]
            return {key: self.item(typed, field, value[key]) for key in sorted(value)}
        if not field.repeated:
            return self.item(field, field, value)
        key = shape_of(field.message_type).key if field.message_type is not None else None
        if key and len({getattr(item, key.name) for item in value} - {""}) == len(value):
            return {getattr(item, key.name): self.spelled(item, without=key) for item in value}
        return [self.item(field, field, item) for item in value]

    def item(self, typed: Field, field: Field, value: Any) -> Plain:
        """`typed` gives the type and `field` the unit. They differ for a map's values."""
        if typed.message_type is not None:
            return self.spelled(value)
        if typed.descriptor.enum_type is not None:
            spellings = {number: name for name, number in typed.enum_spellings().items()}
            return spellings.get(value) or typed.descriptor.enum_type.values_by_number[value].name
        if typed.descriptor.type == FieldDescriptor.TYPE_BYTES:
            return base64.b64encode(value).decode()
        if not typed.is_number:
            return value if isinstance(value, bool) else str(value)
        return self._number_texts.get((field, value)) or _number(field, value)


def _number(field: Field, value: float) -> Plain:
    if field.unit is None:
        return int(value) if abs(value) < 1e15 and value == int(value) else float(value)
    if field.unit.symbol == "h":
        for size, word in ((HOURS_PER_YEAR, "years"), (24, "days")):
            text = f"{value / size:g} {word}"
            if value >= 2 * size and value % size == 0 and parse_quantity(text, field.unit) == value:
                return text
    return f"{repr(value).removesuffix('.0')} {field.unit.symbol}"
