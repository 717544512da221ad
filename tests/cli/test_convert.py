import json
import math
import shutil

import pytest

from tests.shared_data import EXAMPLES
from tripwise_cli._main import main

EXAMPLE = str(EXAMPLES / "breaker-failure.xml")


def sequences(name, capsys):
    capsys.readouterr()
    assert main(["run", str(name), "--json"]) == 0
    return {item["name"]: item["probability"] for item in json.loads(capsys.readouterr().out)["sequences"]}


def closed_form():
    relay = -math.expm1(-2e-7 * 8760)
    signal = (1 - 40e-6) * (1 - 0.05 * relay) * (1 - (0.95 * relay) ** 2)
    breaker, timer = 400e-6, 150e-6
    return {
        "cleared-at-once": signal * (1 - breaker),
        "bus-tripped": signal * breaker * (1 - timer),
        "left-to-remote-ends": 1 - signal + signal * breaker * timer,
    }


def test_the_example_keeps_its_closed_form_through_yaml_and_back(tmp_path, capsys):
    study, model = tmp_path / "study.yaml", tmp_path / "model.xml"
    assert main(["convert", EXAMPLE, "-o", str(study)]) == 0
    assert main(["convert", str(study), "--output", str(model)]) == 0
    for name in (EXAMPLE, study, model):
        assert sequences(name, capsys) == pytest.approx(closed_form(), rel=1e-9)


@pytest.mark.parametrize(("options", "start"), [([], "<?xml"), (["--to", "yaml"], "format_version: 1")])
def test_with_no_output_the_text_goes_to_stdout(options, start, capsys):
    assert main(["convert", EXAMPLE, *options]) == 0
    assert capsys.readouterr().out.startswith(start)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["model.xml", "-o", "model.xml"], "one of the study's own files"),
        (["model.xml", "-o", "out.txt"], "end the name in .xml or .yaml"),
        (["model.xml", "-o", "out.xml", "--to", "yaml"], "does not agree"),
        (["model.xml", "out.xml"], "put -o before it"),
        (["broken.yaml", "-o", "out.xml"], "broken.yaml:2"),
        (["broken.yaml", "-o", "out.yaml"], "broken.yaml:2"),
        ([str(EXAMPLES / "ats-supply.yaml"), "-o", "out.xml"], "only a fault-tree study"),
    ],
)
def test_bad_input_writes_nothing(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLE, "model.xml")
    (tmp_path / "broken.yaml").write_text("fault_tree:\n  gates: {top: absent}\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["convert", *words]) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
