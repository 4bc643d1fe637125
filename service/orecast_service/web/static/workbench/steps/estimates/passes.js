// The passes of a search, as a form.

import { Button, NumberField, Quiet, Tick, html } from "../../kit.js";
import { Angles, Lengths } from "./fields.js";
import { speltEllipsoid } from "./model.js";
import { Source, isAuto } from "./place.js";

const LIMITS = {
  min_samples: ["Min. samples", "1"],
  max_samples: ["Max. samples", "24"],
  max_per_hole: ["Max. per hole", "no limit"],
  min_holes: ["Min. holes", "1"],
  max_per_octant: ["Max. per octant", "no limit"],
};

/** `found` is the evidence, and `isCurrent` says that its passes are those of the draft. One pass is open, the one that is analysed. */
export function Passes({ place, found, isCurrent, chosen, choose }) {
  const { draft, deposit } = place;
  const given = place.get("search");
  const isTyped = !isAuto(given) && given.like === undefined;
  const passes = isTyped ? [given].flat() : found?.passes;
  const isLocked = !isTyped && !isCurrent;
  const isShared = isTyped && place.inherits("search");
  const write = (own) => (isShared ? draft.set(place.pathOf("search"), own) : place.set("search", own));
  const isSharable = place.isApart && !place.inherits("search");

  const source = html`<div class="fields"><${Source} place=${place} name="search" label="Passes" isTyped=${isTyped} typed=${!isLocked && passes} /></div>`;
  if (!passes?.length) return isAuto(given) ? null : source;

  const number = Math.min(chosen, passes.length - 1);
  const pass = passes[number];
  const of = `${place.id} pass ${number + 1}`;
  const change = (key) => (value) => write(passes.with(number, Object.fromEntries(Object.entries({ ...pass, [key]: value }).filter(([, each]) => each !== undefined))));
  const follows = pass.angles === "variogram";
  const [radii, angles] = speltEllipsoid(pass.radii, follows ? found?.passes?.[number]?.angles : pass.angles, deposit.dimensions);
  const limit = ([key, [label, placeholder]]) =>
    html`<${NumberField} name="${of} ${key}" label=${label} placeholder=${placeholder} min=${1} isWhole value=${pass[key]} onChange=${change(key)} />`;
  const add = () => {
    const last = passes.at(-1);
    if (write([...passes, { ...last, radii: [last.radii].flat().map((each) => 2 * each) }])) choose(passes.length);
  };
  const row = (each, own) => html`<tr>
    <td><${Button} aria-pressed=${own === number} onClick=${() => choose(own)}>Pass ${own + 1}<//></td>
    <td>${[each.radii].flat().join(" × ")}</td><td>${each.min_samples ?? 1} to ${each.max_samples ?? 24}</td>
  </tr>`;

  return html`${source}
    ${!isTyped && html`<${Quiet}>Change a number to take these passes over${place.isApart && ` in ${place.domain}`}.<//>`}
    ${isShared && html`<${Quiet}>A change holds in every domain that shares these passes. ${" "}
      <${Button} kind="slight" onClick=${() => place.set("search", passes)}>Give ${place.domain} its own<//><//>`}
    <table class="passes"><thead><tr><th /><th>Radii, ${deposit.unit}</th><th>Samples</th></tr></thead><tbody>${passes.map(row)}</tbody></table>
    <fieldset aria-label="Pass ${number + 1}" disabled=${isLocked}>
      <legend>Pass ${number + 1} ${" "}
        ${passes.length > 1 && html`<${Button} kind="slight" aria-label="Remove pass ${number + 1}" onClick=${() => write(passes.toSpliced(number, 1))}>Remove<//>`}</legend>
      <${Lengths} of=${of} deposit=${deposit} value=${radii} onChange=${change("radii")} />
      ${!found?.is_local && !follows && html`<${Angles} of=${of} deposit=${deposit} value=${angles} onChange=${change("angles")} />`}
      ${!found?.is_local && html`<${Tick} label="Follow the variogram's angles" value=${follows} onChange=${(own) => change("angles")(own ? "variogram" : angles)} />`}
      <div class="fields thirds">${Object.entries(LIMITS).map(limit)}</div>
    </fieldset>
    <div class="row">
      <${Button} disabled=${isLocked} onClick=${add}>Add a pass<//>
      ${isSharable && html`<${Button} onClick=${() => place.share("search", given)}>Use in every domain<//>`}
    </div>`;
}
