"""The queue's metrics.

They are counted in Redis by the very change that they describe, so they match the work done whichever process dies.
Every gateway serves the same figures, and the workers need no port.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, product

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from redis import RedisError

from tripwise.runner import KINDS
from tripwise_services.jobs._store import BUCKET_SECONDS, JOBS, STATES, JobStore, key_of
from tripwise_services.process import SERVICES
from tripwise_services.storage import PROBE_SECONDS, connect_redis, redis_state

_MODELS = [kind for kind in KINDS if kind != "sweep"]
_CAUSES = ("process_died", "process_frozen", "worker_lost", "redis_restarted", "requested")
_RESTARTS = {"part": ("redis", "gateway", *SERVICES, "worker", "pool"), "cause": ("ended", "frozen")}

# By the first word of their fields in Redis. Every label has a fixed set of values.
_COUNTERS: dict[str, tuple[str, str, dict[str, Sequence[str]]]] = {
    "submitted": ("tripwise_jobs_submitted", "Jobs accepted.", {"kind": list(KINDS)}),
    "jobs": ("tripwise_jobs_ended", "Jobs ended.", {"kind": list(KINDS), "outcome": STATES[2:]}),
    "points": ("tripwise_sweep_points", "Points of queued sweeps.", {"kind": _MODELS, "outcome": STATES[2:4]}),
    "retries": ("tripwise_job_retries", "Chunks lost, and jobs retried on request.", {"cause": _CAUSES}),
    "refusals": ("tripwise_jobs_refused", "Jobs refused for lack of room.", {"reason": ("queue_full", "redis_full")}),
    "restarts": ("tripwise_restarts", "Processes replaced by `tripwise up` or by their worker.", dict(_RESTARTS)),
}
_HISTOGRAMS = {
    "wait": ("tripwise_job_wait_seconds", "Time from queueing a job to its start."),
    "run": ("tripwise_job_run_seconds", "Time from a job's start to its end."),
}


class JobMetrics(Collector):
    def __init__(self, redis_url: str, max_open_jobs: int) -> None:
        # A scrape must not outwait Prometheus, or a frozen Redis would pass for a gateway that is down.
        self._store = JobStore(connect_redis(redis_url, PROBE_SECONDS))
        self._max_open_jobs = max_open_jobs

    def describe(self) -> list[Metric]:
        """Keeps the registry from reading Redis when the gateway starts."""
        return []

    def collect(self) -> Iterator[Metric]:
        try:
            metrics = [*self._counted(), *self._present()]
        except RedisError:
            metrics = []
        yield GaugeMetricFamily("tripwise_redis_up", "Whether Redis answered this scrape.", bool(metrics))
        yield from metrics

    def _counted(self) -> Iterator[Metric]:
        stored = self._store.redis.hgetall(JOBS + "counts")
        counts = defaultdict(float, {tuple(name.decode().split()): float(value) for name, value in stored.items()})
        for series, (name, description, labels) in _COUNTERS.items():
            counter = CounterMetricFamily(name, description, labels=list(labels))
            for values in product(*labels.values()):
                counter.add_metric(values, counts[series, *values])
            yield counter
        bounds = [*map(str, BUCKET_SECONDS), "+Inf"]
        for series, (name, description) in _HISTOGRAMS.items():
            histogram = HistogramMetricFamily(name, description, labels=["kind"])
            for kind in KINDS:
                totals = accumulate(counts[series, kind, bound] for bound in bounds)
                histogram.add_metric([kind], list(zip(bounds, totals, strict=True)), counts[series, kind, "sum"])
            yield histogram

    def _present(self) -> Iterator[Metric]:
        redis = self._store.redis
        reads = redis.pipeline().time().hlen(JOBS + "leases").zrange(JOBS + "queued", 0, 0)
        for state in STATES:
            reads.zcard(JOBS + state)
        (now, _), leases, oldest, *sizes = reads.execute()
        jobs = GaugeMetricFamily("tripwise_jobs", "Stored jobs.", labels=["state"])
        for state, size in zip(STATES, sizes, strict=True):
            jobs.add_metric([state], size)
        yield jobs
        queued_ms = redis.hget(key_of(oldest[0].decode()), "queue_ms") if oldest else None
        waited = max(now - int(queued_ms) / 1000, 0) if queued_ms else 0
        memory = redis.info("memory")
        for name, description, value in (
            ("queue_depth", "Jobs queued or running.", sum(sizes[:2])),
            ("queue_limit", "The most jobs that may be queued or running.", self._max_open_jobs),
            ("queue_oldest_wait_seconds", "How long the oldest job that has not started has waited.", waited),
            ("workers", "Live workers.", len(self._store.live_workers())),
            ("running_chunks", "Chunks that workers hold.", leases),
            ("redis_used_bytes", "The memory that Redis uses.", memory["used_memory"]),
            ("redis_disk_full", "Whether Redis refuses writes for lack of disk.", redis_state(redis) == "disk_full"),
            ("redis_limit_bytes", "Redis's maxmemory; 0 for none.", memory.get("maxmemory", 0)),
        ):
            yield GaugeMetricFamily(f"tripwise_{name}", description, value)
