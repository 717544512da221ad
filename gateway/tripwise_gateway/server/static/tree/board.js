// The drawn top event of the open study: what is selected, folded and lit, and what the engine has said of it.

import { say } from "../dom.js";
import { significant, withExactness } from "../figures.js";
import { recall, remember } from "../memory.js";
import { workspace } from "../workspace.js";
import { Answers, USUAL_EFFORT } from "./answers.js";
import { Drawing } from "./drawing.js";
import { messageAt } from "./formulas.js";
import { Graph, topsOf } from "./graph.js";
import { Matching, problemsBySlot } from "./matching.js";
import { Names, listed, quoted } from "./names.js";
import { Outline } from "./outline.js";
import { keepingSweptPlaces } from "./sweep-paths.js";
import { itemsOnStandIns } from "./unfinished.js";

const MEMORY_KEY = "tree-view-1";
const SAVE_MS = 200;
// In slots. A small tree starts unfolded, and a large one with about so many shown.
const SMALL_TREE = 40;
const FIRST_SHOWN = 14;

function subtreesChanged(before, after) {
  const earlier = new Set(before.fault_tree.subtrees?.map((subtree) => JSON.stringify(subtree)));
  const changed = (after.fault_tree.subtrees ?? []).filter((subtree) => !earlier.has(JSON.stringify(subtree)));
  return changed.length ? `This holds for every use of ${listed(changed.map(({ name }) => `the subtree ${quoted(name)}`))}.` : "";
}

// It fires "change" whenever something that it holds has changed.
export class Board extends EventTarget {
  study = null;
  selected = null;
  // The latest answers that came to anything. They are of an earlier study while `isStale`.
  answers = null;
  cutSet = null;
  phase = 0;
  effort = USUAL_EFFORT;
  #asking = null;
  #state = { topName: "", size: 0, route: [], folded: new Set(), homeKeys: new Map(), emptyKinds: new Map(), ...recall(MEMORY_KEY) };
  #foldsBeforeCutSet = null;
  #matching = null;
  #wanted = null;
  #saving = 0;

