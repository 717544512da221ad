"""The compiled inner loops of decision diagrams. Each long one stops after a set amount of work, and can be resumed.

A table's rows are level, high edge, low edge and the next node in the same bucket. A cache's rows are two operands and
their result. `state` holds the counters named below.
"""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int32]
Counters = NDArray[np.int64]
Floats = NDArray[np.float64]
_Function = TypeVar("_Function", bound=Callable[..., object])

USED, STEP, DEPTH, WORK = range(4)
FINISHED, PAUSED, FULL, BETWEEN_STEPS = range(4)


def kernel(function: _Function) -> _Function:
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def _inlined(function: _Function) -> _Function:
    return cast(_Function, numba.njit(inline="always")(function))


@_inlined
def _hashed(first: int, second: int, third: int, size: int) -> np.uint64:
    mixed = np.uint64(first) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(second) * np.uint64(0xC2B2AE3D27D4EB4F)
    mixed += np.uint64(third) * np.uint64(0x165667B19E3779F9)
    return mixed >> np.uint64(32) & np.uint64(size - 1)


@_inlined
def _node(table: Integers, buckets: Integers, used: int, level: int, high: int, low: int) -> int:
    """The node's number. It is `used` when the node is new."""
    bucket = _hashed(high, low, level, len(buckets))
    number = np.uint32(buckets[bucket])
    while number:
        if table[number, 1] == high and table[number, 2] == low and table[number, 0] == level:
            return np.int64(number)  # type: ignore[return-value]
        number = np.uint32(table[number, 3])
    table[used, 0], table[used, 1], table[used, 2], table[used, 3] = level, high, low, buckets[bucket]
    buckets[bucket] = used
    return used


@kernel
def conjoin(
    table: Integers,
    buckets: Integers,
    cache: Integers,
    stack: Integers,
    pairs: Integers,
    slots: Integers,
    state: Counters,
    work_limit: int,
    node_limit: int,
    tidy_limit: int,
) -> int:
    """Carries out the steps. A frame of the stack is two operands, their level, their low halves and the high result."""
    used, step, depth, work = state[USED], state[STEP], state[DEPTH], state[WORK]
    first_result = len(slots) - len(pairs)
    outcome = FINISHED
    while step < len(pairs):
        if depth:  # resuming, with the operands left in a frame of their own
            depth -= 1
            first, second = np.int64(stack[depth, 0]), np.int64(stack[depth, 1])
        elif used > tidy_limit:
            outcome = BETWEEN_STEPS
            break
        else:
            first = np.int64(slots[pairs[step, 0] >> 1] ^ pairs[step, 0] & 1)
            second = np.int64(slots[pairs[step, 1] >> 1] ^ pairs[step, 1] & 1)
        while True:
            if first > second:
                first, second = second, first
            if first <= 1 or first >> 1 == second >> 1:
                result = second if first == 1 or first == second else 0
            else:
                line = _hashed(first, second, 0, len(cache))
                if cache[line, 0] == first and cache[line, 1] == second:
                    result = cache[line, 2]
                else:
                    stack[depth, 0], stack[depth, 1] = first, second
                    depth += 1
                    if used + depth >= len(table) or work >= work_limit or used > node_limit:
                        outcome = FULL if used + depth >= len(table) else PAUSED
                        break
                    work += 1
                    one, other = np.uint32(first >> 1), np.uint32(second >> 1)
                    level = min(table[one, 0], table[other, 0])
                    first_low, second_low = first, second
                    if table[one, 0] == level:
                        first, first_low = table[one, 1] ^ first & 1, table[one, 2] ^ first & 1
                    if table[other, 0] == level:
                        second, second_low = table[other, 1] ^ second & 1, table[other, 2] ^ second & 1
                    frame = depth - 1
                    stack[frame, 2], stack[frame, 3], stack[frame, 4], stack[frame, 5] = (
                        level,
                        first_low,
                        second_low,
                        -1,
                    )
                    continue
            while depth and stack[depth - 1, 5] >= 0:
                depth -= 1
                high = stack[depth, 5]
                if high != result:
                    flip = result & 1
                    number = _node(table, buckets, used, stack[depth, 2], high ^ flip, result ^ flip)
                    used += number == used
                    result = 2 * number | flip
                line = _hashed(stack[depth, 0], stack[depth, 1], 0, len(cache))
                cache[line, 0], cache[line, 1], cache[line, 2] = stack[depth, 0], stack[depth, 1], result
            if not depth:
                slots[first_result + step] = result
                step += 1
                break
            stack[depth - 1, 5] = result
            first, second = np.int64(stack[depth - 1, 3]), np.int64(stack[depth - 1, 4])
        if depth:
            break
    state[USED], state[STEP], state[DEPTH], state[WORK] = used, step, depth, work
    return outcome


@kernel
def compact(table: Integers, used: int, roots: Integers) -> int:
    """Keeps the nodes under the roots, in order, and rewrites the roots. The buckets must then be filled again."""
    table[:used, 3] = 0
    for edge in roots:
        table[edge >> 1, 3] = 1
    for number in range(used - 1, 0, -1):
        if table[number, 3]:
            table[table[number, 1] >> 1, 3] = table[table[number, 2] >> 1, 3] = 1
    table[0, 3] = 0
    kept = 1
    for number in range(1, used):
        if table[number, 3]:
            high, low = table[number, 1], table[number, 2]
            table[number, 3] = 2 * kept
            table[kept, 0] = table[number, 0]
            table[kept, 1], table[kept, 2] = table[high >> 1, 3] | high & 1, table[low >> 1, 3] | low & 1
            kept += 1
    for index in range(len(roots)):
        roots[index] = table[roots[index] >> 1, 3] | roots[index] & 1
    return kept


