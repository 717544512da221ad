// Which slots of a graph are shown. A gate that is an input in several places is opened at one of them, its home, so the
// drawing never grows beyond the number of slots.

export class Outline {
  #homes = new Map();

  // `folded` is a Set of items' keys, and `homeKeys` a Map from an item's key to that of a slot. Both outlast the graph.
  constructor(graph, { folded, homeKeys }) {
    Object.assign(this, { graph, folded, homeKeys });
    this.#homes.set(graph.root.item, graph.root);
    for (const item of this.#homes.keys()) {
      for (const slot of item.inputs) if (!this.#homes.has(slot.item)) this.#homes.set(slot.item, slot);
    }
    for (const item of homeKeys.size ? graph.items : []) {
      const home = homeKeys.has(item.key) && item.slots.find(({ key }) => key === homeKeys.get(item.key));
      if (home) this.#moveHome(home);
    }
  }

  homeOf(item) { return this.#homes.get(item); }
  parentOf(slot) { return this.#homes.get(slot.owner); }
  isHome(slot) { return this.#homes.get(slot.item) === slot; }
  isOpen(slot) { return slot.item.inputs.length > 0 && this.isHome(slot) && !this.folded.has(slot.item.key); }

  // From the slot up to the root.
  ancestry(slot) {
    const slots = [];
    for (let own = slot; own; own = this.parentOf(own)) slots.push(own);
    return slots;
  }

  open(slot) {
    if (this.#moveHome(slot)) this.folded.delete(slot.item.key);
  }

  fold(slot) {
    this.folded.add(slot.item.key);
  }

  reveal(slot) {
    for (const above of this.ancestry(slot).slice(1)) this.folded.delete(above.item.key);
  }

  // Opens the gates nearest the top until about so many slots are shown, and folds the rest.
  showFirst(most) {
    let shown = 1;
    this.folded.clear();
    for (const [item, home] of this.#homes) {
      if (!item.inputs.length) continue;
      if (!home.owner || (!this.folded.has(home.owner.key) && shown + item.inputs.length <= most)) shown += item.inputs.length;
      else this.fold(home);
    }
  }

  // The places of the inputs that lead from the root to the slot. They outlast a change of name.
  routeTo(slot) {
    return this.ancestry(slot).map(({ index }) => index).reverse().slice(1);
  }

  // The slot at the end of the route, or the nearest that there is. It is then shown.
  follow(route) {
    let slot = this.graph.root;
    for (const index of route) {
      if (!slot.item.inputs.length) break;
      this.open(slot);
      slot = slot.item.inputs[index] ?? slot.item.inputs.at(-1);
    }
    return slot;
  }

  // The shown slots in reading order, each as {slot, level, parent, children}.
  rows() {
    const rows = [];
    const pending = [{ slot: this.graph.root, level: 1, parent: null, children: [] }];
    while (pending.length) {
      const row = pending.pop();
      row.place = rows.push(row) - 1;
      if (!this.isOpen(row.slot)) continue;
      row.children = row.slot.item.inputs.map((slot) => ({ slot, level: row.level + 1, parent: row, children: [] }));
      for (const child of row.children.toReversed()) pending.push(child);
    }
    return rows;
  }

  // False where the slot lies under its own item, as it can in a study with a cycle.
  #moveHome(slot) {
    if (this.isHome(slot)) return true;
    if (!this.#homes.has(slot.owner) || this.ancestry(slot).some(({ owner }) => owner === slot.item)) return false;
    this.#homes.set(slot.item, slot);
    this.homeKeys.set(slot.item.key, slot.key);
    return true;
  }
}
