// Adding and removing an estimate, and its method in all domains or in one.

import { spaced } from "../../../words.js";
import { Button, Choice, Form, ListField, Quiet, html, useState } from "../../kit.js";
import { methodAt } from "../../schema.js";
import { PlaceFields } from "./place.js";

/** Those that have a form of their own, here or in another step. */
const ELSEWHERE = ["method", "variable", "variables", "by_domain", "search", "variogram", "top_cut"];
const OF_EVERY_METHOD = ["remove_outliers", "top_cuts", "declustering_cell", "weight", "mean_density", "orientation", "back_transform", "class_grades"];
const KEYS = { discretisation: { help: "Points along each axis of a block" } };

export function Method({ place }) {
  const { draft, deposit, estimate, domain } = place;
  const methods = Object.keys(draft.schema.methods).map((name) => [name, spaced(name)]);
  const isOwn = place.isApart && !place.inherits("method");
  const variables = draft.get([...place.shared, "variables"]);
  const [first, ...others] = [variables ?? draft.get([...place.shared, "variable"])].flat();
  const setVariables = (names) =>
    draft.setAll([[[...place.shared, "variable"], names[1] ? undefined : names[0]], [[...place.shared, "variables"], names[1] ? names : undefined]]);
  const remove = () => draft.setAll([[place.shared], [["report", "cutoffs", estimate]]]);
  const settings = (path) => {
    const { keys = {}, description } = methodAt(draft.schema, draft.values, path) ?? {};
    const own = Object.keys(keys).filter((key) => !OF_EVERY_METHOD.includes(key));
    return html`${description && html`<p class="help">${description.replaceAll("`", "").split("\n\n")[0]}</p>`}<${Form} path=${path} without=${ELSEWHERE} first=${own} keys=${KEYS} />`;
  };
  return html`
    <div class="fields">
      <${PlaceFields} place=${place} />
      <${Choice} label="Variable" options=${deposit.variables} value=${first} onChange=${(own) => setVariables([own, ...others])} />
      <${Choice} label="Method" options=${methods} path=${[...place.shared, "method"]} value=${draft.get([...place.shared, "method"]) ?? (variables ? "ordinary_cokriging" : "ordinary_kriging")} />
      ${deposit.variables.length > 1 && html`<${ListField} label="Together with" name="${estimate} variables" isText placeholder="no other variable"
        value=${others.length ? others : undefined} onChange=${(own = []) => setVariables([first, ...own])} />`}
    </div>
    ${settings(place.shared)}
    ${place.isApart && html`<details key=${place.id} open=${isOwn || undefined}><summary>Otherwise in ${domain}</summary>
      <${Choice} label="Method in ${domain}" placeholder="As the estimate" options=${methods} path=${[...place.own, "method"]} onChange=${(own) => place.set("method", own)} />
      ${settings(place.own)}
    </details>`}
    ${(place.others.length > 0 || draft.get(["simulations"])) && html`<${Button} kind="slight" onClick=${remove}>Remove the estimate ${estimate}<//>`}`;
}

export function NewEstimate({ draft, deposit }) {
  const [chosen, setChosen] = useState({});
  const estimates = draft.get(["estimates"]) ?? {};
  const variable = chosen.variable ?? deposit.variables.find((name) => !Object.values(estimates).some((each) => each?.variable === name)) ?? deposit.variables[0];
  const stem = variable.toLowerCase().replace(/\W+/g, "_");
  const usual = [stem, ...Object.keys(estimates).map((_, number) => `${stem}_${number + 2}`)].find((each) => !Object.hasOwn(estimates, each));
  const name = chosen.name?.trim() || usual;
  const add = () => {
    if (draft.set(["estimates", name], { variable })) draft.update({ place: { ...draft.place, estimate: name } });
    setChosen({});
  };
  return html`<details open=${!Object.keys(estimates).length || undefined}><summary>Add an estimate</summary>
    <div class="fields">
      <${Choice} label="Variable to estimate" options=${deposit.variables} value=${variable} onChange=${(own) => setChosen({ ...chosen, variable: own })} />
      <label class="field"><span>Its name</span>
        <input value=${chosen.name ?? ""} placeholder=${usual} onInput=${({ target }) => setChosen({ ...chosen, name: target.value })} /></label>
    </div>
    ${Object.hasOwn(estimates, name) ? html`<${Quiet}>There is an estimate ${name} already.<//>` : html`<${Button} onClick=${add}>Add ${name}<//>`}
  </details>`;
}
