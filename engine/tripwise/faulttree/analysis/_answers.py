"""What can be said of one top event or sequence: exactly where that fits the budget, and else as an estimate."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from tripwise.core import AnalysisError, Budget, BudgetExceededError
from tripwise.faulttree.analysis._compiled_trees import CompiledTrees, Quantity, RangePolicy, Shape, refuse
from tripwise.faulttree.events import EvaluationPoint
from tripwise.faulttree.model import NEED_CUT_SETS, Event, Model, is_linear
from tripwise.schema import HOURS_PER_YEAR, given_fields
from tripwise.v1.fault_tree_pb2 import (
    ProbabilityRange,
    SequenceResult,
    TopEventResult,
)
from tripwise.v1.provenance_pb2 import EXACTNESS_APPROXIMATE, EXACTNESS_ESTIMATE, EXACTNESS_EXACT, Provenance

if TYPE_CHECKING:
    from tripwise.core import Floats
    from tripwise.faulttree.analysis._frequency import Frequency
    from tripwise.faulttree.analysis._time_average import Average, Timeline


# What exact methods may take of the time that is left, when an estimate could still answer the study.
_EXACT_SHARE = 0.7
_MIN_HITS = 10
_NEGLIGIBLE_DOUBT = 1e-7
_NEGLIGIBLE_DOUBT_OF_A_SAMPLE = 1e-4
_NOT_MEANS = "Gate values, cut sets and the sums over them hold at the mission time, and are not means."


class Mean(NamedTuple):
    """A quantity over time, and its mean over the mission."""

    timeline: "Timeline"
    average: "Average"


class Answers:
    """Notes its caveats in `provenance`, whose exactness must be that of the inputs. `methods` are those used."""

    def __init__(self, model: Model, point: EvaluationPoint, budget: Budget, provenance: Provenance) -> None:
        self.methods: dict[str, None] = {}
        self._study, self._point, self._budget = model.study, point, budget
        self._asked = given_fields(model.study)
        self._provenance = provenance
        self._inputs_exactness = provenance.exactness

    def frequency(self, trees: CompiledTrees, result: TopEventResult, mean_probability: Mean | None) -> Quantity:
        """Adds the frequency, which is a mean if the probability is. Returns it as a quantity to sample."""
        from tripwise.faulttree.analysis._frequency import Frequency

        frequency, point = Frequency(trees), self._point
        mean = self._mean_frequency(frequency, mean_probability, result) if mean_probability else None

        def without(perfect: Collection[str]) -> float:
            if mean:
                return mean.timeline.mean_of(partial(frequency.batch, perfect=perfect), mean.average, point)
            return frequency.at(point, perfect)

        per_year = result.frequency_per_year = mean.average.mean if mean else without(())
        if not math.isfinite(per_year):
            raise AnalysisError(f"the frequency of {result.name!r} is not finite at this mission time")
        is_timed = any(event.probability_model.is_timed for event in trees.events)
        if is_timed and not mean:
            self._add_mean_time_between(frequency, trees, result)
        else:
            result.mean_time_between_years = _reciprocal(per_year)
        if per_year:
            frequency.add_criticalities(result, without)
            if not is_timed:
                begun = max(0.0, result.probability - frequency.standing_probability(point))
                result.mean_duration_hours = begun / per_year * HOURS_PER_YEAR
        return self.sampled(mean) if mean else frequency.batch

    def _add_mean_time_between(self, frequency: "Frequency", trees: CompiledTrees, result: TopEventResult) -> None:
        """The mission divided by the events expected in it, as the reciprocal of an instant's frequency is no mean."""
        if not self._point.time_hours:
            return
        try:
            mean_probability = self.mean(trees.first_root, trees.events, [result])
            mean = self._mean_frequency(frequency, mean_probability, result) if mean_probability else None
        except BudgetExceededError:
            raise
        except AnalysisError as error:
            self._note(f"{result.name!r} is given no mean time between events, as {error}.")
            return
        if mean:
            result.mean_time_between_years = _reciprocal(mean.average.mean)

    def _mean_frequency(self, frequency: "Frequency", probability: Mean, result: TopEventResult) -> Mean:
        """The mean frequency, whose integral is checked against the change in probability."""
        point, end = self._point, float(self._point.time_hours)
        timeline = replace(probability.timeline, quantity=frequency.batch)
        average = timeline.average(0.0, end, point, probability.average)
        self.weigh(average, [result])
        expected = average.mean * end / HOURS_PER_YEAR
        needed = frequency.unexplained_change(expected, probability.timeline.at(average.edges, point))
        if needed is not None:
            self._note(
                f"The frequency of {result.name!r} adds up to {expected:.8g} events over the mission, "
                f"but its probability rises by {needed:.8g}."
            )
            result.exactness = max(result.exactness, EXACTNESS_APPROXIMATE)
        return Mean(timeline, average)

    def attempt(self, trees: CompiledTrees) -> list[float] | None:
        """The roots' probabilities, or None if no exact method fits with time left over for an estimate."""
        trees.budget = self._budget.narrowed(seconds=_EXACT_SHARE * self._budget.seconds_left)
        try:
            return trees.compiled.probabilities(trees.vector(self._point))
        except BudgetExceededError:
            self._budget.check()
            return None

    def probability_alone(self, trees: CompiledTrees, *, is_last: bool = False) -> TopEventResult:
        """An estimate leaves half of the time to what follows, unless it is the last."""
        if values := self.attempt(trees):
            result = self.exactly(trees)
            result.probability = values[0]
            return result
        seconds = self._budget.seconds_left if is_last else self._budget.seconds_left / 2
        return self._estimate(trees, self._budget.narrowed(seconds=seconds))

    def _estimate(self, trees: CompiledTrees, share: Budget) -> TopEventResult:
        from tripwise.boolean import estimate_root

        estimate = estimate_root(trees.circuit, trees.literals[0], trees.vector(self._point), share)
        method = "importance sampling, as no exact method fitted the budget"
        self.methods[method] = None
        self._provenance.seed = 0
        self._provenance.approximations.append(
            f"{trees.graph.nodes[trees.roots[0]].name} is estimated from {estimate.samples:,} samples. It lies from "
            f"{estimate.lower_bound:.6g} to {estimate.upper_bound:.6g} for certain. Raise `limits` for the exact value."
        )
        range_only = estimate.effective_hits < _MIN_HITS
        return TopEventResult(
            probability=None if range_only else estimate.probability,
            method=method,
            exactness=EXACTNESS_ESTIMATE,
            range=ProbabilityRange(
                low=estimate.low, high=estimate.high, confidence=estimate.confidence, range_only=range_only
            ),
        )

    def exactly(self, trees: CompiledTrees) -> TopEventResult:
        """The method and exactness of trees that have compiled."""
        self.methods[trees.compiled.method] = None
        is_approximate = self._study.linear_unavailability and any(map(is_linear, trees.events))
        exactness = max(self._inputs_exactness, EXACTNESS_APPROXIMATE if is_approximate else EXACTNESS_EXACT)
        return TopEventResult(method=trees.compiled.method, exactness=exactness)

    def add_answers(self, trees: CompiledTrees, result: TopEventResult, *, wants_mean: bool) -> Mean | None:
        """The answers that a top event and a sequence have in common."""
        study, vector = self._study, trees.vector(self._point)
        result.probability = trees.compiled.probabilities(vector, before_importance=study.importance)[0]
        result.MergeFrom(self.exactly(trees))
        mean = self.mean(trees.first_root, trees.events, [result]) if wants_mean else None
        if wants_mean:
            result.mean_probability = mean.average.mean if mean else result.probability
        if mean and self._asked & {"rare_event", "min_cut_upper_bound", "cut_sets", "gate_values"}:
            self._note(_NOT_MEANS)
        sets = None
        if self._asked & NEED_CUT_SETS:
            from tripwise.faulttree.analysis._cut_sets import CutSetAnswers

            sets = CutSetAnswers(trees, vector, study, self._budget, self._provenance).add_to_top(result)
        if study.importance or study.cut_set_importance or study.single_points:
            from tripwise.faulttree.analysis._importance import add_importance, add_single_points

            moments = [(1.0, vector)]
            if mean:
                times = mean.average.times
                self._budget.require_memory(50 * len(times) * len(vector), "importance over the mission time")
                matrix = trees.matrix(EvaluationPoint(times, self._point.replaced), times.shape, refuse)
                moments = list(zip(mean.average.weights.tolist(), matrix.T.tolist(), strict=True))
            if study.importance or study.cut_set_importance:
                add_importance(result, trees, moments, sets if study.cut_set_importance else None)
            if study.single_points:
                add_single_points(result, trees, moments)
        if study.gate_values:
            from tripwise.faulttree.analysis._gate_values import add_gate_values

            add_gate_values(result, trees, vector)
        if study.curve_points:
            from tripwise.faulttree.analysis._time_average import Timeline

            timeline = Timeline(trees.first_root, trees.events, self._budget)
            times, values = timeline.curve(study.curve_points, self._point)
            result.curve.times_hours.extend(times.tolist())
            result.curve.probabilities.extend(values.tolist())
        return mean

    def can_search(self, questions: Collection[str]) -> bool:
        """Whether, of these questions, the study asks only for cut sets that a search finds with no exact method."""
        if not (asked := self._asked.intersection(questions)) or asked - NEED_CUT_SETS:
            return False
        from tripwise.faulttree.analysis._cut_sets import can_search

        return can_search(self._study)

    def add_searched_cut_sets(
        self, trees: CompiledTrees, results: dict[int, TopEventResult], *, has_compiled: bool
    ) -> None:
        """Adds cut sets to the results of the roots at those places."""
        from tripwise.faulttree.analysis._cut_sets import CutSetAnswers

        if self._study.time_average and any(event.probability_model.is_timed for event in trees.events):
            self._note(_NOT_MEANS)
        answers = CutSetAnswers(trees, trees.vector(self._point), self._study, self._budget, self._provenance)
        answers.add_by_search(results, has_compiled=has_compiled)

    def estimate_with_cut_sets(self, trees: CompiledTrees, result: TopEventResult) -> None:
        """For a top event that no exact method fitted."""
        result.MergeFrom(self._estimate(trees, self._budget.narrowed(seconds=self._budget.seconds_left / 2)))
        self.add_searched_cut_sets(trees, {0: result}, has_compiled=False)

    def _note(self, approximation: str) -> None:
        if approximation not in self._provenance.approximations:
            self._provenance.approximations.append(approximation)

    def mean(
        self, quantity: Quantity, events: Sequence[Event], results: Sequence[TopEventResult | SequenceResult]
    ) -> Mean | None:
        """The mean over the mission of a quantity with a row for each result; None when nothing changes with time."""
        if not any(event.probability_model.is_timed for event in events):
            return None
        from tripwise.faulttree.analysis._time_average import Timeline

        timeline = Timeline(quantity, events, self._budget, len(results))
        average = timeline.average(0.0, float(self._point.time_hours), self._point)
        self.methods["time averages by adaptive quadrature between tests"] = None
        self.weigh(average, results)
        return Mean(timeline, average)

    def weigh(self, average: "Average", results: Sequence[TopEventResult | SequenceResult]) -> None:
        """Notes what is doubtful in a mean, and lowers the exactness of the results that rest on it."""
        doubts = []
        if average.doubt > _NEGLIGIBLE_DOUBT:
            name = repr(results[0].name) if len(results) == 1 else "the sequences"
            doubts.append(f"A mean of {name} is too steep to resolve, and may be off by {average.doubt:.1g} of itself.")
        if not average.is_complete:
            doubts.append(
                "An expression steps on several quantities that vary at once. Their turning points are sought on a "
                "grid, so a brief step may be missing from its mean."
            )
        for doubt in doubts:
            self._note(doubt)
            for result in results:
                result.exactness = max(result.exactness, EXACTNESS_APPROXIMATE)

    def sampled(self, mean: Mean, row: int = 0) -> Quantity:
        """One row of the mean, as a quantity to sample."""

        def note_doubt(doubt: float) -> None:
            if doubt > _NEGLIGIBLE_DOUBT_OF_A_SAMPLE:
                self._note("The means of some samples are too steep to resolve.")

        def of_row(point: EvaluationPoint, shape: Shape, policy: RangePolicy) -> "Floats":
            values: Floats = mean.timeline.sampled_average(mean.average, point, shape, policy, note_doubt)[row]
            return values

        return of_row


def _reciprocal(value: float) -> float:
    return 1 / value if value else math.inf
