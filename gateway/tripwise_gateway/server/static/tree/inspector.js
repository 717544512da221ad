// The fields of the selected gate or event.

import { byId, counted, element } from "../dom.js";
import { fractionText } from "../figures.js";
import { listProblems, showProblems } from "../form.js";
import { kindText, titleOf } from "./cards.js";
import { commonCauseFields } from "./common-cause.js";
import { setKind } from "./edits.js";
import { eventFields, isTimed } from "./event-fields.js";
import { FieldList } from "./field-list.js";
import { GATE_KINDS, countOf, countText, fieldOf, messageAt, setOrClear } from "./formulas.js";
import { listed, mentionText, quoted } from "./names.js";
import { isCounted, rename, setSection } from "./naming.js";
import { missionTimeField } from "./settings.js";
import { sweepMentions } from "./sweep-paths.js";

const SECTIONS = [["events", "A failure"], ["conditions", "A condition: a circumstance"], ["house_events", "A house event: a switch"]];
const SECTIONS_WITH_NOTES = ["gates", "events", "house_events"];

export class Inspector {
  #board;
  #fields = new FieldList(byId("tree-fields"));
  #subject = "";
  #choices = {};

  constructor(board) {
    this.#board = board;
  }

  editName() {
    const control = this.#fields.control("Name") ?? byId("tree-fields").querySelector("input, select");
    control?.focus();
    control?.select?.();
  }

