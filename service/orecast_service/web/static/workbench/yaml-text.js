// Reading a project file, and changing it by the smallest edits, so that its comments and its layout stay.

import { refused } from "../dom.js";
import { isCollection, isMap, isPair, isScalar, parseDocument } from "../vendor/yaml.js";

const WIDTH = 110;
const MOST_EDITS = 5000;
const tag = (name, test, resolve) => ({ tag: `tag:yaml.org,2002:${name}`, default: true, test, resolve });

/** As the server reads them in spec/document.py: the rock code 007 is text, and not the number 7. */
const SCALARS = [
  tag("null", /^(~|null|Null|NULL|)$/, () => null),
  tag("bool", /^(true|True|TRUE|false|False|FALSE)$/, (text) => /^t/i.test(text)),
  tag("int", /^[-+]?(0|[1-9]\d*)$/, Number),
  tag("float", /^[-+]?(0|[1-9]\d*)\.\d*([eE][-+]?\d+)?$/, Number),
];

export const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
/** The order of keys counts, since it decides which of two shells comes first. */
export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
export const at = (value, path) => path.reduce((part, key) => (part && typeof part === "object" && Object.hasOwn(part, key) ? part[key] : undefined), value);
export const parsed = (text) => parseDocument(text, { schema: "failsafe", customTags: SCALARS, merge: true });

/** Returns the project as plain values, or undefined if the text is no project in sound YAML. */
export function valuesOf(text) {
  const document = parsed(text);
  try {
    return document.errors.length || !isMap(document.contents) ? undefined : document.toJS();
  } catch {
    return undefined; // an alias without its anchor
  }
}

/** Returns a copy with `value` at `path`. Undefined removes the key. */
export function withValue(whole, [key, ...rest], value) {
  if (key === undefined) return value;
  if (value === undefined && at(whole, [key, ...rest]) === undefined) return whole;
  whole ??= typeof key === "number" ? [] : {};
  if (typeof whole !== "object" || (Array.isArray(whole) && typeof key !== "number")) {
    throw refused(`${key} cannot be set inside ${flow(whole)}. Change it in the text.`);
  }
  const part = withValue(at(whole, [key]), rest, value);
  if (Array.isArray(whole)) return part === undefined ? whole.toSpliced(key, 1) : whole.toSpliced(key, 1, part);
  return Object.fromEntries(Object.entries({ ...whole, [key]: part }).filter(([, each]) => each !== undefined));
}

export const withValues = (whole, changes) => changes.reduce((last, [path, value]) => withValue(last, path, value), whole);

/** Returns the text, changed so that it reads as `wanted`. Each edit is read back, so a wrong one is never kept. */
export function rewritten(original, wanted) {
  let text = original.replaceAll("\r\n", "\n");
  const oldLines = new Set(text.split("\n"));
  for (let count = 0; count < MOST_EDITS; count++) {
    const document = parsed(text);
    if (document.errors.length) break;
    const edit = nextEdit({ text, document }, document.contents, wanted) ?? unfolding(text, document.contents, oldLines, true);
    if (!edit) return text;
    if (edit === SHARED) break;
    text = spliced(text, ...edit);
  }
  throw refused("The form cannot make this change, as the project file has an anchor or an unusual layout there. Make it in the text.");
}

/** An edit under an anchor would change other keys too. */
const SHARED = Symbol();
const keyOf = (pair) => String(pair.key.value);
const startOf = (item) => (isPair(item) ? item.key : item).range[0];
const lineStart = (text, place) => text.lastIndexOf("\n", place - 1) + 1;
const lineEnd = (text, place) => `${text}\n`.indexOf("\n", place);
const columnOf = (text, place) => place - lineStart(text, place);

/** Returns where an item's own text ends, before any comment. */
function endOf(text, item) {
  if (isPair(item)) {
    const isEmpty = !item.value || item.value.range[0] === item.value.range[1];
    return isEmpty ? item.key.range[1] + text.slice(item.key.range[1]).match(/^( *:)?/)[0].length : endOf(text, item.value);
  }
  return isCollection(item) && !item.flow ? endOf(text, item.items.at(-1)) : text.slice(0, item.range[1]).trimEnd().length;
}

/** Returns the first edit that brings an item nearer to `wanted`, as [from, to, new text]; or nothing, if it is there. */
function nextEdit(source, item, wanted) {
  const node = isPair(item) ? item.value : item;
  const now = node ? node.toJS(source.document) : null;
  if (same(now, wanted)) return null;
  if (node?.anchor || (isMap(node) && node.items.some((pair) => typeof pair.key?.value === "symbol"))) return SHARED;
  const canKeep = isCollection(node) && node.items.length && (isMap(node) ? isObject(wanted) : Array.isArray(wanted)) && Object.keys(wanted).length;
  if (canKeep) return (isMap(node) ? mapEdit : listEdit)(source, node, now, wanted);
  const end = endOf(source.text, item);
  return isPair(item) ? [item.key.range[1], end, `: ${flow(wanted)}`] : [startOf(item), end, flow(wanted)];
}

