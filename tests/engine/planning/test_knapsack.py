import itertools

import numpy as np
import pytest

from tripwise import Budget
from tripwise.planning._knapsack import best_choice


@pytest.mark.parametrize("seed", range(60))
def test_the_choice_matches_exhaustive_search(seed):
    random = np.random.default_rng(seed)
    assets, options = random.integers(1, 7), random.integers(2, 5)
    prices = random.integers(0, 30, (assets, options)) * (500.0 if seed % 2 else 0.37)
    benefits = prices * random.uniform(0.9, 1.1, prices.shape) if seed % 3 else random.normal(5, 5, prices.shape)
    benefits *= 10.0 ** random.integers(-9, 9)
    benefits[random.random(prices.shape) < 0.2] = -np.inf
    prices[:, 0] = benefits[:, 0] = 0
    prices[-1], benefits[-1] = prices[0], benefits[0]
    money = float(prices.max(axis=1).sum() * random.uniform(0, 0.8))

    rows = np.arange(assets)
    plans = [list(plan) for plan in itertools.product(range(options), repeat=assets)]
    best = max(benefits[rows, plan].sum() for plan in plans if prices[rows, plan].sum() <= money)
    choice = best_choice(prices, benefits, money, Budget())
    assert prices[rows, choice.picks].sum() <= money
    assert benefits[rows, choice.picks].sum() == pytest.approx(best, rel=1e-9, abs=0)
    assert choice.bound == choice.benefit


def test_a_large_network_matches_dynamic_programming():
    random = np.random.default_rng(1)
    steps = np.array([0, 18, 25, 41])
    benefits = np.round(random.lognormal(0, 1, (3000, 1)), 2) * np.array([0, 24, 23, 47])
    best = np.zeros(9001)
    for row in benefits:
        best = np.max(
            [
                np.concatenate([np.full(step, -np.inf), best[: 9001 - step] + gain])
                for step, gain in zip(steps, row, strict=True)
            ],
            axis=0,
        )
    choice = best_choice(np.tile(steps * 1000.0, (3000, 1)), benefits, 9_000_500.0, Budget())
    assert (choice.benefit, choice.bound) == pytest.approx((best[-1], best[-1]), rel=1e-12)


@pytest.mark.parametrize(
    ("price", "money"), [(0.1 + 0.2, 0.3), (6000.10 + 4000.30, 10000.40), (3 * 0.1, 0.3), (3.0, 0.3 / 0.1)]
)
def test_a_price_that_exceeds_the_budget_only_by_rounding_fits(price, money):
    assert price > money
    assert best_choice(np.array([[0, price]]), np.array([[0, 5.0]]), money, Budget()).benefit == 5
