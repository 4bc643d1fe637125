// Composites and caps.

import { count, number, percent, plain } from "../../words.js";
import { CapPlots } from "../caps/plots.js";
import { Ranked } from "../caps/ranked.js";
import { Button, Card, Choice, Evidence, Figure, Form, Note, NumberField, Quiet, Row, Step, Table, html, useEvidence, useMemo, useRef, useState } from "../kit.js";
import { isObject } from "../yaml-text.js";

const CAP_KEYS = ["top_cut", "top_cuts"];
const METHODS = [["equal", "Equal lengths"], ["merge", "Merge short ends"], ["collar", "From the collar"]];

export default function Composites({ draft }) {
  return html`<${Lengths} draft=${draft} /><${Caps} draft=${draft} />`;
}

function Lengths({ draft }) {
  const found = useEvidence("lengths", {}, { ignoring: capPaths(draft) });
  const unit = draft.get(["length_unit"]) ?? "m";
  if (found.data?.figure === null && !draft.get(["composite"])) return html`<${Quiet}>The samples are points, so they are not composited.<//>`;
  const keys = { length: { label: `Length (${unit})`, help: undefined, placeholder: found.data?.length }, method: { options: METHODS, help: undefined } };
  const form = html`<${Card} title="Composites">
    <${Form} path=${["composite"]} first=${["length", "method"]} keys=${keys} />
    ${found.data?.figure && html`<${Quiet}>
      ${count(found.data.assays, "assay")} with a median length of ${plain(found.data.median)} ${unit} make ${count(found.data.composites, "composite")}.
      ${found.data.longer > 0 && ` Assays that are longer than a composite, and so are split: ${plain(found.data.longer)}.`}
    <//>`}
  <//>`;
  return html`<${Step} form=${form}><${Card}><${Evidence} of=${found}>${({ figure }) => figure && html`<${Figure} of=${figure} />`}<//><//><//>`;
}

/** The evidence has the uncut grades, so it need not be asked for again when one of these changes. */
function capPaths(draft) {
  const holdsOnlyCaps = (keys) => Object.keys(keys ?? {}).every((key) => CAP_KEYS.includes(key));
  const inside = (path) => CAP_KEYS.map((key) => [...path, key]);
  return Object.entries(draft.get(["estimates"]) ?? {}).flatMap(([name, estimate]) => {
    const [path, domains] = [["estimates", name, "by_domain"], Object.entries(estimate?.by_domain ?? {})];
    const own = domains.every(([, keys]) => holdsOnlyCaps(keys)) ? [path] : domains.flatMap(([domain, keys]) => (holdsOnlyCaps(keys) ? [[...path, domain]] : inside([...path, domain])));
    return [...inside(["estimates", name]), ...own];
  });
}

/** Returns a domain's top cut in full. `keys` are its own, and then the estimate's. A domain's top_cuts replace all of the estimate's. */
function topCutAt(draft, keys) {
  const isJoint = keys[0].at(-2) === "top_cuts";
  const given = draft.get(keys.find((key) => draft.get(isJoint ? key.slice(0, -1) : key) !== undefined) ?? keys[0]);
  return isObject(given) ? given : Number(given) > 0 ? { value: Number(given) } : {};
}

/** A cap of null is none. The distance beyond which it holds stays. */
function writeCap(draft, keys, cap) {
  const [own, shared] = keys;
  const { beyond } = topCutAt(draft, keys);
  const value = cap === null ? undefined : beyond ? { value: cap, beyond } : cap;
  if (own.at(-2) === "top_cuts") {
    const others = draft.get(own.slice(0, -1)) ?? (shared && draft.get(shared.slice(0, -1)));
    return draft.setAll([[own.slice(0, -1), others ?? {}], [own, value]]);
  }
  if (value !== undefined) return draft.set(own, value);
  if (shared && draft.get(shared) !== undefined) return draft.set(own, "none");
  const holdsOnlyIt = (length) => Object.keys(draft.get(own.slice(0, length)) ?? {}).every((key) => key === own[length]);
  return draft.remove(own.slice(0, shared && holdsOnlyIt(4) ? (holdsOnlyIt(3) ? 3 : 4) : undefined));
}

