// Draws what is in view of an outline: lines on a canvas, and a card for each gate and event. Too far out to read, the
// cards become boxes on the canvas.

import { element } from "../dom.js";
import { PanZoom } from "../pan-zoom.js";
import { cardContent, fillCard } from "./cards.js";
import { BUS_DROP, CARD, RAIL_GAP, SYMBOL_HEIGHT, boxAround, layOut } from "./layout.js";

const MIN_CARD_SCALE = 0.4;
const READABLE_SCALE = 0.7;
const TOP_MARGIN = 24;
const COLOURS = { line: "#6b7885", gate: "#7fa6c4", event: "#c3ccd5", lit: "#c2410c", found: "#e0b000", faulty: "#b3261e", selected: "#005a8f" };

let serial = 0;

export class Drawing {
  rows = [];
  // `lit` is a Map from items, `problems` one from slots, and `found` a Set of items. `held` is the slot that was cut or copied.
  marks = { selected: null, held: null, lit: new Map(), problems: new Map(), found: new Set(), valueText: () => "", isStale: true };
  #outline = null;
  #rowsByKey = new Map();
  #bounds = { x: 0, y: 0, width: 1, height: 1 };
  // By a slot's key, each {card, version, summary}.
  #cards = new Map();
  #version = 0;
  #width = 0;
  #tree;
  #layer = element("div", { className: "cards" });
  #canvas = element("canvas", { ariaHidden: "true" });

