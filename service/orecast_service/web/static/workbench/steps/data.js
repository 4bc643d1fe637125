// The tables as they were read, what reading them found, and the answers that settle it.

import { DataCheck } from "../data-check.js";
import { FilesCard } from "../files.js";
import { Card, Choice, Evidence, Form, Key, Note, Step, Switch, html, useEvidence, useState } from "../kit.js";
import { Findings } from "./data/findings.js";
import { Holes } from "./data/holes.js";
import { Drafted, Questions, UNANSWERED } from "./data/questions.js";
import { Tables } from "./data/tables.js";

const LATER = ["blocks", "classification", "pits", "stopes", "report", "columns"].map((key) => [key]);
const RULES = ["dip", "vertical", "overlaps", "bad_holes", "bad_rows"];
const UNITS = ["%", "g/t", "ppm", "ppb"];
const TITLES = { dip: { label: "Sign of the dips" }, vertical: { label: "No angles means vertical" }, holes: { label: "Only the holes where" } };

export default function Data({ draft }) {
  const [shown, setShown] = useState(0);
  // The rows help to answer the open questions, so they do not wait for the answers.
  const open = [[["length_unit"], "m"], [["data", "holes"], undefined]].filter(([path]) => draft.get(path) === UNANSWERED);
  const tables = useEvidence("tables", {}, { ignoring: [...LATER, ...RULES.map((rule) => ["data", rule])], assuming: open });
  const read = useEvidence("findings", open.length ? null : {}, { ignoring: LATER });
  const showTable = (number) => (setShown(number), document.getElementById("tables").scrollIntoView({ block: "center" }));
  const form = html`
    <${Questions} draft=${draft} />
    <${Card} title="Units and density">
      <div class="fields"><${Key} path=${["length_unit"]} /><${Key} path=${["density"]} label="Density, t/m³" first=${["estimate", "default"]} /></div>
      <${Note} kind="warning" lines=${draft.get(["density"]) ? [] : ["There will be no tonnes until a density is given."]} />
    <//>
    <${Card} title="Holes"><${Form} path=${["data"]} first=${RULES} without=${["batches"]} keys=${TITLES} /><//>
    ${tables.data && html`<${Variables} draft=${draft} ...${tables.data} />`}
    <${FilesCard} draft=${draft} />`;
  return html`<${Step} form=${form}>
    <${Card} title="Tables"><div id="tables">
      <${Evidence} of=${tables}>${(data) => html`<${Tables} draft=${draft} tables=${data.tables} shown=${shown} onShow=${setShown} />`}<//>
    </div><//>
    <${Card} title="Findings">
      ${open.length > 0 && html`<p class="quiet">The samples are read once the questions that stop a run are answered.</p>`}
      <${Evidence} of=${read}>${(data) => html`<${Findings} ...${data} showTable=${showTable} />`}<//>
    <//>
    ${read.data?.samples && html`<${Holes} samples=${read.data.samples} />`}
    <${DataCheck} draft=${draft} />
    <${Drafted} draft=${draft} />
  <//>`;
}

function Variables({ draft, variables, tables }) {
  const [chosen, setChosen] = useState();
  const name = variables.includes(chosen) ? chosen : variables[0];
  const graded = tables.filter((each) => ["assay", "points"].includes(each.kind) && each.headers);
  const spare = graded.flatMap(({ headers, roles }) => headers.filter((header, place) => header && !roles.some((role) => role.position === place)));

  function estimate(variable) {
    const stem = variable.toLowerCase().replace(/[^a-z0-9]+/g, "_").replace(/^(?![a-z])/, "grade_").replace(/_+$/, "");
    const own = draft.get(["estimates", stem]) ? `${stem}_${Object.keys(draft.get(["estimates"])).length + 1}` : stem;
    if (draft.set(["estimates", own], { variable })) setChosen(variable);
  }

  return html`<${Card} title="Variables">
    <${Switch} label="Variable" options=${variables.map((each) => [each, each])} value=${name} onChange=${setChosen} />
    ${name && html`<${Form} key=${name} path=${["variables", name]} first=${["unit", "unsampled", "below_detection", "negatives"]} keys=${{ unit: { suggestions: UNITS } }} />`}
    ${spare.length > 0 && html`<${Choice} label="Estimate another column" placeholder="Choose…" options=${[...new Set(spare)]} onChange=${(own) => own && estimate(own)} />`}
  <//>`;
}
