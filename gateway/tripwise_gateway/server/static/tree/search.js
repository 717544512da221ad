// Finds gates and events by name, label or part, and steps through them.

import { byId, counted } from "../dom.js";

export class Search {
  #board;
  #input = byId("tree-search");
  #searched = {};

  constructor(board) {
    this.#board = board;
    this.#input.oninput = () => this.draw();
    this.#input.onkeydown = (event) => {
      if (event.key === "Enter") this.#step(event.shiftKey ? -1 : 1);
      else if (event.key === "Escape" || event.key === "ArrowDown") byId("tree-drawing").focus();
    };
    byId("tree-search-next").onclick = () => this.#step(1);
  }

  draw() {
    const { graph, drawing, selected, tops } = this.#board;
    const text = this.#input.value.trim();
    if (this.#searched.graph !== graph || this.#searched.text !== text) drawing.mark({ found: new Set(this.#hits(graph)) });
    this.#searched = { graph, text };
    const hits = [...drawing.marks.found];
    const place = hits.indexOf(selected.item) + 1;
    const summary = place ? `${place} of ${hits.length.toLocaleString("en")}` : `${counted(hits.length, "hit")}${!hits.length && tops.length > 1 ? " here" : ""}`;
    byId("tree-search-count").textContent = text && summary;
    byId("tree-search-next").hidden = !text;
  }

  // A name that is just what was typed comes first.
  #hits({ items }) {
    const text = this.#input.value.trim().toLowerCase();
    const words = text.split(/\s+/);
    const hits = text ? items.filter((item) => {
      const own = `${item.title} ${item.label} ${item.part ?? item.model?.part ?? ""} ${item.subtree?.name ?? ""}`.toLowerCase();
      return words.every((word) => own.includes(word));
    }) : [];
    const isExact = ({ title }) => Number(title.toLowerCase() === text);
    return hits.sort((first, second) => isExact(second) - isExact(first));
  }

  #step(direction) {
    const board = this.#board;
    const hits = [...board.drawing.marks.found];
    if (!hits.length) return board.goTo((graph) => this.#hits(graph)[0]?.slots[0]);
    const place = hits.indexOf(board.selected.item);
    board.select(board.outline.homeOf(hits.at(place < 0 ? 0 : (place + direction) % hits.length)));
  }
}
