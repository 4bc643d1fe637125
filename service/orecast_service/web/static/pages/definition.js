// Editing the project file, checking it against the data, and saving it as a revision.

import { latest, post, url } from "../api.js";
import { button, card, field, fill, h, note, quiet, row, select, showingFaults, table } from "../dom.js";
import { draftOf, filesFor, forgetDraft, keepDraft, withFiles } from "../drafts.js";
import { dropZone } from "../dropping.js";
import { editor } from "../editor.js";
import { may } from "../sign-in.js";
import { count, time } from "../words.js";
import { checkParts, draftCard } from "./findings.js";
import { firstFiles } from "./projects.js";
import { run } from "./versions.js";

const TYPING_PAUSE = 500;

export function definitionTab(page, project) {
  const { name, route, revision } = project;
  const unsaved = may("editor") && draftOf(name);
  if (!revision && !unsaved) return may("editor") ? card("Its files", firstFiles(name, page.reload)) : quiet("It has none yet.");
  const draft = unsaved || { text: revision.definition, files: {}, from: revision.number };
  const [outlet, listed, state, checked, unused] = [h("div"), h("div"), h("span.quiet"), h("div"), h("div")];
  const text = editor(draft.text, !may("editor"), changed);
  const batches = select([["", "Ask me"], ["keep", "Keep it"], ["drop", "Drop it: the new tables hold it"]]);
  let timer;

  function changed(value) {
    keepDraft(name, Object.assign(draft, { text: value }));
    fill(checked, checked.firstChild && quiet("The definition has changed since the data were checked."));
    showState();
    clearTimeout(timer);
    timer = setTimeout(() => showingFaults(outlet, () => check(false)), TYPING_PAUSE);
  }

  function showState() {
    const saved = revision && `Revision ${revision.number}, ${time(revision.created_at)}${revision.created_by ? `, by ${revision.created_by}` : ""}`;
    fill(state, may("editor") && draftOf(name) ? "Not saved" : saved);
  }

  /** Gives the request that saves what was checked, or null if that has problems. */
  async function check(withData) {
    const body = { definition: draft.text, batches: batches.value || null };
    let found = await post(`${route}/check`, body);
    body.files = filesFor(draft, found.files);
    if (!found.problems.length) {
      const spare = Object.keys(draft.files).filter((file) => !Object.values(body.files).includes(draft.files[file]));
      fill(unused, note("warning", spare.map((file) => `${file} is not used: the definition does not name it.`)));
      if (withData) found = await post(`${route}/check`, body, { data: true });
    }
    if (body.definition !== draft.text) return null;
    text.mark(found.problems);
    const place = (line) => line && h("a", { href: "#", onclick: (event) => (event.preventDefault(), text.goTo(line)) }, `Line ${line}: `);
    fill(listed, note("fault", found.problems.map(({ line, message }) => [place(line), message])));
    if (withData) fill(checked, found.verdict ? checkParts(found) : note("fault", found.problems.map((each) => each.message)));
    return found.problems.length ? null : body;
  }

  async function checkData() {
    clearTimeout(timer);
    const waiting = fill(checked, h("progress"), quiet("Reading the data, compositing and fitting…")).firstChild;
    await check(true).finally(() => waiting.isConnected && fill(checked));
  }

  async function save() {
    const [body, now] = await Promise.all([check(false), latest(`${route}/revisions`)]);
    if (!body) return;
    const isOvertaken = now && now.number !== draft.from && now.definition !== draft.base;
    if (isOvertaken && !confirm(`${now.created_by} has saved revision ${now.number} since you began. Replace its text with yours?`)) return;
    const saved = await post(`${route}/revisions`, body);
    forgetDraft(name);
    return saved;
  }

  async function add(dropped) {
    keepDraft(name, await withFiles(name, draft, dropped, unused));
    page.reload();
  }

  const saveAndRun = async () => {
    const saved = await save();
    if (saved) await run(project, { revision: saved.number });
  };
  const discard = () => confirm("Discard what is not saved?") && (forgetDraft(name), page.reload());
  const buttons = may("editor") && [
    button("Save and run", outlet, saveAndRun, ".main"),
    button("Save", outlet, async () => (await save()) && page.reload()),
    button("Discard", outlet, discard),
  ];
  if (!unsaved) draft.base = draft.text;
  else showingFaults(outlet, () => check(false));
  showState();
  page.signal.onabort = () => clearTimeout(timer);
  const filesCard = card(
    "Files",
    filesTable(project, draft),
    unused,
    may("editor") && dropZone("Drop new or changed files here", (dropped) => showingFaults(unused, () => add(dropped))),
    revision?.batches > 0 && quiet(`Drilling was added to these tables: ${count(revision.batches, "time")}.`),
    revision?.batches > 0 && may("editor") && field("If the tables change, that drilling", batches),
  );
  return h(
    "div.halves",
    {},
    card(null, h("div.sticky", {}, row(buttons, state), outlet, listed), text.element),
    h("div", {}, may("editor") && card("Data check", row(button("Check the data", outlet, checkData)), checked), draftCard(draft.found, text.goTo), filesCard),
  );
}

function filesTable({ route, revision }, draft) {
  const stored = Object.entries(revision?.files ?? {}).filter(([file]) => !Object.hasOwn(draft.files, file));
  const line = (words) => ([file, digest]) => [h("a", { href: url(`${route}/files/${digest}`), download: file.split(/[\\/]/).at(-1) }, file), words];
  return table([null, ...stored.map(line("")), ...Object.entries(draft.files).map(line("not saved"))], ".prose");
}
