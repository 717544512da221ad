"""Drops the terms of a fit that are not significant."""

from collections.abc import Iterable

import numpy as np

from tripwise.doe._least_squares import Fit, SumOfSquares
from tripwise.doe._significance import Criteria, student_critical
from tripwise.doe._terms import Term, holds
from tripwise.v1.experiment_pb2 import LenthMargins


def significant_terms(
    fit: Fit, margins: LenthMargins, criteria: Criteria, *, keep_hierarchy: bool
) -> tuple[list[Term], str]:
    """The terms to keep, and how they were chosen."""
    sizes, error = np.abs(fit.coefficients), criteria.error_of(fit)
    if margins.HasField("margin"):
        passed, rule = sizes > margins.margin, "by Lenth's margin of error"
        if not passed[1:].any():
            return fit.terms, "no term stands out by Lenth's method, which presumes that most are inactive, so all stay"
    elif isinstance(error, str):
        if sizes[1:].all():
            return fit.terms, "no test of the terms is possible, so all stay"
        passed, rule = sizes > 0, "by keeping those that are not zero"
    elif fit.is_orthogonal:
        half_widths = student_critical(criteria.level, error.freedom) * np.sqrt(error.mean * fit.inverse.diagonal())
        passed, rule = sizes > half_widths, "by Student's test"
    else:
        kept = _eliminate(fit, error, criteria, keep_hierarchy=keep_hierarchy)
        return kept, "terms were chosen by Student's test, dropping one at a time as they are correlated"
    active = [term for term, is_active in zip(fit.terms, passed, strict=True) if is_active or not term]
    kept = [term for term in fit.terms if term in active or (keep_hierarchy and _is_held(term, active))]
    return kept, f"terms were chosen {rule}"


def _eliminate(fit: Fit, error: SumOfSquares, criteria: Criteria, *, keep_hierarchy: bool) -> list[Term]:
    """Two correlated terms can each look idle while the other is there, so only the weakest goes at each step."""
    terms, coefficients, inverse = list(fit.terms), fit.coefficients, fit.inverse
    while True:
        squares = coefficients**2 / inverse.diagonal()
        threshold = student_critical(criteria.level, error.freedom) ** 2 * error.mean
        idle = (index for index in np.argsort(squares).tolist() if index and squares[index] <= threshold)
        weakest = next((index for index in idle if not (keep_hierarchy and _is_held(terms[index], terms))), None)
        if weakest is None:
            return terms
        if not criteria.against_replicates:
            error = SumOfSquares(error.value + squares[weakest], error.freedom + 1)
        shift = inverse[:, weakest] / inverse[weakest, weakest]
        rest = np.arange(len(terms)) != weakest
        coefficients = (coefficients - shift * coefficients[weakest])[rest]
        inverse = (inverse - np.outer(shift, inverse[weakest]))[np.ix_(rest, rest)]
        del terms[weakest]


def _is_held(term: Term, terms: Iterable[Term]) -> bool:
    return any(len(other) > len(term) and holds(other, term) for other in terms)
