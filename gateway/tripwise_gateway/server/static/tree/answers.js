// Asks the engine about the drawn top event, soon after each change and never about an earlier study.

import { workspace } from "../workspace.js";
import { putStandIns } from "./unfinished.js";

const QUIET_MS = 250;
const RETRY_MS = 2000;
const SLOW_QUESTIONS = [
  "rare_event", "min_cut_upper_bound", "gate_values", "cut_sets", "importance", "single_points", "frequency", "curve_points",
  "best_test_interval", "uncertainty", "cut_set_importance",
];

export const USUAL_EFFORT = { seconds: 10, cutSetCount: 20 };

// Each of `result` (with gate values unless there is a `valuesRefusal`), `cutSetResult` or `cutSetRefusal`, and `findings`
// ({errors, warnings}) is set when it comes. `failure` says why there is no result. An unfinished tree may then have a
// `standInResult`, which holds only for what rests on nothing unfinished.
export class Answers {
  #running = new AbortController();
  #timer;
  #onChange;

  constructor(topName, effort, onChange) {
    Object.assign(this, { topName, effort, study: workspace.study, isDone: false });
    this.#onChange = onChange;
    this.#timer = setTimeout(() => this.#ask(), QUIET_MS);
  }

  cancel() {
    clearTimeout(this.#timer);
    this.#running.abort();
  }

  stop() {
    this.cancel();
    const reason = "You stopped it.";
    if (!this.result) this.failure = reason;
    else if (!this.cutSetResult) this.cutSetRefusal ??= reason;
    this.isDone = true;
    this.#onChange();
  }

  async #ask() {
    try {
      await this.#askInTurn();
      this.#learn({ isDone: true });
    } catch (error) {
      if (this.#running.signal.aborted) return;
      if (error.isOutage) this.#timer = setTimeout(() => this.#ask(), RETRY_MS);
      this.#learn({ failure: error.isOutage ? "The gateway does not answer. The values come when it is back." : error.message, isDone: !error.isOutage });
    }
  }

  async #askInTurn() {
    const values = await this.#preview({ gate_values: true });
    if (values.result) this.#learn({ result: values.result, failure: undefined });
    else {
      await this.#check();
      // Only a fault of the input has a place. The top event's value may be within reach where the gates' are not.
      const alone = values.problems?.some(({ field }) => field && field !== "fault_tree.gate_values") ? values : await this.#preview({});
      if (!alone.result) {
        const findings = this.findings.errors.length ? this.findings : { ...this.findings, errors: alone.problems ?? [] };
        this.#learn({ findings, failure: findings.errors.length ? "The tree has problems." : alone.refusal });
        if (workspace.errors.length || !putStandIns(structuredClone(this.study.fault_tree))) return;
        return this.#learn({ standInResult: (await this.#preview({ gate_values: true }, putStandIns)).result });
      }
      this.#learn({ result: alone.result, valuesRefusal: values.refusal, failure: undefined });
    }
    const sets = await this.#preview({ cut_sets: { ...this.study.fault_tree.cut_sets, list: this.effort.cutSetCount } });
    this.#learn({ cutSetResult: sets.result, cutSetRefusal: sets.refusal });
    if (!this.findings) await this.#check();
  }

  async #check() {
    this.#learn({ findings: await workspace.check(this.#running.signal) });
  }

  // {result}, or {refusal, problems}.
  async #preview(questions, prepare = () => {}) {
    const change = (study) => {
      prepare(study.fault_tree);
      for (const key of ["sweep", "experiment", "confirm"]) delete study[key];
      for (const key of SLOW_QUESTIONS) delete study.fault_tree[key];
      Object.assign(study.fault_tree, { top: [this.topName], mean_time_to_failure: false }, questions);
      study.limits = { ...study.limits, time_seconds: Math.min(study.limits?.time_seconds ?? Infinity, this.effort.seconds) };
    };
    try {
      return { result: (await workspace.preview(change, this.#running.signal)).fault_tree };
    } catch (error) {
      if (error.isOutage || this.#running.signal.aborted) throw error;
      return { refusal: error.problems?.[0]?.message ?? error.message, problems: error.problems };
    }
  }

  #learn(news) {
    this.#running.signal.throwIfAborted();
    Object.assign(this, news);
    this.#onChange();
  }
}
