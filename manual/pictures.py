"""Makes docs/pictures/ from what the walk-throughs really write: `make pictures`, or `make pictures ONLY=NAME`.

To add a picture, add a line to PICTURES. Its `take` gets a Scene, and returns a PNG. For a view of the workbench, give
`needs_platform=True`, and start with `workbench(...)`.
"""

import io
import shutil
import sys
from collections.abc import Callable
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image, ImageOps
from playwright.sync_api import Page, expect, sync_playwright

from manual.walkthrough import PAGES, follow, needs_platform
from tests.platform import Platform

FOLDER = PAGES.parent / "pictures"
WINDOW = {"width": 1000, "height": 800}
WORKBENCH_WINDOW = {"width": 1280, "height": 760}
PATIENCE_MS = 120_000
SCALE = 1.5
COLOURS = 128
MARGIN_PIXELS = 18
QUIET_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@dataclass
class Scene:
    folder: Path
    """Where the walk-through has just been followed."""
    browser_page: Page
    platform: Platform | None


@dataclass
class Picture:
    walkthrough: str
    take: Callable[[Scene], bytes]
    needs_platform: bool = False


def part_of(report, selector):
    def take(scene):
        scene.browser_page.goto((scene.folder / report).as_uri())
        return scene.browser_page.locator(selector).first.screenshot()

    return take


def drawing_of(report, heading):
    return part_of(report, f'section:has(> h2:has-text("{heading}")) .picture > svg')


def saved_as(name):
    return lambda scene: (scene.folder / name).read_bytes()


@contextmanager
def workbench(scene, view, *files):
    """A view with those files open, in a window of its own so that it has kept no earlier work."""
    with scene.browser_page.context.browser.new_page(viewport=WORKBENCH_WINDOW, color_scheme="light") as page:
        page.set_default_timeout(PATIENCE_MS)
        page.goto(f"{scene.platform.http_url}#{view}")
        page.locator(f"#{view}-view .start-panel input").set_input_files([scene.folder / name for name in files])
        yield page


def scheme_view(scene):
    with workbench(scene, "scheme", "schemes.yaml") as page:
        page.locator("#scheme-tabs").get_by_role("button", name="second-relay").click()
        page.locator("#scheme-diagram [data-kind=relays]:not(.single-point)").first.wait_for()
        page.locator("#scheme-results[data-state=current]").wait_for()
        return page.screenshot()


def tree_view(scene):
    with workbench(scene, "tree", "examples/breaker-failure.xml") as page:
        page.get_by_role("tab", name="Cut sets").click()
        page.locator(".cut-set").nth(1).click()
        return page.screenshot(animations="disabled")


def network_view(scene):
    with workbench(scene, "network", "examples/grid-reference/case.m") as page:
        page.locator("#network-cards[aria-busy=false]").wait_for()
        page.locator("#network-run").click()
        expect(page.locator("#network-html")).to_have_attribute("aria-disabled", "false", timeout=PATIENCE_MS)
        page.get_by_role("tab", name="Risk").click()
        return page.screenshot()


PICTURES = {
    "schemes-block-diagram": Picture("compare-schemes", drawing_of("schemes.html", "Block diagram: second-relay")),
    "records-budget": Picture("field-records", drawing_of("replace.html", "Risk against budget")),
    "network-map": Picture("network-budget", drawing_of("plan.html", "Where protection failures add risk")),
    "network-outcome": Picture(
        "network-budget", part_of("plan.html", 'section:has(> h2:has-text("The worst outcomes")) li figure')
    ),
    "network-budget": Picture("network-budget", drawing_of("plan.html", "What each budget buys")),
    "arming-risk": Picture("arming-levels", drawing_of("arming.html", "Risk as one stage")),
    "interval-sawtooth": Picture("test-interval", drawing_of("relays.html", "Probability over time")),
    "filed-report": Picture("defend-a-report", part_of("filed.html", "header.opening")),
    "notebook-break-even": Picture("notebook", saved_as("break-even.png")),
    "planning-lengths": Picture("planning-system", part_of("lengths.html", ".picture > svg")),
    "workbench-scheme": Picture("compare-schemes", scheme_view, needs_platform=True),
    "workbench-tree": Picture("compare-schemes", tree_view, needs_platform=True),
    "workbench-network": Picture("compare-schemes", network_view, needs_platform=True),
}


def make(names):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or sys.exit("Chromium is not on PATH")
    if unknown := set(names) - set(PICTURES):
        sys.exit(f"there is no picture {', '.join(sorted(unknown))}; there are {', '.join(PICTURES)}")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium, args=QUIET_FLAGS) as browser,
    ):
        browser_page = browser.new_page(viewport=WINDOW, device_scale_factor=SCALE, color_scheme="light")
        for walkthrough in dict.fromkeys(PICTURES[name].walkthrough for name in names):
            wanted = {name: PICTURES[name] for name in names if PICTURES[name].walkthrough == walkthrough}
            _make_for(PAGES / f"{walkthrough}.md", wanted, browser_page)


def _make_for(page, pictures, browser_page):
    with ExitStack() as stack:
        folder, platform = Path(stack.enter_context(TemporaryDirectory())), None
        if needs_platform(page) or any(picture.needs_platform for picture in pictures.values()):
            platform = stack.enter_context(Platform(folder / "platform"))
        follow(page, folder, platform)
        for name, picture in pictures.items():
            image = Image.open(io.BytesIO(picture.take(Scene(folder, browser_page, platform)))).convert("RGB")
            image = ImageOps.expand(image, MARGIN_PIXELS, "white")
            image.quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(FOLDER / f"{name}.png", optimize=True)
            print(f"Wrote {name}.png")


if __name__ == "__main__":
    make(sys.argv[1:] or list(PICTURES))
