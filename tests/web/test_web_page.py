import io
import re

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from tests.platform import Platform
from tests.web.pages import MARKUP, downloaded, editor_text, inspect, open_view, press, report, set_editor_text

STUDY = f"""\
title: "{MARKUP}"
fault_tree:
  events:
    "{MARKUP}": 0.25
    spare: 0.5
  gates:
    top: {{and: ["{MARKUP}", spare]}}
  importance: true
  gate_values: true
"""
pytestmark = pytest.mark.browser


def test_an_example_runs_and_its_tables_download(page, platform):
    open_view(page, platform, "Study")
    page.get_by_label("Start from an example").select_option("pott-schemes.yaml")
    expect(page.locator("#files")).not_to_contain_text(re.compile("^study.yaml$"))
    page.get_by_label("Study file").press("Control+Enter")
    expect(report(page).get_by_role("row", name="one-relay-microwave 6")).to_contain_text("1,660")
    inspect(page, "report")
    sheet = load_workbook(io.BytesIO(downloaded(page, "Tables (.xlsx)"))).worksheets[0]
    assert any(cell.value == pytest.approx(1660e-6) for cell in sheet[2])


def test_a_network_study_shows_its_map_and_a_switchyard(page, platform):
    open_view(page, platform, "Study")
    page.get_by_label("Start from an example").select_option("grid-reference/study.yaml")
    expect(page.locator("#files")).not_to_contain_text(re.compile("^study.yaml$"))
    page.get_by_label("Study file").press("Control+Enter")
    drawn_map = report(page).get_by_role("group", name="Where protection failures add risk")
    expect(drawn_map.locator("circle")).to_have_count(6)
    expect(report(page).locator(".one-lines .breaker.stuck").first).to_be_visible()
    inspect(page, "network")


def test_errors_lead_to_their_lines_and_names_with_markup_stay_text(page, platform):
    open_view(page, platform, "Study")
    page.expected_statuses.add(400)
    broken = {"name": "mine.yaml", "mimeType": "text/plain", "buffer": STUDY.replace("0.5", "1.5").encode("utf-16")}
    page.get_by_label("upload a study").set_input_files([broken])
    expect(page.locator("#study-name")).to_have_text(MARKUP)
    assert editor_text(page) == STUDY.replace("0.5", "1.5")
    press(page, "Run")
    expect(page.locator("#study-editor .ace_gutter-cell.ace_error")).to_have_text("5")
    press(page, "mine.yaml:5")
    inspect(page, "study")
    page.keyboard.type("    spare: 0.5")
    press(page, "Run")
    expect(report(page).locator("h1")).to_have_text(MARKUP)
    expect(report(page).locator(".answer")).to_contain_text("0.125")
    expect(report(page).locator("img")).to_have_count(0)


def test_a_job_is_watched_cancelled_and_read(page, platform):
    open_view(page, platform, "Study")
    slow = (
        "  cut_sets: {list: 1}\n"
        "sweep: {inputs: {events.spare: {from: 0.1, to: 1, steps: 500000}}, outputs: [top_events.top.cut_set_count]}"
    )
    for title, sweep in [("Slow", slow), (MARKUP, "sweep: {inputs: {events.spare: [0.1, 0.2]}}")]:
        page.get_by_role("link", name="Study").press("Enter")
        set_editor_text(page, STUDY.replace(MARKUP, title, 1) + sweep)
        press(page, "Queue as a job")
        expect(page.get_by_role("row").filter(has_text=title)).to_be_visible()
    slow_row, quick_row = (page.get_by_role("row").filter(has_text=title) for title in ("Slow", MARKUP))
    expect(quick_row).to_contain_text("succeeded")
    inspect(page, "jobs")
    press(slow_row, "Cancel")
    expect(slow_row).to_contain_text("cancelled")
    press(quick_row, "Open report")
    expect(report(page).locator(".answer")).to_contain_text("from 0.025 to 0.05")
    assert downloaded(page, "All points (.csv)").decode().splitlines()[1:] == ["0,0.1,0.025,", "1,0.2,0.05,"]


def test_the_catalog_is_edited_with_its_history_when_tokens_are_on(page, tmp_path):
    tokens = {"READER_TOKENS": "r" * 32, "WRITER_TOKENS": "w" * 32}

    page.expected_statuses.update((401, 403))

    def give(token, reason):
        expect(page.get_by_role("dialog")).to_contain_text(reason)
        page.keyboard.type(token + "\n")

    with Platform(tmp_path, env=tokens, args=["--workers", 0]) as guarded:
        page.goto(guarded.http_url + "#catalog")
        expect(page.get_by_role("dialog")).to_be_visible()
        inspect(page, "token")
        give(tokens["READER_TOKENS"], "needs a token")
        press(page, "modem")
        expect(page.locator("#component-title")).to_have_text("modem, revision 1")
        text = editor_text(page).replace("title: Modem", f"title: '{MARKUP}'")
        set_editor_text(page, text.replace("2 days", "2"))
        press(page, "Save")
        expect(page.locator("#component-editor .problems")).to_contain_text("has no unit")
        set_editor_text(page, text.replace("3.0e-05", "6.0e-05"))
        press(page, "Save")
        give(tokens["WRITER_TOKENS"], "writer's token")
        expect(page.locator("#figures")).to_contain_text("0.00006")
        expect(page.get_by_role("row").filter(has_text=MARKUP).get_by_role("cell")).to_have_text(["modem", MARKUP, "2"])
        inspect(page, "catalog")
        page.get_by_label("History").select_option(index=1)
        expect(page.locator("#figures")).to_contain_text("0.00003")
        assert guarded.http("POST", "/web/reports/a.html", {}).status == 401
