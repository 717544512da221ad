"""The added risk by cause, terminal, substation and element. The failures of one outcome share it equally."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tripwise.grid.clearing import Pattern
from tripwise.grid.inputs import Place, Site, place_of
from tripwise.grid.risk._energy import Energy
from tripwise.grid.risk._model import GridModel
from tripwise.grid.switchgear import Connection, Terminal
from tripwise.v1 import grid_result_pb2 as pb
from tripwise.v1.grid_result_pb2 import GridResult

Cause: TypeAlias = "pb.GridCause.ValueType"

CAUSES: dict[str, Cause] = {
    "breaker": pb.GRID_CAUSE_BREAKER,
    "breaker_and_backup": pb.GRID_CAUSE_BREAKER,
    "relaying": pb.GRID_CAUSE_RELAYING,
    "dc_supply": pb.GRID_CAUSE_DC_SUPPLY,
}


class _Share(NamedTuple):
    """One terminal's part of one failure."""

    terminal: int
    cause: Cause
    part: float


def add_blame(result: GridResult, model: GridModel, energy: Energy) -> None:
    by_terminal = _by_terminal_and_cause(model, energy)
    values, equipment = model.values, model.values.equipment
    by_cause: dict[Cause, float] = defaultdict(float)
    by_substation: list[dict[Cause, float]] = [defaultdict(float) for _ in values.substations]
    for place, own in sorted(by_terminal.items(), key=lambda item: -sum(item[1].values())):
        bus = place.bus if isinstance(place, Connection) else place
        substation = values.substation_of_yard[equipment.yard_of_bus[bus]]
        for cause, mwh in own.items():
            by_cause[cause] += mwh
            by_substation[substation][cause] += mwh
        result.terminals.add(
            element=equipment.elements[place.element].name
            if isinstance(place, Connection)
            else equipment.bus_name(bus),
            bus=equipment.network.buses[bus].id,
            substation=values.substations[substation].name,
            added=model.risk(sum(own.values())),
        )
    frequencies = _cause_frequencies(energy)
    for cause in sorted(frequencies, key=lambda cause: -by_cause[cause]):
        if frequencies[cause]:
            result.causes.add(cause=cause, frequency_per_year=frequencies[cause], added=model.risk(by_cause[cause]))
    _add_substations(result, model, by_substation)
    _add_elements(result, model, energy)


def _by_terminal_and_cause(model: GridModel, energy: Energy) -> dict[Place, dict[Cause, float]]:
    outcomes = energy.outcomes
    found: dict[Place, dict[Cause, float]] = {
        place_of(terminal): defaultdict(float) for fault in outcomes.faults for terminal in fault.zone.terminals
    }

    def blame(terminal: Terminal, cause: Cause, mwh: float) -> None:
        found.setdefault(place_of(terminal), defaultdict(float))[cause] += mwh

    stations = [tuple(item.station for item in model.protection_of(fault.zone).terminals) for fault in outcomes.faults]
    rows = np.flatnonzero(energy.row_per_year)
    faults = outcomes.fault[rows]
    places = outcomes.slot[rows] - outcomes.first_slot[faults]
    for row, fault, place, mwh in zip(
        rows.tolist(), faults.tolist(), places.tolist(), energy.row_per_year[rows].tolist(), strict=True
    ):
        shares, count = failure_shares(outcomes.odds[fault].odds.patterns[place], stations[fault])
        each = mwh / (count + len(outcomes.overtrips[row]))
        for terminal, cause, part in shares:
            blame(outcomes.faults[fault].zone.terminals[terminal], cause, each * part)
        for zone, terminal, _ in outcomes.overtrips[row]:
            blame(zone.terminals[terminal], pb.GRID_CAUSE_OVERTRIP, each)
    for fault in np.flatnonzero(energy.false_trips_per_year).tolist():
        rates = outcomes.odds[fault].odds.chances.false_trips_per_year
        for own, rate in zip(outcomes.faults[fault].zone.terminals, rates, strict=True):
            blame(own, pb.GRID_CAUSE_FALSE_TRIP, rate * float(energy.of_false_trip[fault]))
    return found


