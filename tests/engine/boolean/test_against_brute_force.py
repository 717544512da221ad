import itertools
import math
import random

import numpy as np
import pytest

from tripwise import Budget
from tripwise.boolean import _compiled, _minimal_solutions, _solver
from tripwise.boolean._circuit import FALSE, TRUE, Circuit
from tripwise.boolean._compiled import Compiled
from tripwise.boolean._minimal_solutions import minimal_cut_sets

EVENTS = 8
STATES = np.array(list(itertools.product([False, True], repeat=EVENTS)))


def random_circuit(seed):
    """A circuit, three of its literals, their truth tables, and the events' probabilities."""
    choose = random.Random(seed)
    circuit = Circuit()
    pool = [(circuit.event(), STATES[:, event]) for event in range(EVENTS)]
    pool += [(FALSE, np.zeros(len(STATES), bool)), (TRUE, np.ones(len(STATES), bool))] * (seed % 5 == 0)
    for _ in range(choose.randint(2, 14)):
        picked = choose.sample(range(len(pool)), min(len(pool), choose.choice([2, 2, 3, 4])))
        inputs = [pool[index] for index in picked]
        if len(pool) > 5 and choose.random() < 0.5:  # inputs that are used once make modules
            pool = [item for index, item in enumerate(pool) if index not in picked[:2]]
        inputs = [
            (literal ^ 1, ~table) if seed % 2 and choose.random() < 0.25 else (literal, table)
            for literal, table in inputs
        ]
        literals, votes = [literal for literal, _ in inputs], sum(table.astype(int) for _, table in inputs)
        needed = choose.choice([1, 1, 2, len(inputs)])
        if seed % 2 and len(inputs) == 2 and choose.random() < 0.3:
            pool.append((circuit.xor(*literals), votes == 1))
        else:
            pool.append((circuit.at_least(needed, literals), votes >= needed))
    roots = [pool[-1], *choose.choices(pool, k=2 * (seed % 3 > 0))]
    chances = [choose.choice([choose.random(), 10 ** -choose.uniform(1, 9)]) for _ in range(EVENTS)]
    return circuit, [literal for literal, _ in roots], [table for _, table in roots], chances


def chance_of(table, chances, forced=None):
    chances = np.array([(forced or {}).get(event, chance) for event, chance in enumerate(chances)])
    return math.fsum(np.where(STATES, chances, 1 - chances).prod(axis=1)[table])


@pytest.fixture(params=["python", "kernels", "race", "elimination"])
def method(request, monkeypatch):
    for module in (_solver, _compiled, _minimal_solutions):
        monkeypatch.setattr(module, "kernels_are_loaded", lambda: request.param != "python")
        for name in ("_PYTHON_NODES_WHEN_WARM", "_PLAIN_NODES_WHEN_WARM"):
            monkeypatch.setattr(module, name, -EVENTS, raising=False)
    if request.param == "race":
        from tripwise.boolean import _large_diagrams, _race

        monkeypatch.setattr(_solver, "_UNCHALLENGED_NODES", 1)
        monkeypatch.setattr(_race, "_LEAST_SLICE", 3)
        monkeypatch.setattr(_large_diagrams, "_SMALLEST_TIDIED", 4)
    return "elimination" if request.param == "elimination" else "best"


def test_probabilities_and_importance(method):
    for seed in range(150):
        circuit, roots, tables, chances = random_circuit(seed)
        compiled = Compiled(circuit, roots, Budget(), method=method)
        expected = [chance_of(table, chances) for table in tables]
        assert compiled.probabilities(chances) == pytest.approx(expected, rel=1e-12, abs=0), seed
        assert compiled.batch(np.array([chances, chances]).T)[:, 1] == pytest.approx(expected, rel=1e-12, abs=0), seed
        found = compiled.conditionals(0, chances)
        working, failed = (
            [chance_of(tables[0], chances, {event: state}) for event in range(EVENTS)] for state in (0, 1)
        )
        assert found.given_working + found.given_failed == pytest.approx(working + failed, rel=1e-9, abs=0), seed
        assert found.birnbaum == pytest.approx(np.subtract(failed, working), rel=1e-9, abs=1e-13 * expected[0]), seed


def test_cut_sets(method):
    budget = Budget()
    for seed in range(150):
        circuit, roots, tables, chances = random_circuit(seed)
        compiled = Compiled(circuit, roots, budget, method=method)
        for root, table in enumerate(tables):
            solutions = [set(np.flatnonzero(state).tolist()) for state in STATES[table]]
            minimal = sorted(sorted(one) for one in solutions if not any(other < one for other in solutions))
            products = sorted((math.prod(chances[event] for event in events) for events in minimal), reverse=True)
            sets = minimal_cut_sets(compiled, root, budget)
            listed = list(sets.by_probability(chances, budget))
            assert sorted(events for _, events in listed) == minimal, seed
            assert [chance for chance, _ in listed] == pytest.approx(products, rel=1e-12, abs=0)
            assert sets.counts_by_order() == np.bincount([len(events) for events in minimal]).tolist()
            assert sets.rare_event_sum(chances) == pytest.approx(sum(products), rel=1e-12, abs=0)
            bound = 1.0 if 1 in products else -math.expm1(sum(math.log1p(-product) for product in products))
            assert sets.upper_bound(chances, budget) == pytest.approx(bound, rel=1e-11, abs=0)
            shares = [sum(chance for chance, events in listed if event in events) for event in range(EVENTS)]
            assert sets.shares(chances) == pytest.approx(shares, rel=1e-12, abs=0)
            assert sets.up_to_order(2, budget, {0}).count == sum(len(set(events) - {0}) <= 2 for events in minimal)
            assert sets.at_least(1e-4, chances, budget).count == sum(product >= 1e-4 for product in products)
            assert compiled.single_points(root) == [events[0] for events in minimal if len(events) == 1]
