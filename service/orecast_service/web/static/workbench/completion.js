// The editor's completion and help, from the project's schema.

import { h } from "../dom.js";
import { helpOf, keysAt, kindOf, nodeAt, variantsOf, wordsOf } from "./schema.js";
import { at, flow, valuesOf } from "./yaml-text.js";

/** A comment, a quoted text, a mark of YAML, a line's indent, or a plain word. */
const TOKEN = /(?<=^|\s)#.*|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|[{}[\],]|:(?=\s|$)|(?<=^[ -]*)-(?= )|\n *|[^\s{}[\],:](?:[^\n{}[\],:#]|:(?=\S))*/gm;

/**
 * Returns the `path` that leads to the end of `text`, and whether a value stands there or a key.
 * The text is being typed, so it is seldom sound YAML: this follows its indents and brackets, and asks nothing more of it.
 */
export function placeAtEnd(text) {
  const open = []; // keys and lists, each with its column; and brackets, which have no part in the path
  let [word, isValue] = ["", false];
  const bracket = () => open.findLastIndex((each) => each.isBracket);
  const leave = (isLeft) => {
    while (bracket() < 0 && open.length && isLeft(open.at(-1))) open.pop();
  };
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const column = index - text.lastIndexOf("\n", index) - 1;
    if (token[0] === "\n") {
      isValue = false;
      const next = text[index + token.length];
      if (next === "-") leave((each) => each.column > token.length - 1 || (each.column === token.length - 1 && each.part === 0));
      else if (next !== "#" && next !== "\n") leave((each) => each.column >= token.length - 1);
    } else if (token === ":") {
      open.push(word);
      isValue = true;
    } else if (token === "-") open.push({ part: 0, column });
    else if (token === "{" || token === "[") {
      open.push({ isBracket: true, part: token === "[" ? 0 : undefined });
      isValue = token === "[";
    } else if (",}]".includes(token) && bracket() >= 0) {
      open.length = bracket() + (token === "," ? 1 : 0);
      isValue = open.at(-1)?.part === 0;
    } else if (token[0] !== "#") word = { part: token.trim().replace(/^["']|["']$/g, ""), column };
  }
  return { path: open.map((each) => each.part).filter((part) => part !== undefined), isValue };
}

export const completionsOf = (schema) => (context) => {
  const typed = context.matchBefore(/\w*/);
  const line = context.state.doc.lineAt(context.pos);
  if ((!typed.text && !context.explicit) || /(^|\s)#/.test(line.text.slice(0, context.pos - line.from))) return null;
  const text = context.state.doc.toString();
  const { path, isValue } = placeAtEnd(text.slice(0, typed.from));
  const variants = variantsOf(schema, nodeAt(schema, path));
  if (isValue) {
    const words = [...wordsOf(variants), ...(variants.some((each) => kindOf(each) === "boolean") ? [true, false] : [])];
    return { from: typed.from, options: words.map((word) => ({ label: flow(word) })) };
  }
  const values = valuesOf(text.slice(0, typed.from) + text.slice(context.pos));
  const keys = variants.filter((each) => each.properties).flatMap((section) => keysAt(schema, values, path, section));
  const option = (key) => ({ label: key, apply: `${key}: `, info: helpOf(schema, nodeAt(schema, [...path, key])) });
  return { from: typed.from, options: [...new Set(keys)].filter((key) => at(values, [...path, key]) === undefined).map(option) };
};

export const helpFrom = (schema) => (view, place) => {
  const word = view.state.wordAt(place);
  const line = view.state.doc.lineAt(place);
  if (!word || view.state.sliceDoc(word.to, word.to + 1) !== ":" || /(^|\s)#/.test(line.text.slice(0, place - line.from))) return null;
  const { path } = placeAtEnd(view.state.sliceDoc(0, word.to + 1));
  const node = nodeAt(schema, path);
  const words = wordsOf(variantsOf(schema, node));
  const hasDefault = node?.default !== undefined && typeof node.default !== "object";
  const lines = [helpOf(schema, node), words.length > 0 && `Words: ${words.join(", ")}.`, hasDefault && `Default: ${node.default}.`].filter(Boolean);
  if (!lines.length) return null;
  return { pos: word.from, end: word.to, create: () => ({ dom: h("div.key-help", {}, h("strong", {}, path.at(-1)), lines.map((each) => h("p", {}, each))) }) };
};
