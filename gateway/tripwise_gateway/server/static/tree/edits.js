// Changes to the shape of a fault tree. Each takes a copy of the study, and the slots and items of a graph of the original.
// It returns {formula, message}: the input to select, and what to tell the user; and `copies`, a Map from each formula
// that it copied to the copy. A `place` is {gate, index}.

import { counted } from "../dom.js";
import { titleOf } from "./cards.js";
import { GATE_KINDS, connectiveOf, fieldOf, inputsOf, messageAt, replaceContent } from "./formulas.js";
import { itemsUnder } from "./graph.js";
import { Names, listed, mentionText, quoted } from "./names.js";
import { sweepMentions } from "./sweep-paths.js";

export const bodyOf = (trees, scope) => messageAt(trees, scope.path);

export function define(body, section, entry) {
  (body[section] ??= []).push(entry);
  return { event: entry.name };
}

// A subtree's default makes its devices anew for each use, and the names in it are the study's, which all uses share.
export function refuseInDefault(path) {
  if (path.includes("defaults")) throw new Error("This is part of a subtree's default, which is new in each use. With a name, all uses would share it. Change it under Study.");
}

function setInputs(formula, kind, inputs) {
  delete formula[connectiveOf(formula)];
  if (inputs.length) formula[kind] = kind === "negation" ? inputs[0] : inputs;
}

// `logic` is the gate's formula, for a caller whose earlier changes may have moved it.
export function insert(trees, { gate, index }, input, logic = messageAt(trees, gate.logic.path)) {
  if (gate.kind === "pass" && Object.keys(logic).length) replaceContent(logic, { any_of: [{ ...logic }] });
  const kind = connectiveOf(logic) ?? (gate.kind === "pass" ? "any_of" : gate.kind);
  if (logic.negation) throw new Error("A NOT gate has one input. Put a gate above that input, and add to that gate.");
  if (input.event && inputsOf(logic).some(({ event }) => event === input.event)) {
    throw new Error(`${quoted(input.event)} is an input of that gate already. For a second device, paste a new copy.`);
  }
  setInputs(logic, kind, inputsOf(logic).toSpliced(index, 0, input));
  return input;
}

function detach(trees, slot) {
  const logic = messageAt(trees, slot.owner.logic.path);
  if (slot.owner.kind === "pass") {
    const input = { ...logic };
    replaceContent(logic, {});
    return input;
  }
  const input = inputsOf(logic)[slot.index];
  setInputs(logic, slot.owner.kind, inputsOf(logic).toSpliced(slot.index, 1));
  return input;
}

export function refuseSubtreeCycle(item, gate) {
  const { body } = gate.logic.scope;
  if ([...itemsUnder(item)].some(({ subtree }) => subtree === body)) throw new Error(`That would make the subtree ${quoted(body.name)} use itself.`);
}

// A gate of a subtree is written once, so it is in a cycle whichever use of it lies under the item.
export function refuseCycle(item, gate) {
  refuseSubtreeCycle(item, gate);
  const field = fieldOf(gate.logic.path);
  for (const own of itemsUnder(item)) {
    if (own.logic?.path.length === gate.logic.path.length && fieldOf(own.logic.path) === field) {
      throw new Error(`That would make ${quoted(titleOf(item))} an input of itself.`);
    }
  }
}

// Throws unless a name that is written in one body means the same in another.
export function refuseChangeOfMeaning(names, name, from, to) {
  const [before, after] = [from, to].map((body) => names.resolve(body, name)[0]);
  if (before === after) return;
  const subtree = before && before.body !== names.trees ? from : to;
  throw new Error(`${quoted(name)} means something else inside the subtree ${quoted(subtree.name)} than outside it, so it cannot go there.`);
}

export function parametersIn(names, formula, body) {
  const texts = names.within(formula).flatMap((own) => [
    own.use, own.device?.part, own.count?.parameter, own.at_least?.parameter, own.at_most?.parameter,
    ...(own.arguments ?? []).map((passed) => passed.formula?.event),
  ]);
  return texts.filter((text) => names.definedIn(body).get(text)?.section === "parameters");
}

// A gate with no inputs, or an event with no figures.
export function addDefinition({ fault_tree: trees }, place, section, name) {
  refuseInDefault(place.gate.logic.path);
  return { formula: insert(trees, place, define(bodyOf(trees, place.gate.logic.scope), section, { name })) };
}

export function addInput({ fault_tree: trees }, place, input) {
  return { formula: insert(trees, place, input) };
}

// A study that lists its top events analyses no others.
export function addTop({ fault_tree: trees }, name) {
  define(trees, "gates", { name });
  if (trees.top_events || trees.alternatives) define(trees, "top_events", { name });
  trees.top?.push(name);
  return {};
}

export function addGateAbove({ fault_tree: trees }, slot) {
  if (!slot.owner) throw new Error("Nothing stands above the top event. Add a top event, and add this one to it as an existing gate.");
  refuseInDefault(slot.path);
  const written = messageAt(trees, slot.path);
  // Counted inputs must stay joined as they were.
  const kind = written.count && ["all_of", "nand"].includes(slot.owner.kind) ? "all_of" : "any_of";
  if (written.count && written.count.number !== 1 && !["any_of", "all_of", "nand", "nor"].includes(slot.owner.kind)) {
    throw new Error("Each of these counts as an input of its gate, so a gate above them would change what it means.");
  }
  const gate = { name: new Names(trees).fresh("gate-1"), formula: { [kind]: [{ ...written }] } };
  return { formula: replaceContent(written, define(bodyOf(trees, slot.scope), "gates", gate)) };
}

