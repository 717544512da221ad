// What the page keeps in the browser across a reload. Each tab has its own, and a new tab starts from the latest.

import { say } from "./dom.js";

const FORMAT_VERSION = 1;
const TABS_KEPT = 8;
const STORE = "values";
const USED_AT = "used-at";

const values = new Map();
let database = null;
let tab = "";
let writes = 0;

const finished = (request) => new Promise((resolve, reject) => {
  request.onsuccess = () => resolve(request.result);
  request.onerror = () => reject(request.error);
});
const keysOf = (id) => IDBKeyRange.bound([id], [id, []]);
const warn = () => say("This browser does not let the page keep your work. Download the study before you leave.", { failed: true });

export const recall = (key) => values.get(key);

// The value may hold anything that can be cloned, such as bytes and maps.
export function remember(key, value) {
  values.set(key, value);
  if (!database) return;
  const transaction = database.transaction(STORE, "readwrite");
  transaction.objectStore(STORE).put(value, [tab, key]);
  transaction.objectStore(STORE).put(Date.now(), [tab, USED_AT]);
  writes++;
  transaction.oncomplete = () => writes--;
  transaction.onabort = warn;
  transaction.commit();
}

// A tab that was duplicated comes with the id of one that is still open.
function claim(id) {
  if (!navigator.locks) return true;
  return new Promise((resolve) => {
    navigator.locks.request(`tripwise-${id}`, { signal: AbortSignal.timeout(500) }, () => new Promise(() => resolve(true)))
      .catch(() => resolve(false));
  });
}

async function tabsByRecency() {
  const store = database.transaction(STORE).objectStore(STORE);
  const stamps = (await finished(store.getAllKeys())).filter(([, key]) => key === USED_AT);
  const tabs = await Promise.all(stamps.map(async (key) => ({ id: key[0], time: await finished(store.get(key)) })));
  return tabs.sort((first, second) => second.time - first.time).map(({ id }) => id);
}

export async function restoreMemory() {
  try {
    const opening = indexedDB.open("tripwise", FORMAT_VERSION);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    database = await finished(opening);
    const tabs = await tabsByRecency();
    const earlier = sessionStorage.getItem("tab");
    const source = tabs.includes(earlier) ? earlier : tabs[0];
    tab = earlier && (await claim(earlier)) ? earlier : crypto.getRandomValues(new Uint32Array(2)).join("-");
    if (tab !== earlier) await claim(tab);
    sessionStorage.setItem("tab", tab);
    if (!source) return;
    const open = ((await navigator.locks?.query())?.held ?? []).map(({ name }) => name.replace("tripwise-", ""));
    const store = database.transaction(STORE, "readwrite").objectStore(STORE);
    const [keys, stored] = await Promise.all([store.getAllKeys(keysOf(source)), store.getAll(keysOf(source))].map(finished));
    for (const old of tabs.slice(TABS_KEPT)) if (old !== source && !open.includes(old)) store.delete(keysOf(old));
    keys.forEach(([, key], place) => (source === tab ? values.set(key, stored[place]) : remember(key, stored[place])));
  } catch {
    database = null;
    warn();
  }
}

// Whether something that was remembered has not reached the disk.
export const isUnstored = () => writes > 0 || (!database && values.has("draft"));
