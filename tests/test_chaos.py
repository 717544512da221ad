import random

import pytest

from tests.chaos.campaign import Campaign
from tests.chaos.kinds import KINDS, choose_faults

SHORT_RUN = [
    "freeze pool process",
    "power cut, torn end and zeros",
    "freeze redis",
    "kill gateway under a command",
    "full disk",
    "token added and revoked",
    "kill service child",
    "freeze risk",
    "burst of watchers",
    "kill worker",
    "terminate catalog",
    "flood of short jobs",
    "missing manifest",
    "suspend platform",
]


@pytest.mark.faults
@pytest.mark.timeout(600)
def test_a_short_chaos_run_loses_nothing(tmp_path):
    # `make chaos` holds the target for resuming, at the usual settings; here the machine may be busy with other tests.
    campaign = Campaign(tmp_path, 1, SHORT_RUN, resume_seconds=120, settings={"FREEZE_SECONDS": 4})
    campaign.run(platforms=2)
    assert not campaign.failures, "\n".join(campaign.failures)
    assert sorted(campaign.resumes) == sorted(SHORT_RUN)


def test_a_run_has_every_kind_of_fault_if_it_is_long_enough():
    assert set(choose_faults(len(KINDS), random.Random(1))) == set(KINDS)
    assert len(choose_faults(1000, random.Random(1))) == 1000
