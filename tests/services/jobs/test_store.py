"""The rules of the queue, on a real Redis, with the test taking the chunks."""

import json
import random
from itertools import pairwise

import pytest

from tests.components import component
from tests.platform import wait_until
from tests.queued_studies import endless_sweep, plain_study, sweep_study, undisturbed
from tests.studies import load_text
from tripwise import Budget, InputError, TripwiseError
from tripwise.catalog._catalog import MemoryCatalog
from tripwise.runner._run import prepare
from tripwise.v1 import job_service_pb2 as api
from tripwise_services.jobs import _chunks
from tripwise_services.jobs._broker import Broker
from tripwise_services.jobs._reaper import Reaper
from tripwise_services.jobs._store import JOBS, key_of
from tripwise_services.rpc._calls import Call
from tripwise_services.rpc._errors import OverloadedError


def claim(queue, holder="other/1", lease_ms=60_000):
    return queue.store.change("claim", holder, "other", lease_ms)


@pytest.mark.parametrize("seed", range(4))
def test_no_order_of_losses_cancels_and_retries_loses_or_doubles_a_point(queue, seed):
    chance = random.Random(seed)
    study = sweep_study(40, seed)
    job_id = queue.submit(study)
    sweep = prepare(study).model
    held = {}
    while (job := queue.job(job_id)).finished_point_count < 40:
        holder = f"other/{chance.randrange(3)}"
        step = chance.choice(["claim"] * 5 + ["store"] * 8 + ["bury", "give_back", "cancel"])
        if job.HasField("end_time") and step == "claim":
            queue.call("retry_job", job_id)
        elif step == "claim":
            held[holder] = claim(queue, holder)
        elif step == "store" and held.get(holder):  # often late or repeated
            block = sweep.evaluate(*held[holder][1:3], Budget())
            queue.store.change("store_block", holder, block.to_bytes(), 0, chance.randint(1, 9))
        elif step != "store":
            queue.store.change(step, job_id if step == "cancel" else holder)
    queue.work_off()
    assert (queue.call("get_job_result", job_id), queue.rows(job_id)) == undisturbed(study)
    assert queue.redis.hget(JOBS + "counts", "points supply succeeded") == b"40"
    assert queue.redis.hget(JOBS + "totals", "reserved_bytes") == b"0"


@pytest.mark.parametrize(("uptime_ms", "tries"), [(60_000, 10), (-1, 50)])
def test_wider_failures_count_less_against_a_chunk_but_still_end_its_job(queue, uptime_ms, tries):
    job_id = queue.submit(plain_study())
    while claim(queue, lease_ms=0):
        queue.store.change("reap", uptime_ms)
    job = queue.job(job_id)
    assert (job.state, job.lost_chunk_count) == (api.Job.STATE_FAILED, tries)


def test_workers_get_a_moment_to_report_after_everything_was_held_up(queue, monkeypatch):
    def reap_rounds(count, clock_ms):
        for number in range(count):
            server = {"server_time_usec": 1000 * (clock_ms + 500 * number), "uptime_in_seconds": 10**6}
            monkeypatch.setattr(queue.redis, "info", lambda section, server=server: server)
            reaper.reap()
        return queue.job(job_id).lost_chunk_count

    job_id, reaper = queue.submit(plain_study()), Reaper(queue.store, Broker(queue.url, queue.store))
    claim(queue)
    now_ms = 1000 * queue.redis.time()[0]
    assert reap_rounds(20, now_ms) == 0
    assert reap_rounds(5, now_ms + 3_600_000) == 0
    assert reap_rounds(5, now_ms + 3_602_500) == 1


def test_a_chunk_that_overruns_is_cut_smaller(queue, monkeypatch):
    study = sweep_study(20)
    job_id = queue.submit(study)
    queue.redis.hset(key_of(job_id), "chunk_points", 20)
    with monkeypatch.context() as patch:
        patch.setattr(_chunks, "_OVERRUN_SECONDS", 0)
        queue.runner.take_chunk()
        assert queue.job(job_id).finished_point_count == 0
        queue.runner.take_chunk()
        assert queue.job(job_id).finished_point_count == 1
    queue.work_off()
    assert queue.rows(job_id) == undisturbed(study)[1]


def test_the_job_that_has_had_least_work_is_served_first(queue):
    veteran, junior = queue.submit(endless_sweep()), queue.submit(endless_sweep())
    for job_id, work_ms in ((veteran, 600_000), (junior, 5000)):
        assert claim(queue)[0].decode() == job_id
        queue.redis.hset(key_of(job_id), "work_ms", work_ms)
        queue.store.change("give_back", "other/1")
    first, second = queue.submit(plain_study()), queue.submit(plain_study())
    assert [claim(queue, f"other/{pid}")[0].decode() for pid in range(4)] == [first, second, junior, junior]


def test_a_job_keeps_the_catalog_revision_that_it_started_with(queue):
    def set_catalog(revision, unavailability):
        queue.catalog = MemoryCatalog([component("relay", unavailability, revision=revision)])

    study = load_text("""
        fault_tree: {gates: {top: {or: [{part: relay}, other]}}, events: {other: 0.5}}
        sweep: {inputs: {events.other.probability: [0.5, 0]}}
    """).study
    set_catalog(1, 0.25)
    job_id = queue.call("cancel_job", queue.submit(study)).id
    set_catalog(2, 0.75)
    queue.call("retry_job", job_id)
    queue.work_off()
    assert [row.outputs[0] for row in queue.rows(job_id)] == pytest.approx([0.625, 0.25])
    assert queue.call("get_job_result", job_id).sweep.provenance.catalog_entries[0].revision == 1


