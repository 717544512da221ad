// The paths by which a sweep or an experiment reaches into a fault tree, such as "events.relay.probability".

import { quoted } from "./names.js";

const NAMED_LISTS = "gates|events|conditions|house_events|voted_groups|top_events|alternatives|importance|single_points";
const FIELDS_BY_SPELLING = new Map([
  ["or", "any_of"], ["and", "all_of"], ["xor", "odd_of"], ["not", "negation"], ["pand", "priority_and"], ["por", "priority_or"],
  ["with", "arguments"], ["common_cause", "common_cause_groups"],
]);

const escaped = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

// Each is {text, noun, write(text)}.
function pathsIn({ sweep = {}, experiment = {} }) {
  const at = (owner, key, noun) => ({ text: owner[key] ?? "", noun, write: (text) => (owner[key] = text) });
  const each = (list, noun) => (list ?? []).map((_, index) => at(list, index, noun));
  return [
    ...(sweep.inputs ?? []).map((input) => at(input, "path", "sweep")),
    ...each(sweep.outputs, "sweep"),
    // A name that is also the path may head a column of a table, so it stays.
    ...(experiment.factors ?? []).flatMap((factor) => {
      return factor.inputs ? each(factor.inputs, "experiment") : { ...at(factor, "name", "experiment"), write: (text) => (factor.inputs = [text]) };
    }),
    ...(experiment.responses ?? []).map((response) => ({ ...at(response, "output", "experiment"), text: response.output ?? response.name ?? "" })),
  ];
}

// Those that name a definition of the study or, with `subtreeName`, of that subtree. Each is {noun, rename(name)}.
export function sweepMentions(study, name, subtreeName) {
  if (!study.sweep && !study.experiment) return [];
  const before = subtreeName ? `subtrees\\.${escaped(subtreeName)}\\.` : "(?:^|\\.)(?<!subtrees\\.[^.]+\\.)";
  const pattern = new RegExp(`(${before}(?:${NAMED_LISTS})\\.)${escaped(name)}(?=$|[.[/])`, "g");
  return pathsIn(study).filter(({ text }) => text.search(pattern) >= 0).map(({ text, noun, write }) => {
    return { noun, rename: (other) => write(text.replace(pattern, (_, start) => start + other)) };
  });
}

// The last item that the path picks by its place, as in "gates.top.or[2].probability".
function itemByPlace(trees, text) {
  let [message, rest, item] = [trees, text.replace(/^fault_tree\./, ""), undefined];
  while (message && rest) {
    const [step, key, place] = rest.match(/^\.?([^.[]*)(?:\[(\d+)\])?/);
    const field = FIELDS_BY_SPELLING.get(key) ?? key;
    rest = rest.slice(step.length || rest.length);
    message = message[field] ?? message.formula?.[field];
    if (place) item = message = message?.[place];
    else if (Array.isArray(message)) {
      message = message.find(({ name }) => `${rest}.`.startsWith(`.${name}.`));
      rest = rest.slice(`.${message?.name}`.length);
    }
  }
  return item;
}

// Makes the change, and throws if a path that counts places would then vary something else.
export function keepingSweptPlaces(study, change) {
  const swept = () => pathsIn(study).map(({ text }) => itemByPlace(study.fault_tree, text));
  const [paths, before] = [pathsIn(study), swept().map((item) => ({ item, wasName: Boolean(item?.event) }))];
  const outcome = change();
  const after = swept();
  const lost = paths.find((_, index) => before[index].item && (before[index].item !== after[index] || before[index].wasName !== Boolean(after[index].event)));
  if (lost) throw new Error(`The ${lost.noun} finds ${quoted(lost.text)} by its place, which this would change. Change that path under Study first.`);
  return outcome;
}
