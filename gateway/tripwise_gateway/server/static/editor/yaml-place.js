// Where a place in a YAML text stands among its keys. The text is being typed, so it need not be well formed.

const TOKEN = /\s+#.*|^#.*|"(?:[^"\\]|\\.)*"?|'[^']*'?|[{}[\],]|:(?=\s|$)|-(?=\s)|[^\s{}[\],:](?:[^{}[\],:#]|:(?=\S)|(?<=\S)#)*?(?=\s*(?:[{}[\],]|:(?:\s|$)|$)|\s#)/g;

// The step into a list's item.
export const ITEM = Symbol("item");

// For the end of `lines`: the `path` of keys and items that leads to the collection around it, the keys that this has
// `before` it, and the `key` whose value is being written, if any. Null in a comment or in text of several lines.
export function placeAtEnd(lines) {
  let levels = [];
  let textColumn = Infinity;
  for (const [row, line] of lines.entries()) {
    const isLast = row === lines.length - 1;
    const indent = line.search(/\S|$/);
    if (indent > textColumn || (!isLast && /^\s*(#|$)/.test(line))) {
      if (isLast) return null;
      continue;
    }
    textColumn = Infinity;
    if (!levels.at(-1)?.isFlow) levels = startLine(levels, indent, /^\s*- /.test(line));
    let word = "";
    for (const { 0: token, index } of line.matchAll(TOKEN)) {
      const level = levels.at(-1);
      if (token.trimStart().startsWith("#")) {
        if (isLast) return null;
      } else if (token === "-" && !level.isFlow) {
        level.key = ITEM;
        levels.push({ column: index + 2, keys: [] });
      } else if (token === ":") {
        level.key = word.replace(/^(["'])(.*)\1$/, "$2");
        level.keys.push(level.key);
      } else if (token === "{" || token === "[") {
        levels.push({ isFlow: true, isList: token === "[", key: token === "[" ? ITEM : undefined, keys: [] });
      } else if (level.isFlow && (token === "}" || token === "]")) {
        levels.pop();
      } else if (level.isFlow && token === ",") {
        level.key = level.isList ? ITEM : undefined;
      } else if (!level.isFlow && /^[|>][+-]?$/.test(token)) {
        textColumn = level.column;
      } else {
        word = token;
      }
    }
  }
  const { key, keys } = levels.at(-1);
  return { path: levels.slice(0, -1).map((level) => level.key).filter((step) => step !== undefined), key, before: keys };
}

// A list's dashes may stand under its key, with no indent.
function startLine(levels, indent, isItem) {
  const outer = levels.filter(({ column, isItems }) => column < indent || (column === indent && (isItem || !isItems)));
  const level = outer.at(-1);
  if (level?.column !== indent || (isItem && !level.isItems)) return [...outer, { column: indent, isItems: isItem, keys: [] }];
  level.key = undefined;
  return outer;
}
