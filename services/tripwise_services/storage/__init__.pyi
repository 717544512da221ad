from ._append_only import DamagedStoreError as DamagedStoreError, seal_store as seal_store
from ._disk_watch import DiskWatch as DiskWatch
from ._embedded_redis import EmbeddedRedis as EmbeddedRedis, write_private as write_private
from ._redis import (
    PROBE_SECONDS as PROBE_SECONDS,
    connect_redis as connect_redis,
    redis_answers as redis_answers,
    redis_state as redis_state,
)
