"""A family of cut sets, which is counted, summed and searched without being listed."""

import heapq
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice
from typing import Any

from tripwise._budget import Budget
from tripwise._errors import BudgetExceededError

NO_SETS, EMPTY_SET = 0, 1
MOST_LISTED = 1_000_000

# A factor, a high family and a low family: every set of the factor joined to every set of the high family, and the sets
# of the low one. Part i is family i + 2. A factor is an earlier family, or ~event for that one event.
Part = tuple[int, int, int]

_IMPOSSIBLE = 1e6  # stands for -log 0, so that sets with an impossible event come last but are still found
_LARGE_SET = 0.05
_CERTAIN_AFTER = 800  # that many large sets leave less than 1e-17


@dataclass(frozen=True)
class CutSets:
    parts: list[Part]
    top: int

    @cached_property
    def count(self) -> int:
        return int(self._sums(_Same(1))[self.top])

    def counts_by_order(self, uncounted: Collection[int] = ()) -> list[int]:
        """From order 0 up. The `uncounted` events, such as conditions, do not add to a set's order."""
        # The counts are the coefficients of a polynomial, which is evaluated at a power of two that keeps them apart.
        bits = self.count.bit_length() + 1
        packed = self._sums(_Same(1 << bits, uncounted))[self.top]
        return [packed >> shift & (1 << bits) - 1 for shift in range(0, packed.bit_length(), bits)]

    def rare_event_sum(self, probabilities: Sequence[Any]) -> Any:
        """The sum of the sets' probabilities. Each event's may be a number, or an array of cases."""
        return self._sums(probabilities)[self.top] + 0.0

    def upper_bound(self, probabilities: Sequence[float], budget: Budget) -> float:
        """1 - Π(1 - p) over the sets. The few large ones are taken singly, and the rest by the series of log(1 - p)."""
        large = []
        largest_left = 0.0
        for probability, _ in islice(self.by_probability(probabilities, budget), _CERTAIN_AFTER):
            if probability < _LARGE_SET:
                largest_left = probability
                break
            large.append(probability)
        if len(large) == _CERTAIN_AFTER or 1 in large:
            return 1.0
        logarithm = math.fsum(math.log1p(-probability) for probability in large)
        for power in count(1):
            if not largest_left or largest_left ** (power - 1) < 1e-16:
                break
            budget.check()
            total = self.rare_event_sum([probability**power for probability in probabilities])
            logarithm -= (total - math.fsum(probability**power for probability in large)) / power
        return -math.expm1(logarithm) + 0.0

    def shares(self, probabilities: Sequence[float]) -> list[float]:
        """For each event, the sum of the probabilities of the sets that hold it."""
        sums = self._sums(probabilities)
        reach, shares = [0.0] * len(sums), [0.0] * len(probabilities)
        reach[self.top] = 1.0
        for family in range(len(sums) - 1, 1, -1):
            factor, high, low = self.parts[family - 2]
            reach[low] += reach[family]
            reach[high] += reach[family] * (probabilities[~factor] if factor < 0 else sums[factor])
            if factor < 0:
                shares[~factor] += reach[family] * sums[high] * probabilities[~factor]
            else:
                reach[factor] += reach[family] * sums[high]
        return shares

    def by_probability(self, probabilities: Sequence[float], budget: Budget) -> Iterator[tuple[float, list[int]]]:
        """Each set's probability and events, the most probable first. Each costs one walk down the diagram."""
        costs = [-math.log(probability) if probability else _IMPOSSIBLE for probability in probabilities]
        least, through_high = [math.inf, 0.0], [math.inf, 0.0]
        for factor, high, low in self.parts:
            through_high.append((costs[~factor] if factor < 0 else least[factor]) + least[high])
            least.append(min(through_high[-1], least[low]))
        # An entry is its cost, a tie-breaker, and linked lists of the families yet to choose from and the events chosen.
        waiting: list[tuple[float, int, Any, Any]] = [(least[self.top], 0, (self.top, None), None)]
        serial = count(1)
        while waiting and waiting[0][0] < math.inf:
            budget.check()
            budget.require_memory(300 * len(waiting), "listing cut sets")
            cost, _, pending, chosen = heapq.heappop(waiting)
            while pending:
                family, pending = pending
                if family < 0:
                    chosen = (~family, chosen)
                elif family > EMPTY_SET:
                    factor, high, low = self.parts[family - 2]
                    ways = [(through_high[family], (factor, (high, pending))), (least[low], (low, pending))]
                    (best, pending), (worse, other) = ways if ways[0][0] <= ways[1][0] else ways[::-1]
                    if worse < math.inf:
                        heapq.heappush(waiting, (cost + worse - best, next(serial), other, chosen))
            events = []
            while chosen:
                event, chosen = chosen
                events.append(event)
            events.sort()
            yield math.prod([probabilities[event] for event in events], start=1.0), events

    def up_to_order(self, order: int, budget: Budget, uncounted: Collection[int] = ()) -> "CutSets":
        """The sets of at most that order."""
        parts: list[Part] = []

        def joined(factor: int, high: int, low: int) -> int:
            parts.append((factor, high, low))
            return len(parts) + 1

        # For each family, the family of its sets of each order.
        by_order: list[dict[int, int]] = [{}, {0: EMPTY_SET}]
        for index, (factor, high, low) in enumerate(self.parts):
            if not index % 4096:
                budget.check()
                budget.require_memory(200 * len(parts), "cutting the cut sets off by order")
            split = dict(by_order[low])
            for first, some in (by_order[factor] if factor >= 0 else {int(~factor not in uncounted): factor}).items():
                for second, others in by_order[high].items():
                    if first + second <= order:
                        split[first + second] = joined(some, others, split.get(first + second, NO_SETS))
            by_order.append(split)
        top = NO_SETS
        for family in by_order[self.top].values():
            top = joined(family, EMPTY_SET, top)
        return CutSets(parts, top)

    def at_least(self, cut_off: float, probabilities: Sequence[float], budget: Budget) -> "CutSets":
        """The sets whose probability is at least the cut-off."""
        parts: list[Part] = []
        top = NO_SETS
        # A product such as 0.1 × 0.1 × 0.1 must not fall on either side of 0.001 by rounding.
        for listed, (probability, events) in enumerate(self.by_probability(probabilities, budget) if cut_off else ()):
            if probability < cut_off * (1 - 1e-12):
                break
            if listed == MOST_LISTED:
                raise BudgetExceededError(f"more than {MOST_LISTED:,} cut sets pass the probability cut-off; raise it")
            family = EMPTY_SET
            for event in events:
                parts.append((~event, family, NO_SETS))
                family = len(parts) + 1
            parts.append((family, EMPTY_SET, top))
            top = len(parts) + 1
        return CutSets(parts, top) if cut_off else self

    def _sums(self, weights: "Sequence[Any] | _Same") -> list[Any]:
        """For each family, the sum over its sets of the product of their events' weights."""
        sums: list[Any] = [0, 1]
        for factor, high, low in self.parts:
            sums.append((weights[~factor] if factor < 0 else sums[factor]) * sums[high] + sums[low])
        return sums


@dataclass(frozen=True)
class _Same:
    """One weight for every event, apart from those that weigh 1."""

    weight: int
    apart: Collection[int] = ()

    def __getitem__(self, event: int) -> int:
        return 1 if event in self.apart else self.weight
