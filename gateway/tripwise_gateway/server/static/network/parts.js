// Small pieces that the view's panels share.

import { element } from "../dom.js";
import { reading } from "./reading.js";

const PLURALS = { bus: "buses", branch: "branches", switch: "switches" };

export const countOf = (count, noun) => `${count.toLocaleString("en")} ${count === 1 ? noun : PLURALS[noun] ?? `${noun}s`}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const mwh = (risk) => risk.energy_not_supplied_mwh_per_year;
export const numberCell = (text) => element("td", { className: "number" }, text);

// Fills a `dl.figures` from [name, figure, remark].
export function showFigures(list, figures) {
  list.replaceChildren(...figures.map(([name, figure, remark = ""]) => {
    return element("div", {}, element("dt", {}, name), element("dd", {}, element("strong", {}, figure), element("small", {}, remark)));
  }));
}

// Replaces the children only if `source` has changed, and gives the focus back to the control with the same `data-key`.
export function redraw(holder, source, children) {
  const text = JSON.stringify(source ?? null);
  if (holder.drawnFrom === text) return;
  holder.drawnFrom = text;
  const focused = holder.contains(document.activeElement) && document.activeElement.dataset.key;
  holder.replaceChildren(...children());
  if (focused) [...holder.querySelectorAll("[data-key]")].find((control) => control.dataset.key === focused)?.focus();
}

export function keyed(key, control) {
  control.dataset.key = key;
  return control;
}

// Shows a drawing of the gateway's, in which it has escaped all text, with the report's own styles.
export function showDrawing(holder, html) {
  if (!holder.shadowRoot) {
    const style = new CSSStyleSheet();
    style.replaceSync(`${reading.choices.report_style} .one-lines { margin: 0; } .picture { overflow: visible; }`);
    holder.attachShadow({ mode: "open" }).adoptedStyleSheets = [style];
  }
  holder.shadowRoot.innerHTML = html;
}

// A list of buttons is one stop for Tab, and the arrow keys move within it.
export function withArrowKeys(list) {
  list.addEventListener("focusin", ({ target }) => {
    for (const button of list.querySelectorAll("button[tabindex='0']")) button.tabIndex = -1;
    target.tabIndex = 0;
  });
  list.addEventListener("keydown", (event) => {
    const buttons = [...list.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, Home: -Infinity, End: Infinity }[event.key];
    if (!step) return;
    event.preventDefault();
    buttons[Math.max(0, Math.min(buttons.indexOf(event.target) + step, buttons.length - 1))].focus();
  });
}
