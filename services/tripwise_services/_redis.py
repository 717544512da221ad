"""The connection to Redis, which holds the catalog, the jobs, their results and the queue."""

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from tripwise._errors import InputError, Problem, TripwiseError, UnavailableError
from tripwise_services._errors import OverloadedError
from tripwise_services._settings import PREFIX


def connect_redis(url: str) -> redis.Redis:
    """A pool that connects when first used, and gives bytes.

    It never repeats a command, which may have taken effect before its answer was lost.
    """
    if not url:
        raise InputError(Problem("this must be set, unless `tripwise up` starts the process", f"{PREFIX}REDIS_URL"))
    client: redis.Redis = redis.Redis.from_url(
        url, socket_connect_timeout=3, socket_timeout=30, socket_keepalive=True, retry=Retry(NoBackoff(), 0)
    )
    return client


def redis_answers(client: redis.Redis) -> bool:
    try:
        return bool(client.ping())
    except redis.RedisError:
        return False


def redis_failure(error: Exception) -> TripwiseError | None:
    """What a failure of Redis means to a caller. None for a fault in the command itself."""
    text = str(error)
    if isinstance(error, redis.exceptions.OutOfMemoryError) or "maxmemory" in text:
        return OverloadedError("Redis is full, so nothing was stored; delete old jobs or give it more memory")
    if isinstance(error, redis.AuthenticationError):
        return UnavailableError(f"Redis refuses the password in {PREFIX}REDIS_URL")
    if isinstance(error, redis.ConnectionError | redis.TimeoutError) or text.startswith(("BUSY ", "MASTERDOWN")):
        return UnavailableError("Redis does not answer")
    if isinstance(error, redis.ReadOnlyError) or "MISCONF" in text:
        return UnavailableError("Redis does not accept writes; its disk may be full")
    return None
