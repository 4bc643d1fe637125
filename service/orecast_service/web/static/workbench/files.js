// The files of a draft.

import { url } from "../api.js";
import { fill, refused } from "../dom.js";
import { lastPart, takeFiles } from "../drafts.js";
import { dropZone, upload } from "../dropping.js";
import { html } from "../vendor/preact.js";
import { count } from "../words.js";
import { Choice } from "./fields.js";
import { Button, Card, Elements, Note, Quiet, Table } from "./parts.js";

/** The name of a table that the server has read from a database. */
const EXTRACT = /^database \w+, (table|query) "/;
const KINDS = ["collar", "survey", "assay", "geology", "points"];
const BATCHES = [["keep", "Keep it"], ["drop", "Drop it: the new tables hold it"]];

/** One after another, so that whoever waits for the last has them all. */
function send(draft, take) {
  const arrive = async () => {
    const { files, text } = await take(draft.progress);
    draft.edit({ files: { ...draft.files, ...files } });
    if (text === undefined) return;
    if (draft.text === draft.base || confirm("Replace the text that is not saved with the dropped project file?")) draft.replaceText(text);
  };
  const failing = (error) => ((draft.failures = (draft.failures ?? 0) + 1), Promise.reject(error));
  draft.sending = Promise.resolve(draft.sending).then(() => draft.showingFaults(() => arrive().catch(failing).finally(() => fill(draft.progress))));
}

/** Waits for the files that are on their way, and says whether all came. */
export async function filesSent(draft) {
  const before = draft.failures;
  await draft.sending;
  return draft.failures === before;
}

const suffixOf = (name) => lastPart(name).split(".").at(-1).toLowerCase();

/** Returns the changes that put one file's name in the place of another's, wherever the project has it. */
function renaming(value, old, name, path = []) {
  if (value === old && path[0] !== "name") return [[path, name]];
  if (!value || typeof value !== "object") return [];
  return Object.entries(value).flatMap(([key, each]) => renaming(each, old, name, [...path, Array.isArray(value) ? Number(key) : key]));
}

/** The project takes the new file's name where it can, since that tells the format, and the report then names the true source. */
async function replace(draft, old, file, outlet) {
  const [digest] = await upload(draft.project.name, [file], outlet);
  const changes = renaming(draft.values, old, file.name);
  if (lastPart(old) !== file.name && changes.length && !draft.wanted?.some((each) => lastPart(each) === file.name)) {
    if (!draft.setAll(changes)) throw refused(...draft.faults);
    return { files: { [file.name]: digest } };
  }
  if (suffixOf(old) !== suffixOf(file.name)) throw refused(`${file.name} cannot stand for ${old}, as it has another format. Drop it, and name it in the text.`);
  return { files: { [old]: digest } };
}

/** Takes a file of any name in the place of `file`. */
function Picker({ draft, file, title }) {
  const choose = ({ target }) => {
    const [chosen] = target.files;
    if (chosen) send(draft, (outlet) => replace(draft, file, chosen, outlet));
    target.value = "";
  };
  return html`<label class="button slight picker">${title}<input type="file" aria-label="${title} ${file}" onChange=${choose} /></label>`;
}

function DropZone({ draft }) {
  const take = (dropped) => send(draft, (outlet) => takeFiles(draft.project.name, dropped, outlet));
  return html`<${Elements} make=${() => [draft.progress, dropZone("Drop new or changed files here", take)]} />`;
}

export function FilesCard({ draft }) {
  const { revision, mayEdit, project } = draft;
  const stored = revision?.files ?? {};
  const { files, missing, unused } = draft.chosen;
  const link = (digest, download, text = download) => html`<a href=${url(`${project.route}/files/${digest}`)} download=${download}>${text}</a>`;
  const line = ([file, digest]) => {
    if (EXTRACT.test(file)) return [link(digest, `${digest.slice(0, 8)}.parquet`, file), "Saving reads it again", ""];
    const isNamed = draft.wanted?.includes(file) ?? true;
    const state = stored[file] !== digest ? "not saved" : !isNamed && draft.base?.includes(file) && "no longer used";
    return [link(digest, lastPart(file)), state, mayEdit && isNamed && html`<${Picker} draft=${draft} file=${file} title="Replace" />`];
  };
  const remove = (file) => draft.edit({ files: Object.fromEntries(Object.entries(draft.files).filter(([own]) => own !== file)) });
  const useAs = (file, kind) => draft.set(["data", kind], draft.get(["data", kind]) ? [draft.get(["data", kind]), file].flat() : file);
  const offer = (file) => html`${file} is not used: the definition does not name it.
    ${draft.values && html`<${Choice} label="Add ${file} as a table of" placeholder="Choose…" options=${KINDS} onChange=${(kind) => kind && useAs(file, kind)} />`}`;
  const spare = (file) => [link(draft.files[file], lastPart(file)), "not used", html`<${Button} kind="slight" aria-label="Remove ${file}" onClick=${() => remove(file)}>Remove<//>`];
  return html`<${Card} title="Files">
    <${Table} kind="prose" rows=${[null, ...Object.entries({ ...stored, ...files }).map(line), ...unused.map(spare)]} />
    <${Note} kind="warning" lines=${unused.map(offer)} />
    <${Note} kind="fault" lines=${missing.map((file) => html`${file} is missing. <${Picker} draft=${draft} file=${file} title="Choose" />`)} />
    ${mayEdit && html`<${DropZone} draft=${draft} />`}
    ${revision?.batches > 0 && html`
      <${Quiet}>Drilling was added to these tables ${count(revision.batches, "time")}.<//>
      ${mayEdit && html`<${Choice} label="If the tables change, that drilling" placeholder="Ask me" options=${BATCHES}
        value=${draft.batches} onChange=${(batches = null) => draft.edit({ batches })} />`}`}
  <//>`;
}
