// A table's first rows, under the roles of its columns.

import { count, roleTitle } from "../../../words.js";
import { Choice, Note, Quiet, Switch, html } from "../../kit.js";

export function Tables({ draft, tables, shown, onShow }) {
  const table = tables[shown] ?? tables[0];
  const title = ({ kind, name }) => `${kind[0].toUpperCase()}${kind.slice(1)}: ${name}`;
  return html`
    <${Switch} label="Table" options=${tables.map((each, number) => [number, title(each)])} value=${tables.indexOf(table)} onChange=${onShow} />
    <${Note} kind="fault" lines=${table.faults} />
    ${table.headers && html`
      <div class="fields roles">${table.roles.map((role) => html`<${Role} key=${role.role} draft=${draft} table=${table} ...${role} />`)}</div>
      <${Rows} ...${table} />
      <${Quiet}>${table.count > table.rows.length ? `The first ${table.rows.length} of ` : ""}${count(table.count, "row")}.<//>`}`;
}

function Role({ draft, table: { kind, number, headers }, role, position, is_required: isRequired }) {
  const path = Array.isArray(draft.get(["data", kind])) ? ["data", kind, number] : ["data", kind];
  const source = draft.get(path);
  const key = Object.keys(source?.columns ?? {}).find((each) => each.toLowerCase() === role.toLowerCase()) ?? role;
  const given = source?.columns?.[key];
  const write = (header) => {
    const whole = typeof source === "object" ? [] : [[path, { file: source }]];
    draft.setAll([...whole, [[...path, "columns", key], header === false ? null : header]]);
  };
  const options = [...headers.filter(Boolean), ...(isRequired ? [] : [[false, "No such column"]])];
  const found = given !== undefined ? "Find it by its name" : position === null ? "None found" : `${headers[position]} (found)`;
  return html`<${Choice} label=${roleTitle(role)} placeholder=${found} options=${options} value=${given === null ? false : given} onChange=${write}
    problems=${isRequired && position === null ? ["Choose its column."] : []} />`;
}

/** Each of `rows` begins with its number in the file. */
export function Rows({ name, headers, rows, roles = [] }) {
  const roleAt = (place) => roles.filter((each) => each.position === place).map((each) => roleTitle(each.role)).join(", ");
  const heading = (header, place) => html`<th class=${roleAt(place) ? "used" : ""}>${roles.length > 0 && html`<small>${roleAt(place) || "\xa0"}</small>`}${header}</th>`;
  return html`<div class="scrolls" tabindex="0" role="group" aria-label="Rows of ${name}"><table class="cells">
    <thead><tr><th>Row</th>${headers.map(heading)}</tr></thead>
    <tbody>${rows.map(([row, ...cells]) => html`<tr><th>${row}</th>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`)}</tbody>
  </table></div>`;
}
