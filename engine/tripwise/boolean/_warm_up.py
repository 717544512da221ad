"""Compiles the kernels, or loads them from the cache, before a caller has to wait for them."""

import numpy as np

from tripwise._budget import Budget
from tripwise.boolean._circuit import Circuit
from tripwise.boolean._compiled import Compiled
from tripwise.boolean._large_diagrams import DiagramBuilder  # noqa: F401 - with the kernels loaded, they are used
from tripwise.boolean._minimal_solutions import minimal_cut_sets
from tripwise.logic import _elimination


def warm_up() -> None:
    circuit, budget = Circuit(), Budget()
    events = [circuit.event() for _ in range(20)]
    compiled = Compiled(circuit, [circuit.at_least(10, events)], budget)
    compiled.birnbaum_batch(0, np.full((len(events), 1), 0.5))
    minimal_cut_sets(compiled, 0, budget)
    _elimination.warm_up()