@kernel
def fill_buckets(table: Integers, used: int, buckets: Integers) -> None:
    for number in range(1, used):
        bucket = _hashed(table[number, 1], table[number, 2], table[number, 0], len(buckets))
        table[number, 3] = buckets[bucket]
        buckets[bucket] = number


@kernel
def minimise(
    table: Integers,
    buckets: Integers,
    cache: Integers,
    stack: Integers,
    diagram: Integers,
    families: Integers,
    state: Counters,
    work_limit: int,
    is_monotone: bool,
) -> int:
    """Rauzy's minimal solutions, as a zero-suppressed diagram whose edge 0 is no set and edge 1 the empty set.

    `families` has an entry for each edge of `diagram`: -1 where it is wanted, and then its family. A node's family is
    that of its low edge, and its own variable joined to each set of its high edge that holds none of those. For a
    monotone function such a set can hold one only by being it, which is far cheaper to find.

    A frame of the stack is two operands, the number of its calls that have returned, and its high result.
    """
    used, edge, depth, work = state[USED], state[STEP], state[DEPTH], state[WORK]
    outcome = FINISHED
    while edge < len(families):
        if families[edge] >= 0:
            edge += 1
            continue
        row = (edge >> 1) - 1
        low_family = families[diagram[row, 2] ^ edge & 1]
        sets, others = families[diagram[row, 1] ^ edge & 1], low_family
        if depth:
            depth -= 1
            sets, others = stack[depth, 0], stack[depth, 1]
        while True:
            while sets > 1 and table[others >> 1, 0] < table[sets >> 1, 0]:
                others = table[others >> 1, 2]
            if used + depth + 2 >= len(table) or work >= work_limit:
                stack[depth, 0], stack[depth, 1] = sets, others
                depth += 1
                outcome = PAUSED if work >= work_limit else FULL
                break
            line = _hashed(sets, others, 0, len(cache))
            if sets <= 1 or others <= 1 or sets == others:
                result = 0 if sets == others or (others == 1 and not is_monotone) else sets
            elif cache[line, 0] == sets and cache[line, 1] == others:
                result = cache[line, 2]
            else:
                work += 1
                shares_top = table[sets >> 1, 0] == table[others >> 1, 0]
                stack[depth, 0], stack[depth, 1] = sets, others
                stack[depth, 2] = 0 if shares_top and not is_monotone else 1
                depth += 1
                sets = table[sets >> 1, 1]
                others = table[others >> 1, 1] if shares_top else 0 if is_monotone else others
                continue
            while depth and stack[depth - 1, 2] == 2:
                depth -= 1
                if stack[depth, 3]:
                    number = _node(table, buckets, used, table[stack[depth, 0] >> 1, 0], stack[depth, 3], result)
                    used += number == used
                    result = 2 * number
                line = _hashed(stack[depth, 0], stack[depth, 1], 0, len(cache))
                cache[line, 0], cache[line, 1], cache[line, 2] = stack[depth, 0], stack[depth, 1], result
            if not depth:
                families[edge] = low_family
                if result:
                    number = _node(table, buckets, used, diagram[row, 0], result, low_family)
                    used += number == used
                    families[edge] = 2 * number
                break
            sets, others = stack[depth - 1, 0], stack[depth - 1, 1]
            if table[sets >> 1, 0] == table[others >> 1, 0]:
                others = table[others >> 1, 2]
            stack[depth - 1, 2] += 1
            stack[depth - 1, 3] = result
            sets = result if stack[depth - 1, 2] == 1 else table[sets >> 1, 2]
        if depth:
            break
    state[USED], state[STEP], state[DEPTH], state[WORK] = used, edge, depth, work
    return outcome


@kernel
def mark_wanted(diagram: Integers, families: Integers) -> None:
    """Spreads the -1 of each wanted edge to those below it."""
    for edge in range(len(families) - 1, 1, -1):
        if families[edge] < 0:
            families[diagram[(edge >> 1) - 1, 1] ^ edge & 1] = families[diagram[(edge >> 1) - 1, 2] ^ edge & 1] = -1
    families[0], families[1] = 0, 1


@kernel
def evaluate(nodes: Integers, values: Floats, first: int) -> None:
    """Fills in the rows of `values`, one for each edge, from edge `first` on. Each column is one case."""
    for row in range(len(nodes)):
        variable, high, low = nodes[row, 0], nodes[row, 1], nodes[row, 2]
        true, false = values[variable], values[variable ^ 1]
        for flip in range(2):
            result, if_true, if_false = values[first + 2 * row + flip], values[high ^ flip], values[low ^ flip]
            for case in range(len(result)):
                result[case] = true[case] * if_true[case] + false[case] * if_false[case]


@kernel
def differentiate(nodes: Integers, values: Floats, slopes: Floats, first: int) -> None:
    """Passes the slope of one output, in a row for each node, down from these nodes to their children and variables."""
    for row in range(len(nodes) - 1, -1, -1):
        variable, high, low = nodes[row, 0], nodes[row, 1], nodes[row, 2]
        sign = 1.0 - 2.0 * (high & 1)
        for case in range(values.shape[1]):
            slope = slopes[(first >> 1) + row, case]
            slopes[high >> 1, case] += sign * slope * values[variable, case]
            slopes[low >> 1, case] += slope * values[variable ^ 1, case]
            if values[high, case] + values[low, case] < 1:
                slopes[variable >> 1, case] += slope * (values[high, case] - values[low, case])
            else:
                slopes[variable >> 1, case] += slope * (values[low ^ 1, case] - values[high ^ 1, case])
