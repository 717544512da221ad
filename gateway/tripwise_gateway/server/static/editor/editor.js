// A text editor on which problems are marked. It is Ace, which the gateway serves from an installed package.

import { element } from "../dom.js";
import { placeOf } from "../form.js";
import { helpAt, studyCompleter } from "./completion.js";

const ACE = "/web/ace";
const NOT_TEXT = "This file is not text, or is too large to edit here. It is sent as it is.";
const KEYS = "Ctrl+Space completes, and Ctrl+F finds. Escape, then Tab, leaves the editor.";

let loading = null;

async function loadAce() {
  for (const name of ["ace", "ext-language_tools", "ext-searchbox", "mode-yaml", "mode-xml"]) {
    await new Promise((onload, reject) => {
      const onerror = () => reject(new Error("The editor could not be loaded. Reload the page."));
      document.head.append(element("script", { src: `${ACE}/${name}.js`, onload, onerror }));
    });
  }
}

export class Editor {
  file = "";
  #problems = [];
  #isShowing = false;

  // `open` shows another file, when the user picks a problem that is in it. `study` gives the message of the text, and
  // turns on the completion and help of a study's keys.
  static async create(container, options = {}) {
    await (loading ??= loadAce());
    return new Editor(container, options, options.study && (await studyCompleter(options.study)));
  }

  constructor(container, { onEdit = () => {}, open = () => {} }, completer) {
    this.open = open;
    this.list = element("ul", { className: "problems", ariaLabel: "Problems" });
    const area = element("div", { className: "code" });
    const help = element("p", { className: "editor-help" }, KEYS);
    container.append(area, help, this.list);
    this.ace = window.ace.edit(area, {
      useWorker: false,
      tabSize: 2,
      fontSize: 13,
      showPrintMargin: false,
      showFoldWidgets: false,
      highlightActiveLine: false,
      enableBasicAutocompletion: completer ? [completer] : false,
      enableLiveAutocompletion: completer ? [completer] : false,
      textInputAriaLabel: container.dataset.label,
    });
    this.ace.textInput.getElement().ariaLabel = container.dataset.label;
    this.#letTabLeaveAfterEscape(area);
    this.ace.on("change", () => this.#isShowing || this.#later(() => onEdit(this.text)));
    if (!completer) return;
    this.ace.selection.on("changeCursor", () => (help.textContent = (this.#isYaml && helpAt(this.ace)) || KEYS));
  }

  get text() {
    return this.ace.getValue();
  }

  get #isYaml() {
    return /\.ya?ml$/i.test(this.file);
  }

  focus() {
    this.ace.focus();
  }

  // With null for the text, the file is one that cannot be edited here.
  show(file, text) {
    const cursor = file === this.file ? this.ace.getCursorPosition() : { row: 0, column: 0 };
    this.file = file;
    this.#isShowing = true;
    this.ace.session.setValue(text ?? NOT_TEXT);
    this.#isShowing = false;
    this.ace.session.setMode(`ace/mode/${this.#isYaml ? "yaml" : /\.xml$/i.test(file) ? "xml" : "text"}`);
    this.ace.setReadOnly(text === null);
    this.ace.moveCursorToPosition(cursor);
    this.ace.renderer.scrollCursorIntoView();
    this.#annotate();
  }

  mark(errors = [], warnings = []) {
    const marked = (problems, kind) => problems.map((problem) => ({ ...problem, kind }));
    this.#problems = [...marked(errors, "error"), ...marked(warnings, "warning")].slice(0, 200);
    this.list.replaceChildren(...this.#problems.map((problem) => {
      const link = placeOf(problem) && element("button", { className: "quiet", onclick: () => this.#goTo(problem) }, placeOf(problem));
      return element("li", { className: problem.kind }, link, ` ${problem.kind}: ${problem.message}`);
    }));
    this.#annotate();
  }

  #goTo({ file, line }) {
    if (!this.#shows(file)) this.open(file);
    const row = Math.max(0, (line ?? 0) - 1);
    this.ace.selection.setRange({ start: { row, column: 0 }, end: { row, column: this.ace.session.getLine(row).length } });
    this.ace.scrollToLine(row, true);
    this.ace.focus();
  }

  #shows(file = "") {
    return file.split("/").pop() === this.file.split("/").pop();
  }

  #annotate() {
    const here = this.#problems.filter(({ file, line }) => line && this.#shows(file));
    this.ace.session.setAnnotations(here.map(({ line, message, kind }) => ({ row: line - 1, text: message, type: kind })));
  }

  // One key may make several changes, such as removing a selection and typing over it.
  #later(report) {
    this.reporting ??= Promise.resolve().then(() => {
      this.reporting = null;
      report();
    });
  }

  #letTabLeaveAfterEscape(area) {
    let mayLeave = false;
    area.addEventListener("focusin", () => (mayLeave = true));
    area.addEventListener("pointerup", () => (mayLeave = false));
    area.addEventListener("keydown", (event) => {
      if (event.key === "Tab" && mayLeave) event.stopPropagation();
      else if (event.key !== "Shift") mayLeave = event.key === "Escape";
    }, { capture: true });
  }
}
