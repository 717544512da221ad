"""Fills a message from a form: its JSON, in which any number may be text as a study file spells it."""

from typing import Any

from google.protobuf.json_format import ParseDict, ParseError
from google.protobuf.message import Message

from tripwise.core import Findings, InputError, Problem
from tripwise.formats.text import composed
from tripwise.formats.yaml._spelling import MAX_MESSAGE_DEPTH, parse_scalar
from tripwise.formats.yaml._writer import NumberTexts
from tripwise.schema import Field, MessageType, QuantityError, child_path, shape_of


def fill_from_form(message: Message, form: object) -> NumberTexts:
    """Returns how the numbers were typed. Raises InputError, with the path of each field that cannot be read."""
    reader = _FormReader()
    document = reader.message(message.DESCRIPTOR, form, "", 0)
    reader.findings.raise_errors()
    try:
        ParseDict(document, message)
    except (ParseError, TypeError) as error:
        raise InputError(Problem(str(error)[:500])) from None
    return reader.number_texts


class _FormReader:
    """Gives the form back as protobuf's JSON. Whatever has the wrong shape is left for that parser to refuse."""

    def __init__(self) -> None:
        self.findings = Findings()
        self.number_texts: dict[tuple[Field, float], str] = {}

    def message(self, message_type: MessageType, form: Any, path: str, depth: int) -> Any:
        if not isinstance(form, dict):
            return form
        if depth >= MAX_MESSAGE_DEPTH:
            raise InputError(Problem("this nests too deeply; give the inner items names", path))
        fields = shape_of(message_type).fields
        document = {}
        for name, given in form.items():
            field = fields.get(name)
            value = self._field(field, given, child_path(path, name), depth) if field else given
            # An inlined message has no key of its own, so it is absent when it is empty.
            if value not in (None, []) and not (field and field.rules.inline and value == {}):
                document[name] = value
        return document

    def _field(self, field: Field, given: Any, path: str, depth: int) -> Any:
        if field.is_map and isinstance(given, dict):
            typed = shape_of(field.message_type).fields["value"]
            return {key: self._item(typed, field, item, f"{path}[{key}]", depth) for key, item in given.items()}
        if field.repeated and isinstance(given, list):
            return [self._item(field, field, item, f"{path}[{place}]", depth) for place, item in enumerate(given)]
        if not field.descriptor.has_presence and (given == "" or given is False):
            return None
        return self._item(field, field, given, path, depth)

    def _item(self, typed: Field, field: Field, given: Any, path: str, depth: int) -> Any:
        if typed.message_type is not None:
            return self.message(typed.message_type, given, path, depth + 1)
        if not isinstance(given, str):
            return given
        if not typed.is_number and typed.descriptor.enum_type is None:
            return composed(given)
        text = " ".join(given.split())
        try:
            value = parse_scalar(typed, field, text, field.spelling)
        except QuantityError as error:
            self.findings.error(path, str(error))
            return None
        if typed.is_number:
            self.number_texts[field, float(value)] = text
        return value
