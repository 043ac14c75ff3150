// Uses the page as a reader would, and leaves what it saw as JSON in place of the body.
{
  const one = (selector) => document.querySelector(selector);
  const texts = (selector) => [...document.querySelectorAll(selector)].map((it) => it.textContent);
  const press = (key) => dispatchEvent(new KeyboardEvent("keydown", { key }));
  const slide = (to) => {
    one("#slider").value = to;
    one("#slider").dispatchEvent(new Event("input"));
  };
  const look = () => ({
    position: one("#position").textContent,
    rule: one("#step .rule")?.textContent,
    marked: texts("#source mark").join("\n"),
    broken: texts("#graph .variable.false > .strong"),
    absorbs: texts("#graph .absorbs > .strong"),
  });
  const moves = {
    start: () => {},
    forward: () => one("#forward").click(),
    right: () => press("ArrowRight"),
    back: () => one("#back").click(),
    left: () => press("ArrowLeft"),
    slide: () => slide(5),
    failure: () => one("#failure").click(),
    end: () => press("End"),
    home: () => press("Home"),
  };
  const seen = { errors: [] };
  addEventListener("error", (event) => seen.errors.push(event.message));
  for (const [name, move] of Object.entries(moves)) {
    move();
    seen[name] = look();
  }
  seen.overflow = 0;
  for (let at = 0; at <= one("#slider").max; at++) {
    slide(at);
    const root = document.documentElement;
    seen.overflow = Math.max(seen.overflow, root.scrollWidth - root.clientWidth);
  }
  Object.assign(seen, {
    verdict: one("#verdict").textContent,
    source: texts("#source .line"),
    monitors: texts("#monitors:not([hidden]) .verdict"),
    levels: texts("#levels h3 .end"),
    firings: texts("#levels .rule"),
    chart: texts("#chart .bars > :nth-child(3n)"),
    foreign: document.querySelectorAll("img, script:not([id]):not(:nth-last-of-type(-n + 2))")
      .length,
    paper: getComputedStyle(document.body).backgroundColor,
  });
  document.body.textContent = `SEEN${encodeURIComponent(JSON.stringify(seen))}`;
}