@lru_cache(maxsize=65_536)
def failure_shares(pattern: Pattern, stations: tuple[int, ...]) -> tuple[list[_Share], int]:
    """With the number of failures. The loss of one station's supply is one failure, however many terminals it has."""
    shares = [
        _Share(
            place,
            CAUSES[response.failure],
            1 / stations.count(stations[place]) if response.failure == "dc_supply" else 1,
        )
        for place, response in enumerate(pattern)
        if response.failure != "none"
    ]
    return shares, round(sum(share.part for share in shares))


def _cause_frequencies(energy: Energy) -> dict[Cause, float]:
    outcomes = energy.outcomes
    found: dict[Cause, float] = dict.fromkeys(CAUSES.values(), 0.0)
    rates = defaultdict[int, float](float)
    for fault, own in zip(outcomes.faults, outcomes.odds, strict=True):
        rates[id(own.odds)] += fault.rate_per_year
    for odds in dict.fromkeys(own.odds for own in outcomes.odds):
        for pattern, chance in zip(odds.patterns, odds.chances.patterns.tolist(), strict=True):
            for cause in {CAUSES[response.failure] for response in pattern if response.failure != "none"}:
                found[cause] += chance * rates[id(odds)]
    found[pb.GRID_CAUSE_OVERTRIP] = float(outcomes.frequency @ np.array(list(map(bool, outcomes.overtrips)), float))
    found[pb.GRID_CAUSE_FALSE_TRIP] = float(outcomes.false_trip_rates.sum())
    return found


def _add_substations(result: GridResult, model: GridModel, by_cause: list[dict[Cause, float]]) -> None:
    equipment = model.values.equipment
    load_at: dict[int, float] = defaultdict(float)
    for load in equipment.loads:
        load_at[load.bus] += max(load.power_mw, 0)
    pairs = zip(model.values.substations, by_cause, strict=True)
    for substation, own in sorted(pairs, key=lambda pair: -sum(pair[1].values())):
        buses = [equipment.network.buses[bus] for bus in substation.buses]
        result.substations.add(
            name=substation.name,
            buses=dict.fromkeys(bus.number or bus.id for bus in buses),
            added=model.risk(sum(own.values())),
            main_cause=max(own, key=own.__getitem__) if any(own.values()) else None,
            voltage_kv=max((bus.voltage_kv for bus in buses if bus.voltage_kv), default=None),
            load_mw=sum(load_at[bus] for bus in substation.buses),
        )


def _add_elements(result: GridResult, model: GridModel, energy: Energy) -> None:
    outcomes, values, equipment = energy.outcomes, model.values, model.values.equipment
    numbers: dict[Site, int] = {site: place for place, site in enumerate(values.faults)}
    site_of_fault = np.array([numbers[fault.site] for fault in outcomes.faults], np.intp)

    def summed(of_faults: ArrayLike) -> list[float]:
        sums: list[float] = np.bincount(site_of_fault, np.asarray(of_faults, float), len(numbers)).tolist()
        return sums

    count = len(outcomes.faults)
    is_failure = outcomes.slot != outcomes.first_slot[outcomes.fault]
    added = summed(np.bincount(outcomes.fault, energy.row_per_year, count) + energy.false_trips_per_year)
    uncleared_mwh = summed(np.bincount(outcomes.fault, energy.row_per_year * is_failure, count))
    uncleared = summed(np.bincount(outcomes.fault, outcomes.frequency * is_failure, count))
    correct, false_trip_mwh = summed(energy.correct_per_year), summed(energy.of_false_trip)
    weighed = summed(np.ones(count))
    for site, place in sorted(numbers.items(), key=lambda item: -added[item[1]]):
        if site.kind == "bus" and not weighed[place]:
            continue
        element = None if site.kind == "bus" else equipment.elements[site.number]
        buses = [end.bus for end in element.ends] if element else [site.number]
        substations = dict.fromkeys(values.substation_of_yard[equipment.yard_of_bus[bus]] for bus in buses)
        result.elements.add(
            id=element.id if element else equipment.network.buses[site.number].id,
            type=site.kind,
            substations=[values.substations[number].name for number in substations],
            faults_per_year=values.faults[site].rate_per_year,
            correct_clearing=model.risk(correct[place]),
            added=model.risk(added[place]),
            uncleared_fault_mwh=uncleared_mwh[place] / uncleared[place] if uncleared[place] else 0.0,
            false_trip_mwh=false_trip_mwh[place] / (weighed[place] or 1),
            voltage_kv=max(equipment.network.buses[bus].voltage_kv or 0.0 for bus in buses) or None,
        )
