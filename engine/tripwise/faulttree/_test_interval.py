"""The test interval at which a top event's mean probability is least."""

import math
from collections.abc import Callable

import numpy as np

from tripwise.faulttree._checks import tested_devices
from tripwise.faulttree._laws import Schedule, Tested, whole_of
from tripwise.faulttree._logic import Logic
from tripwise.faulttree._setting import Setting
from tripwise.faulttree._time_average import Timeline, schedules_of
from tripwise.v1.fault_tree_pb2 import BestTestInterval, TestIntervalSearch

_SCAN_POINTS = 41
_TOLERANCE = 1e-5
# After this many repair times the start is forgotten to 1e-13.
_SETTLING_REPAIRS = 30


def best_test_interval(logic: Logic, search: TestIntervalSearch, setting: Setting) -> BestTestInterval | None:
    """None when the logic holds none of the events that are varied."""
    devices = tested_devices(logic.events)
    varied = list(dict.fromkeys(devices[name] for name in search.events or devices if name in devices))
    if not varied:
        return None
    laws = [event.law for event in logic.events if event.law.is_timed]
    is_periodic = all(
        isinstance(whole := whole_of(law), Tested)
        and whole.coverage == 1
        and set(whole.devices or [whole]) <= set(varied)
        for law in laws
    )

    def mean_with(interval: float) -> float:
        schedules = {
            law: Schedule(interval, law.schedule.first / law.schedule.interval * interval, law.schedule.duration)
            for law in varied
        }
        changed = Setting(
            setting.time_hours, {**setting.replaced, **{(law, "schedule"): schedules[law] for law in varied}}
        )
        start, end = 0.0, setting.time_hours
        if is_periodic:
            start = interval + max(schedules[law].first + _SETTLING_REPAIRS * law.repair_time_hours for law in varied)
            end = start + interval
        timeline = Timeline(logic.first_root, schedules_of(laws, changed), len(logic.events))
        return timeline.average(start, end, changed).mean

    intervals = np.geomspace(search.shortest_hours, search.longest_hours, _SCAN_POINTS).tolist()
    means = [mean_with(interval) for interval in intervals]
    place = means.index(min(means))
    refined = _golden_section(mean_with, intervals[max(place - 1, 0)], intervals[min(place + 1, _SCAN_POINTS - 1)])
    least, best = min((means[place], intervals[place]), refined)
    return BestTestInterval(
        interval_hours=best,
        mean_probability=least,
        at_limit=best in (intervals[0], intervals[-1]),
        intervals_hours=intervals,
        mean_probabilities=means,
        long_run=is_periodic,
    )


def _golden_section(function: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    """The least value and where it is. SciPy's optimisers take longer to import than this takes to run."""
    ratio = (math.sqrt(5) - 1) / 2
    left, right = ((function(point), point) for point in (high - ratio * (high - low), low + ratio * (high - low)))
    while high - low > _TOLERANCE * high:
        if left <= right:
            high, right = right[1], left
            left = function(point := high - ratio * (high - low)), point
        else:
            low, left = left[1], right
            right = function(point := low + ratio * (high - low)), point
    return min(left, right)
