// The boxes of an ellipsoid, which a structure and a pass share.

import { refused } from "../../../dom.js";
import { NumberField, html } from "../../kit.js";
import { angleNames, axisNames } from "./angles.js";

/** A number that cannot be left out. `of` tells it from others of the same label. */
export function Needed({ of, label, onChange, ...keys }) {
  const write = (value) => {
    if (value === undefined) throw refused("It needs a number.");
    return onChange(value);
  };
  return html`<${NumberField} name="${of} ${label}" label=${label} onChange=${write} ...${keys} />`;
}

function Numbers({ labels, value, onChange, ...keys }) {
  const changed = (place, own) => labels.map((_, each) => (each === place ? own : (value[each] ?? value.at(-1))));
  const one = (label, place) => html`<${Needed} label=${label} value=${value[place]} onChange=${(own) => onChange(changed(place, own))} ...${keys} />`;
  return html`<div class="fields thirds">${labels.map(one)}</div>`;
}

export const Lengths = ({ deposit, ...keys }) => html`<${Numbers} labels=${axisNames(deposit).map((name) => `${name}, ${deposit.unit}`)} above=${0} ...${keys} />`;
export const Angles = ({ deposit, ...keys }) => html`<${Numbers} labels=${angleNames(deposit)} min=${-360} max=${360} ...${keys} />`;
