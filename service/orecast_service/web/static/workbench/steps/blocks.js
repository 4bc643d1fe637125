// The blocks, and each estimate's method and search.

import { Card, Evidence, Note, Quiet, Step, html, useEvidence, useState } from "../kit.js";
import { Grid } from "./estimates/grid.js";
import { Method, NewEstimate } from "./estimates/method.js";
import { Passes } from "./estimates/passes.js";
import { WithPlace } from "./estimates/place.js";
import { Ellipsoids, Neighbourhood } from "./estimates/search-pictures.js";

export default function Blocks({ draft }) {
  const estimating = (place, deposit) => {
    const adding = html`<${NewEstimate} draft=${draft} deposit=${deposit} />`;
    return place ? html`<${Search} place=${place} adding=${adding} />` : html`<${Step} form=${html`<${Card} title="Estimates">${adding}<//>`} />`;
  };
  return html`<${Grid} draft=${draft} /><${WithPlace} draft=${draft}>${estimating}<//>`;
}

function Search({ place, adding }) {
  const { deposit, estimate, domain } = place;
  const [number, setNumber] = useState(0);
  const evidence = useEvidence("search", { estimate, domain, number });
  const isOfHere = evidence.query?.estimate === estimate && evidence.query.domain === domain;
  const found = isOfHere && evidence.data.passes ? evidence.data : undefined;
  const isCurrent = !evidence.isWaiting && !evidence.problems.length;
  const form = html`
    <${Card} title="Method"><${Method} place=${place} />${adding}<//>
    <${Card} title="Search">
      <${Passes} place=${place} found=${found} isCurrent=${isCurrent} chosen=${number} choose=${setNumber} />
      ${isOfHere && html`<${Quiet}>${evidence.data.absence}<//>`}
    <//>`;
  const pictures = (data) => (data.absence ? html`<${Card}><${Quiet}>${data.absence}<//><//>` : html`
    <${Card} title="The search ellipsoid"><${Ellipsoids} found=${data} deposit=${deposit} /><//>
    <${Card} title="Kriging neighbourhood analysis">
      <${Neighbourhood} found=${data} deposit=${deposit} />
      <${Note} kind="warning" lines=${data.warnings} />
      ${data.notes.length > 0 && html`<details><summary>What was chosen automatically</summary>${data.notes.map((each) => html`<${Quiet}>${each}<//>`)}</details>`}
    <//>`);
  return html`<${Step} form=${form}><${Evidence} of=${evidence}>${pictures}<//><//>`;
}
