// Adding drilling to a project, and the batches that it has.

import { all, call, latest, post } from "../api.js";
import { button, card, field, fill, h, note, quiet, refused, row, select, table, tick } from "../dom.js";
import { dropZone, upload } from "../dropping.js";
import { may } from "../sign-in.js";
import { plain, someOf, spaced, time } from "../words.js";
import { run } from "./versions.js";

const KINDS = { collar: /collar|header/i, survey: /survey/i, assay: /assay/i, geology: /geol|lith|rock/i, points: /point|blast/i };
const HOLES = ["added", "changed", "withdrawn"];

export async function drillingTab(page, project) {
  const history = h("div");
  const showHistory = async (revision) => fill(history, batchesTable(page, project, revision, await all(`${project.route}/drilling`)));
  await showHistory(project.revision.number);
  return [may("editor") && addingCard(project, showHistory), card("Batches", history)];
}

function addingCard(project, added) {
  const [outlet, listed, result] = [h("div"), h("div"), h("div")];
  const [withdraw, correction] = [h("input", { placeholder: "DH-07, DH-09" }), h("input")];
  const decimal = select([["", "As the numbers show"], [".", "Point"], [",", "Comma"]]);
  let [tables, edits] = [[], 0];
  const outdate = () => (edits++, fill(result));

  function show(files) {
    for (const file of files) {
      const guesses = Object.keys(KINDS).filter((kind) => KINDS[kind].test(file.name));
      const kind = select([["", "Choose…"], ...Object.keys(KINDS).map((each) => [each, each])], { "aria-label": `Kind of ${file.name}` });
      kind.value = guesses.length === 1 ? guesses[0] : "";
      tables.push({ file, kind, sheet: /\.(xls\w?|ods)$/i.test(file.name) && h("input", { size: 10, "aria-label": "Sheet" }) });
    }
    const actions = (each) => [
      each.sheet && button("Another sheet", outlet, () => show([each.file])),
      button("Remove", outlet, () => ((tables = tables.filter((other) => other !== each)), show([]))),
    ];
    const headings = ["File", "Holds", tables.some((each) => each.sheet) ? "Sheet" : "", ""];
    fill(listed, tables.length > 0 && table([headings, ...tables.map((each) => [each.file.name, each.kind, each.sheet, actions(each)])]));
    outdate();
  }

  async function check() {
    const problems = tables.filter((each) => !each.kind.value).map((each) => `Say what ${each.file.name} holds.`);
    if (problems.length) throw refused(...problems);
    const holes = withdraw.value.split(",").map((each) => each.trim());
    const batch = { withdraw: holes.filter(Boolean), correction: correction.checked };
    const turn = edits;
    const digests = await upload(project.name, tables.map((each) => each.file), fill(result));
    const refuseOutdated = () => {
      if (turn !== edits) throw refused("The batch changed while it was checked. Check it again.");
    };
    refuseOutdated();
    tables.forEach(({ file, kind, sheet }, index) => {
      (batch[kind.value] ??= []).push({ file: file.name, sha256: digests[index], sheet: sheet.value || null, decimal: decimal.value || null });
    });
    fill(result, quiet("Checking it against the stored drilling…"));
    const found = await post(`${project.route}/drilling`, { ...batch, dry_run: true }).finally(() => fill(result));
    refuseOutdated();
    fill(result, inWords(found), found.is_new && row(button("Add it to the project", outlet, () => add({ ...batch, base_revision: found.revision }), ".main")));
  }

  async function add(batch) {
    form.inert = true;
    const asked = [post(`${project.route}/drilling`, batch), latest(`${project.route}/models`)];
    const [found, model] = await Promise.all(asked).finally(() => (form.inert = false));
    [tables, withdraw.value, correction.checked] = [[], "", false];
    show([]);
    const start = (title, freeze, kind) => button(title, outlet, () => run(project, { revision: found.revision, freeze }), kind);
    const frozen = model && start(`Re-estimate with the parameters of version ${model.version}`, model.id, ".main");
    fill(result, note("info", [`That is revision ${found.revision}.`]), row(frozen, start("Run with every auto chosen anew", null)));
    await added(found.revision);
  }

  const settings = row(field("Withdraw these holes", withdraw), field("Decimal mark", decimal), tick("It may change stored values", correction));
  const zone = dropZone("Drop the new holes, late assays or corrections here", show);
  const form = h("div", { oninput: outdate }, zone, listed, settings);
  return card("Add drilling", form, row(button("Check it", outlet, check)), outlet, result);
}

function inWords(batch) {
  if (!batch.is_new) return note("info", ["The project has all of this already."]);
  const holes = HOLES.filter((kind) => batch[kind].length).map((kind) => `Holes ${kind}: ${plain(batch[kind].length)} (${someOf(batch[kind], 20)}).`);
  const counts = Object.entries(batch.counts).map(([name, how]) => `${plain(how)} ${spaced(name)}`).join("; ");
  return [note("info", [...holes, counts && `${counts}.`, "Nothing has changed yet."].filter(Boolean)), note("warning", batch.warnings)];
}

function batchesTable(page, project, revision, batches) {
  const outlet = h("div");
  const takeBack = (batch) => async () => {
    if (!confirm(`Take back the batch of revision ${batch.revision}? That makes a new revision without it.`)) return;
    await call("DELETE", `${project.route}/drilling/${batch.revision}`, { query: { base_revision: revision } });
    page.reload();
  };
  const rows = batches.map((batch) => [
    batch.revision,
    ...HOLES.map((kind) => someOf(batch[kind], 3)),
    `${time(batch.created_at)}, ${batch.created_by}`,
    may("editor") && button("Take back", outlet, takeBack(batch)),
  ]);
  if (!rows.length) return quiet("No drilling has been added to the project's own tables.");
  return [outlet, table([["Revision", "Holes added", "Changed", "Withdrawn", "Sent", ""], ...rows], ".prose")];
}
