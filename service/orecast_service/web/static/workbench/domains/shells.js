// The grade shells.

import { Button, Card, Form, Note, NumberField, TextField, Choice, html, useState } from "../kit.js";
import { changeDomains, isAmong } from "./scheme.js";

const PATH = ["domains", "shells"];

/** `hosts` are the domains that a shell may lie in. */
export function Shells({ draft, variables, hosts }) {
  const { column, rest, shells = {} } = draft.get(["domains"]) ?? {};
  const keys = {
    variable: { options: variables },
    cutoff: { label: "Cut-off" },
    within: { options: hosts, placeholder: rest },
    min_length: { label: "Shortest intercept" },
    max_waste: { label: "Longest waste inside" },
    min_volume: { label: "Smallest part, by volume" },
  };
  const one = (name) => html`<fieldset key=${name}>
    <legend>${name} <${Button} kind="slight" aria-label="Remove ${name}" onClick=${() => changeDomains(draft, { shells: Object.fromEntries(Object.entries(shells).filter(([each]) => each !== name)) })}>Remove<//></legend>
    <${Form} path=${[...PATH, name]} first=${["variable", "cutoff", "within"]} keys=${keys} />
    ${column && html`<p class="help">It takes its ground only from ${shells[name]?.within ?? rest}, and none from the other rock domains.</p>`}
  </fieldset>`;
  return html`<${Card} title="Grade shells">${Object.keys(shells ?? {}).map(one)}<${NewShell} draft=${draft} variables=${variables} hosts=${hosts} /><//>`;
}

function NewShell({ draft, variables, hosts }) {
  const [given, setGiven] = useState(null);
  if (!given) return html`<${Button} onClick=${() => setGiven({})}>New shell<//>`;
  const domains = draft.get(["domains"]) ?? {};
  const { name, variable = variables[0], cutoff, within = domains.rest ?? (domains.column || domains.wireframes ? hosts[0] : undefined), fault } = given;
  const bound = (key, value) => ({ value, name: ["new shell", key], onChange: (own) => setGiven((last) => ({ ...last, [key]: own })) });

  function add() {
    if (!name || cutoff === undefined) return setGiven({ ...given, fault: "Give the shell a name and a cut-off." });
    if (isAmong([...hosts, ...Object.keys(domains.shells ?? {})], name)) return setGiven({ ...given, fault: `There is a domain ${name} already.` });
    // Of nested shells, the richest must come first.
    const shells = Object.entries(domains.shells ?? {});
    const poorer = shells.findIndex(([, each]) => isAmong(each.variable, variable) && Number(each.cutoff) < cutoff);
    shells.splice(poorer < 0 ? shells.length : poorer, 0, [name, { variable, cutoff, ...(within !== domains.rest && { within }) }]);
    if (changeDomains(draft, { shells: Object.fromEntries(shells), rest: domains.rest ?? (within ? undefined : "waste") })) setGiven(null);
  }
  return html`<fieldset>
    <legend>New shell</legend>
    <div class="fields">
      <${TextField} label="Name" ...${bound("name", name)} />
      <${Choice} label="Variable" options=${variables} ...${bound("variable", variable)} />
      <${NumberField} label="Cut-off" ...${bound("cutoff", cutoff)} />
      ${within && html`<${Choice} label="Within" options=${hosts} ...${bound("within", within)} />`}
    </div>
    <${Note} kind="fault" lines=${fault && [fault]} />
    <${Button} onClick=${add}>Add the shell<//> <${Button} onClick=${() => setGiven(null)}>Cancel<//>
  </fieldset>`;
}
