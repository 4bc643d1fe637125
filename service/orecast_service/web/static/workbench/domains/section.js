// A section through the domains' solids. Drawing them is costly, so it waits to be asked again after each change.

import { Button, Card, Evidence, Figure, NumberField, Quiet, Row, Switch, html, useEvidence, useState } from "../kit.js";

const VIEWS = [[1, "Looking north"], [0, "Looking west"], [2, "Plan"]];
const LEVELS = ["East", "North", "Elevation"];

export function Section({ draft }) {
  const [query, setQuery] = useState({ normal: 1 });
  const [askedOf, setAskedOf] = useState();
  const now = JSON.stringify(draft.values);
  const found = useEvidence("section", askedOf === now ? query : null);
  if (askedOf !== now) {
    return html`<${Card} title="Section">
      <${Quiet}>The solids are drawn as in a run, which then reuses them. On a large deposit that can take a minute.<//>
      <${Button} onClick=${() => setAskedOf(now)}>Draw a section<//>
    <//>`;
  }
  const { data } = found;
  const level = query.level ?? (data?.normal === query.normal ? data.level : undefined);
  const step = (way) => html`<${Button} disabled=${level === undefined} onClick=${() => setQuery({ ...query, level: Number((level + way * data.step).toPrecision(12)) })}>${way < 0 ? "Previous" : "Next"}<//>`;
  return html`<${Card} title="Section">
    ${!data?.is_flat && html`<${Row}>
      <${Switch} label="View" options=${VIEWS} value=${query.normal} onChange=${(normal) => setQuery({ normal })} />
      <${NumberField} label=${LEVELS[query.normal]} value=${level} onChange=${(own) => setQuery({ ...query, level: own })} />
      ${data && html`<div>${step(-1)} ${step(1)}</div>`}
    <//>`}
    <${Evidence} of=${found}>${({ figure, solids }) => html`
      <${Figure} of=${figure} label="Section" />
      ${!solids.length && html`<${Quiet}>No domain has a solid. Shells, veins, drawn contacts and wireframes have one.<//>`}`}
    <//>
  <//>`;
}
