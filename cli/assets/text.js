// Elements, sentences and highlighted code. All text goes in as text nodes, never as markup.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

const figure = (number) => number.toLocaleString("en-US");
const count = (number, noun) => `${figure(number)} ${noun}${number === 1 ? "" : "s"}`;

/** A sentence whose `quoted` parts are code. */
function sentence(text) {
  const parts = text.split(/`((?:"(?:[^"\\]|\\.)*"|[^`"])*)`/);
  return parts.map((part, at) => (at % 2 ? element("code", "", part) : part));
}

const KEYWORDS =
  "as assume blame contract else export flat fun if import is let match meets " +
  "opaque then type";
const TOKEN = new RegExp(
  [
    "(?<comment>#.*)",
    String.raw`(?<literal>"(?:[^"\\]|\\.)*"|\b\d[\d.]*|\b(?:true|false|null)\b)`,
    String.raw`(?<keyword>\b(?:${KEYWORDS.replaceAll(" ", "|")})\b)`,
    String.raw`(?<name>\b[A-Z]\w*)`,
    String.raw`(?<at>@?ι\d+|@)`,
  ].join("|"),
  "g",
);

/** Highlighted code, with the characters in [from, to) marked. */
function highlight(text, from = 0, to = 0) {
  const [before, marked, after] = [[], [], []];
  const add = (start, end, kind) => {
    for (const [part, low, high] of [
      [before, 0, from],
      [marked, from, to],
      [after, to, end],
    ]) {
      const piece = text.slice(Math.max(start, low), Math.min(end, high));
      if (piece) part.push(kind ? element("span", kind, piece) : piece);
    }
  };
  let done = 0;
  for (const token of text.matchAll(TOKEN)) {
    add(done, token.index);
    done = token.index + token[0].length;
    add(
      token.index,
      done,
      Object.keys(token.groups).find((kind) => token.groups[kind]),
    );
  }
  add(done, text.length);
  const mark = marked.length ? [element("mark", "", ...marked)] : [];
  return element("span", "", ...before, ...mark, ...after);
}

function codeLine(text, index, from, to) {
  const line = element("div", "line", highlight(text, from, to));
  line.dataset.number = index + 1;
  return line;
}

/** Lines of code, each after a sign. */
function rewrite(rows) {
  const cells = rows.flatMap(([sign, text]) => [element("span", "", sign), highlight(text)]);
  return element("div", "rewrite", ...cells);
}

/** Scrolls a box, and only it, so that an element inside is in view. */
function reveal(box, inner) {
  const [outer, wanted] = [box.getBoundingClientRect(), inner.getBoundingClientRect()];
  const shift = (start, end) => {
    const margin = 24;
    if (wanted[start] < outer[start] + margin) return wanted[start] - outer[start] - margin;
    return Math.max(0, wanted[end] - outer[end] + margin);
  };
  box.scrollBy(shift("left", "right"), shift("top", "bottom"));
}
