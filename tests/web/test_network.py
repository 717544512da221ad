"""The Network view, from an empty page to its files."""

import base64
import csv
import io
import json
import re
import zipfile

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.components import component
from tests.engine.formats.networks.small_network import SMALL, cgmes
from tests.platform import Platform, run_command, wait_until
from tests.shared_data import EXAMPLES, data_folder
from tests.web.pages import (
    MARKUP,
    assert_equals_command_line,
    downloaded,
    downloaded_study,
    go_to,
    inspect,
    open_view,
    press,
    upload,
)

pytestmark = pytest.mark.browser

REGISTER_EXAMPLE = EXAMPLES / "grid-register"
SMALL_CASE = EXAMPLES / "grid-reference" / "case.m"
LONG_NAME = "Saint-Rémy-en-Bouzemont-Saint-Genest-et-Isson 400 kV North Switching Station"


def start_with(page, platform, *files):
    open_view(page, platform, "Network")
    given = [file if isinstance(file, dict) else upload(file.name, file.read_bytes()) for file in files]
    page.locator("#network-start input").set_input_files(given)
    wait_for_reading(page)


def wait_for_reading(page):
    expect(page.locator("#network-cards")).to_have_attribute("aria-busy", "false")


def step(page, name):
    page.get_by_role("tab", name=name).press("Enter")


def enter(page, label, text):
    field = page.locator("#network-view").get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")
    return field


def wait_for_result(page):
    expect(page.locator("#network-html")).to_have_attribute("aria-disabled", "false", timeout=90_000)


def run(page):
    press(page, "Run")
    wait_for_result(page)


def result_by_command(study):
    ran = run_command("run", study, "--json")
    assert ran.returncode == 0, ran.stderr
    return json.loads(ran.stdout)


