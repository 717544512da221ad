// A list of fields that is drawn again after each change, and keeps the focus and what is being typed.

import { element, reporting } from "../dom.js";
import { field, setField } from "../form.js";

export class FieldList {
  #parent;
  #subject = null;
  // By signature, each {made, spec}.
  #drawn = new Map();

  constructor(parent) {
    this.#parent = parent;
  }

  // A spec is form.js's for a field, {note} for a sentence, or {button, onClick}; anything falsy is passed over.
  // What was typed and not accepted goes when the `subject` changes.
  show(subject, specs) {
    const earlier = subject === this.#subject ? this.#drawn : new Map();
    const focused = this.#parent.contains(document.activeElement) && document.activeElement.closest("[data-label]")?.dataset.label;
    this.#subject = subject;
    this.#drawn = new Map();
    for (const spec of specs.filter(Boolean)) {
      const signature = JSON.stringify([spec.label, spec.note, spec.button, spec.options, spec.readOnly]);
      const entry = earlier.get(signature) ?? this.#make(spec);
      this.#update(entry, spec);
      this.#drawn.set(signature, entry);
    }
    const wanted = [...this.#drawn.values()].map(({ made }) => made);
    for (const child of [...this.#parent.children]) if (!wanted.includes(child)) this.#remove(child);
    wanted.forEach((made, place) => this.#parent.children[place] === made || this.#parent.insertBefore(made, this.#parent.children[place]));
    if (focused && !this.#parent.contains(document.activeElement)) this.control(focused)?.focus();
  }

  control(label) {
    return [...this.#parent.children].find((made) => made.dataset.label === label)?.querySelector("input, select, button");
  }

  // Removing a field in which the user is typing would commit the text to whatever is selected next.
  #remove(made) {
    for (const control of made.querySelectorAll("input")) control.onchange = null;
    made.remove();
  }

  #make({ note, button, onClick, onChange, ...spec }) {
    const entry = {};
    if (note) entry.made = element("p", { className: "note" }, note);
    else if (button) entry.made = element("p", {}, element("button", { onclick: reporting(() => entry.spec.onClick()) }, button));
    else entry.made = field({ ...spec, onChange: (value) => entry.spec.onChange(value) });
    if (!note) entry.made.dataset.label = button ?? spec.label;
    return entry;
  }

  #update(entry, spec) {
    const [{ made }, earlier] = [entry, entry.spec];
    entry.spec = spec;
    if (!spec.label) return;
    made.dataset.path = spec.path ?? "";
    made.querySelector("small").textContent = spec.help ?? "";
    setField(made, spec.value ?? "");
    // A field with the focus follows an undo too, unless the user has typed in it since.
    const control = made.querySelector("input[type=text]");
    if (control && control.value === earlier?.value && made.dataset.unaccepted === undefined) control.value = spec.value ?? "";
  }
}
