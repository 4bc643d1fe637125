// A Plotly plot as a component.

import { html, useEffect, useLayoutEffect, useRef, useState } from "../vendor/preact.js";
import { FONT, configOf, loadPlotly } from "../viewer/plotting.js";
import { Note } from "./parts.js";

const LAYOUT = { font: FONT, margin: { l: 55, r: 15, t: 25, b: 45 }, uirevision: "kept", modebar: { bgcolor: "#fff0", color: "#56616c", activecolor: "#00598c" } };

/**
 * `traces`, `layout` and `config` are Plotly's, and it draws again when one is another object, so give large ones through useMemo.
 * `on` maps Plotly's events to functions, as in { plotly_relayout }. `onDrawn` is given the element. `label` says what it shows.
 * The zoom stays until layout.uirevision changes. Names from the user's files go through `escaped`.
 */
export function Plot({ traces, layout, config, on = {}, onDrawn, label, height = 340 }) {
  const element = useRef();
  const latest = useRef();
  const heard = useRef(new Set());
  const [loaded, setLoaded] = useState(Boolean(window.Plotly));
  latest.current = { on, onDrawn };

  useEffect(() => {
    const plot = element.current;
    loadPlotly().then(() => setLoaded(true), setLoaded);
    const sizes = new ResizeObserver(() => plot.data && plot.clientWidth && plot.clientWidth !== plot._fullLayout.width && Plotly.Plots.resize(plot));
    sizes.observe(plot);
    return () => (sizes.disconnect(), window.Plotly?.purge(plot));
  }, []);

  useLayoutEffect(() => {
    if (loaded !== true) return;
    const plot = element.current;
    const settings = { ...configOf(["resetViews"]), responsive: false, scrollZoom: "gl3d", ...config };
    Plotly.react(plot, traces, { ...LAYOUT, ...layout }, settings).then(() => plot.isConnected && latest.current.onDrawn?.(plot));
    for (const name of Object.keys(on).filter((each) => !heard.current.has(each))) {
      heard.current.add(name);
      plot.on(name, (event) => latest.current.on[name]?.(event, plot));
    }
  }, [loaded, traces, layout, config]);

  return html`<${Note} kind="fault" lines=${loaded.problems} /><div ref=${element} role="figure" aria-label=${label} style=${{ height }} />`;
}
