"""The finding of a network study, in plain sentences."""

from tripwise.report.document import counted, money, percent, rounded, significant
from tripwise.v1 import grid_result_pb2 as pb
from tripwise.v1.grid_result_pb2 import GridPlan, GridPurchase, GridResult, GridRisk

CAUSE_NAMES = {
    pb.GRID_CAUSE_UNSPECIFIED: "",
    pb.GRID_CAUSE_BREAKER: "stuck breaker",
    pb.GRID_CAUSE_RELAYING: "failed relaying",
    pb.GRID_CAUSE_DC_SUPPLY: "lost DC supply",
    pb.GRID_CAUSE_OVERTRIP: "overtripping",
    pb.GRID_CAUSE_FALSE_TRIP: "false tripping",
}

_DC_FLOW_LIMIT = "A DC power flow sees no voltage collapse or instability, which can cost far more."
_TIE = 1e-9


def mwh(risk: GridRisk) -> float:
    return risk.energy_not_supplied_mwh_per_year


def share(risk: GridRisk, result: GridResult) -> float | None:
    """The fraction of the whole added risk, where there is any."""
    return mwh(risk) / mwh(result.added) if mwh(result.added) > 0 else None


def grid_answer_text(result: GridResult) -> str:
    paragraphs = [" ".join(filter(None, [_totals(result), _bound(result)])), _blame(result)]
    paragraphs.append(" ".join(filter(None, [_advice(result), paying_text(result.plan), beyond_added_text(result)])))
    return "\n\n".join(filter(None, [*paragraphs, _DC_FLOW_LIMIT]))


def paying_text(plan: GridPlan) -> str:
    """What is worth spending, where the plan holds a purchase that does not pay."""
    if not plan.HasField("paying_budget"):
        return ""
    if not plan.paying_budget:
        return "Nothing within this budget is worth its price."
    if plan.paying_budget >= plan.outcome.price * (1 - _TIE):
        return f"With purchases weighed together, {money(plan.paying_budget)} is still worth spending."
    return (
        f"A budget of {money(plan.paying_budget)} buys only what pays; the other "
        f"{money(plan.outcome.price - plan.paying_budget)} saves less than it costs."
    )


def beyond_added_text(result: GridResult) -> str:
    """Why a saving is more than the added risk, where one is."""
    plan, added = result.plan, mwh(result.added)
    if plan.HasField("outcome"):
        subject, saved = "The plan", mwh(plan.outcome.saved)
    else:
        subject, saved = "A purchase", max((mwh(item.saved) for item in plan.candidates), default=0.0)
    if saved <= added + _TIE * mwh(result.total) or not mwh(result.correct_clearing):
        return ""
    return (
        f"{subject} saves more than the {_energy(result.added)} a year that protection failures add, because a new "
        "bus arrangement also cuts the losses of faults that are cleared correctly."
    )


def _energy(risk: GridRisk) -> str:
    return f"{rounded(mwh(risk))} MWh"


def _totals(result: GridResult) -> str:
    added, total = result.added, result.total
    text = "Protection failures add no energy not supplied."
    if mwh(added):
        text = (
            f"Protection failures add {_energy(added)} a year of energy not supplied, which costs "
            f"{rounded(added.cost_per_year)} a year."
        )
    if not mwh(result.correct_clearing):
        return f"{text} Faults that are cleared correctly lose no load, so that is also the total."
    return (
        f"{text} With faults that are cleared correctly, the total is {_energy(total)} and "
        f"{rounded(total.cost_per_year)} a year."
    )


def _bound(result: GridResult) -> str:
    counts, excess = result.counts, result.added_bound_mwh_per_year - mwh(result.added)
    if counts.unsolved_outages:
        return (
            f"INCOMPLETE: {counted(counts.unsolved_outages, 'outage')} could not be solved, so the added energy may "
            f"be up to {significant(result.added_bound_mwh_per_year)} MWh a year."
        )
    if counts.cut_off_per_year and excess > 0:
        return f"Rare outcomes that were cut off could add at most {significant(excess, 2)} MWh a year."
    return ""


def _blame(result: GridResult) -> str:
    added = mwh(result.added)
    if added <= 0 or not result.causes or not result.substations:
        return ""
    cause, worst = result.causes[0], result.substations[0]
    equals = sum(mwh(item.added) >= mwh(worst.added) * (1 - _TIE) for item in result.substations) - 1
    tie = f", level with {counted(equals, 'other')}" if equals else ""
    return (
        f"The main cause is {CAUSE_NAMES[cause.cause].replace('breaker', 'breakers')}, with "
        f"{percent(mwh(cause.added) / added)} of what is added. The worst substation is {worst.name}, with "
        f"{percent(mwh(worst.added) / added)}{tie}."
    )


def _advice(result: GridResult) -> str:
    plan = result.plan
    if plan.purchases:
        return _plan(plan)
    useful = [item for item in plan.candidates if mwh(item.saved) > 0]
    if plan.HasField("outcome"):
        return "No upgrade within the budget removes any risk."
    if useful:
        best = max(useful, key=lambda item: item.benefit_cost_ratio)
        if best.benefit_cost_ratio < 1:
            return f"No upgrade that is listed pays for itself. The nearest is {_purchase(best)}."
        return f"The first thing to buy is {_purchase(best)}. With a budget, the study gives a whole plan."
    if result.HasField("plan"):
        return "No upgrade removes any risk."
    if result.non_redundant and mwh(result.non_redundant[0].added) > 0:
        first = result.non_redundant[0]
        return (
            f"Look first at the costliest non-redundant component, {first.name}: its failures cost "
            f"{rounded(first.added.cost_per_year)} a year. With priced upgrades, the study says what to buy."
        )
    return ""


def _purchase(item: GridPurchase) -> str:
    return (
        f"{item.upgrade} at {item.place}, which saves {rounded(item.saved.cost_per_year)} a year for a price of "
        f"{money(item.price)} (benefit-cost ratio {ratio_text(item.benefit_cost_ratio)})"
    )


def ratio_text(ratio: float) -> str:
    return significant(ratio, 3)


def _plan(plan: GridPlan) -> str:
    outcome, count = plan.outcome, len(plan.purchases)
    losing = [item for item in plan.purchases if item.benefit_cost_ratio < 1]
    if len(losing) == count:
        text = f"No purchase in the plan pays for itself. The first is {_purchase(plan.purchases[0])}."
    else:
        text = f"The first thing to buy is {_purchase(plan.purchases[0])}."
    text += (
        f" The plan spends {money(outcome.price)} of {money(outcome.budget)} on {counted(count, 'purchase')} and "
        f"saves {_energy(outcome.saved)} and {rounded(outcome.saved.cost_per_year)} a year"
    )
    if outcome.is_optimal:
        text += "; no plan saves more."
    elif outcome.saved_bound_mwh_per_year > mwh(outcome.saved) * (1 + 1e-3):
        text += f"; the best plan may save up to {significant(outcome.saved_bound_mwh_per_year)} MWh."
    else:
        text += "; it is not proven the best."
    if 0 < len(losing) < count:
        verb = "does not pay for itself" if len(losing) == 1 else "do not pay for themselves"
        text += f" Of its purchases, {len(losing):,} {verb} (ratio below 1)"
        is_loss = plan.benefit_cost_ratio < 1
        text += f", and nor does the whole plan ({ratio_text(plan.benefit_cost_ratio)})." if is_loss else "."
    return text
