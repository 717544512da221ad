"""An operation's HTTP route, from the option in its proto, and the request message that an HTTP request spells."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from google.protobuf.descriptor import FieldDescriptor, MethodDescriptor
from google.protobuf.json_format import ParseDict, ParseError
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from tripwise.core import Findings, InputError, Problem, did_you_mean
from tripwise.schema import MessageType, child_path
from tripwise.v1 import route_pb2

_VARIABLE = re.compile(r"\{([\w.]+)\}")
_MAX_PROBLEMS = 1000
# The parser lets some through as they are: SystemError is half a surrogate pair in a key.
_PARSE_FAULTS = (ParseError, TypeError, ValueError, OverflowError, RecursionError, SystemError)


@dataclass(frozen=True)
class HttpRoute:
    verb: str
    path: str
    request_type: MessageType

    @classmethod
    def of(cls, method: MethodDescriptor) -> "HttpRoute":
        verb, path = method.GetOptions().Extensions[route_pb2.route].split()
        return cls(verb, path, method.input_type)

    @property
    def has_body(self) -> bool:
        return self.verb in ("POST", "PUT")

    @property
    def path_fields(self) -> dict[str, FieldDescriptor]:
        """Each field's descriptor, by its dotted name."""
        fields = {}
        for name in _VARIABLE.findall(self.path):
            message_type = self.request_type
            for step in name.split("."):
                fields[name] = message_type.fields_by_name[step]
                message_type = fields[name].message_type
        return fields

    @property
    def plain_path(self) -> str:
        """The path with `{id}` for `{component.id}`, since OpenAPI's generators take no dot in a variable."""
        return _VARIABLE.sub(lambda variable: f"{{{variable[1].rpartition('.')[2]}}}", self.path)

    @property
    def query_fields(self) -> dict[str, FieldDescriptor]:
        in_path = self.path_fields
        return (
            {} if self.has_body else {item.name: item for item in self.request_type.fields if item.name not in in_path}
        )

    def read(self, path_values: Mapping[str, str], query: Iterable[tuple[str, str]], body: bytes) -> Message:
        """Raises InputError with every problem."""
        findings = Findings()
        if body.strip() and not self.has_body:
            findings.error("", f"a {self.verb} request takes no body; use the query")
        document = _json_object(body) if body.strip() and self.has_body else {}
        self._add_query(document, query, findings)
        request: Message = GetMessageClass(self.request_type)()
        try:
            ParseDict(document, request)
        except _PARSE_FAULTS as error:
            _find_faults(document, self.request_type, "", findings, depth=0)
            if not findings.errors:
                findings.error("", str(error)[:500])
        findings.raise_errors()
        for name, value in path_values.items():
            *steps, last = name.split(".")
            holder = request
            for step in steps:
                holder = getattr(holder, step)
            if getattr(holder, last) not in ("", value):
                raise InputError(Problem(f"the body says {getattr(holder, last)!r}, and the path {value!r}", name))
            setattr(holder, last, value)
        return request

    def _add_query(self, document: dict[str, Any], query: Iterable[tuple[str, str]], findings: Findings) -> None:
        known = self.query_fields
        for key, text in query:
            field = known.get(key) or next((item for item in known.values() if item.json_name == key), None)
            if field is None:
                hint = "; this operation takes its fields in the body" if self.has_body else did_you_mean(key, known)
                findings.error(key, f"there is no query parameter {key!r}{hint}")
                continue
            value = {"true": True, "false": False}.get(text, text) if field.type == FieldDescriptor.TYPE_BOOL else text
            if field.is_repeated:
                document.setdefault(field.name, []).append(value)
            elif field.name in document:
                findings.error(key, f"{key} is given twice")
            else:
                document[field.name] = value


def _json_object(body: bytes) -> dict[str, Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key, value in pairs:
            if key in entries:
                raise InputError(Problem(f"the key {key!r} is repeated"))
            entries[key] = value
        return entries

    try:
        document = json.loads(body, object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        reason = "it nests too deep" if isinstance(error, RecursionError) else error
        raise InputError(Problem(f"the body is not JSON: {reason}")) from None
    if not isinstance(document, dict):
        raise InputError(Problem("the body must be a JSON object"))
    return document


def _find_faults(document: object, message_type: MessageType, path: str, findings: Findings, depth: int) -> None:
    """The parser stops at its first fault and gives no field, so each field is tried alone."""
    if not isinstance(document, dict):
        findings.error(path, "this must be a JSON object")
        return
    if depth >= 100:
        findings.error("", "the body nests more than 100 messages deep")
        return
    fields = {name: field for field in message_type.fields for name in (field.json_name, field.name)}
    chosen: dict[str, str] = {}
    for key, value in document.items():
        field = fields.get(key)
        if field is None:
            hint = did_you_mean(key, message_type.fields_by_name)
            findings.error(child_path(path, key), f"{message_type.name} has no field {key!r}{hint}")
            continue
        here = child_path(path, field.name)
        if value is None:
            continue
        if field.containing_oneof and chosen.setdefault(field.containing_oneof.name, key) != key:
            findings.error(here, f"give {chosen[field.containing_oneof.name]} or {key}, not both")
        inner = field.message_type
        if inner is None or inner.GetOptions().map_entry or inner.file.package == "google.protobuf":
            _try_field(message_type, field, value, here, findings)
        elif not field.is_repeated:
            _find_faults(value, inner, here, findings, depth + 1)
        elif not isinstance(value, list):
            findings.error(here, "this must be a JSON array")
        else:
            for index, item in enumerate(value):
                _find_faults(item, inner, f"{here}[{index}]", findings, depth + 1)
                if index % 100 == 99 and len(findings.errors) > _MAX_PROBLEMS:
                    return


def _try_field(message_type: MessageType, field: FieldDescriptor, value: object, path: str, findings: Findings) -> None:
    try:
        ParseDict({field.name: value}, GetMessageClass(message_type)())
    except _PARSE_FAULTS:
        kinds = {
            FieldDescriptor.CPPTYPE_STRING: "base64 text" if field.type == FieldDescriptor.TYPE_BYTES else "text",
            FieldDescriptor.CPPTYPE_BOOL: "true or false",
            FieldDescriptor.CPPTYPE_DOUBLE: "a number",
            FieldDescriptor.CPPTYPE_MESSAGE: "in the form that /openapi.json gives",
        }
        expected = kinds.get(field.cpp_type, "a whole number within its range")
        if field.enum_type is not None:
            expected = f"one of {', '.join(field.enum_type.values_by_name)}"
        if field.is_repeated and field.message_type is None:
            expected = f"an array in which each item is {expected}"
        findings.error(path, f"{field.name} must be {expected}")
