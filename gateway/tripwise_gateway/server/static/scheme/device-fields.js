// The rows of the form: one for each kind of device, and one for each channel.

import { element } from "../dom.js";
import { pickPart } from "../part-picker.js";
import { workspace } from "../workspace.js";
import { changeChannels, givenDescription, setLeftOut, setValue } from "./edits.js";
import { editPart } from "./part-dialog.js";

const nameOf = ({ keys }) => keys.at(-1);

// What is seldom needed lies behind a button. `summary` tells what holds there, so that nothing acts unseen.
function folded(controls, key, label, summary, ...children) {
  const more = controls.box(`${key}-more`, "div", "more pairs", ...children);
  more.hidden = !more.dataset.open;
  const button = controls.button(`${key}-unfold`, "", () => {
    more.hidden = !more.hidden;
    more.dataset.open = more.hidden ? "" : "true";
    button.ariaExpanded = String(!more.hidden);
  }, { className: "unfold", ariaLabel: `More about ${label}`, title: `More about ${label}`, ariaExpanded: String(!more.hidden) });
  return [button, summary.length > 0 && controls.box(`${key}-summary`, "small", "summary", summary.join(" · ")), more];
}

function stated(specs) {
  const holding = specs.filter(({ value, origin }) => value || origin !== "assumed");
  return holding.map(({ label, value, fallback }) => `${label.toLowerCase()}: ${value || `${fallback} (inherited)`}`);
}

function pickButton(controls, key, title, take, text = "…") {
  return controls.button(`${key}-pick`, text, async () => {
    const part = await pickPart({ title, wholeParts: true });
    if (part) await take(part);
  }, text === "…" ? { className: "pick", ariaLabel: title, title } : { className: "quiet" });
}

export function deviceRow({ form, scope, path, controls, put, settingField }, kind, specs) {
  const device = form.devices[kind];
  const count = specs.find((spec) => nameOf(spec) === "count");
  const part = specs.find((spec) => ["part", "parts"].includes(nameOf(spec)));
  const rest = specs.filter((spec) => spec !== count && spec !== part);
  const named = (spec) => ({ ariaLabel: `${device.label}: ${spec.label.toLowerCase()}` });
  const isLeftOut = form.left_out.includes(device.left_out_as);
  const special = (scope.terminal === null ? form.special_terminals : []).filter(({ keys }) => keys.includes(kind)).map(({ name }) => name);
  const remarks = [isLeftOut && "left out, so they never fail", special.length && `differs at ${special.join(", ")}`].filter(Boolean);
  const holder = specs[0].keys.slice(0, -1);

  // Relays can be of several makes. Their number may rest on the length of that list, and must outlast it.
  const putParts = (study, parts) => {
    if (!part.is_list) return put(study, part.keys, parts[0]);
    const distinct = new Set(parts).size > 1 ? parts : parts.slice(0, 1);
    if (device.count > 1) put(study, [...holder, "count"], device.count);
    return put(study, part.keys, distinct);
  };
  const dealt = Array.from({ length: part?.is_list ? device.count : 1 }, (_, place) => device.parts[place % device.parts.length]);
  const choose = (parts) => workspace.edit((study) => putParts(study, parts));
  const eachRelay = dealt.length < 2 ? [] : dealt.map((_, place) => {
    const title = `Choose the part of relay ${place + 1}`;
    return pickButton(controls, `${kind}-${place}`, title, (own) => choose(dealt.with(place, own)), title);
  });
  const ownFigures = [...new Set(dealt)].map((name, place) => controls.button(`${kind}-figures-${place}`, `Figures of ${name}`, () => {
    return editPart(name, (study, made) => putParts(study, dealt.map((own) => (own === name ? made : own))));
  }, { className: "quiet" }));
  const leaveOut = device.left_out_as && controls.field(`${kind}-left-out`,
    { label: "Leave out", value: isLeftOut, help: "Take them as never failing, as where another part's figures include them." }, "",
    (value) => workspace.edit((study) => setLeftOut(study, scope, device.left_out_as, value, form.inherited_left_out)),
    named({ label: "leave out" }));

  const row = controls.box(kind, "div", "device",
    controls.problem(kind),
    controls.box(`${kind}-label`, "span", "name", device.label),
    count && settingField({ ...count, help: device.help }, { isNarrow: true, inputMode: "numeric", ...named(count) }),
    ...(part ? [
      settingField(part, { isNarrow: true, ...named(part) }),
      pickButton(controls, kind, `Choose the part of ${device.label}`, (own) => choose([own])),
      ...folded(controls, kind, device.label, [...remarks, ...stated(rest)],
        ...rest.map((spec) => settingField(spec, named(spec))), leaveOut, controls.box(`${kind}-links`, "div", "links", ...eachRelay, ...ownFigures)),
    ] : [
      remarks.length > 0 && controls.box(`${kind}-summary`, "small", "summary", remarks.join(" · ")),
      rest.length > 0 && controls.box(`${kind}-idle`, "div", "more pairs", ...rest.map((spec) => settingField(spec, named(spec)))),
    ]));
  row.classList.toggle("left-out", isLeftOut);
  Object.assign(row.dataset, { kind, path: [path, ...holder].join("."), help: device.help });
  return row;
}

