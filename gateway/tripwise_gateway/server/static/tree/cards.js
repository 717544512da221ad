// The card of one drawn gate or event, which is also its item in the ARIA tree.

import { counted, element } from "../dom.js";
import { GATE_KINDS } from "./formulas.js";
import { drawSymbol, symbolOf, voteText } from "./symbols.js";

const TYPE_NAMES = { event: "event", condition: "condition", house: "house event", constant: "constant", voted: "voted group", unknown: "name" };

export function kindText(item) {
  if (item.type !== "gate") return TYPE_NAMES[item.type];
  if (item.kind === "of") return `${voteText(item).replace("/", " of ")} gate`;
  return GATE_KINDS.has(item.kind) ? `${GATE_KINDS.get(item.kind).name} gate` : "gate";
}

export const titleOf = (item) => item.title || `unnamed ${kindText(item)}`;

// Each is [class, text, what a screen reader says].
function tagsOf(item, lit) {
  return [
    item.count !== 1 && ["count", lit?.copies ? `${lit.copies} of ${item.count}` : `× ${item.count}`, `${item.count} independent copies`],
    item.slots.length > 1 && ["shared", `same in ${item.slots.length} places`, `the same in ${item.slots.length} places`],
    item.group && ["group", "common cause", `in the common-cause group ${item.group.name}`],
    item.subtree && ["subtree", "subtree", `uses the subtree ${item.subtree.name}`],
  ].filter(Boolean);
}

// All that a card shows, so that it is drawn again only when this changes. `marks` are those of the Drawing.
export function cardContent(row, outline, marks) {
  const { slot, slot: { item } } = row;
  const [lit, problem, value] = [marks.lit.get(item), marks.problems.get(slot)?.[0].message, marks.valueText(item)];
  const isTransfer = item.inputs.length > 0 && !outline.isHome(slot);
  const tags = tagsOf(item, lit);
  const states = {
    [item.type]: true,
    "in-column": row.isInColumn,
    unnamed: !item.title,
    selected: slot === marks.selected,
    twin: slot !== marks.selected && item === marks.selected.item,
    found: marks.found.has(item),
    held: slot === marks.held,
    faulty: problem,
    stale: marks.isStale,
    lit: lit && !lit.works,
    works: lit?.works,
    dimmed: (marks.lit.size && !lit) || item.count === 0,
  };
  const part = item.part ?? item.model?.part;
  const spoken = [
    titleOf(item), item.label, item.title && kindText(item), ...tags.map(([, , words]) => words), value && `${marks.isStale ? "earlier " : ""}value ${value}`,
    lit && (lit.works ? "works in the cut set" : "failed in the cut set"), problem && `problem: ${problem}`,
  ];
  return {
    className: ["card", ...Object.keys(states).filter((state) => states[state])].join(" "),
    heading: item.label || titleOf(item),
    detail: item.label ? item.title : part !== item.title && part || "",
    value: problem && !value ? "see problem" : value,
    tags,
    symbol: symbolOf(item, isTransfer),
    isOpen: item.inputs.length ? outline.isOpen(slot) : null,
    hiddenInputs: item.inputs.length,
    spoken: spoken.filter(Boolean).join(", "),
    tip: [item.label, item.nameOfAll ?? item.name, problem].filter(Boolean).join("\n"),
    aria: { ariaLevel: row.level, ariaPosInSet: slot.index + 1, ariaSetSize: slot.owner?.inputs.length ?? 1, ariaSelected: states.selected },
  };
}

export function fillCard(card, { className, heading, detail, value, tags, symbol, isOpen, hiddenInputs, spoken, tip, aria }) {
  Object.assign(card, { className, title: tip, ariaLabel: spoken, ariaExpanded: isOpen, ...aria });
  const toggle = element("span", { className: "toggle" }, drawSymbol(symbol, isOpen));
  if (isOpen !== null) {
    toggle.title = isOpen ? "Fold" : `Show its ${counted(hiddenInputs, "input")}`;
    toggle.append(element("b", {}, isOpen ? "−" : `+${hiddenInputs}`));
  }
  card.replaceChildren(
    element("span", { className: "heading" }, heading),
    element("span", { className: "detail" }, detail),
    element("span", { className: "value" }, value),
    element("span", { className: "tags" }, ...tags.map(([kind, text]) => element("i", { className: kind }, text))),
    toggle);
}
