// Gates that lack inputs and events that lack figures. What rests on none of them has a value already.

import { connectiveOf, inputsOf, isOperand, replaceContent } from "./formulas.js";
import { Names } from "./names.js";

// Through these, an unfinished thing can change a gate that it does not stand under.
const COUPLINGS = ["dependencies", "restrictions", "substitutions"];

const isEmpty = (formula) => !connectiveOf(formula) && !isOperand(formula);
export const lacksFigures = (model) => !Object.keys(model ?? {}).length;

const isShortVote = (formula) => inputsOf(formula).length < formula.at_least?.number && !inputsOf(formula).some(({ count }) => count);

// Finishes them with anything that the engine takes, and that gives no other device another name. False if that is of no use.
export function putStandIns(trees) {
  const names = new Names(trees);
  const gates = names.bodies.flatMap((body) => body.gates ?? []);
  const formulas = gates.flatMap((gate) => names.within((gate.formula ??= {})));
  const members = new Set(names.bodies.flatMap((body) => body.common_cause_groups ?? []).flatMap((group) => group.members ?? []));
  const events = names.bodies.flatMap((body) => body.events ?? []).filter(({ model }) => lacksFigures(model));
  const unfinished = formulas.filter((formula) => isEmpty(formula) || isShortVote(formula));
  const hasSpares = [...formulas, ...[...names.subtrees.values(), ...names.tops].flatMap(({ formula }) => names.within(formula ?? {}))].some(({ spare }) => spare);
  if (hasSpares || COUPLINGS.some((key) => trees[key]) || events.some(({ name }) => members.has(name))) return false;
  for (const event of events) event.model = { probability: 0.5 };
  for (const formula of unfinished) {
    if (isEmpty(formula)) replaceContent(formula, { alias: formula.alias, negation: { constant: true } });
    else formula.at_least = { number: 1 };
  }
  return events.length + unfinished.length > 0;
}

// The items whose values would rest on a stand-in. What is not drawn out may hold one.
export function itemsOnStandIns(graph) {
  const found = new Set(graph.items.filter(({ type, model, group, logic, inputs }) => {
    if (type === "event") return lacksFigures(model) && !group?.model;
    return type === "unknown" || (logic && (!inputs.length || isShortVote(logic.formula)));
  }));
  for (const item of found) for (const { owner } of item.slots) if (owner) found.add(owner);
  return found;
}
