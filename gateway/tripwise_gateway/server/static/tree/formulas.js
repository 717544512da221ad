// Formula messages as JSON. A path is the list of keys and places that leads from the `fault_tree` message to a part of it.

// The connectives, by their field in a Formula.
export const GATE_KINDS = new Map([
  ["any_of", { name: "OR", meaning: "any input" }],
  ["all_of", { name: "AND", meaning: "all inputs" }],
  ["of", { name: "Vote", meaning: "k of n inputs" }],
  ["negation", { name: "NOT", meaning: "its one input is false" }],
  ["odd_of", { name: "XOR", meaning: "an odd number of inputs" }],
  ["nand", { name: "NAND", meaning: "not all inputs" }],
  ["nor", { name: "NOR", meaning: "no input" }],
  ["iff", { name: "IFF", meaning: "an even number are false" }],
  ["imply", { name: "IMPLY", meaning: "the second, or not the first", isOrdered: true }],
  ["priority_and", { name: "PAND", meaning: "all inputs, in order", isOrdered: true }],
  ["priority_or", { name: "POR", meaning: "the first before any other", isOrdered: true }],
  ["spare", { name: "SPARE", meaning: "the unit and all its spares", isOrdered: true }],
]);

export const connectiveOf = (formula) => Object.keys(formula).find((key) => GATE_KINDS.has(key));

// Whether it is a name, a constant, a device or a use of a subtree.
export const isOperand = (formula) => Boolean(formula.event || formula.device || formula.use) || "constant" in formula;

export function inputsOf(formula) {
  const kind = connectiveOf(formula);
  if (kind === "negation") return [formula.negation];
  return kind ? formula[kind] : [];
}

// Makes the messages on the way that are unset.
export const messageAt = (trees, path) => path.reduce((message, step) => (message[step] ??= {}), trees);

// As problems name it, such as "fault_tree.gates[3].formula".
export const fieldOf = (path) => `fault_tree${path.map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`)).join("")}`;

export function replaceContent(message, content) {
  for (const key of Object.keys(message)) delete message[key];
  return Object.assign(message, content);
}

// An empty value unsets the field.
export function setOrClear(message, key, value) {
  if (value === "" || value === false || value === undefined) delete message[key];
  else message[key] = value;
}

// A FormulaCount, to and from the text of a field.
export const countText = (count) => String(count?.number ?? count?.parameter ?? "");

export function countOf(text, parameters = []) {
  if (text === "") return undefined;
  if (parameters.includes(text)) return { parameter: text };
  if (!/^\d{1,7}$/.test(text)) throw new Error(`Give a whole number${parameters.length ? ", or a parameter of the subtree" : ""}.`);
  return { number: Number(text) };
}

// The names that a study or a subtree defines, each with {name, section, index, entry, body}. A member of a common-cause
// group that has figures of its own is defined by that group.
export function definitionsIn(body, isSubtree) {
  const definitions = new Map();
  const define = (name, section, index, entry) => definitions.has(name) || definitions.set(name, { name, section, index, entry, body });
  if (isSubtree) body.parameters?.forEach((name, index) => define(name, "parameters", index));
  for (const section of ["events", "conditions", "house_events", "gates", "voted_groups"]) {
    body[section]?.forEach((entry, index) => define(entry.name, section, index, entry));
  }
  body.common_cause_groups?.forEach((group, index) => {
    if (group.model) for (const name of group.members ?? []) define(name, "common_cause_groups", index, group);
  });
  return definitions;
}

// Whether a top event or alternative is more than the gate of its name.
export const hasOwnFormula = ({ name, formula }) => Object.keys(formula ?? {}).length > 0 && formula.event !== name;
