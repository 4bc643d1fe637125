// Changes to the project's domains that leave them whole: a key goes when what it rests on goes.

import { isObject } from "../yaml-text.js";

/** As the server compares codes and names, in spec/domains.py. */
export const codeKey = (code) => String(code).normalize("NFKC").trim().toLowerCase().replace(/^(-?\d+)[.,]0+$/, "$1");
export const listOf = (value) => [value ?? []].flat();
export const isAmong = (names, name) => listOf(names).some((each) => codeKey(each) === codeKey(name));
const isEmpty = (value) => value === undefined || value === null || (typeof value === "object" && !Object.keys(value).length);

/** `changes` replace keys of the domains. */
export function changeDomains(draft, changes) {
  const domains = Object.fromEntries(Object.entries({ ...draft.get(["domains"]), ...changes }).filter(([, value]) => !isEmpty(value)));
  const drop = (...keys) => keys.forEach((key) => delete domains[key]);
  if (!domains.column) drop("groups", "veins", "uncoded");
  if (!domains.column && isObject(domains.model)) domains.model = { ...domains.model, method: undefined, order: undefined };
  else if (!domains.column) drop("model");
  if (domains.column && !domains.groups && !domains.wireframes && domains.uncoded !== "rest") drop("rest");
  if (domains.veins && domains.groups) domains.veins = listOf(domains.veins).filter((name) => isAmong(Object.keys(domains.groups), name));
  return draft.set(["domains"], domains.column || domains.wireframes || domains.shells ? domains : undefined);
}

/** Returns the groups with these codes moved into the one of that name, or with no name out of every group. */
export function regrouped(groups = {}, codes, name) {
  const home = name && (Object.keys(groups).find((each) => codeKey(each) === codeKey(name)) ?? name);
  const moved = Object.entries({ ...groups, ...(home && { [home]: groups[home] }) })
    .map(([each, own]) => [each, [...listOf(own).filter((code) => !isAmong(codes, code)), ...(each === home ? codes : [])]]);
  return Object.fromEntries(moved.filter(([, own]) => own.length));
}

/** Returns the name of the domain that takes a code, or null if its ground is left out. */
export function domainOf({ groups, wireframes, rest }, code) {
  if (isEmpty(groups) && isEmpty(wireframes)) return code;
  const group = Object.keys(groups ?? {}).find((name) => isAmong(groups[name], code));
  return group ?? Object.keys(wireframes ?? {}).find((name) => isAmong(name, code) && !isAmong(Object.keys(groups ?? {}), name)) ?? rest ?? null;
}
