// What each name in a study means, and everywhere that it is mentioned.

import { definitionsIn, hasOwnFormula, inputsOf } from "./formulas.js";

const FORMULA_KEYS = new Set(["trigger", "ask", "collect_formula", "hypothesis", "target"]);
const NAME_LISTS = new Set(["dependents", "sequence", "mutex", "source"]);
const UNDRAWN_SECTIONS = {
  dependencies: "dependency", restrictions: "restriction", substitutions: "substitution", event_trees: "event tree",
  initiating_events: "initiating event", event_tree_rules: "event-tree rule", alignments: "alignment",
};

export const quoted = (name) => `“${name}”`;

export function listed(texts, most = 4) {
  const distinct = [...new Set(texts)];
  const shown = distinct.length > most ? [...distinct.slice(0, most - 1), `${distinct.length - most + 1} more`] : distinct;
  return new Intl.ListFormat("en-GB").format(shown);
}

// A body is the `fault_tree` message or one of its subtrees. Make a new Names after changing the study.
export class Names {
  #definitions = new Map();
  #mentionsByDefinition = null;
  #taken = null;

  constructor(trees) {
    this.trees = trees;
    this.subtrees = new Map((trees.subtrees ?? []).map((subtree) => [subtree.name, subtree]));
    this.bodies = [trees, ...this.subtrees.values()];
    this.tops = [...(trees.top_events ?? []), ...(trees.alternatives ?? [])];
  }

  definedIn(body) {
    if (!this.#definitions.has(body)) this.#definitions.set(body, definitionsIn(body, body !== this.trees));
    return this.#definitions.get(body);
  }

  // The definitions that a name passes through: one or, for `gate/name`, the gate and what its subtree defines.
  resolve(body, name) {
    const own = this.definedIn(body).get(name);
    if (own) return [own];
    const find = (home, text) => this.definedIn(home).get(text) ?? this.definedIn(home).get(text.split("/")[0]);
    const steps = [];
    let [rest, step] = [name, find(body, name) ?? find(this.trees, name)];
    while (step) {
      steps.push(step);
      rest = rest.slice(step.name.length + 1);
      const subtree = rest && this.subtrees.get(step.entry?.formula?.use);
      step = subtree && find(subtree, rest);
    }
    return steps;
  }

  // A name that nothing has yet, such as "relay-2".
  fresh(wanted) {
    this.#taken ??= new Set([
      ...this.tops.map(({ name }) => name),
      ...this.bodies.flatMap((body) => [...this.definedIn(body).keys(), ...(body.common_cause_groups ?? []).map(({ name }) => name)]),
      ...this.#written().flatMap(({ formula }) => this.within(formula).map(({ alias }) => alias)),
    ]);
    const [, stem, digits] = wanted.match(/^(.*?)(?:-(\d{1,9}))?$/s);
    let [name, number] = [wanted, Number(digits ?? 1)];
    while (this.#taken.has(name)) name = `${stem}-${++number}`;
    this.#taken.add(name);
    return name;
  }

