// The gates and events under one top event, with each use of a subtree written out and each counted thing once.
//
// An item is one gate or event, under the name that results give it. A slot is one place where an item is an input, and is
// what gets drawn. A scope holds the names of the study, or of one use of a subtree.

import { connectiveOf, hasOwnFormula, isOperand } from "./formulas.js";

// Past these, a use of a subtree is drawn closed.
const MAX_SLOTS = 100_000;
const MAX_SUBTREE_DEPTH = 200;
const TYPES = { events: "event", common_cause_groups: "event", conditions: "condition", house_events: "house", voted_groups: "voted" };

// What can be drawn: each {name, isReported}, with the `path` and `entry` of one that the study lists as a top event.
export function topsOf(names) {
  const { trees } = names;
  const tops = ["top_events", "alternatives"].flatMap((section) => {
    return (trees[section] ?? []).map((entry, index) => ({ name: entry.name, entry, path: [section, index] }));
  });
  const listedNames = new Set(tops.map(({ name }) => name));
  const mentions = names.mentionsByDefinition();
  const others = [...names.definedIn(trees).values()].filter(({ name }) => !listedNames.has(name));
  const gates = others.filter(({ section }) => section === "gates" || section === "voted_groups");
  const isInput = (definition) => mentions.get(definition)?.some(({ formula, name }) => formula && name === definition.name);
  const roots = [...new Set([...others.filter(({ name }) => trees.top?.includes(name)), ...gates.filter((gate) => !isInput(gate))])];
  // In a cycle every gate is an input.
  if (!tops.length && !roots.length) roots.push(...gates.slice(0, 1));
  return [
    ...tops.map((top) => ({ ...top, isReported: trees.top?.includes(top.name) ?? true })),
    ...roots.map((root) => ({ name: root.name, isReported: trees.top?.includes(root.name) ?? !(tops.length || mentions.get(root)?.some(({ name }) => name === root.name)) })),
  ];
}

export class Graph {
  items = [];
  slots = [];
  #names;
  #study;
  #emptyKinds;
  #unexpanded = [];
  #madeNames = new Map();

  // A gate with no inputs has no kind in the study, so `emptyKinds` holds the kind that it is to get, by its key.
  constructor(names, top, emptyKinds) {
    this.top = top;
    this.#names = names;
    this.#emptyKinds = emptyKinds;
    this.#study = this.#scope(names.trees, [], "");
    let item;
    if (top.entry && hasOwnFormula(top.entry)) {
      const definition = { name: top.name, section: top.path[0], entry: top.entry, path: top.path };
      item = this.#ofFormula(top.entry.formula, [...top.path, "formula"], this.#study, { name: top.name, definition, label: top.entry.label });
    } else item = this.#mentioned(top.name, this.#study);
    this.root = this.#slot(null, item, { event: top.name }, null, this.#study);
    for (const gate of this.#unexpanded) if (!gate.subtree || this.slots.length < MAX_SLOTS) this.#expand(gate, gate.name);
  }

  #scope(body, path, prefix, others = {}) {
    const groups = new Map((body.common_cause_groups ?? []).flatMap((group) => (group.members ?? []).map((name) => [name, group])));
    return { body, path, prefix, groups, definitions: this.#names.definedIn(body), items: new Map(), passed: new Map(), depth: 0, ...others };
  }

  #item(properties) {
    const item = Object.assign({ key: properties.name, name: "", label: "", count: 1, inputs: [], slots: [] }, properties);
    item.title ??= item.definition?.name ?? "";
    this.items.push(item);
    return item;
  }

