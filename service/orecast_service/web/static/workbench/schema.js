// What the project's JSON schema says of a key. The forms and the editor's completion both ask here.

import { at, isObject } from "./yaml-text.js";

/** Returns the forms that a value may take, with no references or unions left. Null is left out. */
export function variantsOf(schema, node) {
  if (!isObject(node)) return [];
  if (node.$ref) return variantsOf(schema, schema.$defs[node.$ref.split("/").at(-1)]);
  const union = !node.properties && (node.anyOf ?? node.oneOf);
  if (union) return union.flatMap((each) => variantsOf(schema, each));
  return node.type === "null" ? [] : [node];
}

/** Returns word, boolean, number, integer, string, array, section (with fixed keys) or table (with the user's names). */
export function kindOf(variant) {
  if ("const" in variant || variant.enum) return "word";
  if (variant.type === "object") return variant.properties ? "section" : "table";
  return [variant.type ?? "string"].flat()[0];
}

export const wordsOf = (variants) => [...new Set(variants.flatMap((each) => each.enum ?? ("const" in each ? [each.const] : [])))];
export const itemOf = (variant) => variant.items ?? variant.prefixItems?.[0];

export function nodeAt(schema, path) {
  const child = (variant, key) => {
    if (typeof key === "number") return itemOf(variant);
    return variant.properties ? at(variant.properties, [key]) : variant.additionalProperties;
  };
  const inside = (node, key) => {
    const found = variantsOf(schema, node).map((variant) => child(variant, key)).filter(isObject);
    return found.length > 1 ? { ...found[0], anyOf: found } : found[0];
  };
  return path.reduce(inside, schema);
}

/** A key's own description, or else that of the section which it holds. Backticks mark keys, and are dropped. */
export function helpOf(schema, node) {
  const text = node?.description ?? variantsOf(schema, node).find((each) => each.description)?.description;
  return text?.replaceAll("`", "").replace(/\s+/g, " ");
}

/** Returns the method that the estimate at `path`, or its `by_domain` entry, uses: its `keys` with their defaults, and its `description`. */
export function methodAt(schema, values, path) {
  const isEstimate = path[0] === "estimates" && (path.length === 2 || (path.length === 4 && path[2] === "by_domain"));
  if (!isEstimate) return undefined;
  const estimate = at(values, path.slice(0, 2));
  return at(schema.methods, [at(values, [...path, "method"]) ?? estimate?.method ?? (estimate?.variables ? "ordinary_cokriging" : "ordinary_kriging")]);
}

/** Returns the keys of a section. Of the methods' keys, an estimate offers those of its own method, and any that the text has. */
export function keysAt(schema, values, path, section) {
  const method = methodAt(schema, values, path);
  const isOfAnother = (key) => !(key in method.keys) && Object.values(schema.methods).some((other) => key in other.keys);
  return Object.keys(section.properties).filter((key) => !method || !isOfAnother(key) || at(values, [...path, key]) !== undefined);
}
