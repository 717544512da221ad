"""Reads a protection register: a description for each row, with its empty cells filled by rules."""

import operator
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tripwise.core import Findings
from tripwise.formats import Sheet, read_table
from tripwise.protection._overlay import lay_over
from tripwise.protection._register_columns import REGISTER_COLUMNS, CellError, RegisterColumn, cell_description
from tripwise.schema import UNIT_OF_SUFFIX, QuantityError, parse_quantity, validate
from tripwise.v1.protection_pb2 import ProtectionRegister, RegisterRule, SchemeDescription

_PLACEHOLDERS = ("-", "--", "–", "—", "?", "n/a", "n.a.", "na", "unknown", "tbd")
REGISTER_REMARKS = ("Remarks", "Remark", "Notes", "Note", "Comments", "Comment", "Description")
_COMPARISON = re.compile(r"(<=|>=|<|>|≤|≥)\s*(.+)")
_OPERATORS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "≤": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "≥": operator.ge,
}


@dataclass(frozen=True)
class RegisterRows:
    """`descriptions` has one for each row of `sheet`, with no terminals: what its cells state, over what rules fill in.

    Like rows share one message, so copy it before changing it. `stated` is the same without the rules. `columns` gives
    the place of each of REGISTER_COLUMNS that the table has.
    """

    sheet: Sheet
    descriptions: list[SchemeDescription]
    stated: list[SchemeDescription]
    columns: dict[RegisterColumn, int]


def read_register(
    register: ProtectionRegister,
    findings: Findings,
    path: str,
    own_columns: Sequence[str] = (),
    *,
    grouped_by: Sequence[str] = (),
) -> RegisterRows | None:
    """`own_columns` are the caller's, which it reads from the sheet. None after reporting that there is no table.

    The sheet's account counts the rows that each rule filled, column by column. `grouped_by` are headings of the column
    that names each row's scheme; an empty cell about the whole scheme is then taken from another of its rows.
    """
    headings = [column.heading for column in REGISTER_COLUMNS]
    sheet = read_table(register.table, findings, f"{path}.table", [*own_columns, *headings])
    if sheet is None:
        return None
    tested = [heading for rule in register.rules for heading in rule.where]
    sheet.refuse_other_columns([*own_columns, *headings, *tested, *register.other_columns, *REGISTER_REMARKS])
    columns = {column: place for column in REGISTER_COLUMNS if (place := sheet.find(column.heading)) is not None}
    cells = [_cells(sheet, column, place) for column, place in columns.items()]
    if (group := sheet.find(*grouped_by)) is not None:
        schemes = sheet.texts(group)
        for column, (values, _) in zip(columns, cells, strict=True):
            if column.is_of_scheme:
                _fill_from_scheme(values, schemes, sheet, column)
    matches = [_matches(rule, sheet, f"{path}.rules[{index}]") for index, rule in enumerate(register.rules)]
    alike: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for row, key in enumerate(zip(*(values for values, _ in cells), *matches, [None] * len(sheet), strict=True)):
        alike[key].append(row)

    rows = RegisterRows(sheet, [SchemeDescription()] * len(sheet), [SchemeDescription()] * len(sheet), columns)
    filler = _Filler(register.rules, sheet)
    for places in alike.values():
        first, stated, filled_in = places[0], SchemeDescription(), []
        for column, (values, meanings) in zip(columns, cells, strict=True):
            if values[first] in meanings:
                stated.MergeFrom(meanings[values[first]])
                filled_in.append(column.heading)
        rules = tuple(index for index, matched in enumerate(matches) if matched[first])
        description = filler.filled(stated, rules, tuple(filled_in), places)
        if "Channels" in filled_in and not stated.channels:  # the cell says `none`
            description.ClearField("channels")
        if _only_denies_process_bus(description):
            description.equipment.process_bus.installed = False
        for row in places:
            rows.stated[row], rows.descriptions[row] = stated, description
    filler.count()
    return rows


def _only_denies_process_bus(description: SchemeDescription) -> bool:
    """A row of copper may well have 0 switches, no redundant network or a part filled down."""
    bus = description.equipment.process_bus
    has_any = any(item.count or item.installed or item.names for item in (bus.merging_units, bus.switches, bus.clocks))
    return bool(bus.ListFields()) and not (has_any or bus.installed or bus.redundant_network)


