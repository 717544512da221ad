"""What the page does when typing, edits, runs, loading and tokens cross each other."""

import pytest
from playwright.sync_api import expect

from tests.web.pages import downloaded, go_to, open_view, press, report, set_editor_text

pytestmark = pytest.mark.browser

STUDY = "title: Mine\nfault_tree:\n  events: {a: 0.25, b: 0.5}\n  gates:\n    top: {and: [a, b]}\n"
EDIT = """async (value) => {
    const { workspace } = await import("/web/static/workspace.js");
    workspace.edit((study) => { study.fault_tree.events[0].model.probability = value; });
}"""


@pytest.fixture
def typed(page, platform):
    open_view(page, platform, "Study")
    set_editor_text(page, STUDY)
    expect(page.locator("#study-name")).to_have_text("Mine")
    return page


def held_back(page, path, action):
    """The next request for the path, which waits for its `continue_`."""
    held = []
    page.route(f"**{path}", lambda route: route.continue_() if held else held.append(route))
    action()
    while not held:
        page.wait_for_timeout(20)
    return held[0]


def wait_for_text(page, text):
    page.wait_for_function(
        "(text) => ace.edit(document.querySelector('#study-editor .code')).getValue() === text", arg=text
    )


def test_typing_during_a_run_or_an_edit_is_kept_and_outdates_the_report(typed):
    running = held_back(typed, "/v1/studies:run", lambda: press(typed, "Run"))
    writing = held_back(typed, "/web/drafts:edit", lambda: typed.evaluate(EDIT, "10%"))
    set_editor_text(typed, STUDY.replace("0.5", "0.4"))
    writing.continue_()
    wait_for_text(typed, STUDY.replace("0.5", "0.4").replace("0.25", "10%"))
    running.continue_()
    expect(report(typed).locator(".answer")).to_contain_text("0.125")
    expect(typed.locator("#report-outdated")).to_be_visible()


def test_typing_and_an_edit_in_an_outage_both_outlast_a_load_that_is_cut_short(typed):
    typed.expected_statuses.add("net")
    typed.route("**/web/drafts:*", lambda route: route.abort())
    set_editor_text(typed, STUDY.replace("0.5", "0.4"))
    assert downloaded(typed, "Download study").decode() == STUDY.replace("0.5", "0.4")
    typed.evaluate(EDIT, "10%")
    expect(typed.get_by_role("status")).to_contain_text("Your changes are kept")
    typed.route("**/web/static/study/*", lambda route: route.abort())
    with typed.expect_event("requestfailed", lambda sent: sent.url.endswith("study/view.js")):
        typed.reload()
    typed.unroute("**/web/static/study/*")
    expect(typed.locator("#study-view")).to_be_visible()
    typed.unroute("**/web/drafts:*")
    wait_for_text(typed, STUDY.replace("0.5", "0.4").replace("0.25", "10%"))


def test_changes_wait_for_a_token_that_was_not_given_at_first(typed):
    def guard(route):
        if "authorization" in route.request.headers:
            route.continue_()
        else:
            route.fulfill(status=401, json={"message": "no token"})

    typed.expected_statuses.add(401)
    typed.route("**/web/drafts:*", guard)
    typed.evaluate(EDIT, "10%")
    typed.get_by_role("dialog").get_by_role("button", name="Cancel").click()
    expect(typed.get_by_role("status")).to_contain_text("Your changes are kept")
    set_editor_text(typed, STUDY.replace("Mine", "Ours"))
    press(typed, "Token")
    typed.get_by_role("textbox", name="Token").fill("any")
    press(typed, "Use it")
    wait_for_text(typed, STUDY.replace("Mine", "Ours").replace("0.25", "10%"))


def test_the_tree_gets_its_values_again_on_return_from_another_view(typed):
    for _ in range(2):
        go_to(typed, "Tree")
        expect(typed.locator("#tree-view")).to_contain_text("0.125")
        expect(typed.locator("#tree-busy")).to_be_hidden()
        go_to(typed, "Study")


def test_a_view_that_could_not_be_fetched_ahead_opens_later(page, platform):
    page.expected_statuses.add("net")
    page.route("**/report/filed.js", lambda route: route.abort())
    with page.expect_event("requestfailed"):
        open_view(page, platform, "Study")
    page.unroute("**/report/filed.js")
    go_to(page, "Report")
