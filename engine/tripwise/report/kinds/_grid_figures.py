"""The figures of a network study: the map of risk, and the worst outcomes with their switchyards."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from tripwise.report.document import (
    Listing,
    ListItem,
    MapCircuit,
    MapSubstation,
    NetworkMap,
    OneLineDiagram,
    counted,
    money,
    significant,
)
from tripwise.report.kinds._grid_answer import CAUSE_NAMES, mwh
from tripwise.schema import optional
from tripwise.v1.grid_result_pb2 import GridOutcome, GridResult, GridSubstationRisk, GridSwitchyard

_PLACES_DRAWN = 4
_OUTCOMES_ON_TERMINAL = 3
_ARRANGEMENTS = {
    "": "the case's own breakers",
    "single": "single bus",
    "sectionalised": "sectionalised bus",
    "ring": "ring bus",
    "breaker_and_a_half": "breaker-and-a-half",
    "double_breaker": "double breaker",
}


def risk_map(result: GridResult) -> NetworkMap:
    place_of = {item.name: place for place, item in enumerate(result.substations)}
    circuits = [
        MapCircuit(place_of[element.substations[0]], place_of[other], optional(element, "voltage_kv"))
        for element in result.elements
        for other in element.substations[1:]
    ]
    substations = [MapSubstation(item.name, mwh(item.added), _detail(item)) for item in result.substations]
    return NetworkMap("Where protection failures add risk", "Added MWh a year", substations, circuits)


def worst_outcomes(result: GridResult) -> Listing:
    """The first few at different places are drawn, and then the first of each other cause."""
    items = []
    places_drawn: set[tuple[str, ...]] = set()
    causes_drawn: set[int] = set()
    for outcome, *alike in _groups_of_alike(result.worst_outcomes):
        place = tuple(yard.name for yard in outcome.switchyards)
        is_new_place = place not in places_drawn and len(places_drawn) < _PLACES_DRAWN
        is_drawn = is_new_place or not causes_drawn.issuperset(outcome.causes)
        if is_drawn:
            places_drawn.add(place)
            causes_drawn.update(outcome.causes)
        diagrams = outcome_diagrams(outcome) if is_drawn else []
        items.append(ListItem(_told(outcome) + _also(alike), diagrams))
    return Listing("The worst outcomes", items, _OUTCOMES_ON_TERMINAL)


def outcome_diagrams(outcome: GridOutcome) -> list[OneLineDiagram]:
    return [OneLineDiagram(_caption(outcome, yard), yard) for yard in outcome.switchyards]


def _groups_of_alike(outcomes: Iterable[GridOutcome]) -> Iterable[list[GridOutcome]]:
    """Each line of a busy bus has much the same outcome, and these would crowd out all others."""
    groups = defaultdict(list)
    for outcome in outcomes:
        places = tuple(yard.name for yard in outcome.switchyards)
        groups[tuple(outcome.causes), places, round(outcome.lost_load_mw, 2)].append(outcome)
    return groups.values()


def _also(alike: Sequence[GridOutcome]) -> str:
    if not alike:
        return ""
    added = significant(math.fsum(mwh(outcome.added) for outcome in alike), 3)
    if len(alike) == 1:
        return f" One more like it adds {added}."
    return f" Among the worst are {len(alike)} more like it, which together add {added}."


def _detail(item: GridSubstationRisk) -> str:
    voltage = f"{item.voltage_kv:g} kV, " if item.HasField("voltage_kv") else ""
    risk = "Adds no risk"
    if mwh(item.added):
        risk = f"Adds {significant(mwh(item.added), 3)} MWh and {money(item.added.cost_per_year)} a year"
        risk += f", most by {CAUSE_NAMES[item.main_cause]}" if item.main_cause else ""
    return f"{voltage}{significant(item.load_mw)} MW of load\n{risk}"


def _told(outcome: GridOutcome) -> str:
    years = 1 / outcome.frequency_per_year
    often = f"Once in {significant(years, 2)} years" if years >= 2 else f"{significant(1 / years, 2)} times a year"
    return f"{outcome.sentence} {often}; it adds {significant(mwh(outcome.added), 3)} MWh a year."


def _caption(outcome: GridOutcome, yard: GridSwitchyard) -> str:
    here = sum(breaker.state == GridSwitchyard.STATE_OPENS for breaker in yard.breakers)
    elsewhere = len(outcome.opened_breakers) - here
    opening = f"{counted(here, 'breaker')} open{'s' if here == 1 else ''} here" if here else "No breaker opens here"
    name = yard.name[:1].upper() + yard.name[1:]
    return f"{name}, {_ARRANGEMENTS[yard.arrangement]}. {opening}{f'; {elsewhere:,} elsewhere' if elsewhere else ''}."
