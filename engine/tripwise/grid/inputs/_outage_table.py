"""Reads the outage table: each line's or transformer's fault rate, length and repair time."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tripwise.core import Findings, did_you_mean
from tripwise.formats import KEY_HEADERS, Branch, KeyColumns, Sheet, join_rows, read_table
from tripwise.grid.inputs._case_keys import LABEL_OPTION, Asset, CaseKeys
from tripwise.grid.inputs._columns import (
    FAULT_RATE,
    FAULT_RATE_PER_LENGTH,
    LENGTH,
    OUT_OF_SERVICE,
    REMARK_HEADINGS,
    REPAIR_TIME,
    count_empty_cells,
    misspelt_heading,
    tell_of_missing_rows,
)
from tripwise.grid.inputs._entries import Entries, Site
from tripwise.schema import QuantityError, parse_quantity
from tripwise.v1.grid_pb2 import GridFaults, GridOutageTable, GridStudy
from tripwise.v1.table_pb2 import BUS_LABEL_UNSPECIFIED

OUTAGE_COLUMNS = {
    "fault_rate": FAULT_RATE,
    "fault_rate_per_length": FAULT_RATE_PER_LENGTH,
    "length": LENGTH,
    "repair_time": REPAIR_TIME,
}
OUTAGE_KEY_HEADERS = KEY_HEADERS | {"id": (*KEY_HEADERS["id"], "element")}
# The headers that say their unit in words.
HEADERS_WITH_UNITS = {
    "fault_rate": {"faults per year": "/year", "fault rate per year": "/year"},
    "fault_rate_per_length": {"faults per km year": "/km/year", "fault rate per km year": "/km/year"},
    "length": {"length km": "km", "length mi": "mi", "length miles": "mi"},
    "repair_time": {"repair time hours": "h", "repair hours": "h"},
}
_LIKE_A_FIGURE = re.compile(r"fault|out ?rate|outage|repair|duration|mttr", re.IGNORECASE)


class _Source(NamedTuple):
    """A column, and the unit of its bare numbers."""

    place: int | None = None
    unit: str | None = None


class _Record(NamedTuple):
    rate_per_year: float | None
    rate_per_km_year: float | None
    length_km: float | None
    repair_hours: float | None


def read_outage_table(study: GridStudy, keys: CaseKeys, entries: Entries, findings: Findings, path: str) -> None:
    message, earlier = study.outages, len(findings.errors)
    _check_options(message, findings, path)
    spellings = [*OUTAGE_KEY_HEADERS.values(), *HEADERS_WITH_UNITS.values()]
    usual = [*OUTAGE_COLUMNS, *(header for own in spellings for header in own)]
    sheet = read_table(message.table, findings, f"{path}.table", [*usual, *message.headers.values()])
    if sheet is None:
        return
    key_places = {
        key: sheet.require(message.headers[key]) if key in message.headers else sheet.find(*headers)
        for key, headers in OUTAGE_KEY_HEADERS.items()
    }
    sources = _sources(sheet, message)
    _tell_of_unread_columns(sheet, sources, {*key_places.values(), *(source.place for source in sources.values())})
    if len(findings.errors) > earlier:
        return
    # A column that nothing needs cannot be at fault, as a length with no unit would be.
    by_length = [study.lines.faults, *(rule.faults for rule in study.rules)]
    if sources["fault_rate_per_length"].place is None and not any(item.fault_rate_per_km_year for item in by_length):
        sources["length"] = _Source()
    values = [column.read(sheet, *sources[key]) for key, column in OUTAGE_COLUMNS.items()]
    records = [_Record(*cells) for cells in zip(*values, strict=True)]
    columns = KeyColumns(**key_places)
    bus_label = BUS_LABEL_UNSPECIFIED if columns.from_bus is None else keys.bus_label
    join = join_rows(sheet, keys.join_targets, columns, bus_label=bus_label, label_option=LABEL_OPTION)
    if len(findings.errors) > earlier:
        return
    joined = [(asset, row) for asset, row in zip(keys.branches, join.rows, strict=True) if row >= 0]
    if not joined:
        sheet.header_error("none of its rows matches a line or transformer of the case, by id or by buses and circuit")
    sheet.account.leave_out([row for asset, row in joined if not asset.elements], OUT_OF_SERVICE)
    # Multi-section lines go first, so that a section's own row has the last word.
    for asset, row in reversed(joined):
        _enter(asset, records[row], keys, entries)
    _check_rates(sheet, [(asset, row) for asset, row in joined if asset.elements], records, sources, keys, entries)
    branches = {place: element for place, element in enumerate(keys.equipment.elements) if element.is_branch}
    covered = {place for asset, _ in joined for place in asset.elements}
    missing = [element.name for place, element in branches.items() if place not in covered]
    tell_of_missing_rows(sheet, missing, len(branches), "lines and transformers")


def _check_options(message: GridOutageTable, findings: Findings, path: str) -> None:
    for option, given, known in (
        ("headers", message.headers, [*OUTAGE_KEY_HEADERS, *OUTAGE_COLUMNS]),
        ("units", message.units, list(OUTAGE_COLUMNS)),
    ):
        for key in sorted(set(given) - set(known)):
            fault = f"{key!r} is not one of {', '.join(known)}{did_you_mean(key, known)}"
            findings.error(f"{path}.{option}[{key}]", fault)


def _sources(sheet: Sheet, message: GridOutageTable) -> dict[str, _Source]:
    sources = {}
    for key in OUTAGE_COLUMNS:
        found: dict[int | None, str | None]
        if key in message.headers:
            found = {sheet.require(message.headers[key]): None}
        else:
            found = {sheet.find(header): unit for header, unit in [(key, None), *HEADERS_WITH_UNITS[key].items()]}
        found.pop(None, None)
        if len(found) > 1:
            sheet.header_error(f"several columns could be the {key}; leave out the others with `read_as`")
        place, unit = next(iter(found.items()), (None, None))
        sources[key] = _Source(place, message.units.get(key, unit))
        if place is None and key in message.units and key not in message.headers:
            sheet.header_error(f"`units` has {key}, and the table has no such column; name it under `headers`")
    rate = sources["fault_rate"]
    is_per_length = rate.place is not None and _is_per_length(rate.unit or sheet.header_unit(rate.place))
    if is_per_length and sources["fault_rate_per_length"].place is None:
        sources["fault_rate"], sources["fault_rate_per_length"] = _Source(), rate
    if all(source.place is None for source in sources.values()) and not message.headers:
        sheet.header_error("it has no Fault rate, Length or Repair time; say with `read_as` which columns they are")
    return sources


def _is_per_length(unit: str) -> bool:
    try:
        parse_quantity("1", FAULT_RATE_PER_LENGTH.unit, bare_unit=unit or None)
    except QuantityError:
        return False
    return True


def _tell_of_unread_columns(sheet: Sheet, sources: dict[str, _Source], read: set[int | None]) -> None:
    unread = [header for place, header in enumerate(sheet.headers) if header and place not in read]
    unread = [header for header in unread if header not in REMARK_HEADINGS]
    lacking = [key for key, source in sources.items() if source.place is None]
    for header in unread:
        if _LIKE_A_FIGURE.search(header) or misspelt_heading(header, [*lacking, "circuit"]):
            sheet.header_warning(f"the column {header!r} is not read; if it should be, say with `read_as` what it is")
    if unread:
        sheet.account.notes.append(f"columns that are not read: {', '.join(unread)}")


def _enter(asset: Asset, record: _Record, keys: CaseKeys, entries: Entries) -> None:
    for place, share in zip(asset.elements, _shares(asset, keys), strict=True):
        site = _site(place, keys)
        faults = entries.faults.setdefault(site, GridFaults())
        if record.rate_per_year is not None:
            faults.fault_rate_per_year = record.rate_per_year * share
        elif record.rate_per_km_year is not None and site.kind == "line":
            faults.fault_rate_per_km_year = record.rate_per_km_year
        if record.repair_hours is not None:
            faults.repair_time_hours = record.repair_hours
        if record.length_km and site.kind == "line":  # 0 stands for a length that is not known
            entries.lengths_km[site] = record.length_km * share


def _shares(asset: Asset, keys: CaseKeys) -> list[float]:
    """The sections of a line share its figures by their lengths, or else equally. Like circuits each have them."""
    if not any(keys.whole_line_of(place) == asset.id for place in asset.elements):
        return [1.0] * len(asset.elements)
    lengths = [_length_in_case(place, keys) for place in asset.elements]
    weights = lengths if all(lengths) else [1.0] * len(lengths)
    return [weight / sum(weights) for weight in weights]


def _site(element: int, keys: CaseKeys) -> Site:
    return Site("line" if keys.equipment.elements[element].kind == "line" else "transformer", element)


def _length_in_case(element: int, keys: CaseKeys) -> float:
    source = keys.equipment.elements[element].source
    return (source.length_km or 0.0) if isinstance(source, Branch) else 0.0


def _check_rates(
    sheet: Sheet,
    joined: Sequence[tuple[Asset, int]],
    records: Sequence[_Record],
    sources: dict[str, _Source],
    keys: CaseKeys,
    entries: Entries,
) -> None:
    """And counts the cells that are empty."""
    twice, transformers, lengthless, empty = [], [], [], []
    for asset, row in sorted(joined, key=lambda pair: pair[1]):
        record = records[row]
        if record.rate_per_year is not None:
            twice += [row] if record.rate_per_km_year else []
        elif record.rate_per_km_year is None or (asset.kind != "line" and not record.rate_per_km_year):
            empty.append(row)
        elif asset.kind != "line":
            transformers.append(row)
        elif not all(_site(at, keys) in entries.lengths_km or _length_in_case(at, keys) for at in asset.elements):
            lengthless.append(row)
    place = sources["fault_rate_per_length"].place
    sheet.errors_at(transformers, place, "is for a line, and this is a transformer; give it a fault rate a year")
    sheet.errors_at(lengthless, place, "needs a length, which neither this row nor the case gives")
    if twice:
        sheet.warn(twice[0], place, f"where a row has both rates, as {len(twice):,} do, the one a year holds")
    count_empty_cells(sheet, empty, FAULT_RATE.heading)
    count_empty_cells(sheet, [row for _, row in joined if records[row].repair_hours is None], REPAIR_TIME.heading)
