"""A network with its protection, checked and ready to be weighed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from tripwise.contract import Context
from tripwise.core import Budget, Floats, InputError, Problem, cached_property
from tripwise.grid.clearing import OddsBook, ZoneOdds, ZoneProtection, can_misoperate
from tripwise.grid.inputs import GridValues, place_of
from tripwise.grid.risk._energy import LoadLevel
from tripwise.grid.risk._faults import Fault, Spread
from tripwise.grid.risk._losses import losses_of
from tripwise.grid.risk._outcomes import OutageIndex, Outcomes
from tripwise.grid.switchgear import Rating, Zone, zone_name
from tripwise.schema import optional
from tripwise.v1 import grid_pb2 as pb
from tripwise.v1.grid_result_pb2 import GridRisk

USUAL_SWITCHING_HOURS = 1.0
USUAL_VALUE_OF_LOST_LOAD = 10_000.0
USUAL_CUT_OFF = 1e-8
USUAL_LIST_LENGTH = 1000

_MAX_PROBLEMS_TOLD = 40
_RATINGS: dict[int, Rating] = {
    pb.GRID_RATING_SHORT_TERM: "short_term",
    pb.GRID_RATING_EMERGENCY: "emergency",
    pb.GRID_RATING_NONE: "none",
}


class GridModel:
    """`index` numbers the outages of all the outcomes that are asked for."""

    def __init__(self, values: GridValues, context: Context, path: str) -> None:
        study = values.study
        self.values = values
        self.path = path
        self.switching_hours = _or_usual(optional(study, "switching_time_hours"), USUAL_SWITCHING_HOURS)
        self.value_of_lost_load = _or_usual(optional(study, "value_of_lost_load_per_mwh"), USUAL_VALUE_OF_LOST_LOAD)
        self.cut_off = _or_usual(optional(study, "cut_off"), USUAL_CUT_OFF)
        self.list_length = study.list or USUAL_LIST_LENGTH
        self.rating = _RATINGS.get(study.rating, "normal")
        self.book = OddsBook(context, f"{path}.protection", is_described=values.entries.is_described)
        self.spread = Spread(values, values.switchgear)
        self.index = OutageIndex()
        self._findings = context.findings
        self._protections: dict[Zone, ZoneProtection] = {}
        self._checked: set[ZoneProtection] = set()
        self._told: set[tuple[Problem, str]] = set()

        faults = [fault for site in values.faults for fault in self.spread.faults_at(site)]
        distinct = {self.protection_of(fault.zone): fault.zone for fault in reversed(faults)}
        changes = [values.stated_protection(upgrade) for upgrade in study.upgrades]
        changes += {terminal.protection for zone in distinct for terminal in zone.terminals}
        self.may_misoperate = values.entries.is_described or any(map(can_misoperate, changes))
        self.faults = self.that_matter(faults)
        for fault in self.faults:
            self.check(self.protection_of(fault.zone), fault.zone)

    def that_matter(self, faults: Iterable[Fault]) -> list[Fault]:
        return [fault for fault in faults if fault.rate_per_year or (self.may_misoperate and fault.counts_false_trips)]

    def protection_of(self, zone: Zone) -> ZoneProtection:
        if zone not in self._protections:
            self._protections[zone] = self.values.protection_of(zone)
        return self._protections[zone]

    def odds_of(self, zone: Zone) -> ZoneOdds:
        return self.book.of(self.protection_of(zone))

    def derive_odds(self) -> None:
        """Works out every zone's odds now, for a model that is used after its context's budget has ended."""
        for fault in self.faults:
            self.odds_of(fault.zone)

    def check(self, protection: ZoneProtection, zone: Zone, field: str = "") -> None:
        """Reports a description that cannot work at `field`, or else at its row of the register."""
        if protection in self._checked:
            return
        self._checked.add(protection)
        try:
            if warnings := self.book.check(protection):
                self._findings.add_warnings(self._located(warnings, zone, field))
        except InputError as error:
            self._findings.add_errors(self._located([problem.message for problem in error.problems], zone, field))

    def _located(self, messages: Sequence[str], zone: Zone, field: str) -> Iterator[Problem]:
        """What one field of the study causes in many zones is told of the first."""
        rows = (self.values.entries.rows.get(place_of(terminal)) for terminal in zone.terminals)
        where = Problem("", field) if field else next(filter(None, rows), Problem("", self.values.origin_of(zone)))
        for message in messages:
            if len(self._told) < _MAX_PROBLEMS_TOLD and (where, message) not in self._told:
                self._told.add((where, message))
                yield replace(where, message=f"{zone_name(self.values.switchgear, zone)}: {message}")

    def outcomes(
        self,
        faults: Sequence[Fault],
        spread: Spread,
        budget: Budget,
        odds_of: Callable[[Zone], ZoneOdds] | None = None,
        likelihood_of: Callable[[Zone], Floats] | None = None,
        *,
        with_idle_overtrips: bool = False,
    ) -> Outcomes:
        return Outcomes(
            faults,
            spread,
            odds_of or self.odds_of,
            self.index,
            self.cut_off,
            budget,
            may_overtrip=self.may_misoperate,
            with_idle_overtrips=with_idle_overtrips,
            likelihood_of=likelihood_of,
        )

    @cached_property
    def levels(self) -> list[LoadLevel]:
        study = self.values.study
        stated = study.load_levels or [pb.GridLoadLevel(name="the case's load", load=1, duration_hours=1)]
        year = sum(level.duration_hours for level in stated)
        return [
            LoadLevel(
                level.name,
                level.load,
                level.duration_hours / year,
                losses_of(self.values.equipment.flow_network(self.rating, level.load), optional(study, "ramp_up")),
            )
            for level in stated
        ]

    def risk(self, mwh_per_year: float) -> GridRisk:
        return GridRisk(
            energy_not_supplied_mwh_per_year=mwh_per_year, cost_per_year=mwh_per_year * self.value_of_lost_load
        )


def _or_usual(stated: float | None, usual: float) -> float:
    return usual if stated is None else stated
