// Runs the study, as a job where that can be had, and keeps its result. A run outlives a reload and a gateway restart.

import { ApiError, call, newRequestId, pause } from "../api.js";
import { savedFiles } from "../files.js";
import { recall, remember } from "../memory.js";
import { workspace } from "../workspace.js";
import { patiently, reading } from "./reading.js";
import { grid, inputsNow } from "./study.js";

const FORMAT_VERSION = 1;
// A study that took no longer than this is planned again at once, and leaves no job behind for each budget.
const QUICK_SECONDS = 8;
const PLANS_KEPT = 8;
const LONGEST_POLL_MS = 700;

const recalled = (key) => (recall(key)?.format_version === FORMAT_VERSION ? recall(key) : null);

const catalogOf = ({ result }) => JSON.stringify(result.grid.provenance.catalog_entries);

// An order is {signature, budget, study, revisions, atOnce, requestId, jobId}.
class Run extends EventTarget {
  // {stage, progress, isQueued} while it runs.
  state = null;
  // The problems for which the last run was refused, with its inputs.
  refusal = null;
  #stopping = null;
  #plans = [];
  #lastOrdered = null;
  // The catalog as last seen: its version, and each entry's latest revision.
  #catalog = null;

  // {signature, budget, study, revisions, result, summary, map, seconds}. That of another case is not this study's at all.
  get latest() {
    const kept = recalled("network-result");
    return kept && kept.study.grid.case.name === grid().case?.name ? kept : null;
  }

  get hasOlderCatalog() {
    const { revisions, result } = this.latest ?? {};
    if (!revisions || !this.#catalog) return false;
    return result.grid.provenance.catalog_entries.some(({ id }) => revisions.get(id) !== this.#catalog.revisions.get(id));
  }

  get isRiskCurrent() { return this.latest?.signature === inputsNow().signature && !this.hasOlderCatalog; }
  get isCurrent() { return this.isRiskCurrent && this.latest.budget === grid().budget; }

  start() {
    return this.#carryOut(async (signal) => {
      const errors = await reading.errors();
      if (errors.length) throw new ApiError("The study has errors.", errors);
      await workspace.settled();
      const [inputs, saved] = [inputsNow(), savedFiles(workspace.files)];
      const { sweep, experiment, ...study } = await this.#call("POST", "/v1/studies:read", { saved }, signal);
      return { ...inputs, study };
    });
  }