  constructor(tree) {
    super();
    this.drawing = new Drawing(tree, () => this.#saveSoon());
    if (this.#state.view) this.drawing.panZoom.moveTo(this.#state.view);
    workspace.addEventListener("change", () => (workspace.isSettled && this.#asking?.study === workspace.study) || this.#dropAnswers());
    // The catalog can change in another view.
    addEventListener("hashchange", () => this.#dropAnswers(), true);
  }

  get isStale() { return !this.answers || this.answers !== this.#asking; }
  get isBusy() { return Boolean(this.graph) && !this.#asking?.isDone; }
  get emptyKinds() { return this.#state.emptyKinds; }
  get errors() { return this.isStale ? [] : this.answers.findings?.errors ?? []; }

  // A study with phases has gate values and cut sets by phase only.
  topResult(result) {
    return (result?.alignments?.[0]?.phases[this.phase] ?? result)?.top_events?.[0];
  }

  eventText(name) {
    return this.#matching.eventText(name);
  }

  refresh() {
    if (this.study !== workspace.study) this.#build();
    if (this.graph && workspace.isSettled && !this.#asking) {
      const asking = new Answers(this.graph.top.name, this.effort, () => this.#takeAnswers(asking));
      this.#asking = asking;
    }
    this.#announce();
  }

  askAgain(effort) {
    this.effort = { ...this.effort, ...effort };
    this.light(null);
    this.#dropAnswers();
    this.refresh();
  }

  stop() {
    this.#asking?.stop();
  }

  showPhase(phase) {
    this.phase = phase;
    this.light(null);
    this.#match();
    this.#announce();
  }

  // The next study is another one, even if its top event has the same name.
  forget() {
    Object.assign(this.#state, { topName: "", size: 0 });
    this.emptyKinds.clear();
  }

  showTop(name) {
    if (name === this.graph?.top.name) return;
    Object.assign(this.#state, { topName: name, size: 0 });
    this.#dropAnswers();
    this.#build();
    this.refresh();
  }

  graphOf(top) {
    return top.name === this.graph.top.name ? this.graph : new Graph(this.names, top, this.emptyKinds);
  }

  // Selects the first slot that `find` gives for a graph, under this top event or else another. False if there is none.
  goTo(find) {
    const top = find(this.graph) ? this.graph.top : this.tops.find((own) => find(this.graphOf(own)));
    if (!top) return false;
    this.showTop(top.name);
    this.select(find(this.graph));
    return true;
  }

  select(slot, { steady = false } = {}) {
    this.selected = slot;
    if (!this.drawing.rowOf(slot)) {
      this.outline.reveal(slot);
      this.drawing.show(this.outline);
    }
    this.#state.route = this.outline.routeTo(slot);
    this.drawing.mark({ selected: slot });
    if (!steady) this.drawing.bringIntoView(slot);
    this.#announce();
  }

  toggle(slot) {
    if (this.outline.isOpen(slot)) this.outline.fold(slot);
    else this.outline.open(slot);
    this.drawing.show(this.outline, slot.key);
    this.select(slot, { steady: true });
  }

  // `change` alters the outline's folds.
  refold(change) {
    change(this.outline);
    this.drawing.show(this.outline, this.selected.key);
    this.select(this.outline.ancestry(this.selected).find((slot) => this.drawing.rowOf(slot)));
  }

  // Opens the gates that the cut set fails. A large tree is folded to those until no cut set is lit.
  light(cutSet) {
    if (!cutSet && !this.cutSet) return;
    this.#unlight();
    this.cutSet = cutSet;
    const lit = cutSet ? this.#matching.light(cutSet) : new Map();
    this.drawing.mark({ lit });
    this.refold((outline) => {
      if (!cutSet) return;
      this.#foldsBeforeCutSet = new Set(outline.folded);
      if (this.graph.slots.length > SMALL_TREE) outline.showFirst(0);
      const reached = new Map([[this.graph.root.item, this.graph.root]]);
      for (const [item, slot] of reached) {
        outline.open(slot);
        for (const input of item.inputs) if (lit.has(input.item) && !reached.has(input.item)) reached.set(input.item, input);
      }
      for (const item of lit.keys()) if (!reached.has(item)) outline.reveal(outline.homeOf(item));
    });
    this.drawing.showRows(this.drawing.rows.filter(({ slot }) => lit.has(slot.item)));
  }

  // What is known of an item by its key holds for its next key too.
  carryOver(item, key) {
    if (this.graph.items.some((other) => other.key === key)) return;
    this.#state.folded[this.#state.folded.has(item.key) ? "add" : "delete"](key);
  }

  // Makes a change of edits.js and its like. `topName` is the drawn top event's name afterwards. The promise is the workspace's.
  async edit(change, { topName } = {}) {
    const { study: seen } = this;
    let outcome;
    const written = workspace.edit((study) => {
      // Slots are places in one study, so the change cannot be made again in another.
      if (outcome || workspace.study !== seen) throw new Error("The study changed meanwhile, so the change was not made.");
      const kinds = this.#kindsAtRisk(study.fault_tree);
      outcome = keepingSweptPlaces(study, () => change(study)) ?? {};
      for (const [original, copy] of outcome.copies ?? []) kinds.set(copy, kinds.get(original));
      this.#wanted = { formula: outcome.formula, topName, kinds };
    });
    // The shell shows the change a moment later, and the caller goes on with the new selection.
    if (outcome) this.refresh();
    if (outcome) say([outcome.message, subtreesChanged(seen, workspace.study)].filter(Boolean).join(" "));
    await written;
  }

  // A gate with no inputs has no kind in the study, and a change can empty a gate or give it another key. So the kinds are
  // followed through the change by the gates' formulas, in the copy of the study that it alters.
  #kindsAtRisk(trees) {
    const gates = (this.graph?.items ?? []).filter(({ kind, inputs }) => kind && kind !== "pass" && inputs.length <= 1);
    return new Map(gates.map(({ key, kind, inputs, logic }) => [messageAt(trees, logic.path), (!inputs.length && this.emptyKinds.get(key)) || kind]));
  }

  #dropAnswers() {
    this.#asking?.cancel();
    this.#asking = null;
  }

  #unlight() {
    if (this.#foldsBeforeCutSet) {
      this.#state.folded.clear();
      for (const key of this.#foldsBeforeCutSet) this.#state.folded.add(key);
    }
    this.cutSet = this.#foldsBeforeCutSet = null;
  }

  #build() {
    const [state, wanted, earlier] = [this.#state, this.#wanted ?? {}, this.selected];
    this.study = workspace.study;
    this.#wanted = null;
    this.#unlight();
    this.names = new Names(this.study.fault_tree ?? {});
    this.tops = topsOf(this.names);
    const top = this.tops.find(({ name }) => name === wanted.topName) ?? this.tops.find(({ name }) => name === state.topName) ?? this.tops[0];
    this.graph = top && new Graph(this.names, top, state.emptyKinds);
    if (!top) return;
    for (const gate of this.graph.items) {
      const kind = gate.kind && !gate.inputs.length && wanted.kinds?.get(gate.logic.formula);
      if (kind) state.emptyKinds.set(gate.key, (gate.kind = kind));
    }
    this.outline = new Outline(this.graph, state);
    const size = this.graph.slots.length;
    const isAnotherTree = !state.size || (top.name !== state.topName && top.name !== wanted.topName) || size > 2 * state.size + SMALL_TREE;
    if (isAnotherTree) {
      state.homeKeys.clear();
      this.outline.showFirst(size > SMALL_TREE ? FIRST_SHOWN : size);
      Object.assign(this, { answers: null, phase: 0, effort: USUAL_EFFORT });
    }
    Object.assign(state, { topName: top.name, size });
    const made = this.graph.slots.filter(({ formula }) => formula === wanted.formula);
    const chosen = made.find(({ scope }) => [earlier?.scope.prefix, earlier?.item.logic?.scope.prefix].includes(scope.prefix)) ?? made[0];
    this.selected = chosen ?? this.outline.follow(isAnotherTree ? [] : state.route);
    this.outline.reveal(this.selected);
    state.route = this.outline.routeTo(this.selected);
    this.drawing.show(this.outline, this.outline.parentOf(this.selected)?.key);
    this.drawing.mark({ selected: this.selected, lit: new Map() });
    this.#match();
    if (isAnotherTree) this.drawing.showStart();
    else if (chosen) this.drawing.bringIntoView(chosen);
  }

  #takeAnswers(answers) {
    if (!answers.result && !answers.failure) return;
    this.answers = answers;
    this.#match();
    this.#announce();
  }

  #match() {
    const { standInResult, result = standInResult } = this.answers ?? {};
    // While the answers are stale, they are not of this graph, and nothing tells which rested on a stand-in.
    const unknown = standInResult ? new Set(this.isStale ? this.graph.items : itemsOnStandIns(this.graph)) : new Set();
    const top = this.topResult(result);
    const matching = new Matching(this.graph, top?.gates);
    const valueText = (item) => {
      const isTop = item === this.graph.root.item;
      const value = isTop ? top?.probability : matching.probabilityOf(item);
      if (value === undefined || unknown.has(item)) return "";
      if (item.type === "house" || item.type === "constant") return String(value === 1);
      const exactness = isTop || result.provenance.exactness !== "EXACTNESS_BOUND" ? top.exactness : result.provenance.exactness;
      return `${withExactness(significant(value), item.type === "gate" || isTop ? exactness : "")}${item.count > 1 ? " each" : ""}`;
    };
    this.#matching = matching;
    this.drawing.mark({ valueText, problems: problemsBySlot(this.graph, this.errors) });
  }

  #announce() {
    if (this.drawing.marks.isStale !== this.isStale) this.drawing.mark({ isStale: this.isStale });
    this.#saveSoon();
    this.dispatchEvent(new Event("change"));
  }

  #saveSoon() {
    clearTimeout(this.#saving);
    this.#saving = setTimeout(() => {
      const { x, y, scale } = this.drawing.panZoom;
      remember(MEMORY_KEY, { ...this.#state, folded: this.#foldsBeforeCutSet ?? this.#state.folded, view: { x, y, scale } });
    }, SAVE_MS);
  }
}
