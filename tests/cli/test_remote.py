"""`tripwise run --server`."""

from types import SimpleNamespace

import tripwise
from tests.components import component
from tests.queued_studies import SUPPLY
from tests.shared_data import EXAMPLES
from tests.studies import load_text
from tripwise_cli._main import main
from tripwise_cli._remote import answer_remotely
from tripwise_gateway import OverloadedError


def test_a_queued_sweep_prints_and_writes_what_it_does_in_process(platform, tmp_path, capsys):
    study = tmp_path / "sweep.yaml"
    study.write_text(
        f"include: {EXAMPLES / 'ats-supply.yaml'}\nsweep:\n  inputs:\n    load: {{from: 1 MW, to: 9 MW, steps: 9}}\n"
    )
    printed = []
    for name, flags in {"here.csv": [], "there.csv": ["--server", platform.grpc_address]}.items():
        assert main(["run", str(study), "--json", "--table", str(tmp_path / name), *flags]) == 0
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1]
    assert (tmp_path / "here.csv").read_bytes() == (tmp_path / "there.csv").read_bytes()


def test_a_study_that_the_server_is_too_busy_for_is_queued(client):
    def busy(loaded):
        raise OverloadedError("busy")

    loaded = load_text(SUPPLY)
    queue_only = SimpleNamespace(run=busy, **{name: getattr(client, name) for name in dir(client) if "_job" in name})
    assert answer_remotely(queue_only, loaded, lambda stage, fraction: None) == tripwise.run(loaded)


def test_a_conversion_and_a_report_take_their_parts_from_the_servers_catalog(command, client, platform, tmp_path):
    client.create_component(component("remote-only", 0.125))
    (tmp_path / "study.yaml").write_text("fault_tree: {gates: {top: {and: [{part: remote-only, count: 2}]}}}")
    server = ("--server", platform.grpc_address)
    assert '<float value="0.125"/>' in command("convert", "study.yaml", *server)
    command("run", "study.yaml", "--report", "report.html", *server)
    assert "<title>remote-only[2], 0.125</title>" in (tmp_path / "report.html").read_text()