def test_a_case_becomes_a_ranked_network_a_plan_and_the_command_lines_files(page, platform, tmp_path):
    open_view(page, platform, "Network")
    inspect(page, "network-start")
    start_with(page, platform, data_folder("grids") / "pglib_opf_case24_ieee_rts.m")
    expect(page.locator("#network-card-case")).to_contain_text("24 buses")
    expect(page.locator("#network-card-case")).to_contain_text("2,850 MW of load")
    inspect(page, "network-case")

    step(page, "Assumptions")
    expect(page.locator("#network-assumed")).to_contain_text("all buses are given a rate of sustained faults of 0.01")
    refused = enter(page, "Switching time", "soon")
    expect(refused).to_have_attribute("aria-invalid", "true")
    enter(page, "Switching time", "1 h")
    out_of_range = enter(page, "Stuck breaker probability", "3")
    expect(out_of_range).to_have_attribute("aria-invalid", "true")
    inspect(page, "network-assumptions")
    enter(page, "Stuck breaker probability", "3e-3")
    enter(page, "Bus fault rate", "0 /year")
    expect(page.locator("#network-assumed")).not_to_contain_text("all buses are given a rate")
    expect(page.locator("#network-view [aria-invalid=true]")).to_have_count(0)

    # The reference study's figures, from a full LP for every outcome.
    run(page)
    expect(page.locator("#network-totals")).to_contain_text("54.67 MWh/year")
    inspect(page, "network-risk")
    search = page.get_by_label("Find a substation or bus")
    search.fill("18")  # which brings it to the middle of the map
    frame = page.locator("#network-map").bounding_box()
    x, y = frame["x"] + frame["width"] / 2, frame["y"] + frame["height"] / 2
    page.mouse.move(x, y)
    page.mouse.wheel(0, -100)
    page.mouse.down()
    page.mouse.move(x - 90, y + 50, steps=3)
    page.mouse.up()
    page.mouse.click(x - 90, y + 50)
    expect(page.locator("#network-substation-name")).to_have_text("Bus 18")
    press(page, "Close")
    search.fill("15")
    search.press("Enter")
    expect(page.locator("#network-substation-name")).to_have_text("Bus 15")
    page.get_by_label("What faults").select_option("line 15-16-1")
    page.locator("#network-outcomes button", has_text=re.compile("1Stuck breaker; 317 MW lost")).first.click()
    expect(page.locator("#network-sentence")).to_contain_text("its breaker at bus 15 fails to open")
    expect(page.locator("#network-one-line .one-lines .breaker.stuck")).to_have_count(1)
    expect(page.locator("#network-opened")).to_contain_text("line 15-16-1 at bus 16")
    inspect(page, "network-substation")
    page.keyboard.press("Escape")
    expect(search).to_be_focused()

    step(page, "Plan")
    press(page, "Add second-battery")
    expect(page.locator("#network-upgrades mark")).to_be_visible()
    expect(page.locator("#network-stale")).to_contain_text("Out of date")
    press(page, "Download report")
    expect(page.locator("#status")).to_have_text("Run the study again.")
    enter(page, "Budget", "60000")
    run(page)
    expect(page.locator("#network-plan-totals")).to_contain_text("3.765 MWh/year")
    for _ in range(3):
        page.get_by_label("Move the budget").press("ArrowRight")
    expect(page.locator("#network-plan-title")).to_have_text("The plan for 120,000")
    expect(page.locator("#network-plan-totals")).to_contain_text("5.026 MWh/year")  # 3.764873 + 1.261388
    expect(page.locator("#network-verdicts")).to_contain_text("Proven best")
    expect(page.locator("#network-verdicts")).to_contain_text("second-battery is illustrative")
    inspect(page, "network-plan")

    page.reload()
    expect(page.locator("#network-plan-title")).to_have_text("The plan for 120,000")
    wait_for_result(page)
    study = downloaded_study(page, tmp_path)
    assert "budget: 120000" in study.read_text()
    assert_equals_command_line(downloaded(page, "Download report"), study)
    own = run_command("run", study, "--contingencies", tmp_path / "own.con")
    assert own.returncode == 0 and downloaded(page, "Contingency file") == (tmp_path / "own.con").read_bytes()
    assert_equals_command_line(downloaded(page, "Workbook"), study, suffix=".xlsx")

    # Over 20 years at 6%, the best two savings are worth 431,800 and 144,700.
    enter(page, "Price of second-battery", "200000")
    expect(page.locator("#network-upgrades mark")).to_be_hidden()
    enter(page, "Budget", "400000")
    run(page)
    expect(page.locator("#network-losses")).to_contain_text("1 of 2 purchases does not pay for itself")
    inspect(page, "network-losing-plan")
    press(page, "Plan for 200,000")
    expect(page.locator("#network-plan-title")).to_have_text("The plan for 200,000")
    expect(page.locator("#network-losses")).to_be_hidden()


