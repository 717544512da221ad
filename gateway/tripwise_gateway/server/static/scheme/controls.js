// Elements that outlive a redraw, so that focus, half-typed text and open sections stay as they are.

import { element, reporting } from "../dom.js";
import { field, setField } from "../form.js";

const ORIGINS = { defaults: "from defaults", "all terminals": "as all terminals", assumed: "assumed" };

export class Controls {
  #scope = null;
  #made = new Map();

  // Starts afresh when the form turns to something else.
  enter(scope) {
    if (scope !== this.#scope) this.#made.clear();
    this.#scope = scope;
  }

  kept(key, make) {
    if (!this.#made.has(key)) this.#made.set(key, make());
    return this.#made.get(key);
  }

  box(key, tag, className, ...children) {
    return setChildren(this.kept(key, () => element(tag, { className })), children);
  }

  button(key, text, onClick, properties = {}) {
    const made = Object.assign(this.kept(key, () => element("button")), { textContent: text, onclick: reporting(onClick), ...properties });
    made.dataset.key = key;
    return made;
  }

  // `spec` is a field as the gateway gives it. `onChange` is given its JSON value, or undefined for none.
  field(key, spec, path, onChange, { isNarrow = false, ...properties } = {}) {
    const { label, help = "", value = "", fallback = "", origin, options = [], is_list: isList } = spec;
    const made = this.kept(key, () => field({
      label, help,
      value: typeof value === "boolean" ? value : "",
      options: options.length ? [["", ""], ...options.map(([own, text]) => [String(own), text])] : undefined,
      onChange(text) {
        if (text === "") return made.apply(undefined);
        if (options.length) return made.apply(options.find(([own]) => String(own) === text)[0]);
        return made.apply(isList ? text.split(",").map((item) => item.trim()).filter(Boolean) : text);
      },
    }));
    made.apply = onChange;
    const control = Object.assign(made.querySelector("input, select"), properties);
    const whenEmpty = fallback && origin && !fallback.startsWith("as ") ? `${fallback} (${ORIGINS[origin]})` : fallback;
    if (options.length) control.options[0].text = whenEmpty || "Choose…";
    else control.placeholder = isNarrow ? fallback : whenEmpty;
    setField(made, options.length ? String(options.find(([, text]) => text === value)?.[0] ?? "") : value);
    const explained = whenEmpty && value === "" ? `${help} Left empty: ${whenEmpty}.` : help;
    made.querySelector("small").textContent = explained;
    control.title = options.length ? "" : value || whenEmpty;
    control.dataset.key = key;
    Object.assign(made.dataset, { path, help: explained, origin: value === "" && fallback ? origin ?? "" : "" });
    return made;
  }

  // The place for the problems of a group of fields. It must be the first in the group.
  problem(key) {
    return this.kept(`${key}-problem`, () => element("small", { className: "problem", ariaLive: "polite" }));
  }
}

// Unlike replaceChildren, it leaves alone what is already in place.
export function setChildren(parent, children) {
  const wanted = children.filter(Boolean).map((child) => (typeof child === "string" ? new Text(child) : child));
  for (const child of [...parent.childNodes]) if (!wanted.includes(child)) child.remove();
  wanted.forEach((child, place) => parent.childNodes[place] === child || parent.insertBefore(child, parent.childNodes[place] ?? null));
  return parent;
}

// Fills the parent with what `make` gives. Focus goes to the new element with the same `data-key`.
export function keepingFocus(parent, make) {
  const key = parent.contains(document.activeElement) ? document.activeElement.dataset.key : undefined;
  setChildren(parent, make());
  if (key !== undefined) [...parent.querySelectorAll("[data-key]")].find((own) => own.dataset.key === key)?.focus({ preventScroll: true });
}

export function keyed(key, made) {
  made.dataset.key = key;
  return made;
}
