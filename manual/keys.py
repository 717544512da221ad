"""Writes docs/reference/keys/ from the protos: every key of a study file, as YAML spells it. See `make keys`."""

import re
from collections import defaultdict
from heapq import heappop, heappush
from itertools import count
from pathlib import Path

from google.protobuf.descriptor import FieldDescriptor

from tripwise.schema import proto_comments, shape_of, study_schema
from tripwise.v1.study_pb2 import Study

FOLDER = Path(__file__).parent.parent / "docs" / "reference" / "keys"

# By proto file: the title of its keys, and the page that explains them.
TOPICS = {
    "study": ("a study", "study-files"),
    "table": ("tables and files", "study-files"),
    "quantity": ("a quantity", "sweeps"),
    "catalog": ("parts and components", "catalog"),
    "protection": ("described protection", "protection"),
    "grid": ("a network study", "grid"),
    "planning": ("a planning study", "planning"),
    "sps": ("a special protection scheme", "special-protection"),
    "remedial": ("remedial action schemes", "remedial-action-schemes"),
    "supply": ("a transfer switch", "transfer-switch"),
    "fault_tree": ("fault trees and event trees", "fault-trees"),
    "safety_integrity": ("safety integrity", "safety-integrity"),
    "markov": ("a Markov model", "markov"),
    "sweep": ("a sweep", "sweeps"),
    "experiment": ("an experiment", "experiments"),
}
PLAIN_TYPES = {
    FieldDescriptor.TYPE_BOOL: "`true` or `false`",
    FieldDescriptor.TYPE_BYTES: "base64",
    FieldDescriptor.TYPE_STRING: "text",
}
TIMESTAMP = "google.protobuf.Timestamp"
NOTICE = "<!-- Written by `make keys` from proto/tripwise/v1. Change the proto's comments, not this file. -->"


def pages():
    """Each page's text, by its file's name."""
    reference = _Reference()
    by_topic = defaultdict(list)
    for message in reference.paths:
        by_topic[_topic(message)].append(reference.section(message))
    written = {}
    for topic, sections in by_topic.items():
        title, explained_in = TOPICS[topic]
        opening = (
            f"See [how to read these tables](../study-keys.md), and [the reasons and limits](../{explained_in}.md)."
        )
        written[_page_name(topic)] = "\n\n".join([f"# Keys of {title}", NOTICE, opening, *sections]) + "\n"
    return written


def _topic(message):
    return Path(message.file.name).stem


def _page_name(topic):
    return f"{topic.replace('_', '-')}.md"


def _name(message):
    return message.full_name.removeprefix("tripwise.v1.")


def _link(message, origin):
    page = "" if _topic(message) == _topic(origin) else _page_name(_topic(message))
    return f"[{_name(message)}]({page}#{_name(message).replace('.', '').lower()})"


def _item(field):
    """The field that gives the type of each value, which for a map is that of its entries."""
    return shape_of(field.message_type).fields["value"] if field.is_map else field


def _is_named(field):
    """Whether a study writes the field as a mapping from names."""
    return field.is_map or bool(field.repeated and field.message_type and shape_of(field.message_type).key)


def _either(words):
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _table(headers, rows):
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def _usual_paths():
    """Each message that a study can hold, with the keys that lead to it through the fewest other topics."""
    paths, order = {}, count()
    pending = [(0, 0, next(order), Study.DESCRIPTOR, ())]
    while pending:
        topics, _, _, message, path = heappop(pending)
        if message in paths:
            continue
        paths[message] = path
        for field in shape_of(message).fields.values():
            inner = _item(field).message_type
            if inner is not None and inner.full_name != TIMESTAMP:
                steps = (
                    () if field.rules.inline else (field.spelling, "NAME") if _is_named(field) else (field.spelling,)
                )
                crossed = topics + (_topic(inner) != _topic(message))
                heappush(pending, (crossed, len(path + steps), next(order), inner, path + steps))
    return paths


