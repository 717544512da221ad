// The one study that every view edits. Its files are what counts; the gateway reads them into its message, and writes
// a changed message back into the text without touching the rest.

import { ApiError, call, fromBase64, pause } from "./api.js";
import { say } from "./dom.js";
import { bytesOf, savedFiles } from "./files.js";
import { isUnstored, recall, remember } from "./memory.js";
import { merge } from "./merging.js";

const UNDO_STEPS = 200;
const RETRY_MS = 1000;
const FIRST_STUDY = `format_version: 1
title: A radial line with two relays
fault_tree:
  gates:
    fails-to-clear:
      or:
        - {part: circuit-breaker}
        - {part: current-transformer, count: 3}
        - {part: dc-power-system}
        - and: [{part: protective-relay.hardware, count: 2}]
  importance: true
`;

// A draft is {files, study, errors, isEdited}. Its study is null until the gateway has read its files.
class Workspace extends EventTarget {
  // The Study message as JSON, with unset fields absent and no bytes in its files. Change it only through `edit`.
  study = {};
  #draft = null;
  #past = [];
  #future = [];
  // Edits that show in `study` but are not yet in the files.
  #pending = [];
  #writing = null;
  #isTyping = false;
  // The refusal that stopped the writing, until it is tried again.
  #tokenWanted = null;

