// What reading the samples found: each finding with its rows, and with the field that answers it.

import { count, spaced } from "../../../words.js";
import { Ledger } from "../../data-check.js";
import { Button, Key, Note, Quiet, html, useState } from "../../kit.js";
import { Rows } from "./tables.js";

const FIRST_FINDINGS = 8;
const WEIGHTS = { fault: ["fault", "Stops a run. "], serious: ["warning serious", "Could change the tonnes or the grade. "], warning: ["warning", ""] };
const ANSWERS = { unsampled: [[0, "Barren: 0"], ["ignore", "Unknown: ignore"]] };

/** A key that stands beside its question, away from its own form. */
export function Answer({ path, options = ANSWERS[path.at(-1)] }) {
  const label = path[0] === "variables" ? `${path[1]}: ${spaced(path[2])}` : `Answer: ${spaced(path.at(-1))}`;
  return html`<${Key} path=${path} label=${label} options=${options} />`;
}

export function Findings({ findings, ledger, showTable }) {
  const [isWhole, setWhole] = useState(false);
  const shown = isWhole ? findings : findings.slice(0, FIRST_FINDINGS);
  return html`
    <${Note} kind="info" lines=${findings.length ? [] : ["The tables were read, and nothing in them asks for a look."]} />
    ${shown.map((each) => html`<${Finding} key=${each.message} finding=${each} showTable=${showTable} />`)}
    ${shown.length < findings.length && html`<${Button} onClick=${() => setWhole(true)}>Show ${count(findings.length - shown.length, "more finding")}<//>`}
    ${ledger && html`<${Ledger} lines=${ledger} />`}`;
}

function Finding({ finding: { message, weight, key, table, rows }, showTable }) {
  const [kind, heading] = WEIGHTS[weight];
  const excerpt = (each) => html`<details open=${weight !== "warning"}>
    <summary>${count(each.count, "row")} of ${each.name}</summary>
    <${Rows} ...${each} />${each.count > each.rows.length && html`<${Quiet}>These are the first ${each.rows.length}.<//>`}
  </details>`;
  return html`<div class="note finding ${kind}">
    <div><p><strong>${heading}</strong>${message}</p>${rows.map(excerpt)}</div>
    ${key && html`<${Answer} path=${key} />`}
    ${!key && table !== null && html`<div><${Button} onClick=${() => showTable(table)}>Show its columns<//></div>`}
  </div>`;
}