  #slot(owner, item, formula, path, scope) {
    const index = owner?.inputs.length ?? 0;
    const slot = { key: `${owner?.key ?? ""}\n${index}`, owner, index, item, formula, path, scope };
    owner?.inputs.push(slot);
    item.slots.push(slot);
    this.slots.push(slot);
    return slot;
  }

  #mentioned(name, scope) {
    if (scope.definitions.has(name)) return this.#defined(scope.definitions.get(name), scope);
    const steps = this.#names.resolve(scope.body, name);
    let [home, item] = [steps[0]?.body === scope.body ? scope : this.#study, null];
    for (const step of steps) {
      item = home && this.#defined(step, home);
      home = item?.subtree && item.logic?.scope;
    }
    if (item && steps.map((step) => step.name).join("/") === name) return item;
    if (!this.#study.items.has(name)) this.#study.items.set(name, this.#item({ type: "unknown", name, title: name }));
    return this.#study.items.get(name);
  }

  #defined({ name: own, section, index, entry }, scope) {
    if (scope.items.has(own)) return scope.items.get(own);
    const [name, path] = [scope.prefix + own, [...scope.path, section, index]];
    const known = { name, definition: { name: own, section, entry, path }, label: entry?.notes?.label ?? entry?.label ?? "" };
    let item;
    if (section === "parameters") item = this.#argument(own, scope);
    else if (section === "gates") item = this.#ofFormula(entry.formula ?? {}, [...path, "formula"], scope, known);
    else item = Object.assign(this.#item(known), { type: TYPES[section], scope, group: scope.groups.get(own), model: entry.model, modelPath: [...path, "model"] });
    scope.items.set(own, item);
    return item;
  }

  #argument(parameter, scope) {
    const { value: { formula } = {}, path, scope: outer, prefix } = scope.passed.get(parameter) ?? {};
    if (!formula) return this.#item({ type: "unknown", name: scope.prefix + parameter, title: parameter });
    if (formula.event) return this.#mentioned(formula.event, outer);
    return this.#ofFormula(formula, [...path, "formula"], outer, { name: prefix + parameter, title: parameter, isArgument: true });
  }

  // What a parameter stands for, through any subtrees that pass it on: a name or a count.
  #filledIn(name, scope) {
    const passed = scope.passed.get(name);
    if (!passed) return name;
    return passed.value.number ?? this.#filledIn(passed.value.formula?.event ?? "", passed.scope);
  }

  #number(count, scope) {
    const number = count?.number ?? (count && this.#filledIn(count.parameter, scope));
    return typeof number === "number" ? number : undefined;
  }

  // An item that has its name. Its inputs come later, so that a deep tree needs no deep recursion.
  #ofFormula(formula, path, scope, known) {
    const item = Object.assign(this.#item(known), { type: "gate", formula, path, scope });
    if (formula.device) {
      return Object.assign(item, { type: "event", model: formula.device, modelPath: [...path, "device"], part: this.#filledIn(formula.device.part, scope) });
    }
    if ("constant" in formula) return Object.assign(item, { type: "constant" });
    item.logic = formula.use ? this.#use(item) : { formula, path, scope };
    if (!item.logic) item.type = "unknown";
    else if (item.name) this.#unexpanded.push(item);
    return item;
  }

  #use(item) {
    const { formula, path, scope } = item;
    const subtree = this.#names.subtrees.get(this.#filledIn(formula.use, scope));
    if (!subtree || scope.depth >= MAX_SUBTREE_DEPTH) return null;
    const subtreePath = ["subtrees", this.#names.trees.subtrees.indexOf(subtree)];
    const passed = (values = [], start, outer, name) => {
      return values.map((value, index) => [value.name, { value, path: [...start, index], scope: outer, prefix: `${name}/` }]);
    };
    const inner = this.#scope(subtree, subtreePath, `${item.name}/`, {
      depth: scope.depth + 1,
      passed: new Map([
        ...passed(subtree.defaults, [...subtreePath, "defaults"], this.#study, item.name),
        ...passed(formula.arguments, [...path, "arguments"], scope, item.nameOfAll ?? item.name),
      ]),
    });
    Object.assign(item, { subtree, label: item.label || subtree.label || "" });
    return { formula: subtree.formula ?? {}, path: [...subtreePath, "formula"], scope: inner };
  }

  // `owner` is the name of the nearest named thing, after which new devices are named.
  #expand(gate, owner) {
    const { formula, path, scope } = gate.logic;
    const kind = connectiveOf(formula);
    gate.kind = kind ?? (isOperand(formula) ? "pass" : this.#emptyKinds.get(gate.key) ?? (formula.at_least ? "of" : "any_of"));
    [gate.atLeast, gate.atMost] = [formula.at_least, formula.at_most].map((count) => this.#number(count, scope));
    const add = (input, inputPath) => this.#slot(gate, this.#input(input, inputPath, gate, owner), input, inputPath, scope);
    if (kind === "negation") add(formula.negation, [...path, kind]);
    else if (kind) formula[kind].forEach((input, index) => add(input, [...path, kind, index]));
    else if (gate.kind === "pass") add(formula, path);
  }

  #input(formula, path, gate, owner) {
    const { scope } = gate.logic;
    if (formula.event) return this.#mentioned(formula.event, scope);
    const key = `${gate.key}\n${gate.inputs.length}`;
    if ("constant" in formula) return this.#ofFormula(formula, path, scope, { key, name: "", title: formula.constant ? "always true" : "always false" });
    if (formula.device && gate.kind === "pass") return this.#ofFormula(formula, path, scope, { key, name: owner, title: formula.device.part ?? "event" });
    if (isOperand(formula)) {
      const title = formula.alias || String(this.#filledIn(formula.use ?? formula.device.part ?? "", scope)) || "event";
      const [nameOfAll, count] = [this.#newName(owner, title, scope), this.#number(formula.count, scope) ?? 1];
      return this.#ofFormula(formula, path, scope, { key: nameOfAll, name: count > 1 ? `${nameOfAll}[1]` : nameOfAll, nameOfAll, title, count });
    }
    if (formula.alias) return this.#ofFormula(formula, path, scope, { name: this.#newName(owner, formula.alias, scope), title: formula.alias });
    const unnamed = this.#ofFormula(formula, path, scope, { key, name: "" });
    this.#expand(unnamed, owner);
    return unnamed;
  }

  // As the engine names it: "west/modem", and "west/modem#2" for the next.
  #newName(owner, stem, scope) {
    const name = `${owner}/${stem}`;
    this.#madeNames.set(name, (this.#madeNames.get(name) ?? 0) + 1);
    const isDefined = this.#study.definitions.has(name) || (scope.prefix === `${owner}/` && scope.definitions.has(stem));
    const repeats = this.#madeNames.get(name) + Number(isDefined);
    return repeats === 1 ? name : `${name}#${repeats}`;
  }
}

// The item and all beneath it.
export function itemsUnder(item) {
  const found = new Set([item]);
  for (const own of found) for (const slot of own.inputs) found.add(slot.item);
  return found;
}
