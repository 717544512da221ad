// What the buttons and keys do to the selected gate or event.

import { byId, element, say } from "../dom.js";
import { pickPart } from "../part-picker.js";
import { titleOf } from "./cards.js";
import { namesSharedOutside, pasteCopy, pasteSame } from "./copying.js";
import { addDefinition, addGateAbove, addInput, addTop, move, refuseCycle, remove } from "./edits.js";
import { listed, quoted } from "./names.js";

const MAX_SUGGESTIONS = 5000;

// The value of the button that closed the dialog; "" for none.
function answerOf(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true }));
}

// Under a gate, last; or beside an event, after it.
export function placeAt(slot) {
  if (slot.item.kind) return { gate: slot.item, index: slot.item.inputs.length };
  if (!slot.owner) throw new Error("This top event is not a gate, so it takes no inputs.");
  return { gate: slot.owner, index: slot.index + 1 };
}

export class Commands {
  #board;
  #editName;
  // {topName, slot, isCut}. The slot is of the graph at that time.
  #held = null;

  // `editName` puts the focus in the field for the selected item's name.
  constructor(board, editName) {
    this.#board = board;
    this.#editName = editName;
  }

  get isHoldingCut() { return Boolean(this.#held?.isCut); }
  get isHolding() { return Boolean(this.#held); }

  // The slot that was cut or copied, in a graph of today's study.
  heldIn(graph) {
    if (this.#held?.topName !== graph.top.name) return undefined;
    const { owner, index, item, formula } = this.#held.slot;
    // Devices and gates with no name of their own are told apart only by what they hold.
    const text = JSON.stringify(formula);
    const alike = graph.slots.filter((slot) => slot.owner?.key === owner?.key && slot.item.type === item.type && JSON.stringify(slot.formula) === text);
    return alike.find((slot) => slot.index === index) ?? (alike.length === 1 ? alike[0] : undefined);
  }

  addGate() {
    const [place, name] = [this.#place(), this.#board.names.fresh("gate-1")];
    this.#board.emptyKinds.delete(place.gate.logic.scope.prefix + name);
    return this.#addNamed((study) => addDefinition(study, place, "gates", name));
  }

  addEvent() {
    const name = this.#board.names.fresh("event-1");
    return this.#addNamed((study) => addDefinition(study, this.#place(), "events", name));
  }

  addGateAbove() {
    return this.#addNamed((study) => addGateAbove(study, this.#board.selected));
  }

  addTop() {
    const name = this.#board.names.fresh("top-event");
    this.#board.emptyKinds.delete(name);
    const written = this.#board.edit((study) => addTop(study, name));
    this.#board.showTop(name);
    this.#editName();
    return written;
  }

  async addPart() {
    const part = await pickPart();
    if (part) await this.#board.edit((study) => ({ ...addInput(study, this.#place(), { device: { part } }), message: `Added a new ${part}.` }));
  }

  async addExisting() {
    const { names } = this.#board;
    const bodies = new Set([this.#place().gate.logic.scope.body, names.trees]);
    const known = [...bodies].flatMap((body) => [...names.definedIn(body).keys()]);
    const options = [...known.map((value) => ({ value })), ...[...names.subtrees.keys()].map((value) => ({ value, label: "subtree" }))];
    byId("tree-existing-names").replaceChildren(...options.slice(0, MAX_SUGGESTIONS).map((option) => element("option", option)));
    const input = Object.assign(byId("tree-existing-name"), { value: "" });
    input.oninput = () => {
      const name = input.value.trim();
      input.setCustomValidity(known.includes(name) || names.subtrees.has(name) ? "" : "The study has no gate, event or subtree of this name.");
    };
    if (!(await answerOf(byId("tree-existing")))) return;
    const [name, place] = [input.value.trim(), this.#place()];
    const isUse = !known.includes(name);
    const added = isUse ? { use: name } : { event: name };
    // What a subtree defines is in this graph already. Anything else may lie under another top event.
    const trial = { name: "\n", entry: { name: "\n", formula: { any_of: [added] } }, path: ["top_events", -1] };
    const item = (!isUse && place.gate.logic.scope.items.get(name)) || this.#board.graphOf(trial).root.item.inputs[0].item;
    refuseCycle(item, place.gate);
    const message = isUse ? `Added a use of ${quoted(name)}, whose own devices are new.` : `${quoted(name)} is the same one wherever it stands.`;
    await this.#board.edit((study) => ({ ...addInput(study, place, added), message }));
  }

  cut() { this.#hold(true, "Select where it should go, and paste."); }
  copy() { this.#hold(false, "Select where it should go, and paste a new copy or the same one."); }

  release() {
    this.#held = null;
    this.#board.refresh();
  }

  async paste() {
    const slot = this.#heldSlot();
    if (this.#held.isCut) return this.moveTo(slot, this.#place());
    const shared = namesSharedOutside(this.#board.names, slot);
    byId("tree-sharing-names").textContent = listed(shared.map(quoted), 8);
    // A gate that is pasted on itself is wanted beside itself.
    const place = (source) => (source === this.#board.selected && source.owner ? { gate: source.owner, index: source.index + 1 } : this.#place());
    const { study: seen } = this.#board;
    const choice = shared.length ? await answerOf(byId("tree-sharing")) : "new";
    // The gateway may have answered an earlier edit while the dialog was open.
    const source = seen === this.#board.study ? slot : this.#heldSlot();
    if (choice) await this.#board.edit((study) => pasteCopy(study, source, place(source), choice === "shared" ? shared : []));
  }

  async pasteSame() {
    const slot = this.#heldSlot();
    if (this.#held.isCut) return this.paste();
    await this.#board.edit((study) => {
      const outcome = pasteSame(study, slot, this.#place());
      // It may have got its name only now.
      if (!slot.formula.event) this.#held.slot = { ...slot, formula: outcome.formula, item: { ...slot.item, title: outcome.formula.event } };
      return outcome;
    });
  }

  moveTo(slot, place) {
    return this.#board.edit((study) => {
      const outcome = move(study, slot, place);
      if (this.isHoldingCut) this.#held = null;
      return outcome;
    });
  }

  shift(step) {
    const { owner, index } = this.#board.selected;
    if (owner?.inputs[index + step]) return this.moveTo(this.#board.selected, { gate: owner, index: step < 0 ? index - 1 : index + 2 });
  }

  remove() {
    const slot = this.#board.selected;
    return this.#board.edit((study) => remove(study, slot));
  }

  #place() {
    return placeAt(this.#board.selected);
  }

  #addNamed(change) {
    const { study } = this.#board;
    const written = this.#board.edit(change);
    if (this.#board.study !== study) this.#editName();
    return written;
  }

  #hold(isCut, advice) {
    const { selected: slot, graph } = this.#board;
    this.#held = { topName: graph.top.name, slot, isCut };
    say(`${isCut ? "Cut" : "Copied"} ${quoted(titleOf(slot.item))}. ${advice}`);
    this.#board.refresh();
  }

  #heldSlot() {
    if (!this.#held) throw new Error("Cut or copy a gate or event first.");
    const top = this.#board.tops.find(({ name }) => name === this.#held.topName);
    const slot = top && this.heldIn(this.#board.graphOf(top));
    if (!slot) throw new Error(`${quoted(titleOf(this.#held.slot.item))} has been changed or moved since. Cut or copy it again.`);
    return slot;
  }
}
