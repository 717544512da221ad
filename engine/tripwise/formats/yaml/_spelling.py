"""Fills any message from YAML nodes, by the spellings and units in its proto."""

import base64
import binascii
from collections.abc import Callable
from enum import IntEnum
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from tripwise.core import Findings, did_you_mean
from tripwise.formats.text import Place
from tripwise.formats.yaml._nodes import Node
from tripwise.schema import (
    RATE_FLAG,
    Field,
    MessageType,
    QuantityError,
    Shape,
    child_path,
    note_rates,
    parse_quantity,
    parse_rate_or_fraction,
    shape_of,
    starts_with_number,
)
from tripwise.v1.table_pb2 import InputFile

# Protobuf parsers refuse messages nested 100 deep, and requests wrap a study in a few more.
MAX_MESSAGE_DEPTH = 90

_KEYS_LISTED = 14
_BOOLEANS = {"true": True, "false": False}

Scalar = bool | int | float | str | bytes

# Is given each mapping before it is read, and returns the keys that are left to read.
Preprocessor = Callable[[Message, dict[str, Node], str], dict[str, Node]]


class MessageSpeller:
    """Reads one file's nodes. It reports what it cannot read and goes on, leaving that field unset."""

    def __init__(self, file: str, findings: Findings, preprocess: Preprocessor | None = None) -> None:
        self.places: dict[str, Place] = {}
        self.input_files: list[tuple[InputFile, str]] = []
        self._file = file
        self._findings = findings
        self._preprocess = preprocess
        self._owner = ""
        self._depth = 0

    def fill(self, message: Message, node: Node, path: str = "") -> None:
        self.places[path] = (self._file, node.line)
        if self._depth >= MAX_MESSAGE_DEPTH:
            self._error(path, node, "this nests too deeply; give the inner items names")
            return
        message.SetInParent()
        shape = shape_of(message.DESCRIPTOR)
        outer_owner = self._owner
        self._depth += 1
        if shape.key:
            named = node.value.get(shape.key.spelling) if isinstance(node.value, dict) else None
            self._owner = getattr(message, shape.key.name) or str((named and named.value) or outer_owner)
        if isinstance(node.value, dict):
            self._fill_fields(message, shape, node.value, path)
        elif node.value is not None:
            self._fill_shorthand(message, shape.key, node, path)
        if isinstance(message, InputFile):
            self.input_files.append((message, path))
        self._depth -= 1
        self._owner = outer_owner

    def _fill_shorthand(self, message: Message, key: Field | None, node: Node, path: str) -> None:
        if isinstance(message, Timestamp):
            try:
                message.FromJsonString(str(node.value))
            except ValueError:
                self._error(path, node, f"{node.value!r} is not a time such as 2026-01-31T12:00:00Z")
        elif field := shorthand_for(
            message.DESCRIPTOR, node, without=key if key and getattr(message, key.name) else None
        ):
            self._set(message, field, node, child_path(path, field.name), field.spelling)
        else:
            keys = _some_keys(message)
            found = "a list" if isinstance(node.value, list) else repr(node.value)
            self._error(path, node, f"{found} stands where `key: value` pairs are expected; the keys are {keys}")

    def _fill_fields(self, message: Message, shape: Shape, entries: dict[str, Node], path: str) -> None:
        if self._preprocess:
            entries = self._preprocess(message, entries, path)
        given: dict[object, str] = {}
        for key, node in entries.items():
            route = shape.routes.get(key)
            if route is None:
                hint = did_you_mean(key, shape.spellings) or f"; the keys here are {_some_keys(message)}"
                if key.isdigit():
                    hint = "; inside { } or [ ] a comma separates items, so write decimals with a point"
                self._error(child_path(path, key), node, f"unknown key {key!r}{hint}")
                self._findings.incomplete.add(path)
                continue
            target, field_path, field = message, path, route[-1]
            for step in route[:-1]:
                target, field_path = getattr(target, step.name), child_path(field_path, step.name)
                self.places.setdefault(field_path, self.places[path])
            field_path = child_path(field_path, field.name)
            earlier = given.setdefault(field.oneof or field, key)
            if earlier != key:
                self._error(field_path, node, f"{earlier} and {key} cannot both be given")
            elif field is shape.key and getattr(message, field.name) not in ("", node.value):
                self._error(field_path, node, f"it has its name already, so {key} cannot be given as well")
            else:
                # A key replaces what an included study gave, but the keys of its model do so one by one.
                if not (self._depth == 1 and field.oneof):
                    target.ClearField(field.name)
                self._set(target, field, node, field_path, key)
        if RATE_FLAG in shape.fields:
            self._note_rates(message, entries, path)

    def _note_rates(self, message: Message, entries: dict[str, Node], path: str) -> None:
        fields = shape_of(message.DESCRIPTOR).fields
        nodes = [node for key, node in entries.items() if key in fields and fields[key].rules.rate_or_fraction]
        items = [item for node in nodes for item in (node.value if isinstance(node.value, list) else [node])]
        try:
            note_rates(message, [str(item.value) for item in items], entries)
        except QuantityError as error:
            self._error(path, nodes[0], str(error))

    def _set(self, message: Message, field: Field, node: Node, path: str, key: str) -> None:
        self.places[path] = (self._file, node.line)
        if node.value is None and (field.message_type is None or field.repeated):
            self._error(path, node, f"{key} has no value")
        elif field.is_map:
            self._set_map(getattr(message, field.name), field, node, path, key)
        elif field.repeated:
            self._set_list(getattr(message, field.name), field, node, path, key)
        elif field.message_type is None:
            if (value := self._scalar(field, field, node, path, key)) is not None:
                setattr(message, field.name, value)
        elif _is_switch(field.message_type, node):
            if _BOOLEANS[str(node.value).lower()]:
                getattr(message, field.name).SetInParent()
        elif _is_list_for_one(field.message_type, node):
            self._error(path, node, f"{key} takes one item, not a list")
        else:
            self.fill(getattr(message, field.name), node, path)

    def _set_list(self, items: Any, field: Field, node: Node, path: str, key: str) -> None:
        name_field = field.message_type and shape_of(field.message_type).key
        if name_field and isinstance(node.value, dict):
            for name, item in node.value.items():
                self.fill(items.add(**{name_field.name: name}), item, f"{path}[{len(items) - 1}]")
            return
        for item in node.value if isinstance(node.value, list) else [node]:
            item_path = f"{path}[{len(items)}]"
            self.places[item_path] = (self._file, item.line)
            if name_field and isinstance(item.value, str) and not name_field.rules.shorthand:
                self.fill(items.add(**{name_field.name: item.value}), Node(None, item.line), item_path)
            elif field.message_type is not None:
                self.fill(items.add(), item, item_path)
            elif (value := self._scalar(field, field, item, item_path, key)) is not None:
                items.append(value)

    def _set_map(self, entries: Any, field: Field, node: Node, path: str, key: str) -> None:
        if not isinstance(node.value, dict):
            self._error(path, node, f"{key} takes `name: value` pairs")
            return
        value_field = shape_of(field.message_type).fields["value"]
        for name, item in node.value.items():
            item_path = f"{path}[{name}]"
            self.places[item_path] = (self._file, item.line)
            if value_field.message_type is not None:
                self.fill(entries[name], item, item_path)
            elif (value := self._scalar(value_field, field, item, item_path, key)) is not None:
                entries[name] = value

    def _scalar(self, typed: Field, field: Field, node: Node, path: str, key: str) -> Scalar | None:
        """`typed` gives the type and `field` the unit. They differ for a map's values."""
        if not isinstance(node.value, str):
            self._error(path, node, f"{key} has no value" if node.value is None else f"{key} takes a single value")
            return None
        try:
            return parse_scalar(typed, field, node.value, key)
        except QuantityError as error:
            self._error(path, node, f"{key}: {error}")
            return None

    def _error(self, path: str, node: Node, text: str) -> None:
        self._findings.error(path, f"{self._owner!r}: {text}" if self._owner else text, file=self._file, line=node.line)


