// Reading and downloading the latest report.

import { byId, reporting } from "../dom.js";
import { recall } from "../memory.js";
import { showPage, startPanels } from "../panels.js";
import { downloadReport } from "../reports.js";
import { workspace } from "../workspace.js";
import { startFiledReports } from "./filed.js";

let shown = null;

const isSame = (first, second) => indexedDB.cmp([...first], [...second]) === 0;

export function show() {
  const latest = recall("report");
  if (!latest) return;
  byId("report-outdated").hidden = Boolean(latest.source.jobId) || isSame(latest.files, workspace.files);
  if (latest === shown) return;
  shown = latest;
  showPage(byId("report-frame"), latest.html);
  byId("no-report").hidden = true;
  byId("report-content").hidden = false;
  byId("downloads").querySelector("[data-format=points]").hidden = !(latest.source.jobId && latest.source.result.sweep);
}

export function start(section) {
  const showPanel = startPanels(section);
  addEventListener("tripwise-report", () => showPanel("report-latest"));
  workspace.addEventListener("change", () => section.hidden || show());
  startFiledReports();
  for (const button of byId("downloads").querySelectorAll("button")) {
    button.onclick = reporting(() => downloadReport(shown.source, button.dataset.format, byId("without-inputs").checked));
  }
}
