"""Replicas behind a name that come, go, restart and freeze."""

import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.components import component
from tests.platform import wait_until
from tests.queued_studies import plain_study
from tests.replicas import OBEDIENT, under_load
from tests.services.processes import asking
from tripwise import UnavailableError
from tripwise_gateway import Client, Credentials
from tripwise_services.process._ports import free_port
from tripwise_services.rpc import _peer
from tripwise_services.rpc._patience import patiently

pytestmark = [pytest.mark.faults, pytest.mark.skipif(sys.platform != "linux", reason="needs all of 127.0.0.0/8")]

HOSTS = FIRST, SECOND = ["127.0.0.2", "127.0.0.3"]


def test_replicas_are_found_restarted_and_dropped_without_failing_a_call(start, names, queue):
    ports = {}
    for name in ("catalog", "ats", "gateway"):
        ports[name] = free_port(FIRST, avoiding=ports.values())
    addresses = {f"{name.upper()}_ADDRESS": f"{name}.test:{ports[name]}" for name in ("catalog", "ats")}
    addresses |= {f"{name}_ADDRESS": addresses["ATS_ADDRESS"] for name in ("FAULT_TREE", "RISK")}
    options = {"prelude": names.prelude, "CONNECTION_AGE_SECONDS": 1, "REDIS_URL": queue.url, **addresses}
    replicas = {name: [start(name, host, port, **options) for host in HOSTS] for name, port in ports.items()}
    methods = {"catalog": "GetCatalogSnapshot", "ats": "Analyse", "gateway": "RunStudy"}
    everyone = [(server.ready(), methods[name]) for name, pair in replicas.items() for server in pair]

    def list_only(hosts):
        def have_the_calls():
            before = [server.metric("tripwise_rpc_total", method) for server, method in everyone]
            time.sleep(0.4)
            after = [server.metric("tripwise_rpc_total", method) for server, method in everyone]
            busy = [old != new for old, new in zip(before, after, strict=True)]
            return busy == [server.host in hosts for server, _ in everyone]

        names.hosts = {f"{name}.test": hosts for name in ports}
        wait_until(have_the_calls, 30, f"calls to {hosts} alone")

    names.hosts = {f"{name}.test": [FIRST] for name in ports}
    with Client(f"gateway.test:{ports['gateway']}", credentials=Credentials()) as client, ThreadPoolExecutor() as pool:
        revisions = [client.create_component(component("relay"))]

        def write():
            changed = component("relay", 1e-6 * len(revisions), etag=revisions[-1].etag)
            revisions.append(client.update_component(changed))

        job = client.submit_job(plain_study())
        watching = pool.submit(list, client.watch_job(job.id))
        try:
            with under_load(write, lambda: client.run(plain_study()), lambda: client.get_job(job.id)):
                list_only(HOSTS)
                for pair in replicas.values():
                    pair[0].restart()
                list_only([SECOND])
        finally:
            client.cancel_job(job.id)
        assert watching.result(60)[-1].HasField("end_time")
        assert [entry.revision for entry in revisions] == list(range(1, client.get_component("relay").revision + 1))


def test_a_name_that_was_long_unknown_is_looked_up_afresh(start, names, monkeypatch):
    monkeypatch.setattr(_peer, "_TURN_SECONDS", 0)
    risk = start("risk", FIRST, prelude=OBEDIENT).ready()
    with asking(f"risk.test:{risk.port}") as ask:
        with pytest.raises(UnavailableError, match="its name is not known"):
            ask()
        names.hosts = {"risk.test": [FIRST]}
        assert ask() == FIRST  # with no wait for the pause that follows a failed look-up


def test_the_gateway_stays_healthy_while_one_replica_of_a_service_stops(start, names, redis_url):
    port = free_port(FIRST)
    stopping, _ = replicas = [start("risk", host, port, UNREADY_SECONDS=600) for host in HOSTS]
    names.hosts = {"risk.test": HOSTS}
    for replica in replicas:
        replica.ready()
    addresses = {f"{name}_ADDRESS": f"risk.test:{port}" for name in ("CATALOG", "FAULT_TREE", "RISK", "ATS")}
    gateway = start("gateway", prelude=names.prelude, REDIS_URL=redis_url, **addresses).ready()
    stopping.process.terminate()
    wait_until(lambda: stopping.grpc_health() == "NOT_SERVING")
    wait_until(lambda: all(gateway.get("/healthz").status == 200 for _ in range(10)), 30)


def test_a_frozen_server_is_given_up_and_a_busy_one_is_not(start, names):
    port = free_port(FIRST)
    frozen, _ = [server.ready() for server in [start("risk", host, port, prelude=OBEDIENT) for host in HOSTS]]
    busy = start("risk", prelude=OBEDIENT, CONNECTION_AGE_SECONDS=1).ready()
    names.hosts = {"risk.test": HOSTS}
    with (
        ThreadPoolExecutor() as pool,
        asking(f"risk.test:{port}") as ask_either,
        asking(frozen.address) as ask_frozen,
        asking(busy.address) as ask_busy,
    ):
        wait_until(lambda: {ask_either(), ask_either(), ask_frozen()} == set(HOSTS))
        # It keeps the interpreter to itself, for longer than silence is borne and than its connection lasts.
        honest = pool.submit(ask_busy, "ctypes.PyDLL(None).sleep(12)")
        frozen.process.send_signal(signal.SIGSTOP)
        alone = pool.submit(ask_frozen)
        failing_over = [pool.submit(patiently, ask_either, 10) for _ in range(2)]
        assert [call.result(20) for call in failing_over] == [SECOND] * 2
        with pytest.raises(UnavailableError, match="may be frozen"):
            alone.result(20)
        assert {ask_either() for _ in range(10)} == {SECOND}
        assert honest.result(60) == busy.host
        frozen.process.send_signal(signal.SIGCONT)
        wait_until(lambda: ask_either() == FIRST, 30)
