"""What a result says of cut sets that were searched or cut off, and of prime implicants."""

import math

import pytest

import tripwise
from tests.engine.faulttree.trees import RandomTree, by_name, solve, top_of
from tests.shared_data import data_folder
from tripwise.boolean.cutsets import _truncated
from tripwise.core import BudgetExceededError
from tripwise.faulttree.analysis import _cut_sets, _tree_logic
from tripwise.v1.fault_tree_pb2 import TopEventResult


@pytest.fixture(autouse=True)
def searching(monkeypatch):
    monkeypatch.setattr(_truncated, "_LARGEST_MINIMISED", 0)


def no_exact_method(*_, **__):
    raise BudgetExceededError("too hard")


@pytest.mark.parametrize("count", [True, False])
@pytest.mark.parametrize("cut_off", [{}, {"max_order": 1}, {"min_probability": 0.2}])
def test_the_bounds_hold_and_the_verdict_on_the_list_is_right(count, cut_off):
    for seed in range(16):
        tree = RandomTree(seed, negation=seed % 2)
        top = tree.answer(cut_sets={"list": 2, "count": count, **cut_off})
        summary, listed = top.cut_set_summary, {frozenset(each.events) for each in top.cut_sets}
        chances = {cut: math.prod(tree.chances[name] for name in cut) for cut in tree.cut_sets()}
        order, least = cut_off.get("max_order", 9), cut_off.get("min_probability", 0)
        kept = {cut for cut, chance in chances.items() if len(cut) <= order and chance >= least}
        assert listed == set(sorted(kept, key=chances.get)[-2:])
        others = max((chance for cut, chance in chances.items() if cut not in listed), default=0)
        assert summary.unlisted_set_bound >= others * (1 - 1e-12)
        if listed:
            assert summary.is_surely_top == (others <= min(map(chances.get, listed)))
        if cut_off:
            assert summary.kept_count == str(len(kept))
        elif not count:
            kept = listed
        beyond = math.fsum(
            weight for failed, weight in tree.states() if tree.holds(failed) and not any(cut <= failed for cut in kept)
        )
        assert beyond * (1 - 1e-14) <= summary.cut_off_probability_bound <= top.probability
        if not (count or seed % 2):
            assert summary.cut_off_probability_bound == pytest.approx(beyond, rel=0.02, abs=1e-11)


def test_an_order_cut_off_that_hides_the_likeliest_set_says_so():
    gates, events = {"top": {"or": ["a", {"and": ["b", "c"]}]}}, {"a": 1e-4, "b": 0.1, "c": 0.1}
    for count in (True, False):
        summary = top_of(gates=gates, events=events, cut_sets={"max_order": 1, "count": count}).cut_set_summary
        assert summary.HasField("is_surely_top") and not summary.is_surely_top
        assert summary.unlisted_set_bound == pytest.approx(0.01)


# The backup counts as failed only while it is not in its test, so taking that NOT as true would lose {relay, dc, test}.
PLANT = {
    "events": {"relay": 0.1, "dc": 0.2, "test": 0.3, "coil": 0.05, "breaker": 0.01},
    "gates": {
        "main": {"or": [{"and": ["relay", "dc"]}, "coil", "breaker"]},
        "backup": {"or": [{"and": ["dc", {"not": "test"}]}, "breaker"]},
    },
    "event_trees": {
        "fault": {"ask": "main", "works": "cleared", "fails": {"ask": "backup", "works": "slow", "fails": "lost"}}
    },
}


@pytest.mark.parametrize("is_estimated", [False, True])
def test_sequences_that_are_searched_together_keep_their_negations(monkeypatch, is_estimated):
    monkeypatch.setattr(_cut_sets, "_LARGEST_COUNTED_SEQUENCES", 0)
    if is_estimated:
        monkeypatch.setattr(_tree_logic, "Compiled", no_exact_method)
    result = solve(**PLANT, cut_sets=2)
    slow, lost = (by_name(result.sequences)[name] for name in ("slow", "lost"))
    assert [set(each.events) for each in slow.logic.cut_sets] == [{"coil"}, {"relay", "dc", "test"}]
    assert (slow.logic.cut_set_count, slow.logic.probability) == ("2", slow.probability)
    assert "negation" in slow.logic.cut_set_summary.meaning
    assert set(lost.logic.cut_sets[0].events) == {"relay", "dc"}
    assert lost.logic.cut_set_summary.is_surely_top and not lost.logic.cut_set_count
    assert lost.logic.cut_set_summary.chosen_min_probability == pytest.approx(0.01)
    assert any(note.startswith("lost: only the 2 listed") for note in result.provenance.truncations)
    main = top_of(events=PLANT["events"], gates=PLANT["gates"], top="main", cut_sets=2)
    assert main.HasField("range") == is_estimated
    assert [set(each.events) for each in main.cut_sets] == [{"coil"}, {"relay", "dc"}]


def test_prime_implicants_name_what_must_work_and_include_the_consensus():
    gates = {"top": {"or": [{"and": ["a", "b"]}, {"and": [{"not": "a"}, "c"]}]}}
    top = top_of(
        gates=gates, events={"a": 0.1, "b": 0.2, "c": 0.3}, cut_sets={"prime_implicants": True}, rare_event=True
    )
    assert [(sorted(each.events), list(each.negated_events), each.probability) for each in top.cut_sets] == [
        (["c"], ["a"], pytest.approx(0.27)),
        (["b", "c"], [], pytest.approx(0.06)),
        (["a", "b"], [], pytest.approx(0.02)),
    ]
    assert (top.cut_set_count, top.cut_set_summary.are_prime_implicants) == ("3", True)
    assert top.rare_event_probability == pytest.approx(0.3 + 0.02)


def test_nus9601_has_the_known_numbers_of_short_sets(monkeypatch):
    """SCRAM finds the ten of order 3, and a separate zero-suppressed diagram found all three numbers."""
    monkeypatch.undo()
    monkeypatch.setattr(_tree_logic, "Compiled", no_exact_method)
    monkeypatch.setattr("tripwise.faulttree.analysis._answers.Answers._estimate", lambda *_: TopEventResult())
    loaded = tripwise.load_study(data_folder("aralia") / "nus9601.xml")
    loaded.study.fault_tree.cut_sets.max_order = 6
    top = tripwise.run(loaded).fault_tree.top_events[0]
    assert {item.order: item.cut_set_count for item in top.cut_set_summary.kept_orders} == {3: "10", 4: "2", 6: "1160"}
    assert [len(each.events) for each in top.cut_sets] == [3] * 10
    assert top.cut_set_summary.is_surely_top
