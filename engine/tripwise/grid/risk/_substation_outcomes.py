"""Everything that can happen at one substation, found without solving the rest of the network's outages."""

from typing import NamedTuple

from tripwise.core import Budget
from tripwise.grid.risk._blame import failure_shares
from tripwise.grid.risk._energy import Energy, LostLoad
from tripwise.grid.risk._model import GridModel
from tripwise.grid.risk._outcomes import OutageIndex, Outcomes
from tripwise.grid.risk._stories import correct_clearing, failure, false_trip, faulted_name
from tripwise.v1.grid_result_pb2 import GridOutcome


class LocalOutcome(NamedTuple):
    """`row` is its row among the outcomes of `fault`, and None for a false trip.

    `own_mwh_per_year` is the part of what it adds that falls to this substation, as the result shares it out.
    """

    fault: int
    row: int | None
    element: str
    own_mwh_per_year: float
    frequency_per_year: float
    is_correct_clearing: bool = False


class SubstationOutcomes:
    """`listed` has each outcome in which its protection fails, and the correct clearing of each fault on its zones.

    The greatest risk comes first. Their own parts sum to the substation's added risk in the study's result.
    """

    def __init__(self, model: GridModel, substation: int, budget: Budget) -> None:
        self._model, self._yards = model, model.values.substations[substation].yards
        faults = [fault for fault in model.faults if any(item.yard in self._yards for item in fault.zone.terminals)]
        index = OutageIndex()
        outcomes = Outcomes(
            faults, model.spread, model.odds_of, index, model.cut_off, budget, may_overtrip=model.may_misoperate
        )
        self._energy = Energy(outcomes, LostLoad(model.levels, index.outages, budget), model.switching_hours)
        self.listed = sorted(
            [*self._of_faults(), *self._of_false_trips()],
            key=lambda item: (-item.own_mwh_per_year, item.is_correct_clearing, -item.frequency_per_year),
        )

    def told(self, item: LocalOutcome) -> GridOutcome:
        """With its sentence, its breakers, and the switchyards that it touches, this substation's first."""
        model, energy = self._model, self._energy
        if item.row is None:
            outcome = false_trip(model, energy, item.fault)
        elif item.is_correct_clearing:
            outcome = correct_clearing(model, energy, item.row)
        else:
            outcome = failure(model, energy, item.row, also_drawn=self._yards)
        name = model.values.substations[model.values.substation_of_yard[self._yards[0]]].name
        outcome.switchyards.sort(key=lambda yard: yard.substation != name)
        return outcome

    def _of_faults(self) -> list[LocalOutcome]:
        model, energy, outcomes = self._model, self._energy, self._energy.outcomes
        names = [faulted_name(model, fault) for fault in outcomes.faults]
        found = []
        for row, fault in enumerate(outcomes.fault.tolist()):
            frequency = float(outcomes.frequency[row])
            zone, overtrips = outcomes.faults[fault].zone, outcomes.overtrips[row]
            stations = tuple(item.station for item in model.protection_of(zone).terminals)
            shares, count = failure_shares(outcomes.pattern(row), stations)
            own = sum(share.part for share in shares if zone.terminals[share.terminal].yard in self._yards)
            own += sum(item.zone.terminals[item.terminal].yard in self._yards for item in overtrips)
            if not (count or overtrips):
                found.append(LocalOutcome(fault, row, names[fault], 0.0, frequency, is_correct_clearing=True))
            elif own and frequency:
                mwh = float(energy.row_per_year[row]) * own / (count + len(overtrips))
                found.append(LocalOutcome(fault, row, names[fault], mwh, frequency))
        return found

    def _of_false_trips(self) -> list[LocalOutcome]:
        outcomes, found = self._energy.outcomes, []
        for place, (fault, frequency) in enumerate(zip(outcomes.faults, outcomes.false_trip_rates, strict=True)):
            rates = zip(fault.zone.terminals, outcomes.odds[place].odds.chances.false_trips_per_year, strict=True)
            own_rate = sum(rate for terminal, rate in rates if terminal.yard in self._yards)
            if frequency and own_rate:
                mwh = own_rate * float(self._energy.of_false_trip[place])
                found.append(LocalOutcome(place, None, faulted_name(self._model, fault), mwh, float(frequency)))
        return found
