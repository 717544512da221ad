import math
import random

import pytest

import tripwise
from tests.shared_data import EXAMPLES
from tests.studies import problems_in, run_text

EXAMPLE = EXAMPLES / "ats-supply.yaml"
UNEQUAL = """
supply:
  voltage_class: medium
  lines:
    A: {length: 50 km, fault_rate: 0.1 /km/year, repair_time: 12 h,
        planned_outage_rate: 0.04 /km/year, planned_outage_time: 20 h}
    B: {length: 100 km, fault_rate: 0.08 /km/year, repair_time: 6 h,
        planned_outage_rate: 0.01 /km/year, planned_outage_time: 40 h}
  manual_transfer_time: 1 h
  load: 2 MW
  energy_cost: 3 /kWh
  interruption_cost: 100
  operations:
    open: 0.01
    close: {failure_probability: 0.005, restoration_time: 3 h}
    clear B: {failure_probability: 0.002, demanded_by: [B]}
"""


def with_operation(source):
    return UNEQUAL.replace("open: 0.01", f"open: {source}")


def test_the_example_gives_the_worked_case():
    result = tripwise.run(tripwise.load_study(EXAMPLE)).supply
    assert result.lines[0].demands_per_year == pytest.approx(7.68)
    assert result.overlap_frequency_per_year == pytest.approx(0.055233, abs=5e-7)
    assert result.overlap_duration_hours == pytest.approx(4.1058, abs=5e-5)
    assert result.interruption_frequency_per_year == pytest.approx(0.147393, abs=5e-7)
    assert result.device_share == pytest.approx(0.625, abs=5e-4)


def test_unequal_lines_follow_the_closed_form():
    result = run_text(UNEQUAL)
    rates = [5 * 8 * 18 / 8760, 5 * 1 * 40 / 8760, 8 * 2 * 20 / 8760, 7.5 * 0.01, 7.5 * 0.005, 12 * 0.002]
    hours = [12 * 6 / 18, 12 * 40 / 52, 6 * 20 / 26, 1, 3, 1]
    down = [rate * each for rate, each in zip(rates, hours, strict=True)]
    assert [cause.frequency_share for cause in result.causes] == pytest.approx([rate / sum(rates) for rate in rates])
    assert [cause.down_time_share for cause in result.causes] == pytest.approx([each / sum(down) for each in down])
    assert result.mean_duration_hours == pytest.approx(sum(down) / sum(rates))
    assert result.energy_not_supplied_mwh == pytest.approx(2 * sum(down))
    assert result.yearly_cost == pytest.approx(6000 * sum(down) + 100 * sum(rates))


def simulate(years, seed):
    """The interruptions and hours a year of each arrangement of UNEQUAL, event by event."""
    draw = random.Random(seed)
    fault_rates, planned_rates, repairs, planned_hours = (5, 8), (2, 1), (12, 6), (20, 40)
    operations = ([(0.01, 1), (0.005, 3)], [(0.002, 1)])
    events = [(line, kind) for line in (0, 1) for kind in ("fault", "transient", "planned")]
    rates = [rate for line in (0, 1) for rate in (fault_rates[line], fault_rates[line] / 2, planned_rates[line])]
    totals = {name: [0, 0.0] for name in ("automatic_transfer", "manual_transfer", "one_line")}

    def interrupt(name, hours):
        totals[name][0] += 1 / years
        totals[name][1] += hours / years

    now, back_at = 0.0, [0.0, 0.0]
    for line, kind in draw.choices(events, rates, k=int(years * sum(rates))):
        now += draw.expovariate(sum(rates) / 8760)
        other_left = back_at[1 - line] - now
        if back_at[line] > now or (kind == "planned" and other_left > 0):
            continue
        if kind != "transient":
            hours = draw.expovariate(1 / (repairs if kind == "fault" else planned_hours)[line])
            back_at[line] = now + hours
            if line == 0:
                interrupt("one_line", hours)
        if kind == "fault" and other_left > 0:
            interrupt("automatic_transfer", min(hours, other_left))
            interrupt("manual_transfer", min(hours, other_left))
        elif kind != "planned":
            if failed := [restoration for chance, restoration in operations[line] if draw.random() < chance]:
                interrupt("automatic_transfer", max(failed))
            if (line, kind) == (0, "fault"):
                interrupt("manual_transfer", min(1, hours))
    return totals


def test_an_event_simulation_agrees_within_the_approximation():
    simulated = simulate(years=30_000, seed=1)
    for arrangement in run_text(UNEQUAL).arrangements:
        frequency, hours = simulated[arrangement.name]
        # The lines' unavailabilities add up to 2.1%, and the rarest count and its hours scatter by 1.1% and 1.9%.
        assert arrangement.interruption_frequency_per_year == pytest.approx(frequency, rel=0.045)
        assert arrangement.yearly_down_time_hours == pytest.approx(hours, rel=0.065)


@pytest.mark.parametrize(
    ("source", "probability"),
    [
        ("2%", 0.02),
        ("{records: {failures: 3, demands: 400}}", 3 / 400),
        ("{records: {relay_failures: 1, switchgear_failures: 4, demands: 400}}", 5 / 400),
        ("mine", 0.1 / 1.1),
        ("{fault_tree: {gates: {top: {or: [a, b]}}, events: {a: 0.01, b: 0.02}}}", 1 - 0.99 * 0.98),
        (
            "{top_event: two, fault_tree: {gates: {one: {or: [a, b]}, two: {and: [a, b]}}, events: {a: .1, b: .2}}}",
            0.02,
        ),
    ],
)
def test_each_source_gives_the_failure_probability(source, probability):
    result = run_text(with_operation(source) + "parts:\n  mine: {failure_rate: 1 /year, down_time: 876 h}\n")
    assert result.causes[3].interruption_frequency_per_year == pytest.approx(7.5 * probability)


def test_a_tree_that_changes_with_time_gives_its_mean():
    event = "{failure_rate: 1 /year, never_repaired: true}"
    tree = f"{{gates: {{top: {{or: [{event}]}}}}, mission_time: 1 year, time_average: true}}"
    result = run_text(with_operation(f"{{fault_tree: {tree}}}"))
    assert result.operations[0].failure_probability == pytest.approx(math.exp(-1))


def test_no_recorded_failure_warns_and_gives_the_exact_upper_limit():
    result = run_text(with_operation("{records: {failures: 0, demands: 50}}"))
    assert result.operations[0].upper == pytest.approx(1 - 0.05 ** (1 / 50))
    assert "no recorded failure" in result.provenance.warnings[0].message


@pytest.mark.parametrize(
    ("study", "fault"),
    [
        (with_operation("{records: {failures: 9, demands: 4}}"), "9 failures exceed the 4 demands"),
        (with_operation("{records: {demands: 4}}"), "give either failures"),
        (with_operation("{demanded_by: [A]}"), "needs a failure_probability"),
        (with_operation("{failure_probability: 0.1, top_event: a}"), "only to an operation with a fault tree"),
        (UNEQUAL.replace("[B]", "[C]"), "there is no line 'C'"),
        (UNEQUAL.replace("  load: 2 MW\n", ""), "energy_cost needs the load"),
        (UNEQUAL.replace("  voltage_class: medium\n", ""), "give the voltage_class"),
        (UNEQUAL.replace("0.1 /km", "100 /km"), "would be out for 60,040 hours"),
        (UNEQUAL.replace(", planned_outage_time: 20 h", ""), "needs their planned_outage_time"),
    ],
)
def test_bad_input_names_its_cause(study, fault):
    (problem,) = problems_in(study)
    assert fault in problem.message
    assert problem.line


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
