"""The command line's fault-tree flags."""

from tripwise._errors import InputError, Problem
from tripwise.v1.fault_tree_pb2 import FaultTreeStudy

MAX_LISTED_CUT_SETS = 1_000_000


def apply_options(
    study: FaultTreeStudy,
    *,
    top: str | None,
    mission_time_hours: float | None,
    importance: bool | None,
    cut_sets: int | None,
) -> None:
    """None leaves the study's own setting. Importance brings the single points of failure with it."""
    if top is not None:
        study.top[:] = [top]
    if mission_time_hours is not None:
        study.mission_time_hours = mission_time_hours
    if importance:
        study.importance = study.single_points = True
    if cut_sets is not None:
        if not 0 <= cut_sets <= MAX_LISTED_CUT_SETS:
            raise InputError(Problem(f"--cut-sets takes a number from 0 to {MAX_LISTED_CUT_SETS:,}"))
        study.cut_sets.list = cut_sets