  // `tree` is the element with the role of that name.
  constructor(tree, onMove) {
    this.#tree = tree;
    tree.append(this.#canvas, this.#layer);
    this.panZoom = new PanZoom(tree, {
      onChange: () => (this.#paint(), onMove()),
      bounds: () => this.#bounds,
      mayPan: (event) => event.button === 1 || event.pointerType === "touch" || !event.target.closest(".card"),
      minScaleDown: () => Math.min(MIN_CARD_SCALE, (tree.clientHeight - 4 * TOP_MARGIN) / this.#bounds.height),
      arrows: false, minScale: 0.0005, maxScale: 2, maxFitScale: 1,
    });
  }

  get hasCards() { return this.panZoom.scale >= MIN_CARD_SCALE; }

  // The slot with the key `steady`, or else the root, stays where it is on the screen.
  show(outline, steady) {
    const earlier = this.#rowsByKey;
    this.#outline = outline;
    this.rows = outline.rows();
    this.#bounds = layOut(this.rows);
    this.#rowsByKey = new Map(this.rows.map((row) => [row.slot.key, row]));
    const key = [steady, outline.graph.root.key].find((own) => earlier.has(own) && this.#rowsByKey.has(own));
    const shift = (axis) => (key ? earlier.get(key)[axis] - this.#rowsByKey.get(key)[axis] : 0);
    this.panZoom.panBy(shift("x") * this.panZoom.scale, shift("y") * this.panZoom.scaleDown);
    this.#version++;
  }

  mark(marks) {
    Object.assign(this.marks, marks);
    this.#version++;
    this.panZoom.moveTo({});
  }

  rowOf(slot) {
    return this.#rowsByKey.get(slot.key);
  }

  // The row whose card or symbol is under a pointer.
  rowAt(event) {
    const { x, y } = this.panZoom.pointAt(event);
    // Far out a box is narrower than a pointer can hit.
    const slack = this.hasCards ? 0 : 3 / this.panZoom.scale;
    const height = (row) => CARD.height + (row.isInColumn ? 0 : SYMBOL_HEIGHT);
    return this.rows.find((row) => x >= row.x - slack && x <= row.x + CARD.width + slack && y >= row.y && y <= row.y + height(row));
  }

  rowOfCard(card) {
    return this.rows.find((row) => this.cardOf(row) === card);
  }

  cardOf(row) {
    return this.#cards.get(row?.slot.key)?.card;
  }

  bringIntoView(slot) {
    const box = boxAround([this.rowOf(slot)]);
    if (this.hasCards) this.panZoom.reveal(box);
    else this.panZoom.centre(box, READABLE_SCALE);
  }

  // All of them if they can then be read, or else their events, or else the first of those.
  showRows(rows) {
    const events = rows.filter(({ slot }) => !slot.item.inputs.length);
    for (const some of [rows, events, events.slice(0, 1)].filter(({ length }) => length)) {
      this.panZoom.fit(boxAround(some), 32);
      if (this.hasCards) break;
    }
    this.panZoom.moveTo({ y: Math.min(this.panZoom.y, TOP_MARGIN) });
  }

  // The whole tree if it can then be read, and otherwise its top.
  showStart() {
    this.#width = 0;
    this.panZoom.fit();
    if (this.panZoom.scale < READABLE_SCALE) this.panZoom.centre(boxAround([this.rows[0]]), READABLE_SCALE);
    this.panZoom.moveTo({ y: TOP_MARGIN });
  }

  #paint() {
    if (!this.#outline || !this.#tree.clientWidth) return;
    // When the frame is resized, its middle stays in the middle.
    if (this.#width && this.#width !== this.#tree.clientWidth) this.panZoom.panBy((this.#tree.clientWidth - this.#width) / 2, 0);
    this.#width = this.#tree.clientWidth;
    const seen = this.panZoom.visibleBox;
    const overlaps = (left, top, right, bottom) => right >= seen.x && left <= seen.x + seen.width && bottom >= seen.y && top <= seen.y + seen.height;
    const visible = this.rows.filter(({ x, y }) => overlaps(x - 40, y - 12, x + CARD.width + 40, y + BUS_DROP));
    const { hasCards } = this;
    const context = this.#clearedCanvas();
    const joined = this.rows.filter(({ x, y, parent }) => {
      return parent && overlaps(Math.min(x - RAIL_GAP, parent.x), parent.y, Math.max(x, parent.x) + CARD.width, y + CARD.height);
    });
    const isLit = ({ slot }) => this.marks.lit.has(slot.item) && this.marks.lit.has(slot.owner);
    this.#paintLines(context, joined, COLOURS.line, hasCards ? 1.25 : 1);
    if (this.marks.lit.size) this.#paintLines(context, joined.filter(isLit), COLOURS.lit, 3);
    if (!hasCards) this.#paintBoxes(context, visible);
    this.#placeCards(hasCards ? visible : []);
  }

  #clearedCanvas() {
    const [width, height] = [this.#tree.clientWidth, this.#tree.clientHeight].map((size) => Math.round(size * devicePixelRatio));
    if (this.#canvas.width !== width || this.#canvas.height !== height) Object.assign(this.#canvas, { width, height });
    const context = this.#canvas.getContext("2d");
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, width, height);
    return context;
  }

  // Every line is level or upright, so each is a thin rectangle on whole pixels. Far out, many coincide and are drawn once.
  #paintLines(context, rows, colour, thickness) {
    const { x: left, y: top, scale, scaleDown } = this.panZoom;
    const { clientWidth, clientHeight } = this.#tree;
    const across = (x) => Math.round(Math.max(-9, Math.min(x * scale + left, clientWidth + 9)));
    const down = (y) => Math.round(Math.max(-9, Math.min(y * scaleDown + top, clientHeight + 9)));
    const width = Math.max(1, Math.round(thickness * scale));
    const line = (x0, y0, x1, y1) => {
      context.fillRect(Math.min(x0, x1) - (width >> 1), Math.min(y0, y1) - (width >> 1), Math.abs(x1 - x0) + width, Math.abs(y1 - y0) + width);
    };
    const buses = new Map();
    context.fillStyle = colour;
    for (const { x, y, parent, isInColumn } of rows) {
      const [rail, end] = isInColumn ? [across(x - RAIL_GAP), down(y + CARD.height / 2)] : [across(x + CARD.width / 2), down(y)];
      const stem = across(parent.x + CARD.width / 2);
      if (!buses.has(parent)) buses.set(parent, { stem, from: stem, to: stem, level: down(parent.y + BUS_DROP) });
      const bus = buses.get(parent);
      if (rail !== bus.lastRail || end !== bus.lastEnd) line(rail, bus.level, rail, end);
      if (isInColumn && across(x) > rail) line(rail, end, across(x), end);
      Object.assign(bus, { from: Math.min(bus.from, rail), to: Math.max(bus.to, rail), lastRail: rail, lastEnd: end });
    }
    for (const [parent, { stem, from, to, level }] of buses) {
      line(stem, down(parent.y + CARD.height), stem, level);
      line(from, level, to, level);
    }
  }

  #paintBoxes(context, rows) {
    const { x, y, scale, scaleDown } = this.panZoom;
    const { lit, found, problems, selected } = this.marks;
    const stateOf = ({ slot }) => {
      if (slot === selected) return "selected";
      if (problems.has(slot)) return "faulty";
      if (lit.has(slot.item)) return "lit";
      if (found.has(slot.item)) return "found";
      return slot.item.type === "gate" ? "gate" : "event";
    };
    const byState = Map.groupBy(rows, stateOf);
    for (const [state, leastSize] of [["event", 1], ["gate", 1], ["found", 5], ["lit", 5], ["faulty", 5], ["selected", 7]]) {
      const [width, height] = [CARD.width * scale, CARD.height * scaleDown].map((size) => Math.max(leastSize, Math.round(size)));
      context.fillStyle = COLOURS[state];
      for (const row of byState.get(state) ?? []) context.fillRect(Math.round(row.x * scale + x), Math.round(row.y * scaleDown + y), width, height);
    }
  }

  // The selected row always has a card, as the tree names it to screen readers.
  #placeCards(visible) {
    const selected = this.rowOf(this.marks.selected);
    const rows = visible.includes(selected) ? visible : [...visible, selected].sort((first, second) => first.place - second.place);
    const keys = new Set(rows.map(({ slot }) => slot.key));
    for (const [key, { card }] of this.#cards) if (!keys.has(key) && this.#cards.delete(key)) card.remove();
    let next = this.#layer.firstChild;
    for (const row of rows) {
      const card = this.#currentCard(row);
      if (card === next) next = next.nextSibling;
      else this.#layer.insertBefore(card, next);
    }
    Object.assign(this.#layer.style, { transform: this.panZoom.transform, opacity: this.hasCards ? "" : "0" });
    const { id } = this.cardOf(selected);
    if (this.#tree.getAttribute("aria-activedescendant") !== id) this.#tree.setAttribute("aria-activedescendant", id);
  }

  #currentCard(row) {
    if (!this.#cards.has(row.slot.key)) this.#cards.set(row.slot.key, { card: element("div", { id: `tree-item-${++serial}`, role: "treeitem" }) });
    const drawn = this.#cards.get(row.slot.key);
    if (drawn.version === this.#version) return drawn.card;
    const content = cardContent(row, this.#outline, this.marks);
    const summary = JSON.stringify(content);
    if (summary !== drawn.summary) fillCard(drawn.card, content);
    Object.assign(drawn.card.style, { left: `${row.x}px`, top: `${row.y}px` });
    Object.assign(drawn, { version: this.#version, summary });
    return drawn.card;
  }
}
