// A plan or a section, true to scale.

import { count, plain } from "../words.js";
import { bearing } from "./planes.js";
import { BLANK, colourAxis, escaped, FONT, holeTexts, MARK, valueText, viewerConfig, withGaps } from "./plotting.js";
import { LEGEND, outlineTraces, withLegend } from "./wireframes.js";

const FADED = 0.15;
const MOST_NAMES = 60;
const COMPASS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"];

/** Gives a function from a point of the plot to its place in the model. */
export async function drawSlice(plot, view, plane, shown) {
  const ends = shown.zoom ?? withRoom(plane.bounds);
  const axis = (own) => ({
    title: { text: `${plane.names[own]} (${view.unit})`, standoff: 8 },
    range: ends.slice(2 * own, 2 * own + 2),
    exponentformat: "none",
    separatethousands: true,
    zeroline: false,
    automargin: true,
    gridcolor: "#eef1f4",
  });
  const layout = {
    font: FONT,
    margin: { l: 10, r: 10, t: 34, b: 10 },
    xaxis: axis(0),
    yaxis: { ...axis(1), scaleanchor: "x" },
    coloraxis: colourAxis(shown.column, shown.range, plot),
    ...(plane.azimuth === null ? northArrow(view.rotation) : sectionEnds(plane.azimuth)),
    showlegend: Boolean(shown.wireframes),
    legend: LEGEND,
    modebar: { uirevision: "slice" },
    dragmode: "pan",
    hovermode: "closest",
    hoverdistance: 4,
  };
  const data = [...blockTraces(shown, plane), ...outlineTraces(shown.wireframes), ...holeTraces(shown, plane), ...pickedTraces(view, shown, plane)];
  await Plotly.react(plot, withLegend(data), layout, viewerConfig(["zoom2d", "pan2d"]));
  return ({ x, y }) => plane.placeAt(x, y);
}

/** The holes' names stand above the model. */
const withRoom = ([left, right, bottom, top]) => [left, right, bottom, top + 0.04 * (top - bottom)];

/** A paler colour would pass for another class or domain, so under the cut-off those are striped and not faded. */
function blockTraces({ blocks: slice, column, cutoff }, plane) {
  const [values, grades = values] = slice.values;
  const hasWords = column.categories.length > 0;
  const isAbove = (index) => cutoff === null || (grades[index] !== null && grades[index] >= cutoff);
  const blank = { colorscale: [[0, BLANK], [1, BLANK]], showscale: false };
  const layers = [
    ["below", (index) => (isAbove(index) ? null : values[index]), { coloraxis: "coloraxis" }],
    ["blank", (index) => (values[index] === null ? 0 : null), blank],
    ["blocks", (index) => (isAbove(index) ? values[index] : null), { coloraxis: "coloraxis" }],
  ];
  return layers.flatMap(([name, valueOf, colours]) => {
    const own = values.map((_, index) => index).filter((index) => valueOf(index) !== null);
    if (!own.length) return [];
    const text = (index) => valueText(column, values[index]);
    const [isStriped, opacity] = [name === "below" && hasWords, name === "below" && !hasWords ? FADED : 1];
    if (!slice.cells) {
      const marker = { color: own.map(valueOf), symbol: isStriped ? "square-open" : "square", size: 9, ...colours };
      const [x, y] = [slice.across, slice.up].map((places) => own.map((index) => places[index]));
      return { name, x, y, opacity, marker, mode: "markers", text: own.map(text), hoverinfo: "text" };
    }
    const said = name === "blank" ? "no value" : hasWords ? "%{text}" : `%{z:.4~r} ${escaped(column.unit ?? "")}`;
    const image = { z: imageOf(slice, own, valueOf), text: hasWords ? imageOf(slice, own, text) : undefined, x: slice.edges[0], y: slice.edges[1] };
    const trace = { type: "heatmap", name, ...image, ...colours, opacity, hoverongaps: false, hovertemplate: `%{x:,.2~f}, %{y:,.2~f}<br>${said}<extra></extra>` };
    return isStriped ? [{ ...trace, zorder: -2 }, stripes(plane.bounds)] : trace;
  });
}

/** They cover the slice, over the blocks that are under the cut-off and beneath all else. */
function stripes([left, right, bottom, top]) {
  const fillpattern = { shape: "/", size: 7, solidity: 0.6, fgcolor: "#fff", fgopacity: 1, bgcolor: "rgba(0,0,0,0)" };
  return { name: "stripes", x: [left, right, right, left], y: [bottom, bottom, top, top], mode: "none", fill: "toself", fillpattern, hoverinfo: "skip", zorder: -1 };
}

function imageOf({ edges, cells }, indices, valueOf) {
  const [across, up] = edges.map((each) => each.length - 1);
  const image = Array.from({ length: up }, () => Array(across).fill(null));
  for (const index of indices) image[Math.floor(cells[index] / across)][cells[index] % across] = valueOf(index);
  return image;
}

