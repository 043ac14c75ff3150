// The constraint tree: rebuilt from the steps so far, laid out with its roots on the left, or
// on a narrow screen as an outline.

const SIZE = {
  variable: { height: 42 },
  link: { height: 28 },
  check: { height: 22 },
  aside: { height: 18 },
};
const GAP = { x: 22, y: 8 };
/** In an outline, how far a node stands in from its parent. */
const INDENT = 20;
const NARROW = 700;
/** The width of a character, and the most of them on a line of a node. */
const CHARACTER = 7.25;
const LONGEST = 40;
/** How many settled siblings are drawn before the older ones fold. */
const KEPT = 3;
const ROLES = {
  "->": ["arguments", "result"],
  "&": ["left side", "right side"],
  "|": ["left side", "right side"],
  "!": ["inverted"],
  lend: ["lent to a predicate"],
};

/** The trees after some steps. Nodes that the last step touched are `active`. */
function forest(steps, contracts) {
  const variables = new Map();
  const variable = (name) => {
    if (!variables.has(name)) {
      const contract = contracts[name] ?? "";
      const truths = { subject: true, context: true };
      variables.set(name, { kind: "variable", name, contract, role: "", children: [], ...truths });
    }
    return variables.get(name);
  };
  steps.forEach((step, at) => {
    const active = at === steps.length - 1;
    for (const root of step.roots ?? []) {
      Object.assign(variable(root.variable), { role: `root of ${root.label}`, active });
    }
    for (const added of step.added ?? []) {
      const parent = variable(added.variable);
      parent.children.push({ ...constraint(added, step, variable, parent), active });
    }
    for (const { variable: name, subject, context } of step.changed ?? []) {
      Object.assign(variable(name), { subject, context, moving: active });
    }
    if (active && step.rule && !step.added.length) {
      const name = step.reduct.match(/.*@(ι\d+)/)?.[1];
      if (name) variable(name).active = true;
    }
  });
  return [...variables.values()].filter((node) => !node.isPart);
}

function constraint({ form, parts }, step, variable, parent) {
  if (parts.length) {
    const children = parts.map((name, at) => {
      const part = Object.assign(variable(name), { role: ROLES[form][at], isPart: true });
      part.contract ||= form === "lend" ? parent.contract : "";
      return part;
    });
    return { kind: "link", form, children };
  }
  const holds = form === "true";
  const text = step.checked?.join(holds ? " is " : " is not ") ?? "wrong number of arguments";
  return { kind: "check", holds, text: `${holds ? "✓" : "✗"} ${text}`, children: [] };
}

/** The truths of a node. Those of a constraint follow from its parts. */
function truths(node) {
  if (node.kind === "variable") return node;
  if (node.kind !== "link") return { subject: node.holds ?? true, context: true };
  const [a, b] = node.children;
  const [subject, context] = {
    "->": () => [a.context && (!a.subject || b.subject), a.subject && b.context],
    "&": () => [a.subject && b.subject, a.context || b.context],
    "|": () => [a.subject || b.subject, a.context && b.context],
    "!": () => [a.context, a.subject],
    lend: () => [a.subject, a.context],
  }[node.form]();
  return { subject, context };
}

const isFalse = (node) => !(truths(node).subject && truths(node).context);
const isBusy = (node) => node.active || node.moving || isFalse(node);
const holdsActive = (node) => node.active || node.children.some(holdsActive);

/** Siblings, with the older of the settled ones replaced by a line that counts them. */
function folded(nodes, noun) {
  const settled = nodes.filter((node) => !isBusy(node) && !holdsActive(node));
  const hidden = new Set(settled.slice(0, -KEPT));
  if (hidden.size < 2) return nodes;
  const aside = { kind: "aside", text: `${hidden.size} more ${noun}, all true`, children: [] };
  return [aside, ...nodes.filter((node) => !hidden.has(node))];
}

const clip = (text, most) => {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : text;
};

function widthOf(node) {
  const characters = (text) => clip(text, LONGEST).length * CHARACTER;
  if (node.kind === "link") return Math.max(SIZE.link.height, characters(node.form) + 12);
  if (node.kind !== "variable") return characters(node.text) + 18;
  const widest = Math.max(characters(node.contract), characters(`${node.name} ${node.role}`));
  return Math.max(widest + 46, 160);
}

/** Gives each node its size and the height of its subtree. */
function measure(node) {
  node.children = folded(node.children, "constraints");
  node.height = SIZE[node.kind].height;
  node.width = widthOf(node);
  node.below = node.children.reduce((sum, child) => sum + measure(child), 0);
  return (node.room = Math.max(node.height + GAP.y, node.below));
}

/** Places a subtree whose room starts at `top`, and gives its right edge. */
function place(node, x, top) {
  let [y, right] = [top + (node.room - node.below) / 2, x + node.width];
  for (const child of node.children) {
    right = Math.max(right, place(child, x + node.width + GAP.x, y));
    y += child.room;
  }
  const [first, last] = [node.children[0], node.children.at(-1)];
  const middle = first ? (first.y + last.y) / 2 : top + node.room / 2;
  const half = (node.height + GAP.y) / 2;
  Object.assign(node, { x, y: Math.min(Math.max(middle, top + half), top + node.room - half) });
  return right;
}

