// The search ellipsoids among a domain's samples, and the kriging neighbourhood analysis.

import { count, number, plain } from "../../../words.js";
import { Plot, Quiet, Table, html, useMemo } from "../../kit.js";
import { EAST, NORTH, UP, axesOf, shadowOf } from "./angles.js";

const VIEWS = [["Plan", 0, 1], ["Looking north", 0, 2], ["Looking west", 1, 2]];
const NAMES = ["East", "North", "Elevation"];
const QUALITIES = [["slope", "Slope of regression", "#0072b2"], ["efficiency", "Kriging efficiency", "#d55e00"], ["negative_weight", "Sum of negative weights", "#009e73"]];
const axis = (text) => ({ title: { text, standoff: 6 }, exponentformat: "none", zeroline: false, automargin: true });

export function Ellipsoids({ found, deposit: { dimensions, convention, unit } }) {
  const { passes, places, centre, is_local: isLocal } = found;
  const plots = useMemo(() => VIEWS.slice(0, dimensions === 2 ? 1 : 3).map(([title, ...sides]) => {
    const outline = ({ radii, angles }, own) => {
      const points = shadowOf(isLocal ? [EAST, NORTH, UP] : axesOf(angles, convention), radii, sides.map((side) => [EAST, NORTH, UP][side]));
      const [x, y] = sides.map((side, place) => points.map((point) => point[place] + (isLocal ? 0 : centre[side])));
      const look = own === found.number ? { line: { color: "#d55e00", width: 2.5 }, fill: "toself", fillcolor: "#d55e0022" } : { line: { color: "#1d2329", width: 1, dash: "dot" } };
      return { name: `Pass ${own + 1}`, x, y, mode: "lines", hoverinfo: "name", ...look };
    };
    const samples = { name: "Samples", x: places[sides[0]], y: places[sides[1]], mode: "markers", marker: { size: 2, color: "#8a949e" }, hoverinfo: "skip" };
    const [xaxis, yaxis] = sides.map((side) => ({ ...axis(`${isLocal ? `Local axis ${side + 1}` : NAMES[side]} (${unit})`), nticks: 4, tickformat: "~f" }));
    const layout = { xaxis, yaxis: { ...yaxis, scaleanchor: "x" }, showlegend: false, title: { text: isLocal ? "" : title, font: { size: 13 } } };
    return { label: `Search ellipsoids: ${title.toLowerCase()}`, traces: [...(isLocal ? [] : [samples]), ...passes.map(outline)], layout };
  }), [found]);
  const among = `at the middle of the domain's ${count(found.samples, "sample")}${found.samples > places[0].length ? `, of which ${plain(places[0].length)} are drawn` : ""}`;
  return html`<div class="abreast narrow">${plots.map((plot) => html`<${Plot} ...${plot} height=${290} />`)}</div>
    <${Quiet}>Pass ${found.number + 1} is in colour, ${isLocal ? "along the local axes to which each block turns it" : among}.<//>`;
}

export function Neighbourhood({ found, deposit }) {
  const analysis = found.neighbourhood;
  const plots = useMemo(() => analysis && [
    trials("By the number of samples", "Max. samples", analysis.by_count, (row) => row.max_samples, analysis),
    trials("By the size of the block", `First edge of the block (${deposit.unit})`, analysis.by_block_size, (row) => row.block_size?.[0], analysis),
  ].filter((plot) => plot.traces[0].x.length), [found]);
  if (!analysis) return html`<${Quiet}>The analysis needs kriging of one variable by itself, in a domain that has samples of its own.<//>`;
  if (!plots.length) return html`<${Quiet}>Pass ${found.number + 1} finds enough samples for none of the trial blocks. Widen it, or ask for fewer.<//>`;
  const row = (each) => [each.max_samples, ...QUALITIES.map(([key]) => (each[key] === null ? "-" : number(each[key], 3)))];
  const inUse = analysis.by_count.find((each) => each.max_samples === analysis.max_samples);
  return html`<div class="abreast">${plots.map((plot) => html`<${Plot} ...${plot} height=${300} />`)}</div>
    <${Quiet}>Means over the trial blocks between the holes that pass ${found.number + 1} can estimate. The dotted lines are the values in use.<//>
    ${inUse && html`<${Table} kind="figures" rows=${[["Max. samples", ...QUALITIES.map(([, title]) => title)], row(inUse)]} />`}`;
}

function trials(label, title, rows, valueOf, inUse) {
  const traces = QUALITIES.map(([key, name, color]) => ({ name, x: rows.map(valueOf), y: rows.map((row) => row[key]), mode: "lines+markers", line: { color } }));
  const mark = { type: "line", x0: valueOf(inUse), x1: valueOf(inUse), y0: 0, y1: 1, yref: "paper", line: { color: "#56616c", dash: "dot", width: 1.5 } };
  const legend = { orientation: "h", y: 1, yanchor: "bottom", font: { size: 11 } };
  return { label, traces, layout: { xaxis: axis(title), yaxis: { hoverformat: ".3f" }, shapes: [mark], legend, hovermode: "x unified", margin: { l: 40, r: 15, t: 45, b: 45 } } };
}