  // Bytes by name, with the study's own file first.
  get files() { return this.#draft.files; }
  get name() { return this.files.keys().next().value; }
  // What kept the files from being read whole. Other problems come from `check` or a run.
  get errors() { return this.#draft.errors ?? []; }
  // Whether `study` is all that the files say, with nothing on its way.
  get isSettled() { return Boolean(this.#draft.study) && this.#pending.length === 0; }
  // Whether it is still the study that an empty page starts with.
  get isFirst() { return Boolean(this.#draft.isFirst); }
  get canUndo() { return this.#past.length + this.#pending.length > 0; }
  get canRedo() { return this.#future.length > 0 && this.#pending.length === 0; }

  restore() {
    const kept = recall("draft") ?? { files: new Map([["study.yaml", bytesOf(FIRST_STUDY)]]), isFirst: true };
    // What kept the files from being read may have passed.
    this.#draft = kept.errors?.length ? { ...kept, study: null } : kept;
    this.#pending = (recall("unwritten") ?? []).map(({ before = kept.study ?? {}, study, files }) => {
      return { before, study, files, change: (copy) => merge(copy, before, study), resolve() {}, reject: sayFailure };
    });
    this.#announce();
    addEventListener("tripwise-token", () => this.#resume());
    addEventListener("beforeunload", (event) => isUnstored() && event.preventDefault());
  }

  // One step to undo. `change` alters the copy of the study that it is given and nothing else, as it may be called
  // again. A number may be given as it was typed, such as "2 days" or "45%". `files` are [name, bytes] to add or replace.
  // The change shows at once. The promise waits for the files, and a refusal, with its `problems`, takes the change back.
  edit(change, files = []) {
    return new Promise((resolve, reject) => {
      const study = structuredClone(this.study);
      change(study);
      this.#pending.push({ change, files, before: this.study, study, resolve, reject });
      this.#tokenWanted = null;
      this.#announce();
    });
  }

  // Replaces everything by these [name, bytes]. False if the user would rather keep their work.
  async open(entries) {
    if (!this.#mayReplace()) return false;
    await this.written();
    this.#step({ files: new Map(entries) });
    await this.settled();
    return true;
  }

  // Replaces everything by a new study, given as its message, and the files that it names.
  async start(study, files = []) {
    if (!this.#mayReplace()) return false;
    await this.written();
    const saved = files.length ? savedFiles(new Map(files)) : undefined;
    const { file, ...read } = await call("POST", "/web/drafts:start", { saved, study });
    this.#step({ ...read, files: new Map([[file.name, fromBase64(file.content)], ...files]) });
    return true;
  }

  // Adds or replaces files. A run of typing is one step to undo.
  putFiles(entries, { typing = false } = {}) {
    const draft = { files: new Map([...this.files, ...entries]), isEdited: true };
    if (typing && this.#isTyping) this.#draft = draft;
    else this.#remember(draft);
    this.#isTyping = typing;
    this.#announce();
  }

  async removeFiles(names) {
    await this.written();
    this.#step({ files: new Map([...this.files].filter(([name]) => name === this.name || !names.includes(name))), isEdited: true });
  }

  async undo() {
    await this.#travel(this.#past, this.#future);
  }

  async redo() {
    await this.#travel(this.#future, this.#past);
  }

  // Waits until `study` and the files agree, which takes as long as the gateway is away. Fails for want of a token.
  async settled() {
    this.#resume();
    while (this.#writing) await this.#writing;
    if (!this.isSettled) throw this.#tokenWanted;
  }

  // Waits until the files hold every change. What was typed is in them at once.
  async written() {
    if (this.#pending.length) await this.settled();
  }

  // The body that the StudyService's operations take.
  async saved() {
    await this.settled();
    return { saved: savedFiles(this.files) };
  }

  // {errors, warnings}
  async check(signal) {
    return call("POST", "/v1/studies:check", await this.saved(), signal);
  }

  // The whole study and its result, as a report needs them, and the files that were run.
  async run(signal) {
    await this.settled();
    const files = this.files;
    const body = { saved: savedFiles(files) };
    const [study, result] = await Promise.all(["read", "run"].map((verb) => call("POST", `/v1/studies:${verb}`, body, signal)));
    return { study, result, files };
  }

  // The result of the study with a change that is not kept, such as asking for each gate's value.
  async preview(change, signal) {
    await this.settled();
    const study = structuredClone(this.study);
    change(study);
    return call("POST", "/web/drafts:run", { saved: savedFiles(this.files), study }, signal);
  }

  #mayReplace() {
    return !(this.#draft.isEdited || this.#pending.length) || confirm("Replace the study that you have edited?");
  }

  async #travel(from, to) {
    await this.written();
    if (!from.length) return;
    to.push(this.#draft);
    this.#draft = from.pop();
    this.#isTyping = false;
    this.#announce();
  }

  #remember(draft) {
    this.#past = [...this.#past.slice(-UNDO_STEPS), this.#draft];
    this.#future = [];
    this.#draft = draft;
    this.#isTyping = false;
  }

  #step(draft) {
    this.#remember(draft);
    this.#announce();
  }

  #announce() {
    this.study = this.#pending.at(-1)?.study ?? this.#draft.study ?? this.study;
    if (recall("draft") !== this.#draft) remember("draft", this.#draft);
    if (this.#pending.length || recall("unwritten")?.length) {
      remember("unwritten", this.#pending.map(({ before, study, files }) => ({ before, study, files })));
    }
    if (!this.#tokenWanted) this.#resume();
    this.dispatchEvent(new Event("change"));
  }

  #resume() {
    this.#tokenWanted = null;
    if (!this.isSettled) this.#writing ??= this.#write();
  }

  async #write() {
    let waited = false;
    // Typing is given a moment to go on.
    await pause(this.#isTyping ? 250 : 0);
    while (!this.isSettled) {
      try {
        await (this.#draft.study ? this.#writeEdit() : this.#read());
        if (waited) say("The gateway is back, and your changes are written.");
        waited = false;
      } catch (error) {
        if (error.wantsToken) {
          this.#tokenWanted = error;
          say("This gateway needs a token: choose Token. Your changes are kept until then.", { failed: true });
          break;
        }
        if (!waited) say("The gateway does not answer. Your changes are kept, and are written when it is back.", { failed: true });
        waited = true;
        await pause(RETRY_MS);
      }
    }
    this.#writing = null;
  }

  async #read() {
    const draft = this.#draft;
    const read = await call("POST", "/web/drafts:read", { saved: savedFiles(draft.files) }).catch((error) => {
      if (mayPass(error)) throw error;
      return { study: {}, errors: error.problems?.length ? error.problems : [{ message: error.message }], isUnread: true };
    });
    if (this.#draft !== draft) return this.#isTyping && pause(250);
    this.#draft = { ...draft, isUnread: false, ...read };
    this.#replayPending();
    this.#announce();
  }

  async #writeEdit() {
    const [draft, edit] = [this.#draft, this.#pending[0]];
    const files = new Map([...draft.files, ...edit.files]);
    try {
      // Written from an empty message, the change would delete all that the files say.
      if (draft.isUnread) throw new ApiError(`The change was not made, since the study cannot be read: ${draft.errors[0].message}`);
      const { file, ...read } = await call("POST", "/web/drafts:edit", { saved: savedFiles(files), study: edit.study });
      // The text has changed meanwhile. It is read, and the change is made again.
      if (this.#draft !== draft) return;
      const content = fromBase64(file.content);
      const isSame = !edit.files.length && file.name === this.name && indexedDB.cmp(content, files.get(file.name)) === 0;
      files.delete(file.name);
      if (!isSame) this.#remember({ ...read, files: new Map([[file.name, content], ...files]), isEdited: true });
      this.#pending.shift();
      edit.resolve();
    } catch (error) {
      if (mayPass(error)) throw error;
      this.#pending.shift();
      edit.reject(error);
      this.#replayPending();
    }
    this.#announce();
  }

  // Edits are made again when what they rested on has changed: newer text, or an earlier edit that was refused.
  #replayPending() {
    let study = this.#draft.study ?? {};
    this.#pending = this.#pending.filter((edit) => {
      try {
        edit.before = study;
        edit.study = structuredClone(study);
        edit.change(edit.study);
      } catch {
        edit.reject(new ApiError("The change was not made, since it rested on something that has changed."));
        return false;
      }
      study = edit.study;
      return true;
    });
  }
}

const sayFailure = (error) => say(error.message, { failed: true });
const mayPass = (error) => error.isOutage || error.wantsToken;

export const workspace = new Workspace();
