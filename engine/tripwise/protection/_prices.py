"""Sets the prices of alternative schemes against what they gain."""

from collections.abc import Mapping, Sequence

from tripwise.core import Findings
from tripwise.protection._vocabulary import OUTCOMES, top_name
from tripwise.v1.fault_tree_pb2 import AlternativeStanding
from tripwise.v1.protection_pb2 import ProtectionResult, ProtectionStudy, SchemeResult
from tripwise.v1.provenance_pb2 import EXACTNESS_EXACT

# A smaller fraction is rounding, and no gain.
_LEAST_GAIN = 1e-12


def warn_of_missing_price(message: ProtectionStudy, findings: Findings, path: str) -> None:
    priced = [scheme.HasField("price") for scheme in message.schemes]
    if message.compare and any(priced) and not priced[0]:
        note = f"{message.schemes[0].name!r} has no price to set the others against; give it 0 if it is there already"
        findings.warn(f"{path}.schemes[0].price", note)


def add_prices(result: ProtectionResult, prices: Mapping[str, float]) -> None:
    """The price of a percent is (price - first price) / (100 · (1 - measure / first measure))."""
    ranked = {top.name: top for top in result.top_events if top.HasField("standing")}
    contenders: list[tuple[SchemeResult, list[float]]] = []
    outcomes = [key for key in OUTCOMES if any(top_name(item.name, key) in ranked for item in result.schemes)]
    for scheme in result.schemes:
        if scheme.name not in prices:
            continue
        scheme.price = prices[scheme.name]
        tops = {key: ranked[name] for key in outcomes if (name := top_name(scheme.name, key)) in ranked}
        first = result.schemes[0].name
        if tops and scheme.name != first and first in prices:
            scheme.extra_price = scheme.price - prices[first]
            for outcome, top in tops.items():
                # Where the first scheme lacks an outcome, another is the baseline of its ranking.
                if top.standing.baseline == top_name(first, outcome):
                    _add_gain(scheme, outcome, top.standing)
        if tops and len(tops) == len(outcomes) and all(top.exactness == EXACTNESS_EXACT for top in tops.values()):
            contenders.append((scheme, [scheme.price, *(top.standing.rank for top in tops.values())]))
    for scheme, own in contenders:
        scheme.dominated_by.extend(other.name for other, theirs in contenders if _dominates(theirs, own))


def _add_gain(scheme: SchemeResult, outcome: int, standing: AlternativeStanding) -> None:
    if not standing.HasField("improvement"):
        return
    improvement = standing.improvement if abs(standing.improvement) > _LEAST_GAIN else 0.0
    gain = scheme.gains.add(outcome=outcome, improvement=improvement)
    if scheme.extra_price > 0 and improvement > 0:
        gain.price_per_percent = scheme.extra_price / (100 * improvement)


def _dominates(first: Sequence[float], second: Sequence[float]) -> bool:
    return first != second and all(one <= other for one, other in zip(first, second, strict=True))
