import io
import re

import pytest
from openpyxl import load_workbook

import tripwise
from tests.shared_data import EXAMPLES
from tests.studies import load_text
from tripwise.report import blocks_of, report_bytes
from tripwise.report.kinds._grid_answer import grid_answer_text
from tripwise.report.kinds._grid_figures import worst_outcomes
from tripwise.v1.grid_result_pb2 import GRID_CAUSE_DC_SUPPLY, GridResult, GridSwitchyard
from tripwise_cli._main import main

CASE = EXAMPLES / "grid-reference" / "case.m"


def answered(text, case=None):
    loaded = load_text(text, files={"case.m": case or CASE.read_text()})
    return loaded.study, tripwise.run(loaded)


def risk(mwh):
    return {"energy_not_supplied_mwh_per_year": mwh, "cost_per_year": 1000 * mwh}


def purchase(place, ratio):
    return {"upgrade": "battery", "place": place, "price": 5000, "saved": risk(1), "benefit_cost_ratio": ratio}


def rows_of(sheet):
    """Without the note below them."""
    return [row for row in sheet.values if row[1] is not None]


def test_the_answer_gives_the_totals_the_main_cause_and_the_worst_substation():
    text = grid_answer_text(
        GridResult(
            added=risk(8),
            correct_clearing=risk(12),
            total=risk(20),
            causes=[{"cause": GRID_CAUSE_DC_SUPPLY, "added": risk(6)}],
            substations=[{"name": name, "added": risk(mwh)} for name, mwh in (("Oak", 3), ("Elm", 3), ("Ash", 2))],
        )
    )
    assert "add 8 MWh a year of energy not supplied, which costs 8,000 a year" in text
    assert "the total is 20 MWh and 20,000 a year" in text
    assert "lost DC supply, with 75%" in text
    assert "Oak, with 37.5%, level with 1 other" in text
    assert "no voltage collapse or instability" in text


@pytest.mark.parametrize(
    ("counts", "words"),
    [({"cut_off_per_year": 1e-6}, "could add at most 1.5 MWh"), ({"unsolved_outages": 2}, "may be up to 9.5 MWh")],
)
def test_the_answer_bounds_what_was_cut_off_or_unsolved(counts, words):
    assert words in grid_answer_text(GridResult(added=risk(8), added_bound_mwh_per_year=9.5, counts=counts))


@pytest.mark.parametrize(
    ("ratios", "words"),
    [
        ([3, 0.9], "1 does not pay for itself (ratio below 1)."),
        ([1.1, 0.1, 0.3], "2 do not pay for themselves (ratio below 1), and nor does the whole plan (0.5)."),
        ([0.9, 0.5], "No purchase in the plan pays for itself"),
    ],
)
def test_the_answer_says_when_a_purchase_does_not_pay(ratios, words):
    plan = {"purchases": [purchase("Oak", ratio) for ratio in ratios], "benefit_cost_ratio": sum(ratios) / len(ratios)}
    assert words in grid_answer_text(GridResult(plan=plan))


@pytest.mark.parametrize(
    ("paying", "words"),
    [
        (5000, "A budget of 5,000 buys only what pays; the other 10,000 saves less than it costs."),
        (0, "Nothing within this budget is worth its price."),
        (15000, "15,000 is still worth spending."),
    ],
)
def test_the_answer_says_how_much_is_worth_spending(paying, words):
    plan = {"purchases": [purchase("Oak", 0.5)], "outcome": {"price": 15000}, "paying_budget": paying}
    assert words in grid_answer_text(GridResult(plan=plan))


@pytest.mark.parametrize("saved", [7, 9])
def test_the_answer_explains_a_saving_beyond_the_added_risk(saved):
    totals = {"added": risk(8), "correct_clearing": risk(12), "total": risk(20)}
    for plan in ({"outcome": {"saved": risk(saved)}}, {"candidates": [purchase("Oak", 2) | {"saved": risk(saved)}]}):
        assert ("saves more than the 8 MWh" in grid_answer_text(GridResult(plan=plan, **totals))) == (saved > 8)


def test_with_no_budget_the_best_value_is_bought_first():
    plan = {"candidates": [purchase("Oak", 1.5), purchase("Elm", 4)]}
    assert "The first thing to buy is battery at Elm" in grid_answer_text(GridResult(plan=plan))


