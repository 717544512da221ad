"""The test interval with the least average unavailability."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from tripwise.markov._chain import Chain
from tripwise.markov._effort import Effort
from tripwise.markov._solution import Solution
from tripwise.v1.markov_pb2 import MarkovBestInterval, MarkovIntervalSearch

_GRID_POINTS = 33
_RELATIVE_WIDTH = 1e-5
_GOLDEN = (math.sqrt(5) - 1) / 2


def best_interval(
    chain: Chain, search: MarkovIntervalSearch, mission: Fraction | None, effort: Effort
) -> MarkovBestInterval:
    """A grid finds the best valley and golden sections its floor. The first test keeps its place in the interval."""
    name = search.test or chain.schedules[0].name
    tried: dict[float, float] = {}

    def unavailability(hours: float) -> float:
        if hours not in tried:
            interval = Fraction(hours)
            schedules = [
                replace(each, interval=interval, first=each.first / each.interval * interval)
                if each.name == name
                else each
                for each in chain.schedules
            ]
            solution = Solution(replace(chain, schedules=schedules), None, effort)
            occupancy = solution.average(solution.at([mission])[mission]) if mission else solution.long_run()[0]
            tried[hours] = float(occupancy.probabilities[chain.labels[0]].sum())
        return tried[hours]

    grid = np.geomspace(search.shortest_hours, search.longest_hours, _GRID_POINTS).tolist()
    result = MarkovBestInterval(test=name)
    for hours in grid:
        result.curve.add(time_hours=hours, unavailability=unavailability(hours))
    place = grid.index(min(grid, key=unavailability))
    low, high = grid[max(0, place - 1)], grid[min(_GRID_POINTS - 1, place + 1)]
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    while high - low > _RELATIVE_WIDTH * high:
        if unavailability(left) <= unavailability(right):
            high, right, left = right, left, right - _GOLDEN * (right - low)
        else:
            low, left, right = left, right, left + _GOLDEN * (high - left)
    result.interval_hours = min(tried, key=unavailability)
    result.unavailability = tried[result.interval_hours]
    result.at_end_of_range = result.interval_hours in (grid[0], grid[-1])
    return result
