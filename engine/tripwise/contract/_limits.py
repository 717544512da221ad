"""The limits that a study sets on each of its analyses."""

from tripwise.core import DEFAULT_MEMORY_BYTES, DEFAULT_SECONDS, Budget
from tripwise.v1.study_pb2 import Study


def limited(budget: Budget, study: Study) -> Budget:
    """The budget of one analysis of the study."""
    memory_bytes = int(study.limits.memory_mib * 2**20) or DEFAULT_MEMORY_BYTES
    return budget.with_limits(seconds=study.limits.time_seconds or DEFAULT_SECONDS, memory_bytes=memory_bytes)
