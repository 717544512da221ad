"""Checks how a study says that a device fails, and turns that into a probability model."""

from dataclasses import dataclass

from tripwise import markov
from tripwise.catalog import check_failure_data
from tripwise.contract import Context
from tripwise.faulttree.events._evaluation_point import PeriodicSchedule
from tripwise.faulttree.events._expressions import Expressions
from tripwise.faulttree.events._probability_models import (
    SHORTEST_TIMED_CHECK_HOURS,
    Expressed,
    Inspected,
    MarkovOutcome,
    NeverRepaired,
    ProbabilityModel,
    Repairable,
    Source,
    Steady,
    Tested,
    Weibull,
)
from tripwise.schema import starts_with_number
from tripwise.v1.catalog_pb2 import FailureData
from tripwise.v1.fault_tree_pb2 import EventModel, MarkovEvent, TreeCondition

_BASES = ("probability", "part", "data", "expression", "weibull", "markov")
_WORDS = {"data": "figures of its own", "part": "a part", "probability": "a probability"}
# Of the time that a failure waits for its test.
_NOTABLE_SHARE = 0.05


@dataclass(frozen=True)
class MarkovUse:
    """A Markov model that is checked and not yet solved."""

    probability_model: MarkovOutcome
    prepared: "markov.MarkovModel"
    probability_path: str
    frequency_path: str
    field: str


