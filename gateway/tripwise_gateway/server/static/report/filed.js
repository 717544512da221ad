// Repeating a filed report, and comparing two.

import { ApiError, call } from "../api.js";
import { byId, download, reporting, say } from "../dom.js";
import { entriesOf, inputFile } from "../files.js";
import { field, listProblems, problemText, showProblems } from "../form.js";
import { recall, remember } from "../memory.js";
import { fileField, showPage } from "../panels.js";
import { workspace } from "../workspace.js";

const INPUTS = [["own", "its own inputs"], ["today", "its study, with today's catalog"], ["open", "the open study, if it has no inputs"]];

function chosen(key, path) {
  if (!recall(key)) throw new ApiError("Choose a report.", [{ field: path, message: "Choose a report." }]);
  return inputFile(...recall(key));
}

// `name` starts the ids of its panel's parts. `request` gives the body to send.
function startTask(name, doing, request) {
  const part = (own) => byId(`${name}-${own}`);
  const key = `${name}-answer`;
  let running = null;

  function showAnswer(answer) {
    showPage(part("frame"), answer?.page);
    part("downloads").hidden = !answer;
    for (const button of part("downloads").children) button.hidden = !answer?.[button.dataset.part];
  }

  function showFailure(problems) {
    listProblems(part("problems"), showProblems(part("fields"), problems));
  }

  // What was found no longer holds once a choice has changed.
  function forget() {
    running?.abort();
    remember(key, null);
    showAnswer(null);
    showFailure([]);
  }

  part("run").onclick = reporting(async () => {
    forget();
    const own = (running = new AbortController());
    part("stop").hidden = false;
    say(doing);
    try {
      remember(key, await call("POST", `/web/filed:${name}`, await request(), own.signal));
      showAnswer(recall(key));
      say("Done.");
    } catch (error) {
      if (!error.problems?.length) throw error;
      showFailure(error.problems);
      say("Nothing was run: see the problems.", { failed: true });
    } finally {
      part("stop").hidden = running === own;
    }
  });
  part("stop").onclick = () => running.abort();
  const files = {
    page: ({ page }) => download(`${name}.html`, page),
    findings: ({ findings }) => download(`${name}.json`, JSON.stringify(findings, null, 2)),
    report: ({ report }) => download("report.html", report),
  };
  for (const button of part("downloads").children) button.onclick = () => files[button.dataset.part](recall(key));
  showAnswer(recall(key));
  return forget;
}

async function unpack() {
  const { files, warnings } = await call("POST", "/web/filed:unpack", { report: chosen("repeat-file", "report") });
  if (!(await workspace.open(entriesOf(files)))) return;
  addEventListener("hashchange", () => say(warnings.map(problemText).join("\n"), { failed: warnings.length > 0 }), { once: true });
  location.hash = "#study";
}

export function startFiledReports() {
  const reportField = (label, key, path, onChange) => {
    return fileField({ label, key, path, onChange, accept: ".html,.htm,.xlsx", help: "An .html or .xlsx report." });
  };
  const forgetRepeat = startTask("repeat", "Running it again…", async () => ({
    report: chosen("repeat-file", "report"),
    todays_catalog: recall("repeat-inputs") === "today",
    ...(recall("repeat-inputs") === "open" ? await workspace.saved() : {}),
  }));
  byId("repeat-fields").append(
    reportField("Filed report", "repeat-file", "report", forgetRepeat),
    field({
      label: "Run it from",
      options: INPUTS,
      value: recall("repeat-inputs") ?? "own",
      onChange(value) {
        remember("repeat-inputs", value);
        forgetRepeat();
      },
    }),
  );
  byId("repeat-unpack").onclick = reporting(unpack);

  const forgetComparison = startTask("compare", "Comparing…", () => ({ old: chosen("compare-old", "old"), new: chosen("compare-new", "new") }));
  byId("compare-fields").append(
    reportField("Old report", "compare-old", "old", forgetComparison),
    reportField("New report", "compare-new", "new", forgetComparison),
  );
}
