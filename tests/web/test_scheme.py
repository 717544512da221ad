"""The Scheme view, as an engineer uses it."""

import re

import pytest
from playwright.sync_api import expect

from tests.shared_data import EXAMPLES
from tests.web.pages import (
    MARKUP,
    assert_equals_command_line,
    downloaded,
    downloaded_study,
    go_to,
    inspect,
    open_view,
    press,
    report,
    upload,
)

pytestmark = pytest.mark.browser

LONG = "Alder Creek to Birch Hollow 230 kV circuit 2, as built in the refurbishment " + MARKUP
STUDY = f"""\
# Reviewed in March.
title: "{MARKUP}"
protection:
  defaults:
    type: pott  # as on the drawings
    channels: microwave
  devices:
    "{LONG}/__proto__/relay-1": static-relay
  gates:
    dark: {{or: ["{LONG}/__proto__/dc-lost"]}}
  schemes:
    "{LONG}":
      terminals:
        __proto__: {{batteries: 2, trip_coils: 2}}  # rebuilt
        "{MARKUP}": {{}}
"""


def current(page):
    expect(page.locator("#scheme-results")).to_have_attribute("data-state", "current")
    expect(page.locator("#status.failed")).to_have_count(0, timeout=1000)


def control(page, label):
    return page.locator("#scheme-view").get_by_label(label, exact=True).locator("visible=true")


def enter(page, label, text):
    control(page, label).fill(text)
    control(page, label).press("Enter")


def problem_at(page, label):
    expect(control(page, label)).to_have_attribute("aria-invalid", "true")
    return control(page, label).locator("xpath=..").locator(".problem")


def outcome(page, title):
    return page.locator("#scheme-outcomes button").filter(has=page.get_by_text(title, exact=True))


def pick(page, button, part):
    press(page, button)
    page.get_by_label("Search the parts").fill(part)
    page.get_by_label("Search the parts").press("Enter")


def add_alternative(page, name):
    press(page, "Add alternative")
    expect(control(page, "Name")).to_have_value("alternative-1")
    expect(control(page, "Name")).to_be_focused()
    enter(page, "Name", name)
    expect(page.locator("#scheme-tabs [aria-pressed=true]")).to_have_text(name)


def test_the_six_pott_schemes_of_the_paper_go_from_an_empty_page_to_a_report(page, platform, tmp_path):
    open_view(page, platform, "Scheme")
    expect(page.get_by_role("button", name="Six POTT schemes")).to_be_visible()
    inspect(page, "scheme-start")
    press(page, "POTT")
    expect(control(page, "Zone 1 coverage")).to_have_attribute("placeholder", "60% (assumed)")
    expect(outcome(page, "Trips falsely")).to_contain_text("a year")
    current(page)
    inspect(page, "scheme-first")

    enter(page, "Zone 1 coverage", "45%")
    control(page, "Channel 1: medium").select_option(label="microwave")
    pick(page, "Choose the part of Relays", "protective-relay")
    enter(page, "Batteries: part", "dc-power-system")
    for kind in ("DC circuits", "Trip coils", "Trip circuits"):
        press(page, f"More about {kind}")
        control(page, f"{kind}: leave out").press("Space")
    expect(outcome(page, "Fails to clear fast")).to_contain_text("1,658.7")
    expect(page.locator("#scheme-outcomes")).to_contain_text("False trips are not worked out")
    expect(page.locator("#scheme-summary")).to_contain_text("The weakest part is circuit-breaker")

    add_alternative(page, "two-relays")
    expect(page.locator("#scheme-diagram .single-point[data-kind=relays]")).to_have_count(2)
    enter(page, "Relays: number", "2")
    expect(page.locator("#scheme-diagram [data-kind=relays]:not(.single-point)")).to_have_count(4)
    expect(control(page, "Relays: number")).to_be_focused()
    add_alternative(page, "both")
    press(page, "Add channel")
    control(page, "Channel 2: medium").select_option(label="leased line")
    add_alternative(page, "two-channels")
    enter(page, "Relays: number", "")
    add_alternative(page, "multiplexed")
    press(page, "Remove channel 1")
    expect(control(page, "Channel 2: medium")).to_have_count(0)
    control(page, "Channel 1: medium").select_option(label="multiplexed fiber")
    add_alternative(page, "direct")
    control(page, "Channel 1: medium").select_option(label="direct fiber")

    press(page, "Side by side")
    for name, price in (("base", "0"), ("two-relays", "24000"), ("two-channels", "30000")):
        enter(page, f"Price of {name}", price)
    figures, gains = (page.get_by_role("row", name="Fails to clear fast").nth(place) for place in (0, 1))
    expect(page.get_by_role("row", name="Dominated by").get_by_role("cell").nth(3)).to_have_text("two-relays")
    # The paper prints the rare-event sums, which lie up to 0.1% above the exact values.
    shown = [float(text.replace(",", "")) for text in figures.locator("b").all_inner_texts()]
    assert shown == pytest.approx([1660, 1260, 875, 1275, 1440, 1286], rel=1e-3)
    price_of_a_percent = float(gains.get_by_role("cell").nth(1).inner_text())
    assert price_of_a_percent == pytest.approx(24000 / (100 * (1 - 1260 / 1660)), rel=2e-3)
    expect(page.get_by_role("row", name=re.compile("^Relays")).get_by_role("cell")).to_have_text(list("122111"))
    current(page)
    inspect(page, "scheme-side-by-side")

    page.reload()
    expect(control(page, "Price of two-relays")).to_have_value("24000")
    assert_equals_command_line(downloaded(page, "Download report"), downloaded_study(page, tmp_path))
    press(page, "Show report")
    expect(report(page).get_by_role("row", name="two-channels 30,000 30,000 two-relays")).to_be_visible()


