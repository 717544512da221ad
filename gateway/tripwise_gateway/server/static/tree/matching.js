// Finds the drawn gates and events that a result, a cut set or a problem speaks of.

import { fieldOf, inputsOf } from "./formulas.js";
import { listed } from "./names.js";
import { lacksFigures } from "./unfinished.js";

// Only the first of counted things is drawn: "line[2]/relay[3]" is drawn as "line[1]/relay[1]".
const firstCopy = (name) => (name.includes("[") ? name.replace(/\[\d+\](?=\/|$)/g, "[1]") : name);

// As "[a b c]", or "[a b c] still in b, c".
const COMMON_CAUSE = /^\[(.*)\](?: still in (.*))?$/s;
const FACTORS = ["beta", "greek_letters", "alpha", "phi"];

function append(lists, key, value) {
  if (lists.has(key)) lists.get(key).push(value);
  else lists.set(key, [value]);
}

// The engine writes some connectives with a `not` around or inside them. These are the places of the written inputs.
function operandsOf(gate, place, gates) {
  const inputs = (own) => gates[own]?.inputs ?? [];
  if (gate.kind === "imply") return [...inputs(inputs(place)[0]), inputs(place)[1]];
  const isWrapped = gate.kind !== "negation" && (gates[place].kind === "not" || (gate.kind === "of" && gates[place].kind === "and"));
  return inputs(isWrapped ? inputs(place)[0] : place);
}

export class Matching {
  #graph;
  #gates;
  #members;
  #byName = new Map();
  #byFirstCopy = new Map();
  // For each item, its places among the GateValues: one for each copy.
  #places = new Map();