def foreign_workbook(repair_header="MTTR"):
    """The example's tables as a utility might keep them: in one workbook, with headers and a row of its own."""
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    book.active.append(["Invented data"])
    changes = {"Relays": f"No. {MARKUP}", "Arrangement": "__proto__", "Repair time (h)": repair_header}
    changes |= {"Alder": MARKUP, "Birch": LONG_NAME}
    for title, name in (("Sheet A", "outages"), ("Sheet B", "register"), ("Sheet C", "buses")):
        sheet = book.create_sheet(title)
        for row in csv.reader((REGISTER_EXAMPLE / f"{name}.csv").read_text().splitlines()):
            sheet.append([changes.get(cell, cell) or None for cell in row])
    book["Sheet C"].append([999, "Nowhere", "ring"])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def test_files_are_sorted_and_mapped_columns_give_what_the_usual_headers_do(page, platform, tmp_path):
    files = [upload("assets.xlsx", foreign_workbook()), REGISTER_EXAMPLE / "case.raw", upload("scan.pdf", b"%PDF\0\1")]
    start_with(page, platform, *files)
    expect(page.locator("#status")).to_contain_text("scan.pdf is neither a case nor a table")
    for role, sheet in (("outages", "A"), ("register", "B"), ("bus_table", "C")):
        expect(page.locator(f"#network-file-{role} option:checked")).to_have_text(f"Sheet {sheet} in assets.xlsx")
    expect(page.locator("#network-card-register .problems")).to_contain_text(f"unknown column 'No. {MARKUP}'")
    inspect(page, "network-unmapped")

    page.get_by_label(f"Read No. {MARKUP} as").select_option("Relays")
    page.get_by_label("Read __proto__ as").select_option("Arrangement")
    page.get_by_label("Read MTTR as").select_option("Repair time")
    enter(page, "Unit of MTTR", "h")
    expect(page.locator("#network-card-bus_table")).to_contain_text("1 row left out: matches no bus of the case")
    expect(page.locator("#network-card-outages")).to_contain_text("'MTTR' as 'Repair time (h)'")
    expect(page.get_by_label("Unit of MTTR")).to_be_focused()
    press(page, "Show YAML")
    expect(page.locator("#yaml-panel")).to_contain_text("read_as")
    inspect(page, "network-mapped")

    run(page)
    expect(page.locator("#network-ranked")).to_contain_text(MARKUP)
    inspect(page, "network-long-names")
    page.locator("#network-ranked button", has_text=LONG_NAME).press("Enter")
    expect(page.locator("#network-one-line figcaption").first).to_contain_text("bus")
    inspect(page, "network-long-substation")
    press(page, "Close")
    study = downloaded_study(page, tmp_path)
    assert_equals_command_line(downloaded(page, "Download report"), study)
    usual = tmp_path / "usual.yaml"
    tables = {"case": "case.raw", "register": "register.csv", "bus_table": "buses.csv", "outages": "outages.csv"}
    paths = {key: str(REGISTER_EXAMPLE / name) for key, name in tables.items()}
    usual.write_text(json.dumps({"format_version": 1, "grid": paths}))
    assert result_by_command(study)["total"] == pytest.approx(result_by_command(usual)["total"], rel=1e-9)

    step(page, "Data")
    page.get_by_label("Outage records", exact=True).select_option("None")
    expect(page.locator("#network-unused")).to_contain_text("Sheet A in assets.xlsx")
    expect(page.locator("#network-stale")).to_be_visible()
    press(page, "Undo")
    expect(page.locator("#network-stale")).to_be_hidden()
    page.locator("#network-files").set_input_files(upload("case.raw", files[1].read_bytes() + b"\n"))
    expect(page.locator("#status")).to_have_text("case.raw was replaced.")
    expect(page.locator("#network-stale")).to_be_visible()
    page.locator("#network-files").set_input_files(upload("assets.xlsx", foreign_workbook("Repair time (h)")))
    press(page, "Stop looking for MTTR")
    expect(page.locator("#network-card-outages")).to_contain_text("rows used")


def test_the_register_to_fill_in_is_inits_and_a_studys_comments_are_kept(page, platform, tmp_path):
    assert run_command("init", SMALL_CASE, "-o", tmp_path / "init").returncode == 0
    start_with(page, platform, *(tmp_path / "init").iterdir())
    blank = downloaded(page, "Download a register to fill in")
    with zipfile.ZipFile(io.BytesIO(blank)) as got, zipfile.ZipFile(tmp_path / "init" / "register.xlsx") as own:
        sheets = [name for name in own.namelist() if name.startswith("xl/")]
        assert [got.read(name) for name in sheets] == [own.read(name) for name in sheets]
    expect(page.locator("#network-cards summary.warned")).to_have_count(0)

    step(page, "Assumptions")
    expect(page.locator("#network-kept")).to_contain_text("lines protection type: step distance")
    enter(page, "Value of lost load", "25000")
    press(page, "Show YAML")
    expect(page.locator("#yaml-panel")).to_contain_text("25000")
    expect(page.locator("#yaml-panel")).to_contain_text("# Your own data goes in the workbook.")
    inspect(page, "network-described")


