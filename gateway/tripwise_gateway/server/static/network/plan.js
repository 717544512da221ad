// The budget, and the engine's plan for it. Moving the slider changes the study, which is then planned again.

import { byId, element, reporting } from "../dom.js";
import { money, rounded, significant } from "../figures.js";
import { workspace } from "../workspace.js";
import { countOf, mwh, numberCell, showDrawing, showFigures } from "./parts.js";
import { run } from "./run.js";
import { grid, studyField } from "./study.js";
import { openSubstation } from "./substation.js";
import { hasOfferedPrice } from "./upgrades.js";

const ROUND_AMOUNTS = [10, 12, 15, 20, 25, 30, 40, 50, 60, 80];
const SETTLE_MS = 250;
const CANDIDATES_SHOWN = 25;

let budgetField = null;
let stops = [0];
let sliding = null;
let shown = null;

// Round amounts from the cheapest purchase to the price of all that saves anything, since budgets span powers of ten.
function stopsFor(plan) {
  const prices = plan.candidates.filter((item) => mwh(item.saved) > 0 && item.price > 0).map((item) => item.price);
  const amounts = [0, grid().budget];
  const [least, most] = [prices.reduce((low, price) => Math.min(low, price), Infinity), prices.reduce((sum, price) => sum + price, 0)];
  for (let power = Math.floor(Math.log10(least)) - 1; prices.length && !(amounts.length > 2 && amounts.at(-1) >= most); power++) {
    for (const amount of ROUND_AMOUNTS.map((digits) => Number(`${digits}e${power}`))) {
      if (amount >= least && !(amounts.length > 2 && amounts.at(-1) >= most)) amounts.push(amount);
    }
  }
  return [...new Set(amounts.filter((amount) => typeof amount === "number" && amount >= 0))].sort((first, second) => first - second);
}

function drawSlider(plan) {
  const slider = byId("network-slider");
  byId("network-slide").hidden = !plan;
  if (!plan || sliding) return;
  stops = stopsFor(plan);
  slider.max = stops.length - 1;
  slider.value = Math.max(stops.indexOf(grid().budget), 0);
  slider.ariaValueText = money(stops[slider.value]);
  byId("network-slider-end").textContent = money(stops.at(-1));
}

function slide({ type, target }) {
  const budget = stops[target.value];
  target.ariaValueText = money(budget);
  budgetField.querySelector("input").value = budget;
  byId("network-planned").classList.add("stale");
  clearTimeout(sliding);
  const settle = reporting(() => {
    sliding = null;
    return workspace.edit((study) => (study.grid.budget = budget));
  });
  // A drag that comes back to where it began ends with no change event.
  sliding = setTimeout(settle, type === "change" ? SETTLE_MS : 4 * SETTLE_MS);
}

function verdicts({ plan, provenance }, summary) {
  const { outcome, purchases } = plan;
  const found = [];
  if (outcome?.is_optimal) found.push(["good", purchases.length ? "Proven best: no plan within this budget saves more energy, whether or not that pays." : "No upgrade within this budget removes any risk."]);
  else if (outcome) {
    const hasGap = outcome.saved_bound_mwh_per_year > mwh(outcome.saved);
    found.push(["warned", `Not proven best.${hasGap ? ` The best plan may save up to about ${significant(outcome.saved_bound_mwh_per_year)} MWh a year.` : ""}`]);
  }
  if (summary.beyond_added_text) found.push(["good", summary.beyond_added_text]);
  const invented = run.latest.study.grid.upgrades.filter(hasOfferedPrice).map(({ name }) => name);
  if (invented.length) found.push(["warned", `The price of ${invented.join(", ")} is illustrative.`]);
  return [...found, ...provenance.approximations.map((text) => ["warned", `Approximation: ${text}.`])];
}

const doesNotPay = (purchase) => Number(purchase.benefit_cost_ratio) < 1;

