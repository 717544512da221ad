// Adds components to the catalog, once the user has seen what that would change.

import { call } from "../api.js";
import { say } from "../dom.js";

// False if the user declines.
export async function importComponents(components, origin, warnings = []) {
  const { changes } = await call("POST", "/v1/components:import", { components, validate_only: true });
  const idsOf = (action) => changes.filter((change) => change.action === `ACTION_${action}`).map(({ id }) => id);
  const changed = idsOf("UPDATED");
  const summary = `${idsOf("CREATED").length} new, ${changed.length} changed and ${idsOf("UNCHANGED").length} unchanged`;
  const replaced = changed.length ? [`Studies that use these get the new figures: ${changed.slice(0, 20).join(", ")}.`] : [];
  if (!confirm([...warnings, ...replaced, `Import ${origin}: ${summary}?`].join("\n"))) return false;
  await call("POST", "/v1/components:import", { components });
  say(`Imported ${summary}.`);
  return true;
}
