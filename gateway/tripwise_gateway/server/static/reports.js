// A study with its result, as a report. The gateway draws it, with the code that draws the command line's.
// A source is {study, result}, and has a `jobId` if a job made it. Its `files` are the open study's when it was run.

import { request } from "./api.js";
import { download, say } from "./dom.js";
import { remember } from "./memory.js";
import { workspace } from "./workspace.js";

async function drawn({ study, result }, format, withoutInputs = false) {
  const body = { study, result, without_inputs: withoutInputs };
  return (await request("POST", `/web/reports/report.${format}`, body)).blob();
}

// Goes to the Report view.
export async function showReport({ files = workspace.files, ...source }) {
  say("Drawing the report…");
  remember("report", { source, files, html: await drawn(source, "html") });
  dispatchEvent(new Event("tripwise-report"));
  say("");
  location.hash = "#report";
}

export async function downloadReport(source, format, withoutInputs = false) {
  say("Preparing the file…");
  if (format === "json") download("result.json", JSON.stringify(Object.values(source.result)[0], null, 2));
  else if (format === "points") download("points.csv", await (await request("GET", `/web/points/${source.jobId}`)).blob());
  else download(`report.${format}`, await drawn(source, format, withoutInputs));
  say("");
}
