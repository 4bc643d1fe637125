// Labelled fields. Each is bound to a `path` of the draft, or else is given a `value` and `onChange`.
// All take a `label`, and perhaps `help` that stands under it, or a `hint` that shows while it is in use.
// What is typed is written on Enter or on leaving the field, and Escape takes it back.

import { refused } from "../dom.js";
import { html } from "../vendor/preact.js";
import { useDraft, useId } from "./parts.js";
import { same } from "./yaml-text.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

function useBinding({ path, value, onChange, problems = [] }) {
  const draft = useDraft();
  if (!path) return { draft, value, write: onChange, problems };
  return { draft, value: value ?? draft.get(path), write: onChange ?? ((own) => draft.set(path, own)), problems: [...problems, ...draft.problemsAt(path)] };
}

/** `control` is given the attributes that tie it to its label, its help and its problems. */
function Labelled({ label, help, hint, problems, control }) {
  const id = useId();
  return html`<div class="field">
    ${hint && !help && html`<p class="hint" id="${id}-hint">${hint}</p>`}
    <label for=${id}>${label}</label>
    ${control({ id, "aria-invalid": problems.length > 0, "aria-describedby": `${id}-about ${id}-hint` })}
    <div id="${id}-about">${problems.map((each) => html`<p class="problem">${each}</p>`)}${help && html`<p class="help">${help}</p>`}</div>
  </div>`;
}

/**
 * `read` turns the text into a value, or throws `refused`. Text that it refuses stays in the draft, and stops a save, until it is
 * corrected. A field with no `path` needs a `name` for that if its label is not the only one of its kind. An empty box gives undefined.
 */
function Box({ label, name, help, hint, placeholder, suggestions = [], read, show = String, inputMode, ...binding }) {
  const { draft, value, write, problems } = useBinding(binding);
  const key = JSON.stringify(binding.path ?? name ?? label);
  const typed = draft.typed[key];
  const written = value === undefined || value === null ? "" : show(value);

  function keep(entry) {
    const { [key]: _, ...others } = draft.typed;
    draft.update({ typed: entry ? { ...others, [key]: { label, ...entry } } : others });
  }

  function finish() {
    const text = draft.typed[key]?.text;
    if (text === undefined) return;
    try {
      if (text.trim() !== written && write(text.trim() ? read(text.trim()) : undefined) === false) throw refused("This could not be written.");
      keep(null);
    } catch (error) {
      if (!error.problems) throw error;
      keep({ text, fault: error.message });
    }
  }

  const onKeyDown = (event) => (event.key === "Enter" ? finish() : event.key === "Escape" ? keep(null) : undefined);
  const control = (keys) => html`
    <input ...${keys} value=${typed?.text ?? written} placeholder=${placeholder} inputmode=${inputMode} autocomplete="off" spellcheck=${false}
      list=${suggestions.length ? `${keys.id}-list` : undefined} onInput=${({ target }) => keep({ text: target.value })} onBlur=${finish} onKeyDown=${onKeyDown} />
    ${suggestions.length > 0 && html`<datalist id="${keys.id}-list">${suggestions.map((each) => html`<option value=${each} />`)}</datalist>`}`;
  return html`<${Labelled} label=${label} help=${help} hint=${hint} problems=${typed?.fault ? [typed.fault] : problems} control=${control} />`;
}

function numberIn(text, { words = [], min, max, above, below, isWhole }) {
  if (words.includes(text)) return text;
  if (/\d,\d/.test(text)) throw refused(`${text} has a comma in a number. Write decimals with a point, and thousands with no mark.`);
  const value = Number(text);
  if (!NUMBER.test(text) || !Number.isFinite(value)) throw refused(`${text} is not a number${words.map((word) => ` or ${word}`).join("")}.`);
  if (isWhole && !Number.isInteger(value)) throw refused(`${text} is not a whole number.`);
  const limits = [[value < min, `at least ${min}`], [value > max, `at most ${max}`], [value <= above, `above ${above}`], [value >= below, `below ${below}`]];
  const broken = limits.find(([isBroken]) => isBroken);
  if (broken) throw refused(`It must be ${broken[1]}.`);
  return value;
}

/** It takes the limits `min`, `max`, `above` and `below`, `isWhole`, and the `words` that may stand for a number, such as auto. */
export const NumberField = (keys) => html`<${Box} ...${keys} suggestions=${keys.words} read=${(text) => numberIn(text, keys)} />`;

/** A number or a formula. What could only be the start of a number is held to be one. */
export const FormulaField = (keys) => html`<${Box} ...${keys} read=${(text) => (/^(?=[-+.\d])[-+]?[\d.,]*(e[-+]?\d*)?$/i.test(text) ? numberIn(text, keys) : text)} />`;

/** It takes `suggestions`. */
export const TextField = (keys) => html`<${Box} read=${(text) => text} ...${keys} />`;

/** Several numbers in one box, with the limits of a NumberField; or with `isText`, several names. One of `words` stands alone. */
export function ListField({ isText, words = [], ...keys }) {
  const items = (text) => (isText ? text.split(",").map((each) => each.trim()) : text.split(/,\s+|,$|\s+/)).filter(Boolean);
  const read = (text) => (words.includes(text) ? text : items(text).map((each) => (isText ? each : numberIn(each, keys))));
  return html`<${Box} suggestions=${words} ...${keys} read=${read} show=${(value) => [value].flat().join(", ")} />`;
}

/** `options` are values, or pairs of a value and its title. With a `placeholder`, the first choice is to leave the key out. */
export function Choice({ label, help, hint, options, placeholder, ...binding }) {
  const { value, write, problems } = useBinding(binding);
  const pairs = [...(placeholder ? [[undefined, placeholder]] : []), ...options.map((each) => (Array.isArray(each) ? each : [each, String(each)]))];
  const isChosen = ([own]) => same(own ?? null, value ?? null) || (typeof value === "number" && own === String(value));
  if (!pairs.some(isChosen)) pairs.unshift([value, String(value ?? "")]);
  const control = (keys) => html`<select ...${keys} onChange=${({ target }) => write(pairs[target.selectedIndex][0])}>
    ${pairs.map((pair, index) => html`<option value=${String(pair[0] ?? "")} selected=${index === pairs.findIndex(isChosen)}>${pair[1]}</option>`)}
  </select>`;
  return html`<${Labelled} label=${label} help=${help} hint=${hint} problems=${problems} control=${control} />`;
}

export function Tick({ label, help, hint, ...binding }) {
  const { value, write, problems } = useBinding(binding);
  const control = (keys) => html`<input ...${keys} type="checkbox" checked=${Boolean(value)} onChange=${({ target }) => write(target.checked)} />`;
  return html`<div class="ticked"><${Labelled} label=${label} help=${help} hint=${hint} problems=${problems} control=${control} /></div>`;
}
