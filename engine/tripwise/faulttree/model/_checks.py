"""Whether a model's numbers are in range, and whether it has what the questions asked of it need."""

from collections.abc import Sequence

from tripwise.core import Findings, Problem, did_you_mean
from tripwise.faulttree.events import (
    EvaluationPoint,
    Expressed,
    Inspected,
    MarkovOutcome,
    ProbabilityModel,
    Steady,
    Term,
    Tested,
    whole_of,
)
from tripwise.faulttree.model._graph import NEGATIVE, POSITIVE, Event
from tripwise.faulttree.model._model import Model, Top
from tripwise.faulttree.model._redundancy import redundant_pair
from tripwise.schema import given_fields
from tripwise.v1.fault_tree_pb2 import TOP_MEASURE_FREQUENCY, TOP_MEASURE_MEAN_PROBABILITY, FaultTreeStudy

_MAX_NAMED = 20


def asks_for_frequency(study: FaultTreeStudy, top: Top) -> bool:
    return study.frequency or top.measure == TOP_MEASURE_FREQUENCY


def asks_for_mean(study: FaultTreeStudy, top: Top) -> bool:
    return study.time_average or top.measure == TOP_MEASURE_MEAN_PROBABILITY


def check_model(model: Model, findings: Findings) -> list[Event]:
    """Returns the events that the analysis will meet."""
    was_sound = not findings.errors
    _check_numbers(model, findings)
    _check_groups(model, findings)
    events = model.graph.events_under(*model.roots, *model.graph.dynamic_nodes)
    if was_sound:
        _check_time(model, events, findings)
        _check_options(model, events, findings)
        for top in model.tops:
            if asks_for_frequency(model.study, top):
                check_rates(model, top.name, top.node, findings)
        if warning := product_of_means_warning(model, events):
            findings.add_warnings([warning])
    return events


def product_of_means_warning(model: Model, events: Sequence[Event]) -> Problem | None:
    if not (pair := product_of_means(model, events)):
        return None
    first, second = pair
    return Problem(
        f"{first.name!r} and {second.name!r} back each other up and are checked periodically. A mean "
        "unavailability is multiplied by the other, which is too low if they are checked together (by a "
        "quarter for two); write `checked_together: true` or give both `tested`, and ask for the "
        "time_average, or put both in one Markov model",
        first.field,
    )


def out_of_range(name: str, field: str, terms: Sequence[Term], value: float, point: EvaluationPoint) -> Problem:
    """Why a probability is not from 0 to 1, or is NaN."""
    for term in terms:
        if value != value and (fault := term.fault(point)):
            place, reason = fault
            return Problem(f"{name!r}: {reason}", place or field)
    return Problem(f"{name!r}: its probability comes to {value:.6g}, and must be from 0 to 1", field)


def _check_numbers(model: Model, findings: Findings) -> None:
    point = model.point
    faulty = {problem.field for problem in findings.errors}
    seen: set[ProbabilityModel] = set()
    first_users: dict[ProbabilityModel, Event] = {}
    for event in model.graph.events:
        first_users.setdefault(event.probability_model, event)
    for event in first_users.values():
        probability_model = whole_of(event.probability_model)
        if probability_model in seen or not (
            probability_model.terms or (isinstance(probability_model, Steady) and probability_model.linear)
        ):
            continue
        seen.add(probability_model)
        if not 0 <= (value := float(probability_model.probability(point))) <= 1 and not (faulty and value != value):
            findings.add_errors([out_of_range(event.name, event.field, probability_model.terms, value, point)])
    for term in weights_of(model):
        if (value := float(term.value(point))) > 1:
            message = (
                f"a collected expression is {value:.6g}, so the sequences after it are frequencies, not probabilities"
            )
            findings.warn(term.field, message)
        elif not value >= 0 and not (faulty and value != value):
            findings.add_errors([out_of_range("collect-expression", term.field, [term], value, point)])
    for factors in model.factors:
        factors.check(point, findings)


def _check_groups(model: Model, findings: Findings) -> None:
    first: dict[str, Top] = {}
    baselines: dict[str, Top] = {}
    for top in model.tops:
        if top.is_ranked:
            group = top.definition.group
            if (other := first.setdefault(group, top)).measure != top.measure:
                findings.error(top.field, f"{top.name!r} is ranked with {other.name!r}, so they need the same measure")
            if top.definition.baseline and (other := baselines.setdefault(group, top)) is not top:
                findings.error(top.field, f"{top.name!r} and {other.name!r} cannot both be the baseline of one group")


def weights_of(model: Model) -> list[Term]:
    return list({term: None for outcome in model.outcomes for _, factors in outcome.paths for term in factors})


def depends_on_time(model: Model, events: Sequence[Event]) -> bool:
    return any(event.probability_model.is_timed for event in events) or any(term.is_timed for term in weights_of(model))


