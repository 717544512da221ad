// From a power-flow case to a ranked network and a plan: the steps, the run, and the result as files.

import { call } from "../api.js";
import { byId, counted, download, reporting, say } from "../dom.js";
import { listProblems, showProblems } from "../form.js";
import { recall, remember } from "../memory.js";
import { downloadReport, showReport } from "../reports.js";
import { startPanel } from "../start-panel.js";
import { workspace } from "../workspace.js";
import { drawAssumptions } from "./assumptions.js";
import { drawData, startData } from "./data.js";
import { takeFiles } from "./intake.js";
import { drawPlan, isSliding, startPlan } from "./plan.js";
import { reading } from "./reading.js";
import { drawRisk, startRisk } from "./risk.js";
import { run } from "./run.js";
import { grid, inputsNow } from "./study.js";
import { startSubstation } from "./substation.js";
import { drawUpgrades } from "./upgrades.js";

const TABS = ["data", "assumptions", "risk", "plan"];

let starter = null;
let tabsWithErrors = [];

const currentTab = () => recall("network-tab") ?? "data";

function openTab(name) {
  if (name !== currentTab()) remember("network-tab", name);
  byId("network-stale").classList.toggle("floating", name !== "risk");
  for (const own of TABS) {
    Object.assign(byId(`network-tab-${own}`), { ariaSelected: String(own === name), tabIndex: own === name ? 0 : -1 });
    byId(`network-${own}`).hidden = own !== name;
  }
}

function drawProblems() {
  const { signature, budget } = inputsNow();
  const refused = run.refusal?.signature === signature && run.refusal.budget === budget ? run.refusal.problems : [];
  const errors = reading.found.errors.length ? reading.found.errors : refused;
  let [unplaced, warnings] = drawData(errors, reading.found.warnings);
  const counts = { data: errors.length - unplaced.length };
  for (const tab of TABS) {
    const others = showProblems(byId(`network-${tab}`), unplaced);
    counts[tab] = (counts[tab] ?? 0) + unplaced.length - others.length;
    unplaced = others;
    Object.assign(byId(`network-tab-${tab}`), { ariaDescription: counts[tab] ? counted(counts[tab], "error") : null }).dataset.errors = counts[tab];
  }
  tabsWithErrors = TABS.filter((tab) => counts[tab]);
  // The shell lists those that kept the files from being read.
  const isListed = (problem) => workspace.errors.some(({ message }) => message === problem.message);
  listProblems(byId("network-problems"), unplaced.filter((problem) => !isListed(problem)), run.isRiskCurrent ? [] : warnings);
}

function drawProgress() {
  const state = run.state;
  const hadFocus = byId("network-running").contains(document.activeElement);
  byId("network-running").hidden = !state;
  byId("network-run").ariaDisabled = String(Boolean(state));
  byId("network-stale").hidden = !run.latest || run.isCurrent || (Boolean(state) && run.isRiskCurrent);
  byId("network-running").classList.toggle("floating", Boolean(state?.isPlanning));
  const changed = run.hasOlderCatalog ? "catalog" : "study";
  const change = run.isRiskCurrent ? "the plan is for another budget" : `the ${changed} has changed since this result`;
  const staleness = `Out of date: ${change}.${state ? "" : " Run it again."}`;
  if (byId("network-stale").textContent !== staleness) byId("network-stale").textContent = staleness;
  if (!state) return hadFocus && byId("network-run").focus();
  if (byId("network-stage").textContent !== `${state.stage}…`) byId("network-stage").textContent = `${state.stage}…`;
  if (state.progress === undefined) byId("network-progress").removeAttribute("value");
  else byId("network-progress").value = state.progress;
  byId("network-percent").textContent = state.progress === undefined ? "" : `${Math.floor(100 * state.progress)}%`;
  return (byId("network-at-once").hidden = !state.isQueued);
}

function draw() {
  if (!workspace.study.grid || !reading.choices) return;
  drawAssumptions();
  drawUpgrades();
  drawPlan();
  drawRisk();
  drawProblems();
  drawProgress();
  for (const button of byId("network-downloads").children) button.ariaDisabled = String(!run.isCurrent);
  const lacksNumbers = reading.found.case?.has_psse_numbers === false;
  byId("network-con").title = lacksNumbers ? "It needs the bus numbers of a RAW, RAWX or MATPOWER case" : "For PSS/E";
  if (lacksNumbers) byId("network-con").ariaDisabled = "true";
}

