import math
import subprocess
import sys

import numpy as np
import pytest

from tests.engine.boolean.circuits import EVENTS, birnbaum_of, chance_of, random_circuit, tangle
from tests.tolerances import close
from tripwise import Budget
from tripwise.boolean.circuit._circuit import FALSE, TRUE, Circuit
from tripwise.boolean.elimination._from_circuit import estimate_root
from tripwise.boolean.evaluation import _race, _solver
from tripwise.boolean.evaluation._compiled import Compiled

SEEDS = 80


def test_probabilities_agree_with_truth_tables(method):
    for seed in range(SEEDS):
        circuit, roots, tables, chances = random_circuit(seed)
        compiled = Compiled(circuit, roots, Budget(), method=method)
        assert compiled.probabilities(chances) == close([chance_of(table, chances) for table in tables], 1e-12), seed
        cases = [chances, chances[::-1], [seed >> event & 1 for event in range(EVENTS)]]
        expected = [[chance_of(table, case) for case in cases] for table in tables]
        assert compiled.batch(np.array(cases).T) == close(np.array(expected), 1e-12), seed
        given = compiled.probabilities_given(0, [([0, 3], 0), ([1, 2], 1)], chances)
        assert given == close(
            [chance_of(tables[0], chances, forced) for forced in ({0: 0, 3: 0}, {1: 1, 2: 1})], 1e-12
        ), seed


def test_importance_agrees_with_truth_tables(method):
    for seed in range(SEEDS):
        circuit, roots, tables, chances = random_circuit(seed)
        compiled = Compiled(circuit, roots, Budget(), method=method)
        root = seed % len(roots)
        found = compiled.conditionals(root, chances)
        working, failed = (
            [chance_of(tables[root], chances, {event: state}) for event in range(EVENTS)] for state in (0, 1)
        )
        assert found.given_working + found.given_failed == close(working + failed, 1e-9), seed
        birnbaum = [birnbaum_of(tables[root], chances, event) for event in range(EVENTS)]
        rounding = 1e-12 * max(working + failed)
        slack = rounding if method == "elimination" else 1e-14 * rounding
        assert found.birnbaum == pytest.approx(birnbaum, rel=1e-9, abs=slack), seed
        in_batch = compiled.birnbaum_batch(root, np.array([chances[::-1], chances]).T)[:, 1]
        assert in_batch == pytest.approx(birnbaum, rel=1e-9, abs=rounding), seed


@pytest.mark.parametrize("negation", [False, True])
def test_methods_agree_on_tangled_circuits(negation, monkeypatch):
    for seed in range(3):
        circuit, top, chances = tangle(seed, 36, 45, negation=negation)
        by_diagram = Compiled(circuit, [top], Budget(), method="diagram")
        with monkeypatch.context() as patch:  # so that elimination wins the race
            for name in ("_WORK_BEFORE_PLANNING", "_WORK_BEFORE_PLANNING_NEAR_THE_END"):
                patch.setattr(_race, name, 0)
            patch.setattr(_solver, "_UNRACED_WORK", 0)
            patch.setattr(_race, "_MIN_TURN", 10)
            patch.setattr(_race, "_NANOSECONDS_PER_WORK", 1e8)
            by_elimination = Compiled(circuit, [top], Budget())
        assert "elimination" in by_elimination.method
        assert "elimination" not in by_diagram.method
        one, other = by_diagram.conditionals(0, chances), by_elimination.conditionals(0, chances)
        assert one.probability == close(other.probability, 1e-12)
        assert one.given_working + one.given_failed == close(other.given_working + other.given_failed, 1e-12)
        estimate = estimate_root(circuit, top, chances, Budget())
        assert estimate.lower_bound <= estimate.low <= one.probability <= estimate.high <= estimate.upper_bound


def test_compiled_and_interpreted_kernels_give_the_same_bits(run_kernels):
    circuit, top, chances = tangle(1, 24, 40, negation=True)
    cases = np.random.default_rng(0).random((24, 5))
    answers = []
    for compiled in (False, True):
        run_kernels(compiled=compiled)
        model = Compiled(circuit, [top], Budget())
        answers.append(
            (model.conditionals(0, chances), model.batch(cases).tolist(), model.birnbaum_batch(0, cases).tolist())
        )
    assert answers[0] == answers[1]


def test_a_case_has_the_same_value_alone_and_in_any_batch():
    circuit, top, _ = tangle(2, 30, 45)
    compiled, cases = Compiled(circuit, [top, top ^ 1], Budget()), np.random.default_rng(0).random((30, 5001))
    together = compiled.batch(cases)
    for case in (0, 63, 64, 5000):
        assert together[:, case].tolist() == compiled.probabilities(cases[:, case].tolist())


