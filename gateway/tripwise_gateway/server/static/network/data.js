// The case and the tables: which file has which role, and what became of each row.

import { request } from "../api.js";
import { byId, download, element, reporting, say } from "../dom.js";
import { significant } from "../figures.js";
import { onFiles } from "../files.js";
import { liesWithin, listProblems } from "../form.js";
import { workspace } from "../workspace.js";
import { changeKind } from "./assumptions.js";
import { columnMapping } from "./columns.js";
import { isInUse, isTable, takeFiles, useTable } from "./intake.js";
import { countOf, redraw } from "./parts.js";
import { reading } from "./reading.js";
import { KINDS, ROLES, baseName, filesInUse, grid, statedKind, studyField, tableOf } from "./study.js";

const WITHOUT = {
  register: "Optional. A row for each terminal, with what is installed there. Without it, all terminals are alike.",
  bus_table: "Optional. A row for each bus, with its substation, arrangement and batteries.",
  outages: "Optional. A row for each line and transformer, with its fault rate and repair time.",
};
const cards = new Map();
let busLabels = null;

const sourceText = ({ name, sheet }) => (sheet ? `${sheet} in ${name}` : name);
const foundTables = () => reading.files.flatMap(({ name, tables }) => tables.map((table) => ({ name, ...table })));

function card(role, title) {
  const parts = {
    choice: element("select", { id: `network-file-${role}`, onchange: reporting(({ target }) => choose(role, target.selectedOptions[0].source)) }),
    account: element("div", { className: "account" }),
    problems: element("ul", { className: "problems", ariaLabel: `Problems of the ${title.toLowerCase()}` }),
    remedy: element("p", { className: "banner caution", hidden: true }),
    columns: role === "case" ? "" : columnMapping(role),
  };
  const heading = element("h3", {}, element("label", { htmlFor: parts.choice.id }, title));
  cards.set(role, parts);
  return element("div", { className: "card", id: `network-card-${role}` },
    element("div", {}, heading, parts.choice), element("div", {}, parts.account, parts.problems, parts.remedy, parts.columns));
}

// A table has one role, so it leaves the one that it had.
function choose(role, source) {
  return workspace.edit(({ grid: own }) => {
    if (role === "case") return (own.case = { name: source.name });
    const others = Object.keys(ROLES).filter((other) => other !== role && source && tableOf(own, other)?.sheet === (source.sheet || undefined));
    useTable(own, role, source);
    return others.filter((other) => isTable(tableOf(own, other), source.name, source.sheet)).forEach((other) => useTable(own, other, null));
  });
}

function drawChoice(role, choice) {
  const table = role === "case" ? { file: grid().case } : tableOf(grid(), role);
  const sheetRead = table?.sheet ?? accountOf(role)?.sheet;
  const sources = role === "case" ? reading.files.filter((file) => file.case_format) : foundTables();
  const chosen = sources.find(({ name, sheet }) => isTable(table && { ...table, sheet: sheetRead }, name, sheet));
  redraw(choice, [sources, table], () => {
    const options = sources.map((source) => element("option", { source }, sourceText(source)));
    const own = table?.file ? sourceText({ name: table.file.name, sheet: table.sheet }) : "Rows written in the study";
    if (table && !chosen) options.push(element("option", { disabled: true }, role === "case" && !table.file ? "None" : own));
    return role === "case" ? options : [...options, element("option", { source: null }, "None")];
  });
  choice.selectedIndex = chosen ? sources.indexOf(chosen) : sources.length;
  choice.title = choice.selectedOptions[0]?.text ?? "";
}

const accountOf = (role) => reading.found.tables?.find((use) => liesWithin(use.field, `grid.${role}`));

function caseAccount(summary) {
  if (!summary) return [];
  const listed = (counts) => Object.entries(counts).filter(([, count]) => count).map(([noun, count]) => countOf(count, noun));
  const chips = [...listed(summary.in_service), `${significant(summary.load_mw)} MW of load`].map((text) => element("li", {}, text));
  const unused = listed(summary.left_out);
  const notes = [...(unused.length ? [`Out of service, and left out: ${unused.join(", ")}.`] : []), ...summary.notes];
  return [element("ul", { className: "chips" }, ...chips), noteList(notes)];
}