export function channelSection({ form, scope: { place }, path, controls }) {
  const change = (work) => workspace.edit((study) => changeChannels(study, place, work));
  const isInherited = form.channels.length > 0 && !givenDescription(workspace.study, place).channels;
  const rows = form.channels.map((specs, index) => {
    const [key, label] = [`channel-${index}`, `Channel ${index + 1}`];
    const put = (study, name, value) => changeChannels(study, place, (channels) => setValue(channels[index], [name], value));
    const fieldOf = (spec) => controls.field(`${key}-${nameOf(spec)}`, spec, `${path}.channels[${index}].${nameOf(spec)}`,
      (value) => workspace.edit((study) => put(study, nameOf(spec), value)), { ariaLabel: `${label}: ${spec.label.toLowerCase()}` });
    const [medium, ...rest] = specs;
    const partLinks = rest.filter((spec) => ["equipment", "path"].includes(nameOf(spec))).flatMap((spec) => {
      const parts = (spec.value || spec.fallback).split(", ").filter(Boolean);
      const putAll = (study, all) => put(study, nameOf(spec), spec.is_list ? all : all[0]);
      const title = `Choose the ${nameOf(spec)} of channel ${index + 1}`;
      return [
        pickButton(controls, `${key}-${nameOf(spec)}`, title, (own) => workspace.edit((study) => putAll(study, [own])), title),
        ...parts.map((name, at) => controls.button(`${key}-${nameOf(spec)}-figures-${at}`, `Figures of ${name}`, () => {
          return editPart(name, (study, made) => putAll(study, parts.with(at, made)));
        }, { className: "quiet" })),
      ];
    });
    const remove = controls.button(`${key}-remove`, "×", () => change((channels) => channels.splice(index, 1)), { className: "pick", ariaLabel: `Remove channel ${index + 1}`, title: "Remove this channel" });
    remove.dataset.successor = "add-channel";
    const row = controls.box(key, "div", "device channel",
      controls.problem(key), controls.box(`${key}-label`, "span", "name", label), fieldOf(medium), remove,
      ...folded(controls, key, `channel ${index + 1}`, stated(rest), ...rest.map(fieldOf), controls.box(`${key}-links`, "div", "links", ...partLinks)));
    row.dataset.path = `${path}.channels[${index}]`;
    return row;
  });
  const medium = form.description.channels?.at(-1)?.medium ?? "CHANNEL_MEDIUM_DIRECT_FIBER";
  const section = controls.box("channels", "div", "channels",
    controls.problem("channels"), ...rows,
    controls.box("channel-tools", "p", "legend",
      controls.button("add-channel", "Add channel", () => change((channels) => channels.push({ medium })), { className: "quiet" }),
      isInherited && controls.kept("channels-inherited", () => element("i", { className: "inherited" }, "These are from the defaults."))));
  Object.assign(section.dataset, { kind: "channels", path: `${path}.channels` });
  return section;
}