def _shorthand_keys(message):
    for field in shape_of(message).shorthands:
        yield from _shorthand_keys(field.message_type) if field.rules.inline else [f"`{field.spelling}`"]


class _Reference:
    def __init__(self):
        self.paths = _usual_paths()
        self._comments = proto_comments()
        schema = study_schema()
        self._schemas = {Study.DESCRIPTOR.full_name: schema, **schema["definitions"]}

    def section(self, message):
        fields = shape_of(message).fields.values()
        rows = [self._row(message, field) for field in fields]
        if include := self._schemas[message.full_name]["properties"].get("include"):
            rows.append(["`include`", "a file's path", include["description"]])
        path = self.paths[message]
        notes = [self._comment(message.full_name), f"Found at `{'.'.join(path)}`." if path else ""]
        if shorthands := list(_shorthand_keys(message)):
            notes.append(f"The value of {_either(shorthands)} may stand for the whole.")
        if message.name.endswith("Options"):
            notes.append("`true` asks for it with every default.")
        for oneof in message.oneofs:
            if len(oneof.fields) > 1:
                keys = [f"`{shape_of(message).fields[field.name].spelling}`" for field in oneof.fields]
                notes.append(f"Give no more than one of {_either(keys)}.")
        table = _table(["key", "takes", "meaning"], rows) if rows else "It has no keys."
        return "\n\n".join([f"## {_name(message)}", " ".join(filter(None, notes)), table])

    def _row(self, message, field):
        meaning = self._comment(field.descriptor.full_name)
        if field.rules.inline:
            return ["…", f"the keys of {_link(field.message_type, message)}, written here", meaning]
        if enum := _item(field).descriptor.enum_type:
            for spelling, number in _item(field).enum_spellings().items():
                if comment := self._comment(f"{enum.full_name}.{enum.values_by_number[number].name}"):
                    meaning += f"<br>`{spelling}`: {comment}"
            if unset := self._comment(f"{enum.full_name}.{enum.values[0].name}"):
                meaning += f"<br>Not given: {unset}"
        if field.rules.spelling:
            meaning += f"<br>In the API: `{field.name}`."
        takes = [self._type(message, field), *_limits(field)]
        if field.rules.key:
            takes.append("**the name**")
        elif field.rules.required:
            takes.append("**required**")
        return [f"`{field.spelling}`", "; ".join(takes), meaning]

    def _type(self, message, field):
        item = _item(field)
        if item.message_type is not None:
            is_time = item.message_type.full_name == TIMESTAMP
            one = "a time, as `2026-01-31T12:00:00Z`" if is_time else _link(item.message_type, message)
        elif item.descriptor.enum_type is not None:
            one = _either([f"`{spelling}`" for spelling in item.enum_spellings()])
        elif field.unit:
            one = f"{field.unit.noun}, as `{field.unit.example}`"
        elif field.rules.rate_or_fraction:
            one = "a rate or a fraction"
        elif field.rules.fraction:
            one = "a fraction, from 0 to 1"
        elif item.is_number:
            one = "a number" if item.is_real else "a whole number"
        else:
            one = PLAIN_TYPES[item.descriptor.type]
        if _is_named(field):
            return f"by name: {one}"
        return f"list: {one}" if field.repeated else one

    def _comment(self, full_name):
        """With what Markdown would take for markup escaped, apart from code."""
        pieces = re.split(r"(`[^`]*`)", self._comments[full_name])
        return "".join(
            piece if piece.startswith("`") else re.sub(r"([*\[\]])", r"\\\1", piece).replace("<", "&lt;")
            for piece in pieces
        )


def _limits(field):
    unit = f" {field.unit.symbol}" if field.unit else ""
    if field.rules.positive:
        yield "above 0"
    if field.rules.HasField("min"):
        yield f"at least {field.rules.min:,.10g}{unit if field.rules.min else ''}"
    if field.rules.HasField("max"):
        yield f"at most {field.rules.max:,.10g}{unit}"


if __name__ == "__main__":
    for old in FOLDER.glob("*.md"):
        old.unlink()
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8")
