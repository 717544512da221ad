import json

import pytest

import tripwise
from tests.platform import run_command
from tests.shared_data import EXAMPLES

STUDY = EXAMPLES / "planning-study.yaml"


def test_the_example_uses_all_four_services_and_matches_the_run_in_process(client):
    result = client.run(tripwise.load_study(STUDY))
    assert result == tripwise.run(tripwise.load_study(STUDY))
    total = result.planning.total
    assert all((total.uncleared_faults_per_year, total.scheme_risk_per_year, total.interruptions_per_year))
    assert "circuit-breaker" in [entry.id for entry in result.planning.provenance.catalog_entries]


def test_as_a_job_it_gives_the_same_plan(platform):
    queued = run_command("run", STUDY, "--server", platform.grpc_address, "--queue", "--json")
    expected = tripwise.run(tripwise.load_study(STUDY)).planning.plan.outcome
    assert json.loads(queued.stdout)["plan"]["outcome"]["benefit_per_year"] == pytest.approx(expected.benefit_per_year)
