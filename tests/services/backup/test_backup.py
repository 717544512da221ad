import json
import zipfile

import pytest

from tests.queued_studies import SUPPLY, plain_study, sweep_study, undisturbed
from tests.studies import load_text
from tripwise import InputError
from tripwise.v1 import job_service_pb2 as api
from tripwise.v1.catalog_pb2 import Component
from tripwise_services.backup._archive import restore_backup, write_backup
from tripwise_services.catalog._store import CatalogStore, Edit, as_revision
from tripwise_services.rpc._calls import Call
from tripwise_services.rpc._errors import OverloadedError, PreconditionError


def backed_up(queue, folder):
    with (folder / "backup.zip").open("wb") as stream:
        write_backup(queue.redis, stream)
    return folder / "backup.zip"


def jobs_of(queue):
    jobs = list(queue.service.list_jobs(api.ListJobsRequest(), Call("list")).jobs)
    for job in jobs:
        job.ClearField("expire_time")
    return jobs


def test_a_backup_brings_back_the_catalog_every_ended_job_and_unfinished_work(queue, tmp_path):
    catalog = CatalogStore(queue.redis)
    catalog.read()
    revisions = [as_revision(Component(id="own", title=title), number) for number, title in ((1, "é"), (2, "b"))]
    catalog.write(lambda state: Edit(revisions, deleted=["modem"]))
    study = sweep_study(12)
    done = queue.submit(study, "naïve")
    queue.submit(load_text(SUPPLY + "sweep: {inputs: {lines.W1.length: [-1 km]}}").study)
    queue.work_off()
    queue.call("cancel_job", queue.submit(plain_study()))
    half_done = queue.submit(study)
    queue.runner.take_chunk()
    queue.store.change("claim", "other/1", "other", 60_000)
    before, catalog_before = jobs_of(queue), catalog.read()

    path = backed_up(queue, tmp_path)
    queue.redis.flushall()
    assert restore_backup(queue.redis, path, replace=False, author="(operator)").jobs == 4
    assert jobs_of(queue)[1:] == before[1:]
    assert CatalogStore(queue.redis).read() == catalog_before
    assert catalog.revisions("own", [1, 2]) == revisions
    assert queue.submit(study, "naïve") == done
    assert queue.job(half_done).finished_point_count == 1
    queue.work_off()
    for job_id in (done, half_done):
        assert (queue.call("get_job_result", job_id), queue.rows(job_id)) == undisturbed(study)


def test_what_is_there_is_replaced_only_on_request(queue, tmp_path):
    kept = queue.submit(plain_study())
    path = backed_up(queue, tmp_path)
    later = queue.submit(plain_study())
    with pytest.raises(PreconditionError, match="--replace"):
        restore_backup(queue.redis, path, replace=False, author="(operator)")
    queue.redis.config_set("maxmemory", 1)
    with pytest.raises(OverloadedError, match="no room"):
        restore_backup(queue.redis, path, replace=True, author="(operator)")
    queue.redis.config_set("maxmemory", 0)
    assert [job.id for job in jobs_of(queue)] == [later, kept]
    restore_backup(queue.redis, path, replace=True, author="(operator)")
    assert [job.id for job in jobs_of(queue)] == [kept]
    assert not queue.redis.keys(f"*{later}*")


def test_a_damaged_or_newer_backup_changes_nothing(queue, tmp_path):
    def without(ending, manifest_changes=None):
        with zipfile.ZipFile(tmp_path / "changed.zip", "w") as changed:
            for name, content in entries.items():
                if name == "manifest.json":
                    content = json.dumps(json.loads(content) | (manifest_changes or {}))
                if not name.endswith(ending):
                    changed.writestr(name, content)
        return (tmp_path / "changed.zip").read_bytes()

    queue.submit(sweep_study(5))
    queue.work_off()
    path = backed_up(queue, tmp_path)
    with zipfile.ZipFile(path) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    whole = without("nothing")
    flipped = whole.replace(b'"points": 1', b'"points": 2')
    stored = {key: queue.redis.dump(key) for key in queue.redis.scan_iter()}
    newer = without("nothing", {"format_version": 3})
    no_trail = (without("audit-trail.txt"), without("nothing", {"audit_entry_count": 2}))
    for content in (b"", b"text", whole[:-30], flipped, without("/0-1"), without("/result"), *no_trail, newer):
        path.write_bytes(content)
        with pytest.raises(InputError, match="newer Tripwise" if content is newer else "nothing was restored"):
            restore_backup(queue.redis, path, replace=True, author="(operator)")
        assert {key: queue.redis.dump(key) for key in queue.redis.scan_iter()} == stored
