// The statement's cut-offs.

import { plain } from "../../words.js";
import { Button, Card, Form, ListField, NumberField, Quiet, html } from "../kit.js";
import { isObject } from "../yaml-text.js";
import { breakEven } from "./prices.js";

const STATEMENT = ["classification", "statement"];
export const PARTS = [...STATEMENT, "parts"];

/** The grade to which the statement's cut-offs apply. */
export const firstGrade = (draft, { metals, grades }) =>
  [draft.get([...STATEMENT, "grades"]) ?? []].flat()[0] ?? draft.get(["classification", "estimate"]) ?? metals[0]?.name ?? grades[0];
export const partWithin = (draft, shape) => Object.entries(draft.get(PARTS) ?? {}).find(([, part]) => part?.within === shape)?.[0];

/** `shapes` are pairs of a kind and a name. */
export function Statement({ draft, data, shapes }) {
  const grade = firstGrade(draft, data);
  const unit = data.metals.find(({ name }) => name === grade)?.unit;
  const given = draft.get(["report", "cutoffs"]);
  const isStated = draft.get(["classification"]) !== undefined;

  const cutoffIn = ([kind, shape]) => {
    const part = partWithin(draft, shape);
    const path = [...PARTS, part ?? shape];
    const [value, paying] = [draft.get([...path, "cutoff"]), breakEven(draft, data.metals, grade, draft.get([kind, shape]))];
    const write = (cutoff) => draft.set(path, cutoff === undefined ? undefined : { within: shape, cutoff });
    return html`<div>
      <${NumberField} label="Cut-off within ${shape}" words=${["none"]} placeholder="not stated" value=${value} onChange=${write} problems=${draft.problemsAt(path)} help=${paying && `Break-even is ${plain(paying)}.`} />
      ${paying && paying !== value && html`<${Button} kind="slight" onClick=${() => write(paying)}>Use the break-even<//>`}
    </div>`;
  };
  return html`<${Card} title="Statement">
    <${ListField} label="Cut-offs on ${grade}${unit ? ` (${unit})` : ""}" placeholder="chosen from the samples" help="As in 0.2, 0.3, 0.5."
      path=${given === undefined || isObject(given) ? ["report", "cutoffs", grade] : ["report", "cutoffs"]} />
    ${isStated
      ? html`<div class="fields">${shapes.map(cutoffIn)}</div><${Form} path=${STATEMENT} first=${[]} without=${["parts"]} />`
      : html`<${Quiet}>A statement needs classes. Without them, these cut-offs serve the grade-tonnage tables.<//>`}
  <//>`;
}
