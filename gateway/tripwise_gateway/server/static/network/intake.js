// Sorts the files that the user brings into their roles in the study.

import { request } from "../api.js";
import { counted, say } from "../dom.js";
import { savedFiles, studyFirst } from "../files.js";
import { workspace } from "../workspace.js";
import { sorted } from "./reading.js";
import { ROLES, baseName, filesInUse, grid, tableOf } from "./study.js";

const PROFILE = /[_-](EQ|TP|SSH|SV|DL|GL|DY)(BD)?([_-].*)?\.(xml|zip)$/i;
const NO_CASE = "Start with a power-flow case: MATPOWER, PSS/E RAW or RAWX, pandapower, CGMES, UCTE, DGS or XIIDM. Tables can come with it or after it.";

export async function takeFiles(brought) {
  if (brought.some(([name]) => /\.ya?ml$/i.test(name))) return (await workspace.open(studyFirst(brought))) && say("");
  say(`Reading ${counted(brought.length, "file")}…`);
  const entries = await withProfilesBundled(brought);
  const files = await sorted(entries);
  const found = files.find((file) => file.case_format);
  const usable = entries.filter((entry, place) => files[place].case_format || files[place].tables.length);
  const refused = files.filter((file) => !file.case_format && !file.tables.length);
  const refusals = refused.map(({ name, problem }) => `${name} is neither a case nor a table that can be read${problem ? `: ${problem.message}` : ""}${problem?.line ? ` (line ${problem.line})` : ""}.`);
  if (!found && !workspace.study.grid) throw new Error([...refusals, NO_CASE].join("\n"));

  // A file that replaces one of its name keeps that one's roles.
  const kept = filesInUse(grid());
  const tables = files.flatMap(({ name, tables: own }) => own.map((table) => ({ name, ...table })));
  const fits = (table) => tables.some(({ name, sheet }) => name === baseName(table.file.name) && (!table.sheet || sheet === table.sheet));
  const place = (own) => {
    if (found) own.case = { name: found.name };
    for (const role of Object.keys(ROLES)) {
      const [now, best] = [tableOf(own, role), tables.find((table) => table.role === role && !isInUse(own, table))];
      if (best && !(now?.file && fits(now))) useTable(own, role, best);
    }
  };
  if (!workspace.study.grid) {
    const study = { title: titleFor(found.name), grid: {} };
    place(study.grid);
    if (!(await workspace.start(study, usable))) return say("");
  } else if (usable.length) {
    await workspace.edit((study) => {
      if (found && study.title === titleFor(study.grid.case?.name)) study.title = titleFor(found.name);
      place(study.grid);
    }, usable);
  }
  const replaced = usable.filter(([name]) => kept.includes(name)).map(([name]) => `${name} was replaced.`);
  return say([...refusals, ...replaced].join("\n"), { failed: refusals.length > 0 });
}

const titleFor = (caseName) => `The protection of ${caseName}`;

export const isInUse = (own, { name, sheet }) => Object.keys(ROLES).some((role) => isTable(tableOf(own, role), name, sheet));

export const isTable = (table, name, sheet) => Boolean(table?.file) && baseName(table.file.name ?? "") === baseName(name) && (!table.sheet || table.sheet === sheet);

// With no `source`, the role has no table. A register's rules are kept; what was said of the old file's columns is not.
export function useTable(own, role, source) {
  const rules = own[role]?.rules;
  delete own[role];
  if (source) {
    const table = { file: { name: source.name }, ...(source.sheet && { sheet: source.sheet }) };
    own[role] = role === "bus_table" ? table : { table, ...(rules && { rules }) };
  }
  if (!Object.keys(ROLES).some((other) => own[other])) delete own.table_buses;
}

// The profiles of a CGMES case come as several files, and its reader takes one archive.
async function withProfilesBundled(entries) {
  const files = await sorted(entries);
  const profiles = entries.filter(([name], place) => files[place].case_format === "cgmes" && (/\.xml$/i.test(name) || PROFILE.test(name)));
  if (profiles.length < 2) return entries;
  const archive = await (await request("POST", "/web/network:bundle", { saved: savedFiles(new Map(profiles)) })).arrayBuffer();
  const name = `${profiles[0][0].replace(PROFILE, "").replace(/\.xml$/i, "")}.zip`;
  return [[name, new Uint8Array(archive)], ...entries.filter((entry) => !profiles.includes(entry))];
}
