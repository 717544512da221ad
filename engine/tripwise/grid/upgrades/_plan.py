"""The ranking of every possible purchase, the best plan for the budget, and the plans at other budgets."""

import math
from collections.abc import Iterator

import numpy as np

from tripwise.core import Budget, amounts_of_money, present_worth_factor
from tripwise.grid.clearing import ZoneOdds
from tripwise.grid.risk import Energy, GridModel, LostLoad, Spread
from tripwise.grid.switchgear import Zone
from tripwise.grid.upgrades._choice import Choice, Knapsack
from tripwise.grid.upgrades._offers import Offers, rebuilt
from tripwise.grid.upgrades._savings import Savings
from tripwise.v1.grid_result_pb2 import GridBudgetPoint, GridPurchase, GridResult

USUAL_LIFE_YEARS = 20.0
USUAL_DISCOUNT_RATE = 0.06


class UpgradePlanner:
    def __init__(self, model: GridModel, offers: Offers, savings: Savings, budget: Budget) -> None:
        self._model, self._offers, self._savings, self._budget = model, offers, savings, budget
        self._study = study = model.values.study
        self._knapsack = Knapsack(np.array([purchase.price for purchase in offers.purchases], float), savings.terms)
        rate = study.discount_rate if study.HasField("discount_rate") else USUAL_DISCOUNT_RATE
        self._worth_factor = present_worth_factor(study.life_years or USUAL_LIFE_YEARS, rate)

    def add_to(self, result: GridResult) -> None:
        """The result has its totals."""
        plan, knapsack, length = result.plan, self._knapsack, self._model.list_length
        plan.present_worth_factor = self._worth_factor
        ranked = np.argsort(-knapsack.alone, kind="stable").tolist()
        plan.candidates.extend(self._purchase(number, float(knapsack.alone[number])) for number in ranked[:length])
        if len(ranked) > length:
            result.provenance.truncations.append(
                f"the first {length:,} of {len(ranked):,} possible purchases are listed; `list` gives more"
            )
        if omissions := "; ".join(self._savings.omissions):
            note = f"in weighing upgrades, some interactions are left out ({omissions}), so each saving is an estimate"
            if self._study.HasField("budget"):
                note += ", and so is the plan's bound; the plan's own saving is from the whole study run with it"
            result.provenance.approximations.append(note)
        if not self._study.HasField("budget"):
            return
        total, money = result.total.energy_not_supplied_mwh_per_year, self._study.budget
        self._budget.progress("Choosing upgrades", 0)
        chosen = knapsack.best(money, self._budget)
        plan.purchases.extend(
            self._purchase(*item) for item in knapsack.in_order(chosen.purchases, is_all_wanted=True).items()
        )
        if self._savings.omissions:
            chosen = self._weighed_anew(chosen, total)
        plan.outcome.CopyFrom(self._point(money, chosen, total))
        if chosen.price:
            plan.benefit_cost_ratio = self._ratio(chosen.saved, chosen.price)
        if any(item.benefit_cost_ratio < 1 for item in plan.purchases):
            plan.paying_budget = self._paying_budget(money)
        plan.curve.extend(self._point(other, choice, total) for other, choice in self._curve(money, chosen))

    def _paying_budget(self, money: float) -> float:
        """The price of the plan with the greatest net worth. That plan also saves the most for its own price."""
        worth_per_mwh, prices = self._model.value_of_lost_load * self._worth_factor, self._knapsack.prices
        net_worth = {subset: saved * worth_per_mwh for subset, saved in self._savings.terms.items()}
        for number, price in enumerate(prices.tolist()):
            net_worth[number,] = net_worth.get((number,), 0.0) - price
        return Knapsack(prices, net_worth).best(money, self._budget).price

    def _curve(self, money: float, chosen: Choice) -> Iterator[tuple[float, Choice]]:
        """Up to twice the study's budget, or to the price of all that saves anything. More money never saves less."""
        whole_price = float(self._knapsack.prices[self._knapsack.alone > 0].sum())
        steps = amounts_of_money(money, whole_price)
        best = None
        for done, other in enumerate(steps, 1):
            self._budget.progress("Choosing upgrades", done / (len(steps) + 1))
            choice = chosen if other == money else self._knapsack.best(other, self._budget, is_quick=True)
            if best and other != money and best.saved > choice.saved:
                choice = best._replace(bound=max(best.bound, choice.bound))
            best = choice
            yield other, choice

    def idle_upgrades(self) -> list[int]:
        """The upgrades that are offered, and of which no single purchase saves anything."""
        upgrades = np.array([purchase.upgrade for purchase in self._offers.purchases], int)
        return sorted(set(upgrades.tolist()) - set(upgrades[self._knapsack.alone > 0].tolist()))

    def _weighed_anew(self, choice: Choice, total_mwh: float) -> Choice:
        """With the saving of the whole network as it would then be."""
        model, offers, budget = self._model, self._offers, self._budget.quiet()
        arrangements = rebuilt(offers.purchases, choice.purchases)
        yards = {model.values.equipment.yard_of_bus[bus] for bus in arrangements}
        spread = Spread(model.values, model.values.switchgear.rearranged(arrangements))
        known: dict[Zone, ZoneOdds] = {}

        def odds_of(zone: Zone) -> ZoneOdds:
            if zone not in known:
                changes = sorted(offers.changes(zone, yards).items())
                bought = (change for number, change in changes if number in choice.purchases)
                known[zone] = model.book.of(offers.changed(model.protection_of(zone), bought))
            return known[zone]

        faults = model.that_matter(fault for site in model.values.faults for fault in spread.faults_at(site))
        outcomes = model.outcomes(faults, spread, budget, odds_of)
        energy = Energy(outcomes, LostLoad(model.levels, model.index.outages, budget), model.switching_hours)
        saved = total_mwh - energy.added_per_year - float(energy.correct_per_year.sum())
        return choice._replace(saved=saved, bound=choice.bound + abs(saved - choice.saved))

    def _point(self, money: float, choice: Choice, total_mwh: float) -> GridBudgetPoint:
        affords_nothing = (self._knapsack.prices > money).all()
        return GridBudgetPoint(
            budget=money,
            price=choice.price,
            saved=self._model.risk(choice.saved),
            remaining=self._model.risk(total_mwh - choice.saved),
            is_optimal=bool(affords_nothing or (choice.bound == choice.saved and not self._savings.omissions)),
            saved_bound_mwh_per_year=choice.bound,
        )

    def _purchase(self, number: int, saved_mwh: float) -> GridPurchase:
        purchase = self._offers.purchases[number]
        return GridPurchase(
            upgrade=self._study.upgrades[purchase.upgrade].name,
            place=purchase.place,
            substation=self._model.values.substations[purchase.substation].name,
            price=purchase.price,
            saved=self._model.risk(saved_mwh),
            benefit_cost_ratio=self._ratio(saved_mwh, purchase.price),
        )

    def _ratio(self, saved_mwh: float, price: float) -> float:
        worth = saved_mwh * self._model.value_of_lost_load * self._worth_factor
        return worth / price if price else math.inf if worth > 0 else 0.0
