// Saving a draft as a revision, and running it.

import { get, latest, post } from "../api.js";
import { refused } from "../dom.js";
import { forgetDraft } from "../drafts.js";
import { run } from "../pages/versions.js";
import { filesSent } from "./files.js";

/** Nothing can be typed or dropped meanwhile, since it would be lost. A file that fails to arrive stops it. */
export async function save(draft, thenRun) {
  draft.update({ isSaving: true, faults: [] });
  await draft.showingFaults(async () => {
    const saved = (await filesSent(draft)) && (await saveChecked(draft));
    if (!saved) return;
    forgetDraft(draft.project.name);
    draft.beginAt(saved);
    draft.update();
    if (!thenRun) return;
    const notRun = (error) => refused(`Revision ${saved.number} is saved, but its run could not be confirmed. Look under Jobs, or run it again.`, ...error.problems);
    await run(draft.project, { revision: saved.number }).catch((error) => Promise.reject(error.problems ? notRun(error) : error));
  }).finally(() => draft.update({ isSaving: false }));
}

async function saveChecked(draft) {
  const { route } = draft.project;
  if (Object.keys(draft.typed).length) throw refused("Nothing was saved, as a field holds something that cannot be written.");
  const [isSound, now] = await Promise.all([draft.check(), latest(`${route}/revisions`)]);
  if (!isSound) throw refused("Nothing was saved, as the project has problems.");
  const [body, { unused }] = [draft.request, draft.chosen];
  if (unused.length && !confirm(`The definition does not name ${unused.join(", ")}. Save without that?`)) return null;
  const lost = now && now.number !== draft.from ? await replacedIn(draft, now, body) : [];
  if (lost.length && !confirm(`${now.created_by} has saved revision ${now.number} since you began. Replace its ${lost.join(", ")} with yours?`)) return null;
  return post(`${route}/revisions`, { ...body, base_revision: now?.number ?? 0 });
}

/** Returns what others have changed since the draft began, and saving it would replace. */
async function replacedIn(draft, now, body) {
  const began = draft.from ? await get(`${draft.project.route}/revisions/${draft.from}`) : { files: {} };
  const isLost = (theirs, before, own) => theirs !== undefined && theirs !== before && theirs !== own;
  const tables = Object.keys(body.files).filter((file) => isLost(now.files[file], began.files[file], body.files[file]));
  return isLost(now.definition, began.definition, body.definition) ? ["text", ...tables] : tables;
}