function Caps({ draft }) {
  const [query, setQuery] = useState({});
  const found = useEvidence("grades", query, { ignoring: capPaths(draft) });
  const { data } = found;
  const ranked = useMemo(() => data?.ranked && new Ranked(data.ranked), [data]);
  // The cap while it moves. Letting go may come before the next drawing, so it is also kept where that need not be waited for.
  const [moving, setMoving] = useState();
  const latest = useRef();
  const cut = data ? topCutAt(draft, data.keys) : {};
  const written = cut.quantile && ranked ? ranked.quantile(Number(cut.quantile)) : Number(cut.value) || null;
  const cap = moving === undefined ? written : moving;
  const write = (value) => writeCap(draft, data.keys, value ?? null);
  const onMove = (value) => setMoving((latest.current = value));
  const onRest = () => latest.current !== undefined && (write(latest.current), onMove(undefined));
  const canCap = ranked && !data.is_threshold;
  const isOld = found.isWaiting || found.problems.length > 0;

  const titleOf = ({ name, keys }) => {
    const { value, quantile } = topCutAt(draft, keys);
    return [name, value ? `${name}: cap ${value}` : quantile ? `${name}: quantile ${quantile}` : name];
  };
  const form = html`<${Card} title="Caps">${data && html`
    <div class="fields">
      <${Choice} label="Grade" options=${data.grades} value=${found.isWaiting ? query.grade ?? data.grade : data.grade} onChange=${(grade) => setQuery({ grade, domain: data.domain })} />
      <${Choice} label="Domain" options=${data.domains.map(titleOf)} value=${found.isWaiting ? query.domain ?? data.domain : data.domain} onChange=${(domain) => setQuery({ ...query, domain })} />
    </div>
    ${data.is_threshold && html`<${Note} kind="info" lines=${["Top-cut kriging has a threshold in the place of a cap. Set it under Blocks and search."]} />`}
    ${canCap && html`<div inert=${isOld}>
      <${Row}>
        <${NumberField} label="Cap${data.unit ? ` (${data.unit})` : ""}" name=${data.keys[0]} placeholder="none" above=${0} value=${cap} onChange=${write} problems=${draft.problemsAt(data.keys[0])} />
        <${Button} disabled=${cap === null} onClick=${() => write(null)}>No cap<//>
      <//>
      <${Effect} ranked=${ranked} cap=${cap} cut=${cut} />
      <${Quiet}>${data.reason}<//>
      ${data.suggested && html`<${Button} disabled=${cap === data.suggested} onClick=${() => write(data.suggested)}>Cap at ${plain(data.suggested)}<//>`}
    </div>`}`}
  <//>`;
  const shown = () => (ranked ? html`<div class="gallery" inert=${isOld}>
    <${CapPlots} data=${data} ranked=${ranked} cap=${cap} ...${canCap && { onMove, onRest }} />
    <${Highest} rows=${data.highest} cap=${canCap ? cap : null} />
  </div>` : html`<${Quiet}>No composite in ${data.domain} has a grade of ${data.grade}.<//>`);
  return html`<${Step} form=${form}><${Card}><${Evidence} of=${found}>${shown}<//><//><//>`;
}

function Effect({ ranked, cap, cut }) {
  const [before, after] = [ranked.effectOf(), ranked.effectOf(cap ?? undefined)];
  const both = (title, key) => [title, number(before[key], 3), number(after[key], 3)];
  const rows = [
    ["", "Uncut", "Capped"],
    both("Maximum", "maximum"),
    both("Mean, declustered", "mean"),
    both("CV, declustered", "variation"),
    ["Composites capped", "", `${plain(after.capped)} of ${plain(after.count)}`],
    ["Percentile of the cap", "", (100 * after.below).toFixed(2)],
    ["Metal lost, declustered", "", html`<b>${percent(after.lost)}</b>`],
    ["Metal lost, naive", "", percent(after.naiveLost)],
  ];
  const notes = [
    ranked.borrowed > 0 && `The counts and the naive loss include ${count(ranked.borrowed, "composite")} from across a soft boundary.`,
    cut.beyond && `The cap holds only beyond ${cut.beyond} from a block, so the model loses less than this.`,
  ];
  return html`<${Table} kind="figures tight" rows=${rows} /><${Note} kind="info" lines=${notes.filter(Boolean)} />`;
}

function Highest({ rows, cap }) {
  const grade = (value) => html`<span class=${cap !== null && value > cap ? "capped" : ""}>${number(value, 3)}</span>`;
  const cells = rows.map(([hole, from, to, value]) => [hole ?? "-", from === null ? "-" : `${from.toFixed(1)} to ${to.toFixed(1)}`, grade(value)]);
  return html`<figure>
    <${Table} kind="figures tight" rows=${[["Hole", "Depth", "Grade"], ...cells]} />
    <figcaption>The highest composites. Those in bold are capped.</figcaption>
  </figure>`;
}
