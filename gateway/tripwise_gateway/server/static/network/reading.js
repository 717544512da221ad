// What the gateway makes of the open study before it is run. It follows each change.

import { call, pause } from "../api.js";
import { savedFiles } from "../files.js";
import { workspace } from "../workspace.js";
import { checksum, inputsNow, statedKind } from "./study.js";

const RETRY_MS = 1000;

// Tries again for as long as the gateway is away.
export async function patiently(work, signal, onOutage = () => {}) {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!error.isOutage || signal?.aborted) throw error;
      onOutage(error);
      await pause(RETRY_MS);
    }
  }
}

const sortedFiles = new Map();

// Each file's {name, case_format, tables, problem}.
export async function sorted(entries) {
  const keyOf = ([name, bytes]) => `${checksum(bytes)} ${name}`;
  const fresh = entries.filter((entry) => !sortedFiles.has(keyOf(entry)));
  if (fresh.length) {
    const { files } = await patiently(() => call("POST", "/web/network:sort", { saved: savedFiles(new Map(fresh)) }));
    fresh.forEach((entry) => sortedFiles.set(keyOf(entry), files.find(({ name }) => name === entry[0])));
  }
  return entries.map((entry) => sortedFiles.get(keyOf(entry)));
}

class Reading extends EventTarget {
  // {headings, defaults, upgrades, report_style}
  choices = null;
  // {case, columns, errors, warnings}, and with no errors {tables, assumptions, is_described}.
  found = { columns: {}, errors: [], warnings: [] };
  files = [];
  #key = null;
  #asking = null;

  get isCurrent() { return !this.#asking && workspace.isSettled && this.#key === keyNow(); }
  get kind() { return statedKind() ?? (this.found.is_described || this.kindsOf("register").includes("described") ? "described" : "plain"); }

  // The kinds of protection that a table's filled columns give.
  kindsOf(role) {
    const filled = (this.found.columns[role] ?? []).filter((use) => use.samples.length).map((use) => use.heading);
    return this.choices.headings[role].filter(({ name, kind }) => kind && filled.includes(name)).map(({ kind }) => kind);
  }

  async prepare() {
    this.choices ??= await patiently(() => call("GET", "/web/network:choices"));
  }

  // The errors of the study as it is now. They are asked for again, since their cause may have been outside it.
  async errors() {
    await workspace.settled();
    if (this.isCurrent && this.found.errors.length) this.#key = null;
    this.refresh();
    while (this.#asking) await new Promise((resolve) => this.addEventListener("change", resolve, { once: true }));
    return this.found.errors;
  }

  async refresh() {
    if (!workspace.isSettled || this.#key === keyNow()) return;
    this.#asking?.abort();
    const { signal } = (this.#asking = new AbortController());
    const files = workspace.files;
    this.#key = keyNow();
    const read = patiently(() => call("POST", "/web/network:read", { saved: savedFiles(files) }, signal), signal);
    const [found, kinds] = await Promise.all([read, sorted([...files])]).catch((error) => {
      return [{ columns: {}, errors: error.problems?.length ? error.problems : [{ message: error.message }], warnings: [] }, this.files];
    });
    if (signal.aborted) return;
    Object.assign(this, { found, files: kinds });
    this.#asking = null;
    this.dispatchEvent(new Event("change"));
  }
}

// Which budget it is changes nothing that is read, unless it is a wrong one.
function keyNow() {
  const { signature, budget } = inputsNow();
  return JSON.stringify([signature, budget >= 0 || budget, [...workspace.files.keys()], workspace.errors, sessionStorage.getItem("token")]);
}

export const reading = new Reading();
