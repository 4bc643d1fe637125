// Pits and stopes. A new one is written only when it is whole, and with its part of the statement.

import { Button, Card, Choice, Form, ListField, Note, NumberField, TextField, html, useState } from "../kit.js";
import { VALUE, breakEven } from "./prices.js";
import { PARTS, firstGrade, partWithin } from "./statement.js";

const money = (title) => ({ label: `${title} ($/t)`, isFormula: true });
const KINDS = {
  pits: {
    word: "pit",
    first: ["revenue", "processing_cost", "mining_cost", "slope"],
    keys: { revenue: money("Revenue"), processing_cost: money("Processing cost"), mining_cost: money("Mining cost"), slope: { label: "Slope (degrees)" } },
  },
  stopes: { word: "stopes", first: ["grade", "cutoff", "size", "outside"], keys: { cutoff: { label: "Cut-off" }, outside: { label: "Outside the pit" } } },
};

export const shapesOf = (draft) => Object.keys(KINDS).flatMap((kind) => Object.keys(draft.get([kind]) ?? {}).map((name) => [kind, name]));

export function Shapes({ draft, data }) {
  const [adding, setAdding] = useState();
  const one = ([kind, name]) => html`<fieldset key=${name}>
    <legend>${name} <${Button} kind="slight" aria-label="Remove ${name}" onClick=${() => remove(draft, kind, name)}>Remove<//></legend>
    <${Form} path=${[kind, name]} first=${KINDS[kind].first} keys=${KINDS[kind].keys} />
  </fieldset>`;
  return html`<${Card} title="Pits and stopes">
    ${shapesOf(draft).map(one)}
    ${adding
      ? html`<${NewShape} draft=${draft} data=${data} kind=${adding} onEnd=${() => setAdding()} />`
      : Object.entries(KINDS).map(([kind, { word }]) => html`<${Button} onClick=${() => setAdding(kind)}>New ${word}<//>${" "}`)}
  <//>`;
}

function remove(draft, kind, name) {
  const part = partWithin(draft, name);
  const outside = Object.keys(draft.get(["stopes"]) ?? {}).map((each) => ["stopes", each, "outside"]).filter((path) => draft.get(path) === name);
  const own = Object.keys(draft.get([kind])).length > 1 ? [kind, name] : [kind];
  draft.setAll([own, ...outside, ...(part ? [[...PARTS, part]] : [])].map((path) => [path, undefined]));
}

function NewShape({ draft, data, kind, onEnd }) {
  const { word, keys } = KINDS[kind];
  const [pits, first] = [Object.keys(draft.get(["pits"]) ?? {}), firstGrade(draft, data)];
  const [given, setGiven] = useState(kind === "pits" ? { name: "pit", slope: 45 } : { name: "stopes", grade: first, outside: pits[0] });
  const [fault, setFault] = useState();
  const bound = (key) => ({ ...keys[key], value: given[key], name: [word, key], onChange: (own) => setGiven((last) => ({ ...last, [key]: own })) });
  const hasValue = draft.get(["columns", VALUE]) !== undefined;

  function add() {
    const { name, processing_cost, mining_cost, slope, grade, cutoff, size, outside } = given;
    const shape = kind === "pits" ? { revenue: VALUE, processing_cost, mining_cost, slope } : { grade, cutoff, size };
    if (kind === "pits" && !hasValue) return setFault("First give a metal its price and its recovery, under Prices.");
    if ([name, ...Object.values(shape)].includes(undefined)) return setFault("Fill in every box.");
    if (shapesOf(draft).some(([, each]) => each === name)) return setFault(`There is a shape ${name} already.`);
    // Stopes are mined whole, so their part has no cut-off.
    const part = { within: name, cutoff: breakEven(draft, data.metals, first, shape) ?? "none" };
    const isStated = draft.get(["classification"]) !== undefined;
    if (draft.setAll([[[kind, name], { ...shape, ...(outside && { outside }) }], ...(isStated ? [[[...PARTS, name], part]] : [])])) onEnd();
  }
  const ofPit = html`
    <${NumberField} min=${5} max=${89} ...${bound("slope")} />
    <${NumberField} min=${0} help="For a tonne of ore, with overheads." ...${bound("processing_cost")} />
    <${NumberField} min=${0} help="For a tonne of ore or waste." ...${bound("mining_cost")} />`;
  const ofStopes = html`
    <${Choice} label="Grade" options=${[...data.grades, ...(hasValue ? [VALUE] : [])]} ...${bound("grade")} />
    <${NumberField} above=${0} ...${bound("cutoff")} />
    <${ListField} label="Smallest stope" above=${0} help="Along x, y and z, as in 20, 20, 30." ...${bound("size")} />
    ${pits.length > 0 && html`<${Choice} options=${pits} placeholder="Anywhere" ...${bound("outside")} />`}`;
  return html`<fieldset>
    <legend>New ${word}</legend>
    <div class="fields"><${TextField} label="Name" ...${bound("name")} />${kind === "pits" ? ofPit : ofStopes}</div>
    <${Note} kind="fault" lines=${fault && [fault]} />
    <${Button} onClick=${add}>Add the ${word}<//> <${Button} onClick=${onEnd}>Cancel<//>
  </fieldset>`;
}
