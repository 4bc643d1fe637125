// Classes and economics.

import { count, number, plain } from "../../words.js";
import { Prices, Values } from "../economics/prices.js";
import { Shapes, shapesOf } from "../economics/shapes.js";
import { Statement } from "../economics/statement.js";
import { Button, Card, Choice, Evidence, Figures, Form, Note, NumberField, Quiet, Step, Table, Tick, html, useEvidence, useState } from "../kit.js";
import { isObject, same } from "../yaml-text.js";

const PATH = ["classification"];
const CRITERIA = [...PATH, "criteria"];
const CLASSES = ["Measured", "Indicated", "Inferred"];
const ECONOMICS = [["pits"], ["stopes"], ["columns"], ["report"], [...PATH, "statement"]];
const WAYS = [["vote", "A vote of all criteria, capped by the study"], ["study", "Drill spacing, with the study's limits"], ["own", "Drill spacing, with my own limits"]];

export default function Classes({ draft }) {
  const [isStudied, setStudied] = useState(false);
  const isClassed = draft.get(PATH) !== undefined;
  const study = useEvidence("spacing", isStudied && isClassed ? {} : null, { ignoring: ECONOMICS });
  const metals = useEvidence("metals", {}, { ignoring: [...ECONOMICS, PATH] });
  const { data } = metals;
  const classes = html`<${Card} title="Classes">
    <${Tick} label="Classify the blocks" value=${isClassed} onChange=${(isOn) => draft.set(PATH, isOn ? {} : undefined)} />
    ${isClassed && html`<${Limits} draft=${draft} grades=${data?.grades} studied=${study.data?.limits} />`}
  <//>`;
  const economics = data && html`
    <${Prices} draft=${draft} metals=${data.metals} /><${Shapes} draft=${draft} data=${data} /><${Statement} draft=${draft} data=${data} shapes=${shapesOf(draft)} />`;
  return html`
    <${Step} form=${classes}><${Card} title="Drill spacing study">
      <${Quiet}>The widest pattern of holes that gives the grade to 15%, at 90% confidence: that of a quarter's production for Measured, and of a year's for Indicated.<//>
      ${isStudied && isClassed
        ? html`<${Evidence} of=${study}>${(found) => html`<${Study} ...${found} />`}<//>`
        : html`<${Button} disabled=${!isClassed} onClick=${() => setStudied(true)}>Study the spacing<//><${Quiet}>It estimates every block, and a run then reuses them.<//>`}
    <//><//>
    <${Step} form=${economics}><${Evidence} of=${metals}>${(found) => html`<${Values} draft=${draft} metals=${found.metals} />`}<//><${Cost} /><//>`;
}

function Limits({ draft, grades, studied }) {
  const [wantsOwn, setWantsOwn] = useState(false);
  const criteria = draft.get(CRITERIA);
  const spacing = isObject(criteria) && same(Object.keys(criteria), ["spacing"]) ? criteria.spacing : undefined;
  const limits = Array.isArray(spacing) ? spacing : undefined;
  const way = limits || wantsOwn ? "own" : criteria === undefined ? "vote" : spacing === "auto" ? "study" : "As under More settings";
  const unit = draft.get(["length_unit"]) ?? "m";

  // With the cap, typed limits keep the study beside them, and Measured still needs holes around it.
  const writeOwn = ([measured = null, indicated = null, inferred]) =>
    draft.setAll([[CRITERIA, { spacing: [measured, indicated, ...(inferred ? [inferred] : [])] }], [[...PATH, "cap"], draft.get([...PATH, "cap"]) ?? "spacing"]]);
  function choose(chosen) {
    setWantsOwn(chosen === "own" && !studied);
    if (chosen === "own") return studied && writeOwn(studied);
    draft.setAll([[CRITERIA, chosen === "study" ? { spacing: "auto" } : undefined], [[...PATH, "cap"], undefined]]);
  }
  const limit = (word, index) => html`<${NumberField} label="${word} (${unit})" above=${0} placeholder=${index < 2 ? "no blocks" : "no limit"} value=${limits?.[index]}
    onChange=${(value) => (setWantsOwn(false), writeOwn(CLASSES.map((_, each) => (each === index ? value : limits?.[each]))))} />`;
  const keys = { estimate: { label: "Classified on", options: grades, placeholder: "the first metal" }, annual_tonnes: { label: "Ore mined in a year (t)", placeholder: "by Taylor's rule" } };
  return html`
    <div class="fields single"><${Choice} label="Classes go by" options=${WAYS} value=${way} onChange=${choose} /></div>
    ${way === "own" && html`<div class="fields three">${CLASSES.map(limit)}</div>`}
    <${Note} kind="fault" lines=${draft.problemsAt(CRITERIA)} />
    ${way === "own" && !limits && html`<p class="problem">The classes stay as they were until you give a limit.</p>`}
    <${Form} path=${PATH} first=${["estimate", "annual_tonnes"]} without=${["statement"]} keys=${keys} />`;
}

function Study({ table, rate, figures }) {
  if (!table) return html`<${Quiet}>These classes do not rest on the study. To see it beside them, give the ore that is mined in a year.<//>`;
  return html`<${Table} kind="figures" rows=${table} /><${Quiet}>${rate.replace("as annual_tonnes says", "as you say").replace(" as annual_tonnes", "")}<//><${Figures} of=${figures} />`;
}

function Cost() {
  const [isAsked, setAsked] = useState(false);
  const found = useEvidence("cost", isAsked ? {} : null);
  const shown = ({ blocks, cost, warnings, serious_warnings: serious }) => {
    const others = warnings.filter((each) => !serious.includes(each));
    return html`
      <${Table} kind="figures" rows=${[["Blocks", "Chunks", "Time on one core", "Storage"], [plain(blocks), plain(cost.chunks), `${number(cost.cpu_seconds, 2)} s`, `${number(cost.stored_bytes / 1e6, 2)} MB`]]} />
      <${Quiet}>That is for estimating and simulating, if nothing is reused. The classes, the shapes and the report add to it.<//>
      <${Note} kind="warning serious" lines=${serious} />
      ${others.length > 0 && html`<details><summary>${count(others.length, "warning")}</summary><${Note} kind="warning" lines=${others} /></details>`}`;
  };
  return html`<${Card} title="Cost of the run">
    ${isAsked ? html`<${Evidence} of=${found}>${shown}<//>` : html`<${Quiet}>It checks the whole project against the data, and tries a few tiles.<//><${Button} onClick=${() => setAsked(true)}>Work out the cost<//>`}
  <//>`;
}