def test_a_bare_case_gets_load_levels_and_then_a_register_of_what_is_installed(page, platform, tmp_path):
    start_with(page, platform, REGISTER_EXAMPLE / "case.raw")
    step(page, "Assumptions")
    press(page, "Add a load level")
    enter(page, "Hours a year of level 1", "760")
    expect(page.locator(".levels")).to_contain_text("last 760 h in all")
    press(page, "Add a load level")
    enter(page, "Share of the case's load of level 2", "60%")
    expect(page.get_by_label("Hours a year of level 2")).to_have_value("8000 h")
    expect(page.locator("#status")).to_be_empty()
    inspect(page, "network-levels")
    step(page, "Plan")
    press(page, "Add second-relay")
    enter(page, "Price of second-relay", "12345")

    step(page, "Data")
    page.locator("#network-files").set_input_files(REGISTER_EXAMPLE / "register.csv")
    expect(page.locator("#network-card-register .problems")).to_contain_text("the study has plain figures")
    press(page, "Run")
    expect(page.locator("#status")).to_contain_text("The study did not run")
    inspect(page, "network-other-kind")
    press(page, "Change the study over")
    expect(page.locator("#network-card-register")).to_contain_text("rows used")
    result = result_by_command(downloaded_study(page, tmp_path))
    assert [level["load_mw"] for level in result["load_levels"]] == pytest.approx([358, 0.6 * 358])
    assert {(item["upgrade"], item["price"]) for item in result["plan"]["candidates"]} == {("second-relay", 12345)}


def test_a_job_outlives_a_reload_and_a_restart_and_without_one_it_runs_at_once(page, tmp_path):
    page.expected_statuses.update(("net", 401, 503))
    reader, writer = "r" * 32, "w" * 32
    tokens = {"READER_TOKENS": reader, "WRITER_TOKENS": writer}

    def states():
        jobs = own.http("GET", "/v1/jobs", headers={"authorization": f"Bearer {writer}"}).json["jobs"]
        return [job["state"].removeprefix("STATE_") for job in jobs]

    def use_token(token):
        page.evaluate("token => sessionStorage.setItem('token', token)", token)
        page.reload()

    def switch_in(time):
        step(page, "Assumptions")
        enter(page, "Switching time", time)
        expect(page.locator("#network-stale")).to_be_visible()

    def added_mwh():
        return float(re.search(r"[\d.]+", page.locator("#network-totals strong").first.text_content())[0])

    with Platform(tmp_path, env=tokens, args=["--workers", 0]) as own:
        page.goto(f"{own.http_url}#network")
        use_token(writer)
        start_with(page, own, SMALL_CASE)
        run(page)
        assert states() == []
        in_one_hour = added_mwh()

        # As when the last worker has only just gone, so that jobs stay in the queue.
        page.route("**/web/network:queue", lambda route: route.fulfill(json={"takes_jobs": True}))
        switch_in("2 h")
        press(page, "Run")
        expect(page.locator("#network-at-once")).to_be_visible()
        inspect(page, "network-running")
        press(page, "Cancel")
        wait_until(lambda: states() == ["CANCELLED"])
        press(page, "Run")
        expect(page.locator("#network-stage")).to_contain_text("Waiting for a worker")
        page.unroute("**/web/network:queue")
        page.reload()
        expect(page.locator("#network-stage")).to_contain_text("Waiting for a worker")
    expect(page.locator("#network-stage")).to_contain_text("does not answer")

    address = own.http_url
    own = Platform(tmp_path, env=tokens, args=["--http-port", address.rpartition(":")[2]])
    own.http_url = address
    with own:
        wait_for_result(page)
        assert added_mwh() == pytest.approx(2 * in_one_hour, rel=2e-3)  # it is in proportion to the switching time
        use_token(reader)
        switch_in("3 h")
        run(page)
        assert added_mwh() == pytest.approx(3 * in_one_hour, rel=2e-3)
        assert states() == ["SUCCEEDED", "CANCELLED"]


