"""The gateway's JSON is that of protobuf's own printer, for every message of the API."""

import json
import math
import random

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.json_format import MessageToDict
from google.protobuf.message_factory import GetMessageClass

from tripwise.v1 import catalog_service_pb2, job_service_pb2, study_service_pb2
from tripwise_gateway.server._json_form import json_bytes, json_of

VALUES = {
    FieldDescriptor.CPPTYPE_DOUBLE: [0.0, -0.0, 0.1, 5e-324, 1e-5, 1e22, 1.7e308, math.inf, -math.inf, math.nan],
    FieldDescriptor.CPPTYPE_BOOL: [False, True],
    FieldDescriptor.CPPTYPE_STRING: ["", 'λ "x"\n\0', "\U0001f50c"],
    FieldDescriptor.CPPTYPE_ENUM: [0, 1, 999],
    FieldDescriptor.CPPTYPE_INT64: [0, -(2**63)],
    FieldDescriptor.CPPTYPE_UINT64: [0, 2**64 - 1],
}


def message_types():
    pending = [
        message_type
        for module in (catalog_service_pb2, job_service_pb2, study_service_pb2)
        for service in module.DESCRIPTOR.services_by_name.values()
        for method in service.methods
        for message_type in (method.input_type, method.output_type)
    ]
    for message_type in pending:
        pending += {field.message_type for field in message_type.fields} - {None, *pending}
    own = (each for each in pending if each.full_name.startswith("tripwise.") and not each.GetOptions().map_entry)
    return sorted(set(own), key=lambda each: each.full_name)


def random_fields(message_type, chance, depth):
    def value(field):
        if field.message_type:
            is_filled = depth and field.message_type.full_name.startswith("tripwise.")
            return random_fields(field.message_type, chance, depth - 1) if is_filled else {}
        return b"\xff\0" if field.type == field.TYPE_BYTES else chance.choice(VALUES.get(field.cpp_type, [0, 7]))

    def content(field):
        if field.message_type and field.message_type.GetOptions().map_entry:
            key, item = field.message_type.fields
            return {value(key): value(item)}
        return [value(field), value(field)] if field.is_repeated else value(field)

    return {field.name: content(field) for field in message_type.fields if chance.random() < 0.6}


def test_random_messages_of_every_type_print_as_protobuf_prints_them():
    chance, types = random.Random(1), message_types()
    assert len(types) > 200
    for message_type in types * 4:
        message = GetMessageClass(message_type)(**random_fields(message_type, chance, 1))
        expected = MessageToDict(message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True)
        assert json.dumps(json_of(message)) == json.dumps(expected) == json.dumps(json.loads(json_bytes(message)))
