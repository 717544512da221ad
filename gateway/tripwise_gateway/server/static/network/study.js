// The open network study: its values by path, fields that edit them, and whether a result is still its own.

import { field, setField } from "../form.js";
import { numberText } from "../figures.js";
import { workspace } from "../workspace.js";

export const ROLES = { register: "Protection register", bus_table: "Bus table", outages: "Outage records" };

export const KINDS = { plain: "Failure probabilities", described: "What is installed" };

export const grid = () => workspace.study.grid ?? {};
export const baseName = (name) => name.split("/").pop().normalize();
export const tableOf = (own, role) => (role === "bus_table" ? own.bus_table : own[role]?.table);

export const valueAt = (holder, path) => path.split(/[.[\]]+/).filter(Boolean).reduce((inner, key) => inner?.[key], holder);

// An empty value removes the key, and whatever that leaves empty. An empty `protection` still says that it is described.
export function putAt(holder, path, value) {
  const [key, ...rest] = Array.isArray(path) ? path : path.split(/[.[\]]+/).filter(Boolean);
  const isEmpty = value === "" || value === false;
  if (!rest.length) return isEmpty ? delete holder[key] : (holder[key] = value);
  if (isEmpty && !holder[key]) return false;
  putAt((holder[key] ??= {}), rest, value);
  return key !== "protection" && !Object.keys(holder[key]).length && delete holder[key];
}

// A field for one value of the study. Call its `refresh()` when the study changes. `rival` is a path that it excludes,
// and `unit` is that of a number typed with none.
export function studyField({ path, text = numberText, isSwitch = false, rival, unit, ...properties }) {
  const shown = () => (isSwitch ? Boolean(valueAt(workspace.study, path)) : text(valueAt(workspace.study, path)));
  const onChange = (value) => workspace.edit((study) => {
    if (rival && value) putAt(study, rival, "");
    putAt(study, path, unit && /^[\d.,]+(e[+-]?\d+)?$/i.test(value) ? `${value} ${unit}` : value);
  });
  const made = field({ path, value: shown(), onChange, ...properties });
  made.refresh = () => setField(made, shown());
  return made;
}

// "described" or "plain" where the study itself says so. Otherwise its register's columns settle it.
export function statedKind() {
  const own = grid();
  const layers = [own, own.lines, own.transformers, own.buses, ...(own.rules ?? []), ...(own.upgrades ?? [])];
  if (layers.some((layer) => layer?.protection)) return "described";
  return layers.some((layer) => layer?.figures) || own.substations?.dc_supply !== undefined ? "plain" : null;
}

export const filesInUse = (own) => {
  return [own.case, ...Object.keys(ROLES).map((role) => tableOf(own, role)?.file)].filter((file) => file?.name).map(({ name }) => baseName(name));
};

const checksums = new WeakMap();

// Two FNV-1a hashes with different primes. The browser's own digests need HTTPS.
export function checksum(bytes) {
  if (!checksums.has(bytes)) {
    let [first, second] = [0x811c9dc5, 0x811c9dc5];
    for (let place = 0; place < bytes.length; place++) {
      first = Math.imul(first ^ bytes[place], 0x01000193);
      second = Math.imul(second ^ bytes[place], 0x5bd1e995);
    }
    checksums.set(bytes, `${bytes.length} ${first} ${second}`);
  }
  return checksums.get(bytes);
}

// All that a result rests on. The budget is apart, since only the plan depends on it.
export function inputsNow() {
  const { budget, ...own } = grid();
  const used = filesInUse(own);
  const files = [...workspace.files].filter(([name]) => used.includes(baseName(name))).map(([, bytes]) => checksum(bytes));
  const inKeyOrder = (key, value) => (value?.constructor === Object ? Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)) : value);
  return { signature: JSON.stringify([{ ...workspace.study, grid: own }, files.sort()], inKeyOrder), budget };
}

// Moves the focus as soon as the change shows. By the time that it is written, the user may be typing elsewhere.
export function editAndFocus(change, findControl) {
  const from = document.activeElement;
  setTimeout(() => [from, document.body].includes(document.activeElement) && findControl()?.focus());
  return workspace.edit(change);
}
