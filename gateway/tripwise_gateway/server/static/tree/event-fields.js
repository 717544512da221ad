// The fields for how a device fails: those of an EventModel message.

import { fractionText, numberText, quantityText } from "../figures.js";
import { pickPart } from "../part-picker.js";
import { workspace } from "../workspace.js";
import { fieldOf, messageAt, setOrClear } from "./formulas.js";
import { listed } from "./names.js";

// Each main figure, by the path of its field in the model.
const BASES = new Map([
  ["probability", { choice: "A probability", label: "Probability", help: "As 1e-3 or 0.1%" }],
  ["data.failure_rate_per_year", { choice: "A failure rate", label: "Failure rate", help: "With its unit, as 0.02 /year or 2e-6 /h", hasRate: true }],
  ["data.mtbf_hours", { choice: "An MTBF", label: "Mean time between failures", help: "With its unit, as 100 years", hasRate: true }],
  ["data.unavailability", { choice: "An unavailability", label: "Unavailability", help: "The fraction of time failed, as 100e-6" }],
  ["part", { choice: "A part", label: "Part", hasRate: true }],
  ["weibull", { choice: "A Weibull life" }],
  ["expression", { choice: "An expression", isKept: true }],
  ["markov", { choice: "A Markov model", isKept: true }],
]);
// What follows a failure, by its key in the model.
const BEHAVIOURS = new Map([
  ["data", { choice: "It is down for a mean time", path: "data.down_time_hours", label: "Down time", help: "From failure to return to service, as 2 days" }],
  ["tested", { choice: "It is hidden until a test", path: "tested.interval_hours", label: "Test interval", help: "As 2 years" }],
  ["repairable", { choice: "It is repaired, from new at time 0", path: "repairable.repair_time_hours", label: "Repair time", help: "As 8 h" }],
  ["never_repaired", { choice: "It is never repaired" }],
]);
const UNSHOWN = {
  "data.uncertainty": "an uncertainty", "data.detection": "ways of detection", "tested.first_test_hours": "a first test",
  "tested.duration_hours": "a test duration", "weibull.location_hours": "a Weibull location", erlang_phases: "Erlang phases",
};

const valueAt = (model, path) => path.split(".").reduce((message, key) => message?.[key], model);
const basisOf = (model) => [...BASES.keys()].find((path) => valueAt(model, path) !== undefined);

function setAt(model, path, value) {
  const [key, inner] = path.split(".");
  if (!inner) return setOrClear(model, key, value);
  setOrClear((model[key] ??= {}), inner, value);
  if (!Object.keys(model[key]).length) delete model[key];
}

function clearBehaviour(model) {
  for (const key of ["tested", "repairable", "never_repaired", "data.down_time_hours", "data.detection"]) setAt(model, key, "");
}

// An uncertainty is of one main figure, and would mean something else beside another.
function clearBasis(model, next) {
  for (const path of [...BASES.keys(), "data.uncertainty"]) setAt(model, path, "");
  if (!BASES.get(next).hasRate) clearBehaviour(model);
  if (next === "part") delete model.data;
}

function behaviourOf(model, basis) {
  const own = ["tested", "repairable", "never_repaired"].find((key) => model[key]);
  return own ?? (basis === "part" || basis === undefined || valueAt(model, "data.down_time_hours") !== undefined || model.data?.detection ? "data" : "never_repaired");
}

