// Changes to a study of described protection. Each alters the message that it is given.
//
// A scope is {place, terminal, terminals}: a scheme's place or null for the defaults, the name of one terminal or null
// for all, and the names of the terminals in effect.

export const schemesOf = (study) => study.protection?.schemes ?? [];

export const givenDescription = (study, place) => (place === null ? study.protection.defaults : schemesOf(study)[place]?.description) ?? {};

export function descriptionOf(study, place) {
  return place === null ? (study.protection.defaults ??= {}) : (study.protection.schemes[place].description ??= {});
}

// The path of a scope's own values, as problems name it.
export function pathOf(study, { place, terminal }) {
  const path = place === null ? "protection.defaults" : `protection.schemes[${place}].description`;
  if (terminal === null) return path;
  return `${path}.terminals[${(givenDescription(study, place).terminals ?? []).findIndex(({ name }) => name === terminal)}]`;
}

// A description that names one terminal must name them all.
function listTerminals(study, { place, terminals }) {
  const description = descriptionOf(study, place);
  description.terminals = terminals.map((name) => description.terminals?.find((own) => own.name === name) ?? { name });
  return description.terminals;
}

export function holderOf(study, scope) {
  const description = descriptionOf(study, scope.place);
  if (scope.terminal === null) return description;
  const isIt = ({ name }) => name === scope.terminal;
  return description.terminals?.find(isIt) ?? listTerminals(study, scope).find(isIt);
}

// Undefined takes the value out, and with it each message that it leaves empty.
export function setValue(holder, [key, ...rest], value) {
  if (rest.length) {
    // A process bus is there by being mentioned, so emptying one of its fields must not remove it.
    const isSwitch = key === "process_bus" && rest[0] === "installed";
    if (isSwitch && !value) holder[key] = {};
    setValue((holder[key] ??= {}), rest, value);
    if (Object.keys(holder[key]).length) return;
    if (key === "process_bus" && !isSwitch) holder[key].installed = true;
    else delete holder[key];
    return;
  }
  if (key === "count") delete holder.installed;
  if (value === undefined || value.length === 0) delete holder[key];
  else holder[key] = value;
}

// Takes out what the new type cannot have, and adds the channel that it needs. Returns the keys that it took out.
export function setType(study, place, name, types) {
  setValue(descriptionOf(study, place), ["type"], name);
  const defaults = givenDescription(study, null);
  const type = types.find((own) => own.name === (name ?? defaults.type));
  if (!type) return [];
  const followers = schemesOf(study).map(({ description = {} }) => description).filter((own) => !own.type);
  const affected = place === null ? followers : [descriptionOf(study, place)];
  const removed = new Set();
  for (const description of affected) {
    for (const holder of [description, description.equipment, ...(description.terminals ?? []).map((own) => own.equipment)]) {
      for (const key of type.unfit_keys.filter((own) => holder?.[own] !== undefined)) {
        delete holder[key];
        removed.add(key);
      }
    }
  }
  if (type.start.channels && !defaults.channels && affected.some((own) => !own.channels)) {
    descriptionOf(study, place).channels = structuredClone(type.start.channels);
  }
  return [...removed];
}

// A list replaces a list, so a scheme that changes one of the defaults' channels takes them all as its own.
export function changeChannels(study, place, change) {
  const description = descriptionOf(study, place);
  const channels = description.channels ?? structuredClone(givenDescription(study, null).channels ?? []);
  change(channels);
  setValue(description, ["channels"], channels);
}

export function setLeftOut(study, scope, kind, isLeftOut, inherited) {
  const holder = holderOf(study, scope);
  const kinds = (holder.equipment?.leave_out ?? inherited).filter((own) => own !== kind).concat(isLeftOut ? [kind] : []);
  if (!kinds.length && inherited.length) throw new Error("It is left out under Defaults or for all terminals. Change that there.");
  const isInherited = kinds.length === inherited.length && kinds.every((own) => inherited.includes(own));
  setValue(holder, ["equipment", "leave_out"], isInherited ? undefined : kinds);
}

