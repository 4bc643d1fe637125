// A job's tiles in plan. Each fills from its south side, as its chunks end.

import { h, quiet, svg } from "../dom.js";

const COLOURS = { computed: "#0072b2", reused: "#9fd0ee", "to do": "#ffffff", "no sample in reach": "#e6eaee" };

export function tileMap(stacks) {
  if (!stacks.length) return null;
  const corners = stacks.flatMap((stack) => stack.outline);
  const ends = (axis, pick) => corners.reduce((most, corner) => pick(most, corner[axis]), corners[0][axis]);
  const [west, east, south, north] = [ends(0, Math.min), ends(0, Math.max), ends(1, Math.min), ends(1, Math.max)];
  const scale = 100 / (Math.max(east - west, north - south) || 1);

  function shape([first, second, third, fourth], share, style) {
    const between = (from, to) => from.map((value, axis) => value + share * (to[axis] - value));
    const points = [first, second, between(second, third), between(first, fourth)];
    return svg("polygon", { points: points.map(([x, y]) => [(x - west) * scale, (north - y) * scale]).join(" "), ...style });
  }

  const edge = { fill: "none", stroke: "#aab4be", "vector-effect": "non-scaling-stroke" };
  const drawn = stacks.flatMap(({ outline, total, done, reused }) => [
    shape(outline, 1, { fill: total ? COLOURS["to do"] : COLOURS["no sample in reach"] }),
    ...(done > reused ? [shape(outline, done / total, { fill: COLOURS.computed, class: "computed" })] : []),
    ...(reused ? [shape(outline, reused / total, { fill: COLOURS.reused, class: "reused" })] : []),
    shape(outline, 1, edge),
  ]);
  const viewBox = `-1 -1 ${(east - west) * scale + 2} ${(north - south) * scale + 2}`;
  const key = Object.entries(COLOURS).map(([words, colour]) => [" ", h("span.key", {}, h("span.swatch", { style: `background: ${colour}` }), words)]);
  return [
    svg("svg", { class: "tiles", viewBox, role: "img", "aria-label": "The tiles in plan" }, ...drawn),
    quiet("The tiles in plan, north up. Each stands for all its benches, and is coloured by the shares of its chunks."),
    quiet(key),
  ];
}
