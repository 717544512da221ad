"""`tripwise jobs`, `backup` and `restore`."""

import json
import zipfile

from tests.queued_studies import sweep_text


def test_a_job_is_submitted_watched_read_and_deleted(command, tmp_path):
    (tmp_path / "study.yaml").write_text(sweep_text(6))
    job_id = command("jobs", "submit", "study.yaml").strip()
    assert "Points: 6 of 6" in command("jobs", "watch", job_id)
    assert json.loads(command("jobs", "get", job_id, "--json"))["state"] == "STATE_SUCCEEDED"
    assert job_id in command("jobs", "list", "--state", "succeeded", "--limit", 1)
    assert command("jobs", "result", job_id) == command("run", "study.yaml", "--table", "here.csv")
    command("jobs", "table", job_id, "there.csv")
    assert (tmp_path / "there.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()
    command("jobs", "delete", job_id)
    assert "there is no job" in command("jobs", "get", job_id, status=2)


def test_watching_a_cancelled_job_fails(command, tmp_path):
    (tmp_path / "study.yaml").write_text(sweep_text(2_000_000))
    job_id = command("jobs", "submit", "study.yaml").strip()
    assert "cancelled" in command("jobs", "cancel", job_id)
    assert "cancelled" not in command("jobs", "retry", job_id)
    command("jobs", "cancel", job_id)
    assert "was cancelled" in command("jobs", "watch", job_id, status=1)


def test_a_running_platform_is_backed_up_into_a_stopped_one(command, platform, tmp_path):
    (tmp_path / "study.yaml").write_text(sweep_text(6))
    job_id = command("jobs", "submit", "study.yaml").strip()
    command("jobs", "watch", job_id)
    command("backup", "first.zip", "--data-dir", platform.data_dir)
    assert "holds no Tripwise data" in command("backup", "second.zip", "--data-dir", "new", status=2)
    command("restore", "first.zip", "--data-dir", "new")
    assert "--replace" in command("restore", "first.zip", "--data-dir", "new", status=1)
    command("backup", "second.zip", "--data-dir", "new")
    with zipfile.ZipFile("first.zip") as first, zipfile.ZipFile("second.zip") as second:
        assert first.namelist() == second.namelist()
        assert first.read(f"jobs/{job_id}/result") == second.read(f"jobs/{job_id}/result")
        assert json.loads(first.read("catalog.json")) == json.loads(second.read("catalog.json"))
