// A definition that is not saved yet. It outlasts a reload, and ends with the tab.

import { post } from "./api.js";
import { upload } from "./dropping.js";
import { fill, quiet, refused } from "./dom.js";
import { projectRoute } from "./words.js";

const key = (project) => `orecast draft ${project}`;

/** It has the `text`, the uploaded `files`, the revision that it is `from`, and perhaps what drafting `found`. */
export const draftOf = (project) => JSON.parse(sessionStorage.getItem(key(project)));
export const keepDraft = (project, draft) => sessionStorage.setItem(key(project), JSON.stringify(draft));
export const forgetDraft = (project) => sessionStorage.removeItem(key(project));
export const isProjectFile = (file) => /\.ya?ml$/i.test(file.name);

/** Uploads the tables. A project file among them is the definition; without one, `draft` keeps its own. */
export async function withFiles(project, draft, dropped, outlet) {
  const [definition, second] = dropped.filter(isProjectFile);
  if (second) throw refused(`${definition.name} and ${second.name} are both project files. Give one.`);
  const tables = dropped.filter((file) => file !== definition);
  const digests = await upload(project, tables, outlet);
  const files = { ...draft.files, ...Object.fromEntries(tables.map((file, index) => [file.name, digests[index]])) };
  return { ...draft, files, text: definition ? await textOf(definition) : draft.text };
}

export async function startDraft(project, dropped, answers, outlet) {
  const draft = await withFiles(project, { files: {}, from: 0 }, dropped, outlet);
  if (draft.text === undefined) {
    fill(outlet, quiet("Looking at the files…"));
    draft.found = await post(`${projectRoute(project)}/draft`, { files: draft.files, ...answers });
    draft.text = draft.found.definition;
  }
  keepDraft(project, draft);
}

/** The uploads under the names that a definition gives them. A browser knows no folders, so the last part decides. */
export function filesFor(draft, wanted) {
  const last = (name) => name.split(/[\\/]/).at(-1);
  const isClear = (name) => wanted.filter((each) => last(each) === last(name)).length === 1;
  const found = wanted.map((name) => [name, (isClear(name) || name === last(name)) && draft.files[last(name)]]);
  return Object.fromEntries(found.filter(([, digest]) => typeof digest === "string"));
}

async function textOf(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  try {
    return new TextDecoder(bytes[0] === 0xff ? "utf-16le" : "utf-8", { fatal: true }).decode(bytes);
  } catch {
    throw refused(`${file.name}: is not in UTF-8. Save it so, and drop it again.`);
  }
}