  // Takes up a run that a reload broke off, or plans again where only the budget has changed.
  follow() {
    const order = recalled("network-order");
    if (order && !this.state) return this.#carryOut(() => order, order);
    const inputs = inputsNow();
    if (!workspace.isSettled || !this.isRiskCurrent || inputs.budget < 0) return null;
    if (this.#lastOrdered === JSON.stringify(inputs) || (this.state && !this.state.isPlanning)) return null;
    this.#lastOrdered = JSON.stringify(inputs);
    const known = [this.latest, ...this.#plans].find((plan) => plan.signature === inputs.signature && plan.budget === inputs.budget);
    if (known) {
      if (this.state) this.cancel();
      return known === this.latest ? null : this.#keep(known);
    }
    const { study, seconds } = this.latest;
    const replanned = { ...study, grid: { ...study.grid, budget: inputs.budget } };
    return this.#carryOut(() => ({ ...inputs, study: replanned, atOnce: seconds < QUICK_SECONDS, isPlanning: true }), { isPlanning: true });
  }

  async lookAtCatalog(signal) {
    const known = encodeURIComponent(this.#catalog?.version ?? "");
    const { version, components } = await call("GET", `/v1/components:snapshot?known_version=${known}`, undefined, signal);
    if (known && version === this.#catalog.version) return;
    this.#catalog = { version, revisions: new Map(components.map(({ id, revision }) => [id, revision])) };
    this.dispatchEvent(new Event("change"));
  }

  cancel() {
    this.#stopping?.abort();
    this.#end();
  }

  // In place of a job that no worker takes.
  startAtOnce() {
    const { jobId, ...order } = recalled("network-order");
    return this.#carryOut(() => ({ ...order, atOnce: true }), order);
  }

  async #carryOut(makeOrder, { isPlanning = false } = {}) {
    this.#stopping?.abort();
    const { signal } = (this.#stopping = new AbortController());
    this.refusal = null;
    this.state = { isPlanning };
    this.#tell("Checking the study");
    let order = null;
    try {
      order = await makeOrder(signal);
      signal.throwIfAborted();
      this.#lastOrdered = JSON.stringify({ signature: order.signature, budget: order.budget });
      order.atOnce ??= !(await this.#call("GET", "/web/network:queue", undefined, signal)).takes_jobs;
      if (!order.revisions) await patiently(() => this.lookAtCatalog(signal), signal, () => this.#waiting(signal));
      order.revisions ??= this.#catalog.revisions;
      order.requestId ??= newRequestId();
      order.startTime ??= Date.now();
      this.#store(order, signal);
      const result = await (order.atOnce ? this.#atOnce(order, signal) : this.#asJob(order, signal));
      const seconds = (Date.now() - order.startTime) / 1000;
      this.#tell("Drawing");
      const drawn = await this.#drawn(order, result.grid, signal);
      signal.throwIfAborted();
      const { signature, budget, study, revisions } = order;
      this.#keep({ format_version: FORMAT_VERSION, signature, budget, study, revisions, result, seconds, ...drawn });
      this.#end();
      if (!isPlanning) this.dispatchEvent(new Event("finish"));
    } catch (error) {
      if (signal.aborted) return;
      const { signature, budget } = order ?? inputsNow();
      this.refusal = { signature, budget, problems: error.problems?.length ? error.problems : [{ message: error.message }] };
      this.#end();
      this.dispatchEvent(new Event("refusal"));
    }
  }

  #atOnce({ study }, signal) {
    this.#tell(this.state.isPlanning ? "Planning for this budget" : "Running at once, which gives no progress");
    return this.#call("POST", "/v1/studies:run", { study }, signal);
  }

  async #asJob(order, signal) {
    this.#tell("Queueing");
    // The request's id makes a repeat harmless. It is not broken off, since a job can be cancelled only by its id.
    const submit = () => call("POST", "/v1/jobs", { study: order.study, request_id: order.requestId });
    order.jobId ??= (await patiently(submit, signal, () => this.#waiting(signal))).id;
    const path = `/v1/jobs/${order.jobId}`;
    // A job that has just ended refuses to be cancelled, which is as good.
    const cancelJob = () => patiently(() => call("POST", `${path}:cancel`, {})).catch(() => {});
    if (signal.aborted) await cancelJob();
    this.#store(order, signal);
    signal.addEventListener("abort", cancelJob);
    try {
      for (let wait = 60; ; wait = Math.min(1.5 * wait, LONGEST_POLL_MS)) {
        const job = await this.#call("GET", path, undefined, signal);
        if (job.state === "STATE_SUCCEEDED") break;
        if (job.state === "STATE_FAILED") throw new ApiError(job.failure.message, job.failure.problems);
        if (job.state === "STATE_CANCELLED") throw new ApiError("The job was cancelled elsewhere.");
        const isQueued = job.state === "STATE_QUEUED";
        const stage = job.stage ? job.stage[0].toUpperCase() + job.stage.slice(1) : "Running";
        this.#tell(isQueued ? "Waiting for a worker" : stage, { progress: isQueued ? undefined : job.progress, isQueued: isQueued && wait === LONGEST_POLL_MS });
        await pause(wait);
      }
    } finally {
      signal.removeEventListener("abort", cancelJob);
    }
    this.#tell("Fetching the result");
    return this.#call("GET", `${path}/result`, undefined, signal);
  }

  // A large result is mostly lists that neither the words nor the map need.
  async #drawn(order, { terminals, devices, load_points, contingencies, worst_outcomes, elements, ...result }, signal) {
    const circuits = elements.filter((item) => item.substations.length > 1).map(({ substations, voltage_kv }) => ({ substations, voltage_kv }));
    const isSameRisk = order.isPlanning && this.latest?.result.grid.added.cost_per_year === result.added.cost_per_year;
    const [summary, map] = await Promise.all([
      this.#call("POST", "/web/network:summary", { result }, signal),
      isSameRisk ? this.latest.map : this.#call("POST", "/web/network:map", { result: { substations: result.substations, elements: circuits } }, signal),
    ]);
    return { summary, map };
  }

  async #call(verb, path, body, signal) {
    signal.throwIfAborted();
    const before = this.state;
    const answer = await patiently(() => call(verb, path, body, signal), signal, () => this.#waiting(signal));
    signal.throwIfAborted();
    if (this.state !== before) this.#tell(before.stage, before);
    return answer;
  }

  #waiting(signal) {
    if (!signal.aborted) this.#tell("The platform does not answer. The run goes on when it is back");
  }

  #store(order, signal) {
    signal.throwIfAborted();
    remember("network-order", { ...order, format_version: FORMAT_VERSION });
  }

  #keep(latest) {
    const isOfSameInputs = (plan) => plan.signature === latest.signature && catalogOf(plan) === catalogOf(latest);
    this.#plans = [latest, ...this.#plans.filter((plan) => isOfSameInputs(plan) && plan.budget !== latest.budget)].slice(0, PLANS_KEPT);
    remember("network-result", latest);
    this.dispatchEvent(new Event("change"));
  }

  #tell(stage, { progress, isQueued = false } = {}) {
    this.state = { isPlanning: this.state?.isPlanning, stage, progress, isQueued };
    this.dispatchEvent(new Event("progress"));
  }

  #end() {
    this.state = this.#stopping = null;
    remember("network-order", null);
    this.dispatchEvent(new Event("change"));
  }
}

export const run = new Run();
