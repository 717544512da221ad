// Described protection as a form beside its block diagram, with figures that follow each change.

import { call } from "../api.js";
import { byId, counted, element, reporting, say } from "../dom.js";
import { studyFirst } from "../files.js";
import { problemText, showProblems } from "../form.js";
import { recall, remember } from "../memory.js";
import { downloadReport, showReport } from "../reports.js";
import { startPanel } from "../start-panel.js";
import { workspace } from "../workspace.js";
import { drawComparison } from "./comparison.js";
import { Controls, keepingFocus } from "./controls.js";
import { drawForm, revealDevices, revealProblems } from "./description-form.js";
import { addAlternative, schemesOf } from "./edits.js";
import { drawKept } from "./kept.js";
import { drawRegister } from "./register.js";
import { drawAssumptions, drawOutcomes, drawOwnTops, drawWeakPoints, outcomesOf } from "./results.js";

const RETRY_MS = 1500;
const MAX_TABS = 6;
const STAGE_WIDTH = 92;
const FORM_PATH = /^protection\.(?:defaults|schemes\[(\d+)\](?:\.description)?)(?:\.terminals\[(\d+)\])?/;

// `place` is that of the scheme in the form, or null for the defaults. `row` names the chosen scheme of a register.
let chosen = { place: 0, terminal: null, row: null, outcome: null, sideBySide: false };
let vocabulary = null;
let panel = null;
let wantsNew = null;
let refreshing = null;
let retry = null;
// What the form was drawn for, and the key of the control that takes the focus when it is next drawn.
let formSubject = null;
let nextFocus = null;
// The answers for these files: {files, figures} or {files, failure}, and then each scheme's weak points.
let known = {};
const controls = new Controls();

function choose(changes) {
  chosen = { ...chosen, ...changes };
  remember("scheme-view", chosen);
  return show();
}

// Another study may be open when the form is next seen, and such text would hide its values.
const dropRefusedText = () => byId("scheme-form").querySelector("[data-refused]") && controls.enter(null);
const protection = () => workspace.study.protection;
const subject = () => JSON.stringify([workspace.study.title, chosen.sideBySide || schemesOf(workspace.study)[chosen.place ?? 0]?.name]);
const wantedForm = () => JSON.stringify([chosen.place, schemesOf(workspace.study).length]);
const stagesInARow = () => Math.max(4, Math.min(12, Math.floor(byId("scheme-results").clientWidth / STAGE_WIDTH)));

export function start(section) {
  chosen = { ...chosen, ...recall("scheme-view") };
  byId("scheme-add").onclick = reporting(async () => {
    const source = chosen.place ?? 0;
    const added = workspace.edit((study) => addAlternative(study, source));
    nextFocus = chosen.sideBySide ? null : "name";
    await Promise.all([added, choose({ place: schemesOf(workspace.study).length - 1, terminal: null })]);
  });
  byId("scheme-compare").onclick = reporting(() => choose({ sideBySide: !chosen.sideBySide }));
  byId("scheme-new").onclick = reporting(async () => {
    wantsNew = workspace.files;
    await show();
    panel.querySelector("button").focus();
  });
  byId("scheme-report").onclick = reporting(async () => showReport(await run()));
  byId("scheme-download").onclick = reporting(async () => downloadReport(await run(), "html"));
  for (const type of ["focusin", "mouseover"]) {
    byId("scheme-form").addEventListener(type, ({ target }) => {
      const help = target.closest("[data-help]")?.dataset.help;
      if (help) byId("scheme-help").textContent = help;
    });
  }
  // The figures also rest on the catalog, which can change while another view or tab is in front.
  const forget = () => {
    refreshing?.abort();
    known = {};
  };
  addEventListener("hashchange", () => {
    if (location.hash === "#scheme") return;
    forget();
    dropRefusedText();
  });
  document.addEventListener("visibilitychange", () => {
    if (document.hidden || section.hidden) return;
    forget();
    reporting(show)();
  });
  let width = null;
  new ResizeObserver(() => {
    if (section.hidden || !byId("scheme-results").clientWidth) return;
    if (width !== null && width !== stagesInARow()) reporting(show)();
    width = stagesInARow();
  }).observe(byId("scheme-results"));
}

async function run() {
  say("Running…");
  return workspace.run().catch((error) => {
    throw error.problems?.length ? new Error(`There is no report while the study has errors. ${problemText(error.problems[0])}`) : error;
  });
}

export async function show() {
  clearTimeout(retry);
  refreshing?.abort();
  const { signal } = (refreshing = new AbortController());
  if (known.files !== workspace.files || !workspace.isSettled) setState("busy", "Working out the figures…");
  try {
    vocabulary ??= await call("GET", "/web/scheme:vocabulary");
    if (signal.aborted || !(await showStartOrWork()) || !workspace.isSettled || signal.aborted) return;
    await Promise.all([refreshForm(signal), refreshFigures(signal)]);
    placeProblems();
  } catch (error) {
    if (signal.aborted) return;
    setState("failed", error.isOutage ? "The gateway does not answer, so these figures are out of date. Trying again…" : error.message);
    if (error.isOutage) retry = setTimeout(() => byId("scheme-view").hidden || reporting(show)(), RETRY_MS);
    else if (!vocabulary) throw error;
  }
}