def test_the_negation_of_a_near_certain_gate_keeps_its_digits(method):
    circuit = Circuit()
    events = [circuit.event() for _ in range(5)]
    compiled = Compiled(circuit, [circuit.at_least(2, events) ^ 1], Budget(), method=method)
    assert compiled.probabilities([1 - 1e-4] * 5, [1e-4] * 5) == close([1e-20 + 5e-16 * (1 - 1e-4)], 1e-12)


def test_a_tiny_birnbaum_importance_beside_a_large_probability_keeps_its_digits():
    circuit = Circuit()
    events = [circuit.event() for _ in range(4)]
    ring = [circuit.all_of([events[index - 1], events[index]]) for index in range(4)]
    compiled = Compiled(circuit, [circuit.any_of([*ring[1:], circuit.all_of([events[0], events[2]])])], Budget())
    # The top is (a and b) or (b and c) or (c and d) or (a and c), so d decides only when c alone has failed.
    assert compiled.birnbaum(0, [0.3, 0.4, 1e-15, 0.2])[3] == close(0.7 * 0.6 * 1e-15, 1e-12)
    assert compiled.birnbaum(0, [1e-15, 0.4, 1e-15, 0.2])[1] == close(1e-15 * (1 - 1e-15) * 1.8, 1e-12)


def test_a_constant_root_has_probability_zero_or_one():
    circuit = Circuit()
    first, second = circuit.event(), circuit.event()
    always = circuit.any_of([circuit.xor(first, second), circuit.xor(first, second ^ 1)])
    compiled = Compiled(circuit, [TRUE, FALSE, always, always ^ 1], Budget())
    assert compiled.probabilities([0.1, 0.2]) == [1, 0, 1, 0]
    assert compiled.conditionals(2, [0.1, 0.2]).given_working == [1, 1]
    assert estimate_root(circuit, TRUE, [0.1, 0.2], Budget()).low == 1


@pytest.mark.parametrize("shared", [False, True])
def test_a_tree_ten_thousand_gates_deep(shared):
    circuit = Circuit()
    support, top = circuit.event(), circuit.event()
    chances, if_up, if_down = [0.25, 0.5], 0.5, 0.5
    for depth in range(10_000):
        event = circuit.event()
        chances.append(0.999 if depth % 2 else 0.001)
        if depth % 2:
            top = circuit.all_of([top, circuit.any_of([event, support]) if shared else event])
            if_up, if_down = if_up * 0.999, if_down * (1 if shared else 0.999)
        else:
            top = circuit.any_of([top, event])
            if_up, if_down = 0.001 + 0.999 * if_up, 0.001 + 0.999 * if_down
    found = Compiled(circuit, [top], Budget()).conditionals(0, chances)
    assert found.probability == close(0.75 * if_up + 0.25 * if_down, 1e-10)
    assert found.given_working[0] == close(if_up, 1e-10)


def test_gates_with_ten_thousand_inputs():
    count, chance = 10_000, 1e-5
    circuit = Circuit()
    events = [circuit.event() for _ in range(count)]
    roots = [circuit.any_of(events), circuit.at_least(2, events), circuit.all_of([event ^ 1 for event in events[1:]])]
    log_works = math.log1p(-chance)
    others_work, some = math.exp((count - 1) * log_works), -math.expm1(count * log_works)
    found = Compiled(circuit, roots, Budget()).probabilities([chance] * count)
    assert found == close([some, some - count * chance * others_work, others_work], 1e-9)


def test_a_small_model_imports_neither_numpy_nor_numba():
    script = """
import sys
from tripwise.core import Budget
from tripwise.boolean.circuit import Circuit
from tripwise.boolean.evaluation import Compiled
from tripwise.boolean.cutsets import minimal_cut_sets
circuit = Circuit()
compiled = Compiled(circuit, [circuit.at_least(4, [circuit.event() for _ in range(12)])], Budget())
compiled.conditionals(0, [0.1] * 12)
print(minimal_cut_sets(compiled, 0, Budget()).count, {"numpy", "numba"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "495 set()"


def test_only_a_gate_that_is_a_module_has_its_probability_for_free():
    circuit = Circuit()
    first, second, shared, left, right = (circuit.event() for _ in range(5))
    module, entangled = circuit.all_of([first, second]), circuit.all_of([shared, left])
    top = circuit.any_of([module, entangled, circuit.all_of([shared, right])])
    compiled, vector = Compiled(circuit, [top], Budget()), [0.5, 0.25, 0.5, 0.5, 0.5]
    assert compiled.module_probabilities([module, module ^ 1, second, 1], vector) == [0.125, 0.875, 0.25, 1]
    assert compiled.module_probabilities([module, entangled], vector) is None
