"""Reads the bus table: each bus's substation, arrangement, DC supply and faults."""

import re
from collections import defaultdict
from collections.abc import Sequence

from tripwise.core import did_you_mean
from tripwise.formats import MAX_ROWS_REPORTED, Sheet
from tripwise.grid.inputs._case_keys import CaseKeys, Places
from tripwise.grid.inputs._columns import (
    BATTERIES,
    DC_FIGURES,
    FAULT_RATE,
    OUT_OF_SERVICE,
    REMARK_HEADINGS,
    REPAIR_TIME,
    count_empty_cells,
    leave_out,
    misspelt_heading,
    tell_of_missing_rows,
    texts_of,
)
from tripwise.grid.inputs._entries import Entries, Site
from tripwise.grid.inputs._supplies import Supplies, TableCell
from tripwise.v1 import grid_pb2 as pb
from tripwise.v1.grid_pb2 import GridFaults, GridStation

BUS_HEADINGS = ("Bus", "Bus number", "Bus no", "Number", "Bus name")
BATTERY_HEADINGS = ("Battery part", "Battery monitored")
ARRANGEMENT_WORDS = {
    "single": pb.BUS_ARRANGEMENT_SINGLE,
    "sectionalised": pb.BUS_ARRANGEMENT_SECTIONALISED,
    "ring": pb.BUS_ARRANGEMENT_RING,
    "breaker-and-a-half": pb.BUS_ARRANGEMENT_BREAKER_AND_A_HALF,
    "double breaker": pb.BUS_ARRANGEMENT_DOUBLE_BREAKER,
}

ARRANGEMENT_HEADINGS = ("Arrangement", "Bus arrangement", "Configuration", "Bus configuration")
_NUMBER_COLUMNS = (BATTERIES, *DC_FIGURES, FAULT_RATE, REPAIR_TIME)
_VALUE_HEADINGS = (
    *("Substation", *ARRANGEMENT_HEADINGS, *BATTERY_HEADINGS),
    *(column.heading for column in _NUMBER_COLUMNS),
)
BUS_TABLE_HEADINGS = (*BUS_HEADINGS, *_VALUE_HEADINGS)

# Each is matched against a cell in lower case, with no spaces or hyphens.
_BUS = r"(?:bus(?:bar)?)?"
_BREAKER = r"(?:(?:circuit)?breakers?|cb|bkr)"
_ONE_AND_A_HALF = r"(?:1[.,]5|1&?1/2|1½|3/2|oneanda?half)"
_SPELLINGS = {
    "single": rf"(?:single|straight|radial){_BUS}(?:single{_BREAKER})?|sb|sbsb",
    "sectionalised": rf"(?:single{_BUS})?(?:sectionali[sz]ed|split)(?:single)?{_BUS}",
    "ring": rf"(?:ring|mesh){_BUS}",
    "breaker-and-a-half": rf"{_BREAKER}(?:and|&)?a?(?:half|1/2|½)|{_ONE_AND_A_HALF}{_BREAKER}?|baah|bah",
    "double breaker": rf"(?:double{_BUS})?(?:double|two|2){_BREAKER}(?:double{_BUS})?|dbdb",
}
_YES_NO = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("no", "n", "false", "0"), False)


def read_bus_table(sheet: Sheet, keys: CaseKeys, entries: Entries) -> Supplies:
    """Returns what it says of DC supplies, to which the register may add."""
    _check_headers(sheet)
    rows = _buses_by_row(sheet, keys)
    _read_substations(sheet, rows, keys, entries)
    _read_arrangements(sheet, rows, keys, entries)
    _read_faults(sheet, rows, keys, entries)
    supplies = Supplies(keys.equipment, entries)
    _read_supplies(sheet, rows, supplies)
    return supplies


def arrangement_named(text: str) -> "pb.BusArrangement.ValueType | None":
    plain = re.sub(r"[\s_\-‐‑–—]+|,\s|(?:scheme|arrangement)$", "", text.casefold().rstrip("."))
    found = (words for words, pattern in _SPELLINGS.items() if re.fullmatch(f"(?:{pattern}){_BUS}", plain))
    return ARRANGEMENT_WORDS.get(next(found, ""))


def _check_headers(sheet: Sheet) -> None:
    known = {sheet.find(heading) for heading in (*BUS_TABLE_HEADINGS, *REMARK_HEADINGS, "Name")}
    for place, header in enumerate(sheet.headers):
        if header and place not in known:
            if meant := misspelt_heading(header, _VALUE_HEADINGS):
                sheet.header_error(f"unknown column {header!r}; did you mean {meant!r}?")
            else:
                sheet.header_warning(f"the column {header!r} is not read")
    if sheet.find(*_VALUE_HEADINGS) is None:
        sheet.header_error("the table gives nothing of its buses, such as a Substation, Arrangement or Batteries")


