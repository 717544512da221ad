"""The OpenAPI document, derived from the same descriptors as the routes."""

from collections.abc import Iterable
from typing import Any

from google.protobuf.descriptor import FieldDescriptor

from tripwise.core import __version__
from tripwise.schema import MessageType, Schema, proto_comments, shape_of
from tripwise_gateway.server._routes import HttpRoute
from tripwise_services.rpc import Operation

_JSON_LINES = "application/x-ndjson"
# The same lines, for a client or a generator that does not know that type.
_PLAIN_TEXT = "text/plain"

_STATUS_REFERENCE = {"$ref": "#/components/schemas/google.rpc.Status"}
_STATUS: Schema = {
    "type": "object",
    "description": "A failure. Its details are an ErrorInfo and, for bad input, a BadRequest and located Findings.",
    "properties": {
        "code": {"type": "integer", "description": "The google.rpc.Code."},
        "message": {"type": "string"},
        "details": {"type": "array", "items": {"type": "object", "properties": {"@type": {"type": "string"}}}},
    },
    "required": ["code", "message"],
    "additionalProperties": False,
}
_WELL_KNOWN: dict[str, Schema] = {
    "google.protobuf.Timestamp": {"type": "string", "format": "date-time"},
    "google.protobuf.Duration": {"type": "string", "pattern": r"^-?\d+(\.\d+)?s$"},
}
# A generator makes a type of its own for each use of an enum or a union that has no name.
_REAL: Schema = {
    "description": "A number. JSON has none that is not finite, so those are text.",
    "anyOf": [{"type": "number", "format": "double"}, {"$ref": "#/components/schemas/NonFinite"}],
}
_NON_FINITE: Schema = {"type": "string", "enum": ["Infinity", "-Infinity", "NaN"]}
_REAL_REFERENCE: Schema = {"$ref": "#/components/schemas/Real"}
# JSON numbers cannot hold every 64-bit integer, so those are written as text.
_SCALARS: dict[int, Schema] = {
    FieldDescriptor.CPPTYPE_BOOL: {"type": "boolean"},
    FieldDescriptor.CPPTYPE_STRING: {"type": "string"},
    FieldDescriptor.CPPTYPE_DOUBLE: _REAL_REFERENCE,
    FieldDescriptor.CPPTYPE_FLOAT: _REAL_REFERENCE,
    FieldDescriptor.CPPTYPE_INT32: {"type": "integer", "format": "int32"},
    FieldDescriptor.CPPTYPE_UINT32: {"type": "integer", "format": "int64", "minimum": 0, "maximum": 2**32 - 1},
    FieldDescriptor.CPPTYPE_INT64: {"type": ["string", "integer"], "format": "int64"},
    FieldDescriptor.CPPTYPE_UINT64: {"type": ["string", "integer"], "format": "uint64"},
}


def stream_media_type(accept: str) -> str:
    """What a stream's lines are labelled, for a request with this Accept header."""
    return _PLAIN_TEXT if _PLAIN_TEXT in accept and _JSON_LINES not in accept and "*/*" not in accept else _JSON_LINES


def openapi_document(operations: Iterable[Operation], *, needs_token: bool) -> Schema:
    builder = _Builder()
    paths: dict[str, Schema] = {}
    for operation in operations:
        route = HttpRoute.of(operation.descriptor)
        paths.setdefault(route.plain_path, {})[route.verb.lower()] = builder.operation(operation, route)
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "Tripwise",
            "version": __version__,
            "description": "Reliability analysis for power-system protection: the gateway's gRPC operations as JSON.",
        },
        "paths": paths,
        "security": [{"token": []}] if needs_token else [{}, {"token": []}],
        "components": {
            "schemas": dict(sorted(builder.schemas.items())),
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


class _Builder:
    def __init__(self) -> None:
        self.schemas: dict[str, Schema] = {"google.rpc.Status": _STATUS, "Real": _REAL, "NonFinite": _NON_FINITE}
        self._comments = proto_comments()

    def operation(self, operation: Operation, route: HttpRoute) -> Schema:
        method = operation.descriptor
        answer = self._message(method.output_type)
        success: Schema = {"description": "The answer.", "content": {"application/json": {"schema": answer}}}
        if method.server_streaming:
            line = {"type": "object", "properties": {"result": answer, "error": _STATUS_REFERENCE}}
            success = {
                "description": "One JSON object a line, each with a `result`. A failure ends them with an `error`.",
                "content": {
                    _JSON_LINES: {"schema": {**line, "additionalProperties": False}},
                    _PLAIN_TEXT: {"schema": {"type": "string"}},
                },
            }
        failure = {"description": "A failure.", "content": {"application/json": {"schema": _STATUS_REFERENCE}}}
        role = "writer" if operation.writes else "reader"
        described: Schema = {
            "operationId": method.name,
            "tags": [method.containing_service.name],
            "description": f"{self._comments.get(method.full_name, '')} The least role is {role}.".strip(),
            "parameters": [
                {"name": field.name, "in": place, "required": place == "path", "schema": self._field(field)}
                for place, fields in (("path", route.path_fields), ("query", route.query_fields))
                for field in fields.values()
            ],
            "responses": {"200": success, "default": failure},
        }
        if route.has_body and any(field.name not in route.path_fields for field in method.input_type.fields):
            content = {"application/json": {"schema": self._message(method.input_type)}}
            described["requestBody"] = {"required": True, "content": content}
        return described

    def _message(self, message_type: MessageType) -> Schema:
        name = message_type.full_name
        if name in _WELL_KNOWN:
            return _WELL_KNOWN[name]
        if name not in self.schemas:
            self.schemas[name] = {}  # claimed first, since a message may hold its own kind
            self.schemas[name].update(
                type="object",
                description=self._comments.get(name, ""),
                properties={field.name: self._field(field) for field in message_type.fields},
                additionalProperties=False,
            )
        return {"$ref": f"#/components/schemas/{name}"}

    def _field(self, field: Any) -> Schema:
        known = shape_of(field.containing_type).fields[field.name]
        if known.is_map:
            schema = {"type": "object", "additionalProperties": self._item(field.message_type.fields_by_name["value"])}
        else:
            schema = {"type": "array", "items": self._item(field)} if field.is_repeated else self._item(field)
        notes = [self._comments.get(field.full_name, ""), "Required." if known.rules.required else ""]
        if field.containing_oneof and len(rivals := field.containing_oneof.fields) > 1:
            notes.append(f"At most one of {', '.join(rival.name for rival in rivals)}.")
        return {**schema, "description": " ".join(filter(None, notes))}

    def _item(self, field: Any) -> Schema:
        if field.message_type is not None:
            return self._message(field.message_type)
        if field.enum_type is not None:
            name, values = field.enum_type.full_name, [value.name for value in field.enum_type.values]
            self.schemas[name] = {"type": "string", "description": self._comments.get(name, ""), "enum": values}
            return {"$ref": f"#/components/schemas/{name}"}
        if field.type == FieldDescriptor.TYPE_BYTES:
            return {"type": "string", "contentEncoding": "base64"}
        return _SCALARS[field.cpp_type]
