"""Solves the Markov models that stand for basic events."""

import math
from collections.abc import Sequence
from dataclasses import replace

from tripwise._context import Context
from tripwise._errors import InputError, Problem
from tripwise.faulttree._event_models import MarkovUse
from tripwise.faulttree._setting import Value
from tripwise.markov import _study as markov
from tripwise.schema._paths import PathError, find_number
from tripwise.schema._units import HOURS_PER_YEAR
from tripwise.v1.markov_pb2 import MarkovResult
from tripwise.v1.provenance_pb2 import Provenance


def solve_markov_events(
    uses: Sequence[MarkovUse], context: Context, provenance: Provenance
) -> dict[tuple[object, str], Value]:
    """Their figures, for a setting. What their results say of themselves is added to `provenance`."""
    figures: dict[tuple[object, str], Value] = {}
    for use in uses:
        result = markov.analyse(use.prepared, replace(context, budget=context.budget.quiet()))
        figures[use.law, "probability"] = _read(result, use.probability_path, f"{use.field}.probability", None)
        if use.frequency_path:
            per_year = _read(result, use.frequency_path, f"{use.field}.frequency", "/year")
            figures[use.law, "failures_per_hour"] = per_year / HOURS_PER_YEAR
        provenance.exactness = max(provenance.exactness, result.provenance.exactness)
        for notes in ("approximations", "truncations", "warnings"):
            getattr(provenance, notes).extend(getattr(result.provenance, notes))
    return figures


def _read(result: MarkovResult, text: str, field: str, unit: str | None) -> float:
    try:
        path = find_number(result, text)
    except PathError as error:
        raise InputError(Problem(f"{text!r} in the Markov model's result: {error}", field)) from None
    value = path.read(result)
    if math.isnan(value):
        raise InputError(Problem(f"the Markov model does not ask for {text!r}", field))
    if (path.unit and path.unit.symbol) != unit or not (unit or 0 <= value <= 1):
        raise InputError(Problem(f"{text!r} is not {'a frequency' if unit else 'a probability'}", field))
    return value