function drawLosses({ purchases, outcome, paying_budget: paying }, summary) {
  const [losing, offer] = [purchases.filter(doesNotPay).length, byId("network-pay")];
  byId("network-losses").hidden = !losing;
  byId("network-losing").textContent = `${losing} of ${countOf(purchases.length, "purchase")} ${losing === 1 ? "does not pay for itself" : "do not pay for themselves"}.`;
  byId("network-paying").textContent = summary.paying_text ?? "";
  offer.hidden = !(paying > 0 && paying < outcome.price);
  offer.textContent = offer.hidden ? "" : `Plan for ${money(paying)}`;
  offer.onclick = reporting(() => {
    if (!run.isRiskCurrent) throw new Error("Run the study again.");
    budgetField.querySelector("input").focus();
    return workspace.edit((study) => (study.grid.budget = paying));
  });
}

function purchaseRow(item) {
  const place = element("button", { className: "quiet", onclick: () => openSubstation(item.substation) }, item.place);
  const ratio = numberCell(significant(item.benefit_cost_ratio, 3));
  if (doesNotPay(item)) ratio.append(element("mark", {}, "does not pay"));
  return element("tr", {}, element("td", {}, element("strong", {}, item.upgrade), element("br"), place), numberCell(money(item.price)),
    numberCell(significant(mwh(item.saved))), numberCell(money(item.saved.cost_per_year)), ratio);
}

function drawResult({ result: { grid: result }, summary }) {
  const { outcome, purchases, candidates, benefit_cost_ratio: ratio, present_worth_factor: factor } = result.plan;
  byId("network-plan-title").textContent = outcome ? `The plan for ${money(outcome.budget)}` : "With no budget, each purchase by itself";
  showFigures(byId("network-plan-totals"), !outcome ? [] : [
    ["Spent", money(outcome.price), `on ${countOf(purchases.length, "purchase")}`],
    ["Saves", `${significant(mwh(outcome.saved))} MWh/year`, `worth ${rounded(outcome.saved.cost_per_year)} a year`],
    ["Total that remains", `${significant(mwh(outcome.remaining))} MWh/year`, `of ${significant(mwh(result.total))}`],
    ["Benefit to cost", ratio === undefined ? "–" : significant(ratio, 3), Number(ratio) < 1 ? "the plan does not pay" : ""],
  ]);
  drawLosses(result.plan, summary);
  byId("network-verdicts").replaceChildren(...verdicts(result, summary).map(([className, text]) => element("li", { className }, text)));
  const listed = outcome ? purchases : candidates.slice(0, CANDIDATES_SHOWN);
  byId("network-purchases").tBodies[0].replaceChildren(...listed.map(purchaseRow));
  byId("network-purchases").parentElement.hidden = !listed.length;
  const order = outcome ? "Each saving adds to those above it." : "These save most, each with nothing else bought.";
  byId("network-plan-note").textContent = listed.length ? `${order} Benefit to cost is the yearly saving × ${significant(factor)} over the price.` : "";
  showDrawing(byId("network-curve"), summary.budget_chart_html);
}

export function drawPlan() {
  const hasUpgrades = Boolean(grid().upgrades?.length);
  const plan = hasUpgrades ? run.latest?.result.grid.plan : undefined;
  if (!sliding) budgetField.refresh();
  byId("network-budget-box").hidden = !hasUpgrades && grid().budget === undefined;
  drawSlider(plan);
  byId("network-no-plan").hidden = Boolean(plan);
  byId("network-no-plan").textContent = hasUpgrades ? "Run the study to see what to buy." : "Add an upgrade to get a plan.";
  byId("network-planned").hidden = !plan;
  byId("network-planned").classList.toggle("stale", !run.isCurrent || Boolean(sliding));
  if (plan && shown !== run.latest) drawResult((shown = run.latest));
}

// Whether the slider shows a budget that the study has yet to get.
export const isSliding = () => Boolean(sliding);

export function startPlan() {
  budgetField = studyField({ label: "Budget", path: "grid.budget", placeholder: "None" });
  byId("network-budget").append(budgetField);
  byId("network-slider").oninput = byId("network-slider").onchange = slide;
}