def test_a_case_alone_prints_a_ranking_and_every_assumption_once_in_order(capfd):
    assert main(["run", str(CASE)]) == 0
    printed = capfd.readouterr().out
    words, result = " ".join(printed.split()), tripwise.run(tripwise.load_study(CASE)).grid
    assert re.search(rf"Substations by added risk\n.*\n-+\n{result.substations[0].name} ", printed)
    assert {words.count(text) for text in result.provenance.assumptions} == {1}
    places = [words.index(text) for text in result.provenance.assumptions]
    assert places == sorted(places)


def test_sheets_hold_every_row_with_its_true_value():
    study, result = answered((CASE.parent / "study.yaml").read_text() + "  contingencies: true\n")
    book, grid = load_workbook(io.BytesIO(report_bytes(study, result, "a.xlsx", tripwise.run))), result.grid
    for title, items in {
        "Substations by added risk": grid.substations,
        "By cause": grid.causes,
        "Non-redundant components": grid.non_redundant,
        "By terminal": grid.terminals,
        "By device": grid.devices,
        "By faulted element": grid.elements,
        "By load level": grid.load_levels,
        "Outcomes and their breakers": grid.worst_outcomes,
    }.items():
        headings, *rows = rows_of(book[title])
        added = [row[headings.index("Added (MWh/year)")] for row in rows]
        assert added == pytest.approx([item.added.energy_not_supplied_mwh_per_year for item in items], rel=1e-14)
    others = {"By load point": grid.load_points, "Contingencies": grid.contingencies}
    others |= {"Candidate upgrades": grid.plan.candidates, "The plan at each budget": grid.plan.curve}
    assert [len(rows_of(book[title])) - 1 for title in others] == list(map(len, others.values()))
    assert set(grid.provenance.assumptions) <= {value for _, value in book["About"].values}


def test_a_stuck_breaker_on_a_single_bus_leaves_the_busbar_and_its_load_dead():
    yard = answered("grid: {case: case.m}")[1].grid.worst_outcomes[0].switchyards[0]
    assert [item.state for item in yard.breakers].count(GridSwitchyard.STATE_FAILS_TO_OPEN) == 1
    dead = [node for node in yard.nodes if node.is_dead]
    assert sorted("".join(node.element_types) for node in dead) == ["", "line", "load"]


def test_outcomes_that_differ_only_in_the_faulted_line_are_told_once():
    outcomes = [
        {"sentence": f"{name}.", "frequency_per_year": 0.01, "added": risk(2), "switchyards": [{"name": bus}]}
        for name, bus in (("A", "bus 1"), ("B", "bus 2"), ("C", "bus 1"), ("D", "bus 1"))
    ]
    assert [item.text for item in worst_outcomes(GridResult(worst_outcomes=outcomes)).items] == [
        "A. Once in 100 years; it adds 2 MWh a year. Among the worst are 2 more like it, which together add 4.",
        "B. Once in 100 years; it adds 2 MWh a year.",
    ]


def test_a_sweep_reports_its_outputs_in_their_units():
    study, result = answered("grid: {case: case.m, switching_time: 1 h}\nsweep: {inputs: {switching_time: [1 h, 2 h]}}")
    assert re.search(r"mwh_per_year runs from [\d.]+ to [\d.]+ MWh/year", blocks_of(study, result)[0].text)
    assert "added.cost_per_year against switching_time" in report_bytes(study, result, "a.html", tripwise.run).decode()


def test_markup_in_a_name_stays_text():
    study, result = answered("grid: {case: case.m}", CASE.read_text().replace("Oak", '<u a="&">'))
    html = report_bytes(study, result, "a.html", tripwise.run).decode()
    assert ("&lt;u a=&quot;&amp;&quot;&gt;" in html, "<u " in html) == (True, False)


def test_protection_that_never_fails_is_reported_as_adding_nothing():
    study, result = answered("grid: {case: case.m, figures: {relaying: 0, breaker: 0}, substations: {dc_supply: 0}}")
    assert blocks_of(study, result)[0].text.startswith("Protection failures add no energy not supplied.")
    assert not re.search(r"\bnan\b|n/a", report_bytes(study, result, "a.html", tripwise.run).decode())
