// Watching and steering jobs.

import { allPages, call } from "../api.js";
import { byId, element, reporting, say, tableRow } from "../dom.js";
import { showReport } from "../reports.js";

const PAGE = 50;
const ACTIONS = {
  queued: ["Cancel"],
  running: ["Cancel"],
  succeeded: ["Open report", "Delete"],
  failed: ["Retry", "Delete"],
  cancelled: ["Retry", "Delete"],
};

// Rows are kept and changed in place, so that a refresh does not take the keyboard's focus away.
const rows = new Map();
let wanted = PAGE;
let timer = null;
let hasFailed = false;

async function act(action, job) {
  const path = `/v1/jobs/${job.id}`;
  if (action === "Open report") {
    say("Fetching the result…");
    const [study, result] = await Promise.all([call("GET", `${path}/study`), call("GET", `${path}/result`)]);
    return showReport({ study, result, jobId: job.id });
  }
  if (action !== "Delete") await call("POST", `${path}:${action.toLowerCase()}`, {});
  else if (confirm("Delete this job and its results?")) await call("DELETE", path);
  return refreshJobs();
}

function update(row, job) {
  const [, , stateCell, progressCell, actionsCell] = row.cells;
  const state = job.state.replace("STATE_", "").toLowerCase();
  stateCell.replaceChildren(state, element("small", {}, job.failure?.message ?? (state === "running" ? job.stage : "")));
  const points = job.point_count ? `${job.finished_point_count.toLocaleString()} of ${job.point_count.toLocaleString()} points` : "";
  const bar = element("progress", { value: job.progress, ariaLabel: "Progress" });
  progressCell.replaceChildren(bar, `${Math.floor(100 * job.progress)}%`, element("small", {}, points));
  if (actionsCell.textContent !== ACTIONS[state].join("")) {
    const hadFocus = actionsCell.contains(document.activeElement);
    actionsCell.replaceChildren(...ACTIONS[state].map((action) => element("button", { onclick: reporting(() => act(action, job)) }, action)));
    if (hadFocus) actionsCell.firstChild.focus();
  }
}

function refreshSoon() {
  clearTimeout(timer);
  timer = setTimeout(reporting(() => location.hash === "#jobs" && refreshJobs()), 1000);
}

async function refreshJobs() {
  clearTimeout(timer);
  let jobs;
  try {
    jobs = await allPages(`/v1/jobs?page_size=${PAGE + 1}`, "jobs", wanted);
  } catch (error) {
    hasFailed = true;
    // Trying again would only ask for the token again.
    if (!error.wantsToken) refreshSoon();
    throw error;
  }
  refreshSoon();
  if (hasFailed) say("");
  hasFailed = false;
  byId("more-jobs").hidden = jobs.length <= wanted;
  jobs = jobs.slice(0, wanted);
  byId("no-jobs").hidden = jobs.length > 0;
  byId("job-table").hidden = jobs.length === 0;
  for (const [id, row] of rows) {
    if (!jobs.some((job) => job.id === id)) {
      row.remove();
      rows.delete(id);
    }
  }
  const body = byId("job-table").tBodies[0];
  jobs.forEach((job, place) => {
    if (!rows.has(job.id)) {
      const name = element("span", {}, job.title || "Untitled", element("small", {}, `${job.kind}, ${job.id}`));
      const submitted = element("span", {}, new Date(job.create_time).toLocaleString(), element("small", {}, job.author));
      rows.set(job.id, tableRow(name, submitted, "", "", ""));
      body.insertBefore(rows.get(job.id), body.rows[place] ?? null);
    }
    update(rows.get(job.id), job);
  });
}

export const show = refreshJobs;

export function start() {
  byId("more-jobs").onclick = reporting(() => {
    wanted += PAGE;
    return refreshJobs();
  });
}