def test_dropped_cgmes_profiles_are_one_case_and_what_cannot_be_used_is_named(page, platform):
    def drop(files):
        script = """files => {
            const dataTransfer = new DataTransfer();
            for (const [name, bytes] of files) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
            document.querySelector("#network-view").dispatchEvent(new DragEvent("drop", {dataTransfer}));
        }"""
        page.evaluate(script, [[name, list(content)] for name, content in files.items()])

    page.expected_statuses.add(400)
    open_view(page, platform, "Network")
    drop({"register.csv": (REGISTER_EXAMPLE / "register.csv").read_bytes()})
    expect(page.locator("#status")).to_contain_text("Start with a power-flow case")
    with zipfile.ZipFile(io.BytesIO(cgmes(SMALL))) as archive:
        drop({name: archive.read(name) for name in archive.namelist()})
    expect(page.locator("#network-card-case .chips")).to_contain_text("MW of load", timeout=120_000)
    expect(page.locator("#network-file-case option")).to_have_text([re.compile(r"\.zip$")])

    filed = downloaded(page, "Download study")
    drop({"wide.csv": b"Id,Length (km)\n1,2,5\n"})
    expect(page.locator("#status")).to_contain_text("more cells than the header")

    sweep = "sweep: {inputs: {switching_time: {from: 1 h, to: 2 h, steps: 2}}}"
    study = f"format_version: 1\ngrid: {{case: case.m, cut_off: 0}}\n{sweep}\n"
    drop({"case.m": SMALL_CASE.read_bytes(), "swept.yaml": study.encode()})
    step(page, "Assumptions")
    expect(page.locator("#network-kept li")).to_have_text([re.compile("^a sweep"), "cut off: 0"])
    run(page)
    expect(page.locator("#network-ranked button")).to_have_count(6)

    drop({"study.zip": filed[:-30]})
    expect(page.locator("#status")).to_contain_text("study.zip cannot be unpacked")
    drop({"study.zip": filed})
    step(page, "Data")
    expect(page.locator("#network-file-case option")).to_have_text([re.compile(r"\.zip$")])
    expect(page.locator("#network-card-case .chips")).to_contain_text("MW of load", timeout=120_000)


@pytest.mark.parametrize("route", ["substation", "contingencies"])
def test_nothing_is_worked_out_with_another_catalog_than_the_runs(platform, route):
    case = {"name": "case.m", "content": base64.b64encode(SMALL_CASE.read_bytes()).decode()}
    study = {"format_version": 1, "grid": {"case": case, "protection": {}}}
    provenance = {"catalog_entries": [{"id": "station-battery", "revision": 99}]}
    refused = platform.http("POST", f"/web/network:{route}", {"study": study, "provenance": provenance, "name": "Oak"})
    assert refused.status == 400 and "the catalog has changed" in refused.json["message"]


def test_a_result_is_out_of_date_once_its_catalog_entry_changes(page, platform, client):
    entry = client.create_component(component("page-breaker", 0.001, source="invented"))
    study = "grid:\n  case: case.m\n  lines: {protection: {breakers: {part: page-breaker}}}\n"
    start_with(page, platform, upload("study.yaml", study), SMALL_CASE, REGISTER_EXAMPLE / "case.raw")
    press(page, "Remove the unused files")
    expect(page.locator("#network-unused")).to_be_empty()
    run(page)
    client.update_component(component("page-breaker", 0.01, source="invented", etag=entry.etag))
    go_to(page, "Jobs")
    go_to(page, "Network")
    expect(page.locator("#network-stale")).to_contain_text("the catalog has changed")
    run(page)
    expect(page.locator("#network-stale")).to_be_hidden()
