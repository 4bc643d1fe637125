// The blocks above a cut-off in three dimensions, true to scale.

import { plain } from "../words.js";
import { axisNames } from "./planes.js";
import { colourAxis, FONT, holeTexts, MARK, roundNumbers, valueText, viewerConfig, withGaps } from "./plotting.js";
import { LEGEND, surfaceCaption, surfaceTraces, withLegend } from "./wireframes.js";

const SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]];

/** Gives a function from a point of the plot to the place of its block, if it is on one. */
export async function drawSolid(plot, view, { blocks: solid, holes, column, range, wireframes, withBlocks, picked, camera: chosen }) {
  const { mesh, owners } = meshOf(solid, column);
  // WebGL counts in single precision, which is too coarse for a northing. So all is drawn from the model's corner.
  const extents = view.count.map((cells, axis) => cells * view.step[axis]);
  const names = axisNames(view);
  const axis = (own) => ({ title: { text: `${names[own]} (${view.unit})` }, range: [0, extents[own]], showspikes: false, ...ticks(view.low[own], extents[own], Math.max(...extents)) });
  const [x, y, z] = extents.map((extent) => (1.5 * extent) / Math.max(...extents));
  const far = (Math.hypot(x, y, z) / 2.1) * Math.max(1, plot.clientHeight / plot.clientWidth) ** 0.5 * (plot.clientWidth < 600 ? 1.3 : 1);
  const pose = chosen ?? [0.9 * far, -1.9 * far, 0.8 * far, 0, 0, -0.25];
  const [eye, center] = [0, 3].map((first) => ({ x: pose[first], y: pose[first + 1], z: pose[first + 2] }));
  const scene = { xaxis: axis(0), yaxis: axis(1), zaxis: axis(2), aspectmode: "manual", aspectratio: { x, y, z }, camera: { eye, center }, dragmode: "turntable" };
  const layout = { font: FONT, margin: { l: 0, r: 0, t: 28, b: 0 }, scene, coloraxis: colourAxis(column, range, plot), showlegend: Boolean(wireframes), legend: LEGEND };
  const hasBlocks = withBlocks && owners.length > 0;
  const data = [...(hasBlocks ? [mesh] : []), ...surfaceTraces(wireframes, hasBlocks), holeTrace(holes, column, view.low), ...pickedTraces(view, picked)];
  await Plotly.react(plot, withLegend(data), layout, viewerConfig(["tableRotation", "pan3d"]));
  return ({ data, pointNumber }) => data.uid === "blocks" && cellOf(solid, owners[pointNumber >> 2]).map((cell, own) => solid.first[own] + cell * solid.step[own]);
}

function cellOf({ cells, count: [, across, up] }, index) {
  return [Math.floor(cells[index] / (across * up)), Math.floor(cells[index] / up) % across, cells[index] % up];
}

/** Each open face has four vertices of its own, so that it has one colour. */
function meshOf(solid, column) {
  const [places, corners, intensity, text, owners] = [[[], [], []], [[], [], []], [], [], []];
  solid.faces.forEach((faces, index) => {
    const [cell, words] = [cellOf(solid, index), valueText(column, solid.values[index])];
    for (let bit = 0; bit < 6; bit++) {
      if (!(faces & (1 << bit))) continue;
      const [normal, first] = [bit >> 1, intensity.length];
      for (const sides of SQUARE) {
        [bit & 1, ...sides].forEach((side, turn) => {
          const axis = (normal + turn) % 3;
          places[axis].push((cell[axis] + side) * solid.step[axis]);
        });
        intensity.push(solid.values[index]);
        text.push(words);
      }
      [[0, 0], [1, 2], [2, 3]].forEach(([one, other], corner) => corners[corner].push(first + one, first + other));
      owners.push(index);
    }
  });
  const [[x, y, z], [i, j, k]] = [places, corners];
  const lighting = { ambient: 0.72, diffuse: 0.45, specular: 0, fresnel: 0, facenormalsepsilon: 0 };
  const mesh = { type: "mesh3d", uid: "blocks", name: "blocks", x, y, z, i, j, k, intensity, text, coloraxis: "coloraxis", flatshading: true, lighting, hoverinfo: "text" };
  return { mesh, owners };
}

function holeTrace(holes, column, corner) {
  if (!holes) return { type: "scatter3d", uid: "holes", x: [], y: [], z: [] };
  const isPoints = new Set(holes.runs).size === holes.runs.length;
  const [x, y, z] = holes.places.map((values, axis) => withGaps(values.map((value) => value - corner[axis]), holes.runs));
  const style = isPoints ? { mode: "markers", marker: { color: "#56616c", size: 1, opacity: 0.4 } } : { mode: "lines", line: { color: "#111", width: 1.5 } };
  return { type: "scatter3d", uid: "holes", name: "holes", x, y, z, ...style, text: withGaps(holeTexts(holes, column), holes.runs), hoverinfo: "text" };
}

/** A mast stands on the block, which may lie deep in the body. */
function pickedTraces(view, picked) {
  if (!picked) return [];
  const { centre, edges, samples } = picked;
  const corner = (sides) => centre.map((each, axis) => each + (sides[axis] - 0.5) * 1.04 * (edges[axis] ?? view.step[axis]));
  const box = [0, 1, 2].flatMap((along) => SQUARE.map((sides) => [0, 1].map((end) => corner(sides.toSpliced(along, 0, end)))));
  const mast = [centre, centre.with(2, view.low[2] + view.count[2] * view.step[2])];
  const trace = (name, lines, width) => {
    const [x, y, z] = view.low.map((low, axis) => lines.flatMap((ends) => [...ends.map((end) => end[axis] - low), null]));
    return { type: "scatter3d", uid: name, name, x, y, z, mode: "lines", line: { color: MARK, width }, hoverinfo: "skip" };
  };
  return [trace("used", samples.map((sample) => [centre, sample]), 2), trace("picked", [...box, mast], 7)];
}

function ticks(low, extent, longest) {
  const values = roundNumbers(low, low + extent, Math.max((6 * extent) / longest, 2.5));
  return { tickvals: values.map((value) => value - low), ticktext: values.map(plain) };
}

export function solidCaption({ blocks: solid, holes, cutoff, wireframes, withBlocks, isFiltered }) {
  const blocks = [
    `${plain(solid.rows)} blocks ${isFiltered ? "within the filters " : ""}${cutoff === null ? "have a value" : "are at or above the cut-off"}.`,
    solid.partial > 0 && `${plain(solid.partial)} of them are parts of blocks, and are drawn whole.`,
    solid.every > 1 && `One cell in ${plain(solid.every)} is drawn, that much larger, so a thin body may be missed. The totals count all.`,
  ];
  return [
    ...(withBlocks ? blocks : []),
    holes?.every > 1 && `The holes are drawn through one composite in ${holes.every}.`,
    surfaceCaption(wireframes),
    "Drag to turn, and scroll to zoom.",
  ];
}