/** Places a subtree as an outline, one node a row, and gives its right edge. */
function placeRows(node, x, top) {
  Object.assign(node, { x, y: top + node.height / 2, room: node.height + GAP.y, isRow: true });
  let right = x + node.width;
  for (const child of node.children) {
    right = Math.max(right, placeRows(child, x + INDENT, top + node.room));
    node.room += child.room;
  }
  return right;
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const label = (x, y, className, text) => shape("text", { x, y, class: className }, text);

function badge(letter, holds, x, y) {
  return shape(
    "g",
    { class: holds ? "badge" : "badge false" },
    shape("rect", { x, y: y - 8, width: 26, height: 16, rx: 3 }),
    label(x + 13, y, "centred", letter + (holds ? "✓" : "✗")),
  );
}

/** What is written on a node, around its left middle. */
function face(node) {
  switch (node.kind) {
    case "variable":
      return [
        shape(
          "title",
          {},
          `${node.name}, ${node.role}: ${node.contract}\n` +
            `subject ${node.subject}, context ${node.context}`,
        ),
        label(9, -9, "strong", node.name),
        label(15 + node.name.length * CHARACTER, -9, "quiet", clip(node.role, LONGEST - 8)),
        label(9, 9, "", clip(node.contract, LONGEST)),
        badge("S", node.subject, node.width - 30, -9),
        badge("C", node.context, node.width - 30, 9),
      ];
    case "link":
      return [label(node.width / 2, 0, "centred strong", node.form)];
    case "check":
      return [shape("title", {}, node.text), label(9, 0, "", clip(node.text, LONGEST))];
    default:
      return [label(4, 0, "quiet", node.text)];
  }
}

function drawNode(node) {
  const absorbs = node.kind === "link" && !isFalse(node) && node.children.some(isFalse);
  const states = { false: isFalse(node), passed: node.holds, absorbs, active: node.active };
  const outline = (className, pad) =>
    shape("rect", {
      class: className,
      x: -pad,
      y: -node.height / 2 - pad,
      width: node.width + 2 * pad,
      height: node.height + 2 * pad,
      rx: (node.kind === "variable" ? 6 : node.height / 2) + pad,
    });
  const beside = node.isRow ? [node.width + 30, 0] : [node.width / 2 - 3, 23];
  const classes = [node.kind, ...Object.keys(states).filter((state) => states[state])];
  return shape(
    "g",
    { class: classes.join(" "), transform: `translate(${node.x} ${node.y})` },
    ...(node.active ? [outline("halo", 4)] : []),
    ...(node.kind === "aside" ? [] : [outline("box", 0)]),
    ...face(node),
    ...(absorbs ? [label(...beside, "centred quiet", "absorbs")] : []),
  );
}

function drawEdge(parent, child) {
  const [start, bend] = [parent.x + parent.width, child.x - GAP.x / 2];
  const curve = `M${start} ${parent.y}C${bend} ${parent.y} ${bend} ${child.y} ${child.x} ${child.y}`;
  const elbow = `M${parent.x + INDENT / 2} ${parent.y}V${child.y}H${child.x}`;
  const carries = child.active || child.children.some((part) => part.moving);
  const moving = child.moving || (parent.moving && carries);
  return shape("path", {
    class: `edge${isFalse(child) ? " false" : ""}${moving ? " moving" : ""}`,
    d: parent.isRow ? elbow : curve,
  });
}

/** Draws the constraints after some steps into a box. */
function drawGraph(box, steps, contracts) {
  const roots = folded(forest(steps, contracts), "roots");
  if (!roots.length)
    return box.replaceChildren(element("p", "quiet", "No contract is asserted yet."));
  const MARGIN = 6;
  const arrange = box.clientWidth < NARROW ? placeRows : place;
  let [width, height] = [0, MARGIN];
  for (const root of roots) {
    measure(root);
    width = Math.max(width, arrange(root, MARGIN, height) + MARGIN);
    height += root.room + GAP.y;
  }
  const all = (node) => [node, ...node.children.flatMap(all)];
  const nodes = roots.flatMap(all);
  const edges = nodes.flatMap((node) => node.children.map((child) => drawEdge(node, child)));
  edges.sort((a, b) => a.matches(".false") - b.matches(".false"));
  const svg = shape("svg", { viewBox: `0 0 ${width} ${height}` }, ...edges, ...nodes.map(drawNode));
  // It shrinks a little to fit, and scrolls beyond that.
  svg.style.width = `clamp(${0.8 * width}px, 100%, ${width}px)`;
  box.replaceChildren(svg);
  const current = svg.querySelector(".active") ?? svg.querySelector(".variable.false");
  if (current) reveal(box, current);
}
