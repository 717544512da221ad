"""Which terms a set of runs cannot tell apart."""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np

from tripwise.doe._terms import Array, Term, model_matrix, name_of

# Levels typed to six digits must not pass for independent information.
_DEPENDENT = 1e-6


def alias_chains(points: Array, terms: Iterable[Term]) -> list[dict[Term, int]]:
    """Groups the terms whose columns are equal but for sign, in the order given, each with its sign."""
    distinct = np.unique(points, axis=0)
    chains: dict[bytes, dict[Term, int]] = {}
    for term in terms:
        column = np.round(distinct[:, list(term)].prod(axis=1), 9)
        sign = -1 if column[np.argmax(column != 0)] < 0 else 1
        key = hashlib.sha256((sign * column + 0.0).tobytes()).digest()  # adding 0 turns -0 into 0
        chains.setdefault(key, {})[term] = sign
    return list(chains.values())


def aliases_in(chain: dict[Term, int], term: Term, names: Sequence[str]) -> list[str]:
    return [
        ("" if sign == chain[term] else "-") + name_of(other, names) for other, sign in chain.items() if other != term
    ]


def dependent_terms(points: Array, terms: Sequence[Term]) -> dict[Term, list[Term]]:
    """Each term whose column is a combination of earlier ones, with those."""
    matrix = model_matrix(np.unique(points, axis=0), terms)
    sizes = np.linalg.norm(matrix, axis=0)
    matrix /= np.where(sizes > 0, sizes, 1)
    basis = np.zeros(matrix.shape[::-1])
    kept: list[int] = []
    dependent = []
    for index, column in enumerate(matrix.T):
        known = basis[: len(kept)]
        rest = column - (known @ column) @ known
        rest -= (known @ rest) @ known
        if (size := np.linalg.norm(rest)) > _DEPENDENT:
            basis[len(kept)] = rest / size
            kept.append(index)
        else:
            dependent.append(index)
    if not dependent:
        return {}
    weights = np.linalg.lstsq(matrix[:, kept], matrix[:, dependent], rcond=None)[0]
    return {
        terms[index]: [terms[other] for other, weight in zip(kept, column, strict=True) if abs(weight) > 1e-4]
        for index, column in zip(dependent, weights.T, strict=True)
    }
