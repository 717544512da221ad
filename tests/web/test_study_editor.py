import os
import signal

import pytest
from playwright.sync_api import expect

from tests.platform import Platform
from tests.web.pages import editor_text, go_to, inspect, open_view, press, report, set_editor_text

pytestmark = pytest.mark.browser

STUDY = "# Mine.\nfault_tree:\n  events: {a: 0.25, b: 0.5}  # from the survey\n  gates:\n    top: {and: [a, b]}\n"
EDIT = """async (value) => {
    const { workspace } = await import("/web/static/workspace.js");
    workspace.edit((study) => { study.fault_tree.events[0].model.probability = value; });
}"""


def offers(page, text):
    """Of the editor's own completer, at the end of the text."""
    set_editor_text(page, text)
    return page.locator(".code:visible").evaluate("""area => new Promise((resolve) => {
        const editor = ace.edit(area);
        editor.completers[0].getCompletions(editor, editor.session, editor.getCursorPosition(), "", (_, found) => {
            resolve(found.map(({ value }) => value));
        });
    })""")


def test_keys_and_values_are_offered_for_their_place(page, platform):
    open_view(page, platform, "Study")
    for text, wanted, unwanted in [
        ("title: x\n", "fault_tree: ", "title: "),
        ("fault_tree:\n  gates:\n    top:\n      ", "or: ", "gates: "),
        ("fault_tree:\n  gates:\n    top: {or: [a]}\n  ", "importance: ", "or: "),
        ("fault_tree:\n  gates:\n    top:\n      or:\n      - a\n      - {count: 2, ", "part: ", "count: "),
        ("fault_tree:\n  gates:\n    top:\n      or:\n        - part: ", "protective-relay.hardware", "part: "),
        ("description: >-\n  grid: {\nprotection:\n  schemes:\n    'a: b':  # c: d\n      type: ", "pott", "true"),
        ("grid:\n  lines: {protection: {type: ", "pott", "true"),
    ]:
        offered = offers(page, text)
        assert wanted in offered, text
        assert unwanted not in offered, text
    assert offers(page, "fault_tree:\n  # ") == []

    set_editor_text(page, STUDY + "  ")
    page.keyboard.type("mission")
    expect(page.locator(".ace_autocomplete")).to_contain_text("mission_time")
    inspect(page, "completion")
    page.keyboard.press("Enter")
    assert editor_text(page) == STUDY + "  mission_time: "
    expect(page.locator("#study-editor .editor-help")).to_contain_text("Write it as")
    page.keyboard.press("Escape")
    page.keyboard.press("Shift+Tab")
    expect(page.get_by_role("button", name="Download file")).to_be_focused()


def test_each_tab_keeps_its_own_work_and_a_new_one_starts_from_the_latest(page, platform):
    open_view(page, platform, "Study")
    set_editor_text(page, "title: First\n" + STUDY)
    expect(page.locator("#study-name")).to_have_text("First")
    other = page.context.new_page()
    open_view(other, platform, "Study")
    expect(other.locator("#study-name")).to_have_text("First")
    set_editor_text(other, "title: Second\n" + STUDY)
    expect(other.locator("#study-name")).to_have_text("Second")
    for tab, title in [(page, "First"), (other, "Second")]:
        tab.reload()
        expect(tab.locator("#study-view")).to_be_visible()
        assert editor_text(tab) == f"title: {title}\n{STUDY}"


def test_an_edit_made_while_the_gateway_is_away_outlasts_a_reload(page, tmp_path):
    page.expected_statuses.update(("net", 503))
    with Platform(tmp_path, args=["--workers", 0]) as own:
        open_view(page, own, "Study")
        set_editor_text(page, "title: Kept\n" + STUDY)
        expect(page.locator("#study-name")).to_have_text("Kept")
        page.route("**/web/drafts:edit", lambda route: route.abort())
        page.evaluate(EDIT, "10%")
        expect(page.get_by_role("status")).to_contain_text("Your changes are kept")
        page.reload()
        expect(page.get_by_role("status")).to_contain_text("Your changes are kept")
        expect(page.locator("#catalog-view")).to_be_attached()
        os.kill(own.pid("gateway"), signal.SIGKILL)
        page.unroute("**/web/drafts:edit")
        expect(page.get_by_role("status")).to_contain_text("The gateway is back")
        assert editor_text(page) == "title: Kept\n" + STUDY.replace("0.25", "10%")
        press(page, "Run")
        expect(report(page).locator(".answer")).to_contain_text("0.05")
        go_to(page, "Study")
        press(page, "Undo")
        go_to(page, "Report")
        expect(page.locator("#report-outdated")).to_be_visible()
