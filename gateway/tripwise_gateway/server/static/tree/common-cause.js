// The fields that put an event into a common-cause group of the beta-factor model.

import { fractionText } from "../figures.js";
import { bodyOf, define } from "./edits.js";
import { fieldOf, setOrClear } from "./formulas.js";
import { quoted } from "./names.js";

function join({ fault_tree: trees }, { scope, definition: { name: member } }, name) {
  const body = bodyOf(trees, scope);
  const groups = body.common_cause_groups ?? [];
  const joined = groups.find((group) => group.name === name);
  if (joined?.model) throw new Error(`The group ${quoted(name)} gives its members their figures. Add to it under Study.`);
  for (const group of groups) group.members = (group.members ?? []).filter((own) => own !== member);
  if (joined) joined.members.push(member);
  body.common_cause_groups = groups.filter(({ members }) => members.length);
  if (name && !joined) define(body, "common_cause_groups", { name, members: [member] });
}

// `edit` is the board's.
export function commonCauseFields(item, edit) {
  const { group, scope, definition } = item;
  const index = scope.body.common_cause_groups?.indexOf(group);
  const hasOtherFactors = group && (group.greek_letters || group.alpha || group.phi || (group.beta && !("number" in group.beta)));
  return [
    definition?.section === "events" && {
      label: "Common-cause group", value: group?.name ?? "", help: "Give like events the same group name, if one cause can fail them all",
      path: group && fieldOf([...scope.path, "common_cause_groups", index, "members"]),
      onChange: (name) => name === (group?.name ?? "") || edit((study) => join(study, item, name)),
    },
    group && !hasOtherFactors && {
      label: "Beta", value: fractionText(group.beta?.number), help: "The fraction of failures that strike the whole group, as 5%",
      path: fieldOf([...scope.path, "common_cause_groups", index, "beta"]),
      onChange: (text) => edit((study) => setOrClear(bodyOf(study.fault_tree, scope).common_cause_groups[index], "beta", text && { number: text })),
    },
    hasOtherFactors && { note: "Its group's factors are changed under Study." },
  ];
}