  // `gates` are the GateValues of the graph's top event, if the engine gave them.
  constructor(graph, gates = []) {
    this.#graph = graph;
    this.#gates = gates;
    for (const item of graph.items) {
      if (!item.name) continue;
      append(this.#byName, item.name, item);
      if (item.name.includes("[")) append(this.#byFirstCopy, firstCopy(item.name), item);
    }
    // Substitutions put a second gate of the top event's name above it.
    const places = new Map(gates.map(({ name }, place) => [name, place]));
    for (const [name, place] of places) for (const item of name ? this.#itemsNamed(name) : []) append(this.#places, item, place);
    for (const gate of graph.items) {
      const unnamed = gate.inputs.filter(({ item }) => item.type === "gate" && !item.name);
      for (const place of unnamed.length ? this.#places.get(gate) ?? [] : []) {
        const operands = operandsOf(gate, place, gates).filter((own) => gates[own] && !gates[own].name);
        if (operands.length === unnamed.length) unnamed.forEach(({ item }, index) => append(this.#places, item, operands[index]));
      }
    }
  }

  probabilityOf(item) {
    const places = this.#places.get(item) ?? [];
    return this.#gates[places.find((place) => this.#gates[place].name === item.name) ?? places[0]]?.probability;
  }

  // A Map from each item that the cut set fails to {copies}, and from each that must work in it to {works}.
  light({ events = [], negated_events: negated = [] }) {
    const lit = new Map();
    for (const name of negated) for (const item of this.#itemsStruckBy(name)) lit.set(item, { works: true });
    const copies = new Map();
    for (const name of events) for (const item of this.#itemsStruckBy(name)) append(copies, item, name.match(/\[\d+\]$/)?.[0]);
    for (const [item, struck] of copies) lit.set(item, { copies: new Set(struck).size });
    const holds = this.#statesUnder(new Set(events));
    const above = new Set(copies.keys());
    for (const item of above) for (const { owner } of item.slots) if (owner) above.add(owner);
    for (const gate of above) {
      const failed = (this.#places.get(gate) ?? []).filter((place) => holds[place]);
      if (failed.length && !lit.has(gate)) lit.set(gate, { copies: new Set(failed.map((place) => this.#gates[place].name?.match(/\[\d+\]$/)?.[0])).size });
    }
    return lit;
  }

  // An event of a cut set, in words if it is a cause within a common-cause group.
  eventText(name) {
    const [, struck, remaining] = name.match(COMMON_CAUSE) ?? [];
    const members = struck && !remaining && !this.#itemsNamed(name).length ? this.#split(struck, " ") : [];
    if (!members.length || !members.every((own) => this.#isMember(own))) return name;
    return members.length === 1 ? `${struck}, by itself` : `one cause for ${listed(members, Infinity)}`;
  }

  #itemsNamed(name) {
    return this.#byName.get(name) ?? this.#byFirstCopy.get(firstCopy(name)) ?? [];
  }

  // What lies inside a voted group, or a closed subtree, lights that.
  #itemsStruckBy(name) {
    if (this.#itemsNamed(name).length) return this.#itemsNamed(name);
    const [, struck = name, remaining] = name.match(COMMON_CAUSE) ?? [];
    const found = (remaining ? this.#split(remaining, ", ") : this.#split(struck, " ")).filter((own) => this.#isMember(own)).flatMap((own) => this.#itemsNamed(own));
    if (found.length) return found;
    return this.#graph.items.filter((item) => item.name && !item.inputs.length && firstCopy(struck).startsWith(`${firstCopy(item.name)}/`));
  }

  #isMember(name) {
    this.#members ??= new Set(this.#graph.items.flatMap(({ group, scope }) => (group?.members ?? []).map((member) => firstCopy(scope.prefix + member))));
    return this.#members.has(firstCopy(name));
  }

  // A name may hold the gap, so the longest run of words that is a member of a common-cause group is taken.
  #split(text, gap) {
    const [words, names] = [text.split(gap), []];
    while (words.length) {
      const length = words.findLastIndex((_, last) => this.#isMember(words.slice(0, last + 1).join(gap))) + 1;
      names.push(words.splice(0, length || 1).join(gap));
    }
    return names;
  }

  // Whether each GateValue is true when only these events have occurred. A gate's inputs stand after it.
  #statesUnder(events) {
    const holds = [];
    for (let place = this.#gates.length - 1; place >= 0; place--) {
      const { kind, name, inputs = [], at_least: needed, probability } = this.#gates[place];
      const count = inputs.filter((input) => holds[input]).length;
      const rules = { and: count === inputs.length, or: count > 0, pass: count > 0, not: count === 0, xor: count % 2 === 1, at_least: count >= needed, house: probability === 1 };
      holds[place] = rules[kind] ?? events.has(name);
    }
    return holds;
  }
}

// A Map from each slot to its problems: those whose field lies in it, and in nothing smaller that is drawn.
export function problemsBySlot(graph, problems) {
  const found = new Map();
  if (!problems.length) return found;
  const slotsByField = new Map();
  for (const slot of graph.slots) {
    const { definition, path, logic, group, scope } = slot.item;
    const groupPath = group && [...scope.path, "common_cause_groups", scope.body.common_cause_groups.indexOf(group)];
    const paths = [slot.path, definition?.path, path, logic?.path, groupPath, !slot.owner && graph.top.path].filter(Boolean);
    for (const field of new Set(paths.map(fieldOf))) append(slotsByField, field, slot);
  }
  for (const problem of problems) {
    let field = problem.field ?? "";
    while (field && !slotsByField.has(field)) field = field.slice(0, Math.max(0, field.lastIndexOf("."), field.lastIndexOf("[")));
    for (const slot of slotsByField.get(field) ?? []) append(found, slot, inPlainWords(problem, slot.item));
  }
  return found;
}

export const asksForMissionTime = ({ message }) => message.includes("give the study a mission_time");

// The engine speaks of an unfinished gate or event in the words of a study file.
function inPlainWords(problem, { type, logic, kind, model, modelPath, group }) {
  if (type === "event" && lacksFigures(model) && problem.field === fieldOf(modelPath)) {
    return { ...problem, source: problem, field: fieldOf([...modelPath, "probability"]), message: "This event has no figure yet." };
  }
  if (type === "event" && asksForMissionTime(problem)) {
    const message = "This event changes with time. Give it a down time, or give the study a mission time.";
    return { ...problem, source: problem, field: "fault_tree.mission_time_hours", message };
  }
  if (problem.message.includes("needs exactly one of beta") && !FACTORS.some((key) => group?.[key])) {
    return { ...problem, source: problem, field: `${problem.field}.beta`, message: "Its common-cause group has no beta yet." };
  }
  const isEmptyGate = logic && kind !== "pass" && !inputsOf(logic.formula).length && problem.field === fieldOf(logic.path);
  return { ...problem, source: problem, message: isEmptyGate ? "This gate has no inputs yet. Add an event, a part or a gate to it." : problem.message };
}