// `choices` holds the {basis, behaviour} that the user has chosen and has yet to give a figure for. `redraw` shows a new
// choice, and `edit` is the board's.
export function eventFields(item, { choices, redraw, edit, isUnderSpare }) {
  const model = item.model ?? {};
  const given = basisOf(model);
  // A figure that is on its way may yet be refused, and its field must then stay.
  if (workspace.isSettled && choices.basis === given) delete choices.basis;
  if (workspace.isSettled && !choices.basis && choices.behaviour === behaviourOf(model, given)) delete choices.behaviour;
  const basis = choices.basis ?? given ?? "probability";
  const behaviour = choices.behaviour ?? behaviourOf(model, given);
  const change = (alter) => edit((study) => {
    const own = messageAt(study.fault_tree, item.modelPath);
    alter(own);
    if (!Object.keys(own).length && !item.definition) throw new Error("It needs a figure.");
  });
  const figure = (path, { label, help }, spell = (value) => quantityText(path, value), before = () => {}) => ({
    label, help, path: fieldOf([...item.modelPath, ...path.split(".")]), value: spell(valueAt(model, path)),
    onChange: (text) => change((own) => (before(own), setAt(own, path, text))),
  });
  const takeBasis = (own) => basis !== given && clearBasis(own, basis);
  const takeBehaviour = (own) => behaviour !== behaviourOf(own, given) && clearBehaviour(own);
  const choosePart = async () => {
    const part = await pickPart();
    if (part) await change((own) => (takeBasis(own), (own.part = part)));
  };
  const { hasRate, isKept, label } = BASES.get(basis);
  const following = BEHAVIOURS.get(behaviour);
  const isPartsOwn = basis === "part" && behaviour === "data";
  const lacksBehaviour = hasRate && basis === given && behaviour !== behaviourOf(model, given);
  const unshown = Object.keys(UNSHOWN).filter((path) => valueAt(model, path) !== undefined).map((path) => UNSHOWN[path]);
  return [
    {
      label: "Figures from", value: basis, options: [...BASES].filter(([key, own]) => !own.isKept || key === given).map(([key, own]) => [key, own.choice]),
      onChange: (value) => redraw({ basis: value, behaviour: BASES.get(given)?.hasRate && given !== "part" ? undefined : "data" }),
    },
    label && figure(basis, BASES.get(basis), undefined, takeBasis),
    basis === "part" && { button: "Choose a part…", onClick: choosePart },
    basis === "weibull" && figure("weibull.scale_hours", { label: "Characteristic life", help: "As 30 years" }, undefined, takeBasis),
    basis === "weibull" && figure("weibull.shape", { label: "Shape", help: "Above 1 for wear" }, numberText, takeBasis),
    isKept && { note: "It is kept as it is. Change it under Study." },
    basis === "data.unavailability" && figure("data.down_time_hours", { label: "Down time", help: "Only needed for a frequency" }),
    hasRate && {
      label: "After a failure", value: behaviour,
      options: [...BEHAVIOURS].map(([key, { choice }]) => [key, key === "data" && basis === "part" ? "As the part says" : choice]),
      onChange: (value) => {
        redraw({ behaviour: value });
        if (value === "never_repaired" || (value === "data" && basis === "part")) {
          return change((own) => (clearBehaviour(own), setOrClear(own, "never_repaired", value === "never_repaired")));
        }
      },
    },
    hasRate && following.path && !isPartsOwn && figure(following.path, following, undefined, takeBehaviour),
    hasRate && model.tested && behaviour === "tested" && figure("tested.repair_time_hours", { label: "Repair time", help: "After a test finds it; none if empty" }),
    hasRate && model.tested && behaviour === "tested" && figure("tested.coverage", { label: "Test coverage", help: "100% if empty" }, fractionText),
    given && basis !== given && { note: "Until you give the new figure, the earlier one counts." },
    lacksBehaviour && { note: `Until you give that time: ${BEHAVIOURS.get(behaviourOf(model, given)).choice.toLowerCase()}.` },
    (isUnderSpare || "dormancy" in model) && figure("dormancy", { label: "Dormancy", help: "Its rate as a waiting spare: 0 is cold, and 100% if empty" }, fractionText),
    { label: "Fails only on demand", value: Boolean(model.on_demand), onChange: (value) => change((own) => setOrClear(own, "on_demand", value)) },
    unshown.length && { note: `It also has ${listed(unshown, 9)}, which you can change under Study.` },
  ];
}

// Whether its value depends on the study's mission time.
export const isTimed = ({ model = {} }) => {
  const given = basisOf(model);
  return given === "weibull" || (BASES.get(given)?.hasRate && behaviourOf(model, given) !== "data");
};
