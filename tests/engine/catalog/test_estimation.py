import math

import pytest

from tripwise import InputError
from tripwise.catalog._estimation import estimate
from tripwise.v1.catalog_pb2 import FieldRecords


def test_no_failures_give_the_closed_form_upper_limits_and_a_mean_above_zero():
    rate = estimate(FieldRecords(failures=0, exposure_years=500))
    demand = estimate(FieldRecords(failures=0, demands=200))
    assert (rate.lower, rate.upper, rate.mean) == pytest.approx((0, -math.log(0.05) / 500, 0.001))
    assert (demand.lower, demand.upper, demand.mean) == pytest.approx((0, 1 - 0.05 ** (1 / 200), 0.5 / 201))


def test_each_limit_leaves_its_tail_of_the_count_distribution():
    def poisson(mean, counts):
        return sum(math.exp(-mean) * mean**count / math.factorial(count) for count in counts)

    def binomial(chance, counts):
        return sum(math.comb(40, count) * chance**count * (1 - chance) ** (40 - count) for count in counts)

    rate = estimate(FieldRecords(failures=3, exposure_years=100, confidence=0.95))
    demand = estimate(FieldRecords(failures=3, demands=40, confidence=0.95))
    tails = [poisson(100 * rate.upper, range(4)), 1 - poisson(100 * rate.lower, range(3))]
    tails += [binomial(demand.upper, range(4)), 1 - binomial(demand.lower, range(3))]
    assert tails == pytest.approx([0.025] * 4)


@pytest.mark.parametrize(
    ("records", "cause"),
    [({"failures": 5, "demands": 4}, "exceed"), ({"failures": 1}, "exposure"), ({"demands": 4}, "failures is missing")],
)
def test_impossible_records_are_refused(records, cause):
    with pytest.raises(InputError, match=cause):
        estimate(FieldRecords(**records))
