// The composites where they lie, coloured by grade: in 3D, or in plan.

import { count, plain } from "../../../words.js";
import { Card, Plot, Quiet, Row, Switch, escaped, html, useEffect, useMemo, useRef, useState } from "../../kit.js";

const HEIGHT = 480;
const NO_GRADE = "#c9ced4";

export function Holes({ samples }) {
  const { dimensions, units, names, step } = samples;
  const [chosen, setChosen] = useState();
  const [view, setView] = useState("3D");
  const variable = Object.hasOwn(units, chosen) ? chosen : Object.keys(units)[0];
  const isSolid = dimensions === 3 && view === "3D";
  const { traces, layout } = useMemo(() => figureOf(samples, variable, isSolid), [samples, variable, isSolid]);
  const [place, wasSeen] = useSight();
  const held = names.length ? `${count(samples.count, "composite")} in ${count(names.length, "hole")}` : count(samples.count, "sample");
  return html`<${Card} title=${names.length ? "Holes" : "Samples"}>
    <${Row}>
      ${dimensions === 3 && html`<${Switch} label="View" options=${["3D", "Plan"].map((each) => [each, each])} value=${view} onChange=${setView} />`}
      <${Switch} label="Colour by" options=${Object.keys(units).map((each) => [each, each])} value=${variable} onChange=${setChosen} />
    <//>
    <div ref=${place} style=${{ minHeight: HEIGHT }}>
      ${wasSeen && html`<${Plot} key=${isSolid} label="The samples, coloured by ${variable}" traces=${traces} layout=${layout} height=${HEIGHT} />`}
    </div>
    <${Quiet}>${held}, true to scale${step > 1 ? `; one in ${plain(step)} is drawn` : ""}. The colours span the middle 96% of the grades, and grey has none.<//>
  <//>`;
}

/** A scene takes a while to draw, and the page would stall for one that nobody has scrolled to. */
function useSight() {
  const place = useRef();
  const [wasSeen, setSeen] = useState(false);
  useEffect(() => {
    const watcher = new IntersectionObserver((entries) => entries.some((each) => each.isIntersecting) && setSeen(true), { threshold: 0.25 });
    watcher.observe(place.current);
    return () => watcher.disconnect();
  }, []);
  return [place, wasSeen];
}

function figureOf({ holes, names, places, grades, units }, variable, isSolid) {
  const values = grades[variable];
  const sorted = Float64Array.from(values.filter((each) => each !== null)).sort();
  const [cmin, cmax] = [0.02, 0.98].map((share) => sorted[Math.floor(share * sorted.length)]);
  const all = [...holes.keys()];
  const nameAt = (index) => escaped(names[holes[index]] ?? "Sample");
  const trace = (indices, keys) => {
    const [x, y, z] = places.map((axis) => indices.map((index) => axis[index] ?? null));
    return { type: isSolid ? "scatter3d" : "scatter", x, y, ...(isSolid && { z }), ...keys };
  };
  const down = all.filter((index) => holes[index] >= 0).flatMap((index) => (holes[index + 1] === holes[index] ? [index] : [index, -1]));
  // In plan the richest are drawn last, so that they are not hidden.
  const graded = all.filter((index) => values[index] !== null).sort((one, other) => values[one] - values[other]);
  const title = escaped(units[variable] ? `${variable} (${units[variable]})` : variable);
  const colorbar = { title: { text: title, side: "right" }, thickness: 12, len: 0.7, outlinewidth: 0 };
  const size = names.length ? 2.5 : 5;
  const traces = [
    trace(down, { name: "holes", mode: "lines", line: { color: "#8a949e", width: 1 }, hoverinfo: "skip" }),
    trace(all.filter((index) => values[index] === null), { name: "no grade", mode: "markers", marker: { size, color: NO_GRADE }, hoverinfo: "skip" }),
    trace(graded, {
      name: "grades",
      mode: "markers",
      marker: { size: isSolid ? size : size + 2, color: graded.map((index) => values[index]), colorscale: "Viridis", cmin, cmax, colorbar },
      text: graded.map((index) => `${nameAt(index)}: ${+values[index].toPrecision(4)}`),
      hoverinfo: "text",
    }),
  ];
  const axis = (text, keys) => ({ title: { text }, tickformat: ",~f", tickfont: { size: 10 }, nticks: 6, zeroline: false, automargin: true, ...keys });
  const scene = { aspectmode: "data", xaxis: axis("East"), yaxis: axis("North"), zaxis: axis("Elevation"), camera: { eye: { x: 0.9, y: -1.8, z: 0.7 }, center: { x: 0, y: 0, z: -0.15 } } };
  const own = isSolid ? { scene, margin: { l: 0, r: 0, t: 0, b: 0 } } : { xaxis: axis("East"), yaxis: axis("North", { scaleanchor: "x" }) };
  return { traces, layout: { showlegend: false, ...own } };
}
