// Browsing and editing the catalog, with its history.

import { allPages, call, request, toBase64 } from "../api.js";
import { byId, download, element, reporting, say, tableRow } from "../dom.js";
import { Editor } from "../editor/editor.js";
import { recall, remember } from "../memory.js";
import { startPanels } from "../panels.js";
import { importComponents } from "./importing.js";
import { startRecords } from "./records.js";

const FILE = "component.yaml";
const NEW_COMPONENT = `components:
  my-relay:
    title: My relay
    source: Where the figures come from
    modes:
      failure: {mtbf: 100 years, down_time: 2 days}
`;

let editor = null;
let components = [];
// The revisions of the open component, the latest first; none for a new one.
let revisions = [];

const pathOf = (id) => `/v1/components/${encodeURIComponent(id)}`;
const figure = (value) => (value === undefined ? "" : `${Number(value.toPrecision(4))}`);

function drawList() {
  const words = byId("search").value.toLowerCase();
  const found = components.filter(({ id, title }) => `${id} ${title}`.toLowerCase().includes(words));
  byId("component-table").tBodies[0].replaceChildren(...found.map(({ id, title, revision }) => {
    return tableRow(element("button", { className: "quiet", onclick: reporting(() => mayLeave() && open(id)) }, id), title, `${revision}`);
  }));
}

async function refreshCatalog() {
  components = await allPages("/v1/components", "components");
  drawList();
}

function showPanel(title, text, modes) {
  byId("component").hidden = false;
  byId("component-title").textContent = title;
  for (const part of [byId("figures"), byId("delete-component"), byId("revisions").parentNode]) part.hidden = !revisions.length;
  byId("figures").tBodies[0].replaceChildren(...modes.map((mode) => {
    return tableRow(mode.name, ...[mode.unavailability, mode.failure_rate_per_year, mode.down_time_hours].map(figure));
  }));
  editor.mark();
  editor.show(FILE, text);
  remember("unsaved-component", null);
}

const mayLeave = () => !recall("unsaved-component") || confirm("Leave the component that you have edited, without saving it?");

async function showRevision({ revision, etag, revision_create_time, revision_author, ...component }) {
  const text = await (await request("POST", `/web/catalogs/${FILE}`, { components: [component] })).text();
  const { modes } = await call("GET", `${pathOf(component.id)}/figures?revision=${revision}`);
  showPanel(`${component.id}, revision ${revision}`, text, modes);
}

function listRevisions() {
  byId("revisions").replaceChildren(...revisions.map(({ revision, revision_create_time: time, revision_author: author }) => {
    return element("option", {}, [`Revision ${revision}`, time ? new Date(time).toLocaleDateString() : "built in", author].filter(Boolean).join(", "));
  }));
}

async function open(id) {
  revisions = await allPages(`${pathOf(id)}/revisions`, "components");
  listRevisions();
  await showRevision(revisions[0]);
  byId("component-title").focus();
}

const parsed = (name, bytes) => call("POST", "/web/components", { name, content: toBase64(bytes) });

async function save() {
  editor.mark();
  const { components: entries } = await parsed(FILE, new TextEncoder().encode(editor.text)).catch((error) => {
    editor.mark(error.problems);
    throw new Error(error.problems?.length ? "Nothing was saved: see the problems." : error.message);
  });
  if (entries.length !== 1) throw new Error("Edit one component here. Import takes several.");
  const [component] = entries;
  // The etag makes the gateway refuse the change if someone else has saved since this was opened.
  const stored = component.id === revisions[0]?.id
    ? await call("PUT", pathOf(component.id), { component: { ...component, etag: revisions[0].etag } })
    : await call("POST", "/v1/components", { component });
  await refreshCatalog();
  await open(stored.id);
  say(`Saved ${stored.id} as revision ${stored.revision}.`);
}

async function remove() {
  const [{ id, etag }] = revisions;
  if (!confirm(`Delete ${id}? Studies that pin one of its revisions will still run.`)) return;
  await call("DELETE", `${pathOf(id)}?etag=${encodeURIComponent(etag)}`);
  byId("component").hidden = true;
  remember("unsaved-component", null);
  await refreshCatalog();
  say(`Deleted ${id}.`);
}

async function importFile(file) {
  const { components: entries, warnings } = await parsed(file.name, new Uint8Array(await file.arrayBuffer()));
  if (await importComponents(entries, file.name, warnings)) await refreshCatalog();
}

export const show = refreshCatalog;

export async function start(section) {
  editor = await Editor.create(byId("component-editor"), {
    onEdit: (text) => remember("unsaved-component", { title: byId("component-title").textContent, text, revisions }),
  });
  const unsaved = recall("unsaved-component");
  if (unsaved) {
    revisions = unsaved.revisions;
    listRevisions();
    showPanel(unsaved.title, unsaved.text, []);
    remember("unsaved-component", unsaved);
  }
  const choosePanel = startPanels(section);
  startRecords(async (id) => {
    await refreshCatalog();
    choosePanel("catalog-components");
    if (mayLeave()) await open(id);
  });
  byId("search").oninput = drawList;
  byId("save-component").onclick = reporting(save);
  byId("delete-component").onclick = reporting(remove);
  byId("revisions").onchange = reporting((event) => mayLeave() && showRevision(revisions[event.target.selectedIndex]));
  byId("new-component").onclick = () => {
    if (!mayLeave()) return;
    revisions = [];
    showPanel("New component", NEW_COMPONENT, []);
    editor.focus();
  };
  byId("export-catalog").onclick = reporting(async () => {
    download("catalog.xlsx", await (await request("POST", "/web/catalogs/catalog.xlsx", { components })).blob());
  });
  byId("import-catalog").onchange = reporting(async ({ target }) => {
    await importFile(target.files[0]).finally(() => (target.value = ""));
  });
}
