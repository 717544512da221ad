"""Which of a network study's three tables a sheet is, and what each of its columns is read as."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from tripwise.core import Findings
from tripwise.formats import Sheet, cell_as_text, header_key, header_stem, read_table, sheets_in
from tripwise.grid.inputs._bus_table import ARRANGEMENT_HEADINGS, BATTERY_HEADINGS, BUS_HEADINGS
from tripwise.grid.inputs._columns import (
    BATTERIES,
    DC_FIGURES,
    FAULT_RATE,
    POSITION,
    REMARK_HEADINGS,
    REPAIR_TIME,
    TERMINAL_FIGURES,
    NumberColumn,
    misspelt_heading,
)
from tripwise.grid.inputs._outage_table import HEADERS_WITH_UNITS, OUTAGE_COLUMNS, OUTAGE_KEY_HEADERS
from tripwise.grid.inputs._register_keys import ELEMENT_HEADERS, TERMINAL_HEADINGS
from tripwise.grid.inputs._register_protection import SHARED_COLUMNS, STATION_COLUMNS
from tripwise.protection import REGISTER_COLUMNS, REGISTER_REMARKS, RegisterColumn
from tripwise.v1.grid_pb2 import GridStudy
from tripwise.v1.table_pb2 import InputFile, Table

TableRole = Literal["register", "bus_table", "outages"]

_Kind = Literal["described", "plain"] | None

_SAMPLE_COUNT = 3
_MIN_KNOWN_COLUMNS = 2
_BRANCH_KEYS = {"from_bus": "From bus", "to_bus": "To bus", "third_bus": "Third bus", "circuit": "Circuit"}
_NAME_HINTS: dict[TableRole, str] = {
    "register": r"regist|terminal|protect|relay|scheme",
    "bus_table": r"bus|station",
    "outages": r"outage|fault|branch|rate",
}
# What other headers often mean. The user is asked, since a guess can be wrong.
_HEADER_HINTS = {
    "From bus": r"^from$|^from\W*(sub|station|node)",
    "To bus": r"^to$|^to\W*(sub|station|node)",
    "Repair time": r"mttr|repair|duration",
    "Fault rate": r"(out|outage|fault|failure)s?[\W_]*(rate|freq|per\b|/)",
    "Stuck breaker probability": r"stuck",
}


class Heading(NamedTuple):
    """A column that a table can have. `unit` is one that its numbers could be in, and empty if they can have none.

    `kind` is the kind of protection that it gives, where it serves only one.
    """

    name: str
    spellings: Sequence[str] = ()
    meaning: str = ""
    unit: str = ""
    kind: _Kind = None


class ColumnUse(NamedTuple):
    """`heading` is what it is read as, if anything, and `unit` is one that the study gives it.

    An `unknown` column is one that neither the reader nor the study knows. `likely` is then a guess at its heading.
    A `missing` one is named by the study, and is not in the table.
    """

    header: str
    samples: list[str]
    state: Literal["recognised", "mapped", "remark", "unknown", "missing"]
    heading: str = ""
    unit: str = ""
    likely: str = ""


class FoundTable(NamedTuple):
    """`sheet` is empty for a CSV file. `role` is a guess from its headers and its name."""

    sheet: str
    role: TableRole | None


def _numbers(*columns: NumberColumn, kind: _Kind = None) -> list[Heading]:
    return [Heading(item.heading, (), item.meaning, _unit_of(item), kind) for item in columns]


def _unit_of(column: NumberColumn) -> str:
    if column.unit:
        return column.unit.symbol
    return "" if column.is_whole else "%"


def _of_description(column: RegisterColumn) -> Heading:
    kind: _Kind = None if column.heading in (*SHARED_COLUMNS, *STATION_COLUMNS) else "described"
    return Heading(column.heading, (), column.meaning, "years" if column.kind == "duration" else "", kind)


HEADINGS: dict[TableRole, list[Heading]] = {
    "register": [
        Heading("Element", ELEMENT_HEADERS["id"], "The line or transformer, by its id in the case"),
        Heading("Bus", TERMINAL_HEADINGS, "The terminal's bus"),
        *(Heading(name, ELEMENT_HEADERS[key]) for key, name in _BRANCH_KEYS.items()),
        *_numbers(POSITION),
        *map(_of_description, REGISTER_COLUMNS),
        *_numbers(*TERMINAL_FIGURES, kind="plain"),
    ],
    "bus_table": [
        Heading("Bus", BUS_HEADINGS, "Its number or name"),
        Heading("Substation", (), "Buses of one name share their DC supply"),
        Heading("Arrangement", ARRANGEMENT_HEADINGS, "How its breakers are arranged"),
        *(Heading(name, kind="described") for name in BATTERY_HEADINGS),
        *_numbers(BATTERIES, FAULT_RATE, REPAIR_TIME),
        *_numbers(*DC_FIGURES, kind="plain"),
    ],
    "outages": [
        Heading("Id", OUTAGE_KEY_HEADERS["id"], "The line or transformer, by its id in the case"),
        *(Heading(name, OUTAGE_KEY_HEADERS[key]) for key, name in _BRANCH_KEYS.items()),
        *(
            heading._replace(spellings=tuple(HEADERS_WITH_UNITS[key]))
            for key, heading in zip(OUTAGE_COLUMNS, _numbers(*OUTAGE_COLUMNS.values()), strict=True)
        ),
    ],
}


def tables_in(file: InputFile) -> list[FoundTable]:
    """Each visible sheet. One that cannot be read has no role. Raises InputError if none can."""
    every_heading = [heading for headings in HEADINGS.values() for heading in headings]
    findings = Findings()
    sheets = {name: _as_saved(Table(file=file, sheet=name), every_heading, findings) for name in sheets_in(file)}
    if all(sheet is None for sheet in sheets.values()):
        findings.raise_errors()
    return [
        FoundTable(name, None if sheet is None else _likely_role(sheet, name or file.name))
        for name, sheet in sheets.items()
    ]


def column_uses(study: GridStudy, role: TableRole) -> list[ColumnUse]:
    """In the table's order. None are listed for a table that cannot be read."""
    table = {"register": study.register.table, "bus_table": study.bus_table, "outages": study.outages.table}[role]
    headings = HEADINGS[role]
    mapped = dict(_mapped_by_study(study, role)) | dict(table.read_as)
    sheet = _as_saved(table, [*headings, *map(Heading, mapped)], Findings())
    if sheet is None:
        return []
    chosen = {sheet.find(header): heading for header, heading in mapped.items()}
    chosen.pop(None, None)
    recognised = _recognised(sheet, [item for item in headings if item.name not in map(header_stem, chosen.values())])
    remarks = set(map(sheet.find, (*REMARK_HEADINGS, *REGISTER_REMARKS, "Name")))
    taken = {header_key(header_stem(heading)) for heading in (*recognised.values(), *chosen.values())}
    free = [item.name for item in headings if not taken & _keys_of(item)]
    uses = []
    for place, header in enumerate(sheet.headers):
        if not header:
            continue
        samples = list(dict.fromkeys(cell_as_text(row[place]) for row in sheet.rows if row[place]))[:_SAMPLE_COUNT]
        if chosen.get(place):
            stem = header_stem(chosen[place])
            name = next((item.name for item in headings if header_key(stem) in _keys_of(item)), stem)
            uses.append(ColumnUse(header, samples, "mapped", name, chosen[place][len(stem) :].strip()[1:-1]))
        elif place in recognised and place not in chosen:
            uses.append(ColumnUse(header, samples, "recognised", recognised[place]))
        elif place in remarks or place in chosen:
            uses.append(ColumnUse(header, samples, "remark"))
        else:
            uses.append(ColumnUse(header, samples, "unknown", likely=_likely_heading(header, free)))
    return uses + [ColumnUse(header, [], "missing") for header in table.read_as if sheet.find(header) is None]


