import random
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC

import pytest
from redis import ResponseError

from tests.components import component
from tests.queued_studies import plain_study
from tripwise import InputError, TripwiseError
from tripwise.v1 import catalog_service_pb2 as catalog_api, job_service_pb2 as job_api
from tripwise.v1.audit_service_pb2 import AuditEntry, ListAuditEntriesRequest
from tripwise_services.backup._archive import restore_backup, write_backup
from tripwise_services.catalog._service import CatalogService
from tripwise_services.catalog._store import CatalogStore
from tripwise_services.process._callers import Caller
from tripwise_services.rpc._calls import Call
from tripwise_services.tokens._store import TokenStore
from tripwise_services.trail import _service
from tripwise_services.trail._store import TRAIL, Change, TrailStore, queue_changes


def by(name):
    return Call(f"call-of-{name}", caller=Caller(name, writes=True))


def listed(redis, **fields):
    request, entries = ListAuditEntriesRequest(**fields), []
    while True:
        page = _service.AuditService(redis).list_audit_entries(request, Call("list"))
        assert len(page.entries) <= (request.page_size or 100)
        entries += page.entries
        if not page.next_page_token:
            return entries
        request.page_token = page.next_page_token


def story(redis):
    """Oldest first."""
    return [
        f"{entry.author} {AuditEntry.Action.Name(entry.action)[7:].lower()} {entry.subject} {entry.revision}"
        for entry in reversed(listed(redis))
    ]


def record(redis, author, *changes):
    transaction = redis.pipeline()
    queue_changes(transaction, author, "", changes)
    transaction.execute()


def test_each_change_of_the_catalog_is_recorded_once_under_its_callers_name(queue):
    catalog = CatalogService(CatalogStore(queue.redis))
    create = catalog_api.CreateComponentRequest(component=component("own", revision_author="somebody else"))
    assert catalog.create_component(create, by("ann")).revision_author == "ann"
    with pytest.raises(InputError):
        catalog.create_component(create, by("bo"))
    update = catalog_api.UpdateComponentRequest(component=component("own", 0.25, etag="*"))
    assert [catalog.update_component(update, by(name)).revision_author for name in ("bo", "cy")] == ["bo", "bo"]
    entries = [update.component, component("a"), component("b")]
    for name, dry_run in (("ann", True), ("cy", False), ("bo", False)):
        request = catalog_api.ImportComponentsRequest(components=entries, validate_only=dry_run)
        catalog.import_components(request, by(name))
    catalog.delete_component(catalog_api.DeleteComponentRequest(id="own"), by("ann"))
    assert story(queue.redis) == [
        "ann component_created own 1",
        "bo component_updated own 2",
        "cy component_imported a 1",
        "cy component_imported b 1",
        "ann component_deleted own 2",
    ]
    assert listed(queue.redis)[0].call_id == "call-of-ann"


def test_a_change_that_redis_refuses_leaves_no_entry(queue):
    store = CatalogStore(queue.redis)
    store.read()
    queue.redis.config_set("maxmemory", 1)
    with pytest.raises(ResponseError):
        CatalogService(store).create_component(catalog_api.CreateComponentRequest(component=component("x")), by("ann"))
    queue.redis.config_set("maxmemory", 0)
    assert ("x" in store.read().latest, story(queue.redis)) == (False, [])


def test_racing_repeats_record_each_change_of_a_job_once(queue):
    def race(method, request, name):
        def attempt(_):
            try:
                return getattr(queue.service, method)(request, by(name))
            except TripwiseError:
                return None

        with ThreadPoolExecutor(4) as pool:
            return next(answer for answer in pool.map(attempt, range(4)) if answer is not None)

    study = plain_study()
    study.title = 'Zürich "A"\n/ B'
    job = race("submit_job", job_api.SubmitJobRequest(study=study, request_id="once"), "ann")
    race("cancel_job", job_api.CancelJobRequest(id=job.id), "bo")
    assert race("retry_job", job_api.RetryJobRequest(id=job.id), "cy").author == "ann"
    queue.work_off()
    race("delete_job", job_api.DeleteJobRequest(id=job.id), "bo")
    deeds = ("ann job_submitted", "bo job_cancelled", "cy job_retried", "bo job_deleted")
    assert story(queue.redis) == [f"{deed} {job.id} 0" for deed in deeds]
    assert {entry.detail for entry in listed(queue.redis)} == {study.title}


