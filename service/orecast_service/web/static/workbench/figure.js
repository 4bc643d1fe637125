// A figure as the engine makes it for a report: its traces, its layout and its caption.

import { html, useMemo } from "../vendor/preact.js";
import { Plot } from "./plot.js";

const CONFIG = { displayModeBar: "hover" };

/** `children` lie over the plot. A map's height follows from its `aspect`. */
export function Figure({ of: { caption, data, layout, aspect }, label = caption, config = CONFIG, children }) {
  const { height = `clamp(16rem, ${Math.round(70 * aspect)}vw + 7rem, 75vh)` } = layout;
  // Plotly writes into the layout that it is given.
  const own = useMemo(() => structuredClone({ uirevision: caption, ...layout, height: undefined }), [layout]);
  return html`<figure>
    <div class="overlaid"><${Plot} key=${height} traces=${data} layout=${own} config=${config} label=${label} height=${height} />${children}</div>
    <figcaption>${caption}</figcaption>
  </figure>`;
}

export const Figures = ({ of }) => html`<div class="gallery">${of.map((each) => html`<${Figure} of=${each} />`)}</div>`;
