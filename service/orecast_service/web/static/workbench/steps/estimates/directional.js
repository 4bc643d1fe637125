// The experimental variogram in one direction, with its counts of pairs, under the model and its handles.

import { roundNumbers } from "../../../viewer/plotting.js";
import { count, plain } from "../../../words.js";
import { html, useMemo } from "../../kit.js";
import { lineText } from "./angles.js";
import { Handle } from "./handle.js";
import { levelsOf, rangeAlong, rounded, semivariances, withLevel, withRange } from "./model.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [420, 232, 52, 406, 12, 198];
const BARS = 45;
const STEPS = Array.from({ length: 101 }, (_, step) => (step / 100) ** 2);
export const COLOURS = { major: "#c2321f", "semi-major": "#00805e", minor: "#0072b2", downhole: "#7a4b9c", omnidirectional: "#56616c" };
const titleOf = (name) => name[0].toUpperCase() + name.slice(1);

/** `top` is the highest semivariance that is shown. `faint` is a model to compare with. Without an `editor` there are no handles. */
export function Directional({ curve, measure, model, faint, variance, top, deposit, isLocal, editor, hasNugget }) {
  const { name, headings, end, distances, pairs } = curve;
  const { convention, unit } = deposit;
  const x = (distance) => LEFT + Math.min(distance / end, 1) * (RIGHT - LEFT);
  const y = (gamma) => BOTTOM - Math.min(gamma / top, 1) * (BOTTOM - TOP);
  const distanceAt = (place) => Math.max((place - LEFT) / (RIGHT - LEFT), 0.002) * end;
  const gammaAt = (place) => ((BOTTOM - place) / (BOTTOM - TOP)) * top;
  const line = (own) => semivariances(own, convention, headings, STEPS.map((each) => each * end)).map((gamma, step) => `${x(STEPS[step] * end)},${y(gamma)}`).join(" ");
  const most = Math.max(...pairs);
  const isAxis = !["downhole", "omnidirectional"].includes(name);
  const levels = levelsOf(model);

  const point = (distance, place) => {
    const [gamma, share] = [curve[measure][place], pairs[place] / most];
    return html`<g>
      <title>${rounded(gamma)} at ${plain(rounded(distance))} ${unit}, from ${count(pairs[place], "pair")}</title>
      <rect class="pairs" x=${x(distance) - 3} width="6" y=${BOTTOM - BARS * share} height=${BARS * share} />
      ${gamma > top ? html`<path class="point" d="M${x(distance)},${TOP - 7}l4,7h-8z" />` : html`<circle class="point" cx=${x(distance)} cy=${y(gamma)} r=${2 + 2.5 * Math.sqrt(share)} />`}
    </g>`;
  };

  const backdrop = useMemo(() => html`
    <g aria-hidden="true">
      ${roundNumbers(0, end, 7).map((each) => html`<path class="rule" d="M${x(each)},${TOP}V${BOTTOM}" /><text x=${x(each)} y=${BOTTOM + 14}>${plain(each)}</text>`)}
      ${roundNumbers(0, top, 7).map((each) => html`<path class="rule" d="M${LEFT},${y(each)}H${RIGHT}" /><text class="left" x=${LEFT - 10} y=${y(each) + 4}>${plain(each)}</text>`)}
      <path class="axis" d="M${LEFT},${TOP}V${BOTTOM}H${RIGHT}" /><path class="variance" d="M${LEFT},${y(variance)}H${RIGHT}" />
      <text x=${(LEFT + RIGHT) / 2} y=${HEIGHT - 4}>Distance (${unit})</text>
    </g>
    ${distances.map(point)}
    ${faint && html`<polyline class="faint" points=${line(faint)} />`}`, [curve, measure, top, faint]);

  const nugget = html`<${Handle} x=${LEFT} y=${y(model.nugget)} mark="0" label="Nugget, ${name}" value=${model.nugget} text=${plain(model.nugget)} editor=${editor}
    moved=${(_, up) => (up === null ? model : withLevel(model, 0, gammaAt(up)))} nudged=${(right, up) => withLevel(model, 0, model.nugget + 0.01 * (right + up) * variance)} />`;

  const handle = (structure, number) => {
    const range = rangeAlong(structure, convention, headings[0]);
    const changed = (distance, level) => {
      const ranged = distance === null ? model : withRange(model, number, convention, headings[0], distance, !isAxis);
      return level === null ? ranged : withLevel(ranged, number + 1, level);
    };
    return html`<${Handle} x=${x(range)} y=${y(levels[number + 1])} mark=${range > end ? "›" : number + 1} label="Structure ${number + 1}, ${name}" editor=${editor}
      value=${rounded(range, 6)} text="range ${plain(rounded(range, 6))} ${unit}, sill ${plain(structure.contribution)}"
      moved=${(across, up) => changed(across === null ? null : distanceAt(across), up === null ? null : gammaAt(up))}
      nudged=${(right, up) => changed(right ? range * 1.02 ** right : null, up ? levels[number + 1] + 0.01 * up * variance : null)} />`;
  };

  return html`<figure class="directional" style=${{ color: COLOURS[name] }} aria-label="${titleOf(name)} variogram">
    <figcaption><strong>${titleOf(name)}</strong> ${isAxis && !isLocal && lineText(headings[0])}
      <span>${pairs.length ? `${plain(Math.min(...pairs))} to ${count(most, "pair")} a point` : "too few pairs"}</span></figcaption>
    <svg viewBox="0 0 ${WIDTH} ${HEIGHT}">
      ${backdrop}
      <polyline class="model" points=${line(model)} />
      ${editor && name !== "downhole" && model.structures.map(handle)}${editor && hasNugget && nugget}
    </svg>
  </figure>`;
}