// Whether there is a study to work on.
async function showStartOrWork() {
  if (wantsNew !== workspace.files) wantsNew = null;
  const hasWork = Boolean(protection()) && !wantsNew;
  if (!panel) byId("scheme-view").append((panel = newStartPanel()));
  const hadFocus = panel.contains(document.activeElement);
  panel.hidden = hasWork || (!workspace.isSettled && !wantsNew);
  byId("scheme-work").hidden = !hasWork;
  if (hasWork) {
    drawBar();
    if (hadFocus) byId("scheme-tabs").querySelector("[aria-pressed=true], select")?.focus();
    return true;
  }
  dropRefusedText();
  byId("scheme-back").hidden = !wantsNew;
  const listed = panel.refresh();
  if (wantsNew) panel.querySelector(".start-note").hidden = true;
  chosen = wantsNew ? chosen : { ...chosen, place: 0, terminal: null, sideBySide: false };
  await listed;
  return false;
}

function newStartPanel() {
  const begin = async (study, files) => {
    if (await workspace.start(study, files)) await choose({ place: 0, terminal: null, outcome: null, sideBySide: false });
  };
  const made = startPanel({
    kind: "protection",
    noun: "a description of protection",
    heading: "Choose the kind of scheme",
    filesLabel: "Open a study, or a protection register (.csv or .xlsx)",
    starts: vocabulary.types.map(({ label, help, start: description }) => {
      return { label, help, start: () => begin({ title: `${label} scheme`, protection: { schemes: [{ name: "base", description }] } }) };
    }),
    takeFiles(entries) {
      if (studyFirst(entries)) return workspace.open(studyFirst(entries));
      if (entries.length > 1) throw new Error("Choose one register, or the tables together with the study that names them.");
      return begin({ title: "Protection register", protection: { register: { table: { file: { name: entries[0][0] } } } } }, entries);
    },
  });
  const back = reporting(async () => {
    wantsNew = null;
    await show();
  });
  made.prepend(element("p", { id: "scheme-back" }, element("button", { className: "quiet", onclick: back }, "Back to the open study")));
  return made;
}

function drawBar() {
  const schemes = schemesOf(workspace.study);
  if (chosen.place !== null) chosen.place = schemes.length ? Math.min(chosen.place, schemes.length - 1) : null;
  if (!schemes.length) chosen.sideBySide = false;
  // Until it is drawn again, the form would write to another scheme than the chosen one.
  if (formSubject !== wantedForm()) {
    if (byId("scheme-form").contains(document.activeElement)) nextFocus ??= chosen.place === null ? "title" : "name";
    byId("scheme-form").inert = true;
  }
  const open = (place) => reporting(choose)({ place, terminal: null, sideBySide: false });
  const tab = (name, place) => {
    const made = element("button", { title: name, ariaPressed: String(!chosen.sideBySide && place === chosen.place), onclick: () => open(place) }, name);
    made.dataset.key = `tab-${place}`;
    return made;
  };
  keepingFocus(byId("scheme-tabs"), () => {
    if (schemes.length <= MAX_TABS) return [tab("Defaults", null), ...schemes.map(({ name = "" }, place) => tab(name, place))];
    const list = element("select", { ariaLabel: "Scheme", onchange: () => open(list.selectedIndex) }, ...schemes.map(({ name = "" }) => element("option", {}, name)));
    list.selectedIndex = chosen.place ?? -1;
    list.dataset.key = "list";
    return [tab("Defaults", null), list];
  });
  byId("scheme-add").hidden = Boolean(protection().register);
  byId("scheme-compare").hidden = !schemes.length;
  byId("scheme-compare").ariaPressed = String(chosen.sideBySide);
  byId("scheme-panes").classList.toggle("side-by-side", chosen.sideBySide);
  drawKept(byId("scheme-kept"), workspace.study);
}

async function refreshForm(signal) {
  const { place, terminal } = chosen;
  const form = await call("POST", "/web/scheme:form", { study: { protection: protection() }, place, terminal }, signal);
  signal.throwIfAborted();
  drawForm(byId("scheme-form"), { form, place, controls, vocabulary, choose });
  formSubject = wantedForm();
  byId("scheme-form").inert = false;
  const control = nextFocus && byId("scheme-form").querySelector(`input[data-key=${nextFocus}]`);
  nextFocus = null;
  control?.focus();
  control?.select();
}

