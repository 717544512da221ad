// What the engine says of the drawn top event: its figure, its problems, its cut sets and what was assumed.

import { byId, counted, element } from "../dom.js";
import { durationText, percent, significant, withExactness } from "../figures.js";
import { asksForMissionTime, problemsBySlot } from "./matching.js";
import { titleOf } from "./cards.js";
import { listed } from "./names.js";

const MAX_PROBLEMS = 50;
const MAX_CUT_SETS = 2000;
const MORE = 6;
// What can move the figures, or stands beside them in the report, and has no place in the drawing.
const UNDRAWN_LISTS = {
  common_cause_groups: "common-cause group", dependencies: "dependency rule", restrictions: "restriction", substitutions: "substitution",
  alignments: "alignment", parameters: "parameter", running_spares: "running spare", event_trees: "event tree",
};
const UNDRAWN_SWITCHES = {
  linear_unavailability: "unavailability taken as λT", checked_together: "devices checked together", uncertainty: "sampling of uncertainty",
  best_test_interval: "a search for the best test interval", safety_integrity: "safety integrity",
};

const paragraph = (text, className = "") => element("p", { className }, text);
const button = (text, onclick, className = "") => element("button", { className, onclick }, text);

export function undrawnText({ study, study: { fault_tree: trees }, graph, names }) {
  const countOf = (key) => (key === "common_cause_groups" ? names.bodies.flatMap((body) => body[key] ?? []) : trees[key] ?? []).length;
  const things = [
    ...Object.entries(UNDRAWN_LISTS).map(([key, noun]) => countOf(key) && counted(countOf(key), noun)),
    ...Object.entries(UNDRAWN_SWITCHES).map(([key, text]) => trees[key] && text),
    graph?.top.entry?.house_events && "house events that this top event sets",
    study.parts && `${counted(study.parts.length, "part")} with figures of the study's own`,
    study.sweep && "a sweep",
    study.experiment && "an experiment",
  ].filter(Boolean);
  return things.length ? `Also in the study, and shown in full under Study: ${listed(things, 20)}.` : "";
}

function headline(board) {
  const { answers, graph } = board;
  const top = answers?.result?.top_events[0];
  if (!top) return [paragraph(answers?.failure && !board.isStale ? `No value. ${answers.failure}` : "No value yet.")];
  const { mission_time_hours: hours, alignments, provenance } = answers.result;
  const figure = (name, value) => value !== undefined && element("p", { className: "figure" }, element("b", {}, withExactness(significant(value), top.exactness)), ` ${name}`);
  const { low = 0, high, confidence } = top.range ?? {};
  const isIllustrative = board.study.illustrative || provenance.catalog_entries?.some((entry) => entry.illustrative_modes?.length);
  return [
    figure(alignments?.length ? "probability, mean over the phases" : hours === undefined ? "probability" : `probability at ${durationText(hours)}`, top.probability),
    hours !== undefined && figure("mean over the mission", top.mean_probability),
    figure("a year", top.frequency_per_year),
    top.range && paragraph(`From ${significant(low)} to ${significant(high)}${confidence < 1 ? `, with ${percent(confidence)} confidence` : ""}.`),
    isIllustrative && paragraph("It rests on illustrative figures.", "caution"),
    !graph.top.isReported && paragraph("The study does not list this gate as a top event, so the report has no figure for it.", "caution"),
    answers.valuesRefusal && paragraph(`The gates have no values: ${answers.valuesRefusal}`, "caution"),
  ].filter(Boolean);
}

function problemItems(board, { editItem, editMissionTime }) {
  const placed = new Map([...board.drawing.marks.problems].reverse().flatMap(([slot, own]) => own.map((problem) => [problem.source, { slot, problem }])));
  return board.errors.slice(0, MAX_PROBLEMS).map((error) => {
    const { slot, problem } = placed.get(error) ?? {};
    if (!slot && asksForMissionTime(error)) {
      return element("li", {}, button("Some events change with time. Give the study a mission time under Settings.", editMissionTime, "quiet"));
    }
    const text = !slot || problem.message.includes(`'${slot.item.title}'`) ? error.message : `${titleOf(slot.item)}: ${problem.message}`;
    const show = () => (board.goTo((graph) => [...problemsBySlot(graph, [error]).keys()][0]) ? editItem() : (location.hash = "#study"));
    return element("li", {}, button(text, show, "quiet"));
  });
}

function cutSetButton(board, cutSet) {
  const prefix = `${board.graph.top.name}/`;
  const short = (name) => (name.startsWith(prefix) ? name.slice(prefix.length) : board.eventText(name));
  const names = [...(cutSet.events ?? []).map(short), ...(cutSet.negated_events ?? []).map((name) => `not ${short(name)}`)];
  const made = button("", () => board.light(board.cutSet === cutSet ? null : cutSet), "cut-set");
  made.append(
    element("span", {}, ...(names.length ? names : ["Nothing needs to fail"]).map((name) => element("span", {}, name, " "))),
    element("span", { className: "number" }, significant(cutSet.probability), " ", element("small", {}, cutSet.share ? percent(cutSet.share) : "")));
  made.cutSet = cutSet;
  return made;
}

