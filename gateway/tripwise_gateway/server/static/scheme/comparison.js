// The schemes in columns: what differs between them, their outcomes, their prices and the gain for the money.

import { counted, element } from "../dom.js";
import { money, withExactness } from "../figures.js";
import { workspace } from "../workspace.js";
import { Controls, keepingFocus, setChildren } from "./controls.js";
import { schemesOf } from "./edits.js";
import { change, columnOf, outcomesOf, topOf } from "./results.js";
import { compareField, priceField } from "./study-fields.js";

const controls = new Controls();

export function drawComparison(root, { figures, vocabulary, choose }) {
  const { result, differences, column_count: columnCount } = figures;
  const described = schemesOf(workspace.study);
  const schemes = described.slice(0, columnCount).map(({ name }) => result.schemes.find((own) => own.name === name) ?? { name, gains: [], dominated_by: [] });
  const isCompared = Boolean(workspace.study.protection.compare);
  const outcomes = vocabulary.outcomes.filter((outcome) => schemes.some((scheme) => outcomesOf(scheme, vocabulary).includes(outcome)));
  const pointCounts = new Map(figures.single_point_counts);
  controls.enter(JSON.stringify(schemes.map(({ name }) => name)));

  const row = (heading, cells, note = "") => element("tr", {}, element("th", { scope: "row" }, heading, " ", element("small", {}, note)), ...cells);
  const cell = (...children) => element("td", {}, ...children.filter(Boolean));
  const section = (title) => element("tr", { className: "section" }, element("th", { scope: "colgroup", colSpan: schemes.length + 1 }, title));
  const head = (scheme, place) => controls.box(`head-${place}`, "th", "",
    controls.button(`open-${place}`, scheme.name, () => choose({ place, terminal: null, sideBySide: false }), { className: "quiet", title: "Edit this scheme" }),
    isCompared && place === 0 && element("small", {}, "baseline"));

  const installed = differences.map(([label, texts]) => row(label, texts.map((text) => element("td", { className: text === texts[0] ? "" : "differs" }, text || "–"))));
  const figuresOf = (outcome) => {
    const { unit, text } = columnOf(outcome, schemes);
    const tops = schemes.map((scheme) => topOf(result, scheme, outcome));
    const isDecided = tops.some((top) => top?.standing?.rank > 1);
    return row(outcome.title, schemes.map((scheme, place) => {
      const [top, value] = [tops[place], scheme[outcome.result_field]];
      if (value === undefined) return cell("not worked out");
      const points = pointCounts.get(top.name);
      return cell(element("b", {}, withExactness(text(value), top.exactness)), isDecided && top.standing?.rank === 1 && element("mark", {}, "lowest"),
        element("div", {}, change(top) ?? "", element("small", {}, points ? counted(points, "single point") : "no single point")));
    }), unit);
  };
  const gainsOf = (outcome) => {
    const gains = schemes.map((scheme) => scheme.gains.find((gain) => gain.outcome === outcome.name));
    const words = ({ improvement, price_per_percent: price }) => {
      if (price !== undefined) return money(price);
      return improvement > 0 ? "better at no extra price" : improvement < 0 ? "worse" : "no gain";
    };
    return gains.some(Boolean) && row(outcome.title, gains.map((gain) => cell(gain ? words(gain) : "–")));
  };
  const prices = controls.box("prices", "tr", "", controls.kept("price-heading", () => element("th", { scope: "row" }, "Price")),
    ...schemes.map(({ name }, place) => controls.box(`price-cell-${place}`, "td", "", priceField(controls, place, { ariaLabel: `Price of ${name}` }))));
  const hasExtra = schemes.some((scheme) => scheme.extra_price !== undefined);
  const hasDominated = schemes.some((scheme) => scheme.dominated_by.length);
  const hasFalseTrips = outcomes.some((outcome) => outcome.name === "SCHEME_OUTCOME_TRIPS_FALSELY");

  keepingFocus(root, () => [
    compareField(controls),
    described.length === 1 && element("p", {}, "Add alternative makes a copy of this scheme, to change and to compare with it."),
    Object.assign(controls.box("scroll", "div", "scroll", controls.box("table", "table", "",
      controls.box("head", "thead", "", controls.box("head-row", "tr", "", controls.box("corner", "th", "", "Scheme"), ...schemes.map(head))),
      setChildren(controls.kept("body", () => element("tbody")), [
        prices,
        hasExtra && row("Extra price", schemes.map((scheme) => cell(scheme.extra_price === undefined ? "–" : money(scheme.extra_price)))),
        section("What differs"), ...(installed.length ? installed : [row("Nothing", schemes.map(() => cell()))]),
        section("Outcomes"), ...outcomes.map(figuresOf),
        hasExtra && section("Gain for the money: the extra price of each 1% better"),
        ...outcomes.map(gainsOf),
        hasDominated && row("Dominated by", schemes.map((scheme) => cell(scheme.dominated_by.join(", ") || "–"))),
      ]))), { tabIndex: 0, role: "region", ariaLabel: "Schemes side by side" }),
    hasDominated && element("p", { className: "legend" }, "A scheme is dominated by one that costs no more and is no worse in any outcome that is ranked here."),
    !hasFalseTrips && element("p", { className: "legend" }, "False trips are not worked out here, and redundancy usually adds to them."),
    described.length > columnCount && element("p", {}, `These are the first ${columnCount} of ${counted(described.length, "scheme")}. The report has them all.`),
  ]);
}
