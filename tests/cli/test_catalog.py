import json
import math
from functools import partial

import pytest

from tripwise_cli._main import main


@pytest.fixture
def catalog(command):
    return partial(command, "catalog")


def test_a_component_is_created_edited_and_deleted(catalog, tmp_path):
    file = tmp_path / "relay.yaml"
    file.write_text(
        "components:\n  cli-relay:\n    price: 100\n    modes: {failure: {mtbf: 100 years, down_time: 2 d}}\n"
    )
    assert "would be created" in catalog("create", "relay.yaml", "--dry-run")
    catalog("create", "relay.yaml")
    assert "already in the catalog" in catalog("create", "relay.yaml", status=2)
    assert "--force" in catalog("update", "relay.yaml", status=2)
    file.write_text(catalog("get", "cli-relay").replace("price: 100", "price: 250"))
    assert "updated, at revision 2" in catalog("update", "relay.yaml")
    assert "changed since it was read" in catalog("update", "relay.yaml", status=1)
    assert [entry["price"] for entry in json.loads(catalog("history", "cli-relay", "--json"))["components"]] == [
        250,
        100,
    ]
    assert "54.79" in catalog("list", "cli-relay")  # 2 days in 100 years, in millionths
    catalog("delete", "cli-relay")
    assert "was deleted" in catalog("get", "cli-relay", status=2)


@pytest.mark.parametrize("name", ["all.yaml", "all.csv", "all.xlsx"])
def test_importing_an_export_changes_nothing(catalog, name):
    catalog("export", name)
    assert catalog("import", name).startswith("0 created, 0 updated")


def test_a_bad_entry_is_located_and_keeps_the_good_ones_out(catalog, tmp_path):
    (tmp_path / "two.yaml").write_text("components:\n  cli-good: {modes: {a: 0.1}}\n  cli-bad: {modes: {a: 1.1}}\n")
    assert "two.yaml:3: error" in catalog("import", "two.yaml", status=2)
    catalog("get", "cli-good", status=2)


def test_the_built_in_catalog_and_estimates_need_no_server(capsys):
    assert main(["catalog", "get", "circuit-breaker", "--built-in", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["modes"][0]["data"]["unavailability"] == 300e-6
    assert (
        main(["catalog", "estimate", "--failures", "0", "--exposure", "100 years", "--confidence=95%", "--json"]) == 0
    )
    assert json.loads(capsys.readouterr().out)["upper"] == pytest.approx(-math.log(0.025) / 100)
    assert main(["catalog", "estimate", "--failures", "1", "--exposure", "100"]) == 2


def test_a_guess_at_a_files_encoding_is_said(platform, tmp_path, capsys):
    file = tmp_path / "old.yaml"
    file.write_bytes("components: {old: {title: Süd, modes: {failure: 1e-4}}}".encode("cp1252"))
    assert main(["catalog", "import", str(file), "--dry-run", "--server", platform.grpc_address]) == 0
    assert "read as Windows-1252" in capsys.readouterr().err
