// The two ways to have something twice: a new copy, which fails independently, or the same one, which fails in both
// places at once. Arguments and results are as in edits.js.

import { titleOf } from "./cards.js";
import { bodyOf, define, insert, parametersIn, refuseChangeOfMeaning, refuseCycle, refuseInDefault, refuseSubtreeCycle } from "./edits.js";
import { messageAt } from "./formulas.js";
import { itemsUnder } from "./graph.js";
import { Names, listed, mentionText, quoted } from "./names.js";
import { defineInPlace, isCounted } from "./naming.js";

const DEVICE_SECTIONS = ["gates", "events", "common_cause_groups", "voted_groups"];
const SUBTREE_SECTIONS = ["gates", "events", "common_cause_groups"];

const isListedTop = ({ definition }) => ["top_events", "alternatives"].includes(definition?.section);
const formulaOf = (slot) => (isListedTop(slot.item) ? slot.item.formula : slot.formula);
const firstSteps = (names, formula, body) => names.within(formula).flatMap(({ event }) => (event ? names.resolve(body, event).slice(0, 1) : []));

// The definitions that a copy of the slot makes anew. Conditions and house events are circumstances, and stay shared.
function definitionsToCopy(names, slot, kept = new Set()) {
  const formula = formulaOf(slot);
  const isCopied = (definition) => DEVICE_SECTIONS.includes(definition.section) && !kept.has(definition.name);
  const found = new Set(firstSteps(names, formula, bodyOf(names.trees, slot.scope)).filter((definition) => formula.event || isCopied(definition)));
  for (const { entry, body } of found) for (const definition of firstSteps(names, entry?.formula ?? {}, body).filter(isCopied)) found.add(definition);
  return found;
}

// The names under the slot that the rest of the study has as inputs too, such as a station battery, and all under those.
export function namesSharedOutside(names, slot) {
  const definitions = [...definitionsToCopy(names, slot)];
  const inside = new Set([formulaOf(slot), ...definitions.map(({ entry }) => entry?.formula ?? {})].flatMap((formula) => names.within(formula)));
  const mentions = names.mentionsByDefinition();
  const isShared = (definition) => mentions.get(definition)?.some(({ formula }) => formula && !inside.has(formula));
  const shared = new Set(definitions.slice(formulaOf(slot).event ? 1 : 0).filter(isShared));
  for (const { entry, body } of shared) {
    for (const definition of firstSteps(names, entry?.formula ?? {}, body)) if (DEVICE_SECTIONS.includes(definition.section)) shared.add(definition);
  }
  return [...shared].map(({ name }) => name);
}

// A group that is copied whole is a new group. A copy of only some members has their figures and no common cause.
function copyGroups(names, newNames, target) {
  const left = [];
  for (const body of names.bodies) {
    for (const group of [...(body.common_cause_groups ?? [])]) {
      const members = (group.members ?? []).map((name) => newNames.get(names.definedIn(body).get(name))).filter(Boolean);
      if (!members.length) continue;
      if (members.length === group.members.length) {
        define(target, "common_cause_groups", { ...structuredClone(group), name: names.fresh(group.name), members });
        continue;
      }
      left.push(`the common-cause group ${quoted(group.name)}`);
      if (group.model) for (const name of members) define(target, "events", { name, model: structuredClone(group.model) });
    }
  }
  return left;
}

