// Names what the study holds beyond the form, so that nothing changes the figures or the report unseen.

import { counted, element } from "../dom.js";

const LISTED = 8;
const IN_THE_FORM = ["importance", "mission_time_hours"];

const some = (names) => names.slice(0, LISTED).join(", ") + (names.length > LISTED ? ` and ${names.length - LISTED} more` : "");
const namesOf = (items) => some(items.map(({ name }) => name));

export function drawKept(root, study) {
  const { devices, register, trees = {} } = study.protection;
  const questions = Object.keys(trees).filter((key) => !IN_THE_FORM.includes(key));
  const notes = [
    register && `The register ${register.table?.file?.name ?? "in the study"}${register.rules ? ` and its ${counted(register.rules.length, "rule")}` : ""}, which the defaults only fill in.`,
    devices && `Single devices with a part, monitoring or tests of their own, whatever the form says: ${namesOf(devices)}.`,
    study.parts && `Parts with figures of the study's own: ${namesOf(study.parts)}.`,
    study.catalog && "Catalog entries that the study carries, in place of the server's.",
    questions.length && `Questions and logic for the fault trees: ${some(questions)}.`,
    ...["sweep", "experiment"].map((key) => study[key] && `Its ${key}, which the report gives. The figures here are for the study as it is written.`),
    study.confirm && "Confirmation by a second method, which is done for the report.",
    study.limits && "Limits on the analysis.",
  ].filter(Boolean);
  root.hidden = !notes.length;
  root.replaceChildren(element("h4", {}, "Also in this study"), element("ul", {}, ...notes.map((note) => element("li", {}, note))),
    element("a", { href: "#study" }, "Edit these under Study"));
}
