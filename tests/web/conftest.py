import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.shared_data import missing

QUIET_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
LAPTOP = {"width": 1366, "height": 768}

expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        missing("Chromium is not on PATH")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium, args=QUIET_FLAGS) as opened,
    ):
        yield opened


@pytest.fixture
def page(browser, request):
    """An empty page. A script error, a console error, an alert or a request that leaves loopback fails the test.

    A test that provokes a failed request adds its HTTP status, or "net" for no answer, to `page.expected_statuses`.
    """
    faults = []

    def on_console(message):
        failed = re.match(r"Failed to load resource: (?:(net)::|.* status of (\d+))", message.text)
        if message.type == "error" and not (failed and (failed[1] or int(failed[2])) in opened.expected_statuses):
            faults.append(message.text)

    with browser.new_context(viewport=LAPTOP) as context:
        opened = context.new_page()
        opened.expected_statuses = set()
        opened.set_default_timeout(60_000)
        opened.on("pageerror", faults.append)
        opened.on("console", on_console)
        opened.on("dialog", lambda dialog: (dialog.type == "alert" and faults.append(dialog.message), dialog.accept()))
        opened.on(
            "request",
            lambda sent: "//127.0.0.1:" in sent.url or sent.url.startswith("data:") or faults.append(sent.url),
        )
        yield opened
        if folder := os.environ.get("TRIPWISE_TEST_SCREENSHOTS"):
            opened.screenshot(path=Path(folder) / f"end-of-{request.node.originalname}.png")
    assert faults == []