function holeTraces({ holes, column, withNames }, plane) {
  if (!holes) return [];
  const places = holes.holes.map((_, index) => plane.flat(holes.places.map((values) => values[index])));
  const [[x, y], isPlan] = [[0, 1].map((axis) => places.map((place) => place[axis])), plane.azimuth === null];
  const lines = { name: "holes", x: withGaps(x, holes.runs), y: withGaps(y, holes.runs), mode: "lines", line: { color: "#111", width: 1 }, hoverinfo: "skip" };
  const text = holeTexts(holes, column);
  const valued = x.map((_, index) => index).filter((index) => holes.values && holes.values[index] !== null);
  const rest = x.map((_, index) => index).filter((index) => !holes.values || holes.values[index] === null);
  const dots = (name, own, marker) => ({
    name,
    ...Object.fromEntries(Object.entries({ x, y, text }).map(([key, all]) => [key, own.map((index) => all[index])])),
    marker,
    mode: "markers",
    hoverinfo: "text",
  });
  const colours = { color: valued.map((index) => holes.values[index]), coloraxis: "coloraxis" };
  // Rings round dots that overlap would hide their colours, so a stretch of hole has one white band under it.
  const rings = { color: "#fff", width: valued.map((index) => (isPlan || holes.runs[index - 1] !== holes.runs[index] ? 0.8 : 0)) };
  const band = { ...lines, name: "band", line: { color: "#fff", width: holes.values ? 7 : 2.5 } };
  const traces = [band, lines, dots("bare", rest, { color: "#111", size: 3 }), dots("samples", valued, { ...colours, size: isPlan ? 7 : 5, line: rings })];
  if (!withNames || holes.names.length > MOST_NAMES * (isPlan ? 5 : 1)) return traces;
  const firsts = holes.names.map((_, hole) => holes.holes.indexOf(hole));
  const names = { mode: "text", text: holes.names.map(escaped), textposition: "top center", textfont: { size: 10, shadow: "auto" }, hoverinfo: "skip" };
  return [...traces, { ...dots("names", firsts, {}), ...names }];
}

function pickedTraces(view, { picked }, plane) {
  const cut = picked && plane.cutOf(picked.centre, picked.edges.map((edge, axis) => edge ?? view.step[axis]));
  if (!cut) return [];
  const [[left, right, bottom, top], centre, samples] = [cut, plane.flat(picked.centre), picked.samples.map(plane.flat)];
  const style = { mode: "lines", hoverinfo: "skip" };
  const spokes = (axis) => samples.flatMap((sample) => [centre[axis], sample[axis], null]);
  return [
    { name: "used", x: spokes(0), y: spokes(1), ...style, line: { color: MARK, width: 1 } },
    { name: "picked", x: [left, right, right, left, left], y: [bottom, bottom, top, top, bottom], ...style, line: { color: MARK, width: 3 } },
  ];
}

const label = (text, keys) => ({ text, xref: "paper", yref: "paper", y: 1, showarrow: false, font: { size: 13, weight: 700, shadow: "auto" }, ...keys });

/** It is a shape in pixels, as Plotly skews the arrow of a label that is shifted. */
function northArrow(rotation) {
  const [sine, cosine] = [Math.sin, Math.cos].map((each) => each((rotation * Math.PI) / 180));
  const place = ([right, ahead]) => [40 + right * cosine - ahead * sine, -42 + ahead * cosine + right * sine];
  const path = `M${[[0, 20], [7, -18], [0, -10], [-7, -18]].map(place).join("L")}Z`;
  const arrow = { type: "path", path, xref: "paper", yref: "paper", xsizemode: "pixel", ysizemode: "pixel", xanchor: 0, yanchor: 1, fillcolor: FONT.color, line: { color: "#fff", width: 1 } };
  const [xshift, yshift] = place([0, 30]);
  return { shapes: [arrow], annotations: [label("N", { x: 0, xanchor: "center", yanchor: "middle", xshift, yshift })] };
}

function sectionEnds(azimuth) {
  const named = (angle) => COMPASS[(((angle % 360) + 360) % 360) / 45] ?? bearing(angle);
  return { annotations: [label(named(azimuth + 180), { x: 0 }), label(named(azimuth), { x: 1 })] };
}

export function sliceCaption(view, plane, { blocks: slice, holes, cutoff, column, reach, isFiltered }) {
  const blocks = view.has_points ? "point" : "block";
  const under = !column.categories.length ? "Pale" : view.has_points ? "Hollow" : "Striped";
  return [
    slice.blocks ? `${count(slice.blocks, blocks)}${isFiltered ? " within the filters" : ""}.` : `No ${blocks} ${isFiltered ? "within the filters " : ""}lies in this slice.`,
    plane.zero && `Distances run from ${plane.zero}.`,
    slice.values[0].includes(null) && "Grey has no value.",
    cutoff !== null && `${under} is under the cut-off.`,
    slice.shared > 0 && `Domains share ${count(slice.shared, "block")}, where the largest part is shown.`,
    slice.partial > 0 && `The filters cut through ${count(slice.partial, "block")}, drawn whole.`,
    slice.every > 1 && `One in ${slice.every} is drawn.`,
    holes && (view.dimensions === 3 ? `Dots are uncut composites within ${plain(reach)} ${view.unit}.` : "Dots are samples."),
    holes?.every > 1 && `One in ${holes.every} of them is drawn.`,
  ];
}
