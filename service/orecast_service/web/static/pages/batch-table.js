// One table of a batch that is being prepared: what it holds, and which of its columns is which.

import { post } from "../api.js";
import { button, field, fill, h, refused, row, select } from "../dom.js";
import { upload } from "../dropping.js";
import { roleTitle } from "../words.js";

const KINDS = { collar: /collar|header/i, survey: /survey/i, assay: /assay/i, geology: /geol|lith|rock/i, points: /point|blast/i };

/** `remove` takes it out of the batch, and `again` adds its file once more. */
export function batchTable(project, file, { remove, again }) {
  const [outlet, choices] = [h("div"), h("div")];
  const guesses = Object.keys(KINDS).filter((kind) => KINDS[kind].test(file.name));
  const kind = select([["", "Choose…"], ...Object.keys(KINDS).map((each) => [each, each])], { value: guesses.length === 1 ? guesses[0] : "" });
  const sheet = /\.(xls\w?|ods)$/i.test(file.name) && h("input", { size: 12, placeholder: "the only one" });
  let [digest, mapping, asked] = [null, () => ({}), 0];

  async function source() {
    if (!kind.value) throw refused(`Say what ${file.name} holds.`);
    digest ??= (await upload(project.name, [file], outlet))[0];
    return { file: file.name, sha256: digest, sheet: sheet.value || null };
  }

  function forgetColumns() {
    asked++;
    [mapping, columns.hidden] = [() => ({}), false];
    fill(choices);
  }

  async function showColumns() {
    const turn = ++asked;
    const table = await source();
    const found = await post(`${project.route}/drilling/columns`, { kind: kind.value, table });
    if (turn !== asked) return;
    const options = [["", "None"], ...found.headers.map((header) => [header, header])];
    const pickers = Object.entries(found.columns).map(([name, header]) => [name, select(options, { value: header ?? "" })]);
    mapping = () => ({ ...found.others, ...Object.fromEntries(pickers.map(([name, each]) => [name, each.value || null])) });
    fill(choices, row(pickers.map(([name, each]) => field(roleTitle(name), each))));
    columns.hidden = true;
    // From now on the batch names its columns, so an earlier check no longer stands.
    choices.dispatchEvent(new Event("input", { bubbles: true }));
  }

  const columns = button("Columns", outlet, showColumns);
  const settings = [field("Holds", kind), sheet && field("Sheet", sheet)];
  for (const each of settings.filter(Boolean)) each.oninput = forgetColumns;
  const buttons = [columns, sheet && button("Another sheet", outlet, again), button("Remove", outlet, remove)];
  return {
    element: h("div.inset", { role: "group", "aria-label": file.name }, h("h3", {}, file.name), row(settings, buttons), choices, outlet),
    kind: () => kind.value,
    read: async () => ({ ...(await source()), columns: mapping() }),
  };
}
