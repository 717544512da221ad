"""What callers and operators do to a running platform."""

import json
import secrets
import signal
import subprocess

import grpc
from google.protobuf.json_format import ParseDict

from tests.chaos.process_faults import signal_server
from tests.chaos.studies import SWEEP_POINTS, known_studies
from tests.chaos.users import COMPONENT_IDS, ENDLESS
from tests.platform import clean_environment, run_command
from tests.queued_studies import leases, sweep_text
from tripwise.v1.audit_service_pb2 import AuditEntry
from tripwise.v1.job_service_pb2 import Job, WatchJobRequest
from tripwise.v1.job_service_pb2_grpc import JobServiceStub
from tripwise.v1.sweep_pb2 import SweepResult
from tripwise_cli._supervisor import TRIPWISE
from tripwise_gateway import UnauthenticatedError
from tripwise_services.jobs import JOBS, key_of
from tripwise_services.process import start_tethered

_WATCHERS = 600  # more than the calls that a server takes at a time
_SHORT_JOBS_QUEUED = 4


def burst_of_watchers(rig):
    job_id = rig.users.submit(ENDLESS)
    headers = [("authorization", f"Bearer {rig.token}")]
    with grpc.insecure_channel(rig.platform.grpc_address, [("grpc.enable_http_proxy", 0)]) as channel:
        watch = JobServiceStub(channel).WatchJob
        rig.start_clock()
        streams = [watch(WatchJobRequest(id=job_id), metadata=headers) for _ in range(_WATCHERS)]
        rig.require("a first word to every watcher", lambda: all(next(stream).id == job_id for stream in streams))
        rig.require_health()
        rig.require_working("ats")
        rig.require("the cancelling", lambda: rig.users.client.cancel_job(job_id))
        states = rig.require("the end of every watch", lambda: {list(stream)[-1].state for stream in streams})
    assert states == {Job.STATE_CANCELLED}


def flood_of_short_jobs(rig):
    """A long sweep must be given a chunk ahead of short jobs that are waiting, and they must all end too."""
    sweep_id, short_ids = rig.users.submit(ENDLESS), []
    rig.require("the start of the sweep", lambda: rig.users.client.get_job(sweep_id).finished_point_count)

    def has_had_a_turn():
        held = [lease["since_ms"] for lease in leases(rig.redis).values() if lease["job_id"] == sweep_id]
        queued = rig.redis.zrange(JOBS + "queued", 0, -1)
        short_ids.extend(rig.users.submit("short sweep") for _ in range(_SHORT_JOBS_QUEUED - len(queued)))
        return held and queued and max(held) > int(rig.redis.hget(key_of(queued[0].decode()), "queue_ms"))

    rig.start_clock()
    rig.require("a turn for the long sweep", has_had_a_turn, 0.02)
    rig.require("the cancelling", lambda: rig.users.client.cancel_job(sweep_id))
    for job_id in short_ids:
        rig.require_success(job_id)


def add_and_revoke_token(rig):
    name = f"user-{secrets.token_hex(4)}"

    def change(action, *words):
        done = run_command("tokens", *words, "--data-dir", rig.platform.data_dir)
        assert done.returncode == 0, done.stderr
        rig.users.token_changes.append((action, name))
        return done.stdout.strip()

    def is_refused():
        try:
            client.get_component(COMPONENT_IDS[0])
        except UnauthenticatedError:
            return True
        return False

    rig.start_clock()
    secret = change(AuditEntry.ACTION_TOKEN_ADDED, "add", name, "--role", "writer")
    with rig.client_with(secret) as client:
        rig.require("the new token's admission", lambda: not is_refused())
        assert rig.require("a write with the new token", lambda: rig.users.write(client)).revision_author == name
        change(AuditEntry.ACTION_TOKEN_REVOKED, "revoke", name)
        rig.require("the revoked token's refusal", is_refused)
    rig.users.revoked_secrets.append(secret)


def kill_gateway_under_a_command(rig):
    """`tripwise run --server` must ride it out, and print the undisturbed result."""
    path = rig.platform.data_dir.with_name("sweep.yaml")
    path.write_text(sweep_text(SWEEP_POINTS))
    words = [*TRIPWISE, "run", str(path), "--json", "--server", rig.platform.grpc_address]
    environment = clean_environment(TOKEN=rig.token)

    def job_of_the_command():
        for job_id in rig.redis.zrange(JOBS + "all", -5, -1):
            is_its = not rig.redis.hget(key_of(job_id.decode()), "request_id").startswith(b"chaos-")
            if is_its and job_id.decode() not in rig.users.jobs:
                return job_id.decode()
        return None

    with start_tethered(words, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as command:
        try:
            rig.users.jobs[rig.require("the command's job", job_of_the_command, 0.05)] = "sweep"
            signal_server(rig, "gateway", signal.SIGKILL)
            printed, complaints = rig.require("the command's end", command.communicate)
        finally:
            command.kill()
    assert command.returncode == 0, f"`tripwise run --server` did not ride it out: {complaints}"
    assert ParseDict(json.loads(printed), SweepResult()) == known_studies()["sweep"].result.sweep
