// Places an outline's rows from the top down. Under a gate with many inputs, events that follow each other share a column.

import { GATE_KINDS } from "./formulas.js";

export const CARD = { width: 164, height: 56 };
export const SYMBOL_HEIGHT = 38;
// From the top of a card down to the line that joins its inputs, and to the tops of those.
export const BUS_DROP = CARD.height + SYMBOL_HEIGHT + 10;
const LEVEL_DROP = BUS_DROP + 18;
// In a column, the line runs down on the left of the cards, and their symbols stand on the right.
export const RAIL_GAP = 12;
const SIDE_SYMBOL_WIDTH = 24;
const COLUMN_PITCH = CARD.height + 12;
const COLUMN_ROWS = 5;
const MAX_SIDE_BY_SIDE = 3;
const GAP = 16;

function columnsOf({ slot, children }) {
  const mayShare = children.length > MAX_SIDE_BY_SIDE && !GATE_KINDS.get(slot.item.kind)?.isOrdered;
  const isEvent = (row) => row.slot.item.type !== "gate";
  const columns = [];
  for (const child of children) {
    const last = columns.at(-1);
    if (mayShare && isEvent(child) && last && isEvent(last[0]) && last.length < COLUMN_ROWS) last.push(child);
    else columns.push([child]);
  }
  return columns;
}

// Gives each row the `x` and `y` of its card's corner, and `isInColumn`. Returns the box around them all.
export function layOut(rows) {
  // Inputs first: `span` is the width of all under a row, `inset` its card's place within that, and `offset` the span's
  // place within its parent's.
  for (const row of rows.toReversed()) {
    let right = 0;
    for (const column of columnsOf(row)) {
      column.forEach((child, place) => {
        Object.assign(child, { offset: right, drop: LEVEL_DROP + place * COLUMN_PITCH, isInColumn: column.length > 1 });
        if (child.isInColumn) Object.assign(child, { inset: RAIL_GAP, span: RAIL_GAP + CARD.width + SIDE_SYMBOL_WIDTH });
      });
      right += column[0].span + GAP;
    }
    const [first, last] = [row.children[0], row.children.at(-1)];
    row.span = first ? right - GAP : CARD.width;
    row.inset = first ? (first.offset + first.inset + last.offset + last.inset) / 2 : 0;
  }
  let bottom = 0;
  for (const row of rows) {
    row.x = row.parent ? row.parent.x - row.parent.inset + row.offset + row.inset : row.inset;
    row.y = row.parent ? row.parent.y + row.drop : 0;
    bottom = Math.max(bottom, row.y);
  }
  return { x: 0, y: -10, width: rows[0].span, height: bottom + BUS_DROP + 10 };
}

export function boxAround(rows) {
  const [least, most] = [Math.min, Math.max].map((pick) => (key) => rows.reduce((value, row) => pick(value, row[key]), rows[0][key]));
  return { x: least("x"), y: least("y"), width: most("x") - least("x") + CARD.width, height: most("y") - least("y") + BUS_DROP };
}
