// The fields that are no equipment: a scheme's name and price, and what the study asks.

import { numberText, quantityText } from "../figures.js";
import { workspace } from "../workspace.js";
import { deleteScheme, makeBaseline, renameScheme, schemesOf, setValue } from "./edits.js";

const setAt = (...keys) => (value) => workspace.edit((study) => {
  setValue(study, keys, value === false ? undefined : value);
  study.protection ??= {};
});

export function titleField(controls) {
  return controls.field("title", { label: "Title of the study", value: workspace.study.title ?? "", help: "It heads the report." }, "title", setAt("title"));
}

export function priceField(controls, place, properties) {
  const spec = {
    label: "Price",
    value: numberText(schemesOf(workspace.study)[place].price),
    help: "What the scheme costs, in your currency. Alternatives are set against the first, so give that 0 if it is there already.",
  };
  const change = (value) => workspace.edit((study) => setValue(schemesOf(study)[place], ["price"], value));
  return controls.field(`price-${place}`, spec, `protection.schemes[${place}].price`, change, { inputMode: "decimal", ...properties });
}

export function identityFields(controls, place, choose) {
  const schemes = schemesOf(workspace.study);
  const path = `protection.schemes[${place}]`;
  const name = controls.field("name", { label: "Name", value: schemes[place].name ?? "", help: "What the results call this scheme." }, `${path}.name`,
    (value) => workspace.edit((study) => renameScheme(study, place, value)));
  const first = () => Promise.all([workspace.edit((study) => makeBaseline(study, place)), choose({ place: 0 })]);
  const identity = controls.box("identity", "div", "pairs", controls.problem("identity"), name, priceField(controls, place),
    schemes.length > 1 && controls.box("scheme-tools", "div", "links",
      place > 0 && workspace.study.protection.compare && controls.button("baseline", "Make it the baseline", first, { className: "quiet" }),
      controls.button("delete", "Delete this scheme", () => workspace.edit((study) => deleteScheme(study, place)), { className: "quiet" })));
  identity.dataset.path = path;
  return [identity];
}

export function compareField(controls) {
  const spec = {
    label: "The schemes are alternatives to the first",
    value: Boolean(workspace.study.protection.compare),
    help: "Ranks them, and lets none change another. Otherwise they stand together, and a device that several name is one device.",
  };
  return controls.field("compare", spec, "protection.compare", setAt("protection", "compare"));
}

export function studyFields(controls, vocabulary) {
  const { outcomes = [], trees = {}, register } = workspace.study.protection;
  const outcomeField = ({ name, title, help }) => controls.field(name, { label: title, help, value: outcomes.includes(name) }, "", (isAsked) => {
    return workspace.edit(({ protection }) => {
      const asked = vocabulary.outcomes.map((own) => own.name).filter((own) => (own === name ? isAsked : protection.outcomes?.includes(own)));
      setValue(protection, ["outcomes"], asked);
    });
  });
  const missionTime = {
    label: "Mission time", fallback: "none: the long run", value: quantityText("mission_time_hours", trees.mission_time_hours),
    help: "With one, devices of the same test interval are tested together, and the figures are means over that time.",
  };
  const importance = { label: "Rank the parts and events in the report", value: Boolean(trees.importance), help: "Adds their importance to the report." };
  return [
    !register && compareField(controls),
    !register && controls.field("importance", importance, "protection.trees.importance", setAt("protection", "trees", "importance")),
    controls.field("mission-time", missionTime, "protection.trees.mission_time_hours", setAt("protection", "trees", "mission_time_hours")),
    controls.box("outcomes", "fieldset", "pairs",
      controls.box("outcomes-legend", "legend", "", "Outcomes; with none ticked, all that have figures"), ...vocabulary.outcomes.map(outcomeField)),
  ];
}
