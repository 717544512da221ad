// Makes a change again on a study that has changed since, where only the study before and after it are known.

const isSame = (first, second) => JSON.stringify(first) === JSON.stringify(second);
const isCollection = (value) => typeof value === "object" && value !== null;

// Alters `target` where `after` differs from `before`. Throws if it has no place for the difference.
export function merge(target, before, after) {
  for (const key of new Set([...Object.keys(before), ...Object.keys(after)])) {
    const [own, was, now] = [target, before, after].map((holder) => (Object.hasOwn(holder, key) ? holder[key] : undefined));
    if (isSame(was, now)) continue;
    if (![was, now].some(isCollection) || isSame(own, was) || isSame(own, now)) {
      if (now === undefined) delete target[key];
      else Object.defineProperty(target, key, { value: structuredClone(now), enumerable: true, writable: true, configurable: true });
    } else if ([own, was, now].every(isCollection) && own.name === was.name && areInStep(own, was, now)) {
      merge(own, was, now);
    } else {
      throw new Error("The change rested on something that has changed.");
    }
  }
}

// Items are matched by their places, so no list may have grown or shrunk.
function areInStep(...lists) {
  if (!lists.some(Array.isArray)) return true;
  return lists.every((list) => Array.isArray(list) && list.length === lists[0].length && list.every(isCollection));
}
