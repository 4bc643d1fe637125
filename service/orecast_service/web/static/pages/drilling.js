// Adding drilling to a project, and the batches that it has.

import { all, call, get, latest, post, url } from "../api.js";
import { badge, button, card, field, fill, h, note, quiet, refused, row, select, table, tick } from "../dom.js";
import { dropZone } from "../dropping.js";
import { may } from "../sign-in.js";
import { count, plain, someOf, spaced, time } from "../words.js";
import { batchTable } from "./batch-table.js";
import { run } from "./versions.js";

const HOLES = ["added", "changed", "withdrawn"];
/** The server files a batch's tables under the revision that it makes. */
const ownName = (name) => name.slice(name.indexOf("/") + 1);

export async function drillingTab(page, project) {
  const [history, offer] = [h("div"), h("div")];
  const showHistory = async (revision) => fill(history, batchesTable(project, revision, await all(`${project.route}/drilling`), changed));

  /** A change of the drilling changes no model by itself. */
  async function changed(made, words) {
    const [revision, { versions, current }] = await Promise.all([latest(`${project.route}/revisions`), get(`${project.route}/versions`)]);
    await showHistory(revision);
    const [outlet, model] = [h("div"), versions.find((each) => each.id === current)];
    const start = (title, freeze, kind) => button(title, outlet, () => run(project, { revision: made, freeze }), kind);
    const frozen = model && start(`Re-estimate with the parameters of version ${model.version}`, model.id, ".main");
    const stale = model ? ` Version ${model.version} is of revision ${model.revision}, and stays as it is.` : "";
    fill(offer, card(null, note("info", [words + stale]), row(frozen, start("Run with every auto chosen anew", null)), outlet));
    offer.scrollIntoView({ block: "nearest" });
  }

  await showHistory(project.revision);
  return [may("editor") && addingCard(project, changed), offer, card("Batches", history)];
}

function addingCard(project, changed) {
  const [outlet, listed, result, tables] = [h("div"), h("div"), h("div"), new Set()];
  const [withdraw, correction] = [h("input", { placeholder: "DH-07, DH-09" }), h("input")];
  const decimal = select([["", "As the numbers show"], [".", "Point"], [",", "Comma"]]);
  let edits = 0;
  const outdate = () => (edits++, fill(result));

  function take(files) {
    for (const file of files) {
      const remove = () => (tables.delete(own), own.element.remove(), outdate());
      const own = batchTable(project, file, { remove, again: () => take([file]) });
      tables.add(own);
      listed.append(own.element);
    }
    outdate();
  }

  async function check() {
    const holes = withdraw.value.split(",").map((each) => each.trim());
    const batch = { withdraw: holes.filter(Boolean), correction: correction.checked };
    const turn = edits;
    fill(result);
    for (const each of tables) {
      const source = await each.read();
      (batch[each.kind()] ??= []).push({ ...source, decimal: decimal.value || null });
    }
    fill(result, h("progress"), quiet("Checking it against the stored drilling…"));
    const found = await post(`${project.route}/drilling/check`, batch).finally(() => fill(result));
    if (turn !== edits) throw refused("The batch changed while it was checked. Check it again.");
    const asCorrection = () => ((correction.checked = true), check());
    if (found.clashes) return fill(result, clashParts(found.clashes), row(button("Check it as a correction", outlet, asCorrection)));
    const adding = () => add({ ...batch, base_revision: found.batch.revision });
    fill(result, inWords(found.batch), found.batch.is_new && row(button("Add it to the project", outlet, adding, ".main")));
  }

  async function add(batch) {
    form.inert = true;
    const { revision } = await post(`${project.route}/drilling`, batch).finally(() => (form.inert = false));
    [withdraw.value, correction.checked] = ["", false];
    tables.clear();
    fill(listed);
    outdate();
    await changed(revision, `The batch is added, as revision ${revision}.`);
  }

  const settings = row(field("Withdraw these holes", withdraw), field("Decimal mark", decimal), tick("It is a correction, and may change stored values", correction));
  const zone = dropZone("Drop the new holes, late assays or corrections here", take);
  const form = h("div", { oninput: outdate }, zone, listed, settings);
  return card("Add drilling", form, row(button("Check it", outlet, check)), outlet, result);
}

function inWords(batch) {
  if (!batch.is_new) return note("info", ["The project has all of this already."]);
  const holes = HOLES.filter((kind) => batch[kind].length).map((kind) => `Holes ${kind}: ${plain(batch[kind].length)} (${someOf(batch[kind], 20)}).`);
  const counts = Object.entries(batch.counts).map(([name, how]) => `${spaced(name).replace(/^./, (first) => first.toUpperCase())}: ${plain(how)}.`);
  return [note("info", [...holes, counts.join(" "), "Nothing has changed yet."].filter(Boolean)), note("warning", batch.warnings)];
}

function clashParts({ rows, groups, listed, unlisted }) {
  const summed = groups.map((each) => [ownName(each.file), each.what, plain(each.rows), someOf(each.holes, 6)]);
  const single = listed.map((each) => [`${ownName(each.file)}, row ${each.row}`, each.where, each.what, each.stored, each.new]);
  return [
    note("fault", [`${count(rows, "row")} of the batch would change stored values. Only a correction may do that.`]),
    table([["File", "Changes", "Rows", "Holes"], ...summed], ".prose.stacks"),
    h(
      "details",
      {},
      h("summary", {}, "The values, stored and new"),
      h("div.listing", { tabIndex: 0 }, table([["Row", "At", "Of", "Stored", "New"], ...single], ".stacks")),
      unlisted > 0 && quiet(`${plain(unlisted)} more are not listed.`),
    ),
  ];
}

function filesOf(project, revision, batch) {
  const own = Object.entries(revision.files).filter(([name]) => name.startsWith(`revision-${batch.revision}/`));
  const anchor = (download, digest) => h("a", { href: url(`${project.route}/files/${digest}`), download }, download);
  return own.map(([name, digest], index) => [index > 0 && ", ", anchor(ownName(name), digest)]);
}

function batchesTable(project, revision, batches, changed) {
  const outlet = h("div");
  const takeBack = (batch) => async () => {
    if (!confirm(`Take back the batch of revision ${batch.revision}? That makes a new revision without it.`)) return;
    const { number } = await call("DELETE", `${project.route}/drilling/${batch.revision}`, { query: { base_revision: revision.number } });
    await changed(number, `Revision ${number} is without the batch of revision ${batch.revision}.`);
  };
  const rows = batches.map((batch) => [
    [h("span.key", {}, `Revision ${batch.revision}`), " ", batch.correction && badge("correction")],
    filesOf(project, revision, batch),
    HOLES.filter((kind) => batch[kind].length).map((kind) => `${plain(batch[kind].length)} ${kind} (${someOf(batch[kind], 3)})`).join("; "),
    `${time(batch.created_at)}, by ${batch.created_by}`,
    may("editor") && button("Take back", outlet, takeBack(batch)),
  ]);
  if (!rows.length) return quiet("No drilling has been added to the project's own tables.");
  return [outlet, table([["Batch", "Files", "Holes", "Sent", ""], ...rows], ".prose.stacks")];
}
