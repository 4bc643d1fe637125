// The domains: groups of rock codes, shells and veins.

import { count, number, percent, plain, someOf } from "../../words.js";
import { RockCodes } from "../domains/codes.js";
import { changeDomains, isAmong, listOf } from "../domains/scheme.js";
import { Section } from "../domains/section.js";
import { Shells } from "../domains/shells.js";
import { Button, Card, Choice, Evidence, Figure, Figures, Form, Note, Step, Table, TextField, Tick, html, useEvidence, useState } from "../kit.js";
import { isObject } from "../yaml-text.js";

const CONTACTS = [["implicit", "Drawn as smooth solids"], ["nearest", "By the nearest logged code"]];

export default function Domains({ draft }) {
  const [variable, setVariable] = useState();
  const found = useEvidence("domains", { variable });
  const domains = draft.get(["domains"]);
  const names = found.data && domains ? found.data.domains.map((each) => each.code) : [];
  const hosts = names.filter((name) => !isAmong(Object.keys(domains.shells ?? {}), name));
  const form = html`
    ${domains && html`<${Settings} draft=${draft} domains=${domains} hosts=${hosts} />`}
    <${Shells} draft=${draft} variables=${found.data?.variables ?? []} hosts=${hosts} />`;
  return html`
    <${RockCodes} draft=${draft} variable=${variable} onVariable=${setVariable} />
    <${Step} form=${form}>
      <${Card} title="Grades by domain">
        ${found.data && !found.isWaiting && !found.problems.length && html`<${Leftovers} draft=${draft} names=${found.data.domains.map((each) => each.code)} />`}
        <${Evidence} of=${found}>${(data) => html`<${ByDomain} ...${data} />`}<//>
      <//>
      ${domains && html`<${Section} draft=${draft} />`}
      ${found.data?.contacts.length > 0 && !found.problems.length && html`<${Card} title="Contacts">
        <${Evidence} of=${found}>${({ contacts }) => html`<${Figures} of=${contacts} />`}<//>
      <//>`}
    <//>`;
}

function Settings({ draft, domains, hosts }) {
  const method = isObject(domains.model) ? ["domains", "model", "method"] : ["domains", "model"];
  const isDrawn = domains.shells || domains.veins;
  const vein = (name) => {
    const others = listOf(domains.veins).filter((each) => !isAmong(name, each));
    const onChange = (isVein) => changeDomains(draft, { veins: isVein ? [...others, name] : others });
    return html`<${Tick} label=${name} value=${isAmong(domains.veins, name)} onChange=${onChange} />`;
  };
  return html`<${Card} title="Domains">
    <${Note} kind="fault" lines=${draft.problemsAt(["domains"], true)} />
    <div class="fields single">
      <${TextField} label="Name of the rest" path=${["domains", "rest"]} placeholder="left out" help="The ground in no other domain." />
      ${domains.column && html`<${Choice} label="Contacts" path=${method} options=${CONTACTS} placeholder=${domains.wireframes ? "By the wireframes" : `Default: ${isDrawn ? "smooth solids" : "nearest code"}`} />`}
    </div>
    ${domains.column && html`<fieldset>
      <legend>Veins</legend>
      <p class="help">A thin sheet is drawn from its intercepts, as a hanging wall and a footwall.</p>
      <div class="fields">${hosts.filter((name) => !isAmong(domains.rest, name)).map(vein)}</div>
    </fieldset>`}
    <details><summary>Soft boundaries, wireframes and drawing</summary><${Form} path=${["domains"]} only=${["soft", "wireframes", "model", "uncoded", "overlaps"]} /></details>
  <//>`;
}

/** A run refuses an estimate's keys for a domain that is gone. */
function Leftovers({ draft, names }) {
  const paths = Object.entries(draft.get(["estimates"]) ?? {}).flatMap(([name, estimate]) =>
    Object.keys(estimate?.by_domain ?? {}).filter((domain) => !isAmong(names, domain)).map((domain) => ["estimates", name, "by_domain", domain]));
  if (!paths.length) return null;
  const remove = html`<${Button} onClick=${() => draft.setAll(paths.map((path) => [path, undefined]))}>Remove them<//>`;
  return html`<${Note} kind="warning" lines=${[`There are caps or other settings for domains that are gone: ${someOf(paths.map(([, name, , domain]) => `${name} in ${domain}`))}.`, remove]} />`;
}

function ByDomain({ variable, domains, outside, boxes }) {
  const rows = domains.map(({ code, samples, holes = 0, statistics, share_of_metal }) =>
    [code, plain(samples), plain(holes), ...["mean", "coefficient_of_variation", "maximum"].map((key) => number(statistics?.[key], 3)), percent(share_of_metal, 0)]);
  return html`
    <${Table} kind="figures tight" rows=${[["Domain", "Composites", "Holes", `Mean ${variable}`, "CV", "Maximum", "Metal"], ...rows]} />
    <${Note} kind="warning" lines=${outside > 0 && [`${count(outside, "composite")} with a grade ${outside === 1 ? "is" : "are"} in no domain, and no estimate uses them.`]} />
    ${boxes.map((each) => html`<${Figure} of=${each} />`)}`;
}
