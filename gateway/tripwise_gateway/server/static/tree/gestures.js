// The keys of an ARIA tree, and choosing, folding and dragging by pointer.

import { element, reporting } from "../dom.js";
import { titleOf } from "./cards.js";
import { placeAt } from "./commands.js";
import { itemsUnder } from "./graph.js";
import { CARD } from "./layout.js";

const DRAG_THRESHOLD = 6;
const EDGE = 28;
const EDGE_STEP = 12;
// A drop on this much of either end of a card puts the input beside it.
const END_SHARE = 0.2;

export function listenToKeys(tree, board, commands, { editName, search }) {
  const go = (row) => row && board.select(row.slot);
  const keys = new Map(Object.entries({
    ArrowDown: (row) => go(board.drawing.rows[row.place + 1]),
    ArrowUp: (row) => go(board.drawing.rows[row.place - 1]),
    ArrowRight: (row) => (row.children.length ? go(row.children[0]) : row.slot.item.inputs.length && board.toggle(row.slot)),
    ArrowLeft: (row) => (row.children.length ? board.toggle(row.slot) : go(row.parent)),
    "Shift+ArrowRight": (row) => go(row.parent?.children[row.slot.index + 1]),
    "Shift+ArrowLeft": (row) => go(row.parent?.children[row.slot.index - 1]),
    Home: () => go(board.drawing.rows[0]),
    End: () => go(board.drawing.rows.at(-1)),
    " ": (row) => row.slot.item.inputs.length && board.toggle(row.slot),
    "*": ({ slot }) => board.refold((outline) => {
      outline.open(slot);
      for (const { key } of itemsUnder(slot.item)) outline.folded.delete(key);
    }),
    Enter: editName,
    F2: editName,
    "/": search,
    "Ctrl+f": search,
    Escape: () => (board.light(null), commands.release()),
    g: () => commands.addGate(),
    e: () => commands.addEvent(),
    p: () => commands.addPart(),
    Delete: () => commands.remove(),
    Backspace: () => commands.remove(),
    "Ctrl+x": () => commands.cut(),
    "Ctrl+c": () => commands.copy(),
    "Ctrl+v": () => commands.paste(),
    "Ctrl+Shift+v": () => commands.pasteSame(),
    "Alt+ArrowUp": () => commands.shift(-1),
    "Alt+ArrowDown": () => commands.shift(1),
  }));
  tree.addEventListener("keydown", reporting((event) => {
    const hasCtrl = event.ctrlKey || event.metaKey;
    const isCharacter = event.key.length === 1;
    const held = [hasCtrl && "Ctrl", event.altKey && "Alt", event.shiftKey && (hasCtrl || !isCharacter) && "Shift"].filter(Boolean);
    const action = keys.get([...held, isCharacter ? event.key.toLowerCase() : event.key].join("+"));
    if (!action) return;
    event.preventDefault();
    return action(board.drawing.rowOf(board.selected));
  }));
}

// {row, side} under the pointer, where `side` is "into", "before" or "after".
function dropAt(drawing, event, dragged) {
  const row = drawing.rowAt(event);
  if (!row || row.slot === dragged) return null;
  const { slot } = row;
  const { x, y } = drawing.panZoom.pointAt(event);
  const share = row.isInColumn ? (y - row.y) / CARD.height : (x - row.x) / CARD.width;
  if (!slot.owner || (slot.item.kind && share > END_SHARE && share < 1 - END_SHARE)) return { row, side: "into" };
  return { row, side: share < 0.5 ? "before" : "after" };
}

export function listenToPointer(tree, board, commands, editName) {
  const { drawing } = board;
  const ghost = element("div", { className: "ghost", ariaHidden: "true" });
  // {start, key, latest}; it has a `latest` event once it is a drag and not a click.
  let press = null;
  let isChosen = false;
  const draggedSlot = () => drawing.rowOf(press)?.slot;

  function showDrop(drop) {
    tree.querySelector("[data-drop]")?.removeAttribute("data-drop");
    drawing.cardOf(drop?.row)?.setAttribute("data-drop", drop.side);
  }

  // Near an edge the drawing moves, so that a far gate can be reached.
  function follow() {
    if (!press?.latest) return;
    const { left, top, right, bottom } = tree.getBoundingClientRect();
    const { clientX, clientY } = press.latest;
    const push = (value, low, high) => EDGE_STEP * (Number(value < low + EDGE) - Number(value > high - EDGE));
    if (push(clientX, left, right) || push(clientY, top, bottom)) drawing.panZoom.panBy(push(clientX, left, right), push(clientY, top, bottom));
    Object.assign(ghost.style, { left: `${clientX + 12}px`, top: `${clientY + 12}px` });
    showDrop(dropAt(drawing, press.latest, draggedSlot()));
    requestAnimationFrame(follow);
  }

  function end() {
    press = null;
    ghost.remove();
    showDrop(null);
  }

  function choose(row, isToggle) {
    if (isToggle && row.slot.item.inputs.length) board.toggle(row.slot);
    else board.select(row.slot, { steady: drawing.hasCards });
  }

  tree.addEventListener("pointerdown", (event) => {
    const row = event.button === 0 && event.pointerType !== "touch" && event.target.closest(".card") && drawing.rowAt(event);
    press = row ? { start: event, key: row.slot.key } : null;
  });
  tree.addEventListener("pointermove", (event) => {
    if (!press || !event.buttons || !draggedSlot()) return;
    const isStarting = !press.latest;
    if (isStarting && Math.hypot(event.clientX - press.start.clientX, event.clientY - press.start.clientY) < DRAG_THRESHOLD) return;
    press.latest = event;
    if (!isStarting) return;
    tree.setPointerCapture(event.pointerId);
    ghost.textContent = `Move ${titleOf(draggedSlot().item)}`;
    tree.after(ghost);
    follow();
  });
  tree.addEventListener("pointerup", reporting((event) => {
    // Pressing commits the field that had the focus, which can replace the card, and then no click comes.
    const pressed = press && !press.latest && drawing.rowAt(event);
    if (pressed) choose(pressed, drawing.panZoom.pointAt(event).y > pressed.y + CARD.height);
    isChosen = Boolean(press);
    const slot = press?.latest && draggedSlot();
    const drop = slot && dropAt(drawing, event, slot);
    end();
    if (!drop) return;
    const { owner: gate, index } = drop.row.slot;
    return commands.moveTo(slot, drop.side === "into" ? placeAt(drop.row.slot) : { gate, index: drop.side === "before" ? index : index + 1 });
  }));
  tree.addEventListener("pointercancel", end);
  tree.addEventListener("keydown", (event) => event.key === "Escape" && end());
  tree.addEventListener("click", (event) => {
    const card = event.target.closest(".card");
    // What is left is a touch, a screen reader's click, or one so far out that there are no cards.
    const row = card ? drawing.rowOfCard(card) : !drawing.hasCards && drawing.rowAt(event);
    if (row && !(isChosen && event.detail)) choose(row, event.target.closest(".toggle"));
  });
  tree.addEventListener("dblclick", (event) => event.target.closest(".card") && !event.target.closest(".toggle") && editName());
}
