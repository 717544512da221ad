// Completion and help for a study's keys and values, from the JSON Schema of study files.

import { allPages, call } from "../api.js";
import { ITEM, placeAtEnd } from "./yaml-place.js";

const CATALOG_KEYS = ["part", "catalog", "catalog_id"];
const CATALOG_FRESH_MS = 10_000;

let root = null;
let catalog = { time: 0, components: [] };

// The schema itself, and those that it stands for.
function forms(schema) {
  if (!schema || schema === true) return [];
  const named = schema.$ref && root.definitions[schema.$ref.split("/").pop()];
  return [schema, ...[named, ...(schema.allOf ?? []), schema.then, schema.else].flatMap(forms)];
}

function formsAt(path) {
  return path.reduce((schemas, step) => schemas.flatMap((schema) => {
    if (step === ITEM) return forms(schema.items);
    return forms(Object.hasOwn(schema.properties ?? {}, step) ? schema.properties[step] : schema.additionalProperties);
  }), [root]);
}

function placeIn(session, { row, column }) {
  return placeAtEnd([...session.getLines(0, row - 1), session.getLine(row).slice(0, column)]);
}

function choicesOf(schemas) {
  return [...new Set(schemas.flatMap((schema) => (schema.type === "boolean" ? ["true", "false"] : schema.enum ?? [])))]
    .filter((choice, _, all) => !(choice.includes("-") && all.includes(choice.replaceAll("-", "_"))));
}

function describe(schema) {
  const choices = choicesOf(forms(schema));
  const [example] = forms(schema).flatMap((form) => form.examples ?? []);
  return [schema.description, choices.length && `One of: ${choices.join(", ")}.`, example && `Write it as ${example}.`]
    .filter(Boolean).join(" ");
}

// What the key at the cursor means, or else the key that it stands under.
export function helpAt(ace) {
  const { row, column } = ace.getCursorPosition();
  const restOfKey = ace.session.getLine(row).slice(column).match(/^\s*(- )?[\w-]*:/)?.[0] ?? "";
  const place = placeIn(ace.session, { row, column: column + restOfKey.length });
  const path = place ? [...place.path, place.key].filter((step) => step !== undefined) : [];
  for (; path.length; path.pop()) {
    const described = formsAt(path).find((schema) => schema.description);
    if (described && path.at(-1) !== ITEM) return `${path.at(-1)}: ${describe(described)}`;
  }
  return "";
}

function keyCompletions({ path, before }) {
  const properties = formsAt(path).flatMap((schema) => Object.entries(schema.properties ?? {}));
  return properties.filter(([key, schema]) => !schema.doNotSuggest && !before.includes(key)).map(([key, schema]) => {
    return { caption: key, value: `${key}: `, meta: "key", docText: describe(schema), score: 1 };
  });
}

async function partCompletions(study) {
  if (Date.now() - catalog.time > CATALOG_FRESH_MS) {
    catalog = { time: Date.now(), components: await allPages("/v1/components", "components").catch(() => []) };
  }
  const named = (name, { title, modes = [] }, meta) => {
    const names = [name, ...(modes.length > 1 ? modes.map((mode) => `${name}.${mode.name}`) : [])];
    return names.map((value) => ({ value, meta, docText: title }));
  };
  return [
    ...(study.parts ?? []).flatMap((part) => named(part.name, part, "part")),
    ...catalog.components.flatMap((component) => named(component.id, component, "catalog")),
  ];
}

function eventCompletions({ fault_tree: tree = {} }) {
  const lists = { gate: tree.gates, event: tree.events, condition: tree.conditions, "house event": tree.house_events };
  return Object.entries(lists).flatMap(([meta, items = []]) => items.map(({ name }) => ({ value: name, meta, score: 2 })));
}

async function completionsAt(place, study) {
  const isKey = place.key === undefined;
  const schemas = formsAt(isKey ? place.path : [...place.path, place.key]);
  const takesEvent = schemas.includes(root.definitions["tripwise.v1.Formula"]) && (!isKey || place.path.at(-1) === ITEM);
  return [
    ...(isKey ? keyCompletions(place) : []),
    ...choicesOf(schemas).map((value) => ({ value, meta: "value", score: 2 })),
    ...(takesEvent ? eventCompletions(study) : []),
    ...(CATALOG_KEYS.includes(place.key) ? await partCompletions(study) : []),
  ];
}

export async function studyCompleter(study) {
  root ??= await call("GET", "/web/schema");
  return {
    identifierRegexps: [/[\w.-]/],
    async getCompletions(ace, session, position, prefix, give) {
      const place = session.getMode().$id === "ace/mode/yaml" && placeIn(session, position);
      const completions = place ? await completionsAt(place, study()) : [];
      // A word that is already whole needs no offer, which would take the Enter that ends its line.
      const isWhole = completions.some(({ value }) => value === prefix);
      give(null, isWhole ? [] : completions.filter(({ caption, value }) => (caption ?? value).includes(prefix)));
    },
  };
}
