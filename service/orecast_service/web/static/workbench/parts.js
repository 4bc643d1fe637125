// The parts from which a step is laid out.

import { fill } from "../dom.js";
import { createContext, html, useContext, useLayoutEffect, useRef, useState } from "../vendor/preact.js";

export const DraftContext = createContext(null);
export const useDraft = () => useContext(DraftContext).draft;

let lastId = 0;
/** Preact's own begins again each time that the root is drawn, so a field that came later would share another's id and label. */
export const useId = () => useState(() => `field-${++lastId}`)[0];

/** The decisions on the left, and their evidence beside them. */
export const Step = ({ form, children }) => html`<div class="step"><div class="decisions">${form}</div><div class="shown">${children}</div></div>`;
export const Card = ({ title, children }) => html`<section class="card">${title && html`<h2>${title}</h2>`}${children}</section>`;
export const Quiet = ({ children }) => html`<p class="quiet">${children}</p>`;
export const Row = ({ children }) => html`<div class="row">${children}</div>`;
export const Button = ({ kind, children, ...keys }) => html`<button type="button" class=${kind} ...${keys}>${children}</button>`;

/** `kind` is info, warning or fault. */
export function Note({ kind, lines }) {
  if (!lines?.length) return null;
  return html`<div class="note ${kind}" role=${kind === "fault" ? "alert" : "status"}>${lines.map((line) => html`<p>${line}</p>`)}</div>`;
}

/** The first row holds the headings, or is null. `kind` is figures or prose. */
export function Table({ rows: [headings, ...rows], kind }) {
  return html`<div class="scrolls" tabindex="0"><table class=${kind}>
    ${headings && html`<thead><tr>${headings.map((cell) => html`<th>${cell}</th>`)}</tr></thead>`}
    <tbody>${rows.map((cells) => html`<tr>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`)}</tbody>
  </table></div>`;
}

/** A row of buttons, of which one is pressed. `options` are pairs of a value and its title. */
export function Switch({ label, options, value, onChange }) {
  const one = ([own, title]) => html`<${Button} aria-pressed=${own === value} onClick=${() => onChange(own)}>${title}<//>`;
  return html`<div class="switch" role="group" aria-label=${label}>${options.map(one)}</div>`;
}

/** Holds the elements that `make` builds with dom.js. They are made again when one of `from` changes. */
export function Elements({ make, from = [] }) {
  const place = useRef();
  useLayoutEffect(() => void fill(place.current, make()), from);
  return html`<div ref=${place} />`;
}
