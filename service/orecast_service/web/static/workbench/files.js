// The files of a draft.

import { url } from "../api.js";
import { fill } from "../dom.js";
import { lastPart, takeFiles } from "../drafts.js";
import { dropZone, upload } from "../dropping.js";
import { html } from "../vendor/preact.js";
import { count } from "../words.js";
import { Choice } from "./fields.js";
import { Button, Card, Elements, Note, Quiet, Table } from "./parts.js";

/** The name of a table that the server has read from a database. */
const EXTRACT = /^database \w+, (table|query) "/;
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

/** Takes a file of any name in the place of `file`. */
function Picker({ draft, file, title }) {
  const choose = ({ target }) => {
    const chosen = [...target.files];
    if (chosen.length) send(draft, async (outlet) => ({ files: { [file]: (await upload(draft.project.name, chosen, outlet))[0] } }));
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
    const canReplace = mayEdit && (draft.wanted?.includes(file) ?? true);
    return [link(digest, lastPart(file)), stored[file] === digest ? "" : "not saved", canReplace && html`<${Picker} draft=${draft} file=${file} title="Replace" />`];
  };
  const remove = (file) => draft.edit({ files: Object.fromEntries(Object.entries(draft.files).filter(([own]) => own !== file)) });
  const spare = (file) => [link(draft.files[file], lastPart(file)), "not used", html`<${Button} kind="slight" aria-label="Remove ${file}" onClick=${() => remove(file)}>Remove<//>`];
  return html`<${Card} title="Files">
    <${Table} kind="prose" rows=${[null, ...Object.entries({ ...stored, ...files }).map(line), ...unused.map(spare)]} />
    <${Note} kind="warning" lines=${unused.map((file) => `${file} is not used: the definition does not name it.`)} />
    <${Note} kind="fault" lines=${missing.map((file) => html`${file} is missing. <${Picker} draft=${draft} file=${file} title="Choose" />`)} />
    ${mayEdit && html`<${DropZone} draft=${draft} />`}
    ${revision?.batches > 0 && html`
      <${Quiet}>Drilling was added to these tables ${count(revision.batches, "time")}.<//>
      ${mayEdit && html`<${Choice} label="If the tables change, that drilling" placeholder="Ask me" options=${BATCHES}
        value=${draft.batches} onChange=${(batches = null) => draft.edit({ batches })} />`}`}
  <//>`;
}
