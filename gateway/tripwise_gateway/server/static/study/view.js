// Choosing, editing, checking and running a study as text.

import { call, newRequestId } from "../api.js";
import { byId, counted, download, element, reporting, say } from "../dom.js";
import { Editor } from "../editor/editor.js";
import { bytesOf, entriesOf, onFiles, studyFirst, textOf } from "../files.js";
import { showReport } from "../reports.js";
import { workspace } from "../workspace.js";

const CHANGED = "The study has changed meanwhile.";

let editor = null;
// The bytes that the editor shows, and the files whose problems it marks.
let shown = null;
let markedFiles = null;
let running = null;

function showFile(name) {
  if (!workspace.files.has(name)) return;
  byId("files").value = name;
  if (name === editor.file && shown === workspace.files.get(name)) return;
  shown = workspace.files.get(name);
  editor.show(name, textOf(shown));
}

function onEdit(text) {
  // An XML file that is saved as UTF-8 must no longer declare another encoding.
  shown = bytesOf(text.replace(/^(<\?xml[^>]*encoding=["'])[^"']*/, "$1UTF-8"));
  workspace.putFiles([[editor.file, shown]], { typing: true });
}

async function open(entries) {
  if (!(await workspace.open(entries))) return;
  showFile(workspace.name);
  say("");
}

async function upload(entries) {
  if (studyFirst(entries)) return open(studyFirst(entries));
  workspace.putFiles(entries);
  say(`Added ${entries.map(([name]) => name).join(", ")} to the study.`);
}

// Problems of files that have changed since would stand at the wrong lines.
function mark(errors, warnings, files = workspace.files) {
  if (files !== workspace.files) return;
  markedFiles = files;
  editor.mark(errors, warnings);
}

const stopped = (signal) => new Promise((_, reject) => signal.addEventListener("abort", () => reject(new Error("Stopped."))));

// Gives `work` a signal for the Stop button and the files that it works on, and shows the problems of a failure at their lines.
function attempt(doing, work) {
  return reporting(async () => {
    if (running) return say("The last request is still running. Wait for it, or press Stop.");
    running = new AbortController();
    byId("stop").hidden = false;
    editor.mark();
    say(doing);
    let files = null;
    try {
      await Promise.race([workspace.settled(), stopped(running.signal)]);
      files = workspace.files;
      await work(running.signal, files);
    } catch (error) {
      if (!error.problems?.length) throw error;
      if (files !== workspace.files) throw new Error(`${CHANGED} Before that, it had ${counted(error.problems.length, "error")}.`);
      mark(error.problems, error.warnings);
      say(`${counted(error.problems.length, "error")}.`, { failed: true });
    } finally {
      running = null;
      byId("stop").hidden = true;
    }
  });
}

const check = attempt("Checking…", async (signal, files) => {
  const { errors, warnings } = await workspace.check(signal);
  if (files !== workspace.files) return say(`${CHANGED} Check it again.`);
  mark(errors, warnings);
  say(`${counted(errors.length, "error")} and ${counted(warnings.length, "warning")}.`, { failed: errors.length > 0 });
});

const run = attempt("Running…", async (signal) => {
  const source = await workspace.run(signal);
  mark([], Object.values(source.result)[0].provenance.warnings, source.files);
  await showReport(source);
});

const queue = attempt("Queueing…", async (signal, files) => {
  const study = await call("POST", "/v1/studies:read", await workspace.saved(), signal);
  // The job gets the study as read, so what was found in reading its files is shown here or nowhere.
  const { warnings } = await workspace.check(signal);
  mark([], warnings, files);
  const request_id = newRequestId();
  await call("POST", "/v1/jobs", { study, request_id }, signal);
  say(warnings.length ? `Queued, with ${counted(warnings.length, "warning")} shown under Study.` : "Queued.");
  location.hash = "#jobs";
});

export function show() {
  const names = [...workspace.files.keys()];
  if (names.join("\n") !== [...byId("files").options].map(({ value }) => value).join("\n")) {
    byId("files").replaceChildren(...names.map((name) => element("option", { value: name }, name)));
  }
  showFile(workspace.files.has(editor.file) ? editor.file : workspace.name);
  if (workspace.isSettled && markedFiles !== workspace.files) mark(workspace.errors, []);
}

export async function start(section) {
  editor = await Editor.create(byId("study-editor"), {
    onEdit,
    open: (name) => showFile([...workspace.files.keys()].find((own) => own.split("/").pop() === name.split("/").pop())),
    study: () => workspace.study,
  });
  byId("check").onclick = check;
  byId("run").onclick = run;
  byId("queue").onclick = queue;
  byId("stop").onclick = () => running?.abort();
  section.addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && run(), true);
  byId("files").onchange = (event) => showFile(event.target.value);
  byId("save-file").onclick = () => download(editor.file.split("/").pop(), workspace.files.get(editor.file));
  onFiles(byId("upload"), upload, section);

  const examples = await call("GET", "/web/examples");
  byId("examples").append(...examples.map(({ name, title }) => element("option", { value: name }, title || name)));
  byId("examples").onchange = reporting(async (event) => {
    const example = examples.find(({ name }) => name === event.target.value);
    if (example) await open(entriesOf(example.files));
  });
}
