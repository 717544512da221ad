import pytest

from tripwise.core import Budget, BudgetExceededError


@pytest.mark.parametrize(("outer", "own", "named"), [(600, 10, "10 s"), (5, 10, "5 s")])
def test_a_share_that_runs_out_names_the_limit_that_was_set(outer, own, named):
    limited = Budget(seconds=outer).with_limits(seconds=own, memory_bytes=2**20)
    with pytest.raises(BudgetExceededError, match=f"time budget of {named}$"):
        limited.quiet().narrowed(seconds=-1).check()
