// A definition that is not saved yet. It outlasts a reload, and ends with the tab.

import { post } from "./api.js";
import { upload } from "./dropping.js";
import { fill, quiet, refused } from "./dom.js";
import { projectRoute, someOf } from "./words.js";

const LARGEST_PROJECT = 20e6;
const key = (project) => `orecast draft ${project}`;

/** It has the `text`, the uploaded `files`, the revision that it is `from`, and perhaps what drafting `found`. */
export const draftOf = (project) => JSON.parse(sessionStorage.getItem(key(project)));
export const keepDraft = (project, draft) => sessionStorage.setItem(key(project), JSON.stringify(draft));
export const forgetDraft = (project) => sessionStorage.removeItem(key(project));

const unsavedProjects = () => Object.keys(sessionStorage).filter((each) => each.startsWith(key(""))).map((each) => each.slice(key("").length));

/** Asks first, if there is any work that is not saved. */
export function mayDropDrafts() {
  const names = unsavedProjects();
  return !names.length || confirm(`Your changes to ${someOf(names)} are not saved. Sign out, and lose them?`);
}

addEventListener("beforeunload", (event) => unsavedProjects().length && event.preventDefault());

/** Many programs write JSON and YAML, so the keys decide. A project with a slip in its syntax is still one. */
async function isProjectFile(file) {
  if (!/\.(ya?ml|json)$/i.test(file.name) || file.size > LARGEST_PROJECT) return false;
  const text = (await file.text().catch(() => "")).replace(/[\0\ufffd]/g, "");
  try {
    const { data, blocks, estimates } = JSON.parse(text);
    return Boolean(data && (blocks || estimates));
  } catch {
    return [/(^|[{,])\s*["']?data["']?\s*:/m, /(^|[{,])\s*["']?(blocks|estimates)["']?\s*:/m].every((each) => each.test(text));
  }
}

export function refuseTwins(files) {
  const twin = files.find((file, index) => files.findIndex((other) => other.name === file.name) < index);
  if (twin) throw refused(`Two files are called ${twin.name}. Rename one, or remove the first.`);
}

/** Returns the project file among some files, if there is one. */
export async function projectFileIn(files) {
  refuseTwins(files);
  const areProjects = await Promise.all(files.map(isProjectFile));
  const [one, other] = files.filter((_, index) => areProjects[index]);
  if (other) throw refused(`${one.name} and ${other.name} are both project files. Give one.`);
  return one;
}

/** Uploads the tables. Gives their digests by name, and the text of a project file if one is among them. */
export async function takeFiles(project, dropped, outlet) {
  const definition = await projectFileIn(dropped);
  const [text, tables] = [definition && (await textOf(definition)), dropped.filter((file) => file !== definition)];
  const digests = await upload(project, tables, outlet);
  return { files: Object.fromEntries(tables.map((file, index) => [file.name, digests[index]])), text };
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
