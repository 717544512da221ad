import pytest

from tests.chaos import Chaos


@pytest.mark.faults
def test_a_short_chaos_run_loses_nothing(tmp_path):
    # `make chaos` holds the target for resuming; here the machine may be busy with other tests.
    chaos = Chaos(tmp_path, seed=1, points=300, settings={"JOB_LEASE_SECONDS": 3}, resume_seconds=120)
    chaos.run(["gateway", "pool child", "redis", "worker", "platform"])
