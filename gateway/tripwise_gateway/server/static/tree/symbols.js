// The symbols of the Fault Tree Handbook (NUREG-0492), with the usual ones for negated and dynamic gates.

import { GATE_KINDS } from "./formulas.js";

const SVG = "http://www.w3.org/2000/svg";
// In a box of 44 by 38.
const AND = "M5 36V20a17 17 0 0 1 34 0V36Z";
const OR = "M5 36Q4 13 22 3Q40 13 39 36Q22 26 5 36Z";
const BOX = "M2 10H42V32H2Z";
const BUBBLE = "M18.5 4.5a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0Z";
const OUTLINES = {
  any_of: [OR],
  all_of: [AND],
  of: [OR],
  odd_of: [OR, "M5 36L22 3L39 36"],
  nand: [AND, BUBBLE],
  nor: [OR, BUBBLE],
  negation: ["M8 36L22 8L36 36Z", BUBBLE],
  priority_and: [AND, "M5 31H39"],
  priority_or: [OR, "M5.5 30Q22 21 38.5 30"],
  iff: [BOX],
  imply: [BOX],
  spare: [BOX],
  voted: [BOX],
  pass: [],
  transfer: ["M6 34L22 6L38 34Z"],
  event: ["M9 19a13 13 0 1 0 26 0a13 13 0 1 0-26 0Z"],
  undeveloped: ["M22 6L41 19L22 32L3 19Z"],
  condition: ["M3 18a19 11 0 1 0 38 0a19 11 0 1 0-38 0Z"],
  house: ["M10 32V17L22 6L34 17V32Z"],
};

function svgElement(tag, attributes, ...children) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export function voteText({ atLeast, atMost, inputs }) {
  const total = inputs.reduce((sum, { item }) => sum + item.count, 0);
  const needed = atMost === undefined ? atLeast ?? "k" : `${atLeast ?? 0}–${atMost}`;
  return `${needed}/${total}`;
}

// {shape, text}. A gate that is opened elsewhere has the transfer symbol.
export function symbolOf(item, isTransfer) {
  if (item.type === "gate") {
    if (isTransfer || !item.kind) return { shape: "transfer", text: "" };
    const isNamedInside = ["any_of", "all_of", "iff", "imply", "spare"].includes(item.kind);
    return { shape: item.kind, text: item.kind === "of" ? voteText(item) : isNamedInside ? GATE_KINDS.get(item.kind).name : "" };
  }
  if (item.type === "voted") return { shape: "voted", text: item.definition.entry.vote ?? "" };
  if (item.type === "unknown" || (item.type === "event" && !item.model)) return { shape: "undeveloped", text: "" };
  return { shape: item.type === "constant" ? "house" : item.type, text: "" };
}

export function drawSymbol({ shape, text }, hasInputsBelow) {
  return svgElement("svg", { class: "symbol", viewBox: "0 0 44 38", "aria-hidden": "true" },
    svgElement("path", { class: "stem", d: `M22 0V${hasInputsBelow ? 38 : 19}` }),
    ...OUTLINES[shape].map((d) => svgElement("path", { d })),
    svgElement("text", { x: 22, y: shape === "all_of" ? 28 : 25 }, text));
}
