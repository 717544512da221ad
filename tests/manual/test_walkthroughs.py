"""Follows each walk-through, holds it to what it shows and quotes, and works out its headline by other means."""

import math
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.stats import chi2

from manual.walkthrough import PAGES, Step, follow, prose_and_blocks
from tests.engine.grid.breaker_walk import Walk
from tests.engine.grid.cases import Case
from tests.shared_data import missing

NUMBER = re.compile(r"(?<![\w.-])(\d[\d,]*(?:\.\d+)?(?:e-?\d+)?)(?!\w)(%?)")
NAMES_WITH_NUMBERS = re.compile(r"\]\([^)]*\)|`[^`]*`|Zone 1|Channel 1|^\d\. |\(1997\)|SHA-256", re.MULTILINE)
PRESENT_WORTH = (1 - 1.06**-20) / 0.06


def numbers_in(text):
    """Each with its text, its value, and half of its last digit."""
    for match in NUMBER.finditer(text):
        digits, scale = match[1].replace(",", ""), 0.01 if match[2] else 1
        mantissa, _, exponent = digits.partition("e")
        last_digit = 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
        yield match[0], float(digits) * scale, last_digit * scale / 2


def followed(name, folder, *, derived=(), platform=None):
    """Each figure in the page's words must be one that it shows, or one of `derived`, to the digits that it has."""
    page = PAGES / f"{name}.md"
    walk = follow(page, folder, platform)
    for step in walk.steps:
        assert step.status == 0, f"{step.command}\n{step.printed}"
        assert step.prints_what_is_shown(), f"{step.command}\nshows\n{step.shown}\nbut prints\n{step.printed}"
    prose, blocks = prose_and_blocks(page)
    known = [value for _, value, _ in numbers_in(re.sub(r"(?<=\d)_(?=\d)", "", blocks))] + list(derived)
    quoted = numbers_in(NAMES_WITH_NUMBERS.sub(" ", prose))
    assert [text for text, value, half in quoted if not any(abs(value - other) <= half for other in known)] == []
    return walk


def shows(walk, *values):
    """Whether each value, worked out here, is shown to all its digits, of which there are at least three."""
    shown = [number for step in walk.steps for number in numbers_in(step.shown)]
    return all(any(abs(value - other) <= half <= 0.005 * value for _, other, half in shown) for value in values)


def test_every_walkthrough_has_a_test_here_and_a_picture():
    for page in PAGES.glob("*.md"):
        assert f"test_{page.stem.replace('-', '_')}" in globals()
        assert "](../pictures/" in page.read_text()


@pytest.mark.parametrize(
    ("shown", "agrees"),
    [("a\nb 12\nc", True), ("...\nb 12\n...", True), ("...\nb 1\n...", False), ("a\nc", False), ("a\nb 12", False)],
)
def test_shown_lines_must_be_printed_whole_and_in_order(shown, agrees):
    assert Step("", "a\nb 12\nc\n", shown=shown).prints_what_is_shown() == agrees


def test_compare_schemes(tmp_path):
    # The 1997 paper's sums, in a million: 1220 or 820 at the terminals, and 800 or 100.7 for the channels.
    equal_at = 1 - (1220 - 820) / (800 - 100.7)
    walk = followed("compare-schemes", tmp_path, derived=[equal_at])
    for scheme, outcome, in_the_paper in [
        ("as-built", "fails-to-clear-fast", 1660),
        ("second-relay", "fails-to-clear-fast", 1260),
        ("second-channel", "fails-to-clear-fast", 1275),
        ("as-built", "fails-to-clear", 1220),
        ("second-relay", "fails-to-clear", 820),
    ]:
        [shown] = re.findall(rf"^{scheme}/{outcome} +\d +([\d,.]+)", "".join(s.shown for s in walk.steps), re.MULTILINE)
        assert float(shown.replace(",", "")) == pytest.approx(in_the_paper, rel=1e-3)
    for price, in_the_paper in [(24_000, 1260), (30_000, 1275)]:
        [shown] = re.findall(rf" {price:,} +[\d.]+% +([\d,.]+)", walk.steps[0].shown)
        assert float(shown.replace(",", "")) == pytest.approx(price / (100 * (1 - in_the_paper / 1660)), rel=3e-3)


def test_field_records(tmp_path):
    walk = followed("field-records", tmp_path)
    records = tmp_path / "examples" / "field-records"
    units = pd.read_csv(records / "inventory.csv", parse_dates=["In service", "Retired"]).query(
        "Model == 'Static relay'"
    )
    first, last = pd.Timestamp("2016-01-01"), pd.Timestamp("2025-12-31")
    served = units["Retired"].fillna(last).clip(upper=last) - units["In service"].clip(lower=first)
    years = served.dt.days.clip(lower=0).sum() / 365
    failures = pd.read_csv(records / "events.csv").query("Mode == 'Fails to trip' and Unit in @units.Unit")
    hidden = ~failures["Found by"].str.contains("alarm", case=False)
    down_hours = (hidden * 3 * 8760 + failures["Repair time (h)"]).mean()
    rate, lower = (len(failures) + 0.5) / years, chi2.ppf(0.05, 2 * len(failures)) / (2 * years)

    def ratio_on_l1(static_rate):
        static, numerical = (x / (1 + x) for x in (static_rate * down_hours / 8760, 0.0113 * 21.33 / 8760))
        return 1.2 * 100_000 * (static - numerical) * (1 - 300e-6) * PRESENT_WORTH / 35_000

    assert shows(walk, rate, lower, down_hours, ratio_on_l1(rate) * 35_000 / PRESENT_WORTH, ratio_on_l1(lower))


