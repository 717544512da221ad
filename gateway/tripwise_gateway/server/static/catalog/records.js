// From a list of failures and an inventory to catalog entries.

import { ApiError, call, request } from "../api.js";
import { byId, download, element, reporting, say } from "../dom.js";
import { inputFile } from "../files.js";
import { field, listProblems, problemText, showProblems } from "../form.js";
import { recall, remember } from "../memory.js";
import { fileField, showPage } from "../panels.js";
import { importComponents } from "./importing.js";

const FROM_FILE = ["", "told from the files"];
const TABLES = {
  events: { label: "Failures", help: "A row for each: date, unit and mode. CSV or .xlsx." },
  inventory: { label: "Inventory", help: "A row for each unit: id, model, in service and retired." },
};
const SETTINGS = {
  prior: { label: "Prior", help: "A catalog entry to start from." },
  test_interval_hours: { label: "Test interval", placeholder: "such as 6 years" },
  repair_time_hours: { label: "Repair time", placeholder: "such as 2 days" },
};

// The engine's advice names the command line's flags.
const LABELS = { since: "Records begin", until: "Records end", "test-interval": "Test interval", "repair-time": "Repair time", "date-order": "Order of dates", prior: "Prior" };
const inFormTerms = (text) => text.replace(new RegExp(`(?<=[( ])--(${Object.keys(LABELS).join("|")})\\b`, "g"), (_, flag) => `“${LABELS[flag]}”`);

// What was typed, by the path of its field. The first settings are those of all models.
const typed = new Map();
let attempt = 0;

const settingsCount = () => recall("records-settings") ?? 1;

function showAnswer(answer) {
  byId("records-answer").hidden = !answer;
  showPage(byId("records-frame"), answer?.page);
}

// An estimate no longer holds once its inputs have changed.
function forget() {
  attempt++;
  remember("records-answer", null);
  showAnswer(null);
}

function entry(path, properties) {
  function keep(value) {
    if (value === (typed.get(path) ?? "")) return;
    remember("records-typed", typed.set(path, value));
    forget();
  }
  return field({ path, value: typed.get(path) ?? "", onChange: keep, oninput: ({ target }) => keep(target.value.trim()), ...properties });
}

function settingsFields(place) {
  const path = `settings[${place}]`;
  const model = place ? [entry(`${path}.model`, { label: "Model", help: "As in the inventory." })] : [];
  return element("fieldset", {}, element("legend", {}, place ? "For one model" : "For all models"), ...model,
    ...Object.entries(SETTINGS).map(([name, properties]) => entry(`${path}.${name}`, properties)));
}

function form() {
  const given = (path) => typed.get(path) || undefined;
  const table = (name) => ({ sheet: given(`${name}.sheet`), decimal_mark: given("decimal_mark"), encoding: given("encoding") });
  const settings = Array.from({ length: settingsCount() }, (_, place) => {
    return Object.fromEntries(["model", ...Object.keys(SETTINGS)].map((name) => [name, given(`settings[${place}].${name}`)]));
  });
  const single = ["until", "since", "date_order", "confidence"].map((name) => [name, given(name)]);
  return { ...Object.fromEntries(single), events: table("events"), inventory: table("inventory"), settings };
}

async function estimated() {
  const lacking = Object.keys(TABLES).filter((name) => !recall(`records-${name}`));
  if (lacking.length) throw new ApiError("", lacking.map((name) => ({ field: name, message: "Choose a file." })));
  const records = await call("POST", "/web/fleets:read", form());
  for (const name in TABLES) records[name] = { ...records[name], file: inputFile(...recall(`records-${name}`)) };
  // Empty settings go only from the end, so that the paths of problems still lead to their fields.
  while (records.settings.length && !Object.values(records.settings.at(-1)).some((value) => value !== "")) records.settings.pop();
  const estimate = await call("POST", "/v1/fleets:estimate", { records });
  return { estimate, page: inFormTerms(await (await request("POST", "/web/fleets:draw", estimate)).text()) };
}

// A problem in a table is shown at that table's field, with its row.
function showFailure(problems, warnings = []) {
  const placed = problems.map((problem) => {
    const table = Object.keys(TABLES).find((name) => problem.file && problem.file === recall(`records-${name}`)?.[0]);
    const path = problem.field?.replace(/^records\./, "");
    return { field: table ?? path, message: inFormTerms(problemText(problem)) };
  });
  listProblems(byId("records-problems"), showProblems(byId("records-fields"), placed), warnings);
  const more = byId("records-fields").querySelector("details");
  more.open ||= Boolean(more.querySelector("[aria-invalid]"));
}

async function estimate() {
  forget();
  const own = attempt;
  showFailure([]);
  say("Estimating…");
  try {
    const answer = await estimated();
    if (own !== attempt) return say("The inputs have changed. Estimate again.");
    remember("records-answer", answer);
    showAnswer(answer);
    say("Estimated. The catalog has not been changed.");
  } catch (error) {
    if (!error.problems?.length) throw error;
    showFailure(error.problems, error.warnings);
    say("Nothing was estimated: see the problems.", { failed: true });
  }
}

function drawForm() {
  const choices = (...names) => [FROM_FILE, ...names.map((name) => [name, name.replace("_", " ")])];
  const addModel = element("button", {
    onclick() {
      const added = settingsFields(settingsCount());
      remember("records-settings", settingsCount() + 1);
      addModel.before(added);
      added.querySelector("input").focus();
    },
  }, "Add settings for one model");
  byId("records-fields").append(
    ...Object.entries(TABLES).map(([name, own]) => fileField({ ...own, key: `records-${name}`, path: name, onChange: forget })),
    entry("since", { label: "Records begin", placeholder: "YYYY-MM-DD", help: "If empty, they cover each unit's whole service." }),
    entry("until", { label: "Records end", placeholder: "YYYY-MM-DD" }),
    element("details", {}, element("summary", {}, "Priors, test intervals and how to read the files"),
      ...Array.from({ length: settingsCount() }, (_, place) => settingsFields(place)), addModel,
      entry("confidence", { label: "Confidence", placeholder: "90%" }),
      entry("date_order", { label: "Order of dates", options: choices("day_first", "month_first", "year_first") }),
      entry("decimal_mark", { label: "Decimal mark", options: choices("point", "comma") }),
      entry("events.sheet", { label: "Sheet of the failures" }),
      entry("inventory.sheet", { label: "Sheet of the inventory" }),
      entry("encoding", { label: "Text encoding", placeholder: "such as cp1251" })),
  );
}

export function startRecords(onImport) {
  for (const [path, value] of recall("records-typed") ?? []) typed.set(path, value);
  drawForm();
  showAnswer(recall("records-answer"));
  const found = () => recall("records-answer").estimate;
  byId("records-estimate").onclick = reporting(estimate);
  byId("records-page").onclick = () => download("estimate.html", recall("records-answer").page);
  byId("records-entries").onclick = reporting(async () => {
    download("entries.xlsx", await (await request("POST", "/web/catalogs/entries.xlsx", { components: found().components })).blob());
  });
  byId("records-import").onclick = reporting(async () => {
    if (await importComponents(found().components, "the estimate")) await onImport(found().components[0].id);
  });
}
