"""One platform with its users: finding its processes, and proving in time that each part works."""

import secrets
import time
from contextlib import suppress

import psutil
from redis import RedisError

from tests.chaos.studies import STUDY_OF_SERVICE
from tests.chaos.users import Users, in_thread
from tests.platform import Platform
from tests.queued_studies import leases, pool_of
from tripwise import UnavailableError
from tripwise.v1.job_service_pb2 import Job
from tripwise_gateway import Credentials, OverloadedError
from tripwise_services.jobs import JOBS
from tripwise_services.storage import connect_redis

WORKERS = ("worker-1", "worker-2")
PARTS = ("redis", "catalog", *STUDY_OF_SERVICE, "gateway", *WORKERS)

PATIENCE_SECONDS = 180
_POLL_SECONDS = 0.2
_LEASE_POLL_SECONDS = 0.02


class Rig:
    """Use it in a `with`, in a thread that outlives it. `settings` are for `Platform`."""

    def __init__(self, folder, chance, resume_seconds, settings=None):
        self.chance = chance
        self.token = secrets.token_hex(16)
        self.settings = {"WRITER_TOKENS": self.token, "ANALYSIS_PROCESSES": 2, **(settings or {})}
        self.platform = Platform(folder, env=self.settings, args=["--workers", len(WORKERS)])
        self.users = Users(self.client_with(self.token), chance)
        self._resume_seconds = resume_seconds
        self._clock_start = None

    def __enter__(self):
        self.start_platform()
        self.users.start()
        return self

    def __exit__(self, *failure):
        self.users.calm_down()
        self.platform.stop()
        self.users.client.close()

    def start_platform(self):
        self.platform.start()
        self.redis = connect_redis(self.platform.redis_url, 2)

    def client_with(self, token):
        return self.platform.client(credentials=Credentials(token=token), patience_seconds=PATIENCE_SECONDS)

    def start_clock(self):
        """From now on, all that is required must come within the time allowed for resuming."""
        self._clock_start = time.monotonic()

    def stop_clock(self):
        seconds, self._clock_start = time.monotonic() - self._clock_start, None
        assert seconds <= self._resume_seconds, f"work resumed only after {seconds:.1f} s"
        return seconds

    def require(self, what, attempt, pause_seconds=_POLL_SECONDS):
        """Repeats the attempt until it gives something true, and returns that."""
        is_timed = self._clock_start is not None
        allowed = self._resume_seconds if is_timed else PATIENCE_SECONDS
        give_up = (self._clock_start if is_timed else time.monotonic()) + allowed

        def repeat():
            while time.monotonic() < give_up:
                with suppress(UnavailableError, OverloadedError, RedisError, OSError):
                    if value := attempt():
                        return value
                time.sleep(pause_seconds)
            raise TimeoutError

        try:
            return in_thread(repeat).result(give_up - time.monotonic())
        except TimeoutError:
            raise AssertionError(f"{what} did not come within {allowed} s") from None

    def process(self, part):
        """The living process that the supervisor has for this part."""

        def find():
            entry = self.platform.record.get("processes", {}).get(part)
            with suppress(psutil.NoSuchProcess):
                process = entry and psutil.Process(entry["pid"])
                return process and is_alive(process) and process.ppid() == self.platform.supervisor.pid and process
            return None

        return self.require(f"a process for {part}", find)

    def family(self):
        supervisor = psutil.Process(self.platform.supervisor.pid)
        return [supervisor, *supervisor.children(recursive=True)]

    def metric(self, name):
        """The sum of a series over its labels."""
        lines = self.http("GET", "/metrics").text.splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.partition("{")[0].split(" ")[0] == name)

    def http(self, verb, path):
        return self.platform.http(verb, path, headers={"authorization": f"Bearer {self.token}"})

    def busy_pool_process(self, worker, study):
        """Submits jobs until one of this worker's pool holds a chunk. Returns its process and that chunk's job."""
        submitted = []
        pool, pool_time = [], 0.0

        def find():
            nonlocal pool, pool_time
            if time.monotonic() > pool_time + 0.5:
                pool, pool_time = pool_of(self.platform.pid(worker)), time.monotonic()
            for pid, lease in leases(self.redis).items():
                if pid in pool and "revoked_ms" not in lease:
                    with suppress(psutil.NoSuchProcess):
                        return psutil.Process(pid), lease["job_id"]
            if pool and not (submitted and self.redis.zscore(JOBS + "ended", submitted[-1]) is None):
                submitted.append(self.users.submit(study))
            return None

        return self.require(f"a chunk for {worker}", find, _LEASE_POLL_SECONDS)

    def require_end(self, process):
        self.require(f"the end of process {process.pid}", lambda: not is_alive(process))

    def require_success(self, job_id):
        def ended():
            job = self.users.client.get_job(job_id)
            return job.HasField("end_time") and job

        job = self.require(f"the end of job {job_id}", ended)
        assert job.state == Job.STATE_SUCCEEDED, f"a job did not succeed: {job}"
        return job

    def require_working(self, part):
        """Has this very part do its work, which no other could do for it."""
        if part in WORKERS:
            _, job_id = self.busy_pool_process(part, "short sweep")
            self.require_success(job_id)
        elif part in STUDY_OF_SERVICE:
            self.require(f"a study by {part}", lambda: self.users.run_study(STUDY_OF_SERVICE[part]))
        else:
            self.require(f"a write through {part}", self.users.write)
        for worker in WORKERS if part == "redis" else ():
            self.require_working(worker)
        if part == "gateway":
            self.require_success(self.require("a new job", lambda: self.users.submit("supply")))

    def require_health(self):
        def is_well():
            answer = self.http("GET", "/healthz").json
            return answer["status"] == "ok" and set(answer["parts"].values()) == {"ok"}

        self.require("the health of every part", is_well)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
