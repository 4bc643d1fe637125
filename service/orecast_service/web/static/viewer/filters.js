// The filters by domain, class and shape. The plot and the totals both follow them.

import { field, h, select, tick } from "../dom.js";
import { switchOf } from "./inputs.js";

const titled = (word) => word[0].toUpperCase() + word.slice(1);
const listed = (words) => new Intl.ListFormat("en-GB").format(words);

export function filterControls(view, change) {
  const domain = select([["", "All"], ...view.domains.map((name) => [name, name])], { onchange: () => change({ domain: domain.value || null }) });
  const sides = [[null, 0], ...view.shapes.flatMap((name) => [[name, 0], [name, 1]])];
  const titles = sides.map(([name, isOutside], index) => [index, name === null ? "Anywhere" : `${isOutside ? "Outside" : "Inside"} ${name}`]);
  const shape = select(titles, { onchange: () => change({ shape: sides[shape.value][0], outside: sides[shape.value][1] }) });
  const classes = view.classes.map(() => h("input", { onchange: chooseClasses }));
  const unmined = switchOf("unmined", change);

  function chooseClasses() {
    const chosen = view.classes.filter((_, index) => classes[index].checked);
    change({ classes: chosen.length < classes.length ? chosen : null });
  }

  function show(state) {
    [domain.value, unmined.checked] = [state.domain ?? "", state.unmined];
    shape.value = Math.max(sides.findIndex(([name, isOutside]) => name === state.shape && isOutside === state.outside), 0);
    view.classes.forEach((word, index) => (classes[index].checked = state.classes?.includes(word) ?? true));
  }

  const element = [
    view.domains.length > 1 && field("Domain", domain),
    view.shapes.length > 0 && field("Shape", shape),
    classes.length > 0 && h("fieldset", {}, h("legend", {}, "Classes"), view.classes.map((word, index) => tick(titled(word), classes[index]))),
    view.has_mined && tick("Leave out mined", unmined),
  ];
  return { element, show };
}

export const isFiltered = ({ domain, classes, shape, unmined }) => domain !== null || classes !== null || shape !== null || unmined === 1;

/** The ground that the filters take, in words. */
export function groundText(view, { domain, classes, shape, outside, unmined }) {
  const chosen = classes?.length ? listed(classes.map(titled)) : "no class";
  return [
    view.domains.length > 1 && `in ${domain ?? "any domain"}`,
    view.classes.length > 0 && (classes ? chosen : "of any class"),
    shape !== null && `${outside ? "outside" : "inside"} ${shape}`,
    view.has_mined && (unmined ? "not mined" : "mined or not"),
  ].filter(Boolean);
}
