// A text area with numbered lines, which shows each problem at its line.

import { fill, h } from "./dom.js";

export function editor(text, isReadOnly, changed) {
  const area = h("textarea", { value: text, spellcheck: false, readOnly: isReadOnly, "aria-label": "Project file" });
  const lines = h("div.lines", { "aria-hidden": "true" });

  /** Each problem has a `line` and a `message`. */
  function mark(problems) {
    const drawn = area.value.split("\n").map((line, index) => {
      const own = problems.filter((each) => each.line === index + 1);
      if (!own.length) return h("div", {}, line);
      return h("div.faulty", {}, line, h("span.callout", {}, own[0].message + (own[1] ? ` (and ${own.length - 1} more)` : "")));
    });
    fill(lines, drawn);
  }

  function goTo(line) {
    const start = area.value.split("\n", line - 1).reduce((sum, each) => sum + each.length + 1, 0);
    area.focus({ preventScroll: true });
    area.setSelectionRange(start, start);
    lines.children[line - 1]?.scrollIntoView({ block: "center" });
  }

  const linkTo = (line, title) => h("a", { href: "#", onclick: (event) => (event.preventDefault(), goTo(line)) }, title);
  const replace = (value) => ((area.value = value), area.oninput());
  area.oninput = () => {
    mark([]);
    changed(area.value);
  };
  mark([]);
  return { element: h("div.editor", {}, lines, area), mark, linkTo, replace };
}
