// The main values of the study, beside what it assumes where they are not given.

import { byId, element } from "../dom.js";
import { durationText, fractionText, numberText, quantityText } from "../figures.js";
import { field, setField } from "../form.js";
import { workspace } from "../workspace.js";
import { loadLevels } from "./load-levels.js";
import { countOf, redraw } from "./parts.js";
import { reading } from "./reading.js";
import { run } from "./run.js";
import { KINDS, ROLES, grid, putAt, studyField, valueAt } from "./study.js";

const withUnit = (path) => (value) => quantityText(path, value);
const named = (prefix, names) => Object.entries(names).map(([key, text]) => [key && `${prefix}_${key}`, text]);
const ARRANGEMENTS = named("BUS_ARRANGEMENT", {
  "": "Single bus, by default", SINGLE: "Single bus", SECTIONALISED: "Sectionalised", RING: "Ring",
  BREAKER_AND_A_HALF: "Breaker-and-a-half", DOUBLE_BREAKER: "Double breaker",
});
const RATINGS = named("GRID_RATING", { "": "Normal, by default", NORMAL: "Normal", SHORT_TERM: "Short-term", EMERGENCY: "Emergency", NONE: "No limits" });
const [PER_YEAR, PER_LENGTH] = ["grid.lines.faults.fault_rate_per_year", "grid.lines.faults.fault_rate_per_km_year"];

// Paths are within `grid`. A field of one `kind` of study is hidden in the other, unless it has a value.
const GROUPS = {
  Consequences: [
    { label: "Value of lost load", path: "value_of_lost_load_per_mwh", unit: "/MWh" },
    { label: "Switching time", path: "switching_time_hours" },
    { label: "Branch ratings", path: "rating", options: RATINGS },
    { label: "Generators may rise by", path: "ramp_up", text: fractionText, placeholder: "No limit" },
  ],
  Faults: [
    { label: "Line fault rate", path: "lines.faults.fault_rate_per_year", unit: "/year", rival: PER_LENGTH },
    { label: "Transformer fault rate", path: "transformers.faults.fault_rate_per_year", unit: "/year" },
    { label: "Bus fault rate", path: "buses.faults.fault_rate_per_year", unit: "/year" },
    { label: "Line repair time", path: "lines.faults.repair_time_hours" },
    { label: "Transformer repair time", path: "transformers.faults.repair_time_hours" },
    { label: "Bus repair time", path: "buses.faults.repair_time_hours" },
    { label: "Or line faults by length", path: "lines.faults.fault_rate_per_km_year", rival: PER_YEAR, placeholder: "Not given" },
  ],
  Protection: [
    { label: "Bus arrangement", path: "substations.arrangement", options: ARRANGEMENTS },
    { label: "Batteries in a substation", path: "substations.batteries" },
    { label: "Relay systems", path: "figures.relays", kind: "plain" },
    { label: "Relaying failure probability", path: "figures.relaying", kind: "plain" },
    { label: "Stuck breaker probability", path: "figures.breaker", kind: "plain" },
    { label: "DC supply failure probability", path: "substations.dc_supply", kind: "plain" },
    { label: "Relay common cause", path: "figures.common_cause", kind: "plain", text: fractionText, placeholder: "None" },
    { label: "Overtrip probability", path: "figures.overtrip", kind: "plain", placeholder: "None" },
    { label: "False trip rate", path: "figures.false_trip_rate_per_year", unit: "/year", kind: "plain", placeholder: "None" },
    { label: "Relays at a terminal", path: "protection.equipment.relays.count", kind: "described", placeholder: "Not given" },
    { label: "Trip coils", path: "protection.equipment.trip_coils.count", kind: "described", placeholder: "Not given" },
    { label: "Test interval", path: "protection.equipment.test_interval_hours", kind: "described", text: durationText, placeholder: "As in the catalog" },
  ],
};
const SHOWN_ELSEWHERE = ["case", "table_buses", "load_levels", "upgrades", "budget", "life_years", "discount_rate"];
const fields = [];
let kindChoice = null;

export function valueField({ path, kind, text = withUnit(path), ...properties }) {
  const usual = valueAt(reading.choices.defaults, path);
  const placeholder = usual === undefined || properties.options ? {} : { placeholder: `${text(usual)}, by default` };
  return Object.assign(studyField({ path: `grid.${path}`, text, ...placeholder, ...properties }), { kind, ownPath: path });
}

