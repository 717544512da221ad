import pytest
from playwright.sync_api import expect

from tests.web.pages import (
    assert_equals_command_line,
    downloaded,
    downloaded_study,
    go_to,
    inspect,
    open_view,
    press,
    report,
    set_editor_text,
    upload,
)

pytestmark = pytest.mark.browser

INVENTORY = "Unit;Model;In service\n" + "".join(f"K{unit};Page relay;2021-01-01\n" for unit in range(50))
FAILURES = "Date;Unit;Mode\n2021-05-20;K3;Fails to trip\n2022-02-17;K9;Fails to trip\n2022-11-30;K3;Fails to trip\n"
# Jeffreys's mean for 3 failures in 100 unit-years.
RATE_PER_YEAR = 3.5 / 100


def test_field_records_become_an_entry_that_a_study_uses(page, platform, client, tmp_path):
    page.expected_statuses.add(400)
    open_view(page, platform, "Catalog")
    press(page, "Field records")
    page.get_by_label("Failures", exact=True).set_input_files(
        [upload("failures.csv", FAILURES.replace("02-17", "02-30"))]
    )
    page.get_by_label("Inventory", exact=True).set_input_files([upload("units.csv", INVENTORY)])
    expect(page.locator("#records-inventory-chosen")).to_have_text("units.csv")
    page.get_by_label("Records end").fill("2023-01-01")
    page.get_by_text("Priors, test intervals").press("Enter")
    page.get_by_label("Repair time").fill("48")
    press(page, "Estimate")
    expect(page.locator('[data-path="settings[0].repair_time_hours"] .problem')).to_contain_text("has no unit")
    page.get_by_label("Repair time").fill("2 days")
    press(page, "Estimate")
    expect(page.locator("#records-events-problem")).to_contain_text("2022-02-30")
    inspect(page, "records-refused")

    page.reload()
    expect(page.get_by_label("Records end")).to_have_value("2023-01-01")
    page.get_by_label("Failures", exact=True).set_input_files([upload("mended.csv", FAILURES)])
    expect(page.locator("#records-events-chosen")).to_have_text("mended.csv")
    press(page, "Estimate")
    expect(page.frame_locator("#records-frame").get_by_role("row", name="page-relay.")).to_contain_text("0.035")
    inspect(page, "records")
    press(page, "Add to the catalog")
    expect(page.locator("#component-title")).to_have_text("page-relay, revision 1")
    [mode] = client.get_component("page-relay").modes
    assert (mode.data.failure_rate_per_year, mode.data.down_time_hours) == (pytest.approx(RATE_PER_YEAR), 48)

    go_to(page, "Study")
    set_editor_text(page, "fault_tree: {gates: {top: {or: [{part: page-relay}]}}}")
    press(page, "Run")
    expect(report(page).locator(".answer")).to_contain_text("1.92e-4")  # the rate times 48 hours
    written = downloaded(page, "Report (.html)")
    go_to(page, "Study")
    assert_equals_command_line(written, downloaded_study(page, tmp_path), "--server", platform.grpc_address)
