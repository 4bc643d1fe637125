// The numbers of a variogram model, and the keys that steer its automatic fit.

import { plain } from "../../../words.js";
import { Button, Choice, ListField, NumberField, Quiet, html } from "../../kit.js";
import { same } from "../../yaml-text.js";
import { PACKAGES, angleNames } from "./angles.js";
import { Angles, Lengths, Needed } from "./fields.js";
import { SHAPES, rounded, sillOf, speltEllipsoid, withOneMore, withStructure, withoutStructure } from "./model.js";

const FITS = [["normal_scores", "Normal scores"], ["correlogram", "Correlogram"], ["variogram", "Raw variogram"]];
const hasAngles = (value) => value !== null && typeof value === "object" && ("angles" in value || Object.values(value).some(hasAngles));
export const sharesAngles = ({ structures }) => structures.length > 0 && structures.every((each) => same(each.angles, structures[0].angles));

export function ModelForm({ place, model, found, editor }) {
  const { deposit } = place;
  const [sill, isShared] = [sillOf(model), sharesAngles(model)];
  const share = (part) => `${Math.round((100 * part) / sill)}% of the sill`;
  const turnAll = (angles) => editor.write({ ...model, structures: model.structures.map((each) => ({ ...each, angles })) });
  const [ranges, angles] = speltEllipsoid(rounded(found.fans.reach / 2), [], deposit.dimensions);

  const structure = (each, number) => {
    const of = `${place.id} structure ${number + 1}`;
    const change = (key) => (value) => editor.write(withStructure(model, number, { [key]: value }));
    return html`<fieldset aria-label="Structure ${number + 1}">
      <legend>Structure ${number + 1} <span class="quiet">${share(each.contribution)} </span>
        <${Button} kind="slight" aria-label="Remove structure ${number + 1}" onClick=${() => editor.write(withoutStructure(model, number))}>Remove<//></legend>
      <div class="fields">
        <${Choice} label="Type" options=${SHAPES} value=${each.model} onChange=${change("model")} />
        <${Needed} of=${of} label="Sill" above=${0} value=${each.contribution} onChange=${change("contribution")} />
      </div>
      <${Lengths} of=${of} deposit=${deposit} value=${each.ranges} onChange=${change("ranges")} />
      ${!isShared && !found.is_local && html`<${Angles} of=${of} deposit=${deposit} value=${each.angles} onChange=${change("angles")} />`}
    </fieldset>`;
  };

  return html`<fieldset class="bare" disabled=${editor.isLocked}>
    ${found.is_local && html`<${Quiet}>The orientation gives each block its own axes, so the model has no angles.<//>`}
    ${isShared && !found.is_local && html`<${Angles} of="${place.id} variogram" deposit=${deposit} value=${model.structures[0].angles} onChange=${turnAll} />`}
    <div class="fields">
      <${Needed} of=${place.id} label="Nugget" min=${0} help=${share(model.nugget)} value=${model.nugget} onChange=${(nugget) => editor.write({ ...model, nugget })} />
      <p class="quiet total">Total sill <strong>${plain(rounded(sill, 4))}</strong><br />Variance ${plain(rounded(found.variance, 4))}</p>
    </div>
    ${model.structures.map(structure)}
    <${Button} kind="slight" onClick=${() => editor.write(withOneMore(model, { ranges, angles }))}>Add a structure<//>
  </fieldset>`;
}

/** Another convention would give every angle in the project another meaning, so it is offered only while there is none. */
export function Convention({ place: { draft, deposit } }) {
  if (deposit.dimensions === 2) return null;
  const title = PACKAGES.find(([name]) => name === deposit.convention)?.[1] ?? "Datamine";
  if (hasAngles(draft.values)) return html`<p class="quiet total">Angles as in ${title}</p>`;
  return html`<${Choice} label="Angles as in" options=${PACKAGES} path=${["angle_convention"]} value=${draft.get(["angle_convention"]) ?? "gslib"} />`;
}

export function Steering({ place, steering }) {
  const { deposit } = place;
  const bound = (key) => {
    const onChange = (value) => {
      const kept = Object.entries({ ...steering, [key]: value }).filter(([, each]) => each !== undefined);
      return place.set("variogram", kept.length ? Object.fromEntries(kept) : "auto");
    };
    return { name: `${place.id} steering ${key}`, value: steering[key], onChange, placeholder: "automatic" };
  };
  return html`<details open=${Object.keys(steering).length > 0 || undefined}><summary>Steer the automatic fit</summary><div class="fields">
    <${Choice} label="Fit to" options=${FITS} ...${bound("fit")} />
    <${Choice} label="Structures" options=${[1, 2, 3]} ...${bound("structures")} />
    <${NumberField} label="Lag of the fit, ${deposit.unit}" above=${0} ...${bound("lag")} />
    <${ListField} label="Fixed angles" help=${angleNames(deposit).join(", ")} min=${-360} max=${360} ...${bound("angles")} />
  </div></details>`;
}
