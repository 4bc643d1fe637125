// What drafting the project asked, and what it chose by itself.

import { plain, someOf } from "../../../words.js";
import { Button, Card, Note, Table, html, useMemo } from "../../kit.js";
import { at, same, valuesOf } from "../../yaml-text.js";
import { Answer } from "./findings.js";

export const UNANSWERED = "unanswered";

/** A variable's name may hold a dot. */
const pathOf = (key) => key.match(/^(variables)\.(.+)\.(\w+)$/)?.slice(1) ?? key.split(".");

export function Questions({ draft }) {
  const { found } = draft;
  const first = useMemo(() => found && valuesOf(found.definition), [found?.definition]);
  // A fault in the tables is among the findings, for as long as it lasts.
  const isAsked = ({ key, stops_run: stops }) => (stops ? at(first, pathOf(key)) === UNANSWERED : key !== "domains.uncoded" || draft.get(["domains", "column"]));
  const asked = found?.questions.filter(isAsked) ?? [];
  if (!asked.length) return null;

  function question({ key, problems: [text], stops_run: stops }) {
    const path = pathOf(key);
    const isAboutTable = path[0] === "data" && path[1] !== "holes";
    // One question is asked for all the metals.
    const paths = path[0] === "variables" ? Object.keys(first.variables).map((name) => path.with(1, name)) : [path];
    const isAnswered = found.agreed?.includes(text) || paths.every((each) => !same(draft.get(each), at(first, each)));
    const agree = () => draft.update({ found: { ...found, agreed: [...(found.agreed ?? []), text] } });
    const answer = isAboutTable
      ? !isAnswered && html`<${Button} onClick=${agree}>That is right<//>`
      : html`<div class="fields">${paths.map((each) => html`<${Answer} path=${each} options=${found.answers[key]} />`)}</div>`;
    return html`<div class="note ${isAnswered ? "answered" : stops ? "fault" : "warning"}"><p>${isAnswered && html`<strong>Answered. </strong>`}${text}</p>${answer}</div>`;
  }

  return html`<${Card} title="Questions">${asked.map(question)}<//>`;
}

export function Drafted({ draft: { found } }) {
  if (!found) return null;
  const leftOut = Map.groupBy(Object.keys(found.unused_columns), (column) => found.unused_columns[column]);
  const unused = Object.entries(found.unused_files).map(([file, why]) => `${file} is not used: ${why}`);
  return html`<${Card} title="How the first draft was made">
    <${Note} kind="warning" lines=${[...unused, ...found.own_warnings]} />
    <${Table} kind="prose" rows=${[["File", "Taken as", "Rows"], ...found.files.map(({ name, kind, rows }) => [name, kind, rows && plain(rows)])]} />
    <ul class="quiet">
      ${found.choices.map((choice) => html`<li>${choice}</li>`)}
      ${[...leftOut].map(([why, columns]) => html`<li>Left out ${someOf(columns, 60)}: ${why}.</li>`)}
    </ul>
  <//>`;
}
