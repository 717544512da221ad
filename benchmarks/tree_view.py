"""The workbench's Tree view on trees of 2,000 gates, in processor time of the page's main thread and of the servers."""

import random
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import psutil
from playwright.sync_api import Page, expect, sync_playwright

from benchmarks.targets import report
from tests.platform import Platform
from tests.web.conftest import LAPTOP, QUIET_FLAGS
from tests.web.pages import press, upload

GATES = 2000
RUNS = 5
FRAMES = 60
FRAME_MS = 1000 / 60
RESPONSE_MS = 100
PATIENCE_MS = 120_000

# For each gate's number, the numbers of the gates that are its inputs.
SHAPES: dict[str, Callable[[int, random.Random], list[int]]] = {
    "bushy": lambda gate, rng: [3 * gate + 1, 3 * gate + 2, 3 * gate + 3],
    "wide": lambda gate, rng: [] if gate else list(range(1, GATES)),
    "deep": lambda gate, rng: [gate + 1],
    "shared": lambda gate, rng: [gate + 1, gate + rng.randint(2, 5)],
}
PAN = """async (frames) => {
  const tree = document.getElementById("tree-drawing");
  for (let frame = 0; frame < frames; frame++) {
    tree.dispatchEvent(new WheelEvent("wheel", { deltaX: frame < frames / 2 ? 20 : -20, cancelable: true }));
    await new Promise(requestAnimationFrame);
  }
}"""
PAINTED = "() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))"
WRITTEN = "async () => (await import('/web/static/workspace.js')).workspace.settled()"


def study_text(shape: str) -> str:
    """Each gate also has two events of its own."""
    rng = random.Random(1)
    lines = ["fault_tree:", "  events:"]
    lines += [f"    {side}{gate}: {rng.uniform(1e-4, 1e-3):.2e}" for gate in range(GATES) for side in "ab"]
    lines.append("  gates:")
    for gate in range(GATES):
        inputs = [f"a{gate}", f"b{gate}", *(f"g{other}" for other in SHAPES[shape](gate, rng) if other < GATES)]
        lines.append(f"    g{gate}: {{{'and' if gate % 4 == 3 else 'or'}: [{', '.join(inputs)}]}}")
    return "\n".join(lines) + "\n"


class Clocks:
    """Processor time in milliseconds."""

    def __init__(self, page: Page, platform: Platform) -> None:
        self._page = page
        self._session = page.context.new_cdp_session(page)
        self._session.send("Performance.enable", {"timeDomain": "threadTicks"})
        self._servers = [psutil.Process(platform.pid(name)) for name in ("gateway", "fault_tree")]

    def _now(self) -> list[float]:
        metrics = {own["name"]: own["value"] for own in self._session.send("Performance.getMetrics")["metrics"]}
        servers = [sum(sum(own.cpu_times()[:2]) for own in (server, *server.children())) for server in self._servers]
        return [1000 * seconds for seconds in (metrics["TaskDuration"], *servers)]

    def of(self, work: Callable[[], object]) -> list[float]:
        """That of the page until it has painted, of the gateway and of the engine's service."""
        before = self._now()
        work()
        self._page.evaluate(PAINTED)
        return [after - start for after, start in zip(self._now(), before, strict=True)]

    def page_median(self, work: Callable[[], object]) -> float:
        return statistics.median(self.of(work)[0] for _ in range(RUNS))


def answered(page: Page) -> None:
    """Polling with a locator would add to the page's time."""
    page.wait_for_function("() => document.getElementById('tree-busy').hidden", polling=200, timeout=PATIENCE_MS)


def measure(page: Page, clocks: Clocks, shape: str) -> None:
    def limited(name: str, milliseconds: float, limit: float) -> None:
        report(f"{shape}, {name}", f"{milliseconds:.1f} ms", f"at most {limit:.0f} ms", met=milliseconds <= limit)

    press(page, "New or open…")
    expect(page.locator("#tree-start")).to_be_visible()
    page.locator("#tree-start input[type=file]").set_input_files(upload(f"{shape}.yaml", study_text(shape)))
    expect(page.locator("#tree-drawing")).to_be_visible(timeout=PATIENCE_MS)
    answered(page)
    press(page, "Unfold all")
    page.locator("#tree-drawing").focus()
    limited("a frame of panning", clocks.page_median(lambda: page.evaluate(PAN, FRAMES)) / FRAMES, FRAME_MS)
    page.keyboard.press("0")
    limited("the same, all in view", clocks.page_median(lambda: page.evaluate(PAN, FRAMES)) / FRAMES, FRAME_MS)
    limited("an arrow key", clocks.page_median(lambda: page.keyboard.press("ArrowDown")), RESPONSE_MS)
    page.keyboard.press("Home")
    page.keyboard.press("ArrowDown")
    stages = []
    for run in range(RUNS):
        arrow = "Alt+ArrowUp" if run % 2 else "Alt+ArrowDown"
        shown = clocks.of(lambda: page.keyboard.press(arrow))  # noqa: B023
        written = clocks.of(lambda: page.evaluate(WRITTEN))
        values = clocks.of(lambda: answered(page))
        stages.append((shown[0], shown[1] + written[1], values[1], values[2]))
    shown_ms, written_ms, gateway_ms, engine_ms = map(statistics.median, zip(*stages, strict=True))
    limited("a move, until it is drawn", shown_ms, RESPONSE_MS)
    headline = page.locator("#tree-headline").inner_text().replace("\n", " ")
    print(f"{shape}: the gateway writes it in {written_ms:.0f} ms; values, cut sets and checks then take", end=" ")
    print(f"{gateway_ms:.0f} ms there and {engine_ms:.0f} ms in the engine ({headline})")


def main() -> int:
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        sys.exit("Chromium is not on PATH")
    with (
        tempfile.TemporaryDirectory(prefix="tripwise-bench-") as folder,
        Platform(Path(folder)) as platform,
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium, args=QUIET_FLAGS) as browser,
    ):
        page = browser.new_context(viewport=LAPTOP).new_page()
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(f"{platform.http_url}#tree")
        clocks = Clocks(page, platform)
        for shape in SHAPES:
            measure(page, clocks, shape)
    return 0


if __name__ == "__main__":
    sys.exit(main())
