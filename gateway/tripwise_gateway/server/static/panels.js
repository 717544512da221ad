// A view of several panels, of which a row of buttons shows one; and pages that the gateway has drawn.

import { element } from "./dom.js";
import { onFiles } from "./files.js";
import { recall, remember } from "./memory.js";

// Each button with `data-panel` names the id of its panel. Returns a function that shows the panel of an id.
export function startPanels(section) {
  const key = `${section.id}-panel`;
  const buttons = [...section.querySelectorAll("button[data-panel]")];
  function showPanel(id) {
    remember(key, id);
    for (const button of buttons) {
      button.ariaPressed = String(button.dataset.panel === id);
      document.getElementById(button.dataset.panel).hidden = button.dataset.panel !== id;
    }
  }
  for (const button of buttons) button.onclick = () => showPanel(button.dataset.panel);
  showPanel(recall(key) ?? buttons[0].dataset.panel);
  return showPanel;
}

// The frame's sandbox lets it run no script. With no page, it is hidden.
export function showPage(frame, html) {
  URL.revokeObjectURL(frame.src);
  frame.hidden = !html;
  if (html) frame.src = URL.createObjectURL(new Blob([html], { type: "text/html" }));
}

// A field that takes one file, by choosing or dropping, and keeps it as [name, bytes] under `key`.
export function fileField({ label, key, path, help, accept = "", onChange }) {
  const input = element("input", { id: key, type: "file", accept });
  const chosen = element("small", { id: `${key}-chosen` }, recall(key)?.[0] ?? help);
  input.setAttribute("aria-describedby", `${key}-chosen ${key}-problem`);
  const made = element("div", { className: "field drop" }, element("label", { htmlFor: key }, label), input, chosen,
    element("small", { id: `${key}-problem`, className: "problem", ariaLive: "polite" }));
  made.dataset.path = path;
  onFiles(input, ([entry]) => {
    remember(key, entry);
    chosen.textContent = entry[0];
    return onChange();
  }, made);
  return made;
}