def test_a_full_queue_refuses_new_work_and_keeps_what_it_has(queue):
    queue.configure(JOB_QUEUE_LIMIT=2)
    cancelled = queue.call("cancel_job", queue.submit(plain_study())).id
    accepted = [queue.submit(plain_study(), name) for name in "ab"]
    with pytest.raises(OverloadedError, match="TRIPWISE_JOB_QUEUE_LIMIT"):
        queue.submit(plain_study(), "c")
    with pytest.raises(OverloadedError, match="the queue is full"):
        queue.call("retry_job", cancelled)
    assert queue.submit(plain_study(), "a") == accepted[0]
    queue.work_off()
    assert {queue.job(job_id).state for job_id in accepted} == {api.Job.STATE_SUCCEEDED}
    assert queue.submit(plain_study(), "c") not in accepted


def test_redis_keeps_room_for_the_results_of_every_accepted_job(queue):
    queue.redis.config_set("maxmemory", "100mb")
    first = queue.submit(endless_sweep())  # 2,000,000 rows of a few numbers
    with pytest.raises(OverloadedError, match="too full"):
        queue.submit(endless_sweep())
    queue.call("cancel_job", first)
    assert queue.submit(endless_sweep())


def test_a_full_redis_refuses_new_work_but_keeps_results_and_lets_jobs_be_deleted(queue):
    job_id = queue.submit(sweep_study(5))
    queue.redis.config_set("maxmemory", 1)
    with pytest.raises(OverloadedError, match="too full"):
        queue.submit(plain_study())
    queue.work_off()
    assert len(queue.rows(job_id)) == 5
    queue.call("delete_job", job_id)
    assert not queue.redis.keys("tripwise:job:*")


def test_only_ended_jobs_expire(queue):
    queue.configure(JOB_RETENTION_DAYS=1e-9)
    old = queue.submit(sweep_study(3), "old")
    queue.work_off()
    waiting = queue.submit(plain_study())
    queue.service.start()
    try:
        wait_until(lambda: not queue.redis.keys(f"*{old}*"))
    finally:
        queue.service.stop()
    assert queue.job(waiting).state == api.Job.STATE_QUEUED
    assert queue.submit(sweep_study(3), "old") != old


def test_jobs_are_listed_newest_first_in_pages_and_by_state(queue):
    def listed(**request):
        return queue.service.list_jobs(api.ListJobsRequest(**request), Call("list"))

    job_ids = [queue.submit(plain_study()) for _ in range(5)]
    queue.call("cancel_job", job_ids[1])
    first = listed(page_size=3)
    queue.submit(plain_study())
    second = listed(page_size=3, page_token=first.next_page_token)
    assert [job.id for job in (*first.jobs, *second.jobs)] == job_ids[::-1]
    assert (first.total_size, second.next_page_token) == (5, "")
    assert [job.id for job in listed(state="STATE_CANCELLED").jobs] == [job_ids[1]]
    with pytest.raises(InputError, match="same listing"):
        listed(state="STATE_QUEUED", page_token=first.next_page_token)


def test_jobs_in_a_newer_format_are_left_alone(queue):
    job_id = queue.submit(plain_study())
    queue.redis.hset(JOBS + "totals", "format_version", 2)
    for attempt in (lambda: queue.job(job_id), lambda: claim(queue)):
        with pytest.raises(TripwiseError, match="newer Tripwise"):
            attempt()


def test_bad_settings_are_all_named(queue):
    with pytest.raises(InputError) as caught:
        queue.configure(JOB_QUEUE_LIMIT=0, JOB_RETENTION_DAYS="1 week", JOB_MAX_ATTEMPT=3)
    assert len(caught.value.problems) == 3


def serve(queue, milliseconds):
    """Claims a chunk and holds it that long, as far as the store can tell. A plain study's ends it."""
    job_id, start, stop, _ = claim(queue)
    lease = json.loads(queue.redis.hget(JOBS + "leases", "other/1"))
    lease["since_ms"] -= milliseconds(job_id.decode())
    queue.redis.hset(JOBS + "leases", "other/1", json.dumps(lease))
    queue.store.change(*(("succeed", "other/1", b"") if start == stop else ("store_block", "other/1", b"", 0, 1)))
    return job_id.decode()


@pytest.mark.parametrize("chunk_ms", [1000, 5000])
def test_long_jobs_share_a_quarter_of_the_time_under_a_steady_stream_of_short_ones(queue, chunk_ms):
    study, short_ms = plain_study(), 500
    sweeps = [queue.submit(endless_sweep()) for _ in range(2)]
    for work_ms in (3_600_000, 2000):
        serve(queue, lambda job_id: 0)
        queue.redis.hset(key_of(sweeps[work_ms == 2000]), "work_ms", work_ms)
    queue.redis.zadd(JOBS + "ready", {sweeps[0]: 7e12, sweeps[1]: 2e12})
    served = []
    for _ in range(130):
        if not queue.redis.zcard(JOBS + "queued"):
            queue.submit(study)
        served.append(serve(queue, lambda job_id: chunk_ms if job_id in sweeps else short_ms))
    turns = [served.count(job_id) for job_id in sweeps]
    long_ms = sum(turns) * chunk_ms
    assert long_ms / (long_ms + (len(served) - sum(turns)) * short_ms) == pytest.approx(0.25, abs=0.05)
    assert max(turns) - min(turns) <= 1
    assert not any(this in sweeps and following in sweeps for this, following in pairwise(served))
