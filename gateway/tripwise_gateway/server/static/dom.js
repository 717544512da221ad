// Builds the page from text nodes only, so that nothing a user wrote can become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const tableRow = (...cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export function say(text, { failed = false } = {}) {
  byId("status").textContent = text;
  byId("status").classList.toggle("failed", failed);
}

// Makes an event handler whose failure is told to the user.
export function reporting(work) {
  return async (...values) => {
    try {
      await work(...values);
    } catch (error) {
      say(error.message, { failed: true });
    }
  };
}

export function download(name, content) {
  const link = element("a", { href: URL.createObjectURL(new Blob([content])), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
