// Forms that are made from the project's JSON schema.

import { html, useState } from "../vendor/preact.js";
import { spaced } from "../words.js";
import { Choice, FormulaField, ListField, NumberField, TextField } from "./fields.js";
import { Button, Note, useDraft } from "./parts.js";
import { helpOf, itemOf, keysAt, kindOf, methodAt, nodeAt, variantsOf, wordsOf } from "./schema.js";
import { flow, isObject } from "./yaml-text.js";

const SIMPLE = ["word", "boolean", "number", "integer", "string"];
const titleOf = (key) => (typeof key === "number" ? `Number ${key + 1}` : spaced(key).replace(/^./, (first) => first.toUpperCase()));
const limitsOf = (node) => ({ min: node.minimum, max: node.maximum, above: node.exclusiveMinimum, below: node.exclusiveMaximum, isWhole: kindOf(node) === "integer" });

/**
 * The keys of the section at `path`: all, or `only` some in that order, or all `without` some. With `first`, the others fold
 * away under "More settings". `keys` gives a key the properties of its own Key, as in { length: { label: "Length, m" } }.
 */
export function Form({ path, only, without = [], first, keys = {} }) {
  const draft = useDraft();
  const section = variantsOf(draft.schema, nodeAt(draft.schema, path)).find((each) => each.properties);
  const offered = keysAt(draft.schema, draft.values, path, section);
  const names = (only ?? offered).filter((key) => offered.includes(key) && !without.includes(key));
  const field = (key) => html`<${Key} key=${JSON.stringify([...path, key])} path=${[...path, key]} ...${keys[key]} />`;
  const folded = first ? names.filter((key) => !first.includes(key)) : [];
  const given = folded.filter((key) => draft.get([...path, key]) !== undefined);
  return html`
    <${Note} kind="fault" lines=${path.length ? draft.problemsAt(path, true) : []} />
    <div class="fields">${(first?.filter((key) => names.includes(key)) ?? names).map(field)}</div>
    ${folded.length > 0 && html`<details>
      <summary>More settings${given.length ? ` (${given.length} set)` : ""}</summary><div class="fields">${folded.map(field)}</div>
    </details>`}`;
}

/**
 * One key, as whatever suits it: a box, a choice, or a group of further keys.
 * `options` makes a choice of a name, such as a variable's; `first` is as for a Form.
 * The schema knows a formula only as text, so `isFormula` says that a number may stand there.
 */
export function Key({ path, label = titleOf(path.at(-1)), ...given }) {
  const draft = useDraft();
  const { schema } = draft;
  const [node, value] = [nodeAt(schema, path), draft.get(path)];
  const variants = variantsOf(schema, node);
  const isSimple = (variant) => (kindOf(variant) === "array" ? variantsOf(schema, itemOf(variant)) : [variant]).every((each) => SIMPLE.includes(kindOf(each)));
  const [simple, groups] = [variants.filter(isSimple), variants.filter((each) => !isSimple(each))];
  const keys = { path, label, hint: helpOf(schema, node), placeholder: placeholderOf(draft, path, node), ...given };
  const holdsGroup = isObject(value) || (Array.isArray(value) && (value.some((each) => typeof each === "object") || !simple.some((each) => each.type === "array")));
  if (holdsGroup) return html`<${Group} ...${keys} variant=${groupFor(groups, value)} />`;

  const start = (variant) => draft.set(path, startOf(variant, value));
  // Where one section may stand for a list of them, the list is offered, as it can grow.
  const offered = groups.filter((each) => !groups.some((other) => variantsOf(schema, itemOf(other)).includes(each)));
  const nameOf = (variant) => (offered.length > 1 ? `Set by ${spaced(Object.keys(variant.properties ?? { [kindOf(variant) === "array" ? "list" : "name"]: 0 })[0])}` : simple.length ? "Set in detail" : `Add ${label.toLowerCase()}`);
  const buttons = offered.map((variant) => html`<${Button} kind="slight" aria-label="${label}: ${nameOf(variant)}" onClick=${() => start(variant)}>${nameOf(variant)}<//>`);
  if (!simple.length) return html`<div class="whole" title=${keys.hint}>${buttons}<${Note} kind="fault" lines=${draft.problemsAt(path)} /></div>`;
  return html`<div><${Simple} ...${keys} variants=${simple} />${buttons}</div>`;
}

/** What holds if the key is left out: the estimate's value in a domain, or the method's default, or the key's own. */
function placeholderOf(draft, path, node) {
  const method = methodAt(draft.schema, draft.values, path.slice(0, -1));
  const inherited = method && path.length === 5 ? draft.get([...path.slice(0, 2), path.at(-1)]) : undefined;
  const value = inherited ?? method?.keys[path.at(-1)] ?? node?.default;
  if (value === undefined || value === null || isObject(value)) return inherited ? "as the estimate" : undefined;
  return [value].flat().map((each) => (typeof each === "object" ? flow(each) : each)).join(", ") || undefined;
}

