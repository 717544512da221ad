// Reading and downloading the latest report.

import { byId, reporting } from "../dom.js";
import { recall } from "../memory.js";
import { downloadReport } from "../reports.js";

let shown = null;

export function show() {
  if (shown === (recall("report") ?? null)) return;
  shown = recall("report");
  const frame = byId("report-frame");
  URL.revokeObjectURL(frame.src);
  frame.src = URL.createObjectURL(new Blob([shown.html], { type: "text/html" }));
  byId("no-report").hidden = true;
  byId("report-content").hidden = false;
  document.querySelector("[data-format=points]").hidden = !(shown.source.jobId && shown.source.result.sweep);
}

export function start() {
  for (const button of byId("downloads").querySelectorAll("button")) {
    button.onclick = reporting(() => downloadReport(shown.source, button.dataset.format, byId("without-inputs").checked));
  }
}
