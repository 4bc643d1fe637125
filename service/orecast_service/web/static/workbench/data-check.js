// Reading all the data, compositing and fitting, as a run would, before anything is saved.

import { post } from "../api.js";
import { warningNotes } from "../pages/findings.js";
import { html } from "../vendor/preact.js";
import { filesSent } from "./files.js";
import { Button, Card, Elements, Note, Quiet, Row } from "./parts.js";
import { same } from "./yaml-text.js";

async function checkData(draft) {
  draft.update({ isCheckingData: true, dataCheck: null, faults: [] });
  await draft.showingFaults(async () => {
    if (!(await filesSent(draft)) || !(await draft.check())) return;
    const of = draft.request;
    draft.update({ dataCheck: { of, ...(await post(`${draft.project.route}/check`, of, { data: true })) } });
  }).finally(() => draft.update({ isCheckingData: false }));
}

export function DataCheck({ draft }) {
  const found = draft.dataCheck;
  const answer = () => {
    if (!same(found.of, draft.request)) return html`<${Quiet}>The project has changed since the data were checked.<//>`;
    if (!found.verdict) return html`<${Quiet}>The data have problems. They are listed at the foot of the page.<//>`;
    return html`<${Note} kind="info" lines=${[found.verdict]} /><${Warnings} ...${found} /><${Ledger} lines=${found.ledger} />`;
  };
  return html`<${Card} title="Data check">
    <${Quiet}>This does all that a run does before it estimates, and says what the run would cost.<//>
    <${Row}><${Button} disabled=${draft.isCheckingData} onClick=${() => checkData(draft)}>Check the data<//><//>
    ${draft.isCheckingData ? html`<progress /><${Quiet}>Reading the data, compositing and fitting…<//>` : found && answer()}
  <//>`;
}

const Warnings = (found) => html`<${Elements} make=${() => warningNotes(found)} from=${[found.warnings]} />`;

export function Ledger({ lines }) {
  return html`<details><summary>What was read, dropped and guessed</summary><div class="ledger" tabindex="0">
    ${lines.map(([topic, counts]) => html`<p>${topic !== "note" && html`<strong>${topic}: </strong>`}${counts}</p>`)}
  </div></details>`;
}
