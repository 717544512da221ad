"""Answers each question that a study asks of its top events and sequences."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

from tripwise._context import Context
from tripwise._errors import AnalysisError, BudgetExceededError
from tripwise.faulttree._checks import asks_for_frequency, asks_for_mean, depends_on_time, is_linear, weights_of
from tripwise.faulttree._graph import Event
from tripwise.faulttree._laws import SEARCH_STEPS, MarkovOutcome, switching_times, test_timings, whole_of
from tripwise.faulttree._logic import Array, Logic, RangePolicy, Shape, refuse
from tripwise.faulttree._model import Model, Top
from tripwise.faulttree._ranking import add_standings, groups_of
from tripwise.faulttree._setting import Setting
from tripwise.schema._fields import given_fields
from tripwise.schema._units import HOURS_PER_YEAR
from tripwise.v1.fault_tree_pb2 import (
    TOP_MEASURE_FREQUENCY,
    TOP_MEASURE_MEAN_PROBABILITY,
    FaultTreeResult,
    ProbabilityRange,
    SampledDistribution,
    SequenceResult,
    TopEventResult,
)
from tripwise.v1.provenance_pb2 import EXACTNESS_APPROXIMATE, EXACTNESS_ESTIMATE, EXACTNESS_EXACT

if TYPE_CHECKING:
    from tripwise.faulttree._sequences import Sequences
    from tripwise.faulttree._time_average import Average, Quantity, Timeline

    Mean = tuple[Timeline, Average]

# What exact methods may take of the time that is left, when an estimate could still answer the study.
_EXACT_SHARE = 0.7
_FEWEST_HITS = 10
_NEGLIGIBLE_DOUBT = 1e-7
_NEED_CUT_SETS = {"rare_event", "min_cut_upper_bound", "cut_sets", "cut_set_importance"}
_OF_LOGIC = {*_NEED_CUT_SETS, "gate_values", "importance", "single_points", "curve_points"}
_NEED_EXACT = {*_OF_LOGIC, "frequency", "time_average", "best_test_interval", "uncertainty"}


class Analysis:
    def __init__(self, model: Model, events: Sequence[Event], context: Context) -> None:
        self._model, self._events, self._context = model, events, context
        self._study, self._budget = model.study, context.budget
        self._asked = given_fields(model.study)
        self._result = FaultTreeResult()
        self._provenance = self._result.provenance
        self._provenance.exactness = EXACTNESS_EXACT
        self._inputs_exactness = EXACTNESS_EXACT
        self._setting = model.setting
        self._methods: dict[str, None] = {}
        # Each quantity to be sampled, with the message that takes its statistics. Top events come first, in order.
        self._sampled: list[tuple[Quantity, SampledDistribution]] = []

    def run(self) -> FaultTreeResult:
        model, result, provenance = self._model, self._result, self._provenance
        if depends_on_time(model, self._events):
            result.mission_time_hours = model.setting.time_hours
        if model.event_models.markov_uses:
            self._solve_markov_events()
        for place, top in enumerate(model.tops):
            self._budget.progress("top events", place / len(model.tops))
            self._top(top, result.top_events.add(name=top.name, label=top.definition.label, measure=top.measure))
        add_standings(model.tops, result.top_events)
        if model.outcomes:
            self._sequences()
        if self._sampled:
            self._sample()
        provenance.method = "; ".join(self._methods)
        provenance.exactness = max(
            [
                provenance.exactness,
                *(top.exactness for top in result.top_events),
                *(item.exactness for item in result.sequences),
            ]
        )
        if self._study.linear_unavailability and any(map(is_linear, self._events)):
            provenance.approximations.append("A rate λ with a down time T is taken as λT, in place of λT/(1+λT).")
        if self._study.rare_event:
            provenance.approximations.append(
                "The rare-event value, given beside the probability, is a sum over the minimal cut sets."
            )
        return result

    def _solve_markov_events(self) -> None:
        from tripwise.faulttree._markov_events import solve_markov_events

        needed = {law for event in self._events if isinstance(law := whole_of(event.law), MarkovOutcome)}
        uses = [use for use in self._model.event_models.markov_uses if use.law in needed]
        self._setting = replace(self._setting, replaced=solve_markov_events(uses, self._context, self._provenance))
        self._inputs_exactness = self._provenance.exactness
        if uses and self._result.HasField("mission_time_hours"):
            self._inputs_exactness = max(self._inputs_exactness, EXACTNESS_APPROXIMATE)
            self._provenance.approximations.append("An event from a Markov model has the same value at all times.")

    def _top(self, top: Top, result: TopEventResult) -> None:
        study, logic = self._study, Logic(self._model.graph, [top.node], self._budget)
        if top.definition.HasField("reference"):
            result.reference.CopyFrom(top.definition.reference)
        wants_frequency, wants_mean = asks_for_frequency(study, top), asks_for_mean(study, top)
        if not (wants_frequency or wants_mean or self._asked & _NEED_EXACT):
            result.MergeFrom(self._probability_alone(logic))
            return
        mean = self._of_logic(logic, result, wants_mean=wants_mean)
        quantity: Quantity = logic.first_root
        if mean and top.measure == TOP_MEASURE_MEAN_PROBABILITY:
            quantity = mean[0].sampled_average(mean[1])
        if wants_frequency:
            often = self._frequency(logic, result, wants_mean=wants_mean)
            quantity = often if top.measure == TOP_MEASURE_FREQUENCY else quantity
        if "best_test_interval" in self._asked:
            from tripwise.faulttree._test_interval import best_test_interval

            if best := best_test_interval(logic, study.best_test_interval, self._setting):
                result.best_test_interval.CopyFrom(best)
        if "uncertainty" in self._asked:
            self._sampled.append((quantity, result.uncertainty))

    def _frequency(self, logic: Logic, result: TopEventResult, *, wants_mean: bool) -> "Quantity":
        """Returns it as a quantity to sample."""
        from tripwise.faulttree._frequency import Frequency

        frequency, setting = Frequency(logic), self._setting
        mean = self._mean(frequency.batch, logic.events, result) if wants_mean else None

        def without(perfect: Collection[str]) -> float:
            if mean:
                return mean[0].mean_of(partial(frequency.batch, perfect=perfect), mean[1], setting)
            return frequency.at(setting, perfect)

        per_year = result.frequency_per_year = without(())
        if not math.isfinite(per_year):
            raise AnalysisError(f"the frequency of {result.name!r} is not finite at this mission time")
        result.mean_time_between_years = 1 / per_year if per_year else math.inf
        if per_year:
            frequency.add_criticalities(result, without)
            if not any(event.law.is_timed for event in logic.events):
                result.mean_duration_hours = result.probability / per_year * HOURS_PER_YEAR
        return mean[0].sampled_average(mean[1]) if mean else frequency.batch

    def _attempt(self, logic: Logic) -> list[float] | None:
        """The roots' probabilities, or None if no exact method fits with time left over for an estimate."""
        logic.budget = self._budget.narrowed(seconds=_EXACT_SHARE * self._budget.seconds_left)
        try:
            return logic.compiled.probabilities(logic.vector(self._setting))
        except BudgetExceededError:
            self._budget.check()
            return None

    def _probability_alone(self, logic: Logic) -> TopEventResult:
        if values := self._attempt(logic):
            result = self._exactly(logic)
            result.probability = values[0]
            return result
        return self._estimate(logic)

    def _estimate(self, logic: Logic) -> TopEventResult:
        from tripwise.boolean._networks import estimate_root

        is_last = not self._model.outcomes and len(self._result.top_events) == len(self._model.tops)
        share = self._budget.narrowed(seconds=self._budget.seconds_left / (1 if is_last else 2))
        estimate = estimate_root(logic.circuit, logic.literals[0], logic.vector(self._setting), share)
        method = "importance sampling, as no exact method fitted the budget"
        self._methods[method] = None
        self._provenance.seed = 0
        self._provenance.approximations.append(
            f"{logic.graph.nodes[logic.roots[0]].name} is estimated from {estimate.samples:,} samples. It lies from "
            f"{estimate.lower_bound:.6g} to {estimate.upper_bound:.6g} for certain. Raise `limits` for the exact value."
        )
        return TopEventResult(
            probability=estimate.probability,
            method=method,
            exactness=EXACTNESS_ESTIMATE,
            range=ProbabilityRange(
                low=estimate.low,
                high=estimate.high,
                confidence=estimate.confidence,
                range_only=estimate.effective_hits < _FEWEST_HITS,
            ),
        )

    def _exactly(self, logic: Logic) -> TopEventResult:
        """The method and exactness of a logic that has compiled."""
        self._methods[logic.compiled.method] = None
        is_approximate = self._study.linear_unavailability and any(map(is_linear, logic.events))
        exactness = max(self._inputs_exactness, EXACTNESS_APPROXIMATE if is_approximate else EXACTNESS_EXACT)
        return TopEventResult(method=logic.compiled.method, exactness=exactness)

    def _of_logic(self, logic: Logic, result: TopEventResult, *, wants_mean: bool) -> "Mean | None":
        """The answers that a top event and a sequence have in common."""
        study, vector = self._study, logic.vector(self._setting)
        result.probability = logic.compiled.probabilities(vector, before_importance=study.importance)[0]
        result.MergeFrom(self._exactly(logic))
        mean = self._mean(logic.first_root, logic.events, result) if wants_mean else None
        if wants_mean:
            result.mean_probability = mean[1].mean if mean else result.probability
        if mean and self._asked & {"rare_event", "min_cut_upper_bound", "cut_sets", "gate_values"}:
            self._note("Gate values, cut sets and the sums over them hold at the mission time, and are not means.")
        sets = None
        if self._asked & _NEED_CUT_SETS:
            from tripwise.boolean._minimal_solutions import minimal_cut_sets
            from tripwise.faulttree._cut_sets import add_cut_sets

            sets = minimal_cut_sets(logic.compiled, 0, self._budget)
            add_cut_sets(result, sets, logic, vector, study, self._provenance)
        if study.importance or study.cut_set_importance or study.single_points:
            from tripwise.faulttree._importance import add_importance, add_single_points

            moments = [(1.0, vector)]
            if mean:
                times = mean[1].times
                self._budget.require_memory(50 * len(times) * len(vector), "importance over the mission time")
                matrix = logic.matrix(Setting(times, self._setting.replaced), times.shape, refuse)
                moments = list(zip(mean[1].weights.tolist(), matrix.T.tolist(), strict=True))
            if study.importance or study.cut_set_importance:
                add_importance(result, logic, moments, sets if study.cut_set_importance else None)
            if study.single_points:
                add_single_points(result, logic, moments)
        if study.gate_values:
            from tripwise.faulttree._gate_values import add_gate_values

            add_gate_values(result, logic, self._setting)
        if study.curve_points:
            timeline = self._timeline(logic.first_root, logic.events)
            times, values = timeline.curve(study.curve_points, self._setting)
            result.curve.times_hours.extend(times.tolist())
            result.curve.probabilities.extend(values.tolist())
        return mean

    def _note(self, approximation: str) -> None:
        if approximation not in self._provenance.approximations:
            self._provenance.approximations.append(approximation)

    def _timeline(self, quantity: "Quantity", events: Sequence[Event]) -> "Timeline":
        from tripwise.faulttree._time_average import Timeline, schedules_of

        return Timeline(quantity, schedules_of((event.law for event in events), self._setting), len(events))

    def _mean(
        self, quantity: "Quantity", events: Sequence[Event], result: TopEventResult | SequenceResult
    ) -> "Mean | None":
        """Over the mission; None when nothing changes with time. A doubtful mean lowers the result's exactness."""
        if not any(event.law.is_timed for event in events):
            return None
        timeline = self._timeline(quantity, events)
        average = timeline.average(0.0, self._setting.time_hours, self._setting)
        self._methods["time averages by adaptive quadrature between tests"] = None
        doubts = []
        if average.doubt > _NEGLIGIBLE_DOUBT:
            doubts.append(f"A mean of {result.name!r} is too steep to resolve where {average.doubt:.1g} of it lies.")
        if None in switching_times([term for event in events for term in event.law.terms]):
            doubts.append(f"An expression steps in time, and its mean is found from {SEARCH_STEPS:,} even pieces.")
        for doubt in doubts:
            self._note(doubt)
            result.exactness = max(result.exactness, EXACTNESS_APPROXIMATE)
        return timeline, average

    def _sequences(self) -> None:
        from tripwise.faulttree._sequences import Sequences

        graph, outcomes = self._model.graph, self._model.outcomes
        sequences = Sequences(self._model, self._budget)
        shared = sequences.logic
        needs_exact = self._asked & _NEED_EXACT
        if (
            of_nodes := shared.compiled.probabilities(shared.vector(self._setting))
            if needs_exact
            else self._attempt(shared)
        ):
            values = sequences.combined(of_nodes, self._setting)
            manners = [self._exactly(shared)] * len(outcomes)
        else:
            values, manners = self._sequences_apart(sequences)
        for place, (outcome, value, manner) in enumerate(zip(outcomes, values, manners, strict=True)):
            result = self._result.sequences.add(
                name=outcome.name,
                probability=value,
                initiating_event=outcome.initiating_event,
                method=manner.method,
                exactness=manner.exactness,
                range=manner.range if manner.HasField("range") else None,
                label=outcome.label,
            )
            if value > 1 + 1e-9 and not sequences.frequencies:
                self._context.findings.warn(outcome.field, f"the paths to {outcome.name!r} sum to more than 1")
            quantity: Quantity = partial(_one_sequence, sequences, place)
            if self._study.time_average:
                if mean := self._mean(quantity, sequences.events, result):
                    value, quantity = mean[1].mean, mean[0].sampled_average(mean[1])
                result.mean_probability = value
            if outcome.frequency_per_year is not None:
                result.frequency_per_year = outcome.frequency_per_year * value
            if "uncertainty" in self._asked:
                self._sampled.append((quantity, result.uncertainty))
            if self._asked & _OF_LOGIC:
                if any(factors for _, factors in outcome.paths):
                    note = f"{outcome.name!r} collects expressions, so it has no cut sets, importance, gates or curve"
                    self._context.findings.warn(outcome.field, note)
                else:
                    result.logic.name = outcome.name
                    self._of_logic(
                        Logic(graph, [outcome.paths[0][0]], self._budget),
                        result.logic,
                        wants_mean=self._study.time_average,
                    )

    def _sequences_apart(self, sequences: "Sequences") -> tuple[list[float], list[TopEventResult]]:
        """For sequences that were too hard together: each is exact or an estimate by itself."""
        pieces = [
            self._probability_alone(Logic(self._model.graph, [node], self._budget)) for node in sequences.logic.roots
        ]
        for piece in pieces:
            if not piece.HasField("range"):
                piece.range.CopyFrom(ProbabilityRange(low=piece.probability, high=piece.probability, confidence=1))
        lows = sequences.combined([piece.range.low for piece in pieces], self._setting)
        highs = sequences.combined([piece.range.high for piece in pieces], self._setting)
        manners, remaining = [], iter(pieces)
        for outcome, low, high in zip(self._model.outcomes, lows, highs, strict=True):
            own = [next(remaining) for _ in outcome.paths]
            worst = max(own, key=lambda piece: piece.exactness)
            confidence = max(0.0, 1 - sum(1 - piece.range.confidence for piece in own))
            is_rough = any(piece.range.range_only for piece in own)
            spread = (
                ProbabilityRange(low=low, high=high, confidence=confidence, range_only=is_rough) if low < high else None
            )
            manners.append(TopEventResult(method=worst.method, exactness=worst.exactness, range=spread))
        return sequences.combined([piece.probability for piece in pieces], self._setting), manners

    def _sample(self) -> None:
        from tripwise.faulttree._sampling import Sampler, chance_of_beating

        model = self._model
        terms = [*weights_of(model), *(term for event in self._events for term in event.law.terms)]
        timings = [*chain.from_iterable(test_timings(terms)), *filter(None, switching_times(terms))]
        takes_means = self._study.time_average or any(asks_for_mean(self._study, top) for top in model.tops)
        if takes_means and any(term.is_uncertain for term in timings):
            raise AnalysisError(
                "sampling a mean probability is not supported where the times of tests or steps are uncertain"
            )
        sampler = Sampler(self._study.uncertainty, self._events, weights_of(model), model.path)
        samples = sampler.run([quantity for quantity, _ in self._sampled], self._setting, self._budget)
        for row, (_, statistics) in zip(samples, self._sampled, strict=True):
            statistics.CopyFrom(sampler.describe(row))
        for places, _ in groups_of(model.tops):
            for place in places:
                self._budget.check()
                for other in places:
                    if other != place:
                        chance = chance_of_beating(samples[place], samples[other])
                        self._result.top_events[place].standing.beats.add(
                            name=model.tops[other].name, probability=chance
                        )
        sampler.record(self._provenance)
        self._provenance.exactness = max(self._provenance.exactness, EXACTNESS_ESTIMATE)


def _one_sequence(sequences: "Sequences", place: int, setting: Setting, shape: Shape, policy: RangePolicy) -> Array:
    return sequences.batch(setting, shape, policy)[place]