  draw() {
    const { selected: slot, selected: { item }, outline, graph, tops, drawing } = this.#board;
    // Not its name, which one of these fields changes.
    const subject = JSON.stringify([tops.indexOf(graph.top), graph.slots.length, outline.routeTo(slot)]);
    if (subject !== this.#subject) this.#choices = {};
    this.#subject = subject;
    byId("tree-item-title").replaceChildren(titleOf(item), ...(item.title ? [" ", element("small", {}, kindText(item))] : []));
    this.#fields.show(subject, [
      ...this.#nameFields(slot), ...this.#gateFields(item), ...this.#countFields(slot), ...this.#useFields(item),
      ...this.#leafFields(slot), ...this.#notes(slot),
    ]);
    const elsewhere = showProblems(byId("tree-fields"), drawing.marks.problems.get(slot) ?? []);
    listProblems(byId("tree-item-problems"), elsewhere.map(({ message }) => ({ message })));
  }

  #set(path, key, value) {
    return this.#board.edit((study) => setOrClear(messageAt(study.fault_tree, path), key, value));
  }

  #nameFields({ item, owner }) {
    const { definition } = item;
    if (item.type === "unknown" && !item.formula) return [];
    if (!definition && (item.isArgument || item.type === "constant" || (item.formula.device && owner.kind === "pass"))) return [];
    const hasNotes = SECTIONS_WITH_NOTES.includes(definition?.section);
    const isDrawnTop = item === this.#board.graph.root.item;
    return [
      {
        label: "Name", value: definition?.name ?? item.formula.alias ?? "", path: fieldOf(definition ? [...definition.path, "name"] : [...item.path, "alias"]),
        help: definition || item.formula.alias || isCounted(item) ? "" : `Optional. With a name it can have a label${item.type === "event" ? " and a common cause" : ""}.`,
        onChange: (name) => {
          if (name === definition?.name) return;
          this.#board.carryOver(item, item.scope.prefix + name);
          return this.#board.edit((study) => rename(study, item, name), { topName: isDrawnTop && name });
        },
      },
      definition && definition.section !== "common_cause_groups" && {
        label: "Label", value: (hasNotes ? definition.entry.notes : definition.entry)?.label ?? "",
        onChange: (text) => this.#set(hasNotes ? [...definition.path, "notes"] : definition.path, "label", text),
      },
    ];
  }

  #gateFields(gate) {
    if (!gate.kind) return [];
    const { formula, path, scope } = gate.logic;
    const options = [...GATE_KINDS].map(([kind, { name, meaning }]) => [kind, `${name}: ${meaning}`]);
    const limit = (key, label, help) => ({
      label, help, value: countText(formula[key]), path: fieldOf([...path, key]),
      onChange: (text) => this.#set(path, key, countOf(text, scope.prefix ? scope.body.parameters : [])),
    });
    return [
      {
        label: "Kind of gate", value: gate.kind, options: gate.kind === "pass" ? [["pass", "The same as its one input"], ...options] : options,
        onChange: (kind) => {
          this.#board.emptyKinds.set(gate.key, kind);
          return this.#board.edit((study) => setKind(study, gate, kind));
        },
      },
      gate.kind === "of" && limit("at_least", "At least", "This many inputs must have failed. A 2-out-of-4 vote is lost when 3 fail."),
      gate.kind === "of" && limit("at_most", "At most", "No limit if empty"),
      gate.kind.startsWith("priority") && { label: "Failures at one instant are out of order", value: Boolean(formula.strict), onChange: (value) => this.#set(path, "strict", value) },
    ];
  }

  #countFields({ item, owner, formula, scope }) {
    if (!(formula.device || formula.use) || !owner || ["pass", "negation"].includes(owner.kind)) return [];
    return [{
      label: "Count", value: countText(formula.count) || "1", path: fieldOf([...item.path, "count"]),
      help: "So many independent ones, each an input of the gate above. For a common cause, add them singly and name them.",
      onChange: (text) => this.#set(item.path, "count", text === "1" ? "" : countOf(text, scope.prefix ? scope.body.parameters : [])),
    }];
  }

  #useFields({ subtree, formula, path }) {
    return (subtree?.parameters ?? []).map((name) => {
      const [given, usual] = [formula.arguments, subtree.defaults].map((values) => values?.find((value) => value.name === name));
      const textOf = (value) => String(value?.number ?? value?.formula?.event ?? "");
      if (given && !textOf(given)) return { note: `Its parameter ${quoted(name)} is given an input of its own, which is drawn where it is used.` };
      const onChange = (text) => this.#board.edit((study) => {
        const own = messageAt(study.fault_tree, path);
        const values = text ? [/^\d{1,7}$/.test(text) ? { name, number: Number(text) } : { name, formula: { event: text } }] : [];
        own.arguments = (own.arguments ?? []).toSpliced(given ? formula.arguments.indexOf(given) : Infinity, given ? 1 : 0, ...values);
      });
      const place = given && fieldOf([...path, "arguments", formula.arguments.indexOf(given)]);
      return { label: `With ${name}`, value: textOf(given), path: place, help: usual ? `${textOf(usual) || "Its default"} if empty` : "", onChange };
    });
  }

  #leafFields(slot) {
    const { item, item: { type, definition } } = slot;
    const edit = (change) => this.#board.edit(change);
    const redraw = (choices) => {
      Object.assign(this.#choices, choices);
      this.draw();
    };
    const isUnderSpare = this.#board.outline.ancestry(slot).some(({ owner }) => owner?.kind === "spare");
    const override = this.#board.graph.top.entry?.house_events;
    return [
      SECTIONS.some(([section]) => section === definition?.section) && !item.scope.prefix && {
        label: "Kind of event", value: definition.section, options: SECTIONS, onChange: (section) => edit((study) => setSection(study, item, section)),
      },
      ...(type === "event" ? eventFields(item, { choices: this.#choices, redraw, edit, isUnderSpare }) : []),
      type === "event" && isTimed(item) && missionTimeField(this.#board),
      ...(type === "event" ? commonCauseFields(item, edit) : []),
      type === "condition" && {
        label: "Probability", help: "That it holds, as 55%", value: fractionText(definition.entry.probability), path: fieldOf([...definition.path, "probability"]),
        onChange: (text) => this.#set(definition.path, "probability", text),
      },
      type === "condition" && definition.entry.uncertainty && { note: "It also has an uncertainty, which you can change under Study." },
      type === "house" && { label: "It is true", value: Boolean(definition.entry.value), onChange: (value) => this.#set(definition.path, "value", value) },
      type === "house" && Object.hasOwn(override ?? {}, item.name) && { note: `This top event sets it to ${override[item.name]} for itself.` },
      type === "voted" && { note: `A ${definition.entry.vote} group of like channels. Change its figures under Study.` },
    ];
  }

  #notes({ item, scope }) {
    const { names, study } = this.#board;
    const definition = item.definition && names.definedIn(item.scope.body).get(item.definition.name);
    const mentions = names.mentionsByDefinition().get(definition) ?? [];
    const others = definition ? [...mentions.filter(({ formula }) => !formula), ...sweepMentions(study, definition.name, definition.body.name)] : [];
    const gates = mentions.filter(({ formula }) => formula);
    const subtreeName = item.subtree?.name ?? (item.scope?.prefix && item.scope.body.name);
    return [
      (gates.length > 1 || item.slots.length > 1) && {
        note: `This is one and the same ${item.type === "gate" ? "gate" : "event"} wherever it stands${gates.length ? `: in ${listed(gates.map(mentionText))}` : ""}.`,
      },
      subtreeName && { note: `${item.subtree ? "Its kind and inputs are those" : "It is part"} of the subtree ${quoted(subtreeName)}. A change to that is made in every use, and each use has devices of its own.` },
      !subtreeName && scope.prefix && { note: `It belongs to the whole study, so all uses of the subtree ${quoted(scope.body.name)} share it.` },
      item.group?.model && { note: `Its figures are those of all ${counted(item.group.members.length, "member")} of its group, from all causes.` },
      others.length && { note: `It is named by ${listed(others.map(mentionText))}.` },
    ];
  }
}
