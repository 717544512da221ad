"""`tripwise jobs`, `backup` and `restore`."""

import json
import zipfile

import pytest

from tests.queued_studies import sweep_text
from tripwise_cli._main import main


@pytest.fixture
def tripwise(platform, capsys, monkeypatch, tmp_path):
    def run(*words, status=0):
        assert main(list(map(str, words))) == status, capsys.readouterr().err
        output = capsys.readouterr()
        return output.err if status else output.out

    monkeypatch.setenv("TRIPWISE_SERVER", platform.grpc_address)
    monkeypatch.chdir(tmp_path)
    return run


def test_a_job_is_submitted_watched_read_and_deleted(tripwise, tmp_path):
    (tmp_path / "study.yaml").write_text(sweep_text(6))
    job_id = tripwise("jobs", "submit", "study.yaml").strip()
    assert "Points: 6 of 6" in tripwise("jobs", "watch", job_id)
    assert json.loads(tripwise("jobs", "get", job_id, "--json"))["state"] == "STATE_SUCCEEDED"
    assert job_id in tripwise("jobs", "list", "--state", "succeeded", "--limit", 1)
    assert tripwise("jobs", "result", job_id) == tripwise("run", "study.yaml", "--table", "here.csv")
    tripwise("jobs", "table", job_id, "there.csv")
    assert (tmp_path / "there.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()
    tripwise("jobs", "delete", job_id)
    assert "there is no job" in tripwise("jobs", "get", job_id, status=2)


def test_watching_a_cancelled_job_fails(tripwise, tmp_path):
    (tmp_path / "study.yaml").write_text(sweep_text(2_000_000))
    job_id = tripwise("jobs", "submit", "study.yaml").strip()
    assert "cancelled" in tripwise("jobs", "cancel", job_id)
    assert "cancelled" not in tripwise("jobs", "retry", job_id)
    tripwise("jobs", "cancel", job_id)
    assert "was cancelled" in tripwise("jobs", "watch", job_id, status=1)


def test_a_running_platform_is_backed_up_into_a_stopped_one(tripwise, platform, tmp_path):
    (tmp_path / "study.yaml").write_text(sweep_text(6))
    job_id = tripwise("jobs", "submit", "study.yaml").strip()
    tripwise("jobs", "watch", job_id)
    tripwise("backup", "first.zip", "--data-dir", platform.data_dir)
    assert "holds no Tripwise data" in tripwise("backup", "second.zip", "--data-dir", "new", status=2)
    tripwise("restore", "first.zip", "--data-dir", "new")
    assert "--replace" in tripwise("restore", "first.zip", "--data-dir", "new", status=1)
    tripwise("backup", "second.zip", "--data-dir", "new")
    with zipfile.ZipFile("first.zip") as first, zipfile.ZipFile("second.zip") as second:
        assert first.namelist() == second.namelist()
        assert first.read(f"jobs/{job_id}/result") == second.read(f"jobs/{job_id}/result")
        assert json.loads(first.read("catalog.json")) == json.loads(second.read("catalog.json"))
