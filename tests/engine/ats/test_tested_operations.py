import math

import pytest

from tests.studies import run_text


@pytest.mark.parametrize("mission", ["1 year", "10 years"])
def test_a_demand_meets_a_tested_relay_at_its_mean_unavailability(mission):
    result = run_text(f"""
        supply:
          voltage_class: high
          manual_transfer_time: 1 h
          lines:
            main: &line {{length: 60 km, fault_rate: 0.08 /km/year, repair_time: 8 h}}
            reserve: *line
          operations:
            open:
              fault_tree:
                mission_time: {mission}
                gates: {{stuck: {{or: [{{failure_rate: 0.02 /year, tested: 1 year}}]}}}}
    """)
    assert result.operations[0].failure_probability == pytest.approx(1 + math.expm1(-0.02) / 0.02, rel=1e-8)
