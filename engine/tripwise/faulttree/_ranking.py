"""Ranks the alternatives of each group, and measures them against its baseline."""

from collections.abc import Sequence

from tripwise.faulttree._model import Top
from tripwise.faulttree._setting import Value
from tripwise.v1.fault_tree_pb2 import TOP_MEASURE_FREQUENCY, TOP_MEASURE_MEAN_PROBABILITY, TopEventResult

# Measures that agree to this fraction differ only by rounding, and so tie.
TIE = 1e-12


def measure_field(measure: int) -> str:
    fields = {TOP_MEASURE_FREQUENCY: "frequency_per_year", TOP_MEASURE_MEAN_PROBABILITY: "mean_probability"}
    return fields.get(measure, "probability")  # type: ignore[call-overload,no-any-return]


def measured(result: TopEventResult) -> float:
    return float(getattr(result, measure_field(result.measure)))


def groups_of(tops: Sequence[Top]) -> list[tuple[list[int], int]]:
    """The places of each group's alternatives, and that of its baseline."""
    groups: dict[str, list[int]] = {}
    for place, top in enumerate(tops):
        if top.is_ranked:
            groups.setdefault(top.definition.group, []).append(place)
    return [
        (places, next((place for place in places if tops[place].definition.baseline), places[0]))
        for places in groups.values()
    ]


def is_below(first: Value, second: Value) -> Value:
    return first < second * (1 - TIE)


def add_standings(tops: Sequence[Top], results: Sequence[TopEventResult]) -> None:
    for places, baseline in groups_of(tops):
        values = {place: measured(results[place]) for place in places}
        for place, value in values.items():
            standing = results[place].standing
            standing.group, standing.baseline = tops[place].definition.group, tops[baseline].name
            standing.rank = 1 + sum(is_below(other, value) for other in values.values())
            if values[baseline]:
                standing.improvement = 1 - value / values[baseline]
