// A small plan of the model's box, with north up, that shows where a section lies.

import { fill, svg } from "../dom.js";
import { cornersOf, toWorld } from "./planes.js";
import { MARK } from "./plotting.js";

export function locator(view) {
  const element = svg("svg", { class: "locator", viewBox: "-1.2 -1.2 2.4 2.4", role: "img", "aria-label": "Where the section lies. The dot is its left end." });
  const corners = cornersOf(view).filter((_, index) => index % 2);
  const [first, , opposite] = corners.map((corner) => toWorld(view, corner));
  const radius = Math.hypot(first.x - opposite.x, first.y - opposite.y) / 2;
  const onMap = (place) => {
    const { x, y } = toWorld(view, place);
    return [(x - (first.x + opposite.x) / 2) / radius, ((first.y + opposite.y) / 2 - y) / radius];
  };

  function show(plane) {
    element.toggleAttribute("hidden", !plane || plane.azimuth === null);
    if (!plane) return;
    const ends = plane.bounds.slice(0, 2).map((along) => onMap(plane.placeAt(along, 0)));
    const box = svg("polygon", { points: corners.map(onMap), fill: "#e3f1fa", stroke: "#56616c", "stroke-width": 0.05 });
    fill(element, box, svg("polyline", { points: ends, stroke: MARK, "stroke-width": 0.12 }), svg("circle", { cx: ends[0][0], cy: ends[0][1], r: 0.17, fill: MARK }));
  }

  return { element, show };
}