function cutSetContent(board) {
  const { answers, effort } = board;
  const top = board.topResult(answers?.cutSetResult);
  if (board.isStale || (!top && !answers.isDone && !answers.cutSetRefusal)) return [paragraph("Working them out…")];
  if (!top) return [paragraph(`There are no cut sets to show: ${answers.cutSetRefusal ?? answers.failure}`)];
  const { cut_sets: sets = [], cut_set_count: count, cut_set_summary: summary = {} } = top;
  const total = count ? BigInt(count).toLocaleString("en") : "";
  const noun = summary.are_prime_implicants ? "prime implicant" : "minimal cut set";
  const isAll = count === String(sets.length);
  const extent = isAll ? counted(sets.length, noun) : `${sets.length} of ${total || "an unknown number of"} ${noun}s`;
  const order = summary.is_surely_top === false ? "; likelier ones may be missing" : isAll ? "" : ", the likeliest";
  return [
    paragraph(`${extent}${order}.${sets.length ? " Choose one to light it up." : ""}`),
    sets.some(({ events = [] }) => events.some((name) => board.eventText(name).startsWith("["))) && paragraph("[a b] is one cause that strikes a and b; [a] strikes a alone.", "note"),
    summary.meaning && paragraph(summary.meaning, "note"),
    element("ol", {}, ...sets.map((cutSet) => element("li", {}, cutSetButton(board, cutSet)))),
    !isAll && sets.length === effort.cutSetCount && sets.length < MAX_CUT_SETS
      && button("List more", () => board.askAgain({ cutSetCount: Math.min(MORE * sets.length, MAX_CUT_SETS) })),
  ].filter(Boolean);
}

function notesOf({ result, findings } = {}) {
  const { assumptions = [], approximations = [], truncations = [], warnings = [] } = result?.provenance ?? {};
  return [...new Set([...(findings?.warnings ?? warnings).map(({ message }) => message), ...approximations, ...truncations, ...assumptions])];
}

function assumptionContent({ answers }) {
  const { method, catalog_entries: entries = [] } = answers?.result?.provenance ?? {};
  const list = (texts) => element("ul", {}, ...texts.map((text) => element("li", {}, text)));
  const sources = entries.map(({ id, revision, source, illustrative_modes: modes }) => `${id}, revision ${revision}${modes?.length ? " (illustrative)" : ""}: ${source}`);
  return [
    list(notesOf(answers ?? {})),
    method && paragraph(`Method: ${method}.`),
    ...(sources.length ? [element("h4", {}, "Catalog parts"), list(sources)] : []),
  ].filter(Boolean);
}

export class Results {
  #board;
  #remedies;
  #drawnFrom = new Map();

  // `remedies` are {editItem, editMissionTime}, which lead from a problem to the fields that mend it.
  constructor(board, remedies) {
    this.#board = board;
    this.#remedies = remedies;
    byId("tree-phase").onchange = ({ target }) => board.showPhase(target.selectedIndex);
    byId("tree-stop").onclick = () => board.stop();
    byId("tree-longer").onclick = () => board.askAgain({ seconds: MORE * board.effort.seconds });
  }

  draw() {
    const board = this.#board;
    const { answers, isStale } = board;
    const { result, failure, findings, cutSetResult, cutSetRefusal, valuesRefusal, isDone } = answers ?? {};
    const phases = result?.alignments?.[0]?.phases ?? [];
    this.#fill("tree-headline", [result, failure, isStale], () => headline(board));
    this.#fill("tree-problems", [findings, isStale, board.graph], () => problemItems(board, this.#remedies));
    this.#fill("tree-cut-sets", [cutSetResult, cutSetRefusal, failure, isStale, isDone && !cutSetResult, board.phase], () => cutSetContent(board));
    this.#fill("tree-assumptions", [result, findings], () => assumptionContent(board));
    this.#fill("tree-phase", [result], () => phases.map(({ name }, place) => element("option", { selected: place === board.phase }, name)));
    byId("tree-phase").parentNode.hidden = !phases.length;
    byId("tree-problems").hidden = !board.errors.length;
    byId("tree-side").classList.toggle("stale", isStale);
    byId("tree-busy").hidden = !board.isBusy;
    byId("tree-longer").hidden = isStale || !isDone || !/time budget|You stopped/.test([failure, valuesRefusal, cutSetRefusal].join());
    byId("tree-assumption-count").textContent = notesOf(answers ?? {}).length || "";
    for (const made of byId("tree-cut-sets").querySelectorAll(".cut-set")) made.ariaPressed = String(made.cutSet === board.cutSet);
  }

  // Drawing again would take the focus away, so it is done only when a source has changed.
  #fill(id, sources, content) {
    if (this.#drawnFrom.get(id)?.every((source, place) => source === sources[place])) return;
    this.#drawnFrom.set(id, sources);
    byId(id).replaceChildren(...content());
  }
}