def _likely_heading(header: str, free: Sequence[str]) -> str:
    hinted = (name for name, hint in _HEADER_HINTS.items() if name in free and re.search(hint, header, re.IGNORECASE))
    return misspelt_heading(header, free) or next(hinted, "")


def _mapped_by_study(study: GridStudy, role: TableRole) -> Iterator[tuple[str, str]]:
    """What a table's own options say, in the form of `read_as`."""
    if role == "register":
        yield from ((header, "") for header in study.register.other_columns)
        yield from ((header, header) for rule in study.register.rules for header in rule.where)
    if role == "outages":
        units = study.outages.units
        for key, header in study.outages.headers.items():
            yield header, f"{key} ({units[key]})" if key in units else key


def _as_saved(table: Table, expected: Sequence[Heading], findings: Findings) -> Sheet | None:
    """With its own headers."""
    plain = Table()
    plain.CopyFrom(table)
    plain.ClearField("read_as")
    return read_table(plain, findings, "table", [name for item in expected for name in (item.name, *item.spellings)])


def _keys_of(heading: Heading) -> set[str]:
    return {header_key(name) for name in (heading.name, *heading.spellings)}


def _recognised(sheet: Sheet, headings: Sequence[Heading]) -> Mapping[int, str]:
    places = ((sheet.find(item.name, *item.spellings), item.name) for item in headings)
    return {place: name for place, name in places if place is not None}


def _likely_role(sheet: Sheet, name: str) -> TableRole | None:
    """The role that knows most columns. One that is only likely counts as half, and a telling name as 1.5."""
    scores = {}
    for role, headings in HEADINGS.items():
        is_hinted = bool(re.search(_NAME_HINTS[role], name, re.IGNORECASE))
        recognised = _recognised(sheet, headings)
        free = [item.name for item in headings if item.name not in recognised.values()]
        others = [header for place, header in enumerate(sheet.headers) if place not in recognised]
        known = len(recognised) + len({_likely_heading(header, free) for header in others} - {""}) / 2
        if is_hinted or known >= _MIN_KNOWN_COLUMNS:
            # Among equals, the role with the fewest columns fits best.
            scores[role] = (known + 1.5 * is_hinted, -len(headings))
    return max(scores, key=scores.__getitem__, default=None)
