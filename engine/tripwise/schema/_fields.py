"""Each message's fields with their rules and spellings, read once from the protos."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from tripwise.schema._units import Unit, split_unit
from tripwise.v1 import rules_pb2

# The protobuf runtimes each have descriptor classes of their own, with no shared type.
MessageType = Any
_Wanted = TypeVar("_Wanted", bound=Message)

_INTEGER_RANGES = {
    FieldDescriptor.CPPTYPE_INT32: (-(2**31), 2**31 - 1),
    FieldDescriptor.CPPTYPE_INT64: (-(2**63), 2**63 - 1),
    FieldDescriptor.CPPTYPE_UINT32: (0, 2**32 - 1),
    FieldDescriptor.CPPTYPE_UINT64: (0, 2**64 - 1),
}


@dataclass(frozen=True, eq=False)
class Field:
    name: str
    spelling: str
    unit: Unit | None
    rules: rules_pb2.FieldRules
    descriptor: Any
    repeated: bool
    is_map: bool
    is_real: bool
    integer_range: tuple[int, int] | None
    is_number: bool
    is_text: bool
    message_type: MessageType | None
    oneof: Any

    def range_error(self, value: float) -> str | None:
        """Why the value is not allowed, as the end of a sentence."""
        rules = self.rules
        symbol = f" {self.unit.symbol}" if self.unit else ""
        if value - value != 0:
            return "must be a finite number"
        if rules.fraction and not 0 <= value <= 1:
            return "must be from 0 to 1"
        if rules.positive and value <= 0:
            return "must be above 0"
        if rules.HasField("min") and value < rules.min:
            return f"must be at least {rules.min:,.10g}{symbol}" if rules.min else "must not be negative"
        if rules.HasField("max") and value > rules.max:
            return f"must be at most {rules.max:,.10g}{symbol}"
        return None

    def enum_spellings(self) -> dict[str, int]:
        """`DECIMAL_MARK_COMMA` is spelled `comma`. The zero value, which means unset, has no spelling."""
        values = self.descriptor.enum_type.values
        prefix = values[0].name.removesuffix("UNSPECIFIED")
        return {value.name.removeprefix(prefix).lower(): value.number for value in values if value.number}


@dataclass(frozen=True)
class Shape:
    """A message's fields. `routes` leads from each accepted key to its field, through any inlined messages.

    `checked` holds, by descriptor, the fields in which a value can be at fault: all but plain text and switches.
    """

    fields: dict[str, Field]
    routes: dict[str, tuple[Field, ...]]
    key: Field | None
    required: tuple[Field, ...]
    shorthands: tuple[Field, ...]
    checked: dict[Any, Field]

    @property
    def spellings(self) -> list[str]:
        return [key for key, route in self.routes.items() if key == route[-1].spelling and not route[-1].rules.inline]


@cache
def shape_of(message_type: MessageType) -> Shape:
    fields = {descriptor.name: _field(descriptor) for descriptor in message_type.fields}
    routes: dict[str, tuple[Field, ...]] = {}
    for field in fields.values():
        if field.rules.inline:
            routes.update({key: (field, *route) for key, route in shape_of(field.message_type).routes.items()})
    for field in fields.values():
        routes[field.spelling] = routes[field.name] = (field,)
    return Shape(
        fields,
        routes,
        key=next((field for field in fields.values() if field.rules.key), None),
        required=tuple(field for field in fields.values() if field.rules.required or field.rules.key),
        shorthands=tuple(field for field in fields.values() if field.rules.shorthand),
        checked={
            field.descriptor: field
            for field in fields.values()
            if field.is_number or field.message_type is not None or field.descriptor.enum_type is not None
        },
    )


def _field(descriptor: Any) -> Field:
    rules = descriptor.GetOptions().Extensions[rules_pb2.rules]
    stem, unit = split_unit(descriptor.name)
    message_type = descriptor.message_type
    is_real = descriptor.cpp_type in (FieldDescriptor.CPPTYPE_DOUBLE, FieldDescriptor.CPPTYPE_FLOAT)
    return Field(
        name=descriptor.name,
        spelling=rules.spelling or stem,
        unit=unit,
        rules=rules,
        descriptor=descriptor,
        repeated=descriptor.is_repeated,
        is_map=message_type is not None and message_type.GetOptions().map_entry,
        is_real=is_real,
        integer_range=_INTEGER_RANGES.get(descriptor.cpp_type),
        is_number=is_real or descriptor.cpp_type in _INTEGER_RANGES,
        is_text=descriptor.type == FieldDescriptor.TYPE_STRING,
        message_type=message_type,
        oneof=descriptor.containing_oneof,
    )


def given_fields(message: Message) -> set[str]:
    """The names of the fields that are set."""
    return {field.name for field, _ in message.ListFields()}


def given_values(message: Message) -> dict[str, Any]:
    """The values of the fields that are set, by name and in the order of their numbers."""
    return {field.name: value for field, value in message.ListFields()}


def optional(message: Message, name: str) -> Any:
    """The field's value, or None where it is unset."""
    return getattr(message, name) if message.HasField(name) else None


def messages_within(message: Message, wanted: type[_Wanted]) -> Iterator[_Wanted]:
    """The messages of one type, at any depth. Fields that cannot hold one, such as a tree's gates, are passed over."""
    if isinstance(message, wanted):
        yield message
    for field, value in message.ListFields():
        if field.message_type is not None and _may_hold(field.message_type, wanted.DESCRIPTOR):
            is_map = field.message_type.GetOptions().map_entry
            for inner in value.values() if is_map else value if field.is_repeated else (value,):
                yield from messages_within(inner, wanted)


@cache
def _may_hold(message_type: MessageType, wanted: MessageType) -> bool:
    seen, pending = {message_type}, [message_type]
    while pending:
        inner = {field.message_type for field in pending.pop().fields} - seen - {None}
        seen |= inner
        pending += inner
    return wanted in seen


def child_path(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name


def lies_within(path: str, outer: str) -> bool:
    return path.startswith(outer) and (not outer or path[len(outer) : len(outer) + 1] in ("", ".", "["))
