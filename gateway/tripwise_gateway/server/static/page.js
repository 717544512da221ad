// Shows the view that the address names, and the tools that all views share.
//
// A view is a folder. Its view.html and view.css are loaded when it is first shown, and its view.js exports
// `start(section)`, which is called once, and `show()`, which is called whenever it comes into view or the study changes
// while it is in view.

import { askForToken, pause, request } from "./api.js";
import { byId, download, element, reporting, say } from "./dom.js";
import { savedFiles, textOf } from "./files.js";
import { problemText } from "./form.js";
import { isUnstored, recall, remember, restoreMemory } from "./memory.js";
import { workspace } from "./workspace.js";

const EDITING_VIEWS = ["scheme", "tree", "network", "study"];
const RETRY_MS = 1000;
const STORING_WAITS = 10;
const RELOAD_GAP_MS = 30_000;
const links = new Map([...document.querySelectorAll("nav a")].map((link) => [link.hash.slice(1), link]));
const started = new Map();
let current = null;

async function startView(name) {
  const folder = `/web/static/${name}`;
  const style = element("link", { rel: "stylesheet", href: `${folder}/view.css` });
  const styled = new Promise((onload, onerror) => Object.assign(style, { onload, onerror }));
  document.head.append(style);
  const [markup, view] = await Promise.all([request("GET", `${folder}/view.html`), import(`${folder}/view.js`), styled]);
  const section = element("section", { id: `${name}-view`, hidden: true, innerHTML: await markup.text() });
  byId("views").append(section);
  await view.start(section);
  return view;
}

// Views are fetched ahead, so that the page goes on working while the gateway restarts.
function viewNamed(name) {
  if (!started.has(name)) started.set(name, startView(name));
  return started.get(name);
}

// A browser does not fetch a module again once that has failed, as it does when the gateway restarts during a load.
async function reloadWhenPossible(name, error) {
  say("This view could not be loaded. Your work is kept, and the page is loaded again when the gateway answers.", { failed: true });
  const isBack = () => request("GET", `/web/static/${name}/view.html`).then(() => true, () => false);
  while (!(await isBack()) && current === name) await pause(RETRY_MS);
  for (let waits = 0; waits < STORING_WAITS && isUnstored(); waits++) await pause(RETRY_MS);
  if (current !== name) return;
  if (Date.now() - sessionStorage.getItem("reloaded-at") < RELOAD_GAP_MS || isUnstored()) {
    throw new Error(`This view could not be loaded. Reload the page. ${error.message ?? ""}`);
  }
  sessionStorage.setItem("reloaded-at", Date.now());
  location.reload();
}

const showView = reporting(async (event) => {
  const name = links.has(location.hash.slice(1)) ? location.hash.slice(1) : recall("view") ?? "study";
  if (event && byId("status").classList.contains("failed")) say("");
  current = name;
  remember("view", name);
  for (const [own, link] of links) link.ariaCurrent = own === name ? "page" : null;
  byId("view-title").textContent = links.get(name).textContent;
  document.title = `${links.get(name).textContent} – Tripwise`;
  for (const section of byId("views").children) section.hidden = true;
  drawTools();
  if (event) byId("view-title").focus();
  // The views' own listeners hear of the move first.
  if (event) await pause(0);
  const view = await viewNamed(name).catch((error) => reloadWhenPossible(name, error));
  if (current !== name || !view) return;
  byId(`${name}-view`).hidden = false;
  await view.show();
});

function drawTools() {
  const edits = EDITING_VIEWS.includes(current);
  const hasForms = edits && current !== "study";
  const showsYaml = hasForms && Boolean(recall("shows-yaml"));
  byId("study-tools").hidden = !edits;
  byId("study-name").textContent = byId("study-name").title = workspace.study.title || workspace.name;
  byId("undo").ariaDisabled = String(!workspace.canUndo);
  byId("redo").ariaDisabled = String(!workspace.canRedo);
  byId("toggle-yaml").hidden = !hasForms;
  byId("toggle-yaml").ariaExpanded = String(showsYaml);
  byId("yaml-panel").hidden = !showsYaml;
  if (showsYaml) byId("yaml-panel").textContent = textOf(workspace.files.get(workspace.name)) ?? "This file is not text.";
  const errors = hasForms ? workspace.errors.slice(0, 20) : [];
  byId("reading-errors").hidden = errors.length === 0;
  byId("reading-errors").replaceChildren(...errors.map((error) => {
    return element("li", {}, `${problemText(error)} `, element("a", { href: "#study" }, "Correct it under Study"));
  }));
}

async function downloadStudy() {
  await workspace.written();
  if (workspace.files.size === 1) return download(workspace.name.split("/").pop(), workspace.files.get(workspace.name));
  download("study.zip", await (await request("POST", "/web/drafts:zip", { saved: savedFiles(workspace.files) })).blob());
}

function undoByKey(event) {
  const isTyping = event.target.matches("textarea, input:not([type=checkbox], [type=radio], [type=range], [type=file])");
  if (!(event.ctrlKey || event.metaKey) || isTyping || byId("study-tools").hidden || document.querySelector(":modal")) return;
  const key = event.key.toLowerCase();
  if (key !== "z" && key !== "y") return;
  event.preventDefault();
  byId(key === "y" || event.shiftKey ? "redo" : "undo").click();
}

await restoreMemory();
workspace.restore();
workspace.addEventListener("change", reporting(async () => {
  drawTools();
  const name = current;
  if (EDITING_VIEWS.includes(name) && byId(`${name}-view`)?.hidden === false) await (await viewNamed(name)).show();
}));
addEventListener("hashchange", showView);
addEventListener("keydown", undoByKey);
// A file that misses its target would otherwise replace the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
byId("token-open").onclick = async () => {
  if (!(await askForToken("It is kept in this tab only."))) return;
  say("");
  showView();
};
byId("undo").onclick = reporting(() => workspace.undo());
byId("redo").onclick = reporting(() => workspace.redo());
byId("download-study").onclick = reporting(downloadStudy);
byId("toggle-yaml").onclick = () => {
  remember("shows-yaml", !recall("shows-yaml"));
  drawTools();
};
await showView();
// A view that fails to start says so when it is opened, and not in the status line of another.
for (const name of links.keys()) await viewNamed(name).catch(() => {});
