// The result: its totals, the map with its ranked list, and the finding in words.

import { byId, element } from "../dom.js";
import { money, rounded, significant } from "../figures.js";
import { listProblems } from "../form.js";
import { NetworkMap } from "./map.js";
import { capital, countOf, mwh, numberCell, showFigures, withArrowKeys } from "./parts.js";
import { run } from "./run.js";
import { openSubstation, substationFacts } from "./substation.js";

const ROWS_AT_ONCE = 100;

let map = null;
let shown = null;

const substations = () => shown.result.grid.substations;

function drawTotals({ added, correct_clearing: correct, total, counts, added_bound_mwh_per_year: bound, provenance }) {
  const isShort = Number(counts.unsolved_outages) > 0 || significant(bound) !== significant(mwh(added));
  const mark = provenance.exactness === "EXACTNESS_APPROXIMATE" || provenance.approximations.length && provenance.exactness !== "EXACTNESS_EXACT" ? "≈ " : isShort ? "≥ " : "";
  const figure = (risk, own = "") => [`${own}${significant(mwh(risk))} MWh/year`, `costs ${rounded(risk.cost_per_year)} a year`];
  const [energy, cost] = figure(added, mark);
  showFigures(byId("network-totals"), [
    ["Added by protection failures", energy, isShort ? `${cost}; at most ${significant(bound)} MWh` : cost],
    ["With correct clearing", ...figure(correct, Number(counts.unsolved_outages) ? "≥ " : "")],
    ["Total not supplied", ...figure(total, mark)],
    ["Not cleared correctly", `${significant(counts.failed_clearings_per_year, 3)} faults/year`, `of ${significant(counts.faults_per_year)}`],
  ]);
}

function drawLegend({ legend, lines }, hasPlan) {
  const item = (className, style, text) => {
    const sample = element("i", { className });
    Object.assign(sample.style, style);
    return element("span", {}, sample, text);
  };
  byId("network-legend").replaceChildren(
    element("p", {}, element("strong", {}, "Added MWh/year"), ...Object.entries(legend).map(([background, text]) => item("disc", { background }, text)),
      hasPlan ? item("frame", {}, "in the plan") : ""),
    element("p", {}, ...lines.map((line) => item("line", { borderTop: `${Math.max(line.width, 1.5)}px solid ${line.colour}` }, line.name)),
      element("span", {}, "A larger disc adds more risk. Positions are not geography.")));
}

function matches() {
  const wanted = byId("network-search").value.trim().toLowerCase();
  const isExact = ({ name, buses }) => [name, ...buses].some((own) => own.toLowerCase() === wanted.replace(/^bus\s+/, "") || own.toLowerCase() === wanted);
  const places = [...substations().keys()];
  const exact = places.filter((place) => wanted && isExact(substations()[place]));
  const partly = places.filter((place) => [substations()[place].name, ...substations()[place].buses].some((own) => own.toLowerCase().includes(wanted)));
  return [...new Set([...exact, ...partly])];
}

function rankedRow(place) {
  const item = substations()[place];
  const button = element("button", { tabIndex: -1, onclick: () => openSubstation(item.name), onfocus: () => map.mark(place) });
  const disc = element("i", { className: "disc" });
  disc.style.background = shown.map.discs[place].colour;
  button.append(element("span", { className: "rank" }, String(place + 1)), disc,
    element("span", { className: "name" }, item.name, element("small", {}, shown.summary.cause_names[item.main_cause])),
    element("span", { className: "number" }, significant(mwh(item.added), 3)));
  return element("li", {}, button);
}

function drawRanking(count = ROWS_AT_ONCE) {
  const [list, found] = [byId("network-ranked"), matches()];
  const whole = countOf(substations().length, "substation");
  byId("network-found").textContent = found.length < substations().length ? `${found.length.toLocaleString("en")} of ${whole}` : whole;
  list.replaceChildren(...found.slice(0, count).map(rankedRow));
  const more = () => {
    drawRanking(2 * count);
    list.children[count].firstChild.focus();
  };
  if (found.length > count) list.append(element("li", {}, element("button", { className: "more", tabIndex: -1, onclick: more }, "Show more")));
  if (found.length) list.firstChild.firstChild.tabIndex = 0;
  return found;
}

function point(place, { clientX, clientY }) {
  const [tip, frame] = [byId("network-tip"), byId("network-map").getBoundingClientRect()];
  tip.hidden = place < 0;
  byId("network-map").classList.toggle("pointing", place >= 0);
  if (place < 0) return;
  tip.replaceChildren(element("strong", {}, substations()[place].name), element("br"), substationFacts(place));
  const [left, top] = [clientX - frame.left, clientY - frame.top];
  tip.style.left = `${Math.max(0, left + tip.offsetWidth + 14 > frame.width ? left - tip.offsetWidth - 14 : left + 14)}px`;
  tip.style.top = `${Math.min(top + 14, frame.height - tip.offsetHeight)}px`;
}

function drawResult({ result: { grid: result }, summary, map: geometry }) {
  drawTotals(result);
  const bought = new Set(result.plan?.purchases.map((item) => item.substation));
  const planned = new Set([...result.substations.keys()].filter((place) => bought.has(result.substations[place].name)));
  map.show(geometry, result.substations.map(({ name }) => name), planned);
  drawLegend(geometry, planned.size > 0);
  drawRanking();
  byId("network-answer").replaceChildren(...summary.answer.map((text) => element("p", {}, text)));
  byId("network-causes").tBodies[0].replaceChildren(...result.causes.map((item) => element("tr", {},
    element("td", {}, capital(summary.cause_names[item.cause])), numberCell(significant(mwh(item.added))),
    numberCell(money(item.added.cost_per_year)), numberCell(significant(item.frequency_per_year, 3)))));
  const { warnings, approximations, truncations } = result.provenance;
  listProblems(byId("network-cautions"), [], [...warnings, ...[...approximations, ...truncations].map((message) => ({ message: capital(message) }))]);
}

export function drawRisk() {
  byId("network-no-result").hidden = Boolean(run.latest);
  byId("network-result").hidden = !run.latest;
  byId("network-result").classList.toggle("stale", !run.isRiskCurrent);
  byId("network-answer").classList.toggle("stale", run.isRiskCurrent && !run.isCurrent);
  if (run.latest && shown !== run.latest) drawResult((shown = run.latest));
}

export function startRisk() {
  map = new NetworkMap(byId("network-map"), { onPoint: point, onOpen: (place) => openSubstation(substations()[place].name) });
  byId("network-zoom").append(...map.view.buttons());
  withArrowKeys(byId("network-ranked"));
  const search = byId("network-search");
  search.oninput = () => {
    const [first] = drawRanking();
    if (search.value.trim() && first !== undefined) map.zoomTo(first);
    else map.mark(-1);
  };
  search.onkeydown = (event) => {
    const first = byId("network-ranked").querySelector("button");
    if (!first || !["Enter", "ArrowDown"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Enter") first.click();
    else first.focus();
  };
}
