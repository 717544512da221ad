"""A message as the JSON object that protobuf's own printer makes of it, in a third of the time.

That printer asks each value's descriptor what to do. Here this is settled once for each type of message.
"""

import base64
import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import orjson
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.json_format import MessageToDict
from google.protobuf.message import Message

from tripwise.schema import MessageType

# From a field's value in a message to its value in JSON. None where the two are the same.
_Conversion = Callable[[Any], object] | None

_by_protobuf = partial(MessageToDict, preserving_proto_field_name=True, always_print_fields_with_no_presence=True)


class _Plan(NamedTuple):
    """`always_printed` are the fields without presence, and the value of each when it is unset."""

    fields: dict[FieldDescriptor, tuple[str, _Conversion]]
    always_printed: list[tuple[str, object]]


def json_bytes(message: Message) -> bytes:
    return orjson.dumps(json_of(message))


def json_of(message: Message) -> dict[str, Any]:
    """The message as `--json` prints it."""
    return _documents(message.DESCRIPTOR, [message])[0]


def _documents(message_type: MessageType, messages: Sequence[Message]) -> list[dict[str, Any]]:
    if (plan := _plan_of(message_type)) is None:
        return list(map(_by_protobuf, messages))
    (fields, always_printed), documents = plan, []
    for message in messages[:]:  # a slice copies the items at once, where iterating would end in an exception
        document = {}
        for field, value in message.ListFields():
            name, convert = fields[field]
            document[name] = convert(value) if convert else value
        for name, unset in always_printed:
            if name not in document:
                document[name] = [] if unset is list else {} if unset is dict else unset
        documents.append(document)
    return documents


@cache
def _plan_of(message_type: MessageType) -> _Plan | None:
    """None for a type with a form of its own, or with a kind of field that Tripwise's protos do not use."""
    if not message_type.file.package.startswith("tripwise.") or not all(map(_is_plain, message_type.fields)):
        return None
    return _Plan(
        {field: (field.name, _conversion(field)) for field in message_type.fields},
        [(field.name, _unset_value(field)) for field in message_type.fields if not field.has_presence],
    )


def _map_fields(field: FieldDescriptor) -> list[FieldDescriptor]:
    """The key and the value of a map. Any other field has none."""
    entry = field.message_type
    return list(entry.fields) if entry is not None and entry.GetOptions().map_entry else []


def _is_plain(field: FieldDescriptor) -> bool:
    if entry := _map_fields(field):
        key, value = entry
        return key.type == FieldDescriptor.TYPE_STRING and _is_plain(value)
    return bool(field.type != FieldDescriptor.TYPE_FLOAT)


def _unset_value(field: FieldDescriptor) -> object:
    """For a container its type, as each document needs a new one."""
    if field.is_repeated:
        return dict if _map_fields(field) else list
    convert = _conversion(field)
    return convert(field.default_value) if convert else field.default_value


def _conversion(field: FieldDescriptor) -> _Conversion:
    if entry := _map_fields(field):
        _, value = entry
        of_value = _item_conversion(value)
        return (lambda entries: {key: of_value(entries[key]) for key in entries}) if of_value else dict
    of_item = _item_conversion(field)
    if not field.is_repeated:
        return of_item
    if field.message_type is not None:
        return partial(_documents, field.message_type)
    return (lambda items: list(map(of_item, items[:]))) if of_item else (lambda items: items[:])


def _item_conversion(field: FieldDescriptor) -> _Conversion:
    match field.cpp_type:
        case FieldDescriptor.CPPTYPE_MESSAGE:
            return json_of
        case FieldDescriptor.CPPTYPE_ENUM if field.enum_type:
            names = {number: value.name for number, value in field.enum_type.values_by_number.items()}
            return lambda number: names.get(number, number)
        case FieldDescriptor.CPPTYPE_INT64 | FieldDescriptor.CPPTYPE_UINT64:
            return str
        case FieldDescriptor.CPPTYPE_DOUBLE:
            return _real
    if field.type == FieldDescriptor.TYPE_BYTES:
        return lambda content: base64.b64encode(content).decode()
    return None


def _real(value: float) -> float | str:
    if math.isfinite(value):
        return value
    return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
