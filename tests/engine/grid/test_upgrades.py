import random
from itertools import combinations

import numpy as np
import pytest

from tests.engine.grid.breaker_walk import Walk
from tests.engine.grid.cases import TWO_LINES, Case, line, mwh, random_case, run_grid
from tripwise.core import Budget
from tripwise.grid.upgrades._choice import Knapsack


def subsets(items):
    return [set(some) for size in range(len(items) + 1) for some in combinations(items, size)]


def random_knapsack(seed):
    """With the most that 13 can save, by brute force."""
    choose = random.Random(seed)
    prices = [choose.choice([0, 2, 3, 5, 8]) for _ in range(9)]
    terms = {(number,): choose.uniform(-1, 10) for number in range(9)}
    for _ in range(14):
        terms[tuple(sorted(choose.sample(range(9), choose.randint(2, 4))))] = choose.uniform(-8, 8) * choose.choice(
            [1, 0.01]
        )
    affordable = [some for some in subsets(range(9)) if sum(prices[number] for number in some) <= 13]
    best = max(sum(saved for members, saved in terms.items() if some.issuperset(members)) for some in affordable)
    return Knapsack(np.array(prices, float), terms), best


@pytest.mark.parametrize("seed", range(25))
def test_the_bound_holds_where_only_a_core_of_the_purchases_is_decided(seed, monkeypatch):
    monkeypatch.setattr("tripwise.grid.upgrades._choice._MAX_CORE", 3 + seed % 4)
    knapsack, best = random_knapsack(seed)
    choice = knapsack.best(13, Budget())
    assert choice.saved - 1e-9 <= best <= choice.bound + 1e-9


@pytest.mark.parametrize("seed", range(25))
def test_the_choice_is_the_best_of_all_subsets(seed):
    knapsack, best = random_knapsack(seed)
    choice = knapsack.best(13, Budget())
    assert (choice.saved, choice.bound) == pytest.approx((best, best))
    assert choice.price <= 13


def test_two_upgrades_of_one_terminal_do_not_both_get_the_credit():
    upgrades = {
        "second-relay": {"price": 10, "figures": {"relays": 2}},
        "monitoring": {"price": 10, "figures": {"relaying": 0.01}},
    }
    keys = {
        "figures": {"relaying": 0.1, "breaker": 0},
        "substations": {"dc_supply": 0},
        "buses": {"fault_rate": "0 /year"},
    }
    plan = run_grid(TWO_LINES, upgrades=upgrades, budget=40, **keys).plan
    assert len({purchase.place for purchase in plan.purchases}) == 4
    assert mwh(plan.outcome.remaining) == pytest.approx(200 * (1 - 0.99**2))
    assert sum(mwh(purchase.saved) for purchase in plan.purchases) == pytest.approx(mwh(plan.outcome.saved))
    assert plan.outcome.is_optimal
    worth = (1 - 1.06**-20) / 0.06
    assert plan.benefit_cost_ratio == pytest.approx(200 * (0.99**2 - 0.9**2) * 10_000 * worth / 40)


@pytest.mark.parametrize("seed", [0, 3])
def test_the_paying_budget_is_the_price_of_the_rebuilds_of_greatest_net_worth_in_a_breaker_walk(seed):
    case = random_case(seed, size=4)
    faults = {"line": (1, 10), "transformer": (0.05, 200), "bus": (0.01, 8)}
    figures = {"relaying": 2e-3, "breaker": 3e-3, "dc_supply": 1e-3}
    stations = Walk(case, dict.fromkeys(case.loads, "single")).station
    totals = {
        frozenset(rings): sum(
            Walk(case, {bus: "ring" if stations[bus] in rings else "single" for bus in stations}).risk(faults, figures)
        )
        for rings in subsets(set(stations.values()))
    }
    worth = {rings: (totals[frozenset()] - left) * 10_000 * (1 - 1.06**-20) / 0.06 for rings, left in totals.items()}
    price = 0.9 * max(value for rings, value in worth.items() if len(rings) == 1)
    best = max(worth, key=lambda rings: worth[rings] - price * len(rings))
    keys = {"cut_off": 0, "upgrades": {"ring": {"price": price, "arrangement": "ring"}}}
    paying = run_grid(case, budget=10 * price, **keys).plan.paying_budget
    assert paying == pytest.approx(price * len(best))
    plan = run_grid(case, budget=paying, **keys).plan
    assert mwh(plan.outcome.remaining) == pytest.approx(totals[best], rel=1e-6)
    assert not plan.HasField("paying_budget")