def _cells(
    sheet: Sheet, column: RegisterColumn, place: int
) -> tuple[list[str | float | None], dict[str | float | None, SchemeDescription]]:
    """The column's values, and what each distinct one states. An empty or faulty one states nothing."""
    values: Sequence[str | float | None]
    if column.kind in ("fraction", "duration"):
        values = sheet.numbers(place, UNIT_OF_SUFFIX["_hours"] if column.kind == "duration" else None, required=False)
    else:
        values = sheet.texts(place)
        if placeholders := {text for text in set(values) if str(text).casefold() in _PLACEHOLDERS}:
            sheet.account.notes.append(
                f"{column.heading}: {', '.join(sorted(map(repr, placeholders)))} is taken as empty"
            )
            values = ["" if text in placeholders else text for text in values]
    meanings: dict[str | float | None, SchemeDescription] = {}
    faults = {}
    for value in dict.fromkeys(values):
        if value is None or value == "":
            continue
        try:
            meaning, ranges = cell_description(column, value), Findings()
            if column.kind in ("fraction", "duration", "count"):
                validate(meaning, ranges)
            if ranges.errors:
                raise CellError(ranges.errors[0].message)
            meanings[value] = meaning
        except CellError as error:
            faults[value] = str(error)
    if faults:
        wrong = [row for row, value in enumerate(values) if value in faults]
        for value in list(faults)[:20]:
            sheet.errors_at([row for row in wrong if values[row] == value], place, f"is wrong: {faults[value]}")
    return list(values), meanings


def _fill_from_scheme(
    values: list[str | float | None], schemes: list[str], sheet: Sheet, column: RegisterColumn
) -> None:
    given = {scheme: value for scheme, value in zip(schemes, values, strict=True) if value not in ("", None)}
    empty = [row for row, scheme in enumerate(schemes) if values[row] in ("", None) and scheme in given]
    for row in empty:
        values[row] = given[schemes[row]]
    sheet.account.fill_in(empty, f"{column.heading} from another row of the scheme")


def _matches(rule: RegisterRule, sheet: Sheet, path: str) -> list[bool]:
    matched = [True] * len(sheet)
    for heading, wanted in sorted(rule.where.items()):
        place = sheet.find(heading)
        if place is None:
            sheet.findings.error(f"{path}.where[{heading}]", f"the register has no column {heading!r} for this rule")
            return [False] * len(sheet)
        try:
            fits = _fitting_cells(sheet, place, wanted)
        except QuantityError as error:
            sheet.findings.error(f"{path}.where[{heading}]", f"{heading}: {error}, in the column's own unit")
            return [False] * len(sheet)
        matched = [both and fit for both, fit in zip(matched, fits, strict=True)]
    if not any(matched):
        sheet.findings.warn(path, "this rule matches no row of the register")
    return matched


def _fitting_cells(sheet: Sheet, place: int, wanted: str) -> list[bool]:
    if comparison := _COMPARISON.fullmatch(wanted.strip()):
        holds, limit = _OPERATORS[comparison.group(1)], parse_quantity(comparison.group(2), None)
        numbers = sheet.numbers(place, required=False, as_written=True)
        if empty := [row for row, text in enumerate(sheet.texts(place)) if not text]:
            more = f" (as in {len(empty) - 1:,} more rows)" if len(empty) > 1 else ""
            sheet.warn(empty[0], place, f"{sheet.headers[place]} is empty{more}, so no rule that compares it applies")
        return [number is not None and holds(number, limit) for number in numbers]
    choices = {_plain(choice) for choice in wanted.split("|")}
    texts = sheet.texts(place)
    fits = {text: _plain(text) in choices for text in set(texts)}
    return [fits[text] for text in texts]


def _plain(text: str) -> str:
    """Case, spacing and a number's trailing zeros make no difference."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", re.sub(r"[\s_-]+", " ", text.strip()).casefold())


class _Filler:
    def __init__(self, rules: Sequence[RegisterRule], sheet: Sheet) -> None:
        self._rules, self._sheet = rules, sheet
        self._merged: dict[tuple[int, ...], SchemeDescription] = {}
        self._rows: dict[tuple[tuple[int, ...], tuple[str, ...]], list[int]] = defaultdict(list)

    def filled(
        self, stated: SchemeDescription, rules: tuple[int, ...], headings: tuple[str, ...], rows: list[int]
    ) -> SchemeDescription:
        if not rules:
            return stated
        if rules not in self._merged:
            self._merged[rules] = SchemeDescription()
            for index in rules[::-1]:
                lay_over(self._merged[rules], self._rules[index].description)
        self._rows[rules, headings] += rows
        description = SchemeDescription()
        description.CopyFrom(self._merged[rules])
        lay_over(description, stated)
        return description

    def count(self) -> None:
        given = []
        for index, rule in enumerate(self._rules):
            if rule.description.terminals:
                place = f"{self._sheet.path.removesuffix('.table')}.rules[{index}].description.terminals"
                self._sheet.findings.error(place, "a rule fills in rows, each of which is a terminal, so it has none")
            headings = [column.heading for column in REGISTER_COLUMNS if column.is_stated_in(rule.description)]
            given.append(headings or ["A value with no column"])
        for (rules, headings_stated), rows in self._rows.items():
            taken = set(headings_stated)
            for index in rules:
                for heading in given[index]:
                    if heading not in taken:
                        self._sheet.account.fill_in(rows, f"{heading} from rule {index + 1}")
                taken.update(given[index])
