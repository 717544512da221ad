"""What a user does on the page. Set TRIPWISE_TEST_SCREENSHOTS to a folder to keep a picture of each view."""

import io
import json
import os
import zipfile
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.platform import run_command

MARKUP = "<img src=x onerror=alert(1)>"


def open_view(page, platform, name):
    page.goto(f"{platform.http_url}#{name.lower()}")
    expect(page.locator(f"#{name.lower()}-view")).to_be_visible()


def go_to(page, name):
    page.get_by_role("navigation", name="Views").get_by_role("link", name=name).press("Enter")
    expect(page.locator(f"#{name.lower()}-view")).to_be_visible()


def press(page, name):
    """By keyboard."""
    page.get_by_role("button", name=name, exact=True).first.press("Enter")


def upload(name, content):
    return {"name": name, "mimeType": "text/plain", "buffer": content.encode() if isinstance(content, str) else content}


def downloaded(page, name):
    with page.expect_download() as started:
        press(page, name)
    return Path(started.value.path()).read_bytes()


def downloaded_study(page, folder):
    """Saves the open study's files in the folder, and gives the path of its own."""
    with page.expect_download() as started:
        press(page, "Download study")
    name, content = started.value.suggested_filename, Path(started.value.path()).read_bytes()
    if name.endswith(".zip"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            archive.extractall(folder)
            return folder / archive.namelist()[0]
    (folder / name).write_bytes(content)
    return folder / name


def assert_equals_command_line(report_bytes, study_path, *flags, suffix=".html"):
    """The report holds the figures that `tripwise run` gives for that study, and no others."""
    filed, own = study_path.with_name(f"from-page{suffix}"), study_path.with_name("from-command.html")
    filed.write_bytes(report_bytes)
    ran = run_command("run", study_path, "--report", own, *flags)
    assert ran.returncode == 0, ran.stderr
    compared = json.loads(run_command("compare", filed, own, "--json").stdout)
    assert compared["headline_changes"] + compared["result_changes"] + compared["alterations"] == []


def report(page):
    return page.frame_locator("#report-frame")


def editor_text(page):
    return page.locator(".code:visible").evaluate("area => ace.edit(area).getValue()")


def set_editor_text(page, text):
    page.locator(".code:visible textarea").press("Control+a")
    page.keyboard.insert_text(text)


def inspect(page, name):
    """Fails on a serious finding by axe-core, or a page that is wider than its window."""
    if folder := os.environ.get("TRIPWISE_TEST_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"page-{name}.png")
    violations = Axe().run(page, options={"iframes": False, "resultTypes": ["violations"]}).response["violations"]
    serious = [found for found in violations if found["impact"] in ("serious", "critical")]
    assert not serious, [(own["id"], node["html"], node["failureSummary"]) for own in serious for node in own["nodes"]]
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
