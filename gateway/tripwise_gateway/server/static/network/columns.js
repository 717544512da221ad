// What each column of a table is read as. A choice is kept in the table's `read_as`, so any run of the study has it.

import { element, reporting } from "../dom.js";
import { workspace } from "../workspace.js";
import { countOf, keyed, redraw } from "./parts.js";
import { reading } from "./reading.js";
import { grid, tableOf } from "./study.js";

const UNDECIDED = "?";

// Call its `refresh()` when the reading changes.
export function columnMapping(role) {
  const [summary, rows] = [element("summary"), element("tbody")];
  const heads = ["Column", "Its first values", "Read as", "Unit"].map((text) => element("th", {}, text));
  const leaveRest = element("button", {}, "Leave out those not recognised");
  const forget = element("button", { className: "main" });
  const made = element("details", { className: "columns" }, summary, forget,
    element("table", {}, element("thead", {}, element("tr", {}, ...heads)), rows), leaveRest);
  let [uses, shownHeaders] = [[], ""];
  const unknown = () => uses.filter((use) => use.state === "unknown");
  leaveRest.onclick = reporting(() => {
    summary.focus();
    return readAs(role, unknown().map((use) => [use.header, ""]));
  });
  made.refresh = () => {
    const listed = (tableOf(grid(), role) && reading.found.columns[role]) || [];
    // A newer file of the same name may have lost a column that was mapped.
    const missing = listed.filter((use) => use.state === "missing").map((use) => use.header);
    uses = listed.filter((use) => use.state !== "missing");
    Object.assign(forget, { hidden: !missing.length, textContent: `Stop looking for ${missing.join(", ")}` });
    forget.onclick = reporting(() => {
      summary.focus();
      return readAs(role, missing.map((header) => [header, null]));
    });
    made.hidden = !uses.length;
    const count = unknown().length;
    const read = uses.filter((use) => use.heading).length;
    summary.textContent = `${read} of ${countOf(uses.length, "column")} read${count ? `, ${count} not recognised` : ""}`;
    summary.classList.toggle("warned", count > 0);
    leaveRest.hidden = !count;
    const headers = JSON.stringify(uses.map((use) => use.header));
    if (headers !== shownHeaders) made.open = count > 0 || missing.length > 0;
    shownHeaders = headers;
    redraw(rows, uses, () => uses.map((use) => row(role, use)));
  };
  return made;
}

function row(role, use) {
  const headings = reading.choices.headings[role];
  const known = headings.find(({ name }) => name === use.heading);
  const option = (value, text, title = "") => element("option", { value, title }, text);
  const choice = keyed(`heading ${use.header}`, element("select", { ariaLabel: `Read ${use.header} as` },
    ...(use.state === "unknown" ? [element("option", { value: UNDECIDED, disabled: true }, "Not recognised")] : []),
    option("", "Not read"),
    ...(use.heading && !known ? [option(use.heading, use.heading)] : []),
    ...headings.map(({ name, meaning }) => option(name, name, meaning))));
  choice.title = use.heading;
  choice.value = use.state === "unknown" ? UNDECIDED : use.heading;
  const unit = keyed(`unit ${use.header}`, element("input", { type: "text", value: use.unit, ariaLabel: `Unit of ${use.header}`, hidden: !known?.unit && !use.unit }));
  unit.placeholder = /[(\[]([^()[\]]*)[)\]]$/.exec(use.header)?.[1] ?? (known?.unit === "%" ? (/%|percent|pct/i.test(use.header) ? "%" : "none, or %") : `such as ${known?.unit}`);
  choice.onchange = reporting(() => readAs(role, [[use.header, choice.value]]));
  unit.onchange = reporting(() => readAs(role, [[use.header, unit.value.trim() ? `${use.heading} (${unit.value.trim()})` : use.heading]]));
  const guess = use.likely && element("button", { className: "quiet" }, `Read it as ${use.likely}`);
  if (guess) guess.onclick = () => {
    choice.focus();
    choice.value = use.likely;
    choice.onchange();
  };
  return element("tr", { className: use.state },
    element("th", { scope: "row" }, use.header), element("td", { className: "samples" }, use.samples.join(" · ")),
    element("td", {}, choice, guess), element("td", {}, unit));
}

// What the table's other options said of these columns gives way. With a heading of null, nothing is said of a column.
function readAs(role, pairs) {
  const isChanged = (header) => pairs.some(([own]) => own.toLowerCase() === header.toLowerCase());
  return workspace.edit(({ grid: own }) => {
    const [holder, table] = [own[role], tableOf(own, role)];
    table.read_as = Object.fromEntries([...Object.entries(table.read_as ?? {}).filter(([header]) => !isChanged(header)), ...pairs.filter(([, heading]) => heading !== null)]);
    if (holder.other_columns) holder.other_columns = holder.other_columns.filter((header) => !isChanged(header));
    for (const [key, header] of Object.entries(holder.headers ?? {})) {
      if (!isChanged(header)) continue;
      delete holder.headers[key];
      delete holder.units?.[key];
    }
  });
}