// A file is only ever of the study that is on the screen.
const withResult = (work) => reporting(() => {
  if (run.isCurrent && !isSliding()) return work(run.latest);
  throw new Error(run.state || isSliding() ? "Wait for the result." : `Run the study ${run.latest ? "again" : "first"}.`);
});

async function downloadContingencies({ study, result }) {
  say("Finding the contingencies…");
  const { text, warnings } = await call("POST", "/web/network:contingencies", { study, provenance: { catalog_entries: result.grid.provenance.catalog_entries } });
  download("contingencies.con", text);
  say(warnings.map((warning) => `Note: ${warning}.`).join("\n"));
}

export async function show() {
  const isNetwork = Boolean(workspace.study.grid);
  if (!isNetwork && !workspace.isSettled) return;
  const hadFocus = starter.contains(document.activeElement);
  byId("network-start").hidden = isNetwork;
  if (!isNetwork) {
    byId("network-work").hidden = true;
    byId("network-substation").close();
    openTab("data");
    await starter.refresh();
    return;
  }
  await reading.prepare();
  if (!workspace.study.grid) return;
  byId("network-work").hidden = false;
  if (hadFocus) byId(`network-tab-${currentTab()}`).focus();
  reading.refresh();
  run.follow();
  draw();
  lookAtCatalog();
}

// The catalog can change while another view or tab is in front. If it cannot be seen now, the next run reads it.
function lookAtCatalog() {
  if (run.latest && !byId("network-view").hidden) run.lookAtCatalog().catch(() => {});
}

export function start() {
  starter = startPanel({
    kind: "grid",
    noun: "a network study",
    heading: "Start from a power-flow case",
    filesLabel: "Choose a case (MATPOWER, PSS/E, pandapower, CGMES, UCTE, DGS or XIIDM) and, if you have them, a protection register and outage records (Excel or CSV)",
    takeFiles,
  });
  byId("network-start").append(starter);
  for (const startPart of [startData, startRisk, startPlan, startSubstation]) startPart();
  // The bar stays in view under the shell's own, which grows with a long message.
  new ResizeObserver(() => (byId("network-bar").style.top = `${byId("top").offsetHeight}px`)).observe(byId("top"));
  openTab(currentTab());
  for (const name of TABS) byId(`network-tab-${name}`).onclick = () => openTab(name);
  byId("network-tabs").onkeydown = ({ key }) => {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[key];
    if (!step) return;
    openTab(TABS.at((TABS.indexOf(currentTab()) + step) % TABS.length));
    byId(`network-tab-${currentTab()}`).focus();
  };

  byId("network-run").onclick = () => {
    say("");
    if (!run.state) run.start();
  };
  byId("network-cancel").onclick = () => {
    run.cancel();
    say("Cancelled.");
  };
  byId("network-at-once").onclick = () => run.startAtOnce();
  byId("network-open-report").onclick = withResult(({ study, result }) => showReport({ study, result }));
  byId("network-html").onclick = withResult((source) => downloadReport(source, "html"));
  byId("network-xlsx").onclick = withResult((source) => downloadReport(source, "xlsx"));
  byId("network-con").onclick = withResult(downloadContingencies);

  document.addEventListener("visibilitychange", () => !document.hidden && workspace.study.grid && lookAtCatalog());
  reading.addEventListener("change", draw);
  run.addEventListener("change", draw);
  run.addEventListener("progress", drawProgress);
  run.addEventListener("finish", () => {
    // Whoever is typing elsewhere is left to it.
    const isBusy = document.activeElement.matches("#network-work :is(input, select)");
    if (!isBusy && !(currentTab() === "plan" && grid().upgrades)) openTab("risk");
    if (workspace.study.grid) run.follow();
  });
  run.addEventListener("refusal", () => {
    if (tabsWithErrors.length && !tabsWithErrors.includes(currentTab())) openTab(tabsWithErrors[0]);
    say(`The study did not run: ${counted(run.refusal.problems.length, "error")}.`, { failed: true });
  });
}