def test_the_best_substations_to_rebuild_are_those_that_a_breaker_walk_finds():
    case = random_case(2, size=4)
    faults = {"line": (1, 10), "transformer": (0.05, 200), "bus": (0.01, 8)}
    figures = {"relaying": 2e-3, "breaker": 3e-3, "dc_supply": 1e-3}
    stations = Walk(case, dict.fromkeys(case.loads, "single")).station

    def total(rings):
        return sum(
            Walk(case, {bus: "ring" if stations[bus] in rings else "single" for bus in stations}).risk(faults, figures)
        )

    totals = {frozenset(rings): total(rings) for rings in subsets(set(stations.values())) if len(rings) <= 2}
    plan = run_grid(case, cut_off=0, upgrades={"ring": {"price": 1, "arrangement": "ring"}}, budget=2).plan
    assert mwh(plan.outcome.remaining) == pytest.approx(min(totals.values()), rel=1e-6)
    alone = sorted((totals[frozenset()] - left for rings, left in totals.items() if len(rings) == 1), reverse=True)
    assert [mwh(item.saved) for item in plan.candidates] == pytest.approx(alone, rel=1e-6, abs=1e-7)


ONLY_OVERTRIPS = {"substations": {"dc_supply": 0}, "buses": {"fault_rate": "0 /year"}, "cut_off": 0}


def test_a_purchase_pays_for_overtrips_that_lose_load_only_together():
    case = Case({1: 0, 2: 100}, [(1, 500)], [line(1, 2)] * 3)
    rules = [{"when": {"bus": ["1"]}, "figures": {"overtrip": 0.1}}]
    upgrades = {"relay": {"price": 1, "when": {"bus": ["1"], "type": ["line"]}, "figures": {"relays": 2}}}
    result = run_grid(case, figures={"relaying": 0, "breaker": 0}, rules=rules, upgrades=upgrades, **ONLY_OVERTRIPS)
    # For a fault on either other line, the third must overtrip as well.
    assert [mwh(item.saved) for item in result.plan.candidates] == pytest.approx([-2 * 100 * 0.1 * (0.19 - 0.1)] * 3)
    assert "each saving is an estimate" in result.provenance.approximations[0]


def test_an_upgrade_that_brings_overtrips_is_not_bought_where_they_cost_more():
    upgrades = {"fast": {"price": 1, "when": {"type": ["line"]}, "figures": {"relaying": 0, "overtrip": 0.05}}}
    plan = run_grid(TWO_LINES, figures={"breaker": 0}, upgrades=upgrades, budget=4, **ONLY_OVERTRIPS).plan
    assert not plan.purchases
    assert mwh(plan.candidates[0].saved) == pytest.approx(100 * (2e-3 * 0.998 - 0.05 * 0.998**2))


def test_a_zone_with_too_many_purchases_for_their_pairs_still_gets_its_true_saving(monkeypatch):
    monkeypatch.setattr("tripwise.grid.upgrades._savings._MAX_JOINT_PURCHASES", {False: 2})
    upgrades = {name: {"price": 1, "figures": {"relaying": chance}} for name, chance in (("a", 0.09), ("b", 0.01))}
    plan = run_grid(
        TWO_LINES, figures={"relaying": 0.1, "breaker": 0}, upgrades=upgrades, budget=4, **ONLY_OVERTRIPS
    ).plan
    assert (mwh(plan.outcome.remaining), plan.outcome.is_optimal) == (pytest.approx(200 * (1 - 0.99**2)), False)


def test_a_breaker_that_is_bought_for_one_line_serves_the_other_too():
    case = Case({1: 0, 2: 100, 3: 0}, [(1, 500)], [line(1, 2), line(1, 3)])
    ring = [{"when": {"bus": ["1"]}, "arrangement": "ring"}]
    keys = {"figures": {"relaying": 0, "breaker": 0.01}, "rules": ring, **ONLY_OVERTRIPS}
    upgrades = {"new": {"price": 1, "when": {"id": ["1-2-1"], "bus": ["1"]}, "figures": {"breaker": 0}}}
    best = run_grid(case, upgrades=upgrades, **keys).plan.candidates[0]
    assert best.place == "breaker between line 1-2-1 and line 1-3-1 at bus 1"
    assert mwh(best.saved) == pytest.approx(100 * 0.01 * 0.99)