def _is_switch(message_type: MessageType, node: Node) -> bool:
    """`cut_sets: true` asks for an analysis with its usual options."""
    return isinstance(node.value, str) and node.value.lower() in _BOOLEANS and message_type.name.endswith("Options")


def _is_list_for_one(message_type: MessageType, node: Node) -> bool:
    """As in `not: [a, b]`, where a bare name would have done."""
    if not isinstance(node.value, list):
        return False
    return bool(shape_of(message_type).shorthands) and shorthand_for(message_type, node) is None


def _some_keys(message: Message) -> str:
    keys = shape_of(message.DESCRIPTOR).spellings
    return ", ".join(keys[:_KEYS_LISTED]) + (
        f" and {len(keys) - _KEYS_LISTED} more" if len(keys) > _KEYS_LISTED else ""
    )


def parse_scalar(typed: Field, field: Field, text: str, key: str) -> Scalar:
    if typed.is_text and not field.rules.rate_or_fraction:
        return text
    if typed.integer_range and text.isascii() and text.isdigit() and len(text) < 30 and not field.unit:
        return _whole_number(int(text), text, typed.integer_range)
    if field.rules.rate_or_fraction:
        return parse_rate_or_fraction(text).value
    if typed.is_number:
        # Under the field's full name, as in JSON, the name gives the unit.
        bare_unit = field.unit.symbol if field.unit and key == field.name else None
        value = parse_quantity(text, field.unit, bare_unit=bare_unit)
        return _whole_number(value, text, typed.integer_range) if typed.integer_range else value
    if typed.descriptor.enum_type is not None:
        if exact := typed.descriptor.enum_type.values_by_name.get(text):
            return int(exact.number)
        choices = typed.enum_spellings()
        if (choice := text.lower().replace("-", "_").replace(" ", "_")) not in choices:
            raise QuantityError(f"{text!r} is not one of {', '.join(choices)}{did_you_mean(text, choices)}")
        return choices[choice]
    if typed.descriptor.type == FieldDescriptor.TYPE_BOOL:
        if text.lower() not in _BOOLEANS:
            raise QuantityError(f"{text!r} is neither true nor false")
        return _BOOLEANS[text.lower()]
    if typed.descriptor.type == FieldDescriptor.TYPE_BYTES:
        try:
            return base64.b64decode(text, validate=True)
        except (binascii.Error, ValueError):
            raise QuantityError("the value is not base64") from None
    return text