async function refreshFigures(signal) {
  const files = workspace.files;
  const ask = async (route, body) => call("POST", `/web/scheme:${route}`, { ...(await workspace.saved()), ...body }, signal);
  if (known.files !== files) {
    const answer = await ask("figures").then((figures) => ({ figures }), (failure) => {
      if (failure.isOutage || failure.wantsToken || signal.aborted) throw failure;
      return { failure };
    });
    signal.throwIfAborted();
    known = { files, weakPoints: new Map(), ...answer };
  }
  if (known.failure) {
    // Earlier figures stay, struck out, only while they are of what is being looked at.
    byId("scheme-figures").hidden = byId("scheme-figures").dataset.subject !== subject();
    const count = known.failure.problems?.length || 1;
    return setState("failed", `There are no figures for the study as it stands: it has ${counted(count, "error")}.`);
  }
  const { figures, weakPoints } = known;
  const { result } = figures;
  const schemes = schemesOf(workspace.study);
  const name = schemes.length ? schemes[chosen.place ?? 0].name : chosen.row;
  const scheme = result.schemes.find((own) => own.name === name) ?? result.schemes[0];
  const outcomes = outcomesOf(scheme, vocabulary);
  const usual = outcomes.find((own) => own.name === "SCHEME_OUTCOME_FAILS_TO_CLEAR") ?? outcomes[0];
  const outcome = outcomes.find((own) => own.name === chosen.outcome) ?? usual;
  byId("scheme-figures").hidden = false;
  byId("scheme-figures").dataset.subject = subject();
  byId("scheme-register").hidden = !protection().register;
  byId("scheme-comparison").hidden = !chosen.sideBySide;
  byId("scheme-one").hidden = chosen.sideBySide;
  if (protection().register) drawRegister(byId("scheme-register"), { result, scheme, vocabulary, choose });
  if (chosen.sideBySide) drawComparison(byId("scheme-comparison"), { figures, vocabulary, choose });
  drawOutcomes({ result, scheme, outcome, vocabulary, choose });
  drawOwnTops(byId("scheme-own-tops"), result, vocabulary);
  drawAssumptions(byId("scheme-assumptions"), figures);
  byId("scheme-details").hidden = !outcome;
  if (outcome && !chosen.sideBySide) {
    const key = JSON.stringify([scheme.name, outcome.gate, stagesInARow()]);
    if (!weakPoints.has(key)) {
      setState("drawing", "Drawing the scheme…");
      const body = { scheme: scheme.name, outcome: outcome.gate, stages_in_a_row: stagesInARow() };
      weakPoints.set(key, await ask("weak-points", body));
      signal.throwIfAborted();
    }
    drawWeakPoints({ scheme, outcome, weak: weakPoints.get(key), reveal: reporting(reveal) });
  }
  setState("current", figures.notice.replace(/named (under Method|among its assumptions)/, "named below"));
}

function setState(state, text) {
  byId("scheme-results").dataset.state = state;
  byId("scheme-figures").ariaBusy = String(["busy", "drawing"].includes(state));
  byId("scheme-state").textContent = text;
}

// Goes to the fields of a kind of device: its terminal's, if that has any of its own or the form is at a terminal.
async function reveal({ kind, terminal }) {
  const schemes = schemesOf(workspace.study);
  const place = schemes.length ? chosen.place ?? 0 : null;
  const isSpecial = [schemes[place]?.description, protection().defaults].some((description) => {
    const equipment = description?.terminals?.find(({ name }) => name === terminal)?.equipment;
    return equipment?.[kind] ?? equipment?.process_bus?.[kind];
  });
  await choose({ place, terminal: terminal && (isSpecial || chosen.terminal) ? terminal : null });
  if (revealDevices(byId("scheme-form"), kind)) return;
  await choose({ terminal: null });
  revealDevices(byId("scheme-form"), kind);
}

function placeProblems() {
  const { failure, figures } = known;
  const errors = failure ? (failure.problems?.length ? failure.problems : [failure]) : [];
  const warnings = failure?.warnings ?? figures?.result.provenance.warnings ?? [];
  showProblems(byId("scheme-panes"), errors);
  revealProblems(byId("scheme-form"));
  const item = (kind) => (problem) => {
    const [isInAForm, place, terminal] = FORM_PATH.exec(problem.field ?? "") ?? [];
    if (!isInAForm) return element("li", { className: kind }, problemText(problem));
    const description = place ? protection().schemes[place]?.description : protection().defaults;
    const go = reporting(async () => {
      await choose({ place: place ? Number(place) : null, terminal: description?.terminals?.[terminal]?.name ?? null, sideBySide: false });
      byId("scheme-form").querySelector("[aria-invalid=true]")?.focus();
    });
    return element("li", { className: kind }, `${problem.message} `, element("button", { className: "quiet", onclick: go }, "Go to it"));
  };
  const list = byId("scheme-problems");
  list.replaceChildren(...errors.slice(0, 50).map(item("error")), ...warnings.slice(0, 50).map(item("warning")));
  list.hidden = !list.children.length;
  list.tabIndex = 0;
}
