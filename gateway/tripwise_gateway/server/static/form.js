// Labelled fields, and problems shown at the field that caused them.

import { element } from "./dom.js";

let serial = 0;

// `path` is the field's path in its message, as problems name it, such as "protection.schemes[0].name".
// `options`, as [value, text] pairs, make it a list to choose from, and a boolean `value` a tick box.
// `onChange` is given the new value, with "" for none. If it fails, its problems are shown here and the text stays.
export function field({ label, path = "", value = "", options, help = "", onChange, ...properties }) {
  const id = `field-${++serial}`;
  const isSwitch = typeof value === "boolean";
  const control = options
    ? element("select", { id, ...properties }, ...options.map(([own, text]) => element("option", { value: own }, text)))
    : element("input", { id, type: isSwitch ? "checkbox" : "text", autocomplete: "off", ...properties });
  control[isSwitch ? "checked" : "value"] = value;
  control.setAttribute("aria-describedby", `${id}-help ${id}-problem`);
  const made = element("div", { className: isSwitch ? "field switch" : "field" },
    element("label", { htmlFor: id }, label), control,
    element("small", { id: `${id}-help` }, help),
    element("small", { id: `${id}-problem`, className: "problem", ariaLive: "polite" }));
  made.dataset.path = path;
  control.onchange = async () => {
    // Until its text is accepted, a view that redraws must leave it as it is.
    made.dataset.unaccepted = "";
    try {
      await onChange?.(isSwitch ? control.checked : control.value.trim());
      delete made.dataset.unaccepted;
      if (made.dataset.refused !== undefined) mark(made, []);
      delete made.dataset.refused;
    } catch (error) {
      made.dataset.refused = "";
      mark(made, error.problems?.length ? error.problems : [error]);
    }
  };
  return made;
}

// Shows a new value in a field, unless that would take away what the user is typing or has yet to correct.
export function setField(made, value) {
  const control = made.querySelector("input, select");
  if (made.dataset.unaccepted !== undefined || (control === document.activeElement && control.type === "text")) return;
  control[control.type === "checkbox" ? "checked" : "value"] = value;
}

function mark(made, problems) {
  made.querySelector(".problem").textContent = problems.map(({ message }) => message).join("\n");
  const control = made.querySelector("input, select");
  if (control) control.ariaInvalid = problems.length ? "true" : null;
}

// Puts each problem at the element within `root` whose `data-path` is nearest around its field, in that element's
// first `.problem`. Returns the problems that have no such place.
export function showProblems(root, problems) {
  const places = [...root.querySelectorAll("[data-path]")].filter((place) => place.dataset.path && place.querySelector(".problem"));
  const placed = new Map(places.map((place) => [place, []]));
  const unplaced = problems.filter((problem) => {
    const around = places.filter((place) => liesWithin(problem.field ?? "", place.dataset.path));
    const [nearest] = around.sort((first, second) => second.dataset.path.length - first.dataset.path.length);
    placed.get(nearest)?.push(problem);
    return !nearest;
  });
  for (const [place, own] of placed) if (place.dataset.refused === undefined) mark(place, own);
  return unplaced;
}

export const liesWithin = (path, outer) => path.startsWith(outer) && ["", ".", "["].includes(path.charAt(outer.length));

export const placeOf = ({ file, cell, line }) => [file, cell || line].filter(Boolean).join(":");

export const problemText = (problem) => [placeOf(problem), problem.message].filter(Boolean).join(": ");

// Fills a `ul.problems`.
export function listProblems(list, errors, warnings = []) {
  const item = (kind) => (problem) => element("li", { className: kind }, problemText(problem));
  list.replaceChildren(...errors.slice(0, 200).map(item("error")), ...warnings.slice(0, 200).map(item("warning")));
  list.hidden = !list.children.length;
  list.tabIndex = 0;
}
