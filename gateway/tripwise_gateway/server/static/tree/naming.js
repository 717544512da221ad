// Gives names and changes them, with every mention. Arguments and results are as in edits.js.

import { counted } from "../dom.js";
import { bodyOf, define, refuseInDefault } from "./edits.js";
import { messageAt, replaceContent, setOrClear } from "./formulas.js";
import { Names, listed, mentionText, quoted } from "./names.js";
import { sweepMentions } from "./sweep-paths.js";

// A subtree's name would hide the study's from all within it.
function refuseTaken(names, body, name) {
  if (!name) throw new Error("It needs a name.");
  const bodies = body === names.trees ? names.bodies : [names.trees, body];
  if (bodies.some((own) => names.definedIn(own).has(name)) || names.tops.some((top) => top.name === name)) {
    throw new Error(`${quoted(name)} is taken. To use that same one here, add it with “Existing”.`);
  }
  // "west/coil" may reach into a subtree today, and would then mean this one.
  if (name.includes("/") && names.resolve(body, name).length > 1) throw new Error(`${quoted(name)} is taken, by something inside ${quoted(name.split("/")[0])}.`);
}

// Turns a formula that stands in a gate into a definition, so that it can be mentioned again.
export function defineInPlace(trees, item, name) {
  const written = messageAt(trees, item.path);
  const { alias, count, device, ...formula } = written;
  const body = bodyOf(trees, item.scope);
  refuseInDefault(item.path);
  return replaceContent(written, device ? define(body, "events", { name, model: device }) : define(body, "gates", { name, formula }));
}

// A counted input is several things, so it has no definition, only a name in results.
export const isCounted = ({ formula }) => Boolean(formula?.count) && formula.count.number !== 1;

export function rename(study, item, name) {
  const trees = study.fault_tree;
  const names = new Names(trees);
  const body = bodyOf(trees, item.scope);
  if (!item.definition && (isCounted(item) || item.formula.alias || !name)) {
    setOrClear(messageAt(trees, item.path), "alias", name);
    return {};
  }
  refuseTaken(names, body, name);
  if (!item.definition) return { formula: defineInPlace(trees, item, name) };
  const { name: old, path, section } = item.definition;
  const definition = names.definedIn(body).get(old);
  const followers = sweepMentions(study, old, body.name);
  for (const path of followers) path.rename(name);
  for (const mention of names.mentions()) {
    const steps = names.resolve(mention.body, mention.name);
    // The devices under a gate, and a top event with a formula, are known by name alone.
    const isByName = !mention.holder && !steps.length && body === trees && `${mention.name}/`.startsWith(`${old}/`);
    if (!steps.includes(definition) && !isByName) continue;
    const start = steps.slice(0, steps.indexOf(definition)).reduce((length, step) => length + step.name.length + 1, 0);
    mention.rename(mention.name.slice(0, start) + name + mention.name.slice(start + old.length));
    followers.push(mention);
  }
  if (section !== "common_cause_groups") messageAt(trees, path).name = name;
  const undrawn = followers.filter(({ formula }) => !formula).map(mentionText);
  const also = undrawn.length ? `, also in ${listed(undrawn)}` : "";
  return { message: `Renamed ${quoted(old)} to ${quoted(name)}${followers.length ? ` in ${counted(followers.length, "place")}` : ""}${also}.` };
}

// Makes an event, a condition or a house event of another of these. A probability and a label carry over.
export function setSection(study, item, section) {
  const trees = study.fault_tree;
  const { name, path: [earlier, index], entry } = item.definition;
  const names = new Names(trees);
  const mentions = names.mentionsByDefinition().get(names.definedIn(trees).get(name)) ?? [];
  const users = [...mentions.filter(({ formula }) => !formula), ...sweepMentions(study, name)];
  if (users.length) throw new Error(`${quoted(name)} must stay what it is for ${listed(users.map(mentionText))}.`);
  const probability = entry.probability ?? entry.model?.probability;
  const notes = entry.notes ?? { label: entry.label };
  trees[earlier].splice(index, 1);
  const fields = { events: { model: probability === undefined ? undefined : { probability }, notes }, conditions: { probability, label: notes.label }, house_events: { notes } };
  define(trees, section, { name, ...fields[section] });
  return {};
}
