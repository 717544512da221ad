"""The minimal cut sets or prime implicants of top events and sequences, and the approximations made from them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, islice
from typing import NamedTuple

from tripwise import boolean
from tripwise.boolean import CutSets
from tripwise.core import Budget, BudgetExceededError, cached_property
from tripwise.faulttree.analysis._compiled_trees import CompiledTrees
from tripwise.faulttree.model import NEGATIVE
from tripwise.schema import count_text
from tripwise.v1.fault_tree_pb2 import CutSetOptions, CutSetSummary, FaultTreeStudy, TopEventResult
from tripwise.v1.provenance_pb2 import Provenance

DEFAULT_LISTED = 10

MEANING_UNDER_NEGATION = (
    "The tree has negation. Each set is a least set of events that causes the top event when all other events are "
    "false; what must be false is left out. The rare-event value and the upper bound are those of these sets, and so "
    "may be far above the exact probability."
)
MEANING_OF_IMPLICANTS = (
    "Each prime implicant is a least set of events and negated events that causes the top event whatever the others "
    "do. Its order counts both. The rare-event value and the upper bound are still those of the minimal cut sets."
)

_COUNTING_SHARE = 0.7  # of the time that is left, where a search could still give the list
_LARGEST_COUNTED_SEQUENCES = 50_000  # sequences × the size of their logic and its diagrams
_UNION_BYTES = 2**24
_TIE = 1e-8  # the search does not tell probabilities apart that are this close
_SLACK = 0.01
_ROUNDING = 1e-12


class _Listed(NamedTuple):
    probability: float
    events: list[int]


def conditions_in(trees: CompiledTrees) -> set[int]:
    return {place for place, event in enumerate(trees.events) if event.role == "condition"}


def within_order(sets: CutSets, trees: CompiledTrees, options: CutSetOptions) -> CutSets:
    if not options.max_order or options.max_order >= len(trees.events):
        return sets
    return sets.up_to_order(options.max_order, trees.budget, conditions_in(trees))


def can_search(study: FaultTreeStudy) -> bool:
    """Whether a search answers all that the study asks of cut sets. If not, it needs every one of them."""
    options = study.cut_sets
    if options.count or options.prime_implicants or study.cut_set_importance or not study.HasField("cut_sets"):
        return False
    if options.max_order or options.min_probability:
        return True
    return not (study.rare_event or study.min_cut_upper_bound) and (_wanted(options) > 0 or options.HasField("count"))


def is_worth_counting(sequences: CompiledTrees) -> bool:
    """Whether sequences that have compiled together are few and small enough to be solved again one by one."""
    size = len(sequences.circuit.operands) + sequences.compiled.graph.slot_count
    return len(sequences.roots) * size <= _LARGEST_COUNTED_SEQUENCES and not sequences.compiled.graph.eliminated


class CutSetAnswers:
    """Adds what a study asks of cut sets to results that already have their probability."""

    def __init__(
        self, trees: CompiledTrees, vector: list[float], study: FaultTreeStudy, budget: Budget, provenance: Provenance
    ) -> None:
        self._trees, self._vector, self._study, self._options = trees, vector, study, study.cut_sets
        self._budget, self._provenance = budget, provenance
        self._conditions = conditions_in(trees)
        self._wanted = _wanted(study.cut_sets)
        self._declines_count = self._options.HasField("count") and not self._options.count
        cut_offs = [f"order at most {self._options.max_order}"] if self._options.max_order else []
        if self._options.min_probability:
            cut_offs.append(f"probability at least {self._options.min_probability:g}")
        self._cut_offs = " and ".join(cut_offs)

    def add_to_top(self, result: TopEventResult) -> CutSets | None:
        """For one root that has compiled. Returns all its minimal cut sets, unless they were searched."""
        compiled, budget = self._trees.compiled, self._budget
        if not can_search(self._study):
            return self._add_all(result, budget)
        if not (self._declines_count or compiled.graph.eliminated):
            trial, notes = TopEventResult(), len(self._provenance.truncations)
            trial.CopyFrom(result)
            try:
                sets = self._add_all(trial, budget.narrowed(seconds=_COUNTING_SHARE * budget.seconds_left))
            except BudgetExceededError:
                budget.check()
                del self._provenance.truncations[notes:]
            else:
                result.CopyFrom(trial)
                return sets
        self.add_by_search({0: result}, has_compiled=True)
        return None

    def add_by_search(self, results: dict[int, TopEventResult], *, has_compiled: bool) -> None:
        """For the roots at those places."""
        trees, vector, options, budget = self._trees, self._vector, self._options, self._budget
        graph, edges = (
            trees.compiled.modules if has_compiled else boolean.decomposed(trees.circuit, trees.literals, budget)
        )
        modules = boolean.Decomposition(graph, [edges[place] for place in results])
        likeliest, kept = [], []
        # Within a probability cut-off alone, the kept sets already are the likeliest.
        if not self._cut_offs or (self._wanted and options.max_order):
            likeliest = boolean.likeliest_cut_sets(modules, self._wanted + 1, vector, budget)
        if self._cut_offs:
            kept = boolean.cut_sets_within(
                modules,
                vector,
                budget,
                max_order=options.max_order,
                min_probability=options.min_probability,
                uncounted=self._conditions,
            )
        for at, (place, result) in enumerate(results.items()):
            if place in self._none_negated:
                result.cut_set_summary.meaning = MEANING_UNDER_NEGATION
            if self._cut_offs:
                self._add_kept(result, place, kept[at], likeliest[at] if likeliest else None)
            else:
                self._add_likeliest(result, place, likeliest[at])

    def _add_all(self, result: TopEventResult, budget: Budget) -> CutSets | None:
        trees, study, summary = self._trees, self._study, result.cut_set_summary
        has_negation = _has_negated_event(trees)
        wants_implicants = has_negation and self._options.prime_implicants
        summary.are_prime_implicants = self._options.prime_implicants
        if has_negation:
            summary.meaning = MEANING_OF_IMPLICANTS if wants_implicants else MEANING_UNDER_NEGATION
        sets = None
        if not wants_implicants or study.rare_event or study.min_cut_upper_bound or study.cut_set_importance:
            sets = trees.logic.minimal_cut_sets(trees.compiled, budget)
            kept = self._cut(sets, self._vector, self._conditions, budget)
            self._add_sums(result, kept)
            if study.HasField("cut_sets") and not wants_implicants:
                self._add_counted(result, sets, kept, self._vector, self._conditions)
        if wants_implicants:
            vector = [*self._vector, *(1 - probability for probability in self._vector)]
            conditions = self._conditions | {len(trees.events) + place for place in self._conditions}
            implicants = boolean.prime_implicants(trees.compiled, 0, budget)
            self._add_counted(result, implicants, self._cut(implicants, vector, conditions, budget), vector, conditions)
        return sets

    def _cut(self, sets: CutSets, vector: list[float], conditions: set[int], budget: Budget) -> CutSets:
        if 0 < self._options.max_order < len(self._trees.events):
            sets = sets.up_to_order(self._options.max_order, budget, conditions)
        return sets.at_least(self._options.min_probability, vector, budget)

    def _add_counted(
        self, result: TopEventResult, sets: CutSets, kept: CutSets, vector: list[float], conditions: set[int]
    ) -> None:
        summary = result.cut_set_summary
        if not self._declines_count:
            result.cut_set_count = count_text(sets.count)
            summary.orders.extend(self._orders(sets, conditions))
        likeliest = self._first(kept, vector, self._wanted + 1) if self._wanted else []
        rivals = likeliest
        if self._cut_offs:
            summary.kept_count = count_text(kept.count)
            summary.cut_off_probability_bound = 0.0
        if kept.count < sets.count:
            total = sets.rare_event_sum(vector)
            left_out = total - kept.rare_event_sum(vector) + _ROUNDING * total
            summary.cut_off_probability_bound = min(result.probability, left_out)
            noun = "prime implicants" if summary.are_prime_implicants else "minimal cut sets"
            self._note_cut_off(result, f"{summary.kept_count} of {count_text(sets.count)} {noun}")
            rivals = self._first(sets, vector, self._wanted + 1) if self._wanted else []
        self._add_list(result, likeliest[: self._wanted], rivals, 0.0)

    def _add_kept(
        self, result: TopEventResult, place: int, kept: CutSets, likeliest: "boolean.Likeliest | None"
    ) -> None:
        """The sets within the study's cut-offs, where the others are not known."""
        summary, vector, wanted = result.cut_set_summary, self._vector, self._wanted
        self._add_sums(result, kept)
        summary.kept_count = count_text(kept.count)
        summary.kept_orders.extend(self._orders(kept, self._conditions))
        first = self._first(kept, vector, max(wanted + 1, DEFAULT_LISTED))
        if likeliest:
            self._add_list(result, first[:wanted], self._first(likeliest.sets, vector, wanted + 1), likeliest.doubt)
        else:
            self._add_list(result, first[:wanted], first, self._options.min_probability)
        summary.cut_off_probability_bound = self._bound_beyond(result, place, self._union(kept, first))
        self._note_cut_off(result, f"{summary.kept_count} minimal cut sets, of an unknown number,")

    def _add_likeliest(self, result: TopEventResult, place: int, likeliest: "boolean.Likeliest") -> None:
        """The sets to be listed, where the cut-off is whatever the last of them makes it."""
        summary, first = result.cut_set_summary, self._first(likeliest.sets, self._vector, self._wanted + 1)
        listed = first[: self._wanted]
        self._add_list(result, listed, first, likeliest.doubt)
        if len(first) <= self._wanted and not likeliest.doubt:
            result.cut_set_count = count_text(len(first))
            summary.orders.extend(self._orders(likeliest.sets, self._conditions))
            return
        summary.chosen_min_probability = max([likeliest.doubt, *(each.probability for each in first[-1:])])
        summary.cut_off_probability_bound = self._bound_beyond(result, place, self._union_of(listed, result))
        doubt = (
            "" if summary.is_surely_top or not listed else " The search was stopped, so they may not be the likeliest."
        )
        self._provenance.truncations.append(
            f"{result.name}: only the {len(listed):,} listed minimal cut sets were sought.{doubt} No other has a "
            f"probability above {summary.chosen_min_probability:.6g}, and {_adding(result)}. `count: true` finds all, "
            "if a decision diagram fits."
        )

    def _add_sums(self, result: TopEventResult, kept: CutSets) -> None:
        if self._study.rare_event:
            result.rare_event_probability = kept.rare_event_sum(self._vector)
        if self._study.min_cut_upper_bound:
            result.min_cut_upper_bound = kept.upper_bound(self._vector, self._budget)

    def _add_list(self, result: TopEventResult, listed: list[_Listed], rivals: list[_Listed], doubt: float) -> None:
        """No set outside the `rivals` is likelier than both the doubt and every rival that is not listed."""
        if not self._wanted:
            return
        events, summary = self._trees.events, result.cut_set_summary
        for probability, places in sorted(listed, key=lambda each: -each.probability):
            result.cut_sets.add(
                events=[events[place].name for place in places if place < len(events)],
                negated_events=[events[place - len(events)].name for place in places if place >= len(events)],
                probability=probability,
                share=probability / result.probability if result.probability else 0.0,
            )
        shown = {tuple(each.events) for each in listed}
        unlisted = [each.probability for each in rivals if tuple(each.events) not in shown]
        summary.unlisted_set_bound = max([doubt, *unlisted])
        if listed:
            summary.is_surely_top = summary.unlisted_set_bound <= result.cut_sets[-1].probability * (1 + _TIE)

    def _note_cut_off(self, result: TopEventResult, kept: str) -> None:
        self._provenance.truncations.append(
            f"{result.name}: {kept} have {self._cut_offs}. The list, the rare-event value and the min-cut upper bound "
            f"leave out the rest, and so bound nothing; {_adding(result)}. The cut-off does not change the probability."
        )

    def _first(self, sets: CutSets, vector: list[float], count: int) -> list[_Listed]:
        return [_Listed(*each) for each in islice(sets.by_probability(vector, self._budget), count)]

    def _orders(self, sets: CutSets, conditions: set[int]) -> list[CutSetSummary.Order]:
        counts = enumerate(sets.counts_by_order(conditions, self._budget))
        return [CutSetSummary.Order(order=order, cut_set_count=count_text(count)) for order, count in counts if count]

    def _union(self, kept: CutSets | None, likeliest: Sequence[_Listed]) -> float:
        """A lower bound on the probability of any kept set: exact, unless only the likeliest fit a little memory."""
        budget, chosen = self._budget.quiet().narrowed(memory_bytes=_UNION_BYTES), [each.events for each in likeliest]
        try:
            if kept and kept.count > len(chosen):
                return boolean.union_probability(kept, set(kept.events), self._vector, budget)
            return boolean.probability_of_any(chosen, self._vector, budget)
        except BudgetExceededError:
            return boolean.probability_of_any(chosen[:DEFAULT_LISTED], self._vector, self._budget.quiet())

    def _union_of(self, listed: Sequence[_Listed], result: TopEventResult) -> float:
        """Bonferroni's lower bound, Σ P(A) - Σ P(A and B), where the exact union would hardly tighten the bound."""
        if len(listed) <= 2 * DEFAULT_LISTED:
            total, chance_of = math.fsum(each.probability for each in listed), self._vector.__getitem__
            overlap = sum(
                math.prod(map(chance_of, {*one.events, *other.events})) for one, other in combinations(listed, 2)
            )
            if overlap <= _SLACK * abs(result.probability - total):
                return max(0.0, total - overlap)
        return self._union(None, listed)

    def _bound_beyond(self, result: TopEventResult, place: int, union: float) -> float:
        """P(top and no kept set) ≤ P(top) - P(any kept set) × P(no event that stands negated has occurred)."""
        whole = result.range.high if result.HasField("range") else result.probability
        return min(whole, max(0.0, whole - union * self._none_negated.get(place, 1.0)) + _ROUNDING * whole)

    @cached_property
    def _none_negated(self) -> dict[int, float]:
        """For each root with negation, the probability that none of the events that it negates has occurred."""
        alike: dict[int, float] = defaultdict(lambda: 1.0)
        for roots, chance in zip(self._trees.circuit.negating_roots(self._trees.literals), self._vector, strict=True):
            alike[roots] *= 1 - chance
        factors = (
            [chance for roots, chance in alike.items() if roots >> at & 1] for at in range(len(self._trees.roots))
        )
        return {place: math.prod(own) for place, own in enumerate(factors) if own}


def _has_negated_event(trees: CompiledTrees) -> bool:
    nodes = trees.graph.nodes
    if {"not", "xor"}.isdisjoint([nodes[index].kind for index in trees.nodes]):
        return False
    signs = trees.graph.polarities(trees.roots[0])
    return any(signs[node] & NEGATIVE for node in trees.event_nodes)


def _wanted(options: CutSetOptions) -> int:
    return options.list if options.HasField("list") else DEFAULT_LISTED


def _adding(result: TopEventResult) -> str:
    caveat = ", if the probability is within its range" if result.HasField("range") else ""
    return f"together the others add at most {result.cut_set_summary.cut_off_probability_bound:.6g}{caveat}"