export function move({ fault_tree: trees }, slot, { gate, index }) {
  if (!slot.owner) throw new Error("A top event cannot be moved. Copy it, and paste the same gate.");
  refuseCycle(slot.item, gate);
  const [from, to] = [slot.scope, gate.logic.scope].map((scope) => bodyOf(trees, scope));
  if (from !== to) {
    const names = new Names(trees);
    const used = [...names.within(slot.formula).map(({ event }) => event), ...parametersIn(names, slot.formula, from)];
    for (const name of used.filter(Boolean)) refuseChangeOfMeaning(names, name, from, to);
  }
  const logic = messageAt(trees, gate.logic.path);
  const isWithinGate = logic === messageAt(trees, slot.owner.logic.path);
  const input = detach(trees, slot);
  insert(trees, { gate, index: isWithinGate && slot.index < index ? index - 1 : index }, input, logic);
  return { formula: input, message: `Moved ${quoted(titleOf(slot.item))} ${isWithinGate ? "within" : "to"} ${quoted(titleOf(gate))}.` };
}

export function setKind({ fault_tree: trees }, gate, kind) {
  const logic = messageAt(trees, gate.logic.path);
  const inputs = gate.kind === "pass" ? [detach(trees, gate.inputs[0])] : inputsOf(logic);
  if (kind === "negation" && inputs.length > 1) throw new Error(`A NOT gate has one input, and this has ${inputs.length}. NOR and NAND take several.`);
  setInputs(logic, kind, inputs);
  if (!kind.startsWith("priority")) delete logic.strict;
  if (kind === "of") logic.at_least ??= { number: 2 };
  else for (const key of ["at_least", "at_most"]) delete logic[key];
  return { message: `${quoted(titleOf(gate))} is now ${GATE_KINDS.get(kind).name}: ${GATE_KINDS.get(kind).meaning}.` };
}

function removeEntries(body, section, isRemoved) {
  if (!body[section]) return;
  body[section] = body[section].filter((entry) => !isRemoved(entry));
  if (!body[section].length) delete body[section];
}

// Removes the definitions that only the deleted input needed, since a gate that nothing uses would become a top event.
// Returns how many went, and those that are no longer inputs but are still referred to, with what refers to them.
function removeUnused(study, names, candidates) {
  const mentions = names.mentionsByDefinition();
  const removed = new Set();
  const kept = new Map();
  const usersOf = (definition) => [
    ...(mentions.get(definition) ?? []).filter(({ holder }) => !removed.has(holder)),
    ...sweepMentions(study, definition.name, definition.body.name),
  ];
  let count = 0;
  for (const definition of candidates) {
    const { entry, body, section } = definition;
    kept.delete(definition);
    if (section === "parameters" || removed.has(entry)) continue;
    const users = usersOf(definition);
    const group = users.find(({ holder }) => holder?.members)?.holder;
    const members = group ? group.members.map((name) => names.definedIn(body).get(name)).filter(Boolean) : [definition];
    if (members.some((member) => usersOf(member).some(({ holder }) => !group || holder !== group))) {
      if (!users.some(({ formula }) => formula)) kept.set(definition, users);
      continue;
    }
    for (const member of members) kept.delete(member);
    for (const own of [group, ...members.map((member) => member.entry)]) if (own) removed.add(own);
    count += members.length;
    for (const { event } of names.within(entry.formula ?? {})) if (event) candidates.push(...names.resolve(body, event).slice(0, 1));
  }
  for (const body of names.bodies) {
    for (const section of ["gates", "events", "conditions", "house_events", "voted_groups", "common_cause_groups"]) {
      removeEntries(body, section, (entry) => removed.has(entry));
    }
  }
  return { count, kept };
}

function detachTop(study, { item, formula }) {
  const trees = study.fault_tree;
  for (const section of ["top_events", "alternatives"]) removeEntries(trees, section, ({ name }) => name === formula.event);
  removeEntries(trees, "top", (name) => name === formula.event);
  return ["top_events", "alternatives"].includes(item.definition?.section) ? item.formula : formula;
}

export function remove(study, slot) {
  const trees = study.fault_tree;
  const input = slot.owner ? detach(trees, slot) : detachTop(study, slot);
  const names = new Names(trees);
  const body = bodyOf(trees, slot.scope);
  const candidates = names.within(input).flatMap(({ event }) => (event ? names.resolve(body, event).slice(0, 1) : []));
  const own = input.event && candidates[0];
  const { count, kept } = removeUnused(study, names, candidates);
  const stays = own && own.section !== "parameters" && new Names(trees).definedIn(own.body).has(own.name);
  const title = quoted(titleOf(slot.item));
  if (!slot.owner && kept.has(own)) throw new Error(`${title} was not deleted, as it is needed by ${listed(kept.get(own).map(mentionText))}.`);
  const beneath = count - Number(Boolean(own) && !stays);
  const sentences = [
    `Deleted ${title}${stays ? " here" : ""}${beneath > 0 ? `, and ${counted(beneath, "other definition")} that only it needed` : ""}.`,
    stays && !kept.has(own) && "It is still an input elsewhere.",
    kept.size && `The study keeps ${listed([...kept.keys()].map(({ name }) => quoted(name)))}, for ${listed([...kept.values()].flat().map(mentionText))}.`,
  ];
  return { message: sentences.filter(Boolean).join(" ") };
}