export function unusedName(stem, taken, first = 1) {
  for (let number = first; ; number++) if (!taken.includes(`${stem}-${number}`)) return `${stem}-${number}`;
}

function checkName(name, taken, noun) {
  if (!name) throw new Error(`A ${noun} needs a name.`);
  if (taken.includes(name)) throw new Error(`Another ${noun} has that name.`);
}

// Results name a scheme's devices and gates after it, and the study may use those names.
function renameMentions(study, from, to) {
  const renamed = (value) => {
    if (typeof value === "string") return value.startsWith(`${from}/`) ? to + value.slice(from.length) : value;
    if (Array.isArray(value)) return value.map(renamed);
    return typeof value === "object" ? Object.fromEntries(Object.entries(value).map(([key, own]) => [key, renamed(own)])) : value;
  };
  for (const key of ["devices", "trees"]) if (study.protection[key]) study.protection[key] = renamed(study.protection[key]);
}

const devicesUnder = (study, prefix) => (study.protection.devices ?? []).filter(({ name }) => name?.startsWith(`${prefix}/`));

function removeDevicesUnder(study, prefix) {
  const own = devicesUnder(study, prefix);
  setValue(study.protection, ["devices"], study.protection.devices?.filter((device) => !own.includes(device)));
}

// The copy has the figures of its source, but not its price or label, which would soon be untrue.
export function addAlternative(study, source) {
  const schemes = (study.protection.schemes ??= []);
  const name = unusedName("alternative", schemes.map((own) => own.name));
  const original = schemes[source];
  // Several schemes that are not compared may be those of one station, and share its devices.
  if (schemes.length === 1) study.protection.compare = true;
  schemes.push({ name, description: structuredClone(original?.description ?? {}) });
  for (const device of original ? devicesUnder(study, original.name) : []) {
    study.protection.devices.push({ ...device, name: name + device.name.slice(original.name.length) });
  }
}

export function renameScheme(study, place, name) {
  const schemes = schemesOf(study);
  checkName(name, schemes.filter((_, other) => other !== place).map((own) => own.name), "scheme");
  renameMentions(study, schemes[place].name, name);
  schemes[place].name = name;
}

export function deleteScheme(study, place) {
  const [{ name }] = schemesOf(study).splice(place, 1);
  removeDevicesUnder(study, name);
  const trees = study.protection.trees;
  if (trees?.top) setValue(trees, ["top"], trees.top.filter((top) => !top.startsWith(`${name}/`)));
}

export function makeBaseline(study, place) {
  schemesOf(study).unshift(...schemesOf(study).splice(place, 1));
}

export function addTerminal(study, scope, name) {
  listTerminals(study, scope).push({ name });
}

// With an undefined name the terminal is removed. A change to the defaults reaches the schemes that follow them.
export function renameOrRemoveTerminal(study, scope, name) {
  const { place, terminal, terminals } = scope;
  if (name !== undefined) checkName(name, terminals.filter((own) => own !== terminal), "terminal");
  listTerminals(study, scope);
  const follows = ({ description }) => (description?.terminals ?? []).every((own) => terminals.includes(own.name));
  const schemes = place === null ? schemesOf(study).filter(follows) : [schemesOf(study)[place]];
  for (const description of new Set([descriptionOf(study, place), ...schemes.map((own) => own.description ?? {})])) {
    const changed = (own) => (own.name !== terminal ? [own] : name === undefined ? [] : [{ ...own, name }]);
    setValue(description, ["terminals"], description.terminals?.flatMap(changed));
  }
  for (const scheme of schemes) {
    if (name === undefined) removeDevicesUnder(study, `${scheme.name}/${terminal}`);
    else renameMentions(study, `${scheme.name}/${terminal}`, `${scheme.name}/${name}`);
  }
}