def _buses_by_row(sheet: Sheet, keys: CaseKeys) -> dict[int, Places]:
    """The buses in service of each row that is used."""
    place, equipment = sheet.require(*BUS_HEADINGS), keys.equipment
    if place is None:
        return {}
    rows: dict[int, Places] = {}
    row_of_bus: dict[int, int] = {}
    unknown, doubtful, repeated, conflicting = [], [], [], []
    for row, named in enumerate(keys.buses_named(sheet, place)):
        buses = tuple(bus for bus in named if bus in equipment.yard_of_bus)
        earlier = next((row_of_bus[bus] for bus in buses if bus in row_of_bus), None)
        if not named:
            unknown.append(row)
        elif not keys.are_one_bus(named):
            doubtful.append(row)
        elif not buses:
            sheet.account.leave_out([row], OUT_OF_SERVICE)
        elif earlier is None:
            rows[row] = buses
            row_of_bus.update(dict.fromkeys(buses, row))
        elif sheet.rows[row] == sheet.rows[earlier]:
            repeated.append(row)
        else:
            conflicting.append(row)
    texts = sheet.texts(place)
    sheet.errors_at(doubtful, place, "is the name of several buses; give the number", names=texts)
    sheet.errors_at(conflicting, place, "has an earlier row, which differs; keep one", names=texts)
    leave_out(sheet, repeated, "repeats an earlier one", place)
    leave_out(sheet, unknown, "matches no bus of the case", place)
    if len(unknown) == len(sheet):
        sheet.header_error("none of its rows matches a bus of the case, by number or by name")
    sheet.account.joined_count = len(rows)
    missing = [equipment.bus_name(bus) for bus in keys.busbars if bus not in row_of_bus]
    tell_of_missing_rows(sheet, missing, len(keys.busbars), "buses")
    return rows


def _read_substations(sheet: Sheet, rows: dict[int, Places], keys: CaseKeys, entries: Entries) -> None:
    """Names that differ only in case or spacing are one."""
    place, equipment = sheet.find("Substation"), keys.equipment
    if place is None:
        return
    names = sheet.texts(place)
    own = [bus.substation for bus in equipment.network.buses]
    spellings = {_plain(name): name for name in reversed([*own, *names])}
    name_of_yard: dict[int, str] = {}
    parted = []
    for row, buses in rows.items():
        for bus in buses if names[row] else ():
            if names[row] != own[bus]:  # so that to rename one busbar of a switchyard renames it all
                name = entries.substation_names[bus] = spellings[_plain(names[row])]
                if name_of_yard.setdefault(equipment.yard_of_bus[bus], name) != name:
                    parted.append(row)
    sheet.errors_at(parted, place, "differs from that of an earlier bus, to which closed switches join this one")
    sheet.account.fill_in([row for row in rows if not names[row]], "Substation from the case, or by its transformers")


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())


def _read_arrangements(sheet: Sheet, rows: dict[int, Places], keys: CaseKeys, entries: Entries) -> None:
    place = sheet.find(*ARRANGEMENT_HEADINGS)
    if place is None:
        return
    texts, all_buses = sheet.texts(place), keys.equipment.network.buses
    meanings = {text: arrangement_named(text) for text in set(texts)}
    unknown: dict[str, list[int]] = defaultdict(list)
    empty, overruled = [], []
    for row, buses in rows.items():
        arranged = [bus for bus in buses if all_buses[bus].role == "bus"]
        if not texts[row]:
            empty += [row] if arranged else []
        elif (arrangement := meanings[texts[row]]) is None:
            unknown[texts[row]].append(row)
        elif not arranged:
            overruled.append(row)
        else:
            entries.stations.update({bus: GridStation(arrangement=arrangement) for bus in arranged})
    for text in list(unknown)[:MAX_ROWS_REPORTED]:
        choices = f"{', '.join(ARRANGEMENT_WORDS)}{did_you_mean(text, ARRANGEMENT_WORDS)}"
        sheet.errors_at(unknown[text], place, f"is wrong: {text!r} is not one of {choices}")
    for row in overruled[:MAX_ROWS_REPORTED]:
        sheet.warn(row, place, "the case gives the real switches here, so this arrangement is not used")
    sheet.account.fill_in(overruled, "Arrangement from the case's own switches")
    count_empty_cells(sheet, empty, "Arrangement")


def _read_faults(sheet: Sheet, rows: dict[int, Places], keys: CaseKeys, entries: Entries) -> None:
    """A rate is shared equally among the busbars of its row."""
    can_fault = set(keys.busbars)
    for column in (FAULT_RATE, REPAIR_TIME):
        if (place := sheet.find(column.heading)) is None:
            continue
        values, faultless = column.read(sheet, place), []
        for row, buses in rows.items():
            if (value := values[row]) is None:
                continue
            busbars = can_fault.intersection(buses)
            if value and not busbars:
                faultless.append(row)
            for bus in busbars:
                faults = entries.faults.setdefault(Site("bus", bus), GridFaults())
                setattr(faults, column.field, value / len(busbars) if column is FAULT_RATE else value)
        sheet.errors_at(faultless, place, "is for a busbar, and the case has only a junction here")
        count_empty_cells(sheet, [row for row in rows if values[row] is None], column.heading)


def _read_supplies(sheet: Sheet, rows: dict[int, Places], supplies: Supplies) -> None:
    part, monitored = map(sheet.find, BATTERY_HEADINGS)
    answers = [text.casefold() for text in texts_of(sheet, monitored)]
    sheet.errors_at([row for row in rows if answers[row] not in ("", *_YES_NO)], monitored, "is neither yes nor no")
    columns: list[tuple[str, int | None, Sequence[float | str | None]]] = [
        ("battery_part", part, [text or None for text in texts_of(sheet, part)]),
        ("battery_monitored", monitored, [_YES_NO.get(answer) for answer in answers]),
    ]
    for column in (BATTERIES, *DC_FIGURES):
        place = sheet.find(column.heading)
        columns.append((column.field, place, column.read(sheet, place)))
    for field, place, values in columns:
        if place is None:
            continue
        stated = set()
        for row, buses in rows.items():
            if (value := values[row]) is not None:
                supplies.state(buses, field, value, TableCell(sheet, row, place))
                stated.add(supplies.substation_of_bus[buses[0]])
        empty = [row for row, buses in rows.items() if supplies.substation_of_bus[buses[0]] not in stated]
        count_empty_cells(sheet, empty, sheet.headers[place])