  // The formula and all inside it, with the inputs that it passes to subtrees.
  within(formula) {
    const found = [formula];
    for (const own of found) {
      for (const input of inputsOf(own)) found.push(input);
      for (const { name, formula: passed } of own.arguments ?? []) {
        if (passed && this.#takesInput(own.use, name)) found.push(passed);
      }
    }
    return found;
  }

  // Each is {name, body, holder, noun, rename(name)}, where `holder` is the entry that holds it. A mention by a gate, a
  // subtree or a top event is an input, and has its `formula`.
  mentions() {
    const { trees } = this;
    const found = [];
    const mention = (owner, key, { body = trees, holder, noun, formula }) => {
      found.push({ name: owner[key], body, holder, noun, formula, rename: (name) => (owner[key] = name) });
    };
    const mentionEach = (list, place) => list?.forEach((_, index) => mention(list, index, place));
    const search = (message, place) => {
      for (const [key, value] of Object.entries(message)) {
        if (FORMULA_KEYS.has(key)) for (const own of this.within(value)) own.event && mention(own, "event", place);
        else if (NAME_LISTS.has(key) && Array.isArray(value)) mentionEach(value, place);
        else if (key === "set_house_event" || key === "house_events") for (const house of [value].flat()) mention(house, "name", place);
        else if (typeof value === "object") search(value, place);
      }
    };
    for (const { formula: whole, body, holder, noun } of this.#written()) {
      for (const formula of this.within(whole)) if (formula.event) mention(formula, "event", { body, holder, noun, formula });
    }
    for (const body of this.bodies) {
      for (const holder of body.common_cause_groups ?? []) mentionEach(holder.members, { body, holder, noun: "common-cause group" });
    }
    for (const holder of this.tops) {
      if (!hasOwnFormula(holder)) mention(holder, "name", { holder, noun: "top event" });
      for (const house of Object.keys(holder.house_events ?? {})) {
        const rename = (name) => {
          holder.house_events = Object.fromEntries(Object.entries(holder.house_events).map(([own, state]) => [own === house ? name : own, state]));
        };
        found.push({ body: trees, name: house, holder, noun: "top event", rename });
      }
    }
    for (const [section, noun] of Object.entries(UNDRAWN_SECTIONS)) {
      for (const holder of trees[section] ?? []) search(holder, { holder, noun });
    }
    mentionEach(trees.top, { noun: "list of top events to analyse" });
    mentionEach(trees.running_spares, { noun: "list of running spares" });
    mentionEach(trees.best_test_interval?.events, { noun: "search for the best test interval" });
    return found;
  }

  // A Map from each definition to its mentions.
  mentionsByDefinition() {
    if (this.#mentionsByDefinition) return this.#mentionsByDefinition;
    const found = (this.#mentionsByDefinition = new Map());
    for (const mention of this.mentions()) {
      for (const definition of this.resolve(mention.body, mention.name)) {
        if (found.has(definition)) found.get(definition).push(mention);
        else found.set(definition, [mention]);
      }
    }
    return found;
  }

  // The formulas that gates, subtrees and top events are made of.
  #written() {
    const written = this.tops.map((holder) => ({ formula: holder.formula, body: this.trees, holder, noun: "top event" }));
    for (const body of this.bodies) {
      for (const holder of body.gates ?? []) written.push({ formula: holder.formula, body, holder, noun: "gate" });
      if (body === this.trees) continue;
      written.push({ formula: body.formula, body, holder: body, noun: "subtree" });
      for (const { name, formula } of body.defaults ?? []) {
        if (this.#takesInput(body.name, name)) written.push({ formula, body: this.trees, holder: body, noun: "subtree" });
      }
    }
    return written.filter(({ formula }) => formula);
  }

  // False for a parameter that stands for a part or a subtree, whose name an event may happen to have too.
  #takesInput(subtreeName, parameter, seen = new Set()) {
    const subtree = this.subtrees.get(subtreeName);
    const key = JSON.stringify([subtreeName, parameter]);
    if (!subtree || seen.has(key)) return true;
    seen.add(key);
    const formulas = [subtree, ...(subtree.gates ?? [])].map(({ formula }) => formula ?? {});
    for (const formula of formulas) formulas.push(...inputsOf(formula), ...(formula.arguments ?? []).map((own) => own.formula ?? {}));
    const passesOnAsName = ({ use, arguments: passed = [] }) => {
      return passed.some(({ name, formula }) => formula?.event === parameter && !this.#takesInput(use, name, seen));
    };
    return ![...(subtree.events ?? []), ...(subtree.common_cause_groups ?? [])].some(({ model }) => model?.part === parameter)
      && !formulas.some((formula) => formula.use === parameter || formula.device?.part === parameter || passesOnAsName(formula));
  }
}

export const mentionText = ({ noun, holder }) => `the ${noun}${holder ? ` ${quoted(holder.name)}` : ""}`;
