import json

import pytest
from playwright.sync_api import expect

from tests.web.pages import (
    MARKUP,
    assert_equals_command_line,
    downloaded,
    downloaded_study,
    editor_text,
    go_to,
    inspect,
    open_view,
    press,
    report,
    set_editor_text,
    upload,
)

pytestmark = pytest.mark.browser

STUDY = f"""\
title: "{MARKUP}"
fault_tree:
  events: {{"{MARKUP}": 0.25, spare: 0.5}}
  gates:
    top: {{or: [{{part: modem}}, {{and: ["{MARKUP}", spare]}}]}}
"""
MODEM = 30e-6


def filed(page, text, answer):
    go_to(page, "Study")
    set_editor_text(page, text)
    press(page, "Run")
    expect(report(page).locator(".answer")).to_contain_text(answer)
    return downloaded(page, "Report (.html)")


def test_a_report_is_repeated_and_an_altered_one_is_caught(page, platform, tmp_path):
    open_view(page, platform, "Study")
    written = filed(page, STUDY, "0.125")
    press(page, "Repeat a filed report")
    press(page, "Repeat")
    expect(page.locator("#repeat-file-problem")).to_have_text("Choose a report.")
    found = page.frame_locator("#repeat-frame")
    page.get_by_label("Filed report").set_input_files([upload(f"{MARKUP}.html", written)])
    expect(page.locator("#repeat-file-chosen")).to_have_text(f"{MARKUP}.html")
    page.get_by_label("Run it from").select_option("today")
    press(page, "Repeat")
    expect(found.locator(".answer")).to_contain_text("The figures agree")
    expect(found.locator("img")).to_have_count(0)
    inspect(page, "repeat")
    again = downloaded(page, "Today's report (.html)")

    page.get_by_label("Filed report").set_input_files([upload("altered.html", written.replace(b"0.125", b"0.012"))])
    expect(page.locator("#repeat-frame")).to_be_hidden()
    press(page, "Repeat")
    expect(found.locator(".answer")).to_contain_text("has been altered")
    page.reload()
    expect(found.locator(".answer")).to_contain_text("has been altered")
    press(page, "Open its study")
    expect(page.locator("#study-view")).to_be_visible()
    expect(page.get_by_role("status")).to_contain_text("has been altered")
    assert "spare: 0.5" in editor_text(page)
    assert_equals_command_line(again, downloaded_study(page, tmp_path))


def test_a_report_without_its_inputs_is_checked_against_the_open_study(page, platform):
    open_view(page, platform, "Study")
    filed(page, STUDY, "0.125")
    page.get_by_label("Report without its inputs").check()
    bare = downloaded(page, "Report (.html)")
    assert b"fault_tree:" not in bare
    press(page, "Repeat a filed report")
    page.get_by_label("Filed report").set_input_files([upload("bare.html", bare)])
    expect(page.locator("#repeat-file-chosen")).to_have_text("bare.html")
    press(page, "Repeat")
    expect(page.locator("#repeat-file-problem")).to_contain_text("without its inputs")
    page.get_by_label("Run it from").select_option("open")
    press(page, "Repeat")
    expect(page.frame_locator("#repeat-frame").locator("main")).to_contain_text("have the report's hashes")


def test_two_reports_are_compared(page, platform):
    open_view(page, platform, "Study")
    old, new = filed(page, STUDY, "0.125"), filed(page, STUDY.replace("0.5", "0.1"), "0.025")
    press(page, "Compare two reports")
    page.get_by_label("Old report").set_input_files([upload("2025.html", old)])
    page.get_by_label("New report").set_input_files([upload("notes.html", "<p>Minutes</p>")])
    expect(page.locator("#compare-new-chosen")).to_have_text("notes.html")
    press(page, "Compare")
    expect(page.locator("#compare-new-problem")).to_contain_text("no HTML or .xlsx report")
    page.get_by_label("New report").set_input_files([upload("2026.html", new)])
    expect(page.locator("#compare-new-chosen")).to_have_text("2026.html")
    press(page, "Compare")
    expect(page.frame_locator("#compare-frame").locator(".answer")).to_contain_text("1 change of input")
    inspect(page, "compare")
    [effect] = json.loads(downloaded(page, "Findings (.json)"))["attributions"][0]["effects"]
    assert effect["alone"] == pytest.approx(0.25 * (0.1 - 0.5) * (1 - MODEM))
