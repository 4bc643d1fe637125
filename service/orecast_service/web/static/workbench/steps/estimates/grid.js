// The blocks: their sizes and sub-blocks, beside the grid over the holes.

import { count, plain } from "../../../words.js";
import { Button, Card, Evidence, Form, Note, Plot, Quiet, Step, html, useEvidence, useMemo } from "../../kit.js";
import { plus, times, towards } from "./angles.js";

const MOST_LINES = 400;
const OF_A_FILE = ["first_index", "sub_blocks", "keep", "parents"];
const listed = (numbers) => numbers.map(plain).join(" × ");

export function Grid({ draft }) {
  const evidence = useEvidence("grid", {}, { ignoring: [["estimates"]] });
  const [unit, isListed] = [draft.get(["length_unit"]) ?? "m", draft.get(["blocks", "file"]) !== undefined];
  const grid = !isListed && !evidence.isWaiting && !evidence.problems.length && evidence.data.blocks;
  const isFixed = ["origin", "count"].some((key) => draft.get(["blocks", key]) !== undefined);
  const setExtent = (own) => draft.setAll(["origin", "count"].map((key) => [["blocks", key], own[key]]));
  const keys = {
    size: { label: `Block size, ${unit}`, help: "Along x, y and z" },
    split: { label: "Sub-blocks", help: "How many along each axis", placeholder: "none" },
    rotation: { label: "Rotation, °", help: "Clockwise from north" },
    origin: { help: "The lowest corner", placeholder: "around the data" },
    count: { label: "Number of blocks", help: "Along x, y and z", placeholder: "around the data" },
  };
  const form = html`<${Card} title="Blocks">
    <${Form} path=${["blocks"]} first=${isListed ? ["file", "size", "parents"] : ["size", "split", "origin", "count", "rotation"]} keys=${isListed ? {} : keys}
      without=${isListed ? [] : OF_A_FILE.filter((key) => draft.get(["blocks", key]) === undefined)} />
    ${!isListed && html`<div class="row">${isFixed
      ? html`<${Button} onClick=${() => setExtent({})}>Wrap the grid around the data<//>`
      : html`<${Button} disabled=${!grid} onClick=${() => setExtent(grid)}>Fix the origin and the number<//>`}</div>`}
  <//>`;
  return html`<${Step} form=${form}><${Card} title="The grid over the drilling">
    <${Evidence} of=${evidence}>${(data) => html`<${GridPictures} data=${data} unit=${unit} />`}<//>
  <//><//>`;
}

function GridPictures({ data, unit }) {
  const { blocks, block_count: total, outside, composites } = data;
  const plots = useMemo(() => data.figures.map((figure, view) => {
    const axis = ({ title }) => ({ title, exponentformat: "none", tickformat: "d", zeroline: false, showgrid: false, automargin: true });
    const layout = { xaxis: axis(figure.layout.xaxis), yaxis: { ...axis(figure.layout.yaxis), scaleanchor: "x" }, showlegend: false };
    return { label: figure.caption, traces: [...(blocks.count ? [linesOf(blocks, view)] : []), ...figure.data], layout };
  }), [data]);
  const cells = blocks.split && `, split into cells of ${listed(blocks.size.map((edge, axis) => edge / blocks.split[axis]))} ${unit} at boundaries`;
  const isThinned = blocks.count && Math.max(...blocks.count) > MOST_LINES;
  return html`
    <p>${blocks.count ? `${listed(blocks.count)} = ${count(total, "block")} of ${listed(blocks.size)} ${unit}` : `${count(total, "block")} from a file, which are not drawn`}${cells}.</p>
    <${Note} kind="warning" lines=${[...(outside ? [`${plain(outside)} of the ${count(composites, "composite")} lie outside the grid.`] : []), ...data.warnings]} />
    <div class="abreast">${plots.map((plot) => html`<div><${Plot} ...${plot} height=${380} /><${Quiet}>${plot.label}<//></div>`)}</div>
    ${isThinned && html`<${Quiet}>Along an axis of over ${MOST_LINES} blocks, their edges are not drawn.<//>`}`;
}

/** Returns the blocks' edges in plan (view 0) or looking north (view 1), where a turned grid shows only its benches. */
function linesOf({ origin, size, count: counts, rotation }, view) {
  const sides = [0, 1].map((axis) => times(towards([[1, 0], [0, 1]], 90 * axis - rotation), size[axis] * counts[axis]));
  const family = (corner, across, along, blocks) => (blocks > MOST_LINES ? [] : Array.from({ length: blocks + 1 }, (_, line) => {
    const start = plus(corner, times(across, line / blocks));
    return [start, plus(start, along), [null, null]];
  }).flat());
  const west = origin[0] + Math.min(sides[0][0], 0) + Math.min(sides[1][0], 0);
  const [corner, [across, up], numbers] = view === 0
    ? [origin.slice(0, 2), sides, counts]
    : [[west, origin[2]], [[Math.abs(sides[0][0]) + Math.abs(sides[1][0]), 0], [0, size[2] * counts[2]]], [rotation ? 1 : counts[0], counts[2]]];
  const points = [...family(corner, across, up, numbers[0]), ...family(corner, up, across, numbers[1])];
  return { name: "blocks", x: points.map(([x]) => x), y: points.map(([, y]) => y), mode: "lines", line: { color: "#d55e0038", width: 0.7 }, hoverinfo: "skip" };
}
