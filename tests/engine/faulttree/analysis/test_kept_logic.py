"""The solved logic of a small tree serves later studies, and carries nothing of one into another."""

import pytest

import tripwise
from tests.studies import load_text, run_text
from tests.tolerances import close


def vote(needed, names, probability):
    return f"""
        fault_tree:
          rare_event: true
          gate_values: true
          cut_sets: true
          events: {{{", ".join(f"{name}: {probability}" for name in names)}}}
          gates:
            top: {{at_least: {needed}, of: [{", ".join(names)}]}}
        """


def test_trees_of_one_shape_keep_their_own_names_figures_and_thresholds():
    for names, p in (("abcd", 0.1), ("wxyz", 0.3)):
        for needed, exact, rare in (
            (2, 1 - (1 - p) ** 4 - 4 * p * (1 - p) ** 3, 6 * p**2),
            (3, 4 * p**3 * (1 - p) + p**4, 4 * p**3),
        ):
            (top,) = run_text(vote(needed, names, p)).top_events
            assert (top.probability, top.rare_event_probability) == (close(exact), close(rare))
            assert {gate.name: gate.probability for gate in top.gates} == {"top": close(exact)} | dict.fromkeys(
                names, p
            )
            assert {name for cut_set in top.cut_sets for name in cut_set.events} == set(names)


def test_too_little_memory_is_refused_though_the_tree_was_solved_before():
    study = load_text(vote(2, "abcd", 0.1))
    tripwise.run(study)
    with pytest.raises(tripwise.BudgetExceededError, match=r"^a (vote|decision diagram)"):
        tripwise.run(study.study, budget=tripwise.Budget(memory_bytes=1000))