def _check_time(model: Model, events: Sequence[Event], findings: Findings) -> None:
    study, path = model.study, model.path
    spans = study.time_average or study.HasField("curve_points") or any(asks_for_mean(study, top) for top in model.tops)
    markov = next((event for event in events if isinstance(whole_of(event.probability_model), MarkovOutcome)), None)
    is_timed = depends_on_time(model, events)
    if markov and (spans or is_timed or study.HasField("mission_time_hours")):
        report = findings.warn if is_timed else findings.error
        remedy = "ask its own model for the time or the mean that is wanted"
        report(markov.field, f"{markov.name!r} keeps one value, whatever the study's mission time; {remedy}")
    if not is_timed:
        if markov:
            return
        if study.HasField("curve_points"):
            findings.error(f"{path}.curve_points", "nothing changes with time, so there is no curve")
        elif study.HasField("mission_time_hours") or spans:
            field = "mission_time_hours" if study.HasField("mission_time_hours") else "time_average"
            findings.warn(f"{path}.{field}", "nothing changes with time, so the results hold for any mission time")
    elif not study.HasField("mission_time_hours"):
        timed = (
            event
            for event in events
            if event.probability_model.is_timed and not isinstance(whole_of(event.probability_model), Expressed)
        )
        if event := next(timed, None):
            remedy = "give the study a mission_time or, for the long run, give the event a down_time alone"
            findings.error(event.field, f"{event.name!r} changes with time; {remedy}")
    elif spans and not study.mission_time_hours:
        findings.error(f"{path}.mission_time_hours", "a curve or a time average needs a mission time above 0")


def _check_options(model: Model, events: Sequence[Event], findings: Findings) -> None:
    study, path = model.study, model.path
    if study.linear_unavailability and not any(is_linear(event) for event in events):
        message = "no event is a rate with a down time, so linear_unavailability changes nothing"
        findings.warn(f"{path}.linear_unavailability", message)
    if study.checked_together and not any(isinstance(whole_of(event.probability_model), Inspected) for event in events):
        message = "no event has a `detection` with an interval of a day or more, so checked_together changes nothing"
        findings.warn(f"{path}.checked_together", message)
    if study.HasField("uncertainty"):
        terms = [*weights_of(model), *(term for event in events for term in event.probability_model.terms)]
        if not any(term.is_uncertain for term in terms) and not any(
            event.probability_model.source and event.probability_model.source.uncertainty for event in events
        ):
            findings.error(f"{path}.uncertainty", "no part, event or condition has an uncertainty to sample")
        if any(isinstance(whole_of(event.probability_model), MarkovOutcome) for event in events):
            findings.warn(f"{path}.uncertainty", "a Markov model's figures are not sampled; each keeps its one value")
    if not model.tops:
        for option in ("frequency", "best_test_interval"):
            if option in given_fields(study):
                findings.error(f"{path}.{option}", f"{option} is for top events, and the study has none")
    elif study.HasField("best_test_interval"):
        search, field = study.best_test_interval, f"{path}.best_test_interval"
        tested = tested_devices(model.graph.events_under(*(top.node for top in model.tops)))
        if not tested:
            findings.error(field, "no event is `tested`, so there is no test interval to choose")
        for index, name in enumerate(search.events if tested else ()):
            if name not in tested:
                findings.error(
                    f"{field}.events[{index}]", f"there is no tested event {name!r}{did_you_mean(name, tested)}"
                )
        varied = [tested[name] for name in search.events or tested if name in tested]
        if search.shortest_hours >= search.longest_hours:
            findings.error(field, "the shortest interval must be below the longest")
        elif any(probability_model.schedule.duration >= search.shortest_hours for probability_model in varied):
            findings.error(field, "the shortest interval must be longer than a test")
        elif others := [
            name
            for name, probability_model in tested.items()
            if probability_model in varied and name not in (search.events or tested)
        ]:
            findings.error(field, f"{others[0]!r} shares its test with an event that is named, so name it as well")


def is_linear(event: Event) -> bool:
    probability_model = whole_of(event.probability_model)
    return isinstance(probability_model, Steady) and probability_model.linear


def tested_devices(events: Sequence[Event]) -> dict[str, Tested]:
    """By the names that the study gives them, which for members of a common-cause group have no brackets."""
    return {
        event.name if probability_model is event.probability_model else event.name[1:-1]: probability_model
        for event in events
        if isinstance(probability_model := whole_of(event.probability_model), Tested) and not probability_model.devices
    }


def check_rates(model: Model, name: str, root: int, findings: Findings) -> None:
    graph, faults = model.graph, {}
    for index, sign in graph.polarities(root).items():
        if graph.nodes[index].kind != "event" or (event := graph.events[graph.nodes[index].value]).on_demand:
            continue
        probability_model, label = event.probability_model, event.part or event.name
        if sign & POSITIVE and not probability_model.knows_failures:
            if isinstance(whole_of(probability_model), Tested):
                faults[event.field] = f"{label!r} has a test duration, and a frequency cannot count test outages"
            else:
                remedy = "give it a failure_rate or a down_time, or mark it on_demand if it cannot start the top event"
                faults[event.field] = f"a frequency needs the failure rate of {label!r}; {remedy}"
        elif sign & NEGATIVE and not probability_model.knows_restorations:
            faults[event.field] = f"{label!r} is negated, so a frequency needs its rate of repair, which it lacks"
    for field, message in list(faults.items())[:_MAX_NAMED]:
        findings.error(field, message)
    if len(faults) > _MAX_NAMED:
        findings.error(model.path, f"{len(faults) - _MAX_NAMED:,} more events under {name!r} lack a rate")


def product_of_means(model: Model, events: Sequence[Event]) -> tuple[Event, Event] | None:
    """Two periodically checked events that back each other up, at least one of them given as a mean over its checks."""
    if not any(event.probability_model.is_periodic_mean for event in events):
        return None

    def traits(event: Event) -> list[str]:
        if event.probability_model.is_periodic_mean:
            return ["mean"]
        return ["timed"] if event.probability_model.schedules(model.point) else []

    return redundant_pair(model.graph, model.roots, traits, lambda *both: "mean" in both)
