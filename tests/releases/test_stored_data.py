"""A data folder and a backup that a release wrote open whole."""

import shutil
import time
from types import SimpleNamespace

import pytest

import tripwise
from tests.platform import Platform, wait_until
from tests.queued_studies import undisturbed
from tests.releases.comparison import changes
from tests.releases.release import TODAY, ReleasedPlatform
from tripwise.v1.job_service_pb2 import Job

pytestmark = pytest.mark.xdist_group("releases")


@pytest.fixture(scope="module")
def written(release, studies, tmp_path_factory):
    """What the release's platform left when it was stopped in the middle of a sweep."""
    folder = tmp_path_factory.mktemp("released")
    with ReleasedPlatform(release, folder) as platform, platform.client() as client:
        address = platform.grpc_address
        jobs = release.program("use_client.py", address, "own", cwd=studies)["jobs"]
        client.delete_component("modem")
        breaker = client.get_component("circuit-breaker")
        breaker.source = "our own records"
        client.update_component(breaker)
        contents = release.program("contents.py", address, *jobs.values())
        unfinished = release.command("jobs", "submit", "unfinished.yaml", "--server", address, cwd=studies).strip()
        wait_until(lambda: client.get_job(unfinished).finished_point_count, what="the sweep's first points")
    stopped = time.time_ns()
    release.command("backup", folder / "backup.zip", "--data-dir", platform.data_dir)

    states = [contents["jobs"][job_id]["job"]["state"] for job_id in jobs.values()]
    assert states == ["STATE_SUCCEEDED", "STATE_SUCCEEDED", "STATE_FAILED", "STATE_CANCELLED"]
    _, rows = undisturbed(tripwise.load_study(studies / "unfinished.yaml").study)
    return SimpleNamespace(folder=folder, jobs=jobs, contents=contents, sweep=unfinished, rows=rows, stopped=stopped)


@pytest.mark.parametrize("source", ["data folder", "backup"])
def test_what_was_stored_opens_whole_and_its_unfinished_sweep_ends(source, written, studies, tmp_path):
    platform = Platform(tmp_path)
    if source == "backup":
        TODAY.command("restore", written.folder / "backup.zip", "--data-dir", platform.data_dir)
    else:
        shutil.copytree(written.folder / "data", platform.data_dir)
    with platform, platform.client() as client:
        contents = TODAY.program("contents.py", platform.grpc_address, *written.jobs.values())
        assert list(changes(written.contents, contents)) == []
        assert {"modem", "own-deleted"}.isdisjoint(contents["components"])
        assert client.get_component("own-deleted", revision=1).modes[0].data.unavailability == 1e-4
        assert [len(contents["components"][name]) for name in ("own-edited", "circuit-breaker")] == [2, 2]

        authors = {job.author for job in client.list_jobs()} | {client.get_component("own-edited").revision_author}
        assert authors == {""}
        assert [entry.subject for entry in client.list_audit_entries()] == (
            ["backup.zip"] if source == "backup" else []
        )

        repeated = client.submit_job(tripwise.load_study(studies / "sweep.yaml"), request_id="own-sweep")
        assert repeated.id == written.jobs["sweep"]

        *_, job = client.watch_job(written.sweep)
        assert (job.state, job.end_time.ToNanoseconds() > written.stopped) == (Job.STATE_SUCCEEDED, True)
        assert client.get_job_result(job.id).HasField("sweep")
        assert list(client.list_job_rows(job.id)) == written.rows