def test_pages_and_filters_give_what_a_plain_filter_of_the_whole_trail_gives(queue, monkeypatch):
    monkeypatch.setattr(_service, "MAX_ENTRIES_READ", 7)
    chance, actions, written = random.Random(1), ("component_created", "component_deleted"), []
    for _ in range(20):
        author = chance.choice(["ann", "anne"])
        changes = [Change(chance.choice(actions), chance.choice("abc"), len(written) + n + 1) for n in range(3)]
        record(queue.redis, author, *changes)
        written += [f"{author} {action} {subject} {revision}" for action, subject, revision in changes]
    assert story(queue.redis) == written
    whole = listed(queue.redis)
    for _ in range(40):
        like, (late, early) = chance.choice(whole), (whole[at] for at in sorted(chance.sample(range(60), 2)))
        equal = {name: getattr(like, name) for name in ("author", "action", "subject") if chance.random() < 0.4}
        expected = [
            entry
            for entry in whole
            if all(getattr(entry, name) == value for name, value in equal.items())
            and early.time.ToNanoseconds() <= entry.time.ToNanoseconds() < late.time.ToNanoseconds()
        ]
        page_size = chance.randint(1, 9)
        assert listed(queue.redis, **equal, start_time=early.time, end_time=late.time, page_size=page_size) == expected


def test_a_foreign_page_token_a_backward_period_and_a_newer_entry_are_refused(queue):
    record(queue.redis, "ann", *(Change("component_created", name, 1) for name in "ab"))
    page = _service.AuditService(queue.redis).list_audit_entries(ListAuditEntriesRequest(page_size=1), Call("list"))
    with pytest.raises(InputError, match="same listing"):
        listed(queue.redis, author="ann", page_token=page.next_page_token)
    with pytest.raises(InputError, match="ends before"):
        listed(queue.redis, start_time={"seconds": 2}, end_time={"seconds": 1})
    queue.redis.zadd(TRAIL, {'0000000000000001-00000 {"v": 2}': 0})
    with pytest.raises(TripwiseError, match="newer Tripwise"):
        listed(queue.redis)


def test_pruning_removes_only_older_entries_and_is_recorded(queue):
    for name in "abc":
        record(queue.redis, "ann", Change("component_created", name, 1))
    c, b, _ = listed(queue.redis)
    assert [TrailStore(queue.redis).prune(b.time.ToDatetime(UTC), "(operator)") for _ in range(2)] == [1, 0]
    pruned, *kept = listed(queue.redis)
    assert (pruned.action, pruned.detail, kept) == (AuditEntry.ACTION_TRAIL_PRUNED, "1", [c, b])


def test_a_restore_joins_the_trails_and_leaves_the_tokens_alone(queue, tmp_path):
    tokens, path = TokenStore(queue.redis), tmp_path / "friday.zip"
    tokens.add("ann", writes=True, author="(operator)")
    study = plain_study()
    study.title = "two\nlines"
    job = queue.service.submit_job(job_api.SubmitJobRequest(study=study), by("ann"))
    with path.open("wb") as stream:
        write_backup(queue.redis, stream)
    backed_up = listed(queue.redis)
    tokens.revoke("ann", author="(operator)")
    before = story(queue.redis)

    assert not restore_backup(queue.redis, path, replace=True, author="(operator bo)").lacks_tokens
    assert story(queue.redis) == [*before, "(operator bo) backup_restored friday.zip 0"]
    assert tokens.tokens() == []

    queue.redis.flushall()
    assert restore_backup(queue.redis, path, replace=False, author="(operator bo)").lacks_tokens
    assert (listed(queue.redis)[1:], queue.job(job.id).author) == (backed_up, "ann")
