"""What a power cut, a bad disk or a careless hand does to Redis's files."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from itertools import accumulate

import pytest

from tests.platform import wait_until
from tripwise_cli._data_folder import redis_command
from tripwise_services.process import free_port, start_tethered
from tripwise_services.storage import DamagedStoreError, EmbeddedRedis, connect_redis, redis_answers
from tripwise_services.storage._append_only import create_store, recover_store, seal_store

LOG = "appendonlydir/appendonly.aof.1.incr.aof"
CHECKSUMS = "appendonlydir/checksums.json"
MANIFEST = "appendonlydir/appendonly.aof.manifest"


def command(*words):
    return b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%b\r\n" % (len(word), word) for word in words)


WRITES = [
    command(b"SET", b"a", b"ends in zeros\0\0"),
    command(b"MULTI") + command(b"SET", b"b", b"\r\n*") + command(b"DEL", b"a") + command(b"EXEC"),
    command(b"SET", b"c", b""),
]
WHOLE = b"".join(WRITES)


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # hundreds of them would be slow
    create_store(tmp_path)
    return tmp_path


@contextmanager
def running(folder):
    redis = EmbeddedRedis(folder, free_port())
    client = connect_redis(redis.url)
    with start_tethered(redis_command(redis), stdout=subprocess.DEVNULL) as server:
        try:
            wait_until(lambda: server.poll() is not None or redis_answers(client))
            yield client
        finally:
            server.kill()


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("zeros", [0, 70_000])
def test_a_file_cut_at_any_byte_keeps_each_whole_write_and_a_copy(store, zeros):
    ends = [0, *accumulate(map(len, WRITES))]
    for cut in range(len(WHOLE) + 1):
        (store / LOG).write_bytes(damaged := WHOLE[:cut] + bytes(zeros))
        (store / CHECKSUMS).unlink(missing_ok=True)
        recover_store(store)
        kept = WHOLE[: max(end for end in ends if end <= cut)]
        assert (store / LOG).read_bytes() == kept
        copies = list(store.glob("*.damaged-*"))
        assert [copy.read_bytes() for copy in copies] == ([] if damaged == kept else [damaged])
        for copy in copies:
            copy.unlink()


def test_no_damage_before_the_last_write_makes_the_file_shorter(store):
    damaged = [WHOLE.replace(b"$15", b"$999"), WHOLE.replace(b"EXEC", b"EXEX") + WRITES[1]]
    damaged += [WHOLE[:at] + bytes(20) + WHOLE[at + 20 :] for at in range(len(WHOLE) - len(WRITES[-1]) - 20)]
    for content in damaged:
        (store / LOG).write_bytes(content)
        with pytest.raises(DamagedStoreError, match=r"is damaged after its first \d+ bytes.*tripwise restore"):
            recover_store(store)
        assert (store / LOG).read_bytes() == content


def test_damage_inside_a_value_is_seen_and_the_advised_cut_opens_what_came_before(store):
    for content in (WRITES[0], WHOLE):
        (store / LOG).write_bytes(content)
        seal_store(store)
    (store / LOG).write_bytes(WHOLE.replace(b"$1\r\nb", b"$1\r\nx") + bytes(5))
    seal_store(store)  # which must not vouch for the change
    with pytest.raises(DamagedStoreError, match=f"first {len(WRITES[0])} bytes"):
        recover_store(store)
    (store / LOG).write_bytes(WRITES[0])
    (store / CHECKSUMS).unlink()
    recover_store(store)
    (store / LOG).write_bytes(WRITES[0] + WRITES[2] * 9)
    recover_store(store)
    assert (store / LOG).read_bytes() == WRITES[0] + WRITES[2] * 9


@pytest.mark.parametrize("has_zeros", [False, True])
def test_an_end_that_was_safely_on_disk_and_is_gone_is_no_unfinished_write(store, has_zeros):
    (store / LOG).write_bytes(WHOLE)
    seal_store(store)
    for cut in range(len(WHOLE)):
        (store / LOG).write_bytes(WHOLE[:cut].ljust(len(WHOLE) if has_zeros else 0, b"\0"))
        seal_store(store)  # which must not forget what there was
        before = files_in(store)
        with pytest.raises(DamagedStoreError, match="is damaged after its first 0 bytes"):
            recover_store(store)
        assert files_in(store) == before


def test_an_unfinished_write_is_cut_even_if_it_has_a_checksum(store):
    (store / LOG).write_bytes(WHOLE + WRITES[1][:-3])
    seal_store(store)  # as after a kill
    for _ in range(2):
        recover_store(store)
        assert (store / LOG).read_bytes() == WHOLE


def test_the_manifest_lists_every_file_and_only_the_last_may_end_early(store):
    (store / LOG).write_bytes(WHOLE + bytes(9))
    (store / LOG.replace(".1.", ".2.")).write_bytes(WHOLE)
    with pytest.raises(DamagedStoreError, match="leaves out"):
        recover_store(store)
    with (store / MANIFEST).open("a") as manifest:
        manifest.write("file appendonly.aof.2.incr.aof seq 2 type i\n")
    with pytest.raises(DamagedStoreError, match=f"first {len(WHOLE)} bytes"):
        recover_store(store)
    (store / MANIFEST).write_text("file appendonly.aof.2.incr.aof seq 2 type i\n")
    with pytest.raises(DamagedStoreError, match="leaves out the base file"):
        recover_store(store)


def test_redis_has_all_that_it_acknowledged_after_a_rewrite_and_a_power_cut(tmp_path):
    folder = tmp_path / "redis"
    with running(folder) as client:
        client.set("early", 1)
        client.bgrewriteaof()
        wait_until(lambda: "base" in (folder / MANIFEST).read_text())
        client.pipeline().set("late", b"2\0").incr("early").execute()
    with (folder / LOG.replace(".1.", ".2.")).open("ab") as log:
        log.write(command(b"SET", b"late", b"never acknowledged")[:-9] + bytes(4096))
    with running(folder) as client:
        assert client.mget("early", "late") == [b"2", b"2\0"]
    next(folder.glob("*/*.rdb")).write_bytes(b"")
    with pytest.raises(DamagedStoreError, match="is empty"):
        recover_store(folder)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda folder: (folder / MANIFEST).unlink(), "manifest .* is missing"),
        (lambda folder: (folder / MANIFEST).write_bytes(b""), "manifest .* is damaged"),
        (lambda folder: (folder / MANIFEST).write_bytes(bytes(88)), "manifest .* is damaged"),
        (lambda folder: (folder / LOG).unlink(), "is missing, and the manifest lists it"),
        (lambda folder: shutil.rmtree(folder / "appendonlydir"), "has been used"),
        (shutil.rmtree, "has been used"),
    ],
)
def test_a_used_folder_never_passes_for_a_new_one(tmp_path, harm, message):
    redis = EmbeddedRedis(tmp_path / "redis", free_port())
    redis_command(redis)
    harm(redis.folder)
    before = files_in(tmp_path)
    with pytest.raises(DamagedStoreError, match=message):
        redis_command(redis)
    assert files_in(tmp_path) == before
