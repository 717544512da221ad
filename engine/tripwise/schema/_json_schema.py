"""A JSON Schema of study files, for completion in editors. `tripwise check` remains the judge of a study."""

from importlib import resources
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    EnumDescriptorProto,
    FileDescriptorProto,
    FileDescriptorSet,
    ServiceDescriptorProto,
)

from tripwise.schema._fields import Field, MessageType, shape_of
from tripwise.v1.catalog_pb2 import CarriedCatalog
from tripwise.v1.study_pb2 import Study

Schema = dict[str, Any]

# The steps of the path by which descriptor.proto locates a definition's comment.
_MESSAGES, _SERVICES = FileDescriptorProto.MESSAGE_TYPE_FIELD_NUMBER, FileDescriptorProto.SERVICE_FIELD_NUMBER
_FIELDS, _NESTED_MESSAGES = DescriptorProto.FIELD_FIELD_NUMBER, DescriptorProto.NESTED_TYPE_FIELD_NUMBER
_ENUMS, _NESTED_ENUMS = FileDescriptorProto.ENUM_TYPE_FIELD_NUMBER, DescriptorProto.ENUM_TYPE_FIELD_NUMBER
_VALUES = EnumDescriptorProto.VALUE_FIELD_NUMBER
_METHODS = ServiceDescriptorProto.METHOD_FIELD_NUMBER

_INCLUDE: Schema = {
    "description": "A study to start from, or the Open-PSA XML files of one model. Keys beside it replace its own.",
    "type": ["string", "array"],
}
_INCLUDE_COMPONENTS: Schema = {
    "description": "A catalog file in YAML, such as `tripwise catalog estimate` writes, which gives the `components`.",
    "type": "string",
}


def study_schema() -> Schema:
    builder = _Builder()
    builder.reference(Study.DESCRIPTOR)
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Tripwise study",
        **builder.definitions.pop(Study.DESCRIPTOR.full_name),
        "definitions": builder.definitions,
    }


def proto_comments() -> dict[str, str]:
    """The comment on each message, field, enum value, service and method, by its full name, as the build keeps them."""
    comments: dict[str, str] = {}
    for file in FileDescriptorSet.FromString((resources.files("tripwise.v1") / "schema.binpb").read_bytes()).file:
        by_path = {
            tuple(place.path): " ".join(place.leading_comments.split()) for place in file.source_code_info.location
        }
        pending: list[tuple[str, tuple[int, ...], DescriptorProto]] = [
            (file.package, (_MESSAGES, index), message) for index, message in enumerate(file.message_type)
        ]
        enums: list[tuple[str, tuple[int, ...], EnumDescriptorProto]] = [
            (file.package, (_ENUMS, index), enum) for index, enum in enumerate(file.enum_type)
        ]
        for index, service in enumerate(file.service):
            comments[f"{file.package}.{service.name}"] = by_path.get((_SERVICES, index), "")
            for place, method in enumerate(service.method):
                comments[f"{file.package}.{service.name}.{method.name}"] = by_path.get(
                    (_SERVICES, index, _METHODS, place), ""
                )
        while pending:
            scope, path, message = pending.pop()
            name = f"{scope}.{message.name}"
            comments[name] = by_path.get(path, "")
            for index, field in enumerate(message.field):
                comments[f"{name}.{field.name}"] = by_path.get((*path, _FIELDS, index), "")
            pending += [
                (name, (*path, _NESTED_MESSAGES, index), inner) for index, inner in enumerate(message.nested_type)
            ]
            enums += [(name, (*path, _NESTED_ENUMS, index), enum) for index, enum in enumerate(message.enum_type)]
        for scope, path, enum in enums:
            for index, value in enumerate(enum.value):
                comments[f"{scope}.{enum.name}.{value.name}"] = by_path.get((*path, _VALUES, index), "")
    return comments


class _Builder:
    def __init__(self) -> None:
        self.definitions: dict[str, Schema] = {}
        self._comments = proto_comments()
        self._includers = {
            Study.DESCRIPTOR,
            *(model.message_type for model in Study.DESCRIPTOR.oneofs_by_name["model"].fields),
        }

    def reference(self, message_type: MessageType) -> Schema:
        name = message_type.full_name
        if name not in self.definitions:
            self.definitions[name] = {}  # claimed first, since a message may hold its own kind
            self.definitions[name].update(self._message(message_type))
        return {"$ref": f"#/definitions/{name}"}

    def _message(self, message_type: MessageType) -> Schema:
        shape = shape_of(message_type)
        properties = {}
        for key, route in shape.routes.items():
            field = route[-1]
            properties[key] = {**self._field(field), "description": self._comments.get(field.descriptor.full_name, "")}
            if key != field.spelling or field.rules.inline:
                properties[key]["doNotSuggest"] = True
        if message_type in self._includers:
            properties["include"] = _INCLUDE
        if message_type is CarriedCatalog.DESCRIPTOR:
            properties["include"] = _INCLUDE_COMPONENTS
        schema: Schema = {"type": ["object", "null"], "properties": properties, "additionalProperties": False}
        if shape.shorthands:
            schema["type"] += ["string", "number", "boolean"]
        if items := self._shorthand_items(message_type):
            schema["type"].append("array")
            schema["items"] = items
        return schema

    def _shorthand_items(self, message_type: MessageType) -> Schema | None:
        for field in shape_of(message_type).shorthands:
            if field.repeated:
                return self._item(field)
            if field.message_type is not None and (items := self._shorthand_items(field.message_type)):
                return items
        return None

    def _field(self, field: Field) -> Schema:
        if field.is_map:
            return {"type": "object", "additionalProperties": self._item(shape_of(field.message_type).fields["value"])}
        item = self._item(field)
        if not field.repeated:
            return {"allOf": [item]} if "$ref" in item else item
        if field.message_type is not None and shape_of(field.message_type).key:
            return {"type": ["object", "array", "string"], "additionalProperties": item, "items": item}
        return {"if": {"type": "array"}, "then": {"items": item}, "else": item}

    def _item(self, field: Field) -> Schema:
        if field.message_type is not None:
            return self.reference(field.message_type)
        if field.descriptor.enum_type is not None:
            choices = list(field.enum_spellings())
            return {"enum": choices + [choice.replace("_", "-") for choice in choices if "_" in choice]}
        if field.descriptor.type == FieldDescriptor.TYPE_BOOL:
            return {"type": "boolean"}
        if field.is_number:
            return {"type": ["number", "string"], **({"examples": [field.unit.example]} if field.unit else {})}
        return {"type": ["string", "number", "boolean"]}
