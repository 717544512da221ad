// The form of one scheme or of the defaults. The gateway says which fields apply, and what holds where they are empty.

import { element, say } from "../dom.js";
import { workspace } from "../workspace.js";
import { setChildren } from "./controls.js";
import { channelSection, deviceRow } from "./device-fields.js";
import {
  addTerminal, givenDescription, holderOf, pathOf, renameOrRemoveTerminal, schemesOf, setType, setValue, unusedName,
} from "./edits.js";
import { identityFields, studyFields, titleField } from "./study-fields.js";

export function drawForm(root, { form, place, controls, vocabulary, choose }) {
  const scope = { place, terminal: form.terminal, terminals: form.terminals };
  const path = pathOf(workspace.study, scope);
  const focused = root.contains(document.activeElement) ? document.activeElement : null;
  controls.enter(JSON.stringify([place, form.terminals.indexOf(form.terminal), schemesOf(workspace.study).length]));
  const put = (study, keys, value) => setValue(holderOf(study, scope), keys, value);
  const settingField = (spec, properties) => {
    const change = spec.keys[0] === "type"
      ? (value) => changeType(place, value, vocabulary)
      : (value) => workspace.edit((study) => put(study, spec.keys, value));
    return controls.field(spec.keys.join("."), spec, [path, ...spec.keys].join("."), change, properties);
  };
  const context = { form, scope, path, controls, choose, put, settingField };
  const heading = (text) => controls.box(`heading-${text}`, "h3", "", text);
  const grid = (key, ...fields) => controls.box(key, "div", "pairs", ...fields);

  const kindOf = ({ keys }) => keys.find((key) => Object.hasOwn(form.devices, key));
  const kinds = [...new Set(form.fields.map(kindOf).filter(Boolean))];
  const rowOf = (kind) => deviceRow(context, kind, form.fields.filter((spec) => kindOf(spec) === kind));
  const isNetworked = (kind) => form.fields.some((spec) => kindOf(spec) === kind && spec.keys.includes("process_bus"));
  const others = form.fields.filter((spec) => !kindOf(spec));
  const columns = () => element("div", { className: "device-columns", ariaHidden: "true" }, ...["", "Number", "Part"].map((text) => element("span", {}, text)));
  const legend = () => element("p", { className: "legend" }, "An empty field shows what holds: ",
    element("i", { className: "assumed" }, "assumed"), " or ", element("i", { className: "inherited" }, "inherited"), ".");

  setChildren(root, [
    titleField(controls),
    ...(place === null ? [...studyFields(controls, vocabulary), heading("Defaults for every scheme")] : identityFields(controls, place, choose)),
    grid("scheme-fields", ...others.filter(({ keys }) => keys[0] !== "equipment").map((spec) => settingField(spec))),
    form.channels && channelSection(context),
    heading("What is installed"),
    terminalSection(context),
    controls.kept("legend", legend),
    controls.kept("columns", columns),
    ...kinds.filter((kind) => !isNetworked(kind)).map(rowOf),
    grid("terminal-fields", ...others.filter(({ keys }) => keys[0] === "equipment" && keys[1] !== "process_bus").map((spec) => settingField(spec))),
    grid("process-bus-fields", ...others.filter(({ keys }) => keys[1] === "process_bus").toReversed().map((spec) => settingField(spec))),
    ...kinds.filter(isNetworked).map(rowOf),
  ]);
  if (focused && !focused.isConnected) {
    const all = [...root.querySelectorAll("[data-key]")];
    const near = [focused.dataset.key, focused.dataset.successor, "title"].map((key) => all.find((own) => own.dataset.key === key));
    near.find(Boolean)?.focus();
  }
}

async function changeType(place, name, { types }) {
  let removed = [];
  await workspace.edit((study) => (removed = setType(study, place, name, types)));
  say(removed.length ? `Taken out, as this type has none: ${removed.join(", ").replaceAll("_", " ")}. Undo brings them back.` : "");
}

function terminalSection({ form, scope, controls, choose }) {
  const { place, terminal, terminals } = scope;
  if (!terminals.length) return null;
  const listed = (own) => (givenDescription(workspace.study, own).terminals ?? []).map(({ name }) => name);
  const followsDefaults = place !== null && listed(null).length > 0 && listed(place).every((name) => listed(null).includes(name));
  const tab = (text, name, key) => {
    const made = controls.button(key, text, () => choose({ terminal: name }), { title: text, ariaPressed: String(name === terminal) });
    const isSpecial = form.special_terminals.some((own) => own.name === name);
    Object.assign(made, { className: isSpecial ? "special" : "", ariaDescription: isSpecial ? "It differs from the others." : null });
    made.dataset.successor = "all-terminals";
    return made;
  };
  const editAndChoose = (change, name) => Promise.all([workspace.edit(change), choose({ terminal: name })]);
  const added = unusedName("terminal", terminals, terminals.length + 1);
  const rename = async (name = "") => {
    renameOrRemoveTerminal(structuredClone(workspace.study), scope, name);
    await editAndChoose((study) => renameOrRemoveTerminal(study, scope, name), name);
  };
  const remove = controls.button("remove-terminal", "Remove terminal", () => editAndChoose((study) => renameOrRemoveTerminal(study, scope), null), { className: "quiet" });
  remove.dataset.successor = "all-terminals";
  const section = controls.box("terminals", "div", "terminals",
    controls.problem("terminals"),
    controls.box("terminal-tabs", "div", "tabs",
      tab("All terminals", null, "all-terminals"),
      ...terminals.map((name, index) => tab(name, name, `terminal-${index}`)),
      controls.button("add-terminal", "+", () => editAndChoose((study) => addTerminal(study, scope, added), added), { ariaLabel: "Add terminal", title: "Add terminal" })),
    terminal !== null && (followsDefaults
      ? controls.box("terminal-note", "p", "legend", "The terminals are named under Defaults.")
      : controls.box("terminal-own", "div", "pairs",
        controls.field("terminal-name", { label: "Terminal's name", value: terminal }, `${pathOf(workspace.study, scope)}.name`, rename),
        terminals.length > 1 && remove)));
  section.dataset.path = `${pathOf(workspace.study, { place, terminal: null })}.terminals`;
  return section;
}

// False if the form has no such kind of device.
export function revealDevices(root, kind) {
  const row = [...root.querySelectorAll("[data-kind]")].find((own) => own.dataset.kind === kind);
  row?.scrollIntoView({ block: "center" });
  row?.querySelector("input, select, button").focus({ preventScroll: true });
  return Boolean(row);
}

// The problem of a group marks its first field. No error may be folded away, or lie just out of sight.
export function revealProblems(root) {
  for (const made of root.querySelectorAll(".field")) {
    const leads = made.parentElement.querySelector(".field") === made;
    const problems = [made, ...(leads ? [made.parentElement] : [])].map((place) => place.querySelector(":scope > .problem")?.textContent);
    made.querySelector("input, select").ariaInvalid = problems.some(Boolean) ? "true" : null;
  }
  root.querySelector(".device:focus-within:has([aria-invalid=true])")?.scrollIntoView({ block: "nearest" });
  for (const more of root.querySelectorAll(".more[hidden]:has([aria-invalid=true])")) more.parentElement.querySelector(".unfold").click();
}
