// The load through the year, as a few levels.

import { element, reporting } from "../dom.js";
import { fractionText, numberText } from "../figures.js";
import { keyed, redraw } from "./parts.js";
import { editAndFocus, grid, studyField } from "./study.js";

const HOURS_PER_YEAR = 8760;

// Call its `refresh()` when the study changes.
export function loadLevels() {
  const rows = element("div");
  const note = element("p", { className: "note" });
  const adding = element("button", { onclick: reporting(add) }, "Add a load level");
  const whole = element("div", {}, element("small", { className: "problem", ariaLive: "polite" }));
  whole.dataset.path = "grid.load_levels";
  const made = element("fieldset", { className: "levels" }, element("legend", {}, "Load through the year"), note, rows, whole, adding);

  function add() {
    return editAndFocus(({ grid: own }) => {
      const levels = (own.load_levels ??= []);
      const name = Array.from({ length: levels.length + 1 }, (unused, place) => `level-${place + 1}`).find((free) => !levels.some((level) => level.name === free));
      const hoursLeft = HOURS_PER_YEAR - levels.reduce((sum, level) => sum + (Number(level.duration_hours) || 0), 0);
      levels.push({ name, load: 1, ...(hoursLeft > 0 && { duration_hours: hoursLeft }) });
    }, () => rows.lastElementChild?.querySelector("input"));
  }

  const remove = (place) => reporting(() => editAndFocus(({ grid: own }) => {
    own.load_levels.splice(place, 1);
    if (!own.load_levels.length) delete own.load_levels;
  }, () => adding));

  function row(level, place) {
    const part = (label, key, properties) => {
      const own = studyField({ label, ariaLabel: `${label} of level ${place + 1}`, path: `grid.load_levels[${place}].${key}`, ...properties });
      keyed(`${key} ${place}`, own.querySelector("input"));
      return own;
    };
    const parts = [
      part("Name", "name", { text: (name) => name ?? "" }),
      part("Share of the case's load", "load", { text: fractionText }),
      part("Hours a year", "duration_hours", { unit: "h", text: (hours) => (typeof hours === "number" ? `${numberText(hours)} h` : hours ?? "") }),
    ];
    const removal = element("button", { className: "quiet", ariaLabel: `Remove level ${place + 1}`, onclick: remove(place) }, "Remove");
    return element("div", { className: "fields", parts }, ...parts, removal);
  }

  made.refresh = () => {
    const levels = grid().load_levels ?? [];
    note.textContent = levels.length ? "The levels' hours make a year of 8,760." : "With no levels, the case's own load lasts all year.";
    redraw(rows, levels.length, () => levels.map(row));
    for (const { parts } of rows.children) parts.forEach((own) => own.refresh());
  };
  return made;
}
