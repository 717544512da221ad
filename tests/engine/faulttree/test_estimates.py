import pytest

import tripwise
from tests.engine.faulttree.trees import RandomTree, solve
from tripwise.boolean._compiled import Compiled
from tripwise.report._fault_tree import present
from tripwise.v1.provenance_pb2 import EXACTNESS_ESTIMATE
from tripwise.v1.study_pb2 import Study

TREE = RandomTree(3, negation=False)
STUDY = {
    "gates": TREE.gates,
    "events": TREE.chances,
    "top_events": {"top": {}},
    "event_trees": {"t": {"ask": "top", "works": "fine", "fails": "lost"}},
    "beside": {"limits": {"time": "2 s"}},
}


@pytest.fixture(autouse=True)
def no_exact_method_fits(monkeypatch):
    def refuse(*_):
        raise tripwise.BudgetExceededError("too large")

    monkeypatch.setattr(Compiled, "__init__", refuse)


def test_an_estimate_is_labelled_and_brackets_the_truth():
    result = solve(**STUDY)
    exact = TREE.probability()
    for item, truth in zip((*result.top_events, *result.sequences), (exact, 1 - exact, exact), strict=True):
        assert item.exactness == result.provenance.exactness == EXACTNESS_ESTIMATE
        assert item.range.low <= truth <= item.range.high < item.range.low + 0.1
        assert "sampling" in item.method
    assert "estimated" in present(Study(), result)[0].text


def test_what_needs_the_exact_method_is_refused():
    with pytest.raises(tripwise.BudgetExceededError):
        solve(**STUDY, importance=True)
