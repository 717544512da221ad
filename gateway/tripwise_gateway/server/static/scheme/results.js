// One scheme's outcomes, its block diagram, its weak points, and what they rest on.

import { byId, counted, element } from "../dom.js";
import { percent, probabilityColumn, rounded, significant, withExactness } from "../figures.js";
import { workspace } from "../workspace.js";
import { keepingFocus, keyed } from "./controls.js";

const LISTED = 6;

export const isFrequency = (outcome) => outcome.result_field.endsWith("_per_year");
export const outcomesOf = (scheme, vocabulary) => vocabulary.outcomes.filter((outcome) => scheme?.[outcome.result_field] !== undefined);
export const topOf = (result, scheme, outcome) => result.top_events.find(({ name }) => name === `${scheme.name}/${outcome.gate}`);

// {unit, text(value)} for one outcome of these schemes.
export function columnOf(outcome, schemes) {
  if (isFrequency(outcome)) return { unit: "a year", text: (value) => significant(value, 3) };
  return probabilityColumn(schemes.map((scheme) => scheme[outcome.result_field] ?? 0), 5);
}

// The engine's comparison with the first scheme, in words.
export function change(top) {
  const improvement = top?.standing?.improvement;
  if (improvement === undefined || top.standing.baseline === top.name) return null;
  if (Math.abs(improvement) < 1e-9) return element("small", {}, "no change");
  const words = improvement > 0 ? `${percent(improvement)} better` : `${significant(-100 * improvement, 3)}% worse`;
  return element("small", { className: improvement > 0 ? "better" : "worse" }, words);
}

export function drawOutcomes({ result, scheme, outcome: shown, vocabulary, choose }) {
  const outcomes = outcomesOf(scheme, vocabulary);
  const tile = (outcome) => {
    const [top, { unit, text }] = [topOf(result, scheme, outcome), columnOf(outcome, [scheme])];
    const figure = withExactness(text(scheme[outcome.result_field]), (top ?? result.provenance).exactness);
    const years = isFrequency(outcome) && Number.isFinite(top?.mean_time_between_years) && top.mean_time_between_years;
    const compared = change(top);
    if (compared) compared.title = `Against ${result.schemes[0].name}`;
    const properties = { title: outcome.help, ariaPressed: String(outcome === shown), onclick: () => choose({ outcome: outcome.name }) };
    return keyed(outcome.name, element("button", properties, element("span", {}, outcome.title),
      element("span", {}, element("b", {}, figure), " ", element("small", {}, unit)),
      years ? element("small", {}, `once in ${rounded(years)} years`) : "", compared ?? ""));
  };
  // Redundancy trades one kind of failure against the other, so a figure that is missing must be seen to be.
  const falseTrips = vocabulary.outcomes.find(isFrequency);
  const { outcomes: asked = [], trees } = workspace.study.protection;
  const reason = result.provenance.assumptions.find((note) => note.startsWith("False trips are not"))
    ?? (asked.length || trees?.top ? "The study does not ask for them. The outcomes are chosen under Defaults." : "No device here can cause one.");
  const missing = !outcomes.includes(falseTrips) && element("div", { className: "missing" }, element("span", {}, falseTrips.title), element("small", {}, reason));
  keepingFocus(byId("scheme-outcomes"), () => [...outcomes.map(tile), missing]);
}

export function drawWeakPoints({ scheme, outcome, weak, reveal }) {
  byId("scheme-heading").replaceChildren(`${scheme.name}: ${outcome.title.toLowerCase()} `, element("small", {}, outcome.help));
  keepingFocus(byId("scheme-diagram"), () => {
    // The engine draws it, and escapes all text.
    const drawn = element("div", { innerHTML: weak.diagram });
    drawn.querySelectorAll("g.block").forEach((block, place) => {
      const go = () => reveal({ ...block.dataset });
      const name = [block.querySelector("title").textContent, block.dataset.terminal].filter(Boolean).join(", at ");
      Object.assign(keyed(`block-${place}`, block), { role: "button", tabIndex: 0, ariaLabel: name, onclick: go });
      block.onkeydown = (event) => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        go();
      };
    });
    return [drawn];
  });
  const points = weak.single_points.map((point, place) => {
    return [point.kind ? keyed(`point-${place}`, element("button", { className: "quiet", onclick: () => reveal(point) }, point.words)) : point.words, point.share];
  });
  const title = points.length ? `${counted(points.length, "single point")} of failure` : "No single point of failure";
  const [weakest] = weak.parts;
  byId("scheme-summary").textContent = `${title}.${weakest ? ` The weakest part is ${weakest.part}: a perfect one would take off ${percent(weakest.share)}.` : ""}`;
  drawShares(byId("scheme-points"), title, points.length ? `Each is enough by itself${isFrequency(outcome) ? "" : "; with its share of the figure"}.` : "No one failure is enough.", points);
  drawShares(byId("scheme-parts"), "The weakest parts", "What a perfect part would take off the figure.", weak.parts.map(({ part, share }) => [part, share]));
}

function drawShares(root, title, note, rows) {
  const row = ([name, share]) => {
    const bar = element("span", { className: "share" });
    bar.style.width = `${Math.min(1, share ?? 0) * 100}%`;
    return element("li", {}, element("span", {}, name), element("span", { className: "number" }, share === null ? "" : percent(share)), bar);
  };
  const open = root.querySelector("details")?.open ?? false;
  keepingFocus(root, () => [
    element("h4", {}, title), element("small", {}, note), element("ul", {}, ...rows.slice(0, LISTED).map(row)),
    rows.length > LISTED && element("details", { open }, keyed("more", element("summary", {}, `${rows.length - LISTED} more`)), element("ul", {}, ...rows.slice(LISTED).map(row))),
  ]);
}

// Top events that the study builds on the schemes' outcomes.
export function drawOwnTops(root, result, vocabulary) {
  const derived = new Set(result.schemes.flatMap(({ name }) => vocabulary.outcomes.map(({ gate }) => `${name}/${gate}`)));
  const tops = result.top_events.filter(({ name }) => !derived.has(name));
  const item = (top) => {
    const byFrequency = top.measure === "TOP_MEASURE_FREQUENCY";
    const value = byFrequency ? top.frequency_per_year : top.mean_probability ?? top.probability;
    const text = value === undefined ? "only a range, given in the report" : withExactness(significant(value), top.exactness);
    return element("li", {}, `${top.name}: `, element("b", {}, text), byFrequency ? " a year" : "");
  };
  root.hidden = !tops.length;
  root.replaceChildren(element("h4", {}, "The study's own top events"), element("ul", {}, ...tops.map(item)));
}

export function drawAssumptions(root, { result }) {
  const { assumptions, approximations, truncations, tables } = result.provenance;
  const rows = tables.flatMap((table) => [
    ...table.left_out.map(({ reason, row_count: count }) => `Left out, ${counted(count, "row")}: ${reason}`),
    ...table.defaults.map(({ reason, row_count: count }) => `Filled in, ${counted(count, "row")}: ${reason}`),
  ]);
  const notes = [
    ...approximations, ...truncations, ...rows, ...assumptions,
    result.mission_time_hours !== undefined && "The figures are means over the mission time.",
  ].filter(Boolean);
  root.replaceChildren(element("h4", {}, "What the figures rest on"), element("ul", {}, ...notes.map((note) => element("li", {}, note))));
}
