// Plots with a cap that can be dragged. The cap lies over the plot, so that Plotly draws nothing while it moves.

import { percent, plain } from "../../words.js";
import { Figure, html, useMemo } from "../kit.js";

const MARGIN = { l: 58, r: 22, t: 34, b: 44, autoexpand: false };
const FIXED = { fixedrange: true, automargin: false };
const STILL = { displayModeBar: false };
const KEYS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 10, PageDown: -10 };
const CURVE_POINTS = 150;

/** Turns grades into shares of an axis, and back. It ends a little beyond the highest grade, where there is no cap. */
function axisOf(lowest, highest, isLog) {
  const [along, back] = isLog ? [Math.log10, (value) => 10 ** value] : [Number, Number];
  const [start, span] = [along(lowest), 1.04 * (along(highest) - along(lowest)) || 1];
  const ticks = isLog ? { type: "log", dtick: span > 2.8 ? 1 : span > 1 ? "D2" : "D1", minorloglabels: "complete" } : {};
  return { layout: { ...FIXED, ...ticks, range: [start, start + span] }, shareOf: (grade) => (along(grade) - start) / span, gradeAt: (share) => back(start + share * span) };
}

function framed({ layout, ...figure }, axis) {
  const legend = { x: 0.01, y: 0.99, yanchor: "top", font: { size: 11 }, bgcolor: "#fffb" };
  return { axis, figure: { ...figure, layout: { ...layout, height: 290, margin: MARGIN, legend, xaxis: { ...layout.xaxis, ...axis.layout }, yaxis: { ...layout.yaxis, ...FIXED } } } };
}

function plotsOf({ histogram, probability }, ranked) {
  const isLog = histogram.layout.xaxis.type === "log";
  const lowest = isLog ? ranked.grades.find((grade) => grade > 0) : ranked.grades[0];
  const whole = axisOf(lowest, ranked.highest, isLog);
  const plots = { histogram: framed(histogram, whole), "probability plot": framed(probability, whole) };
  const start = Math.max(ranked.quantile(0.75), lowest);
  if (ranked.grades[0] < 0 || !(start > 0 && start < ranked.highest)) return plots;

  const tail = axisOf(start, ranked.highest, isLog);
  const x = Array.from({ length: CURVE_POINTS + 1 }, (_, index) => tail.gradeAt(index / CURVE_POINTS));
  const effects = x.map((cap) => ranked.effectOf(cap));
  const curve = (name, color, y) => ({ name, x, y: effects.map(y), mode: "lines", line: { color }, hovertemplate: "%{y:.1%} at %{x:.3g}" });
  const data = [curve("metal lost", "#0072b2", (each) => each.lost), curve("composites capped", "#8a949e", (each) => each.capped / each.count)];
  const layout = { ...histogram.layout, yaxis: { title: { text: "Share" }, tickformat: ".0%", rangemode: "tozero" } };
  const lost = framed({ caption: "What each cap would take, from the upper quartile up. The metal is declustered.", data, layout }, tail);
  lost.figure.layout.legend = { ...lost.figure.layout.legend, x: 0.99, xanchor: "right" };
  return { ...plots, "plot of metal lost": lost };
}

/** `onMove` is given the cap as it moves, which is null for none. `onRest` is called when it is let go. Without them it has no handle. */
export function CapPlots({ data, ranked, ...handle }) {
  const plots = useMemo(() => plotsOf(data, ranked), [data]);
  return Object.entries(plots).map(([name, { figure, axis }]) => html`
    <${Figure} key=${name} of=${figure} config=${STILL}>
      ${handle.onMove && ranked.highest > 0 && html`<${Handle} name=${name} axis=${axis} ranked=${ranked} ...${handle} />`}
    <//>`);
}

function Handle({ name, axis, ranked, cap, onMove, onRest }) {
  const shown = cap ?? ranked.highest;
  const share = Math.min(Math.max(axis.shareOf(shown), 0), 1);
  const words = cap === null ? "No cap: drag to set one" : `Cap ${plain(cap)}, metal lost ${percent(ranked.effectOf(cap).lost)}`;
  const move = (grade) => grade > 0 && onMove(grade < ranked.highest ? grade : null);

  function onPointerDown(event) {
    const { currentTarget: handle, clientX: from } = event;
    const { width } = handle.parentElement.getBoundingClientRect();
    handle.setPointerCapture(event.pointerId);
    handle.onpointermove = ({ clientX }) => {
      if (clientX === from) return;
      const at = Math.min(Math.max(share + (clientX - from) / width, 0), 1);
      move(rounded(axis.gradeAt(at), axis.gradeAt(at + 3 / width) - axis.gradeAt(at)));
    };
  }

  function onKeyDown(event) {
    const steps = KEYS[event.key];
    if (!steps && event.key !== "End") return;
    event.preventDefault();
    const step = orderOf(steps < 0 ? 0.999 * shown : shown) / 10;
    move(steps ? rounded(Math.max(shown + steps * step, step), step) : Infinity);
  }

  const onLostPointerCapture = ({ currentTarget }) => ((currentTarget.onpointermove = null), onRest());
  return html`<div class="cap-area" style=${{ inset: `${MARGIN.t}px ${MARGIN.r}px ${MARGIN.b}px ${MARGIN.l}px` }}>
    ${cap !== null && html`<div class="cap-shade" style=${{ left: `${100 * share}%` }} />`}
    <div class="cap ${cap === null ? "unset" : ""}" style=${{ left: `${100 * share}%` }} role="slider" tabindex="0" aria-label="Cap on the ${name}"
      aria-valuemin="0" aria-valuemax=${Math.max(ranked.highest, shown)} aria-valuenow=${shown} aria-valuetext=${words}
      ...${{ onPointerDown, onLostPointerCapture, onKeyDown }} onKeyUp=${onRest} onBlur=${onRest}>
      <span style=${{ translate: `${-10 - 80 * share}%` }}>${words}</span>
    </div>
  </div>`;
}

const orderOf = (value) => 10 ** Math.floor(Math.log10(value) + 1e-9);
/** To the power of ten at or below `step`. */
const rounded = (grade, step) => Number((Math.round(grade / orderOf(step)) * orderOf(step)).toPrecision(12));
