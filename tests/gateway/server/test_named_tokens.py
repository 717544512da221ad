"""Named tokens on a platform that starts open, with a second gateway served alone beside it."""

import json
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from tests.components import component
from tests.platform import Platform, clean_environment, http_request, run_command, wait_until
from tests.queued_studies import plain_study
from tripwise import UnavailableError
from tripwise_cli._supervisor import TRIPWISE
from tripwise_gateway import Client, Credentials, PermissionDeniedError, UnauthenticatedError
from tripwise_services.process._ports import free_port
from tripwise_services.process._settings import SERVICES
from tripwise_services.process._tether import start_tethered

pytestmark = [pytest.mark.faults, pytest.mark.xdist_group("named-tokens")]

UNNAMED = "writer-0123456789abcdef"


def tokens(platform, *words):
    done = run_command("tokens", *words, "--data-dir", platform.data_dir)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def bearer(secret):
    return {"authorization": f"Bearer {secret}"}


@contextmanager
def second_gateway(platform):
    grpc_port = free_port()
    http_port = free_port(avoiding=[grpc_port])
    addresses = {f"{name.upper()}_ADDRESS": platform.record["processes"][name]["grpc_address"] for name in SERVICES}
    environment = clean_environment(REDIS_URL=platform.redis_url, GRPC_PORT=grpc_port, HTTP_PORT=http_port, **addresses)
    process = start_tethered([*TRIPWISE, "serve", "gateway"], env=environment, stderr=subprocess.DEVNULL)
    try:
        yield SimpleNamespace(grpc_address=f"127.0.0.1:{grpc_port}", http_url=f"http://127.0.0.1:{http_port}")
    finally:
        process.kill()
        process.wait()


def connected(address, secret=""):
    return Client(address, credentials=Credentials(secret), patience_seconds=60)


def watcher_count(platform, secret):
    lines = platform.http("GET", "/metrics", headers=bearer(secret)).text.splitlines()
    running = (line for line in lines if line.startswith("tripwise_rpc_in_progress") and "WatchJob" in line)
    return sum(float(line.split()[-1]) for line in running)


def test_tokens_come_and_go_on_every_server_without_a_restart(tmp_path):
    with Platform(tmp_path, args=["--workers", 0]) as platform, second_gateway(platform) as replica:
        servers = [platform.record["processes"][name] for name in ("gateway", *SERVICES)] + [vars(replica)]

        def all_answer(status, secret=""):
            answers = (http_request(server["http_url"], "GET", "/metrics", None, bearer(secret)) for server in servers)
            return {answer.status for answer in answers} == {status}

        with connected(replica.grpc_address) as nobody:
            assert nobody.create_component(component("own")).revision_author == "(anonymous)"
        wait_until(lambda: all_answer(200), what="an open platform")

        ann, bo = tokens(platform, "add", "ann", "--role", "writer"), tokens(platform, "add", "bo")
        wait_until(lambda: all_answer(401) and all_answer(200, bo), what="a closed platform")
        listing = json.loads(tokens(platform, "list", "--json"))["tokens"]
        assert [(token["name"], token["role"]) for token in listing] == [("ann", "writer"), ("bo", "reader")]
        assert platform.http("GET", "/openapi.json").json["security"] == [{"token": []}]

        with connected(replica.grpc_address, ann) as writer, connected(platform.grpc_address, bo) as reader:
            forged = component("own", 0.25, etag="*", revision_author="bo")
            assert writer.update_component(forged).revision_author == "ann"
            assert reader.run(plain_study()).HasField("supply")
            with pytest.raises(PermissionDeniedError):
                reader.delete_component("own")
            job = writer.submit_job(plain_study())
            assert reader.get_job(job.id).author == "ann"

            with ThreadPoolExecutor() as pool:
                by_grpc = writer.watch_job(job.id)
                next(by_grpc)
                by_http = pool.submit(platform.http, "GET", f"/v1/jobs/{job.id}:watch", headers=bearer(ann))
                wait_until(lambda: watcher_count(platform, bo), what="the watcher")
                tokens(platform, "revoke", "ann")
                assert json.loads(by_http.result(8).text.splitlines()[-1])["error"]["code"] == 16
                with pytest.raises(UnauthenticatedError):
                    pool.submit(list, by_grpc).result(8)
            authors = [entry.author.split()[0].strip("()") for entry in reader.list_audit_entries()]
            assert authors == ["operator", "ann", "ann", "operator", "operator", "anonymous"]

        tokens(platform, "revoke", "bo")
        wait_until(lambda: all(all_answer(401, secret) for secret in ("", ann, bo)), what="the last revocation")
        assert ann not in platform.log and bo not in platform.log


def test_named_tokens_stop_while_redis_is_out_and_unnamed_ones_go_on(tmp_path):
    env = {"WRITER_TOKENS": UNNAMED, "FREEZE_SECONDS": 600}
    with Platform(tmp_path, env, ["--workers", 0]) as platform:

        def status(secret):
            """400 for a caller who is let in: the request is empty, and the operation needs no Redis."""
            return platform.http("POST", "/v1/studies:read", {}, bearer(secret)).status

        ann = tokens(platform, "add", "ann", "--role", "writer")
        wait_until(lambda: status(ann) == 400)
        with connected(platform.grpc_address, ann) as named, connected(platform.grpc_address, UNNAMED) as unnamed:
            assert named.create_component(component("a")).revision_author == "ann"
            assert unnamed.create_component(component("b")).revision_author == "(unnamed)"
            assert unnamed.submit_job(plain_study()).author == "(unnamed)"

            redis = platform.pid("redis")  # a child of the platform that this test started
            os.kill(redis, signal.SIGSTOP)
            try:
                wait_until(lambda: status(ann) == 503)
                assert [status(UNNAMED), status("")] == [400, 401]
                named.patience_seconds = 0
                with pytest.raises(UnavailableError, match="no caller can be checked"):
                    named.get_component("a")
            finally:
                os.kill(redis, signal.SIGCONT)
            named.patience_seconds = 60
            assert named.run(plain_study()).HasField("supply")