// `keptNames` stay shared with the original.
export function pasteCopy({ fault_tree: trees }, slot, place, keptNames) {
  const names = new Names(trees);
  const [source, target] = [slot.scope, place.gate.logic.scope].map((scope) => bodyOf(trees, scope));
  const [first, inner] = slot.formula.event ? names.resolve(source, slot.formula.event) : [];
  if (inner) throw new Error(`This lies inside ${quoted(first.name)}. Copy that gate, or add a new event.`);
  refuseSubtreeCycle(slot.item, place.gate);
  const definitions = definitionsToCopy(names, slot, new Set(keptNames));
  if ([...definitions].some(({ section }) => section === "parameters")) throw new Error("This is given to the subtree from outside. Copy it there.");
  const mentions = names.mentionsByDefinition();
  const newNames = new Map([...definitions].map((definition) => [definition, names.fresh(definition.name)]));
  const shared = new Set();
  const copies = new Map();
  if (newNames.size) refuseInDefault(place.gate.logic.path);
  const copyOf = (formula, body) => {
    const copy = structuredClone(formula);
    const originals = names.within(formula);
    names.within(copy).forEach((own, index) => copies.set(originals[index], own));
    for (const parameter of parametersIn(names, copy, body)) refuseChangeOfMeaning(names, parameter, body, target);
    for (const own of names.within(copy).filter(({ event }) => event)) {
      const [definition] = names.resolve(body, own.event);
      if (newNames.has(definition)) own.event = newNames.get(definition) + own.event.slice(definition.name.length);
      else {
        refuseChangeOfMeaning(names, own.event, body, target);
        shared.add(own.event);
      }
    }
    return copy;
  };
  const formula = copyOf(slot.owner ? messageAt(trees, slot.path) : formulaOf(slot), source);
  for (const own of names.within(formula)) if (own.alias) own.alias = names.fresh(own.alias);
  for (const [{ section, entry, body }, name] of newNames) {
    if (section === "common_cause_groups") continue;
    const copy = { ...structuredClone(entry), name, ...(entry.formula && { formula: copyOf(entry.formula, body) }) };
    define(SUBTREE_SECTIONS.includes(section) ? target : trees, section, copy);
  }
  // What a subtree takes from the study is shared by all its uses, old and new.
  for (const item of itemsUnder(slot.item)) {
    const isOfStudy = item.definition && !item.scope.prefix;
    if (isOfStudy && item.slots.some(({ scope }) => scope.prefix && scope !== slot.scope)) shared.add(item.name);
  }
  for (const item of itemsUnder(slot.item)) if (item.definition && shared.has(item.name)) refuseCycle(item, place.gate);
  const isRule = ({ noun }) => ["dependency", "restriction", "substitution"].includes(noun);
  const left = [...copyGroups(names, newNames, target), ...[...definitions].flatMap((own) => mentions.get(own) ?? []).filter(isRule).map(mentionText)];
  const sentences = [
    `Pasted a new copy of ${quoted(titleOf(slot.item))}, which fails independently of it.`,
    shared.size && `They still share ${listed([...shared].map(quoted))}.`,
    left.length && `The copy is not in ${listed(left)}.`,
  ];
  return { formula: insert(trees, place, formula), copies, message: sentences.filter(Boolean).join(" ") };
}

export function pasteSame({ fault_tree: trees }, slot, place) {
  const { item, scope } = slot;
  const title = quoted(titleOf(item));
  if (isListedTop(item)) throw new Error(`${title} is a top event with a formula of its own, which cannot be an input. Paste a new copy.`);
  if (isCounted(item)) throw new Error(`${title} is several devices. Put a gate above it, and use that gate twice.`);
  refuseCycle(item, place.gate);
  const names = new Names(trees);
  const targetScope = place.gate.logic.scope;
  const isOfStudy = item.definition && !item.scope.prefix;
  if (scope.prefix && !isOfStudy && scope.prefix !== targetScope.prefix) {
    throw new Error(`${title} is new in each use of the subtree ${quoted(scope.body.name)}, so nothing outside that use can share it.`);
  }
  const logic = messageAt(trees, place.gate.logic.path);
  let name = isOfStudy ? item.name : slot.formula.event;
  if (name) refuseChangeOfMeaning(names, name, isOfStudy ? trees : bodyOf(trees, scope), bodyOf(trees, targetScope));
  else name = defineInPlace(trees, item, names.fresh(item.title.replaceAll(".", "-") || "gate-1")).event;
  return { formula: insert(trees, place, { event: name }, logic), message: `${quoted(name)} is now the same one in both places: when it fails, it fails in both.` };
}
