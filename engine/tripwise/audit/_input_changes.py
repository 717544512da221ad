"""What differs between the inputs of two reports, as edits of which any can be applied to the old study."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field as dataclass_field
from functools import partial
from typing import NamedTuple, TypeAlias

from google.protobuf.message import Message

from tripwise.audit._file_changes import TableRows, case_changes
from tripwise.audit._file_edits import ChangeReader, Filed, FileEdits, file_of
from tripwise.audit._matching import PROSE_FIELDS, spliced, stretches
from tripwise.audit._values import entry_text, shortened, texts_in, value_of, value_text
from tripwise.catalog import carried_catalog, pinned_of
from tripwise.schema import Field, child_path, given_values, messages_within, shape_of
from tripwise.v1.catalog_pb2 import CarriedCatalog, Component, Part
from tripwise.v1.report_pb2 import InputChange
from tripwise.v1.study_pb2 import Study
from tripwise.v1.table_pb2 import InputFile, Table

_Subject: TypeAlias = InputChange.Subject.ValueType
# Gives a value as it is with the edits of these numbers applied; None for one that is then unset.
_Blend = Callable[[Container[int]], object]

_SERVERS_OWN = ("etag", "revision_create_time", "revision_author")


class Inputs(NamedTuple):
    study: Study
    catalog: CarriedCatalog


@dataclass
class Edit:
    """Changes that are applied as one. `owner` is the path of the innermost named item around them.

    `names` are the items that it adds or removes, and `mentions` the texts in its old and new values.
    """

    path: str
    owner: str
    changes: list[InputChange]
    names: set[str] = dataclass_field(default_factory=set[str])
    mentions: set[str] = dataclass_field(default_factory=set[str])

    @property
    def is_wording(self) -> bool:
        return all(change.subject == InputChange.SUBJECT_WORDING for change in self.changes)

    @property
    def is_of_part(self) -> bool:
        return any(change.subject == InputChange.SUBJECT_PART for change in self.changes)


class _Place(NamedTuple):
    """`subject` is set within a part or a catalog entry, all of whose changes are of that subject."""

    path: str
    owner: str = ""
    subject: _Subject = InputChange.SUBJECT_UNSPECIFIED

    def inside(self, field: Field) -> "_Place":
        return self if field.rules.inline else self._replace(path=child_path(self.path, field.spelling))

    def item(self, name: str, example: object) -> "_Place":
        subject = InputChange.SUBJECT_PART if isinstance(example, Part) else self.subject
        path = f"{self.path}.{name}"
        return _Place(path, self.owner if self.subject else path, subject)


class InputEdits:
    """`notices` holds the catalog entries that only one study uses, which follow from the edits and are none."""

    def __init__(self, old: Inputs, new: Inputs, sheets: Mapping[str, str]) -> None:
        self.edits: list[Edit] = []
        self.notices: list[InputChange] = []
        self._rows = TableRows(sheets)
        self._revisions = [
            entry for side in (old, new) for entry in (*side.catalog.components, *pinned_of(side.catalog))
        ]
        self._entries = self._catalog(old, new)
        self._study = self._message(_without_catalog(old.study), _without_catalog(new.study), _Place(""))
        self._show_overridden(old.catalog, new.catalog)

    def changes(self) -> list[InputChange]:
        changes = [change for edit in self.edits for change in edit.changes] + self.notices
        return sorted(changes, key=lambda change: change.subject)

    def applied(self, numbers: Container[int]) -> Inputs:
        """The old inputs with these of `edits` made."""
        study = self._study(numbers)
        assert isinstance(study, Study)
        latest, pinned = [], {(entry.id, entry.revision): entry for entry in self._revisions}
        for (entry_id, revision), blend in self._entries.items():
            if isinstance(entry := blend(numbers), Component):
                if revision:
                    pinned[entry_id, revision] = entry
                else:
                    latest.append(entry)
        return Inputs(study, carried_catalog(latest, pinned.values()))

    def _catalog(self, old: Inputs, new: Inputs) -> dict[tuple[str, int], _Blend]:
        """By id and revision, with 0 for the latest."""
        before, now = (
            {(entry.id, 0): _figures(entry) for entry in side.catalog.components}
            | {(entry.id, entry.revision): _figures(entry) for entry in pinned_of(side.catalog)}
            for side in (old, new)
        )
        # An entry that comes or goes under a part of its name changes what that part means.
        unpinned = [
            {part.name for part in messages_within(side.study, Part) if not (part.catalog_id or part.revision)}
            for side in (old, new)
        ]
        overridden = {(name, 0) for name in set.intersection(*unpinned)}
        blends: dict[tuple[str, int], _Blend] = {}
        only_old: dict[str, Component] = {}
        only_new: dict[str, Component] = {}
        for key in before | now:
            was, entry = before.get(key), now.get(key)
            if was != entry and ((was and entry) or key in overridden):
                path = f"catalog.{key[0]}"
                blends[key] = self._edit(Edit(path, path, self._entry_changes(was, entry)), was, entry)
                continue
            blends[key] = partial(_unchanged, was or entry)
            if was and not entry:
                only_old[was.id] = was
            if entry and not was:
                only_new[entry.id] = entry
        for entry_id in only_old | only_new:
            self.notices += self._entry_changes(only_old.get(entry_id), only_new.get(entry_id))
        return blends

    def _show_overridden(self, old: CarriedCatalog, new: CarriedCatalog) -> None:
        """Where a part comes or goes, the other study used the catalog's figures."""
        before, now = ({f"parts.{entry.id}": entry for entry in side.components} for side in (old, new))
        for change in (change for edit in self.edits if edit.names for change in edit.changes):
            if not change.old and change.path in before:
                change.old = entry_text(before[change.path])
            if not change.new and change.path in now:
                change.new = entry_text(now[change.path])

    def _entry_changes(self, old: Component | None, new: Component | None) -> list[InputChange]:
        path = f"catalog.{(old or new or Component()).id}"
        if old is None or new is None:
            was, now = (f"revision {entry.revision}" if entry else "" for entry in (old, new))
            return [InputChange(subject=InputChange.SUBJECT_CATALOG, path=path, old=was, new=now)]
        first = len(self.edits)
        self._message(old, new, _Place(path, path, InputChange.SUBJECT_CATALOG))
        changes = [change for edit in self.edits[first:] for change in edit.changes]
        del self.edits[first:]
        return changes

    def _edit(self, edit: Edit, old: object, new: object) -> _Blend:
        number = len(self.edits)
        self.edits.append(edit)
        return lambda numbers: new if number in numbers else old

    def _replaced(self, field: Field, old: object, new: object, place: _Place, *, name: str = "") -> _Blend:
        subject = place.subject or _subject_of(field, place)
        is_text = isinstance(old if new is None else new, str)
        is_of_title_block = field.descriptor.containing_type is Study.DESCRIPTOR
        if is_text and (is_of_title_block or field.name in PROSE_FIELDS or (place.subject and field.name == "source")):
            subject = InputChange.SUBJECT_WORDING
        change = InputChange(subject=subject, path=place.path, old=value_text(field, old), new=value_text(field, new))
        mentions = set() if subject == InputChange.SUBJECT_WORDING else {*texts_in(old), *texts_in(new)}
        return self._edit(Edit(place.path, place.owner, [change], {name} - {""}, mentions), old, new)

    def _message(self, old: Message, new: Message, place: _Place) -> _Blend:
        fields, before, now = shape_of(old.DESCRIPTOR).fields, given_values(old), given_values(new)
        blends: dict[str, _Blend] = {}
        first_of_choice: dict[str, int] = {}
        for name in before | now:
            field = fields[name]
            was, value = (value_of(message, field) for message in (old, new))
            if was == value:
                continue
            blends[name] = self._field(field, was, value, place.inside(field))
            choice = field.descriptor.containing_oneof
            if choice is not None and None in (was, value):  # to leave one alternative for another is one edit
                number = first_of_choice.setdefault(choice.name, len(self.edits) - 1)
                if number != len(self.edits) - 1:
                    joined = self.edits.pop()
                    self.edits[number].changes += joined.changes
                    self.edits[number].mentions |= joined.mentions
                    blends[name] = partial(_chosen, number, was, value)

        def blend(numbers: Container[int]) -> Message:
            values = before | {name: inner(numbers) for name, inner in blends.items()}
            return type(old)(**{name: value for name, value in values.items() if value is not None})

        return blend

    def _field(self, field: Field, old: object, new: object, place: _Place) -> _Blend:
        if isinstance(old, dict) and isinstance(new, dict):
            return self._named(shape_of(field.message_type).fields["value"], old, new, place)
        if not (isinstance(old, list) and isinstance(new, list)):
            return self._value(field, old, new, place)
        if field.message_type is None:
            return self._replaced(field, old, new, place)
        key = shape_of(field.message_type).key
        before, now = ({getattr(item, key.name): item for item in items} if key else {} for items in (old, new))
        if len(before) != len(old) or len(now) != len(new):
            return self._sequence(field, old, new, place)
        named = self._named(field, before, now, place)
        order = self._order(list(before), list(now), place)

        def blend(numbers: Container[int]) -> list[object]:
            items, names = named(numbers), order(numbers)
            assert isinstance(items, dict)
            assert isinstance(names, list)
            return [items[name] for name in names if name in items]

        return blend

    def _value(self, field: Field, old: object, new: object, place: _Place) -> _Blend:
        if isinstance(old, Table) and isinstance(new, Table):
            return self._file(old, new, place, self._rows.changes)
        if isinstance(old, InputFile) and isinstance(new, InputFile):
            return self._file(old, new, place, case_changes)
        if isinstance(old, Message) and isinstance(new, Message) and not _is_other_operation(old, new):
            return self._message(old, new, place)
        return self._replaced(field, old, new, place)

    def _named(self, field: Field, old: Mapping[str, object], new: Mapping[str, object], place: _Place) -> _Blend:
        blends: dict[str, _Blend] = {}
        for name in {**old, **new}:
            was, now = old.get(name), new.get(name)
            if was is None or now is None:
                blends[name] = self._replaced(field, was, now, place.item(name, was or now), name=name)
            elif was != now:
                blends[name] = self._value(field, was, now, place.item(name, was))

        def blend(numbers: Container[int]) -> dict[str, object]:
            items = {**old} | {name: inner(numbers) for name, inner in blends.items()}
            return {name: item for name, item in items.items() if item is not None}

        return blend

    def _order(self, old: list[str], new: list[str], place: _Place) -> _Blend:
        """All the names of both lists. Order can matter, as it does to a repair crew."""
        shared = set(old) & set(new)
        was, now = ([name for name in names if name in shared] for names in (old, new))
        if was == now:
            return partial(_unchanged, _interleaved(old, new))
        change = InputChange(
            subject=place.subject or InputChange.SUBJECT_STRUCTURE,
            path=f"order of {place.path}",
            old=shortened(", ".join(was)),
            new=shortened(", ".join(now)),
        )
        return self._edit(Edit(change.path, place.owner, [change]), _interleaved(old, new), _interleaved(new, old))

    def _sequence(self, field: Field, old: list[Message], new: list[Message], place: _Place) -> _Blend:
        found = stretches(*([item.SerializeToString(deterministic=True) for item in items] for items in (old, new)))
        blends: list[_Blend] = []
        for stretch in found:
            here = place._replace(path=f"{place.path}[{(stretch.new or stretch.old).start}]")
            was, now = [old[index] for index in stretch.old], [new[index] for index in stretch.new]
            if len(was) == len(now) == 1:
                blends.append(self._value(field, was[0], now[0], here))
            else:
                blends.append(self._replaced(field, was, now, here))

        def blend(numbers: Container[int]) -> list[object]:
            values = [inner(numbers) for inner in blends]
            return spliced(old, found, [value if isinstance(value, list) else [value] for value in values])

        return blend

    def _file(self, old: Filed, new: Filed, place: _Place, read: ChangeReader[Filed]) -> _Blend:
        names = file_of(old).name, file_of(new).name
        if names[0] != names[1]:
            self.notices.append(
                InputChange(subject=InputChange.SUBJECT_WORDING, path=place.path, old=names[0], new=names[1])
            )
        first, file = len(self.edits), FileEdits(old, new, place.path, read)
        for changes in file.edits:
            self.edits.append(Edit(_shared_path(changes, place), place.path, changes, mentions=_cells_in(changes)))
        return lambda numbers: file.applied([first + index in numbers for index in range(len(file.edits))])


