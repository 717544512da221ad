// Calls to the gateway. The token lives in this tab only, and is asked for when the gateway wants one.

export class ApiError extends Error {
  constructor(message, problems = [], warnings = []) {
    super(message);
    this.problems = problems;
    this.warnings = warnings;
  }
}

// The gateway, or something that it needs, is away. The same call may work later.
class Outage extends ApiError {
  isOutage = true;
}

// The user gave no token. The event "tripwise-token" tells when they have.
class TokenWanted extends ApiError {
  wantsToken = true;
}

const FAILURES = { 401: TokenWanted, 403: TokenWanted, 502: Outage, 503: Outage };

let asking = null;

export function askForToken(reason) {
  const dialog = document.getElementById("token-dialog");
  asking ??= new Promise((resolve) => {
    document.getElementById("token-reason").textContent = reason;
    dialog.returnValue = "";
    dialog.addEventListener("close", () => {
      const field = document.getElementById("token");
      if (dialog.returnValue) sessionStorage.setItem("token", field.value.trim());
      field.value = "";
      asking = null;
      resolve(Boolean(dialog.returnValue));
      if (dialog.returnValue) dispatchEvent(new Event("tripwise-token"));
    }, { once: true });
    dialog.showModal();
  });
  return asking;
}

export async function request(method, path, body, signal) {
  for (;;) {
    const token = sessionStorage.getItem("token");
    const headers = { "content-type": "application/json", "tripwise-refusal": "in-header" };
    if (token) headers.authorization = `Bearer ${token.replace(/[^ -~]/g, "?")}`;
    const response = await fetch(path, { method, headers, signal, body: body && JSON.stringify(body) }).catch((error) => {
      throw failureOf(error);
    });
    if (response.ok && !response.headers.has("tripwise-refusal")) return response;
    const status = await response.json().catch(() => ({ message: response.statusText }));
    const reasons = {
      401: token ? "The gateway does not know that token." : "This gateway needs a token.",
      403: "This needs a writer's token.",
    };
    // Another call may have asked for a token while this one was on its way.
    if (response.status in reasons && token !== sessionStorage.getItem("token")) continue;
    if (!(response.status in reasons && (await askForToken(reasons[response.status])))) {
      const Failure = FAILURES[response.status] ?? ApiError;
      throw new Failure(status.message, problemsOf(status), detailsOf(status, "InputWarnings")[0]?.warnings);
    }
  }
}

const detailsOf = (status, type) => (status.details ?? []).filter((detail) => detail["@type"].endsWith(`.${type}`));

// Every problem is a violation, and those that have a place in a file are also findings, in the same order.
function problemsOf(status) {
  const located = detailsOf(status, "Finding");
  return (detailsOf(status, "BadRequest")[0]?.field_violations ?? []).map(({ field, description }) => {
    return located[0]?.field === field && located[0].message === description ? located.shift() : { field, message: description };
  });
}

export async function call(method, path, body, signal) {
  return (await request(method, path, body, signal)).json().catch((error) => {
    throw failureOf(error);
  });
}

function failureOf(error) {
  return error.name === "AbortError" ? new ApiError("Stopped.") : new Outage("The gateway does not answer.");
}

export async function allPages(path, field, maxItems = Infinity) {
  const items = [];
  let token = "";
  do {
    const page = await call("GET", `${path}${path.includes("?") ? "&" : "?"}page_token=${encodeURIComponent(token)}`);
    items.push(...page[field]);
    token = page.next_page_token;
  } while (token && items.length <= maxItems);
  return items;
}

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export const newRequestId = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

export function toBase64(bytes) {
  let text = "";
  for (let start = 0; start < bytes.length; start += 8192) text += String.fromCharCode(...bytes.subarray(start, start + 8192));
  return btoa(text);
}

export function fromBase64(text) {
  return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}
