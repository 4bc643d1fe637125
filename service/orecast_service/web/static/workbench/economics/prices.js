// Prices and recoveries. They live in the formula of the column nsr, and the form reads them back from it.

import { number, plain } from "../../words.js";
import { Card, Choice, Key, Note, NumberField, Quiet, Table, html, useState } from "../kit.js";
import { isObject } from "../yaml-text.js";

export const VALUE = "nsr";
const PATH = ["columns", VALUE];
const TERM = /^(?:fill\((.+), 0\)|(.+?)) \* ([\d.e+-]+) \* ([\d.e+-]+) \* ([\d.e+-]+)$/;
const quoted = (name) => (/^[A-Za-z_]\w*$/.test(name) ? name : `\`${name}\``);
const formulaOf = (draft) => (isObject(draft.get(PATH)) ? draft.get(PATH).formula : draft.get(PATH));

/** Returns each priced metal's `price`, `per` and `recovery` in per cent; or null if the formula is not one that the form writes. */
export function pricesOf(draft, metals) {
  const prices = {};
  for (const term of formulaOf(draft) === undefined ? [] : String(formulaOf(draft)).split(" + ")) {
    const [, filled, bare, scale, price, share] = TERM.exec(term) ?? [];
    const metal = metals.find(({ name }) => quoted(name) === (filled ?? bare));
    const per = metal && Object.keys(metal.per).find((unit) => metal.per[unit] === Number(scale));
    if (!per || prices[metal.name]) return null;
    prices[metal.name] = { price: Number(price), per, recovery: Number((100 * share).toPrecision(12)) };
  }
  return prices;
}

/** What a tonne earns at a grade of 1. */
const worth = (metal, { price, per, recovery }) => (metal.per[per] * price * recovery) / 100;

/** Returns the grade of one metal alone that pays for processing, if the pit earns the column and that cost is a number. */
export function breakEven(draft, metals, name, pit) {
  const priced = pit?.revenue === VALUE && pricesOf(draft, metals)?.[name];
  const grade = name === VALUE && pit?.revenue === VALUE ? Number(pit.processing_cost) : priced && pit.processing_cost / worth(metals.find((each) => each.name === name), priced);
  return grade > 0 && Number.isFinite(grade) ? Number(grade.toPrecision(2)) : undefined;
}

export function Prices({ draft, metals }) {
  const written = pricesOf(draft, metals);
  const [unfinished, setUnfinished] = useState({});
  if (!written) return html`<${Card} title="Prices"><${Quiet}>The value of a tonne has a formula of your own.<//><${Key} path=${PATH} label=${VALUE} /><//>`;
  const isWhole = (own) => own?.price !== undefined && own.recovery !== undefined;
  const termsOf = (metal) => written[metal.name] ?? { per: metal.unit === "%" || metal.unit === "ppm" ? "lb" : "oz", ...unfinished[metal.name] };

  function change(metal, keys) {
    const own = { ...termsOf(metal), ...keys };
    const all = { ...written, [metal.name]: own };
    setUnfinished((last) => ({ ...last, [metal.name]: isWhole(own) ? undefined : own }));
    // A block with no estimate of a lesser metal still earns from the first.
    const term = ({ name, per }, index) =>
      [index ? `fill(${quoted(name)}, 0)` : quoted(name), per[all[name].per], all[name].price, Number((all[name].recovery / 100).toPrecision(12))].join(" * ");
    const formula = metals.filter(({ name }) => isWhole(all[name])).map(term).join(" + ");
    const isLast = Object.keys(draft.get(["columns"]) ?? {}).every((name) => name === VALUE);
    return formula ? draft.set(PATH, { formula, unit: draft.get([...PATH, "unit"]) ?? "$/t" }) : draft.remove(isLast ? ["columns"] : PATH);
  }

  const one = (metal) => {
    const { name } = metal;
    const own = termsOf(metal);
    const bound = (key) => ({ value: own[key], onChange: (value) => change(metal, { [key]: value }) });
    if (!metal.per[own.per]) return html`<${Quiet}>${name} cannot be priced until ${metal.variable} has a unit such as % or g/t, under Data.<//>`;
    return html`<div class="fields three">
      <${NumberField} label="${name} price ($)" above=${0} ...${bound("price")} />
      <${Choice} label="${name} priced per" options=${Object.keys(metal.per)} ...${bound("per")} />
      <${NumberField} label="${name} recovery (%)" above=${0} max=${100} ...${bound("recovery")} />
    </div>
    ${!isWhole(own) && (own.price ?? own.recovery) && html`<p class="problem">${name} earns nothing until it has both a price and a recovery.</p>`}`;
  };
  return html`<${Card} title="Prices">
    <p class="help">A pit needs at least one. The recovery is the share of the metal that is recovered and paid for.</p>
    ${metals.map(one)}
    <${Note} kind="fault" lines=${draft.problemsAt(PATH)} />
  <//>`;
}

export function Values({ draft, metals }) {
  const [prices, pits] = [pricesOf(draft, metals) ?? {}, Object.entries(draft.get(["pits"]) ?? {})];
  const rows = metals.filter(({ name }) => prices[name]).map((metal) => {
    const [{ name, unit }, own] = [metal, prices[metal.name]];
    const cutoffs = pits.map(([, pit]) => breakEven(draft, metals, name, pit)).map((grade) => (grade ? `${plain(grade)} ${unit}` : "-"));
    return [`1 ${unit} ${name}`, `${number(metal.per[own.per], 3)} ${own.per}`, `$${worth(metal, own).toFixed(2)}`, ...cutoffs];
  });
  return html`<${Card} title="The value of a tonne">
    ${rows.length > 0 && html`<${Table} kind="figures" rows=${[["A tonne at", "Holds", "Earns", ...pits.map(([name]) => `Break-even in ${name}`)], ...rows]} />`}
    ${formulaOf(draft) === undefined
      ? html`<${Quiet}>No metal has a price yet. Orecast assumes none.<//>`
      : html`<${Quiet}>Each block gets the column <code>${VALUE} = ${formulaOf(draft)}</code>.${rows.length > 0 && pits.length > 0 && " At its break-even grade, a metal alone pays for processing."}<//>`}
  <//>`;
}