def _unchanged(value: object, numbers: Container[int]) -> object:
    return value


def _chosen(number: int, old: object, new: object, numbers: Container[int]) -> object:
    return new if number in numbers else old


def _without_catalog(study: Study) -> Study:
    """The entries that it carries are compared as those of its catalog."""
    return Study(**{name: value for name, value in given_values(study).items() if name != "catalog"})


def _figures(entry: Component) -> Component:
    return Component(**{name: value for name, value in given_values(entry).items() if name not in _SERVERS_OWN})


def _is_other_operation(old: Message, new: Message) -> bool:
    """Whether two formulas, expressions or conditions differ in kind, as an `and` does from an `or`."""
    fields = shape_of(old.DESCRIPTOR).fields
    if isinstance(old, Part) or not any(field.message_type is old.DESCRIPTOR for field in fields.values()):
        return False
    before, now = ({name for name in given_values(side) if name != "count"} for side in (old, new))
    return before != now


def _subject_of(field: Field, place: _Place) -> _Subject:
    is_item = field.message_type is not None and (field.repeated or bool(place.owner))
    is_reference = bool(place.owner) and field.descriptor.type == field.descriptor.TYPE_STRING
    if is_item or is_reference:
        return InputChange.SUBJECT_STRUCTURE
    return InputChange.SUBJECT_VALUE if place.owner or "[" in place.path else InputChange.SUBJECT_OPTION


def _interleaved(first: list[str], second: list[str]) -> list[str]:
    """`first`, with each name that only `second` has placed after the one that it follows there."""
    known, followers = set(first), dict[str | None, list[str]]()
    previous = None
    for name in second:
        if name in known:
            previous = name
        else:
            followers.setdefault(previous, []).append(name)
    return followers.get(None, []) + [one for name in first for one in (name, *followers.get(name, ()))]


def _shared_path(changes: Sequence[InputChange], place: _Place) -> str:
    """That of the one or two rows or items in which they all lie, or else the file's.

    A row whose leading cell has changed is two: one that goes and one that comes.
    """
    items = list(dict.fromkeys(change.path.partition(", ")[0] for change in changes))
    if len(items) > 2:
        return place.path
    return " and ".join([items[0], *(item.removeprefix(f"{place.path}: ") for item in items[1:])])


def _cells_in(changes: Sequence[InputChange]) -> set[str]:
    texts = (text for change in changes for text in (change.old, change.new))
    return {cell.rpartition(": ")[2] for text in texts for cell in text.split(", ")}