// The other kind's values go, and an offered upgrade becomes its counterpart at the same price.
export function changeKind(kind) {
  const [leaving, arriving] = kind === "plain" ? ["protection", "figures"] : ["figures", "protection"];
  const offers = reading.choices.upgrades[kind];
  return workspace.edit(({ grid: own }) => {
    for (const path of ["", "lines.", "transformers.", "buses."]) putAt(own, `${path}${leaving}`, "");
    for (const key of kind === "plain" ? ["battery_part", "battery_monitored"] : ["dc_supply", "dc_common_cause"]) putAt(own, `substations.${key}`, "");
    own[arriving] ??= {};
    for (const upgrade of own.upgrades ?? []) {
      const offer = offers.find(({ name }) => name === upgrade.name);
      if (!offer) continue;
      delete upgrade[leaving];
      Object.assign(upgrade, structuredClone(offer[arriving] ? { [arriving]: offer[arriving] } : {}));
    }
  });
}

function build() {
  kindChoice = field({ label: "It is given as", options: Object.entries(KINDS), onChange: changeKind });
  const groups = Object.entries(GROUPS).map(([title, own]) => [title, own.map(valueField)]);
  const heading = [
    studyField({ label: "Title", path: "title", text: (value) => value ?? "" }),
    studyField({ label: "Mark the report as illustrative", path: "illustrative", isSwitch: true }),
  ];
  const levels = loadLevels();
  const group = ([title, own]) => {
    return element("fieldset", { className: "fields" }, element("legend", {}, title), ...(title === "Protection" ? [kindChoice] : []), ...own);
  };
  fields.push(...groups.flatMap(([, own]) => own), levels, ...heading);
  byId("network-values").append(
    element("p", { className: "note" }, "These hold wherever the tables give nothing. The default figures are illustrative."),
    ...groups.map(group), levels, group(["Report", heading]));
}

// What no field shows, in words.
function keptUnseen() {
  const { grid: whole, format_version, title, description, illustrative, project, author, reviewer, revision, sweep, experiment, ...others } = structuredClone(workspace.study);
  for (const path of [...SHOWN_ELSEWHERE, ...fields.map((made) => made.ownPath).filter(Boolean)]) putAt(whole, path, "");
  for (const role of Object.keys(ROLES)) {
    for (const key of ["file", "sheet", "read_as", "columns", "rows"]) putAt(whole, role === "bus_table" ? [role, key] : [role, "table", key], "");
    for (const key of ["headers", "other_columns"]) putAt(whole, [role, key], "");
  }
  const variation = sweep || experiment ? [`${sweep ? "a sweep" : "an experiment"}, which this view keeps but does not run`] : [];
  return [...variation, ...leaves({ ...whole, ...others })];
}

// As "lines protection type: pott".
export function leaves(value, names = []) {
  const name = names.filter((own) => !["equipment", "faults", "station", "table", "count"].includes(own)).join(" ").replaceAll("_", " ");
  const plain = (item) => (typeof item === "number" ? numberText(item) : String(item).replace(/^(BUS_ARRANGEMENT|SCHEME_TYPE|GRID_ELEMENT_TYPE|SCOPE|DECIMAL_MARK)_(\w+)$/, (all, prefix, rest) => rest.toLowerCase().replaceAll("_", " ")));
  if (Array.isArray(value)) return [`${name}: ${typeof value[0] === "object" ? value.map((item) => item.name).filter(Boolean).join(", ") || countOf(value.length, "item") : value.map(plain).join(", ")}`];
  if (typeof value !== "object") return [`${name}: ${plain(value)}`];
  return Object.entries(value).flatMap(([key, inner]) => leaves(inner, [...names, key]));
}

export function drawAssumptions() {
  if (!fields.length) build();
  setField(kindChoice, reading.kind);
  for (const made of fields) {
    made.refresh();
    made.hidden = Boolean(made.kind) && made.kind !== reading.kind && valueAt(grid(), made.ownPath) === undefined;
    if (!made.kind) continue;
    const overruling = ["lines", "transformers", "buses"].filter((section) => valueAt(grid()[section], made.ownPath) !== undefined);
    made.querySelector("small").textContent = overruling.length ? `The study's own value comes first for ${overruling.join(", ")}.` : "";
  }
  const kept = keptUnseen();
  byId("network-kept-box").hidden = !kept.length;
  redraw(byId("network-kept"), kept, () => kept.map((text) => element("li", {}, text)));
  const assumed = run.isRiskCurrent ? run.latest.result.grid.provenance.assumptions : reading.found.assumptions ?? [];
  let note = "From the result, those that matter most first.";
  if (!run.isRiskCurrent) note = assumed.length || !reading.isCurrent ? "A run ranks these by the risk that rests on each." : "These are listed once the study has no errors.";
  byId("network-assumed-note").textContent = note;
  byId("network-assumed").ariaBusy = String(!run.isRiskCurrent && !reading.isCurrent);
  redraw(byId("network-assumed"), assumed, () => assumed.map((text) => element("li", {}, text)));
}
