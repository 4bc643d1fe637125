// Editing the project file, checking it against the data, and saving it as a revision.

import { get, latest, post } from "../api.js";
import { button, card, field, fill, h, note, quiet, refused, row, select, showingFaults } from "../dom.js";
import { draftOf, forgetDraft, keepDraft } from "../drafts.js";
import { editor } from "../editor.js";
import { may } from "../sign-in.js";
import { count, time } from "../words.js";
import { filesCard } from "./files.js";
import { checkParts, draftCard } from "./findings.js";
import { firstFiles } from "./projects.js";
import { run } from "./versions.js";

const TYPING_PAUSE = 500;
const ASK_OF_BATCHES = "The drilling tables have changed, and drilling was added to the old ones. Under Files, say what becomes of it.";

export function definitionTab(page, project) {
  const { name, route, revision } = project;
  const unsaved = may("editor") && draftOf(name);
  if (!revision && !unsaved) return may("editor") ? card("Its files", firstFiles(name, page.reload)) : quiet("It has none yet.");
  const draft = unsaved || { text: revision.definition, base: revision.definition, files: {}, from: revision.number };
  const [outlet, listed, state, checked] = [h("div"), h("div"), h("span.quiet"), h("div")];
  const text = editor(draft.text, !may("editor"), changed);
  const batches = select([["", "Ask me"], ["keep", "Keep it"], ["drop", "Drop it: the new tables hold it"]]);
  const added = revision?.batches > 0 && [
    quiet(`Drilling was added to these tables ${count(revision.batches, "time")}.`),
    may("editor") && field("If the tables change, that drilling", batches),
  ];
  const files = filesCard(project, draft, filesChanged, added);
  let [timer, edits, layout] = [null, 0, null];

  function filesChanged(dropped) {
    if (dropped !== undefined && (draft.text === draft.base || confirm("Replace the text that is not saved with the dropped project file?"))) {
      text.replace(dropped);
    } else changed(draft.text);
  }

  function changed(value) {
    edits++;
    keepDraft(name, Object.assign(draft, { text: value }));
    fill(checked, checked.firstChild && quiet("The project has changed since the data were checked."));
    fill(state, "Not saved");
    clearTimeout(timer);
    timer = setTimeout(() => showingFaults(outlet, () => check(false)), TYPING_PAUSE);
  }

  /** Gives the request that saves what was checked, and the unused files; or nothing, if it has problems or is outdated. */
  async function check(withData) {
    await files.sent();
    clearTimeout(timer);
    const [body, turn] = [{ definition: draft.text, batches: batches.value || null }, edits];
    let found = await post(`${route}/check`, body);
    if (turn !== edits) return;
    const chosen = found.problems.length ? { missing: [] } : files.show(found.files);
    found.problems.push(...chosen.missing.map((file) => ({ message: `${file} is missing. Choose it under Files.` })));
    body.files = chosen.files;
    if (withData && !found.problems.length) found = await post(`${route}/check`, body, { data: true });
    if (turn !== edits) return;
    const problems = found.problems.map(({ line, message }) => ({ line, message: forPage(message) }));
    text.mark(problems);
    fill(listed, note("fault", problems.map(({ line, message }) => [line && text.linkTo(line, `Line ${line}: `), message])));
    if (withData) fill(checked, found.verdict ? checkParts(found) : note("fault", problems.map((each) => each.message)));
    return problems.length ? undefined : { body, unused: chosen.unused };
  }

  async function checkData() {
    await files.sent();
    const waiting = fill(checked, h("progress"), quiet("Reading the data, compositing and fitting…")).firstChild;
    await check(true).finally(() => waiting.isConnected && fill(checked));
  }

  /** What others have changed since the draft began, and saving it would replace. */
  async function replacedIn(now, body) {
    const began = draft.from ? await get(`${route}/revisions/${draft.from}`) : { files: {} };
    const isLost = (theirs, before, own) => theirs !== undefined && theirs !== before && theirs !== own;
    const tables = Object.keys(body.files).filter((file) => isLost(now.files[file], began.files[file], body.files[file]));
    return isLost(now.definition, began.definition, body.definition) ? ["text", ...tables] : tables;
  }

  async function saveChecked() {
    const [{ body, unused } = {}, now] = await Promise.all([check(false), latest(`${route}/revisions`)]);
    if (!body) return;
    if (unused.length && !confirm(`The definition does not name ${unused.join(", ")}. Save without that?`)) return;
    const lost = now && now.number !== draft.from ? await replacedIn(now, body) : [];
    if (lost.length && !confirm(`${now.created_by} has saved revision ${now.number} since you began. Replace its ${lost.join(", ")} with yours?`)) return;
    body.base_revision = now?.number ?? 0;
    const saved = await post(`${route}/revisions`, body).catch((error) => Promise.reject(refused(...error.problems.map(forPage))));
    forgetDraft(name);
    return saved;
  }

  /** Nothing can be typed or dropped meanwhile, since it would be lost. A file that fails to arrive stops it. */
  const save = (then) => async () => {
    layout.inert = true;
    try {
      const saved = (await files.sent()) && (await saveChecked());
      if (saved) await then(saved);
    } finally {
      layout.inert = false;
    }
  };
  const discard = () => confirm("Discard what is not saved?") && (forgetDraft(name), page.reload());
  const buttons = may("editor") && [
    button("Save and run", outlet, save((saved) => run(project, { revision: saved.number })), ".main"),
    button("Save", outlet, save(page.reload)),
    button("Discard", outlet, discard),
  ];
  fill(state, unsaved ? "Not saved" : [`Revision ${revision.number}, ${time(revision.created_at)}`, revision.created_by && `, by ${revision.created_by}`]);
  if (unsaved) showingFaults(outlet, () => check(false));
  page.signal.onabort = () => clearTimeout(timer);
  const checking = may("editor") && card("Data check", row(button("Check the data", outlet, checkData)), checked);
  const left = card(null, h("div.sticky", {}, row(buttons, state), outlet, listed), text.element);
  return (layout = h("div.halves", {}, left, h("div", {}, checking, draftCard(draft.found, text.linkTo), files.element)));
}

const forPage = (message) => (message.includes("--batches") ? ASK_OF_BATCHES : message);
