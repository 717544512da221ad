"""What a server does between SIGTERM and its end, and when it loses a thread."""

import http.client
import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.components import component
from tests.platform import Platform, http_request, wait_until
from tests.queued_studies import plain_study
from tests.replicas import OBEDIENT, under_load
from tests.services.processes import asking
from tripwise import UnavailableError
from tripwise_gateway import Client, Credentials
from tripwise_gateway.server._json_form import json_of

pytestmark = pytest.mark.faults


def until_exists(path):
    return f"while not os.path.exists({str(path)!r}): time.sleep(0.02)"


def test_a_stopping_gateway_and_service_are_unready_but_finish_their_calls(start, queue, tmp_path):
    ats = start("ats", prelude=OBEDIENT)
    catalog = start("catalog", REDIS_URL=queue.url)
    addresses = dict.fromkeys(["FAULT_TREE_ADDRESS", "RISK_ADDRESS", "ATS_ADDRESS"], ats.address)
    gateway = start("gateway", REDIS_URL=queue.url, CATALOG_ADDRESS=catalog.address, **addresses)
    for server in (ats, catalog, gateway):
        server.ready()
    study = plain_study()
    study.title = until_exists(tmp_path / "go")
    watch = http.client.HTTPConnection(gateway.http_url.removeprefix("http://"), timeout=60)
    watch.request("GET", f"/v1/jobs/{queue.submit(plain_study())}:watch")
    lines = watch.getresponse()
    with Client(gateway.address, credentials=Credentials(), patience_seconds=0) as client, ThreadPoolExecutor() as pool:
        by_grpc = pool.submit(client.run, study)
        by_http = pool.submit(http_request, gateway.http_url, "POST", "/v1/studies:run", {"study": json_of(study)})
        wait_until(lambda: ats.metric("tripwise_rpc_in_progress", "Analyse") == 2)
        for server in (ats, gateway):
            server.process.send_signal(signal.SIGTERM)
            wait_until(lambda server=server: server.grpc_health() == "NOT_SERVING", 10)
            health = server.get("/healthz")
            assert (health.status, health.json["status"], server.get("/livez").status) == (503, "stopping", 200)
        assert gateway.get("/v1/jobs").headers["connection"] == "close"
        (tmp_path / "go").touch()
        assert by_grpc.result().sweep.provenance.method == ats.host and by_http.result().status == 200
        # Well within the 30 s that they were allowed, though a job is still being watched.
        assert [server.process.wait(12) for server in (ats, gateway)] == [0, 0]
    assert json.loads(lines.read().splitlines()[-1])["error"]["details"][0]["reason"] == "UNAVAILABLE"
    watch.close()


@pytest.mark.parametrize(("seconds", "signals"), [(0.3, [signal.SIGTERM]), (600, [signal.SIGTERM, signal.SIGINT])])
def test_the_time_allowed_or_a_second_signal_ends_the_drain(start, seconds, signals):
    risk = start("risk", prelude=OBEDIENT, DRAIN_SECONDS=seconds).ready()
    with asking(risk.address) as ask, ThreadPoolExecutor() as pool:
        call = pool.submit(ask, "time.sleep(600)")
        wait_until(lambda: risk.metric("tripwise_rpc_in_progress", "Analyse"))
        for number in signals:
            risk.process.send_signal(number)
        assert risk.process.wait(20) == 0
        assert type(call.exception()) is UnavailableError  # and not the kind that says that it never began
    assert "calls were cut short" in risk.log


def test_a_server_can_stay_for_a_load_balancer_to_notice(start):
    risk = start("risk", prelude=OBEDIENT, UNREADY_SECONDS=600).ready()
    risk.process.terminate()
    wait_until(lambda: risk.grpc_health() == "NOT_SERVING", 10)
    with asking(risk.address) as ask:
        assert ask("time.sleep(0.3)") == ask() == risk.host


@pytest.mark.parametrize(
    "sabotage",
    [
        "from tripwise_services.rpc import _probes; _probes.ProbeServer.handle_request = sys.exit",
        "from tripwise_services.rpc import _grpc_server; _grpc_server.GrpcServer.set_serving = None",
        "import grpc._server; grpc._server._process_event_and_continue = None",
    ],
    ids=["HTTP", "health", "gRPC"],
)
def test_a_server_that_loses_a_thread_ends(start, sabotage):
    risk = start("risk", prelude=OBEDIENT + sabotage + "\n")
    wait_until(lambda: risk.grpc_health() == "never" or risk.process.poll() is not None)
    assert risk.process.returncode == 1 and "a thread that the server needs has ended" in risk.log


def test_restarting_the_only_copy_of_a_service_fails_no_call_and_doubles_no_write(tmp_path):
    with Platform(tmp_path, args=["--workers", 0]) as platform, platform.client(patience_seconds=0) as client:
        revisions = [client.create_component(component("relay"))]

        def write():
            changed = component("relay", 1e-6 * len(revisions), etag=revisions[-1].etag)
            revisions.append(client.update_component(changed))

        with under_load(write, lambda: client.run(plain_study())):
            for name in ("catalog", "ats"):
                old = platform.pid(name)
                os.kill(old, signal.SIGTERM)
                wait_until(lambda name=name, old=old: platform.pid(name) != old)
                wait_until(lambda: platform.http("GET", "/healthz").status == 200)
        assert [entry.revision for entry in revisions] == list(range(1, client.get_component("relay").revision + 1))

        # The platform stops from the front, so a call in the gateway still finds what it needs.
        body = json.dumps({"study": json_of(plain_study())}).encode()
        slow = http.client.HTTPConnection(platform.http_url.removeprefix("http://"), timeout=60)
        slow.request("POST", "/v1/studies:run", body[:10], {"content-length": len(body)})
        assert platform.http("GET", "/v1/jobs").status == 200
        platform.supervisor.send_signal(signal.SIGINT)
        wait_until(lambda: platform.http("GET", "/healthz").json["status"] == "stopping")
        slow.send(body[10:])
        assert slow.getresponse().status == 200
        assert platform.supervisor.wait(20) == 0
        slow.close()
