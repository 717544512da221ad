"""Finds the terminals that each row of a register is for."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tripwise.core import did_you_mean
from tripwise.formats import KEY_HEADERS, MAX_ROWS_REPORTED, KeyColumns, Sheet, items_by_buses
from tripwise.grid.inputs._case_keys import LABEL_OPTION, Asset, CaseKeys, Places
from tripwise.grid.inputs._columns import OUT_OF_SERVICE, leave_out, texts_of
from tripwise.grid.inputs._entries import Place
from tripwise.grid.switchgear import Connection

ELEMENT_HEADERS = KEY_HEADERS | {"id": ("Element", "Id", "Scheme", "Line", "Branch", "Asset", "Asset id", "UID")}
TERMINAL_HEADINGS = ("Bus", "Bus number", "Terminal", "End", "Bus name", "Substation")
KEY_HEADINGS = (*(header for headers in ELEMENT_HEADERS.values() for header in headers), *TERMINAL_HEADINGS)

# A transformer's windings, from the highest voltage down.
_WINDING_RANKS = {"high": 0, "hv": 0, "low": 1, "lv": 1, "tertiary": 2, "tv": 2}


class RowPlaces(NamedTuple):
    """`is_general` holds for a row that names no terminal, and so is for all those of its element."""

    places: Sequence[Place]
    is_general: bool = False


def places_by_row(
    sheet: Sheet, keys: CaseKeys, substation_of_bus: Mapping[int, str], remarks: set[int | None]
) -> dict[int, RowPlaces]:
    """The places of each row that names something in service; others are reported. `remarks` name nothing."""
    return _Finder(sheet, keys, substation_of_bus, remarks).places()


class _Finder:
    def __init__(
        self, sheet: Sheet, keys: CaseKeys, substation_of_bus: Mapping[int, str], remarks: set[int | None]
    ) -> None:
        def find(headers: Sequence[str]) -> int | None:
            return next((place for place in map(sheet.find, headers) if place not in {None, *remarks}), None)

        self._sheet, self._keys, self._substation_of_bus = sheet, keys, substation_of_bus
        self._columns = KeyColumns(**{key: find(headers) for key, headers in ELEMENT_HEADERS.items()})
        self._bus_column = find(TERMINAL_HEADINGS)
        if find(["Substation"]) not in (None, self._bus_column):
            sheet.header_warning("the column 'Substation' is not read here; substations are named in bus_table")
        self._ids, self._terminals = texts_of(sheet, self._columns.id), texts_of(sheet, self._bus_column)
        ends = (texts_of(sheet, place) for place in (self._columns.from_bus, self._columns.to_bus))
        self._has_ends = [bool(start or end) for start, end in zip(*ends, strict=True)]
        self._buses: list[Places] = [()] * len(sheet)
        if self._bus_column is not None:
            self._buses = keys.buses_named(sheet, self._bus_column)
        self._busbars = set(keys.busbars)
        self._unknown: list[int] = []
        self._without_breaker: list[int] = []
        self._error_count = 0

    def places(self) -> dict[int, RowPlaces]:
        sheet, columns = self._sheet, self._columns
        if (columns.from_bus is None) != (columns.to_bus is None) or not (
            any(self._ids) or any(self._has_ends) or any(self._terminals)
        ):
            sheet.header_error(
                "a register needs an Element column, or From bus and To bus, with a Bus for the terminal"
            )
            return {}
        found = {}
        for row, assets in enumerate(self._assets_by_row()):
            is_of_element = self._ids[row] or self._has_ends[row]
            if places := self._of_element(row, assets) if is_of_element else self._of_bus(row):
                found[row] = RowPlaces(places, is_general=not self._terminals[row])
        self._tell_of_unknown_rows()
        leave_out(sheet, self._without_breaker, "is for a junction with no breaker of its own", self._bus_column)
        return found

    def _assets_by_row(self) -> list[Places]:
        sheet, keys = self._sheet, self._keys
        by_buses = items_by_buses(
            sheet, keys.join_targets, self._columns, bus_label=keys.bus_label, label_option=LABEL_OPTION
        )
        found = []
        for row, between in enumerate(by_buses):
            named = keys.assets_named(self._ids[row])
            if named and self._has_ends[row] and keys.assets[named[0]].elements:
                own = set(keys.assets[named[0]].elements)
                if keys.assets[named[0]].buses and all(own.isdisjoint(keys.assets[at].elements) for at in between):
                    self._error(row, self._columns.id, f"{self._ids[row]!r} has other buses or another circuit")
            found.append(named or between)
        self._add_schemes_by_terminals(found)
        return found

    def _add_schemes_by_terminals(self, found: list[Places]) -> None:
        """A scheme with a name of the user's own protects the branch that joins its terminals' buses."""
        rows_of: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(self._ids):
            if name and self._terminals[row] and not (found[row] or self._has_ends[row]):
                rows_of[name].append(row)
        branches_at: dict[int | str, set[int]] = defaultdict(set)
        for place, asset in enumerate(self._keys.branches if rows_of else ()):
            for end in self._keys.terminals_of(asset.elements):
                branches_at[end.bus].add(place)
                branches_at[self._substation_of_bus[end.bus].casefold()].add(place)
        matched = []
        for name, rows in rows_of.items():
            near = [
                set[int]().union(*(branches_at[key] for key in self._buses[row] or [self._terminals[row].casefold()]))
                for row in rows
            ]
            fitting = tuple(place for place in sorted(set.intersection(*near)) if self._has_these_ends(place, rows))
            if fitting and len(rows) > 1:
                matched.append((name, rows[0], fitting))
                for row in rows:
                    found[row] = fitting
        if matched:
            name, row, fitting = matched[0]
            note = (
                f"{len(matched):,} names are no ids of the case, and are taken for the branches between their "
                f"terminals, as {name!r} is for {self._keys.assets[fitting[0]].name}"
            )
            self._sheet.account.notes.append(note)
            self._sheet.warn(row, self._columns.id, note)

    def _has_these_ends(self, place: int, rows: Sequence[int]) -> bool:
        asset = self._keys.assets[place]
        ends = sorted(end for row in rows for end in self._ends_named(row, asset))
        return len(ends) == len(rows) and ends == sorted(self._keys.terminals_of(asset.elements))

    def _of_element(self, row: int, assets: Places) -> Sequence[Place]:
        keys = self._keys
        if not assets:
            self._unknown.append(row)
            return ()
        if len(assets) > 1:
            names = " or ".join(repr(keys.assets[place].name) for place in assets[:3])
            self._error(row, self._columns.id, f"this row could be for {names}; give one as its Element")
            return ()
        asset = keys.assets[assets[0]]
        if not asset.elements:
            self._sheet.account.leave_out([row], OUT_OF_SERVICE)
            return ()
        terminals = keys.terminals_of(asset.elements)
        if not self._terminals[row]:
            self._without_breaker += [] if terminals else [row]
            return terminals
        ends = self._ends_named(row, asset)
        if len({end.bus for end in ends}) == 1:
            self._without_breaker += [] if ends[0] in terminals else [row]
            return [end for end in ends if end in terminals]
        if not ends and set(self._buses[row]) & set(asset.buses):  # an open winding
            self._sheet.account.leave_out([row], OUT_OF_SERVICE)
            return ()
        buses = " or ".join(dict.fromkeys(keys.equipment.bus_name(end.bus) for end in terminals))
        fault = "could be several ends" if ends else "is not an end"
        self._error(row, self._bus_column, f"{self._terminals[row]!r} {fault} of {asset.name}; give {buses}")
        return ()

    def _ends_named(self, row: int, asset: Asset) -> list[Connection]:
        """The asset's ends that the row names: by their bus, or else by their substation or their winding."""
        equipment, text = self._keys.equipment, self._terminals[row].casefold()
        ends = [end for element in asset.elements for end in equipment.elements[element].ends]
        if found := [end for end in ends if end.bus in self._buses[row]]:
            return found
        if asset.kind == "transformer" and text in _WINDING_RANKS:
            voltages = {bus: equipment.network.buses[bus].voltage_kv or 0.0 for bus in asset.buses}
            ranked, rank = sorted(voltages.values(), reverse=True), _WINDING_RANKS[text]
            return [end for end in ends if rank < len(ranked) and voltages.get(end.bus) == ranked[rank]]
        return [end for end in ends if self._substation_of_bus[end.bus].casefold() == text]

    def _of_bus(self, row: int) -> Sequence[Place]:
        buses = self._buses[row]
        if self._bus_column is not None and self._bus_column == self._sheet.find("Terminal", "End"):
            # Such a register may name a scheme only in its first row, which must not turn the others into buses.
            self._error(
                row, self._columns.id, "this terminal has no scheme; for a bus's own protection, use a Bus column"
            )
        elif not buses:
            self._unknown.append(row)
        elif not self._keys.are_one_bus(buses):
            self._error(
                row, self._bus_column, f"{self._terminals[row]!r} is the name of several buses; give the number"
            )
        elif not any(bus in self._keys.equipment.yard_of_bus for bus in buses):
            self._sheet.account.leave_out([row], OUT_OF_SERVICE)
        elif self._busbars.isdisjoint(buses):
            self._without_breaker.append(row)
        else:
            return [bus for bus in buses if bus in self._busbars]
        return ()

    def _tell_of_unknown_rows(self) -> None:
        sheet, rows = self._sheet, self._unknown
        if not rows:
            return
        example = self._keys.branches[0].id
        remedy = f"an Element is an id of the case, such as {example!r}; or give From bus, To bus and Circuit"
        hint = did_you_mean(self._ids[rows[0]], self._keys.join_targets.ids) if len(rows) == 1 else ""
        leave_out(sheet, rows, "matches nothing in the case", remedy=hint)
        if len(rows) == len(sheet):
            sheet.header_error(f"none of its rows matches anything in the case; {remedy}")
        elif any(self._ids[row] for row in rows) and not hint:
            sheet.header_warning(remedy)

    def _error(self, row: int, column: int | None, message: str) -> None:
        self._error_count += 1
        if self._error_count <= MAX_ROWS_REPORTED:
            self._sheet.error(row, column, message)
        elif self._error_count == MAX_ROWS_REPORTED + 1:
            self._sheet.error(row, None, "more rows from here on do not name one terminal")
