// Drawing and editing a fault tree.

import { byId, element, reporting, say } from "../dom.js";
import { showReport } from "../reports.js";
import { startPanel } from "../start-panel.js";
import { workspace } from "../workspace.js";
import { Board } from "./board.js";
import { Commands } from "./commands.js";
import { listenToKeys, listenToPointer } from "./gestures.js";
import { Inspector } from "./inspector.js";
import { Results, undrawnText } from "./results.js";
import { Search } from "./search.js";
import { Settings } from "./settings.js";

const EMPTY_STUDY = { fault_tree: { gates: [{ name: "top-event" }], cut_sets: { list: 10 }, gate_values: true, importance: true } };

let board, commands, inspector, panels, starter;
// The files that were open when the user asked for another study, which is offered for as long as they stay open.
let filesToLeave = null;
let running = null;

const tabs = () => [...byId("tree-tabs").children];

function showTab(chosen) {
  for (const tab of tabs()) {
    Object.assign(tab, { ariaSelected: String(tab === chosen), tabIndex: tab === chosen ? 0 : -1 });
    byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
}

function editName() {
  showTab(tabs()[0]);
  inspector.editName();
}

function editMissionTime() {
  showTab(tabs().at(-1));
  byId("tree-settings").querySelector("[data-label='Mission time'] input").focus();
}

function drawTops() {
  const texts = board.tops.map(({ name, isReported }) => (isReported ? name : `${name} (not in the report)`));
  if (texts.join("\n") !== [...byId("tree-top").options].map(({ textContent }) => textContent).join("\n")) {
    byId("tree-top").replaceChildren(...texts.map((text) => element("option", {}, text)));
  }
  byId("tree-top").selectedIndex = board.tops.indexOf(board.graph?.top);
}

function draw() {
  const { graph, drawing } = board;
  drawTops();
  byId("tree-undrawn").textContent = undrawnText(board);
  byId("tree-no-gates").hidden = Boolean(graph);
  for (const part of byId("tree-editor").querySelectorAll(".with-gates")) part.hidden = !graph;
  if (!graph) return;
  const held = commands.heldIn(graph);
  if (drawing.marks.held !== held) drawing.mark({ held });
  byId("tree-paste").textContent = commands.isHoldingCut ? "Move here" : "Paste new copy";
  byId("tree-paste").ariaDisabled = String(!commands.isHolding);
  byId("tree-paste-same").ariaDisabled = String(!commands.isHolding || commands.isHoldingCut);
  for (const panel of panels) panel.draw();
}

const report = reporting(async () => {
  if (running) return running.abort();
  running = new AbortController();
  byId("tree-report").textContent = "Stop the report";
  say("Running…");
  try {
    await showReport(await workspace.run(running.signal));
  } finally {
    running = null;
    byId("tree-report").textContent = "Make the report";
  }
});

export async function show() {
  const isTree = Boolean(workspace.study.fault_tree);
  if (filesToLeave && filesToLeave !== workspace.files && workspace.isSettled) {
    filesToLeave = null;
    board.forget();
  }
  byId("tree-editor").hidden = !isTree || Boolean(filesToLeave);
  byId("tree-start").hidden = !byId("tree-editor").hidden || !workspace.isSettled;
  byId("tree-start").classList.toggle("beside-a-tree", isTree);
  byId("tree-back").hidden = !isTree;
  if (!byId("tree-editor").hidden) board.refresh();
  else if (workspace.isSettled) await starter.refresh();
}

async function offerAnother(isOffered) {
  await workspace.settled();
  filesToLeave = isOffered ? workspace.files : null;
  const shown = show();
  byId(isOffered ? "tree-back" : "tree-another").focus();
  await shown;
}

async function startEmpty() {
  if (!(await workspace.start(EMPTY_STUDY))) return;
  say("");
  editName();
}

export function start(section) {
  const tree = byId("tree-drawing");
  board = new Board(tree);
  inspector = new Inspector(board);
  commands = new Commands(board, editName);
  panels = [inspector, new Results(board, { editItem: () => showTab(tabs()[0]), editMissionTime }), new Settings(board), new Search(board)];
  board.addEventListener("change", draw);
  listenToKeys(tree, board, commands, { editName, search: () => byId("tree-search").select() });
  listenToPointer(tree, board, commands, editName);
  byId("tree-zoom").append(...board.drawing.panZoom.buttons());

  for (const button of section.querySelectorAll("[data-command]")) button.onclick = reporting(() => commands[button.dataset.command]());
  byId("tree-top").onchange = ({ target }) => board.showTop(board.tops[target.selectedIndex].name);
  byId("tree-fold-all").onclick = () => board.refold((outline) => outline.showFirst(0));
  byId("tree-unfold-all").onclick = () => board.refold((outline) => outline.folded.clear());
  byId("tree-show-keys").onclick = () => byId("tree-keys").showModal();
  byId("tree-report").onclick = report;
  byId("tree-another").onclick = reporting(() => offerAnother(true));
  byId("tree-back").onclick = reporting(() => offerAnother(false));
  byId("tree-panels").addEventListener("keydown", (event) => event.key === "Escape" && tree.focus());
  for (const [place, tab] of tabs().entries()) {
    tab.onclick = () => showTab(tab);
    tab.onkeydown = ({ key }) => {
      const next = tabs().at((place + (key === "ArrowLeft" ? -1 : 1)) % tabs().length);
      if (key !== "ArrowLeft" && key !== "ArrowRight") return;
      showTab(next);
      next.focus();
    };
  }
  showTab(tabs()[0]);

  starter = startPanel({
    kind: "fault_tree",
    noun: "a fault tree",
    starts: [{ label: "An empty tree", help: "Name the top event, and add its causes.", start: startEmpty }],
    filesLabel: "Open a study, an Open-PSA model (.xml) or a Galileo file (.dft)",
  });
  byId("tree-start").append(starter);
}
