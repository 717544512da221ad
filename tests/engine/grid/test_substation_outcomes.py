"""One substation's outcomes, found by themselves, are those of the whole study."""

import math

import pytest

from tests.shared_data import EXAMPLES, data_folder
from tripwise.core import unlimited
from tripwise.grid import SubstationOutcomes
from tripwise.runner import load_study, prepare
from tripwise.v1.grid_result_pb2 import GRID_CAUSE_BREAKER, GridSwitchyard


def outcomes_by_substation(prepared):
    model = prepared.model.model
    places = enumerate(model.values.substations)
    return {substation.name: SubstationOutcomes(model, place, unlimited()) for place, substation in places}


@pytest.mark.parametrize("example", ["grid-reference", "grid-register"])
def test_they_sum_to_the_substations_risk_and_include_the_worst(example):
    loaded = load_study(EXAMPLES / example / "study.yaml")
    for name in ("upgrades", "budget", "life_years", "discount_rate"):
        loaded.study.grid.ClearField(name)
    prepared = prepare(loaded)
    found, result = outcomes_by_substation(prepared), prepared.run().grid
    for substation in result.substations:
        own = math.fsum(item.own_mwh_per_year for item in found[substation.name].listed)
        assert own == pytest.approx(substation.added.energy_not_supplied_mwh_per_year, rel=1e-9, abs=1e-12)
    told = {own.told(item).sentence for own in found.values() for item in own.listed[:20]}
    assert told >= {outcome.sentence for outcome in result.worst_outcomes}


def test_a_stuck_breaker_on_a_single_bus_loses_that_bus():
    prepared = prepare(load_study(data_folder("grids") / "pglib_opf_case24_ieee_rts.m"))
    outcomes = outcomes_by_substation(prepared)["Bus 15"]
    of_line = [outcomes.told(item) for item in outcomes.listed if item.element == "line 15-16-1"]
    stuck = next(outcome for outcome in of_line if outcome.causes == [GRID_CAUSE_BREAKER])
    far_end_works = (1 - 1e-3) * (1 - 2e-3) * (1 - 3e-3)
    assert stuck.frequency_per_year == pytest.approx((1 - 1e-3) * (1 - 2e-3) * 3e-3 * far_end_works)
    assert stuck.lost_load_mw == pytest.approx(317)  # the case's load at bus 15
    states = [breaker.state for breaker in stuck.switchyards[0].breakers]
    assert sorted(set(states)) == [GridSwitchyard.STATE_OPENS, GridSwitchyard.STATE_FAILS_TO_OPEN]

    (correct,) = [outcome for outcome in of_line if not outcome.causes]
    assert correct.frequency_per_year == pytest.approx(far_end_works**2)
    assert correct.sentence.endswith("is cleared correctly: 2 breakers open at buses 15 and 16, and no load is lost.")
