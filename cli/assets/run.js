// Stepping through the run.

const { steps, files, rules, contracts } = data.run;
const lastStep = Math.max(steps.length - 1, 0);
/** The page opens at the first contract step. */
let current = steps[0]?.folded ? 1 : 0;

/** The file on show: its lines, where each starts, and which are marked. */
const source = { file: -1, lines: [], starts: [], marked: [] };

function showSource(mark) {
  const [box, file] = [byId("source"), mark?.file ?? Math.max(source.file, 0)];
  if (file !== source.file) {
    const lines = files[file].text.trimEnd().split("\n");
    let next = 0;
    const starts = lines.map((line) => (next += line.length + 1) - line.length - 1);
    Object.assign(source, { file, lines, starts, marked: [] });
    const printed = file === 0 && data.level !== "none" ? `, simplified at ${data.level}` : "";
    byId("file").textContent = files[file].path + printed;
    box.replaceChildren(...lines.map((line, index) => codeLine(line, index)));
  }
  const { lines, starts } = source;
  for (const at of source.marked) box.children[at].replaceWith(codeLine(lines[at], at));
  const overlaps = (at) =>
    mark && starts[at] < mark.to && mark.from <= starts[at] + lines[at].length;
  source.marked = [...lines.keys()].filter(overlaps);
  for (const at of source.marked) {
    const from = Math.max(mark.from - starts[at], lines[at].search(/\S|$/));
    const line = codeLine(lines[at], at, from, mark.to - starts[at]);
    line.classList.add("here");
    box.children[at].replaceWith(line);
  }
  if (source.marked.length) reveal(box, box.children[source.marked[0]]);
}

function formula({ variable, form, parts }) {
  const right =
    parts.length === 2 ? parts.join(` ${form} `) : [form, ...parts].join(form === "!" ? "" : " ");
  return `${variable} ◂ ${right}`;
}

function reduction({ rule, redex, reduct }) {
  if (rule === "blame" || rule === "wrap") return [["", reduct]];
  return redex === reduct || reduct === "…"
    ? [["", redex]]
    : [
        ["", redex],
        ["⟶", reduct],
      ];
}

/** The heading and the body that describe an entry of the run. */
function describe(step) {
  const paragraph = (className, text) => element("p", className, ...sentence(text));
  if (!step) return [["The program is a value already"], []];
  if (step.cut) {
    const why = "The run is long, so the page leaves these out. `lcon step --limit N` shows them.";
    return [[`${count(step.cut, "step")} cut`], [paragraph("", why)]];
  }
  if (step.folded) {
    const more = step.folded > 1 ? [paragraph("quiet", `and ${figure(step.folded - 1)} more`)] : [];
    const aside = element("span", "quiet", "computation, with no contract involved");
    return [
      [count(step.folded, "plain step"), aside],
      [rewrite(reduction(step.first)), ...more],
    ];
  }
  const added = [
    ...step.roots.map(({ label, variable }) => ["+", `${label} ◂ ${variable}`]),
    ...step.added.map((constraint) => ["+", formula(constraint)]),
    ...step.changed.map((to) => [
      "~",
      `${to.variable}: subject ${to.subject}, context ${to.context}`,
    ]),
  ];
  const note = step.rule === "blame" ? data.run.verdict : step.note;
  return [
    [element("span", "rule", step.rule), element("span", "quiet", ...sentence(rules[step.rule]))],
    [...(note ? [paragraph("fate", note)] : []), rewrite([...reduction(step), ...added])],
  ];
}

const nextFailure = () => steps.findIndex((step, at) => at > current && step.note);

function go(to) {
  current = Math.min(Math.max(to, 0), lastStep);
  const step = steps[current];
  const [heading, body] = describe(step);
  byId("step").replaceChildren(element("h3", "", ...heading), element("div", "", ...body));
  const number = step?.step ?? step?.first?.step;
  const position = `${number ? `step ${figure(number)}` : "…"} of ${figure(data.run.length)}`;
  byId("position").textContent = step ? position : "no steps";
  byId("slider").value = current;
  byId("slider").setAttribute("aria-valuetext", position);
  const atEnd = current === lastStep;
  const idle = {
    first: !current,
    back: !current,
    forward: atEnd,
    last: atEnd,
    failure: nextFailure() < 0,
  };
  for (const [id, isIdle] of Object.entries(idle)) byId(id).setAttribute("aria-disabled", isIdle);
  showSource(step?.mark);
  drawGraph(byId("graph"), steps.slice(0, current + 1), contracts);
}

/** Goes to the step that a link such as `page.html#step-12` names. */
function follow() {
  const wanted = Number(location.hash.match(/^#step-(\d+)$/)?.[1] ?? NaN);
  const at = steps.findLastIndex((step) => (step.step ?? step.first?.step) <= wanted);
  go(at < 0 ? current : at);
}

const moves = {
  first: () => go(0),
  back: () => go(current - 1),
  forward: () => go(current + 1),
  last: () => go(lastStep),
  failure: () => go(Math.max(nextFailure(), current)),
};
const KEYS = { Home: "first", ArrowLeft: "back", ArrowRight: "forward", End: "last", f: "failure" };

for (const [id, move] of Object.entries(moves)) byId(id).addEventListener("click", move);
byId("slider").max = lastStep;
byId("slider").addEventListener("input", (event) => go(Number(event.target.value)));
addEventListener("hashchange", follow);
addEventListener("resize", () => go(current));
addEventListener("keydown", (event) => {
  const move = moves[KEYS[event.key]];
  const isOutOfSight = byId("run").getBoundingClientRect().bottom < 0;
  if (!move || isOutOfSight || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  move();
});

document.title = `${data.path} · lcon explain`;
byId("path").textContent = data.path;
byId("settings").textContent = `level ${data.level} · monitor ${data.monitor}`;
byId("verdict").append(...sentence(data.run.verdict));
byId("verdict").classList.add(data.run.outcome);
byId("report").hidden = !data.report;
byId("report").querySelector("pre").textContent = data.report;
follow();
