"""Gauss-Seidel sweeps for large chains. Row j of (starts, sources, rates) lists the transitions into state j."""

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.sparse import csr_array

from tripwise.markov._chain import Vector

_Numbers = NDArray[np.uint32]


@njit(cache=True, nogil=True, error_model="numpy")  # type: ignore[untyped-decorator]
def sweep_two(starts: _Numbers, sources: _Numbers, rates: Vector, exits: Vector, both: Vector, kept: float) -> None:
    """Balances each state's flows in turn, for both columns at once. `kept` is the weight left to the old value."""
    for state in range(len(exits)):
        first = second = 0.0
        for entry in range(starts[state], starts[state + 1]):
            first += rates[entry] * both[sources[entry], 0]
            second += rates[entry] * both[sources[entry], 1]
        weight = (1 - kept) / exits[state]
        both[state, 0] = kept * both[state, 0] + weight * first
        both[state, 1] = kept * both[state, 1] + weight * second


@njit(cache=True, nogil=True, error_model="numpy")  # type: ignore[untyped-decorator]
def sweep_fed(starts: _Numbers, sources: _Numbers, rates: Vector, exits: Vector, feed: Vector, values: Vector) -> None:
    """The same for one vector, with a flow into each state from outside."""
    for state in range(len(exits)):
        inflow = feed[state]
        for entry in range(starts[state], starts[state + 1]):
            inflow += rates[entry] * values[sources[entry]]
        values[state] = inflow / exits[state]


def inflows(rates: csr_array) -> tuple[_Numbers, _Numbers, Vector]:
    """Unsigned indices spare the kernels their test for negative ones."""
    columns = rates.tocsc()
    return columns.indptr.astype(np.uint32), columns.indices.astype(np.uint32), columns.data
