import subprocess
from dataclasses import replace

import pytest
from redis import BusyLoadingError, RedisError

from tests.platform import wait_until
from tests.services.processes import settings
from tripwise_cli._liveness import RedisProbe, ServerProbe, WorkerProbe
from tripwise_services.process import free_port, start_tethered
from tripwise_services.storage import EmbeddedRedis, connect_redis, redis_answers


@pytest.mark.faults
def test_a_redis_that_is_loading_is_alive_and_no_worker_is_blamed_for_it(tmp_path):
    embedded = EmbeddedRedis(tmp_path, free_port())
    client, probe = connect_redis(embedded.url), RedisProbe(embedded.url)

    def is_loading():
        try:
            client.get("key")
        except RedisError as error:
            return isinstance(error, BusyLoadingError)
        return False

    with start_tethered(embedded.command(), stdout=subprocess.DEVNULL) as server:
        try:
            wait_until(lambda: redis_answers(client))
            assert not WorkerProbe(embedded.url)(1), "a worker that has never reported is suspect"
            client.eval("for n = 1, 200000 do redis.call('INCR', 'key') end", 0)
        finally:
            server.kill()
    assert not probe(server.pid)
    with start_tethered([*embedded.command(), "--key-load-delay", "100"], stdout=subprocess.DEVNULL) as server:
        try:
            wait_until(is_loading)
            assert probe(server.pid) and WorkerProbe(embedded.url)(1)
        finally:
            server.kill()


def test_a_server_that_never_listened_is_suspect_but_not_one_whose_certificate_has_gone(tmp_path):
    gateway = settings(HTTP_PORT=free_port())
    assert not ServerProbe(gateway)(1)
    access = replace(gateway.access, cert=tmp_path / "gone.pem", key=tmp_path / "gone.key")
    assert ServerProbe(replace(gateway, access=access))(1)
