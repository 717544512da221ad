// What can be bought, and at what price. The prices that are offered are invented, and say so until they are changed.

import { byId, element, reporting } from "../dom.js";
import { fractionText, money, quantityText } from "../figures.js";
import { leaves, valueField } from "./assumptions.js";
import { keyed, redraw } from "./parts.js";
import { reading } from "./reading.js";
import { editAndFocus, grid, putAt, studyField } from "./study.js";

const FIRST_BUDGET = 200_000;
let terms = null;

const offers = () => reading.choices.upgrades[reading.kind];

// What it changes, apart from the numbers that have fields.
function effectOf(upgrade) {
  const effect = structuredClone(upgrade);
  for (const path of ["name", "price", "price_per_connection", "figures.breaker", "when.min_voltage_kv"]) putAt(effect, path, "");
  return leaves(effect).map((text) => text.replace(/^(figures|protection) /, "")).sort();
}

export const hasOfferedPrice = (upgrade) => offers().some((offer) => {
  const isSameExtra = offer.price_per_connection && offer.price_per_connection === upgrade.price_per_connection;
  return offer.name === upgrade.name && (offer.price === upgrade.price || isSameExtra);
});

function add(offer) {
  return editAndFocus((study) => {
    if (!study.grid.upgrades?.length) study.grid.budget ??= FIRST_BUDGET;
    (study.grid.upgrades ??= []).push(structuredClone(offer));
    study.illustrative = true;
  }, () => byId("network-upgrades").lastElementChild?.querySelector("input"));
}

function remove(name) {
  return editAndFocus(({ grid: own }) => {
    own.upgrades = own.upgrades.filter((upgrade) => upgrade.name !== name);
    if (!own.upgrades.length) for (const key of ["upgrades", "budget", "life_years", "discount_rate"]) delete own[key];
  }, () => byId("network-offers").querySelector("button"));
}

function card(upgrade, place) {
  const path = `grid.upgrades[${place}]`;
  const numberField = (label, key, properties) => {
    const made = studyField({ label, path: `${path}.${key}`, ariaLabel: `${label} of ${upgrade.name}`, ...properties });
    keyed(`${key} ${upgrade.name}`, made.querySelector("input"));
    return made;
  };
  const voltage = { unit: "kV", placeholder: "Any", text: (value) => quantityText("min_voltage_kv", value) };
  const fields = [numberField("Price", "price"), numberField("Least voltage", "when.min_voltage_kv", voltage)];
  if (upgrade.station?.arrangement || upgrade.price_per_connection !== undefined) fields.push(numberField("Price per connection", "price_per_connection"));
  if (upgrade.figures?.breaker !== undefined) fields.push(numberField("Then sticks with probability", "figures.breaker"));
  const mark = element("mark", {}, "illustrative price");
  const removal = element("button", { className: "quiet", ariaLabel: `Remove ${upgrade.name}`, onclick: reporting(() => remove(upgrade.name)) }, "Remove");
  const problem = element("div", {}, element("small", { className: "problem" }));
  problem.dataset.path = path;
  const made = element("div", { className: "upgrade" },
    element("div", { className: "head" }, element("strong", {}, upgrade.name ?? ""), mark, keyed(`remove ${upgrade.name}`, removal)),
    element("small", { className: "note" }, effectOf(upgrade).join("; ")), problem, element("div", { className: "fields" }, ...fields));
  made.refresh = () => {
    mark.hidden = !hasOfferedPrice(grid().upgrades[place]);
    for (const own of fields) own.refresh();
  };
  return made;
}

export function drawUpgrades() {
  const upgrades = grid().upgrades ?? [];
  byId("network-no-upgrades").hidden = upgrades.length > 0;
  redraw(byId("network-upgrades"), upgrades.map((upgrade) => [upgrade.name, effectOf(upgrade), "price_per_connection" in upgrade, upgrade.figures?.breaker === undefined]), () => upgrades.map(card));
  for (const made of byId("network-upgrades").children) made.refresh();
  const others = offers().filter((offer) => !upgrades.some(({ name }) => name === offer.name));
  redraw(byId("network-offers"), others, () => others.map((offer) => {
    const price = `${money(offer.price)}${offer.price_per_connection ? "+" : ""}, illustrative`;
    return keyed(offer.name, element("button", { ariaLabel: `Add ${offer.name}`, ariaDescription: price, onclick: reporting(() => add(offer)) }, `+ ${offer.name}`, element("small", {}, price)));
  }));
  if (!terms) {
    terms = [valueField({ label: "Life of an upgrade", path: "life_years", unit: "years" }), valueField({ label: "Discount rate", path: "discount_rate", text: fractionText })];
    byId("network-money").append(...terms);
  }
  for (const made of terms) made.refresh();
  byId("network-money").hidden = !upgrades.length && grid().life_years === undefined && grid().discount_rate === undefined;
}
