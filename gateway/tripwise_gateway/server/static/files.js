// Files as the page holds them: a Map from each name to its bytes.

import { call, fromBase64, toBase64 } from "./api.js";
import { reporting } from "./dom.js";

const LARGEST_TEXT = 3_000_000;
const encoded = new WeakMap();

export const bytesOf = (text) => new TextEncoder().encode(text);

// Null for a file that is not text, or is too large to edit.
export function textOf(bytes) {
  if (bytes.length > LARGEST_TEXT) return null;
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()];
  if (!marked && bytes.includes(0)) return null;
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

// An InputFile message.
export function inputFile(name, bytes) {
  if (!encoded.has(bytes)) encoded.set(bytes, toBase64(bytes));
  return { name, content: encoded.get(bytes) };
}

// The [name, bytes] of InputFile messages.
export const entriesOf = (files) => files.map(({ name, content = "" }) => [name, fromBase64(content)]);

// A StudyFiles message.
export const savedFiles = (files) => ({ files: [...files].map(([name, bytes]) => inputFile(name, bytes)) });

// A downloaded study comes as an archive, which gives way to its files.
async function unpacked(entries) {
  const archives = entries.filter(([name]) => /\.zip$/i.test(name));
  if (!archives.length) return entries;
  const { files } = await call("POST", "/web/drafts:unzip", { saved: savedFiles(new Map(archives)) });
  const inside = entriesOf(files);
  // A file that comes beside the archive takes the place of its namesake there.
  return [...new Map([...inside, ...entries.filter((entry) => !archives.includes(entry))])];
}

// Calls `take` with the [name, bytes] of the files that are chosen in the input, or dropped on the area.
export function onFiles(input, take, area = input.closest(".drop")) {
  const read = reporting(async (chosen) => {
    const entries = await Promise.all(chosen.map(async (file) => [file.name, new Uint8Array(await file.arrayBuffer())]));
    input.value = "";
    if (entries.length) await take(await unpacked(entries));
  });
  input.addEventListener("change", () => read([...input.files]));
  area?.addEventListener("dragover", (event) => area.classList.toggle("dropping", event.dataTransfer.types.includes("Files")));
  area?.addEventListener("dragleave", () => area.classList.remove("dropping"));
  area?.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    event.stopPropagation();
    area.classList.remove("dropping");
    read([...event.dataTransfer.files]);
  }, { capture: true });
}

// The entries with the study's own file first: the YAML file that no other one includes, or else a model or a case.
// Null if there are only tables.
export function studyFirst(entries) {
  const texts = entries.map(([name, bytes]) => (/\.(ya?ml|json)$/i.test(name) && textOf(bytes)) || "");
  const includes = texts.join("\n").replace(/#.*/g, "");
  const isTable = ([name]) => /\.(csv|tsv|txt|xlsx|xlsm)$/i.test(name);
  const rank = (entry) => (/\.ya?ml$/i.test(entry[0]) ? Number(includes.includes(entry[0])) : 2 + isTable(entry));
  return entries.every(isTable) ? null : entries.toSorted((first, second) => rank(first) - rank(second));
}
