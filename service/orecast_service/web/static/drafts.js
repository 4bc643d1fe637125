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
export const isProjectFile = (file) => /\.(ya?ml|json)$/i.test(file.name) && !/\.schema\.json$/i.test(file.name);

export function refuseTwins(files) {
  const twin = files.find((file, index) => files.findIndex((other) => other.name === file.name) < index);
  if (twin) throw refused(`Two files are called ${twin.name}. Rename one, or remove the first.`);
  const [one, other] = files.filter(isProjectFile);
  if (other) throw refused(`${one.name} and ${other.name} are both project files. Give one.`);
}

/** Uploads the tables. Gives their digests by name, and the text of a project file if one is among them. */
export async function takeFiles(project, dropped, outlet) {
  refuseTwins(dropped);
  const [definition, tables] = [dropped.find(isProjectFile), dropped.filter((file) => !isProjectFile(file))];
  const digests = await upload(project, tables, outlet);
  return { files: Object.fromEntries(tables.map((file, index) => [file.name, digests[index]])), text: definition && (await textOf(definition)) };
}

export async function startDraft(project, dropped, answers, outlet) {
  const draft = { ...(await takeFiles(project, dropped, outlet)), from: 0 };
  if (draft.text === undefined) {
    fill(outlet, quiet("Looking at the files…"));
    draft.found = await post(`${projectRoute(project)}/draft`, { files: draft.files, ...answers });
    draft.text = draft.found.definition;
  }
  keepDraft(project, draft);
}

export const lastPart = (name) => name.split(/[\\/]/).at(-1);

/** Pairs of a name in the definition and the draft's file for it. A browser knows no folders, so the last part may decide. */
export function matched(draft, wanted) {
  const isClear = (name) => wanted.filter((each) => lastPart(each) === lastPart(name)).length === 1;
  const pairs = wanted.map((name) => [name, Object.hasOwn(draft.files, name) || !isClear(name) ? name : lastPart(name)]);
  return pairs.filter(([, own]) => Object.hasOwn(draft.files, own));
}

async function textOf(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  try {
    return new TextDecoder(bytes[0] === 0xff ? "utf-16le" : "utf-8", { fatal: true }).decode(bytes);
  } catch {
    throw refused(`${file.name}: is not in UTF-8. Save it so, and drop it again.`);
  }
}