class EventModels:
    """Each field is read once, however many devices it makes. `sources` are by `part.mode` or by field."""

    def __init__(self, context: Context, expressions: Expressions, *, linear: bool, checked_together: bool) -> None:
        self.sources: dict[str, Source] = {}
        self.markov_uses: list[MarkovUse] = []
        self.expressions = expressions
        self._context = context
        self._linear = linear
        self._checked_together = checked_together
        self._probability_models: dict[tuple[str, str], tuple[ProbabilityModel, str]] = {}

    def probability_model(self, model: EventModel, name: str, field: str, part: str) -> tuple[ProbabilityModel, str]:
        """The probability model, and the name of its part. `part` has any subtree parameter filled in."""
        given = model.ListFields()
        if len(given) == 1 and model.HasField("probability"):
            return self._constant(field, model.probability), ""
        if (field, part) not in self._probability_models:
            probability_model = self._probability_model(model, [item.name for item, _ in given], name, field, part)
            self._probability_models[field, part] = (
                probability_model or Steady(Source(field, 0.0, down_time_hours=1.0)),
                self._part_name(part, field),
            )
        return self._probability_models[field, part]

    def condition(self, condition: TreeCondition, field: str) -> ProbabilityModel:
        data = FailureData(unavailability=condition.probability)
        if condition.HasField("uncertainty"):
            data.uncertainty.CopyFrom(condition.uncertainty)
            check_failure_data(data, condition.name, self._context.findings, field)
        return Steady(self.sources.setdefault(field, Source.of(field, data)))

    def _constant(self, field: str, probability: float) -> ProbabilityModel:
        return Steady(self.sources.get(field) or self.sources.setdefault(field, Source(field, probability)))

    def _part_name(self, part: str, field: str) -> str:
        name = part.partition(".")[0]
        component = self._context.parts.component(name, f"{field}.part") if part else None
        return name if component and len(component.modes) == 1 else part

    def _probability_model(
        self, model: EventModel, given: list[str], name: str, field: str, part: str
    ) -> ProbabilityModel | None:
        findings = self._context.findings
        bases = [basis for basis in _BASES if basis in given]
        behaviour = model.WhichOneof("behaviour") if model.never_repaired or "never_repaired" not in given else None
        data = model.data
        if bases == ["probability", "data"] and not data.WhichOneof("basis"):
            data = FailureData(unavailability=model.probability)
            data.MergeFrom(model.data)
            bases = ["data"]
        if len(bases) != 1:
            both = " and ".join(_WORDS.get(basis, f"`{basis}`") for basis in bases)
            hint = "; to change a part's figures, define a part `from` it under `parts`" if part else ""
            wanted = "needs a probability, a part, a failure_rate or another model of how it fails"
            findings.error(
                field, f"{name!r} has {both}, and can have only one{hint}" if bases else f"{name!r} {wanted}"
            )
            return None
        if behaviour and bases[0] not in ("part", "data"):
            findings.error(field, f"{name!r}: {behaviour} needs a failure_rate, an mtbf or a part that has one")
            return None
        match bases[0]:
            case "probability":
                return self._constant(field, model.probability)
            case "expression":
                return Expressed(self.expressions.term(model.expression, f"{field}.expression"))
            case "weibull":
                return Weibull(model.weibull.scale_hours, model.weibull.shape, model.weibull.location_hours)
            case "markov":
                return self._markov(model.markov, name, f"{field}.markov")
            case "part":
                mode = self._context.parts.mode(part, f"{field}.part")
                if mode is None:
                    return None
                if mode.name not in self.sources:
                    self.sources[mode.name] = Source.of(mode.name, mode.data)
                source = self.sources[mode.name]
                if behaviour == "tested":
                    self._warn_of_displaced_figures(model, mode.data, source, name, field)
            case _:
                if not check_failure_data(data, name, findings, f"{field}.data"):
                    return None
                source = self.sources.setdefault(field, Source.of(field, data))
                if behaviour and source.is_rate and source.down_time_hours is not None:
                    findings.error(field, f"{name!r}: {behaviour} takes the place of down_time and detection; give one")
        return self._behaving(model, behaviour, source, name, field)

    def _warn_of_displaced_figures(
        self, model: EventModel, data: FailureData, source: Source, name: str, field: str
    ) -> None:
        """A test takes the place of a part's own way of being found and repaired, which is easily overlooked."""
        test = model.tested
        if len(data.detection) > 1:
            note = "all its failures stay hidden until this test, as the `detection` of {} is not used"
        elif not test.repair_time_hours and (source.down_time_hours or 0) > _NOTABLE_SHARE * test.interval_hours / 2:
            note = "repair takes no time, as the down time of {} is not used; give the test a `repair_time`"
        else:
            return
        self._context.findings.warn(field, f"{name!r}: {note.format(repr(source.name))}")

    def _behaving(
        self, model: EventModel, behaviour: str | None, source: Source, name: str, field: str
    ) -> ProbabilityModel | None:
        findings = self._context.findings
        if behaviour and not source.has_rate:
            findings.error(field, f"{name!r}: {behaviour} needs a failure rate, and there is only an unavailability")
            return None
        if behaviour == "repairable":
            return Repairable(source=source, repair_time_hours=model.repairable.repair_time_hours)
        if behaviour == "tested":
            test = model.tested
            if test.duration_hours >= test.interval_hours > 0:
                findings.error(f"{field}.tested", f"{name!r}: a test must be shorter than the test interval")
            first = test.first_test_hours if test.HasField("first_test_hours") else test.interval_hours
            return Tested(
                source=source,
                schedule=PeriodicSchedule(test.interval_hours, first, test.duration_hours),
                repair_time_hours=test.repair_time_hours,
                coverage=test.coverage if test.HasField("coverage") else 1.0,
            )
        if behaviour or (source.is_rate and source.down_time_hours is None):
            return NeverRepaired(source)
        if self._checked_together and any(way.interval_hours >= SHORTEST_TIMED_CHECK_HOURS for way in source.detection):
            return Inspected(source)
        return Steady(source, linear=self._linear)

    def _markov(self, event: MarkovEvent, name: str, field: str) -> ProbabilityModel | None:
        prepared = markov.prepare(event.model, self._context, f"{field}.model")
        headlines = list(markov.default_outputs(event.model))
        if not event.probability and len(headlines) != 1:
            choices = f", such as {' or '.join(headlines[:4])}" if headlines else ""
            self._context.findings.error(field, f"{name!r}: say which result is its `probability`{choices}")
            return None
        probability = event.probability or headlines[0]
        figures, _, last = probability.rpartition(".")
        frequency = event.frequency or (f"{figures}.frequency_per_year" if last == "unavailability" else "")
        probability_model = MarkovOutcome(
            has_frequency=bool(frequency),
            is_steady=probability.startswith("long_run."),
            is_periodic_mean=bool(event.model.tests),
        )
        self.markov_uses.append(MarkovUse(probability_model, prepared, probability, frequency, field))
        return probability_model

    def hint_for(self, name: str) -> str:
        """A part's name or a number is not an input, as it would not say whether two mentions are one device."""
        if starts_with_number(name) and not name.isdigit():
            return f"; for a new device of that probability write {{probability: {name}}}"
        part = name.partition(".")[0]
        if any(part == own.name for own in self._context.study.parts) or self._context.catalog.component(part):
            return (
                f"; for a new device of that part write {{part: {name}}}, and for a shared one name it under `events`"
            )
        return ""