/** Returns the value with which a group begins. A file's name, a formula or a number that stood for the group moves into it. */
function startOf(variant, value) {
  if (kindOf(variant) === "array") return [value ?? []].flat().filter((each) => !["auto", "none"].includes(each));
  const home = ["file", "formula", "value", "default"].find((key) => variant.properties?.[key]);
  return home && value !== undefined && value !== null && !["auto", "none"].includes(value) ? { [home]: value } : {};
}

function groupFor(groups, value) {
  if (Array.isArray(value)) return groups.find((each) => kindOf(each) === "array");
  const objects = groups.filter((each) => each.type === "object");
  return objects.find((each) => Object.keys(value).every((key) => !each.properties || key in each.properties)) ?? objects[0];
}

function Simple({ variants, options, isFormula, ...keys }) {
  const { schema } = useDraft();
  const words = wordsOf(variants);
  const find = (list, ...kinds) => list.find((each) => kinds.includes(kindOf(each)));
  const list = find(variants, "array");
  if (list) {
    const number = find(variantsOf(schema, itemOf(list)), "number", "integer");
    const isText = !number && itemOf(list).type !== "integer";
    return html`<${ListField} ...${number && limitsOf(number)} words=${words} isText=${isText} ...${keys} />`;
  }
  const number = find(variants, "number", "integer");
  if (isFormula || (!options && number && find(variants, "string"))) return html`<${FormulaField} ...${number && limitsOf(number)} suggestions=${words} ...${keys} />`;
  if (!options && find(variants, "string")) return html`<${TextField} suggestions=${words} ...${keys} />`;
  if (!options && number) return html`<${NumberField} ...${limitsOf(number)} words=${words} ...${keys} />`;
  const choices = options ?? [...words.map((word) => [word, spaced(String(word))]), ...(find(variants, "boolean") ? [[true, "yes"], [false, "no"]] : [])];
  const byDefault = { true: "yes", false: "no" }[keys.placeholder] ?? keys.placeholder;
  return html`<${Choice} ...${keys} options=${choices} placeholder=${byDefault ? `Default: ${spaced(byDefault)}` : "Not set"} />`;
}

function Group({ path, label, hint, help = hint, variant, first }) {
  const draft = useDraft();
  const Inside = variant && { section: Form, array: Items, table: Entries }[kindOf(variant)];
  return html`<fieldset class="whole">
    <legend>${label} <${Button} kind="slight" aria-label="Remove ${label}" onClick=${() => draft.remove(path)}>Remove<//></legend>
    ${help && html`<p class="help">${help}</p>`}
    ${Inside ? html`<${Inside} path=${path} label=${label} first=${first} />` : html`<${Note} kind="fault" lines=${draft.problemsAt(path)} />`}
  </fieldset>`;
}

/** Returns what a new item of a list or a table begins as. */
function blankAt(draft, path) {
  const variants = variantsOf(draft.schema, nodeAt(draft.schema, path));
  return variants.every((each) => each.type === "object") ? {} : null;
}

function Items({ path, label }) {
  const draft = useDraft();
  const items = draft.get(path);
  const next = [...path, items.length];
  return html`
    <${Note} kind="fault" lines=${draft.problemsAt(path, true)} />
    <div class="fields">${items.map((_, index) => html`<${Key} path=${[...path, index]} label="${label} ${index + 1}" />`)}</div>
    <${Button} kind="slight" onClick=${() => draft.set(next, blankAt(draft, next))}>Add to ${label.toLowerCase()}<//>`;
}

/** The entries of a table whose names the user gives, such as the pits. */
export function Entries({ path, label }) {
  const draft = useDraft();
  const [name, setName] = useState("");
  const names = Object.keys(draft.get(path) ?? {});
  const canAdd = name.trim() && !names.includes(name.trim());
  const add = () => canAdd && draft.set([...path, name.trim()], blankAt(draft, [...path, name.trim()])) && setName("");
  return html`
    <${Note} kind="fault" lines=${draft.problemsAt(path, true)} />
    <div class="fields">${names.map((each) => html`<${Key} key=${each} path=${[...path, each]} label=${each} />`)}</div>
    <div class="adding">
      <input aria-label="A new name in ${label}" placeholder="A new name" value=${name} onInput=${({ target }) => setName(target.value)} onKeyDown=${(event) => void (event.key === "Enter" && add())} />
      <${Button} disabled=${!canAdd} onClick=${add}>Add<//>
    </div>`;
}
