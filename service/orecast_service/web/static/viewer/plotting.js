// What the viewer's plots share.

import { h, refused } from "../dom.js";
import { plain } from "../words.js";

export const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1d2329" };
export const BLANK = "#c9ced4";
export const MARK = "#d55e00";
let loading = null;

/** Plotly is large, so only the viewer loads it. */
export function loadPlotly() {
  loading ??= new Promise((onload, reject) => {
    const onerror = () => {
      loading = null;
      reject(refused("The server cannot be reached. Load this page again."));
    };
    document.head.append(h("script", { src: "static/plotly.min.js", onload, onerror }));
  });
  return loading;
}

/** Plotly reads its text as HTML. */
export const escaped = (text) => text.replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`);
export const labelOf = (column) => column.name + (column.unit ? ` (${column.unit})` : "");

export function configOf(buttons) {
  return { responsive: true, displaylogo: false, scrollZoom: true, modeBarButtons: [["toImage", ...buttons]] };
}

/** The viewer keeps the zoom and follows the plot's size itself. */
export const viewerConfig = (buttons) => ({ ...configOf(buttons), responsive: false, doubleClick: false });

/** The ends of the colours. Ends that were typed the wrong way round are refused, and the usual ones stay. */
export function colourRange({ low, high }, usual) {
  const rounded = (usual ?? [0, 1]).map((end) => +end.toPrecision(2));
  const own = rounded[0] < rounded[1] ? rounded : usual;
  const range = [low ?? own[0], high ?? own[1]];
  const isInverted = Boolean(usual) && (low ?? high) !== null && range[0] >= range[1];
  return { range: isInverted ? own : range, isInverted };
}

/** The colours and their legend. Where the plot is narrow, the legend goes under it. */
export function colourAxis(column, [low, high], plot) {
  const count = column.categories.length;
  const isNarrow = plot.clientWidth < 600 && count <= 4;
  const label = escaped(labelOf(column));
  const under = { orientation: "h", yref: "container", y: 0, yanchor: "bottom", len: 1.15, x: 0.42, tickangle: 0, tickfont: { size: 10 } };
  const place = isNarrow ? { ...under, title: { text: label, side: "bottom" } } : { len: 0.8, title: { text: `${label}<br> `, side: "top" } };
  const colorbar = { thickness: 14, outlinewidth: 0, ticklabeloverflow: "allow", ...place };
  if (!count) {
    if (low >= high) return { colorscale: "Viridis", cmin: low - 1, cmax: low + 1, colorbar: { ...colorbar, tickvals: [low] } };
    const inner = roundNumbers(low, high, 6).filter((value) => Math.min(value - low, high - value) > 0.09 * (high - low));
    const ticks = { tickvals: [low, ...inner, high], ticktext: [`≤ ${plain(low)}`, ...inner.map(plain), `≥ ${plain(high)}`] };
    return { colorscale: "Viridis", cmin: low, cmax: high, colorbar: { ...colorbar, ...ticks } };
  }
  const colorscale = column.categories.flatMap(([, colour], index) => [[index / count, colour], [(index + 1) / count, colour]]);
  const ticks = { tickvals: column.categories.map((_, index) => index), ticktext: column.categories.map(([word]) => escaped(word)) };
  const length = isNarrow ? {} : { lenmode: "pixels", len: Math.min(65 + 26 * count, 0.8 * plot.clientHeight) };
  return { colorscale, cmin: -0.5, cmax: count - 0.5, colorbar: { ...colorbar, ...ticks, ...length } };
}

/** At most about so many, between two values. */
export function roundNumbers(low, high, most) {
  const least = (high - low) / most;
  const step = [1, 2, 5, 10].map((each) => each * 10 ** Math.floor(Math.log10(least))).find((each) => each >= least);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step + 0);
}

export function valueText(column, value) {
  if (value === null) return "no value";
  return escaped(column.categories[value]?.[0] ?? `${+value.toPrecision(4)} ${column.unit ?? ""}`);
}

/** One coordinate of the holes, with a gap after each unbroken stretch. */
export function withGaps(values, runs) {
  return values.flatMap((value, index) => (runs[index + 1] === runs[index] ? [value] : [value, null]));
}

export function holeTexts(holes, column) {
  return holes.holes.map((hole, index) => {
    const depth = holes.depths[index] === null ? "" : ` at ${holes.depths[index]}`;
    const value = holes.values ? `<br>${valueText(column, holes.values[index])}` : "";
    return `${escaped(holes.names[hole] ?? "Sample")}${depth}${value}`;
  });
}
