// The model's wireframes: outlines in a slice, and surfaces in 3D.

import { plain } from "../words.js";
import { escaped } from "./plotting.js";

/** Over blocks a surface is grey, as its own colour would change the grades that are seen through it. */
const SEEN_THROUGH = { color: "#8a949e", opacity: 0.2, hoverinfo: "skip" };

export const LEGEND = { orientation: "h", x: 0, y: 1, yanchor: "bottom", uirevision: "kept" };

/** Each lies on a white band, or it would be lost among blocks of its own colour. */
export function outlineTraces(wireframes) {
  const cut = (wireframes ?? []).filter(({ places }) => places[0].length);
  const line = ({ name, number, places: [x, y] }, part, style) => ({ x, y, uid: `${part}${number}`, mode: "lines", legendgroup: name, hoverinfo: "skip", ...style });
  const widthOf = ({ kind }) => (kind === "contacts" ? 1 : 2);
  const bands = cut.map((each) => line(each, "band", { name: "band", line: { color: "#fff", width: 2 * widthOf(each) } }));
  return [...bands, ...cut.map((each) => line(each, "outline", { name: escaped(each.name), meta: "wireframe", line: { color: each.colour, width: widthOf(each) } }))];
}

/** Without an id of its own, a surface would take over the colours of the trace that had its place. */
export function surfaceTraces(wireframes, hasBlocks) {
  const lighting = { ambient: 0.55, diffuse: 0.7, specular: 0, fresnel: 0, facenormalsepsilon: 0 };
  const style = { type: "mesh3d", meta: "wireframe", flatshading: true, lighting, opacity: 1, hoverinfo: "name", ...(hasBlocks && SEEN_THROUGH) };
  return (wireframes ?? []).map(({ name, number, colour, places: [x, y, z], corners: [i, j, k] }) => ({ color: colour, ...style, uid: `wireframe${number}`, name: escaped(name), x, y, z, i, j, k }));
}

/** Only the wireframes are named in the legend, where a click hides one. */
export const withLegend = (traces) => traces.map((trace) => ({ uid: trace.name, ...trace, showlegend: trace.meta === "wireframe" }));

export function surfaceCaption(wireframes) {
  const sum = (size) => (wireframes ?? []).reduce((total, each) => total + size(each), 0);
  const [all, drawn] = [sum((each) => each.triangles), sum((each) => each.corners[0].length)];
  return drawn < all && `The wireframes' ${plain(all)} triangles are drawn as ${plain(drawn)}, so small parts may be missed.`;
}
