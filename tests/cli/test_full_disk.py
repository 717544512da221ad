"""The supervisor's Redis when it cannot write. A limit on the size of files stands in for a full disk."""

import os
import resource
from types import SimpleNamespace

import pytest
from redis import RedisError

from tests.platform import wait_until
from tripwise_cli._children import RedisChild
from tripwise_cli._data_folder import DiskFullError
from tripwise_services.process import free_port
from tripwise_services.rpc import OverloadedError, redis_failure
from tripwise_services.storage import EmbeddedRedis, _disk_watch, connect_redis, redis_answers, redis_state


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setattr(_disk_watch, "_LOOK_SECONDS", 0)
    redis = EmbeddedRedis(tmp_path / "redis", free_port())
    child, client = RedisChild(redis, dict(os.environ), 10), connect_redis(redis.url)

    def write(key, value):
        """One round of supervision, then the write. Gives True, or what a caller would be told."""
        child.poll()
        if child.process is None:
            child.start()
        try:
            return client.set(key, value)
        except RedisError as error:
            return redis_failure(error)

    def is_refused(key, value):
        outcome = write(key, value)
        return isinstance(outcome, OverloadedError) and "disk is full" in str(outcome)

    try:
        wait_until(lambda: write("kept", 1) is True)
        yield SimpleNamespace(child=child, client=client, write=write, is_refused=is_refused, folder=redis.folder)
    finally:
        child.kill()


def test_writes_are_refused_before_the_disk_is_quite_full_and_resume_with_room(server, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_disk_watch.shutil, "disk_usage", lambda path: SimpleNamespace(total=2**40, free=2**20))
        wait_until(lambda: server.is_refused("other", 2))
        assert (server.client.get("kept"), redis_state(server.client)) == (b"1", "disk_full")
    wait_until(lambda: server.write("other", 3) is True)
    assert redis_state(server.client) == "ok"


@pytest.fixture
def limit_file_size():
    """Sets this process's limit, which the next Redis inherits. It is far above what a test's own files reach."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    yield lambda size: resource.setrlimit(resource.RLIMIT_FSIZE, (size or before[0], before[1]))
    resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_write_that_fails_is_refused_with_its_cause_and_loses_nothing(server, limit_file_size):
    server.child.kill()
    limit_file_size(2**23)
    wait_until(lambda: server.is_refused("large", bytes(2**23)))
    assert server.client.mget("kept", "large") == [b"1", None]

    server.child.kill()
    [log] = server.folder.glob("*/*.incr.aof")
    limit_file_size(None)
    os.truncate(log, 2**24)  # zeros, with no room for their copy
    limit_file_size(2**23)
    with pytest.raises(DiskFullError):
        server.child.start()
    assert log.stat().st_size == 2**24 and not list(server.folder.glob("*.damaged-*"))

    limit_file_size(None)
    wait_until(lambda: server.write("small", 2) is True)
    assert redis_answers(server.client) and server.client.get("kept") == b"1"
