// Grouping the rock codes into domains, beside their box plots.

import { number, percent } from "../../words.js";
import { Button, Card, Choice, Evidence, Figure, Note, Quiet, Row, Step, Table, TextField, html, useEvidence, useState } from "../kit.js";
import { changeDomains, domainOf, regrouped } from "./scheme.js";

/** `variable` is the one that every plot of the step shows. */
export function RockCodes({ draft, variable, onVariable }) {
  const domains = draft.get(["domains"]) ?? {};
  const [looked, setLooked] = useState();
  const column = domains.column ?? looked;
  const found = useEvidence("codes", { column: column && String(column), variable }, { ignoring: [["domains"]] });
  const { data } = found;
  const choose = (own) => (setLooked(own), domains.column && changeDomains(draft, { column: own, groups: undefined, veins: undefined, ...(domains.groups && domains.shells && { column: undefined }) }));

  const form = html`<${Card} title="Rock codes">
    ${data?.column && html`
      <div class="fields"><${Choice} label="Column of codes" options=${data.columns} value=${column ?? data.column} onChange=${choose} problems=${draft.problemsAt(["domains", "column"])} /></div>
      <div inert=${found.isWaiting && data.column !== column}><${Grouping} key=${data.column} draft=${draft} data=${data} /></div>`}
    ${data?.column === null && html`<${Quiet}>The tables have no column of rock codes.<//>`}
  <//>`;
  return html`<${Step} form=${form}><${Card} title="Grades by rock code">
    ${data && html`<div class="fields"><${Choice} label="Variable" options=${data.variables} value=${variable ?? data.variable} onChange=${onVariable} /></div>`}
    <${Evidence} of=${found}>${({ figures, warnings }) => html`<${Note} kind="warning" lines=${warnings} />${figures.map((each) => html`<${Figure} of=${each} />`)}`}<//>
  <//><//>`;
}

function Grouping({ draft, data: { column, codes } }) {
  const domains = draft.get(["domains"]) ?? {};
  const [ticked, setTicked] = useState([]);
  const [name, setName] = useState();
  const [fault, setFault] = useState();

  function move(home) {
    const groups = regrouped(domains.groups, ticked, home);
    const isUsed = Object.keys(groups).length > 0;
    if (changeDomains(draft, { column: isUsed ? domains.column ?? column : undefined, groups })) (setTicked([]), setName(), setFault());
  }
  const group = () => (ticked.length && name ? move(name) : setFault("Tick the codes that belong together, and name their domain."));
  const tick = (code) => html`<label class="tick">
    <input type="checkbox" checked=${ticked.includes(code)} onChange=${({ target }) => setTicked((own) => (target.checked ? [...own, code] : own.filter((each) => each !== code)))} />${code}
  </label>`;
  const taker = (code) => (domains.column ? domainOf(domains, code) ?? html`<span class="problem">left out</span>` : "-");
  const rows = codes.map(({ code, statistics, share_of_metal }) => [tick(code), number(statistics?.mean, 3), percent(share_of_metal, 0), taker(code)]);
  return html`
    <div class="limited"><${Table} kind="figures tight" rows=${[["Code", "Mean", "Metal", "Domain"], ...rows]} /></div>
    <${Row}>
      <${TextField} label="Domain of the ticked codes" suggestions=${Object.keys(domains.groups ?? {})} value=${name} onChange=${setName} />
      <${Button} onClick=${group}>Group<//>
    <//>
    <${Note} kind="fault" lines=${[fault, ...draft.problemsAt(["domains", "groups"])].filter(Boolean)} />
    ${domains.groups && ticked.length > 0 && html`<${Button} kind="slight" onClick=${() => move()}>Ungroup the ticked codes<//>`}
    ${domains.column
      ? html`<${Button} kind="slight" onClick=${() => changeDomains(draft, { column: undefined })}>Use no rock domains<//>`
      : !domains.shells && html`<${Button} kind="slight" onClick=${() => changeDomains(draft, { column })}>Make each code a domain<//>`}`;
}