function mapEdit(source, node, now, wanted) {
  const [had, keys] = [Object.keys(now), Object.keys(wanted).filter((key) => wanted[key] !== undefined)];
  const pairOf = (key) => node.items.find((pair) => keyOf(pair) === key);
  const [gone, added] = [had.find((key) => !keys.includes(key)), keys.find((key) => !had.includes(key))];
  const isRenamed = gone !== undefined && had.indexOf(gone) === keys.indexOf(added) && same(now[gone], wanted[added]);
  if (isRenamed) return [...pairOf(gone).key.range.slice(0, 2), flow(added)];
  if (added !== undefined) {
    // JavaScript puts the keys that are whole numbers first, so their place says nothing.
    const after = /^\d+$/.test(added) ? node.items.at(-1) : pairOf(keys[keys.indexOf(added) - 1]);
    return insertion(source, node, after, `${flow(added)}: ${flow(wanted[added])}`);
  }
  if (gone !== undefined) return removal(source.text, node, pairOf(gone));
  const misplaced = had.find((key, index) => key !== keys[index]);
  if (misplaced !== undefined) return removal(source.text, node, pairOf(misplaced)); // a later edit puts it in its place
  const differs = keys.find((key) => !same(now[key], wanted[key]));
  return nextEdit(source, pairOf(differs), wanted[differs]);
}

function listEdit(source, node, now, wanted) {
  const index = now.findIndex((each, place) => !same(each, wanted[place]));
  if (index < 0) return insertion(source, node, node.items.at(-1), `${node.flow ? "" : "- "}${flow(wanted[now.length])}`);
  return now.length > wanted.length ? removal(source.text, node, node.items[index]) : nextEdit(source, node.items[index], wanted[index]);
}

function insertion({ text, document }, node, after, entry) {
  const first = isMap(node) ? startOf(node.items[0]) : node.range[0];
  const gap = node.flow ? ", " : `${node === document.contents ? "\n\n" : "\n"}${" ".repeat(columnOf(text, first))}`;
  if (!after) return [first, first, entry + gap];
  const place = node.flow ? endOf(text, after) : lineEnd(text, endOf(text, after));
  return [place, place, gap + entry];
}

function removal(text, node, item) {
  const [index, start, end] = [node.items.indexOf(item), startOf(item), endOf(text, item)];
  const [before, after] = [node.items[index - 1], node.items[index + 1]];
  if (node.flow) return after ? [start, startOf(after), ""] : [endOf(text, before), end, ""];
  const sharesLineWithDash = isMap(node) && text.slice(lineStart(text, start), start).trim();
  return sharesLineWithDash ? [start, startOf(after), ""] : [lineStart(text, start), lineEnd(text, end) + 1, ""];
}

/** Returns the edit that spreads a changed line over several, if it has grown long or begins a new nested section. */
function unfolding(text, node, oldLines, isTop) {
  if (!isMap(node) || node.flow) return null;
  for (const { key, value } of node.items.filter((pair) => isCollection(pair.value))) {
    const [start, end] = value.range;
    const line = text.slice(lineStart(text, start), lineEnd(text, start));
    const isNested = value.items.some((item) => isMap(isPair(item) ? item.value : item));
    const isLong = columnOf(text, end) > WIDTH && (isMap(value) || isNested);
    if (value.flow && end <= lineEnd(text, start) && !oldLines.has(line) && !value.anchor && (isLong || (isTop && isNested))) {
      const lead = `\n${" ".repeat(columnOf(text, key.range[0]) + 2)}${isMap(value) ? "" : "- "}`;
      const lines = value.items.map((item) => lead + text.slice(startOf(item), endOf(text, item)));
      return [key.range[1], lineEnd(text, end), `:${text.slice(end, lineEnd(text, end))}${lines.join("")}`];
    }
    const inner = unfolding(text, value, oldLines, false);
    if (inner) return inner;
  }
  return null;
}

/** A comment at the end of the line keeps its column where it can. */
function spliced(text, from, to, insert) {
  const isInLine = from > lineStart(text, from) && !`${insert}${text.slice(from, to)}`.includes("\n");
  const gap = (spaces) => " ".repeat(Math.max(spaces.length + to - from - insert.length, 2));
  const rest = text.slice(to);
  return text.slice(0, from) + insert + (isInLine ? rest.replace(/^([^#'"\n]*?)( {2,})#/, (_, head, spaces) => `${head}${gap(spaces)}#`) : rest);
}

/** Returns a value as one line of YAML. */
export function flow(value) {
  if (Array.isArray(value)) return `[${value.map(flow).join(", ")}]`;
  if (isObject(value)) {
    const given = Object.entries(value).filter(([, each]) => each !== undefined);
    return `{${given.map(([key, each]) => `${flow(key)}: ${flow(each)}`).join(", ")}}`;
  }
  if (typeof value === "string") {
    if (/^[A-Za-z_]([\w./ -]*[\w.])?$/.test(value) && !/^(true|false|null|yes|no|on|off)$/i.test(value)) return value;
    return /[\0-\x1f]/.test(value) ? JSON.stringify(value) : `'${value.replaceAll("'", "''")}'`;
  }
  if (typeof value === "number" && !Number.isFinite(value)) throw refused(`${value} is not a number that a project can hold.`);
  return String(value ?? null).replace(/^(-?\d+)e/, "$1.0e");
}

/** Returns the line of the deepest part of `path` that the text has. */
export function lineOf(text, path) {
  let [node, place] = [parsed(text).contents, 0];
  for (const key of path) {
    const item = isMap(node) ? node.items.find((pair) => isScalar(pair.key) && keyOf(pair) === key) : node?.items?.[key];
    if (!item) break;
    [node, place] = [isPair(item) ? item.value : item, startOf(item)];
  }
  return text.slice(0, place).split("\n").length;
}
