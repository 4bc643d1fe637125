// Variogram maps as fans, each with the model's ranges and a line that turns the ellipsoid within its plane.

import { count, plain } from "../../../words.js";
import { html, useMemo } from "../../kit.js";
import { angleIn, axesOf, bearingText, cross, lineText, reduced, towards, turnedAngles, within } from "./angles.js";
import { Handle } from "./handle.js";
import { rounded } from "./model.js";

const RADIUS = 100;
const BOX = "-118 -122 256 240";
const VIRIDIS = ["#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725"];
const PICTURE = [[1, 0], [0, -1]];
const pointAt = (angle, radius) => towards(PICTURE, angle).map((each) => each * radius);

/** The structure whose axes the plots follow, as variography/curves.py chooses it. */
const leadingOf = (model) => model.structures.toSorted((one, other) => isUneven(other) - isUneven(one) || other.contribution - one.contribution)[0];
const isUneven = (structure) => new Set(structure.ranges).size > 1;

export function Fans({ fans, measure, variance, ...keys }) {
  const [low, high] = useMemo(() => {
    const all = fans.planes.flatMap(({ cells }) => cells[measure] ?? []).sort((one, other) => one - other);
    return [0.01, 0.9].map((share) => all[Math.floor(share * all.length)]);
  }, [fans, measure]);
  const colourOf = (gamma) => VIRIDIS[Math.max(Math.min(Math.floor((VIRIDIS.length * (gamma - low)) / (high - low || 1)), VIRIDIS.length - 1), 0)];
  const share = (gamma) => `${Math.round((100 * gamma) / variance)}%`;
  return html`
    <div class="fans">${fans.planes.map((fan) => html`<${Fan} key=${fan.name} ...${fans} ...${fan} ...${keys} measure=${measure} colourOf=${colourOf} share=${share} />`)}</div>
    ${low !== undefined && html`<p class="quiet scale">${share(low)} ${VIRIDIS.map((background) => html`<i style=${{ background }} />`)} ${share(high)} of the variance</p>`}`;
}

function Fan({ name, plane, cells, reach, rings, sectors, measure, colourOf, share, model, deposit, isLocal, editor }) {
  const { convention, unit, dimensions } = deposit;
  const drawn = useMemo(() => (cells.ring ?? []).map((ring, place) => {
    const [inner, outer] = [ring, ring + 1].map((each) => (each * RADIUS) / rings);
    const wedge = (side) => {
      const [from, to] = [-0.5, 0.5].map((each) => side + ((cells.sector[place] + each) * 180) / sectors);
      return `M${pointAt(from, inner)}L${pointAt(from, outer)}A${outer},${outer} 0 0 0 ${pointAt(to, outer)}L${pointAt(to, inner)}z`;
    };
    const gamma = cells[measure][place];
    return html`<path d=${wedge(0) + wedge(180)} fill=${colourOf(gamma)} stroke=${colourOf(gamma)}>
      <title>${share(gamma)} of the variance at ${plain(rounded(cells.distances[place]))} ${unit}, from ${count(cells.pairs[place], "pair")}</title>
    </path>`;
  }), [cells, measure]);

  const ellipse = ({ ranges, angles }) => {
    const axes = axesOf(angles, convention);
    return Array.from({ length: 120 }, (_, step) => pointAt(3 * step, RADIUS / reach / reduced(towards(plane, 3 * step), axes, ranges))).join(" ");
  };
  const [across, up] = plane;
  const sideText = (side) => (side[2] > 0.9999 ? "up" : side[2] > 1e-6 ? "up dip" : bearingText(side));
  const line = !isLocal && model.structures.length > 0 && lineIn(name, plane, axesOf(leadingOf(model).angles, convention), dimensions);
  const turned = (degrees) => ({ ...model, structures: model.structures.map((each) => ({ ...each, angles: turnedAngles(each.angles, plane, degrees, convention) })) });
  const [x, y] = line ? pointAt(line.angle, RADIUS) : [];

  return html`<figure class="fan" aria-label="${name} map">
    <figcaption><strong>${name}</strong> ${line && `${line.name.toLowerCase()} ${line.text}`}</figcaption>
    <svg class="cells" viewBox=${BOX} stroke-width=".4"><circle class="blank" r=${RADIUS} />${drawn}</svg>
    <svg class="over" viewBox=${BOX}>
      <g class="ranges">${model.structures.map(ellipse).map((points) => html`<polygon class="halo" points=${points} /><polygon points=${points} />`)}</g>
      ${!isLocal && html`<text y=${-RADIUS - 11}>${sideText(up)}</text><text x=${RADIUS + 22} y="4">${sideText(across)}</text>`}
      <text x=${RADIUS - 8} y=${RADIUS + 10}>radius ${plain(rounded(reach, 2))} ${unit}</text>
      ${line && html`<path class="heading" d="M${-x},${-y}L${x},${y}" />`}
      ${line && editor && html`<${Handle} x=${x} y=${y} label=${line.name} value=${Math.round(line.angle)} text=${line.text} editor=${editor}
        moved=${(right, down) => turned(Math.round(Math.atan2(-(down ?? y), right ?? x) * (180 / Math.PI) - line.angle))} nudged=${(right, rise) => turned(rise - right)} />`}
    </svg>
  </figure>`;
}

/** Returns the line that a fan shows: the major axis, or else the trace of the plane of the major and semi-major axes. */
function lineIn(name, plane, [major, , pole], dimensions) {
  const trace = cross(pole, cross(...plane));
  const isMajor = dimensions === 2 || name === "Dip plane";
  const angle = within(angleIn(isMajor || Math.hypot(...trace) < 1e-4 ? major : trace, plane), name === "Dip plane" ? -179.9 : -89.9, 180);
  const line = towards(plane, angle);
  if (isMajor) return { name: "Major axis", angle, text: lineText(line) };
  return name === "Horizontal" ? { name: "Strike", angle, text: bearingText(line) } : { name: "Dip", angle, text: lineText(line) };
}
