"""The connection to Redis, which holds the catalog, the jobs, their results and the queue."""

from typing import Literal

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from tripwise.core import InputError, Problem
from tripwise_services.process import PREFIX

# How long a check of health waits for Redis.
PROBE_SECONDS = 3.0

RedisState = Literal["ok", "disk_full", "read_only", "unavailable"]


def connect_redis(url: str, timeout_seconds: float = 30) -> redis.Redis:
    """A pool that connects when first used, and gives bytes.

    It never repeats a command, which may have taken effect before its answer was lost.
    """
    if not url:
        raise InputError(Problem("this must be set, unless `tripwise up` starts the process", f"{PREFIX}REDIS_URL"))
    client: redis.Redis = redis.Redis.from_url(
        url,
        socket_connect_timeout=min(3, timeout_seconds),
        socket_timeout=timeout_seconds,
        socket_keepalive=True,
        retry=Retry(NoBackoff(), 0),
    )
    return client


def redis_state(client: redis.Redis) -> RedisState:
    """Whether Redis answers, and accepts writes. It tries a write that changes nothing, and so never reaches a disk."""
    try:
        client.delete("tripwise:no-such-key")
    except redis.RedisError as error:
        text = str(error)
        if "NOREPLICAS" in text or ("MISCONF" in text and "No space left" in text):
            return "disk_full"
        return "read_only" if isinstance(error, redis.ReadOnlyError) or "MISCONF" in text else "unavailable"
    return "ok"


def redis_answers(client: redis.Redis) -> bool:
    try:
        return bool(client.ping())
    except redis.RedisError:
        return False
