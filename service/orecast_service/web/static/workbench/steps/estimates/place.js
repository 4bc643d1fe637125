// The estimate and the domain that a step is working on, and the keys that hold there.

import { Card, Choice, Evidence, html, useEvidence } from "../../kit.js";
import { isObject, withValue } from "../../yaml-text.js";

const isEmpty = (section) => isObject(section) && !Object.keys(section).length;
export const isAuto = (value) => value === undefined || value === null || value === "auto";

/**
 * Draws `children(place, deposit)` once the deposit is known. With no estimate the place is null.
 * The choice is kept in the draft, so it lasts from step to step.
 */
export function WithPlace({ draft, children }) {
  const known = useEvidence("deposit", {}, { ignoring: [["estimates"], ["blocks"]] });
  const [deposit, estimates] = [known.data, Object.keys(draft.get(["estimates"]) ?? {})];
  if (!deposit) return html`<${Card}><${Evidence} of=${known} /><//>`;
  const estimate = estimates.find((each) => each === draft.place?.estimate) ?? estimates[0];
  const domain = deposit.domains.find((each) => each.name === draft.place?.domain) ?? mainOf(deposit.domains, draft.get(["domains", "rest"]));
  return children(estimate === undefined ? null : new Place(draft, deposit, estimate, domain.name), deposit);
}

/** The most drilled domain, other than the ground that is left over. */
const mainOf = (domains, rest) => domains.toSorted((one, other) => (one.name === rest) - (other.name === rest) || other.composites - one.composites)[0];

/** As spec/domains.py has it: names that differ only in case or outer spaces are one, and so are 3 and 3.0. */
const codeKey = (name) => name.normalize("NFKC").trim().toUpperCase().toLowerCase().replace(/^(-?\d+)[.,]0+$/, "$1");

class Place {
  constructor(draft, deposit, estimate, domain) {
    Object.assign(this, { draft, deposit, estimate, domain, id: JSON.stringify([estimate, domain]) });
    this.shared = ["estimates", estimate];
    const spelling = Object.keys(draft.get([...this.shared, "by_domain"]) ?? {}).find((each) => codeKey(each) === codeKey(domain));
    /** Whether the domain has keys apart from the estimate's. */
    this.isApart = Boolean(draft.get(["domains"])) || spelling !== undefined;
    this.own = this.isApart ? [...this.shared, "by_domain", spelling ?? domain] : this.shared;
    this.others = Object.keys(draft.get(["estimates"])).filter((each) => each !== estimate);
  }

  inherits(key) {
    return this.isApart && this.draft.get([...this.own, key]) === undefined;
  }

  pathOf(key) {
    return [...(this.inherits(key) ? this.shared : this.own), key];
  }

  get(key) {
    return this.draft.get(this.pathOf(key));
  }

  /** Sets a key in this domain alone. Undefined leaves it to the estimate, and "auto" is written only where the estimate says otherwise. */
  set(key, value) {
    const isImplied = value === "auto" && (!this.isApart || isAuto(this.draft.get([...this.shared, key])));
    return this.#change([[[...this.own, key], isImplied ? undefined : value]]);
  }

  /** Gives every domain this value. */
  share(key, value) {
    const domains = Object.keys(this.draft.get([...this.shared, "by_domain"]) ?? {});
    return this.#change([[[...this.shared, key], value === "auto" ? undefined : value], ...domains.map((each) => [[...this.shared, "by_domain", each, key]])]);
  }

  /** It leaves no empty entry under by_domain. */
  #change(changes) {
    let estimate = changes.reduce((whole, [path, value]) => withValue(whole, path.slice(2), value), this.draft.get(this.shared));
    for (const [name, own] of Object.entries(estimate.by_domain ?? {})) if (isEmpty(own)) estimate = withValue(estimate, ["by_domain", name]);
    return this.draft.set(this.shared, isEmpty(estimate.by_domain) ? withValue(estimate, ["by_domain"]) : estimate);
  }
}

export function PlaceFields({ place: { draft, deposit, estimate, domain, isApart } }) {
  const choose = (keys) => draft.update({ place: { estimate, domain, ...keys } });
  const domains = deposit.domains.map(({ name, composites }) => [name, composites ? name : `${name} (no samples)`]);
  return html`
    <${Choice} label="Estimate" options=${Object.keys(draft.get(["estimates"]))} value=${estimate} onChange=${(own) => choose({ estimate: own })} />
    ${isApart && html`<${Choice} label="Domain" options=${domains} value=${domain} onChange=${(own) => choose({ domain: own })} />`}`;
}

/** Where a variogram or a search comes from. `typed` is what "Set here" would begin with, if that is known yet. */
export function Source({ place, name, label, isTyped, typed }) {
  const given = place.get(name);
  const options = [["auto", "Automatic"], ...(typed || isTyped ? [["typed", "Set here"]] : []), ...place.others.map((like) => [{ like }, `Like ${like}`])];
  const value = isTyped ? "typed" : given?.like === undefined ? "auto" : { like: String(given.like) };
  return html`<${Choice} label=${label} options=${options} value=${value} onChange=${(own) => place.set(name, own === "typed" ? typed : own)} />`;
}
