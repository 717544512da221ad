// A register's designs, and the choice of one of its schemes to look into.

import { counted, element } from "../dom.js";
import { rounded, withExactness } from "../figures.js";
import { Controls, keepingFocus, keyed } from "./controls.js";
import { columnOf, isFrequency } from "./results.js";

const MAX_DESIGNS = 200;
const MAX_SUGGESTIONS = 2000;
const controls = new Controls();

export function drawRegister(root, { result, scheme, vocabulary, choose }) {
  const { register, schemes, provenance } = result;
  const finder = controls.field("find", { label: "Scheme to look into", value: scheme?.name ?? "" }, "", (name) => {
    if (name && !schemes.some((own) => own.name === name)) throw new Error("The register has no scheme of that name.");
    return choose({ row: name });
  });
  finder.querySelector("input").setAttribute("list", "scheme-register-names");
  const names = element("datalist", { id: "scheme-register-names" }, ...schemes.slice(0, MAX_SUGGESTIONS).map(({ name }) => element("option", { value: name })));
  // A register that is asked a question of its trees is answered scheme by scheme, with no designs.
  if (!register) return keepingFocus(root, () => [finder, names]);

  const examples = register.designs.map(({ example }) => example);
  const known = vocabulary.outcomes.filter((outcome) => examples.some((example) => example[outcome.result_field] !== undefined));
  const leading = known.find(({ result_field: field }) => field === "fails_to_clear") ?? known[0];
  const shown = known.filter((outcome) => outcome === leading || isFrequency(outcome)).map((outcome) => ({ ...outcome, ...columnOf(outcome, examples) }));
  const designs = register.designs.toSorted((first, second) => second.example[leading?.result_field] - first.example[leading?.result_field]);
  const number = (tag, text) => element(tag, { className: "number" }, text);
  const row = ({ example, description, scheme_count: count }) => element("tr", { className: example.design === scheme.design ? "chosen" : "" },
    element("td", {}, keyed(`design-${example.design}`, element("button", { className: "quiet", onclick: () => choose({ row: example.name }) }, example.name)), element("small", {}, description)),
    number("td", count.toLocaleString("en")),
    ...shown.map(({ result_field: field, text }) => number("td", example[field] === undefined ? "–" : withExactness(text(example[field]), provenance.exactness))));
  const summary = [
    `${counted(register.terminal_count, "terminal")} form ${counted(schemes.length, "scheme")} of ${counted(designs.length, "design")}.`,
    register.mean_fails_to_clear !== undefined && `On average one fails to clear with a probability of ${rounded(register.mean_fails_to_clear)}.`,
    register.false_trips_per_year !== undefined && `Together they trip falsely ${rounded(register.false_trips_per_year)} times a year.`,
    designs.length > MAX_DESIGNS && `The ${MAX_DESIGNS} least dependable designs are listed here, and all in the report.`,
  ];
  return keepingFocus(root, () => [
    element("p", {}, summary.filter(Boolean).join(" ")),
    Object.assign(controls.box("designs", "div", "scroll", element("table", {},
      element("thead", {}, element("tr", {}, element("th", {}, "Design, by its first scheme"), number("th", "Schemes"), ...shown.map(({ title, unit }) => number("th", `${title} ${unit}`)))),
      element("tbody", {}, ...designs.slice(0, MAX_DESIGNS).map(row)))), { tabIndex: 0, role: "region", ariaLabel: "Designs" }),
    finder, names,
  ]);
}