def test_an_opened_study_keeps_its_comments_and_errors_stand_at_their_fields(page, platform, tmp_path):
    open_view(page, platform, "Scheme")
    page.locator("#scheme-view input[type=file]").set_input_files(upload("line.yaml", STUDY))
    expect(control(page, "Type").locator("option:checked")).to_have_text("POTT (from defaults)")
    expect(page.locator("#scheme-kept")).to_contain_text("__proto__/relay-1")
    current(page)
    expect(page.locator("#scheme-own-tops")).to_contain_text("dark: ")
    before = outcome(page, "Fails to clear").locator("b").inner_text()
    page.get_by_role("button", name=re.compile("^battery-1.*at __proto__")).press("Enter")
    expect(control(page, "Batteries: number")).to_be_focused()
    expect(control(page, "Batteries: number")).to_have_value("2")
    press(page, "Show YAML")
    current(page)
    inspect(page, "scheme-long-names")
    press(page, "Show YAML")

    enter(page, "Terminal's name", "north")
    expect(page.locator("#scheme-kept")).to_contain_text("north/relay-1")
    press(page, "All terminals")
    enter(page, "Zone 1 coverage", "most")
    expect(problem_at(page, "Zone 1 coverage")).to_contain_text("most")
    enter(page, "Zone 1 coverage", "")
    enter(page, "Breakers: number", "0")
    expect(page.locator("#scheme-form [data-kind=breakers]")).to_contain_text("it cannot work with no breaker")
    expect(control(page, "Breakers: number")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#scheme-state")).to_contain_text("no figures")
    inspect(page, "scheme-error")
    enter(page, "Breakers: number", "")

    add_alternative(page, "better breakers")
    expect(page.locator("#scheme-heading")).to_contain_text("better breakers")
    expect(outcome(page, "Fails to clear")).to_contain_text(f"{before} ×1e-6no change")
    enter(page, "Name", LONG)
    expect(problem_at(page, "Name")).to_have_text("Another scheme has that name.")
    enter(page, "Name", "better breakers")
    press(page, "More about Breakers")
    press(page, "Figures of circuit-breaker")
    unavailability = page.get_by_role("dialog").get_by_label(re.compile("Unavailability")).first
    unavailability.fill("7")
    unavailability.press("Enter")
    expect(unavailability).to_have_attribute("aria-invalid", "true")
    inspect(page, "scheme-part")
    unavailability.fill("10%")
    unavailability.press("Enter")
    # Both breakers are in series with the rest, and had an unavailability of 300e-6.
    rest_works = (1 - float(before.replace(",", "")) * 1e-6) / (1 - 300e-6) ** 2
    expect(outcome(page, "Fails to clear").locator("b")).to_contain_text(f"{1 - rest_works * 0.9**2:.3f}")
    expect(control(page, "Breakers: part")).to_have_value("circuit-breaker-2")
    press(page, "Side by side")
    expect(page.get_by_role("row", name="Breakers: part")).to_contain_text("circuit-breaker-2")
    inspect(page, "scheme-long-columns")
    press(page, "better breakers")
    press(page, "Delete this scheme")
    expect(page.locator("#scheme-heading")).to_contain_text(LONG)
    expect(outcome(page, "Fails to clear").locator("b")).to_have_text(before)
    text = downloaded_study(page, tmp_path).read_text()
    assert all(comment in text for comment in ("# Reviewed in March.", "# as on the drawings"))
    assert "better breakers" not in text


def test_every_type_has_figures_and_only_its_own_fields(page, platform):
    open_view(page, platform, "Scheme")
    press(page, "Step distance")
    enter(page, "Zone 1 coverage", "50%")
    for label in control(page, "Type").locator("option").all_inner_texts()[2:]:
        control(page, "Type").select_option(label=label)
        expect(page.get_by_role("group", name=f"Block diagram: base, {label}")).to_be_visible()
        is_line = label not in ("Transformer differential", "Bus differential")
        expect(control(page, "Channel 1: medium")).to_have_count(int(is_line))
        expect(control(page, "Zone 1 coverage")).to_have_count(int(is_line))
        expect(control(page, "Sudden pressure: number")).to_have_count(int(label == "Transformer differential"))
    expect(page.locator("#scheme-problems")).to_contain_text("just one breaker")
    control(page, "Process bus").select_option(label="yes")
    enter(page, "Clocks: number", "2")
    expect(page.locator("#scheme-diagram [data-kind=clocks]")).to_have_count(2)
    enter(page, "Clocks: number", "")
    expect(page.locator("#scheme-diagram .single-point[data-kind=clocks]")).to_have_count(1)
    inspect(page, "scheme-bus")
    press(page, "Undo")
    expect(page.locator("#scheme-diagram [data-kind=clocks]")).to_have_count(2)

    page.expected_statuses.add("net")
    page.route("**/web/**", lambda route: route.abort())
    enter(page, "Clocks: number", "3")
    expect(page.locator("#status")).to_contain_text("does not answer")
    expect(page.locator("#scheme-results")).not_to_have_attribute("data-state", "current")
    page.unroute("**/web/**")
    expect(page.locator("#scheme-diagram [data-kind=clocks]")).to_have_count(3)


def test_a_register_shows_its_designs_and_follows_the_defaults(page, platform, tmp_path):
    open_view(page, platform, "Scheme")
    rows = "Scheme,Terminal,Relays\nAlder-Birch,Alder,2\nAlder-Birch,Birch,2\nBirch-Cedar,Birch,1\nCedar-Elm,Elm,1\n"
    page.locator("#scheme-view input[type=file]").set_input_files(upload("lines.csv", rows))
    expect(page.locator("#scheme-problems")).to_contain_text("lines.csv")
    control(page, "Type").select_option(label="Step distance")
    expect(page.locator("#scheme-register")).to_contain_text("3 schemes of 2 designs")
    expect(page.locator("#scheme-diagram [data-kind=relays]")).to_have_count(4)
    enter(page, "Scheme to look into", "Cedar-Elm")
    expect(page.locator("#scheme-diagram .single-point[data-kind=relays]")).to_have_count(2)
    current(page)
    inspect(page, "scheme-register")
    assert_equals_command_line(downloaded(page, "Download report"), downloaded_study(page, tmp_path))

    for example, shown in (("protection-register", "Alder-Cedar"), ("transformer", "as-built")):
        press(page, "New study")
        page.locator("#scheme-view input[type=file]").set_input_files(sorted(EXAMPLES.glob(f"{example}.*")))
        expect(page.locator("#scheme-figures")).to_contain_text(shown)
    expect(page.locator("#scheme-summary")).to_contain_text("The weakest part is lockout-relay")
    press(page, "Defaults")
    expect(control(page, "Faults in tank")).to_have_value("70%")
    inspect(page, "scheme-defaults")


def test_a_return_to_the_view_shows_todays_catalog_and_no_refused_text(page, platform):
    def write(unavailability):
        mode = {"name": "failure", "data": {"unavailability": unavailability}}
        component = {"id": "own-breaker", "source": "Invented", "modes": [mode]}
        assert platform.http("POST", "/v1/components:import", {"components": [component]}).status == 200

    write(0.1)
    study = "protection:\n  schemes:\n    a: {type: step_distance, breakers: {part: own-breaker}}\n"
    open_view(page, platform, "Scheme")
    page.locator("#scheme-view input[type=file]").set_input_files(upload("s.yaml", study))
    # Either of two breakers: 1 - 0.9^2 and then 1 - 0.8^2, and under 0.001 for all else.
    expect(page.locator("#scheme-outcomes [aria-pressed=true]")).to_contain_text("0.190")
    enter(page, "Relays: number", "lots")
    problem_at(page, "Relays: number")
    go_to(page, "Jobs")
    write(0.2)
    go_to(page, "Scheme")
    expect(page.locator("#scheme-outcomes [aria-pressed=true]")).to_contain_text("0.360")
    expect(control(page, "Relays: number")).to_have_value("")
