// The monitors, the levels and the chart.

const { levels, chart, monitors } = data.compare;

const MONITORS = {
  lax: "A predicate sees values without their monitors, so what it does with them goes unchecked.",
  picky: "A predicate sees the monitors. If it misuses a value, the program takes the blame.",
  indy: "As picky, but a predicate that misuses a value is itself blamed, as the contract.",
};
const PROMISES = {
  none: "every check, as written",
  baseline: "the same outcome, blame included",
  subset: "a failure may come earlier, never later",
  full: "as subset, less what analysis proves",
  success: "checks leave their branches, so a sound run may be blamed",
};

const levelName = ({ name }) => (name === "none" ? "original" : name);

function monitorCard({ name, ending }) {
  const stepped = name === data.monitor ? [element("span", "quiet", "the run above")] : [];
  return element(
    "div",
    "panel",
    element("h3", "", name, ...stepped),
    element("p", "", MONITORS[name]),
    element("p", `verdict ${ending.kind}`, ending.text),
  );
}

function firingList({ firings, fired }) {
  const items = firings.map(({ rule, place, before, after }) =>
    element(
      "li",
      "",
      element("span", "rule", rule),
      " ",
      element("span", "quiet", place),
      rewrite([
        ["", before],
        ["⟶", after],
      ]),
    ),
  );
  if (fired > firings.length) {
    const more = `and ${figure(fired - firings.length)} more; \`lcon simplify --explain\` lists all`;
    items.push(element("li", "quiet", ...sentence(more)));
  }
  const summary = element("summary", "", `${count(fired, "rule")} fired`);
  const list = element("details", "", summary, element("ol", "", ...items));
  list.open = true;
  return list;
}

function levelCard(level) {
  const original = new Set(levels[0].program.split("\n"));
  const lines = level.program
    .trimEnd()
    .split("\n")
    .map((text, index) => {
      const line = codeLine(text, index);
      line.classList.toggle("new", !original.has(text));
      return line;
    });
  const isOriginal = level === levels[0];
  const differs = level.ending.text !== levels[0].ending.text || level.ending.kind === "limit";
  return element(
    "div",
    "panel",
    element(
      "h3",
      "",
      levelName(level),
      element("span", "quiet", PROMISES[level.name]),
      element("span", "end", count(level.checks, "check")),
    ),
    element("div", "code", ...lines),
    ...(isOriginal || differs
      ? [element("p", "", "Ends in ", element("code", "", level.ending.text))]
      : []),
    ...level.notes.map((note) => element("p", "quiet", note)),
    ...(level.fired ? [firingList(level)] : []),
    ...(isOriginal ? [byId("notation").content] : []),
  );
}

function chartCard({ label, place, checks }, most) {
  const cells = levels.flatMap((level, at) => {
    const bar = element("span", "bar");
    bar.style.width = checks[at] ? `max(2px, ${(100 * checks[at]) / most}%)` : 0;
    return [element("span", "", levelName(level)), bar, element("span", "", figure(checks[at]))];
  });
  return element(
    "div",
    "panel",
    element("h3", "", element("code", "", label), element("span", "quiet", place)),
    element("div", "bars", ...cells),
  );
}

byId("monitors").hidden = byId("monitors-link").hidden = !monitors.length;
byId("verdicts").append(...monitors.map(monitorCard));
byId("levels").append(...levels.map(levelCard));
const mostChecks = Math.max(...chart.rows.flatMap((row) => row.checks));
byId("chart").append(...chart.rows.map((row) => chartCard(row, mostChecks)));
if (!chart.rows.length) byId("chart").append(element("p", "quiet", "The run makes no checks."));
if (chart.more)
  byId("chart").append(element("p", "quiet", `and ${count(chart.more, "cheaper contract")}`));
