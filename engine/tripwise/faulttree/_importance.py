"""How much each event and each part matters to one top event, and which failures alone cause it."""

import math
from collections.abc import Collection

from tripwise.boolean._cut_sets import CutSets
from tripwise.faulttree._logic import Logic
from tripwise.v1.fault_tree_pb2 import TopEventResult

_ROUNDING = 1e-14
_MOST_STEPS = 50


def add_importance(result: TopEventResult, logic: Logic, vector: list[float], sets: CutSets | None) -> None:
    """`sets` is given for the cut-set form of Fussell-Vesely."""
    given = logic.compiled.conditionals(0, vector)
    top = given.probability
    unions = _Unions(sets, logic, vector)
    contributions = [chance * slope for chance, slope in zip(vector, given.birnbaum, strict=True)]
    parts: dict[str, list[int]] = {}
    for place in sorted(range(len(vector)), key=lambda place: -contributions[place]):
        event, failed = logic.events[place], given.given_failed[place]
        criticality = _fraction(contributions[place], top)
        result.importance.add(
            event=event.name,
            part=event.part,
            probability=vector[place],
            birnbaum=given.birnbaum[place] + 0.0,
            criticality=criticality,
            diagnosis=_fraction(vector[place] * failed, top),
            fussell_vesely=criticality,
            risk_achievement_worth=_ratio(failed, top),
            risk_reduction_worth=_ratio(top, given.given_working[place]),
            cut_set_fussell_vesely=unions.fraction([place]),
        )
        if event.part:
            parts.setdefault(event.part.partition(".")[0], []).append(place)
    values = logic.compiled.probabilities_given(
        0, [(places, state) for places in parts.values() for state in (0, 1)], vector
    )
    for (part, places), working, failed in sorted(
        zip(parts.items(), values[::2], values[1::2], strict=True), key=lambda row: row[1]
    ):
        removed = _removed(logic, vector, places, top, working)
        any_failed = 1.0 if any(vector[place] == 1 for place in places) else None
        any_failed = any_failed or -math.expm1(math.fsum(math.log1p(-vector[place]) for place in places))
        result.part_importance.add(
            part=part,
            event_count=len(places),
            birnbaum=failed - working,
            criticality=_fraction(removed, top),
            diagnosis=_fraction(removed + any_failed * working, top),
            fussell_vesely=_fraction(removed, top),
            risk_achievement_worth=_ratio(failed, top),
            risk_reduction_worth=_ratio(top, working),
            cut_set_fussell_vesely=unions.fraction(set(places)),
        )


def _removed(logic: Logic, vector: list[float], places: list[int], top: float, working: float) -> float:
    """P − P0. Where subtracting would lose its digits, the events are taken away one by one and the steps added."""
    if abs(top - working) > 1e-7 * top or len(places) > _MOST_STEPS:
        return top - working
    left, removed = list(vector), 0.0
    for place in places:
        removed += left[place] * logic.compiled.birnbaum(0, left)[place]
        left[place] = 0.0
    return removed


class _Unions:
    def __init__(self, sets: CutSets | None, logic: Logic, vector: list[float]) -> None:
        self._sets, self._budget, self._vector = sets, logic.budget, vector
        self._whole = self._union(range(len(vector)))

    def fraction(self, places: Collection[int]) -> float | None:
        return _fraction(self._union(places), self._whole) if self._whole else None

    def _union(self, places: Collection[int]) -> float:
        if self._sets is None:
            return 0.0
        from tripwise.boolean._unions import union_probability

        return union_probability(self._sets, places, self._vector, self._budget)


def add_single_points(result: TopEventResult, logic: Logic, vector: list[float]) -> None:
    """With every device working, an event's Birnbaum importance is the chance that its failure alone is enough."""
    at_rest = [chance * (event.role == "condition") for event, chance in zip(logic.events, vector, strict=True)]
    exposures = logic.compiled.birnbaum(0, at_rest)
    found = [
        (chance * exposure, event, chance, exposure)
        for event, chance, exposure in zip(logic.events, vector, exposures, strict=True)
        if exposure > _ROUNDING and event.role != "condition"
    ]
    for contribution, event, chance, exposure in sorted(found, key=lambda row: -row[0]):
        result.single_points.add(
            event=event.name,
            part=event.part,
            probability=chance,
            exposure=exposure,
            share=_fraction(contribution, result.probability) or 0.0,
            common_cause=event.role == "common_cause",
        )


def _fraction(part: float, whole: float) -> float | None:
    return part / whole + 0.0 if whole else None


def _ratio(above: float, below: float) -> float | None:
    return above / below if below else math.inf if above else None
