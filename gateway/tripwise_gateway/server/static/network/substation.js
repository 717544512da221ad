// One substation: each outcome there, with its one-line drawing. They are those of the study as it was run.

import { call } from "../api.js";
import { byId, element } from "../dom.js";
import { money, significant } from "../figures.js";
import { capital, countOf, mwh, showDrawing, showFigures, withArrowKeys } from "./parts.js";
import { patiently } from "./reading.js";
import { run } from "./run.js";

let place = 0;
let asking = null;

const substations = () => run.latest.result.grid.substations;
const failuresOf = ({ causes }) => causes.map((cause) => run.latest.summary.cause_names[cause]).join(" and ") || "nothing";
const isShared = (outcome) => significant(outcome.own_mwh_per_year, 3) !== significant(mwh(outcome.added), 3);

export function substationFacts(own) {
  const { added, voltage_kv: voltage, load_mw: load, main_cause: cause } = substations()[own];
  const mostly = run.latest.summary.cause_names[cause] ? `, most by ${run.latest.summary.cause_names[cause]}` : "";
  const risk = mwh(added) ? `Its protection adds ${significant(mwh(added))} MWh and ${money(added.cost_per_year)} a year${mostly}.` : "Its protection adds no risk.";
  return `Rank ${own + 1} of ${substations().length.toLocaleString("en")}. ${voltage ? `${significant(voltage)} kV, ` : ""}${significant(load)} MW of load. ${risk}`;
}

export function openSubstation(name) {
  place = substations().findIndex((item) => item.name === name);
  byId("network-substation-name").textContent = name;
  byId("network-substation-facts").textContent = substationFacts(place);
  byId("network-previous").ariaDisabled = String(place === 0);
  byId("network-next").ariaDisabled = String(place === substations().length - 1);
  byId("network-element").replaceChildren(element("option", { value: "" }, "Faults anywhere on it"));
  const isOpening = !byId("network-substation").open;
  if (isOpening) byId("network-substation").showModal();
  if (isOpening) byId("network-close").focus();
  return fetchOutcomes(0, isOpening);
}

function tell(text, isCaution = false) {
  const state = byId("network-substation-state");
  Object.assign(state, { textContent: text, hidden: !text });
  state.classList.toggle("caution", isCaution);
}

async function fetchOutcomes(start, takesFocus) {
  asking?.abort();
  const { signal } = (asking = new AbortController());
  const [list, filter] = [byId("network-outcomes"), byId("network-element")];
  if (!start) {
    list.replaceChildren();
    byId("network-outcome").hidden = true;
    byId("network-outcome-count").textContent = "Working them out…";
  }
  tell(run.isRiskCurrent ? "" : "Out of date: these are the outcomes of the study as it was run.", true);
  const { study, result } = run.latest;
  const body = { study, provenance: { catalog_entries: result.grid.provenance.catalog_entries }, name: substations()[place].name, element: filter.value, start };
  let found;
  try {
    found = await patiently(() => call("POST", "/web/network:substation", body, signal), signal);
  } catch (error) {
    if (signal.aborted) return;
    byId("network-outcome-count").textContent = "";
    tell(capital(error.message), true);
    return;
  }
  if (signal.aborted) return;
  if (filter.length === 1) filter.append(...found.elements.map((name) => element("option", { value: name }, capital(name))));
  byId("network-outcome-count").textContent = countOf(found.count, "outcome");
  if (!found.count) return tell("Nothing faults or trips at this substation.");
  list.querySelector(".more")?.parentElement.remove();
  list.append(...found.outcomes.map((outcome) => outcomeRow(outcome, found.legend_html)));
  const [first, listed] = [list.children[start].firstChild, list.children.length];
  if (listed < found.count) list.append(element("li", {}, element("button", { className: "more", tabIndex: -1, onclick: () => fetchOutcomes(listed, true) }, "Show more")));
  first.tabIndex = 0;
  first.click();
  if (takesFocus) first.focus();
}

function outcomeRow(outcome, legend) {
  const failure = outcome.causes.length ? `${capital(failuresOf(outcome))}${isShared(outcome) ? ", here and elsewhere" : ""}` : "Cleared correctly";
  const lost = outcome.lost_load_mw > 1e-6 ? `${significant(outcome.lost_load_mw)} MW lost` : "no load lost";
  const button = element("button", { tabIndex: -1 },
    element("span", { className: "name" }, capital(outcome.element), element("small", {}, `${failure}; ${lost}`)),
    element("span", { className: "number" }, outcome.causes.length ? significant(outcome.own_mwh_per_year, 3) : "–"));
  button.onclick = button.onfocus = () => {
    if (button.ariaCurrent) return;
    for (const other of byId("network-outcomes").querySelectorAll("[aria-current]")) other.ariaCurrent = null;
    button.ariaCurrent = "true";
    drawOutcome(outcome, legend);
  };
  return element("li", {}, button);
}

function drawOutcome(outcome, legend) {
  const isFalseTrip = outcome.causes.includes("GRID_CAUSE_FALSE_TRIP");
  const [lost, disconnected] = [outcome.lost_load_mw, outcome.disconnected_mw].map((mw) => significant(mw > 1e-6 ? mw : 0));
  const hasLevels = run.latest.result.grid.load_levels.length > 1;
  byId("network-outcome").hidden = false;
  byId("network-sentence").textContent = outcome.sentence;
  showFigures(byId("network-outcome-figures"), [
    ["Faulted", isFalseTrip ? "Nothing" : capital(outcome.element)],
    ["What failed", capital(failuresOf(outcome)), `${significant(outcome.frequency_per_year, 3)} times a year`],
    [hasLevels ? "Lost at the heaviest load" : "Load lost", `${lost} MW`, lost === "0" ? "" : `${disconnected} MW disconnected`],
    ["Adds", `${significant(mwh(outcome.added), 3)} MWh/year`, isShared(outcome) ? "shared with another substation" : ""],
  ]);
  showDrawing(byId("network-one-line"), outcome.html + legend);
  byId("network-opened-title").textContent = outcome.opened_breakers.length ? `Breakers that open (${outcome.opened_breakers.length})` : "No breaker opens";
  byId("network-opened").replaceChildren(...outcome.opened_breakers.map((name) => element("li", {}, capital(name))));
}

export function startSubstation() {
  const step = (by) => () => substations()[place + by] && openSubstation(substations()[place + by].name);
  byId("network-previous").onclick = step(-1);
  byId("network-next").onclick = step(1);
  byId("network-close").onclick = () => byId("network-substation").close();
  byId("network-substation").onclose = () => byId("network-substation").open || asking?.abort();
  byId("network-element").onchange = () => fetchOutcomes(0, false);
  withArrowKeys(byId("network-outcomes"));
  // The open substation belongs to one result, and a modal dialog in a hidden view would block the page.
  run.addEventListener("finish", () => byId("network-substation").close());
  addEventListener("hashchange", () => byId("network-substation").close());
}