function tableAccount(role, use) {
  if (!tableOf(grid(), role)) return [element("p", { className: "note" }, WITHOUT[role])];
  if (!use) return [element("p", { className: "note" }, reading.isCurrent ? "Its rows are counted once the study has no errors." : "Reading…")];
  const chips = [
    element("li", {}, `${countOf(use.used_row_count, "row")} used`),
    element("li", { className: use.left_out_row_count ? "warned" : "" }, `${use.left_out_row_count.toLocaleString("en")} left out`),
    element("li", {}, `${use.defaulted_row_count.toLocaleString("en")} with a value filled in`),
  ];
  const told = (verb) => ({ reason, row_count: count, first_lines: lines }) => {
    const where = lines.length ? ` (${count === 1 ? "line" : "lines"} ${lines.join(", ")}${lines.length < count ? ", …" : ""})` : "";
    return `${countOf(count, "row")} ${verb}: ${reason}${where}`;
  };
  const notes = [...use.left_out.map(told("left out")), ...use.defaults.map(told("filled in")), ...use.notes];
  return [element("ul", { className: "chips" }, ...chips), noteList(notes)];
}

const noteList = (notes) => element("ul", { className: "notes" }, ...notes.map((note) => element("li", {}, note)));

// A study that began with one kind of protection often gets a table of the other later.
function drawRemedy(role, remedy) {
  const other = reading.kindsOf(role).find((kind) => kind !== statedKind());
  remedy.hidden = !(statedKind() && other && reading.found.errors.length);
  redraw(remedy, other, () => (!other ? [] : [
    `This table gives ${KINDS[other].toLowerCase()}, and the study does not. Changing over drops the study's own values of the other kind. `,
    element("button", { onclick: reporting(() => changeKind(other)) }, "Change the study over"),
  ]));
}

// Takes the errors and warnings that belong to a file, and returns the others.
export function drawData(errors, warnings) {
  const roleOf = (problem) => [...cards.keys()].find((role) => liesWithin(problem.field ?? "", `grid.${role}`)) ??
    (problem.file && baseName(problem.file) === baseName(grid().case?.name ?? "") && !problem.field ? "case" : undefined);
  for (const [role, parts] of cards) {
    drawChoice(role, parts.choice);
    const found = role === "case" ? reading.found.case : accountOf(role);
    const source = [found, Boolean(tableOf(grid(), role)), reading.isCurrent];
    redraw(parts.account, source, () => (role === "case" ? caseAccount(found) : tableAccount(role, found)));
    const own = (problem) => roleOf(problem) === role;
    const isNoted = (problem) => found?.notes.includes(problem.message);
    listProblems(parts.problems, errors.filter(own), warnings.filter((problem) => own(problem) && !isNoted(problem)));
    parts.columns.refresh?.();
    if (role !== "case") drawRemedy(role, parts.remedy);
  }
  const idleCases = reading.files.filter((file) => file.case_format && baseName(file.name) !== baseName(grid().case?.name ?? ""));
  const idle = [...idleCases, ...foundTables().filter((table) => !isInUse(grid(), table))];
  const unused = idle.length ? `Not used: ${idle.map(sourceText).join("; ")}. To use one, choose it under Data.` : "";
  if (byId("network-unused").textContent !== unused) byId("network-unused").textContent = unused;
  const removal = byId("network-remove-unused");
  removal.names = idle.map(({ name }) => name).filter((name) => !filesInUse(grid()).includes(baseName(name)));
  removal.hidden = !removal.names.length;
  // A table that could fill an empty role may have been overlooked, so every step tells of it.
  const free = Object.keys(ROLES).filter((role) => !tableOf(grid(), role));
  const isOverlooked = ({ name, role }) => (role ? free.includes(role) : free.length && !filesInUse(grid()).includes(baseName(name)));
  byId("network-unused").className = idle.some((file) => !file.case_format && isOverlooked(file)) ? "banner caution" : "note";
  busLabels.refresh();
  busLabels.hidden = !grid().table_buses && !Object.keys(ROLES).some((role) => grid()[role]);
  byId("network-cards").ariaBusy = String(!reading.isCurrent);
  return [errors, warnings].map((problems) => problems.filter((problem) => !roleOf(problem)));
}

export function startData() {
  const options = [["", "Whichever their rows show"], ["BUS_LABEL_NUMBERS", "Number"], ["BUS_LABEL_NAMES", "Name"]];
  busLabels = studyField({ label: "The tables give buses by", path: "grid.table_buses", options });
  byId("network-cards").append(card("case", "Power-flow case"), ...Object.entries(ROLES).map(([role, title]) => card(role, title)), busLabels);
  onFiles(byId("network-files"), takeFiles, byId("network-view"));
  byId("network-remove-unused").onclick = reporting(async ({ target }) => {
    await workspace.removeFiles(target.names);
    byId("network-files").focus();
  });
  byId("network-blank-register").onclick = reporting(async () => {
    download("register.xlsx", await (await request("POST", "/web/network:register", await workspace.saved())).blob());
    say("Fill in what you know, and drop the workbook here. An empty cell takes the value under Assumptions.");
  });
}
