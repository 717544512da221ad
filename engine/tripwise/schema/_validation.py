"""Checks any message against the rules in its proto: required fields, ranges, unique names and unknown fields."""

from collections.abc import Sequence
from typing import Any

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from tripwise._errors import Findings
from tripwise.schema._fields import Field, child_path, shape_of


def validate(message: Message, findings: Findings, path: str = "") -> None:
    known = type(message)()
    known.CopyFrom(message)
    known.DiscardUnknownFields()
    _Validator(findings, seek_unknown=known.ByteSize() != message.ByteSize()).message(message, path, "")


def check_format_version(version: int, newest: int, findings: Findings) -> None:
    if version > newest:
        message = f"format_version {version} is newer than this Tripwise, which reads up to {newest}; upgrade Tripwise"
        findings.error("format_version", message)


class _Validator:
    def __init__(self, findings: Findings, *, seek_unknown: bool) -> None:
        self._findings = findings
        self._seek_unknown = seek_unknown

    def message(self, message: Message, path: str, owner: str) -> None:
        """`owner` is the name of the nearest enclosing item that has one."""
        shape = shape_of(message.DESCRIPTOR)
        if shape.key:
            owner = getattr(message, shape.key.name) or owner
        if self._seek_unknown:
            for unknown in UnknownFieldSet(message):  # type: ignore[attr-defined]
                self._error(path, owner, f"{message.DESCRIPTOR.name} has no field number {unknown.field_number}")
        for field in shape.required:
            if not (message.HasField(field.name) if field.descriptor.has_presence else getattr(message, field.name)):
                self._error(child_path(path, field.name), owner, f"{field.spelling} is missing")
        for descriptor, value in message.ListFields():
            field = shape.fields[descriptor.name]
            if field.is_map:
                self._map(field, value, child_path(path, field.name), owner)
            elif field.message_type is not None:
                if field.repeated:
                    self._messages(field, value, child_path(path, field.name), owner)
                else:
                    self.message(value, child_path(path, field.name), owner)
            elif field.is_number or descriptor.enum_type is not None:
                for index, item in enumerate(value if field.repeated else (value,)):
                    if fault := _scalar_fault(field, item):
                        place = child_path(path, field.name) + (f"[{index}]" if field.repeated else "")
                        self._error(place, owner, fault)

    def _messages(self, field: Field, items: Sequence[Message], path: str, owner: str) -> None:
        key = shape_of(field.message_type).key
        seen = set()
        for index, item in enumerate(items):
            self.message(item, f"{path}[{index}]", owner)
            if key and (name := getattr(item, key.name)):
                if name in seen:
                    self._findings.error(f"{path}[{index}]", f"{name!r} is defined twice among the {field.spelling}")
                seen.add(name)

    def _map(self, field: Field, entries: Any, path: str, owner: str) -> None:
        for key in sorted(entries):
            value = entries[key]
            if isinstance(value, Message):
                self.message(value, f"{path}[{key}]", owner)
            elif isinstance(value, int | float) and (fault := field.range_error(value)):
                self._error(f"{path}[{key}]", owner, f"{field.spelling} {key!r} is {value:.10g}, and {fault}")

    def _error(self, path: str, owner: str, text: str) -> None:
        self._findings.error(path, f"{owner!r}: {text}" if owner else text)


def _scalar_fault(field: Field, value: Any) -> str | None:
    if not field.is_number:
        known = value in field.descriptor.enum_type.values_by_number
        return None if known else f"{field.spelling} has the unknown value {value}"
    fault = field.range_error(value)
    return fault and f"{field.spelling} is {value:.10g}{f' {field.unit.symbol}' if field.unit else ''}, and {fault}"
