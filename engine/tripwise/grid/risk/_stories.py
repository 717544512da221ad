"""The worst outcomes, each told in a sentence: this fault, this failure, these breakers, this load."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from tripwise.grid.clearing import Pattern, TerminalResponse
from tripwise.grid.flow import LoadLoss
from tripwise.grid.risk._blame import CAUSES
from tripwise.grid.risk._energy import Energy
from tripwise.grid.risk._faults import Fault
from tripwise.grid.risk._model import GridModel
from tripwise.grid.risk._outcomes import Outcomes
from tripwise.grid.switchgear import (
    Node,
    Switchgear,
    Terminal,
    Zone,
    breaker_name,
    groups,
    node_label,
    yard_name,
    zone_name,
)
from tripwise.v1 import grid_result_pb2 as pb
from tripwise.v1.grid_result_pb2 import GridOutcome, GridResult, GridSwitchyard

WORST_OUTCOME_COUNT = 20

_MAX_NAMES_IN_SENTENCE = 6
_NO_LOAD_MW = 1e-6
_BreakerPlace = tuple[int, int]  # its yard, and its place there


def add_worst_outcomes(result: GridResult, model: GridModel, energy: Energy) -> None:
    risks = np.concatenate([energy.row_per_year, energy.false_trips_per_year])
    for place in np.argsort(-risks, kind="stable")[:WORST_OUTCOME_COUNT].tolist():
        if risks[place] > 0:
            is_row = place < len(energy.of_row)
            outcome = failure(model, energy, place) if is_row else false_trip(model, energy, place - len(energy.of_row))
            result.worst_outcomes.append(outcome)


def fault_and_failures(model: GridModel, outcomes: Outcomes, row: int) -> str:
    fault, switchgear = outcomes.faults[outcomes.fault[row]], outcomes.spread.switchgear
    failures = list(dict.fromkeys(_failures(model, fault.zone, outcomes.pattern(row))))
    failures += [f"{zone_name(switchgear, overtrip.zone)} trips for it too" for overtrip in outcomes.overtrips[row]]
    return f"A fault on {faulted_name(model, fault)}, and {' and '.join(failures)}"


def faulted_name(model: GridModel, fault: Fault) -> str:
    is_busbar = fault.site.kind == "bus" and not fault.zone.elements
    return zone_name(model.values.switchgear, fault.zone) if is_busbar else model.values.site_name(fault.site)


def _failures(model: GridModel, zone: Zone, pattern: Pattern) -> Iterator[str]:
    values, switchgear = model.values, model.values.switchgear
    for terminal, response in zip(zone.terminals, pattern, strict=True):
        if response.failure == "dc_supply":
            name = values.substations[values.substation_of_yard[terminal.yard]].name
            yield f"{name.replace('Buses ', 'the substation of buses ', 1)} has no DC supply"
        elif response.failure == "relaying":
            yield f"its relaying at {yard_name(switchgear, terminal.yard)} issues no trip"
        for place in response.stuck:
            name = breaker_name(switchgear, terminal.yard, terminal.breakers[place])
            yield f"{name.replace(f'the breaker of {zone_name(switchgear, zone)} at', 'its breaker at')} fails to open"
        if response.failure == "breaker_and_backup":
            yield "breaker-failure protection does not act"


def failure(model: GridModel, energy: Energy, row: int, *, also_drawn: Sequence[int] = ()) -> GridOutcome:
    """It has the switchyards in which protection fails, and those of `also_drawn` in which anything is lost."""
    outcomes = energy.outcomes
    fault, pattern = outcomes.faults[outcomes.fault[row]], outcomes.pattern(row)
    switchgear, dead = outcomes.spread.switchgear, outcomes.dead_zones(row)
    failing = [
        (terminal, response)
        for terminal, response in zip(fault.zone.terminals, pattern, strict=True)
        if response.failure != "none"
    ]
    overtrips = outcomes.overtrips[row]
    unopened = {place for terminal, response in failing for place in _left_closed(model, terminal, response)}
    opened = [place for place in _around(dead) if place not in unopened]
    causes = [CAUSES[response.failure] for _, response in failing] + [pb.GRID_CAUSE_OVERTRIP for _ in overtrips]
    outcome = _outcome(model, energy, int(outcomes.outage[row]), fault_and_failures(model, outcomes, row), opened)
    outcome.element, outcome.frequency_per_year = faulted_name(model, fault), outcomes.frequency[row]
    outcome.causes.extend(dict.fromkeys(causes))
    yards = [terminal.yard for terminal, _ in failing] + [item.zone.terminals[item.terminal].yard for item in overtrips]
    yards += [node.yard for zone in dead for node in zone.nodes if node.yard in also_drawn]
    outcome.added.CopyFrom(model.risk(float(energy.row_per_year[row])))
    failed = unopened.intersection(_around([fault.zone]))
    outcome.switchyards.extend(
        _switchyard(model, switchgear, yard, fault.zone, dead, opened, failed) for yard in dict.fromkeys(yards)
    )
    return outcome


def _left_closed(model: GridModel, terminal: Terminal, response: TerminalResponse) -> list[_BreakerPlace]:
    """Breaker-failure protection opens all but the stuck breakers. Remote backup opens none where it is needed."""
    if response.failure == "breaker":
        return [(terminal.yard, terminal.breakers[place]) for place in response.stuck]
    yards = model.spread.yards_given_up(terminal, response)
    return [(yard, place) for yard in yards for place in range(len(model.values.switchgear.layout(yard).breakers))]


def false_trip(model: GridModel, energy: Energy, fault: int) -> GridOutcome:
    outcomes = energy.outcomes
    zone, switchgear = outcomes.faults[fault].zone, outcomes.spread.switchgear
    name, opened = zone_name(switchgear, zone), _around([zone])
    outcome = _outcome(
        model, energy, int(outcomes.cleared[fault]), f"The protection of {name} trips with no fault", opened
    )
    outcome.element, outcome.frequency_per_year = name, outcomes.false_trip_rates[fault]
    outcome.causes.append(pb.GRID_CAUSE_FALSE_TRIP)
    outcome.added.CopyFrom(model.risk(float(energy.false_trips_per_year[fault])))
    outcome.switchyards.extend(
        _switchyard(model, switchgear, item.yard, None, [zone], opened, set()) for item in zone.terminals
    )
    return outcome


def correct_clearing(model: GridModel, energy: Energy, row: int) -> GridOutcome:
    """The row is one in which nothing fails."""
    outcomes = energy.outcomes
    fault, switchgear = outcomes.faults[outcomes.fault[row]], outcomes.spread.switchgear
    name, zone, opened = faulted_name(model, fault), fault.zone, _around([fault.zone])
    outcome = _outcome(model, energy, int(outcomes.outage[row]), f"A fault on {name} is cleared correctly", opened)
    outcome.element, outcome.frequency_per_year = name, outcomes.frequency[row]
    outcome.added.CopyFrom(model.risk(0.0))
    yards = dict.fromkeys(item.yard for item in zone.terminals)
    outcome.switchyards.extend(_switchyard(model, switchgear, yard, zone, [zone], opened, set()) for yard in yards)
    return outcome


def _outcome(
    model: GridModel, energy: Energy, outage: int, opening: str, opened: Sequence[_BreakerPlace]
) -> GridOutcome:
    switchgear = energy.outcomes.spread.switchgear
    own, intact = (energy.lost.losses[energy.lost.heaviest][place] for place in (outage, energy.lost.intact))
    lost_mw = max(own.total_mw - intact.total_mw, 0.0)
    disconnected_mw = min(max(own.disconnected_mw - intact.disconnected_mw, 0.0), lost_mw)
    yards = _listed([yard_name(switchgear, yard) for yard in dict.fromkeys(yard for yard, _ in opened)])
    breakers = {0: "no breaker opens", 1: f"1 breaker opens at {yards}"}.get(
        len(opened), f"{len(opened)} breakers open at {yards}"
    )
    shed = f", {lost_mw - disconnected_mw:,.4g} MW of it shed" if 1e-3 < disconnected_mw < lost_mw - 1e-3 else ""
    load = f"{lost_mw:,.4g} MW" if lost_mw < 1000 else f"{lost_mw:,.0f} MW"
    verb = "lost" if disconnected_mw > 1e-3 else "shed"
    least = "at least " if own.failure else ""
    loss = f"{least}{load} is {verb} at {_where(model, own, intact)}{shed}"
    if lost_mw <= _NO_LOAD_MW:
        loss = "the least shedding was not found" if own.failure else "no load is lost"
    return GridOutcome(
        sentence=f"{opening}: {breakers}, and {loss}.",
        lost_load_mw=lost_mw,
        disconnected_mw=disconnected_mw,
        opened_breakers=[breaker_name(switchgear, *place) for place in opened],
    )


def _where(model: GridModel, loss: LoadLoss, intact: LoadLoss) -> str:
    equipment, already = model.values.equipment, dict(intact.by_load)
    by_bus: dict[int, float] = defaultdict(float)
    for load, lost_mw in loss.by_load:
        by_bus[equipment.loads[load].bus] += lost_mw - already.get(load, 0.0)
    buses = sorted((bus for bus in by_bus if by_bus[bus] > _NO_LOAD_MW), key=lambda bus: -by_bus[bus])
    return _listed([equipment.bus_name(bus) for bus in buses]) or "no bus"


def _listed(names: list[str]) -> str:
    """`bus 1` and `bus 2` become `buses 1 and 2`."""
    if len(names) < 2:
        return "".join(names)
    items = [name.removeprefix("bus ") for name in names]
    if len(items) > _MAX_NAMES_IN_SENTENCE:
        items[_MAX_NAMES_IN_SENTENCE - 1 :] = [f"{len(items) - _MAX_NAMES_IN_SENTENCE + 1:,} more"]
    return f"buses {', '.join(items[:-1])} and {items[-1]}"


def _around(zones: Sequence[Zone]) -> list[_BreakerPlace]:
    return list(
        dict.fromkeys((item.yard, breaker) for zone in zones for item in zone.terminals for breaker in item.breakers)
    )


def _switchyard(
    model: GridModel,
    switchgear: Switchgear,
    yard: int,
    faulted: Zone | None,
    dead: Sequence[Zone],
    opened: Sequence[_BreakerPlace],
    failed: set[_BreakerPlace],
) -> GridSwitchyard:
    values, layout = model.values, switchgear.layout(yard)
    buses = values.equipment.yards[yard].buses
    message = GridSwitchyard(
        name=yard_name(switchgear, yard),
        substation=values.substations[values.substation_of_yard[yard]].name,
        arrangement=values.arrangements.get(buses[0], "") if len(buses) == 1 else "",
    )
    busbars = {busbar.node for busbar in layout.busbars}
    for number, connections in enumerate(layout.connections_at):
        zone = switchgear.zone_at(Node(yard, number))
        message.nodes.add(
            label=node_label(switchgear, Node(yard, number)),
            is_busbar=number in busbars and not connections,
            is_faulted=zone is faulted,
            is_dead=zone in dead,
            element_types=[values.equipment.elements[connection.element].kind for connection in connections],
        )
    for place, breaker in enumerate(layout.breakers):
        state = GridSwitchyard.STATE_OPENS if (yard, place) in opened else GridSwitchyard.STATE_CLOSED
        if (yard, place) in failed:
            state = GridSwitchyard.STATE_FAILS_TO_OPEN
        message.breakers.add(start=breaker.start, end=breaker.end, state=state, id=breaker.id)
    _mark_unfed_nodes(message)
    return message


def _mark_unfed_nodes(yard: GridSwitchyard) -> None:
    """A load or a busbar is dead too when no closed breakers lead from it to anything that could feed it."""
    closed = [(item.start, item.end) for item in yard.breakers if item.state != GridSwitchyard.STATE_OPENS]
    members = list(zip(groups(len(yard.nodes), closed), yard.nodes, strict=True))
    fed = {group for group, node in members if not node.is_dead and set(node.element_types) - {"load"}}
    for group, node in members:
        node.is_dead = node.is_dead or group not in fed