def _whole_number(value: float, text: str, limits: tuple[int, int]) -> int:
    if value != int(value):
        raise QuantityError(f"{text} is not a whole number")
    if not limits[0] <= value <= limits[1]:
        raise QuantityError(f"{text} must not be negative" if value < 0 == limits[0] else f"{text} is too large")
    return int(value)


def shorthand_for(message_type: MessageType, node: Node, *, without: Field | None = None) -> Field | None:
    """The field that takes a value written in place of its message. `without` is a name that it has already."""
    best, best_fit = None, _UNFIT
    for field in shape_of(message_type).shorthands:
        if field is not without and (fit := _fit(field, node)) > best_fit:
            best, best_fit = field, fit
    return best


class _Fit(IntEnum):
    """How well a value suits a field."""

    NONE = 0
    WRONG_TYPE = 1
    BAD_NUMBER = 2
    TEXT = 3
    NUMBER_OR_LIST = 4
    SWITCH = 5


def _fit(field: Field, node: Node) -> tuple[_Fit, bool]:
    """How well the value suits the field, and whether it does so without being wrapped in a list."""
    if isinstance(node.value, list):
        if field.repeated:
            return _Fit.NUMBER_OR_LIST, True
    elif field.message_type is None:
        text = str(node.value)
        if field.descriptor.type == FieldDescriptor.TYPE_BOOL:
            return _Fit.SWITCH if text.lower() in _BOOLEANS else _Fit.WRONG_TYPE, True
        if not field.is_number:
            return _Fit.TEXT, not field.repeated
        if _is_quantity(text, field):
            return _Fit.NUMBER_OR_LIST, not field.repeated
        return _Fit.BAD_NUMBER if starts_with_number(text) else _Fit.WRONG_TYPE, not field.repeated
    # A repeated message is not followed, as its items may be of the same type.
    if field.message_type is not None and not field.repeated and (inner := shorthand_for(field.message_type, node)):
        return _fit(inner, node)
    return _UNFIT


_UNFIT = (_Fit.NONE, False)


def _is_quantity(text: str, field: Field) -> bool:
    if text[:1].isalpha():  # most are names, and an error for each is slow
        return False
    try:
        value = parse_quantity(text, field.unit)
    except QuantityError:
        return text.lower().lstrip("+-") in (".nan", ".inf")  # YAML's, and so never meant as a name
    return field.is_real or value == int(value)