def risk_by_brute_force(case, rings, bus_fault_rate=0.01):
    """The MWh a year of correct clearing, and added."""
    walk = Walk(case, {bus: "ring" if bus in rings else "single" for bus in case.loads})
    figures = {"relaying": 2e-3, "breaker": 3e-3, "dc_supply": 1e-3}
    faults = {"line": (1, 10), "transformer": (0.05, 200), "bus": (bus_fault_rate, 8)}
    return walk.risk(faults, figures, switching_hours=2, branch_rates={0: 2.5, 3: 1.5, 10: 3})


def test_network_budget(tmp_path):
    walk = followed("network-budget", tmp_path)
    lines = [(1, 2, 0.04, 250), (1, 4, 0.05, 200), (1, 4, 0.05, 200), (2, 3, 0.06, 250), (3, 4, 0.05, 200)]
    transformers = [(4, 5, 0.08, 150), (4, 5, 0.08, 150), (2, 7, 0.09, 150)]
    town = [(5, 6, 0.1, 140), (6, 7, 0.12, 140), (6, 8, 0.15, 60)]
    branches = [(*branch, branch in transformers) for branch in lines + transformers + town]
    case = Case(dict(enumerate([0, 120, 40, 0, 90, 60, 70, 25], 1)), [(1, 450), (3, 300)], branches)
    correct, added = risk_by_brute_force(case, rings=[])
    saved_at_cedar = correct + added - sum(risk_by_brute_force(case, rings=[4, 5]))
    assert shows(walk, added, saved_at_cedar * 10_000)
    assert correct + added == pytest.approx(1030, abs=5)
    assert correct / 2 < 3 * 10 * 25  # the line to Quarry
    with_no_bus_faults = sum(risk_by_brute_force(case, [], 0)) - sum(risk_by_brute_force(case, [4, 5], 0))
    assert with_no_bus_faults < saved_at_cedar / 2
    assert (tmp_path / "failures.con").read_text().count("CONTINGENCY") > 0


def test_arming_levels(tmp_path):
    walk = followed("arming-levels", tmp_path, derived=[908 - 900])
    # A stage pays where the instability that it prevents costs as much as its action.
    assert shows(walk, 900 + 200 * (300e3 / 3e6) / 0.25, 1100 + 200 * (450e3 / 3e6) / 0.4)
    profile = {850: 3760, 925: 1200, 975: 1000, 1025: 900, 1075: 700, 1125: 500, 1190: 400, 1260: 300}
    works = (1 - math.exp(-0.02 * 2)) / (0.02 * 2)

    def risk(first_mw, second_mw):
        def cost(export):
            unaided = np.interp(export, [900, 1100, 1300], [0, 0.25, 1])
            stages = (export >= first_mw) + (export >= second_mw)
            unstable = [unaided, np.interp(export, [1100, 1300], [0, 0.4]), 0][stages]
            return works * ([0, 300e3, 750e3][stages] + 3e6 * unstable) + (1 - works) * 3e6 * unaided

        return 2 * sum(cost(export) * hours for export, hours in profile.items()) / 8760

    # False trips, which this leaves out, add about 0.002 × 400,000 a year.
    assert risk(math.inf, math.inf) == pytest.approx(744_000, abs=500)
    assert risk(900, 1100) == pytest.approx(472_000, abs=1500)
    assert risk(900, 1100) - risk(980, 1175) == pytest.approx(93_200, abs=500)


def test_test_interval(tmp_path):
    def both_failed(main_hours, backup_hours):
        """By the times since their tests. The later test would have found a common failure."""
        main, backup = (-math.expm1(-0.9 * 5e-6 * hours) for hours in (main_hours, backup_hours))
        return 1 - math.exp(-0.1 * 5e-6 * min(main_hours, backup_hours)) * (1 - main * backup)

    def mean(hours, lag_hours=0):
        return quad(lambda time: both_failed(time, time + lag_hours), 0, hours)[0] / hours

    in_turn = (mean(8760) + 11 * mean(8760, lag_hours=8760)) / 12  # both start new
    walk = followed("test-interval", tmp_path, derived=[0.005, both_failed(8760, 8760), in_turn])
    assert shows(walk, mean(8760) * 1e6, mean(13_140), mean(17_520), in_turn * 1e6)
    assert max(in_turn, mean(13_140)) < 0.005 < mean(17_520)


def interruptions_per_year(main_km, reserve_km, failure_probabilities=0.012):
    """Overlapping outages, and the demands on the switch times the chance that it fails."""
    overlaps = main_km * reserve_km * (0.08 * 0.08 * 16 + 2 * 0.08 * 0.02 * 10) / 8760
    return overlaps + 1.6 * 0.08 * main_km * failure_probabilities


def test_defend_a_report(tmp_path):
    walk = followed("defend-a-report", tmp_path)
    assert shows(walk, interruptions_per_year(60, 60), interruptions_per_year(60, 60, 0.02))


def test_notebook(tmp_path):
    walk = followed("notebook", tmp_path)
    # In the 1997 paper a second relay takes 1220 in a million to 820.
    expected = [rate * cost * 400e-6 * PRESENT_WORTH for rate, cost in [(1, 5e5), (2.5, 5e5), (4, 1e6), (6, 2e6)]]
    assert list(walk.names["break_even"]) == pytest.approx(expected, rel=2e-3)


def test_planning_system(tmp_path, platform):
    if not shutil.which("curl"):
        missing("curl is not on PATH")
    walk = followed("planning-system", tmp_path, platform=platform)
    assert shows(walk, *(interruptions_per_year(*route) for route in [(60, 60), (95, 50), (50, 95)]))
    assert max(walk.names["allowed"]) == pytest.approx(math.floor(0.2 / interruptions_per_year(1, 60)))
