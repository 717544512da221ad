// Shows a part's figures, and lets the study give it figures of its own.

import { call } from "../api.js";
import { byId, element } from "../dom.js";
import { durationText, quantityText, significant } from "../figures.js";
import { field, liesWithin, showProblems } from "../form.js";
import { workspace } from "../workspace.js";
import { setValue, unusedName } from "./edits.js";

const MAIN_VALUES = { mtbf_hours: "MTBF", failure_rate_per_year: "Failure rate", unavailability: "Unavailability" };
const FIGURES = { ...MAIN_VALUES, down_time_hours: "Down time" };

// `use(study, name)` makes the devices take the part of that name.
export async function editPart(chosen, use) {
  const [id, ...chosenMode] = chosen.split(".");
  await workspace.settled();
  const { parts = [], catalog } = workspace.study;
  const entry = await call("POST", "/web/scheme:part", { study: { parts, catalog }, part: id });
  const existing = parts.find(({ name }) => name === id);
  const textOf = (made) => made.querySelector("input").value.trim();

  const name = field({
    label: "Name of the part", value: existing ? id : unusedName(id.slice(0, 58), parts.map((own) => own.name), 2),
    help: `Under a new name, only these devices take the figures. Under the name ${id}, every use of that part in the study does.`,
  });
  const source = field({ label: "Source of your figures", value: existing?.source ?? "", help: "The report cites it." });
  const modes = entry.modes.map((mode) => {
    const own = existing?.modes?.find((other) => other.name === mode.name)?.data ?? existing?.data ?? {};
    const fields = Object.entries(FIGURES).map(([key, label]) => {
      const now = mode.data[key] ?? mode.figures[key] ?? undefined;
      const placeholder = quantityText(key, now && Number(now.toPrecision(4)));
      return [key, field({ label, value: quantityText(key, own[key]), placeholder, ariaLabel: `${mode.name}: ${label}` })];
    });
    const ways = mode.data.detection.map(({ share, interval_hours: hours }) => `${significant(100 * share)}% ${hours ? `by a test every ${durationText(hours)}` : "by an alarm"}`);
    const notes = [mode.description, ways.length && `Failures are found ${ways.join(", ")}; a down time takes the place of that.`].filter(Boolean);
    const box = element("fieldset", {}, element("legend", {}, mode.name, mode.illustrative ? " (illustrative figures)" : ""),
      element("small", { className: "problem" }), element("div", { className: "figures" }, ...fields.map(([, made]) => made)), element("small", {}, notes.join(" ")));
    return { name: mode.name, own, fields, box };
  });

  const isReplaced = () => Boolean(existing) && textOf(name) === id;
  const pathOfPart = () => `parts[${isReplaced() ? parts.indexOf(existing) : parts.length}]`;

  // Gives the part as it is to be written, and tells each field its path there.
  function written() {
    const [part, path] = [{ ...structuredClone(existing), name: textOf(name) }, pathOfPart()];
    if (!isReplaced()) setValue(part, ["catalog_id"], entry.catalog_id);
    name.dataset.path = path;
    setValue(part, ["source"], textOf(source));
    for (const { name: modeName, own, fields, box } of modes) {
      const data = structuredClone(own);
      for (const [key, made] of fields) if (textOf(made) !== quantityText(key, own[key])) setValue(data, [key], textOf(made));
      if (data.down_time_hours !== undefined) delete data.detection;
      let place = part.modes?.findIndex((other) => other.name === modeName) ?? -1;
      const isGiven = Object.keys(data).length > 0;
      if (existing?.data) setValue(part, ["data"], isGiven ? data : undefined);
      else if (place >= 0 && !isGiven) part.modes.splice(place, 1);
      else if (place >= 0) part.modes[place].data = data;
      else if (isGiven) place = (part.modes ??= []).push({ name: modeName, data }) - 1;
      box.dataset.path = existing?.data ? `${path}.data` : isGiven ? `${path}.modes[${place}].data` : `${path}.unused`;
      for (const [key, made] of fields) made.dataset.path = `${box.dataset.path}.${key}`;
      if (Object.keys(MAIN_VALUES).filter((key) => data[key] !== undefined).length > 1) {
        throw Object.assign(new Error("Give just one of the MTBF, the failure rate and the unavailability."), { field: box.dataset.path });
      }
    }
    return part;
  }

  const failure = element("p", { className: "problem", role: "alert" });
  async function save(event) {
    event.preventDefault();
    try {
      const part = written();
      const change = (study) => {
        study.parts = isReplaced() ? study.parts.map((own) => (own.name === id ? part : own)) : [...(study.parts ?? []), part];
        if (part.name !== id) use(study, [part.name, ...chosenMode].join("."));
      };
      // Faults elsewhere in the study are no reason to refuse the part.
      await workspace.preview(change).catch((error) => {
        if (error.problems?.some((problem) => liesWithin(problem.field ?? "", pathOfPart()))) throw error;
      });
      await workspace.edit(change);
      dialog.close();
    } catch (error) {
      const unplaced = showProblems(dialog, error.problems?.length ? error.problems : [error]);
      failure.textContent = unplaced.map(({ message }) => message).join("\n");
      dialog.querySelector("[aria-invalid=true]")?.focus();
    }
  }

  const dialog = element("dialog", { ariaLabel: `Figures of ${id}`, onclose: () => dialog.remove() }, element("form", { onsubmit: save },
    element("h3", {}, `Figures of ${id}`),
    element("p", { className: "legend" }, [entry.title, entry.source && `Source: ${entry.source}`].filter(Boolean).join(". ")),
    element("p", {}, "The grey figures hold now. To change them, give the MTBF, the failure rate or the unavailability, and the down time if that differs."),
    ...modes.map(({ box }) => box), element("div", { className: "pairs" }, name, source), failure,
    element("div", { className: "bar" },
      element("button", { type: "button", className: "end", onclick: () => dialog.close() }, "Cancel"),
      element("button", { className: "main" }, "Use these figures"))));
  byId("scheme-view").append(dialog);
  dialog.showModal();
}
