"""What a network study took for granted, ranked by how much of the added risk rests on it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tripwise import protection
from tripwise.formats import Generator
from tripwise.grid.clearing import USUAL_FIGURES, USUAL_SUPPLY
from tripwise.grid.inputs import USUAL_FAULTS
from tripwise.grid.risk import USUAL_SWITCHING_HOURS, USUAL_VALUE_OF_LOST_LOAD, Energy, GridModel
from tripwise.grid.upgrades import USUAL_DISCOUNT_RATE, USUAL_LIFE_YEARS
from tripwise.v1 import grid_result_pb2 as pb
from tripwise.v1.grid_result_pb2 import GridResult

_PLURALS = {"line": "lines", "transformer": "transformers", "bus": "buses"}
_ALL, _MOST, _MUCH, _UNMEASURED, _MINOR = 3.0, 2.0, 0.5, 0.1, -1.0


class _Assumption(NamedTuple):
    """`weight` is the share of the added risk that rests on it, or one of the ranks above where none is measured."""

    weight: float
    text: str


class _Shares(NamedTuple):
    """The fractions of the added risk, by cause and by the kind of what faults."""

    by_cause: dict[int, float]
    by_kind: dict[str, float]


def assumptions_of(model: GridModel, result: GridResult, energy: Energy, flow_notes: list[str]) -> list[str]:
    """The result has its totals and its causes."""
    outcomes = energy.outcomes
    kind_of_row = np.array([fault.site.kind for fault in outcomes.faults], str)[outcomes.fault]
    shares = _Shares(
        {item.cause: _share(item.added.energy_not_supplied_mwh_per_year, result) for item in result.causes},
        {kind: _share(float(energy.row_per_year[kind_of_row == kind].sum()), result) for kind in USUAL_FAULTS},
    )
    return _ranked(model, shares, flow_notes)


def assumptions_before_run(model: GridModel) -> list[str]:
    """Without the shares of the risk that rest on them, or what only solving the flows finds."""
    return _ranked(model, None, [])


def _ranked(model: GridModel, shares: _Shares | None, flow_notes: list[str]) -> list[str]:
    found = [
        *_of_breakers(model),
        *_of_switches(model),
        *_of_protection(model, shares),
        *_of_faults(model, shares),
        *_of_flows(model),
        *_of_money(model),
    ]
    found += [_Assumption(_MINOR, note) for note in (*flow_notes, *model.values.equipment.network.notes)]
    return list(dict.fromkeys(text for _, text in sorted(found, key=lambda item: -item.weight)))


def _of_breakers(model: GridModel) -> Iterator[_Assumption]:
    values, buses = model.values, model.values.equipment.network.buses
    if count := values.defaulted["arrangement"]:
        text = (
            f"With no arrangement given, {_some(count, len(values.arrangements), 'buses')} single buses: a stuck "
            "breaker loses the whole bus."
        )
        yield _Assumption(_ALL * count / len(values.arrangements), text)
    if set(values.arrangements.values()) - {"single", "double_breaker"}:
        yield _Assumption(
            _UNMEASURED,
            "Connections with no position in the register take their places at a bus in the order of the case: lines, "
            "transformers, generators, then loads. That settles which are neighbours, and so what a stuck breaker "
            "takes.",
        )
    if count := sum(buses[end.bus].role == "busbar" for element in values.equipment.elements for end in element.ends):
        yield _Assumption(
            _UNMEASURED, f"The case shows no switch for {count:,} connections to busbars, and each is given a breaker."
        )
    if unnamed := sum(not substation.is_named for substation in values.substations):
        some = _some(unnamed, len(values.substations), "substations")
        yield _Assumption(
            _UNMEASURED,
            f"With no names given, {some} made of the buses that transformers join, which share one DC supply.",
        )
    yield _Assumption(_UNMEASURED, "Breakers tripped by breaker-failure protection or by remote backup always open.")


def _of_switches(model: GridModel) -> Iterator[_Assumption]:
    values, equipment = model.values, model.values.equipment
    switches = equipment.network.switches
    if not switches:
        return
    if count := sum(not switch.is_closed for switch in switches):
        yield _Assumption(
            _MUCH, f"The case's {count:,} open switches stay open: none is closed to restore load before a repair."
        )
    zones = {fault.zone for fault in model.faults if fault.site.kind == "bus" and fault.zone.branch is not None}
    rings = {equipment.yard_of_bus[bus] for bus, arrangement in values.arrangements.items() if arrangement == "ring"}
    if exposed := sum(rings.isdisjoint(node.yard for node in zone.nodes) for zone in zones):
        yield _Assumption(
            _MUCH,
            f"In {exposed:,} zones no breaker parts a busbar from a line or transformer, so a fault on either takes "
            "both. Only a switch that the case marks as a breaker interrupts a fault.",
        )
    closed = (switch for switch in switches if switch.is_closed)
    if count := sum(any(values.arrangements.get(bus, "single") != "single" for bus in item.buses) for item in closed):
        yield _Assumption(
            _UNMEASURED,
            f"{count:,} of the case's switches are at buses with a stated arrangement. They take no position of their "
            "own, and join its first busbar or the first position of its ring.",
        )


def _of_protection(model: GridModel, shares: _Shares | None) -> Iterator[_Assumption]:
    count, whole = model.values.entries.unregistered
    if count:
        some = _some(count, whole, "terminals and buses")
        text = f"With nothing of their own in the register, {some} given the study's protection, or the defaults."
        yield _Assumption(_ALL * count / whole, text)
    if model.book.is_described:
        yield from _of_descriptions(model)
        return
    defaulted, study = model.values.defaulted, model.values.study
    by_cause = shares.by_cause if shares else dict.fromkeys(pb.GridCause.values(), _MUCH)
    for name, cause, text in (
        (
            "breaker",
            pb.GRID_CAUSE_BREAKER,
            f"a breaker fails to open with probability {USUAL_FIGURES.breaker:g} at {defaulted['breaker']:,} terminals",
        ),
        (
            "relaying",
            pb.GRID_CAUSE_RELAYING,
            f"a relay system issues no trip with probability {USUAL_FIGURES.relaying:g} at {defaulted['relaying']:,} "
            "terminals",
        ),
        (
            "dc_supply",
            pb.GRID_CAUSE_DC_SUPPLY,
            f"a DC supply is failed with probability {USUAL_SUPPLY.dc_supply:g} at {defaulted['dc_supply']:,} "
            "substations",
        ),
    ):
        if defaulted[name]:
            share = by_cause.get(cause, 0.0)
            measured = f", and its cause is {share:.0%} of the added risk" if shares else ""
            yield _Assumption(share, f"By default {text}. The figure is illustrative{measured}.")
    for name, cause, text in (
        ("relays", pb.GRID_CAUSE_RELAYING, f"{defaulted['relays']:,} terminals have one relay system"),
        ("batteries", pb.GRID_CAUSE_DC_SUPPLY, f"{defaulted['batteries']:,} substations have one DC supply"),
    ):
        if defaulted[name]:
            yield _Assumption(by_cause.get(cause, 0.0), f"By default {text}, with no second to cover for it.")
    never = {
        "overtrip": "trips for a fault outside its zone",
        "false_trip_rate_per_year": "trips with no fault",
        "channel": "loses its pilot channel",
        "breaker_failure_protection": "has its breaker-failure protection fail",
    }
    if left_out := [words for name, words in never.items() if defaulted[name]]:
        yield _Assumption(_UNMEASURED, f"Where no figure is given, protection never {', never '.join(left_out)}.")
    layers = [study.figures, study.lines.figures, study.transformers.figures, study.buses.figures]
    layers += [rule.figures for rule in study.rules] + [upgrade.figures for upgrade in study.upgrades]
    stations = [
        study.substations,
        *model.values.entries.stations.values(),
        *(rule.station for rule in study.rules),
        *(upgrade.station for upgrade in study.upgrades),
    ]
    is_relay_doubled = study.HasField("register") or any(layer.relays > 1 for layer in layers)
    if (is_relay_doubled and defaulted["common_cause"]) or (
        any(item.batteries > 1 for item in stations) and defaulted["dc_common_cause"]
    ):
        yield _Assumption(
            _UNMEASURED,
            "With no common cause given, redundant relay systems and DC supplies fail independently, which flatters "
            "them.",
        )


def _of_descriptions(model: GridModel) -> Iterator[_Assumption]:
    derived = list(model.book.derived.values())
    if count := model.values.defaulted["batteries"]:
        yield _Assumption(
            _MUCH, f"By default {count:,} substations have one battery, which serves all their terminals."
        )
    if count := model.values.defaulted["line type"]:
        yield _Assumption(_UNMEASURED, f"By default {count:,} line terminals have step distance, with no channel.")
    yield from (
        _Assumption(_UNMEASURED, text)
        for zone in derived
        for text in zone.assumptions
        if "adjacent breakers" not in text
    )
    unnumbered = (role for zone in derived for role in zone.unnumbered)
    for text in protection.default_notes(unnumbered, (role for zone in derived for role in zone.with_usual_part)):
        yield _Assumption(_MUCH, text)
    yield _Assumption(
        _UNMEASURED,
        "A false trip in one breaker's own trip circuit opens only that breaker. It counts only where that takes out a "
        "line or transformer.",
    )
    if not all(zone.counts_false_trips for zone in derived):
        yield _Assumption(_UNMEASURED, "Some relays' parts have no false-trip mode, so false trips are too few.")
    if any(len(zone.schemes) > 1 or zone.has_spare_end for zone in derived):
        yield _Assumption(
            _MINOR, "A line or transformer with one terminal or over three is protected as schemes of two or three."
        )


def _of_faults(model: GridModel, shares: _Shares | None) -> Iterator[_Assumption]:
    values = model.values
    for kind, usual in USUAL_FAULTS.items():
        whole = sum(site.kind == kind for site in values.faults)
        share = shares.by_kind[kind] if shares else _MUCH
        if count := values.defaulted[f"{kind} fault_rate"]:
            text = (
                f"By default {_some(count, whole, _PLURALS[kind])} given a rate of sustained faults of "
                f"{usual.fault_rate_per_year:g} a year each"
            )
            measured = f" Faults on {_PLURALS[kind]} are {share:.0%} of the added risk." if shares else ""
            yield _Assumption(share * count / whole, f"{text}, an illustrative figure.{measured}")
        if (count := values.defaulted[f"{kind} repair_time"]) and any(
            data.rate_per_year for site, data in values.faults.items() if site.kind == kind
        ):
            text = f"By default {_some(count, whole, _PLURALS[kind])} repaired in {usual.repair_time_hours:g} h"
            yield _Assumption(
                0.0, f"{text}. Beyond the switching time, that changes only the risk of correct clearing."
            )
    if count := values.defaulted["line length"]:
        yield _Assumption(
            _UNMEASURED, f"{count:,} lines have no length, and take a rate a year in place of their rate per length."
        )
    if not values.study.HasField("switching_time_hours"):
        text = (
            f"By default healthy elements return after {USUAL_SWITCHING_HOURS:g} h. The added risk is in proportion "
            "to that time."
        )
        yield _Assumption(_MOST, text)
    if any(fault.rate_per_year and fault.repair_hours < model.switching_hours for fault in model.faults):
        yield _Assumption(
            _MUCH,
            "Some repairs are shorter than the switching. Where healthy elements are out too, the faulted one returns "
            "only with them.",
        )
    yield _Assumption(_UNMEASURED, "Generators, loads, DC lines and the breakers themselves never fault.")
    yield _Assumption(
        0.0, "One fault happens at a time, on the intact network: nothing else is out for repair or maintenance."
    )


def _of_flows(model: GridModel) -> Iterator[_Assumption]:
    study, equipment = model.values.study, model.values.equipment
    yield _Assumption(
        _MOST,
        "A DC power flow sees no voltage collapse and no instability, and every island with generation survives, so "
        "slow clearing can cost far more than is shown.",
    )
    if not study.HasField("ramp_up"):
        yield _Assumption(
            _MOST,
            "With no ramp_up, generators move at once to anything from 0 to their greatest output. With no room to "
            "rise, two to three times as much load can be lost.",
        )
    else:
        yield _Assumption(
            _MUCH, "Generators rise no further than ramp_up until the repair, which overstates correct clearing's risk."
        )
    if model.rating in ("short_term", "emergency"):
        yield _Assumption(
            _UNMEASURED, "The higher ratings hold until the repair, which understates correct clearing's risk."
        )
    if not study.load_levels:
        yield _Assumption(
            _MOST, "With no load_levels, the case's own load lasts all year. For a peak case that overstates the risk."
        )
    ratings = model.levels[0].losses.network.rating_mw
    if model.rating == "none":
        yield _Assumption(_UNMEASURED, "No branch has a limit, so no load is shed for overloads.")
    elif unrated := int((ratings == math.inf).sum()):
        yield _Assumption(
            unrated / len(ratings),
            f"The case gives no rating for {unrated:,} of {len(ratings):,} branches, which can carry any flow.",
        )
    if not study.rating:
        yield _Assumption(_UNMEASURED, "By default branches keep to their normal ratings after an outage.")
    units = (element.source for element in equipment.elements if isinstance(element.source, Generator))
    if drawn := -math.fsum(unit.power_mw for unit in units if unit.power_mw < 0):
        yield _Assumption(
            _UNMEASURED, f"The {drawn:,.4g} MW that generators draw, as in pumping, is not counted as load."
        )
    if shunts := math.fsum(load.power_mw for load in equipment.network.loads if load.is_shunt and load.in_service):
        yield _Assumption(_MINOR, f"The {shunts:,.4g} MW that shunts draw is left out, as losses are.")


def _of_money(model: GridModel) -> Iterator[_Assumption]:
    study = model.values.study
    if not study.HasField("value_of_lost_load_per_mwh"):
        text = (
            f"By default lost load costs {USUAL_VALUE_OF_LOST_LOAD:,.0f} a MWh, an illustrative figure. It scales "
            "every cost, and changes no ranking."
        )
        yield _Assumption(_MUCH if study.upgrades else 0.0, text)
    if study.upgrades and not study.HasField("life_years"):
        yield _Assumption(0.0, f"By default an upgrade lasts {USUAL_LIFE_YEARS:g} years.")
    if study.upgrades and not study.HasField("discount_rate"):
        yield _Assumption(0.0, f"By default later savings are discounted at {USUAL_DISCOUNT_RATE:.0%} a year.")


def _share(mwh: float, result: GridResult) -> float:
    return mwh / (result.added.energy_not_supplied_mwh_per_year or math.inf)


def _some(count: int, whole: int, plural: str) -> str:
    return f"all {plural} are" if count == whole else f"{count:,} of the {whole:,} {plural} are"
