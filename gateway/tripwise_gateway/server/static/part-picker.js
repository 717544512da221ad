// Chooses a part, from the open study's own or the catalog's.

import { allPages } from "./api.js";
import { counted, element } from "./dom.js";
import { workspace } from "./workspace.js";

const MAX_LISTED = 200;
const HOURS_PER_YEAR = 8760;

const short = (value) => Number(value.toPrecision(4)).toLocaleString("en", { maximumSignificantDigits: 4 });
const duration = (hours) => (hours >= HOURS_PER_YEAR ? `${short(hours / HOURS_PER_YEAR)} years` : `${short(hours)} h`);

// A FailureData message in words, as it was entered.
function dataText(data = {}) {
  const isGiven = (key) => typeof data[key] === "number";
  return [
    isGiven("unavailability") && `unavailability ${short(data.unavailability)}`,
    isGiven("failure_rate_per_year") && `${short(data.failure_rate_per_year)} failures a year`,
    isGiven("mtbf_hours") && `MTBF ${duration(data.mtbf_hours)}`,
    isGiven("down_time_hours") && `down ${duration(data.down_time_hours)}`,
    data.detection?.length && `found in ${counted(data.detection.length, "way")}`,
  ].filter(Boolean).join(", ");
}

// Each is {part, title, figures, source, isIllustrative, isOwn}, where `part` is what a study writes: `id` or `id.mode`.
// With `wholeParts`, a part with several modes is one choice.
export async function partChoices({ wholeParts = false } = {}) {
  const components = await allPages("/v1/components?page_size=1000", "components");
  const entries = new Map([...components, ...(workspace.study.catalog?.components ?? [])].map((entry) => [entry.id, entry]));
  const choicesOf = (id, { title = "", source = "", modes = [] }, isOwn) => {
    const choice = (part, own) => ({
      part, title, source, isOwn,
      figures: own.length === 1 ? dataText(own[0].data) : own.map(({ name }) => name).join(", "),
      isIllustrative: own.some((mode) => mode.illustrative),
    });
    return wholeParts || modes.length < 2 ? [choice(id, modes)] : modes.map((mode) => choice(`${id}.${mode.name}`, [mode]));
  };
  const parts = workspace.study.parts ?? [];
  const own = parts.flatMap(({ name, catalog_id, description, source, data, modes = [] }) => {
    const entry = entries.get(catalog_id || name);
    // The catalog's figures are left out, as the study may pin another revision or override them.
    const inherited = (entry?.modes ?? []).filter((mode) => !modes.some((other) => other.name === mode.name));
    const all = data ? [{ data }] : [...modes, ...inherited.map((mode) => ({ name: mode.name, illustrative: mode.illustrative }))];
    return choicesOf(name, { title: description || entry?.title, source, modes: all }, true);
  });
  for (const { name } of parts) entries.delete(name);
  return [...own, ...[...entries].flatMap(([id, entry]) => choicesOf(id, entry, false))];
}

// Opens a dialog. Gives the part's name, or null if none was chosen.
export async function pickPart({ title = "Choose a part", search = "", wholeParts = false } = {}) {
  const choices = await partChoices({ wholeParts });
  const list = element("ul", { id: "part-picker-list", role: "listbox", ariaLabel: "Parts" });
  const summary = element("small", { role: "status" });
  const input = element("input", { type: "search", role: "combobox", ariaExpanded: "true", autocomplete: "off", value: search });
  input.setAttribute("aria-controls", list.id);
  const dialog = element("dialog", { className: "part-picker", ariaLabel: title },
    element("h2", {}, title), element("label", {}, "Search the parts ", input), list,
    element("div", { className: "bar" }, summary, element("button", { className: "end", onclick: () => dialog.close() }, "Cancel")));
  let active = 0;

  function activate(place) {
    active = Math.max(0, Math.min(place, list.children.length - 1));
    for (const option of list.children) option.ariaSelected = String(option === list.children[active]);
    input.setAttribute("aria-activedescendant", list.children[active]?.id ?? "");
    list.children[active]?.scrollIntoView({ block: "nearest" });
  }

  function draw() {
    const words = input.value.toLowerCase().split(/\s+/);
    const found = choices.filter((choice) => words.every((word) => `${choice.part} ${choice.title}`.toLowerCase().includes(word)));
    list.replaceChildren(...found.slice(0, MAX_LISTED).map((choice, place) => {
      const notes = [choice.isOwn && "this study's", choice.isIllustrative && "illustrative figures"].filter(Boolean);
      return element("li", { id: `part-picker-${place}`, role: "option", title: choice.source, onclick: () => dialog.close(choice.part) },
        element("b", {}, choice.part), " ", ...notes.map((note) => element("mark", {}, note)),
        element("small", {}, [choice.title, choice.figures].filter(Boolean).join(": ")));
    }));
    summary.textContent = counted(found.length, "part") + (found.length > MAX_LISTED ? `; the first ${MAX_LISTED} are listed` : "");
    activate(0);
  }

  input.oninput = draw;
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: 8, PageUp: -8 }[event.key];
    if (step) activate(active + step);
    else if (event.key === "Enter") list.children[active]?.click();
    else if (event.key === "Escape") dialog.close();
    else return;
    event.preventDefault();
  };
  document.body.append(dialog);
  draw();
  dialog.showModal();
  await new Promise((resolve) => (dialog.onclose = resolve));
  dialog.remove();
  return dialog.returnValue || null;
}
