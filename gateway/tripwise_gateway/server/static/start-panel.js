// What a view shows while the open study is not of its kind: ways to start one, to open files, or to open an example.

import { call, fromBase64 } from "./api.js";
import { element, reporting, say } from "./dom.js";
import { onFiles, studyFirst, textOf } from "./files.js";
import { workspace } from "./workspace.js";

document.head.append(element("link", { rel: "stylesheet", href: "/web/static/start-panel.css" }));

// `kind` is the study's key, such as "protection", which picks the examples. `noun` is as in "a fault tree".
// `starts` are {label, help, start}, with a button each. `takeFiles` is given the [name, bytes] that are chosen or
// dropped, in place of opening them as a study. Call the panel's `refresh()` whenever it is shown.
export function startPanel({ kind, noun, heading, starts = [], filesLabel = "Open a study and the files that it names", takeFiles = openStudy }) {
  const note = element("p", { className: "start-note" });
  const input = element("input", { type: "file", multiple: true });
  const examples = element("ul");
  const cards = starts.map(({ label, help = "", start }) => {
    const button = element("button", { ariaLabel: label, ariaDescription: help, onclick: reporting(() => start()) });
    button.append(element("strong", {}, label), element("small", {}, help));
    return button;
  });
  const panel = element("div", { className: "start-panel" },
    element("h3", {}, heading ?? `Start ${noun}`), note,
    element("div", { className: "start-cards", hidden: !cards.length }, ...cards),
    element("div", { className: "start-others" },
      element("div", { className: "drop" }, element("label", {}, element("strong", {}, filesLabel), input), element("small", {}, "or drop them here")),
      element("div", {}, element("strong", {}, "Or open an example"), examples)));
  onFiles(input, takeFiles);

  let listing = null;
  panel.refresh = async () => {
    note.hidden = workspace.isFirst;
    note.textContent = `The open study, “${workspace.study.title || workspace.name}”, is not ${noun}. What you start or open here takes its place, and Undo brings it back.`;
    listing ??= listExamples(examples, kind).catch(() => (listing = null));
    await listing;
  };
  return panel;
}

async function openStudy(entries) {
  if (!studyFirst(entries)) throw new Error("These are only tables. Choose them together with the study that names them.");
  if (await workspace.open(studyFirst(entries))) say("");
}

async function listExamples(list, kind) {
  const examples = (await call("GET", "/web/examples")).map(({ name, title, files }) => {
    return { title: title || name, entries: files.map((file) => [file.name, fromBase64(file.content)]) };
  });
  const isOfKind = ({ entries: [[, bytes]] }) => new RegExp(`^${kind}:`, "m").test(textOf(bytes) ?? "");
  list.replaceChildren(...examples.filter(isOfKind).map(({ title, entries }) => {
    return element("li", {}, element("button", { className: "quiet", onclick: reporting(() => workspace.open(entries)) }, title));
  }));
}
