// The project as it is being edited. Its text is the one truth: the forms read it, and change it by key path.

import { post } from "../api.js";
import { h } from "../dom.js";
import { draftOf, forgetDraft, keepDraft, lastPart, matched } from "../drafts.js";
import { may } from "../sign-in.js";
import { at, rewritten, same, valuesOf, withValues } from "./yaml-text.js";

const TYPING_PAUSE = 300;

const startsWith = (path, start) => start.every((key, index) => String(path[index]) === String(key));

export class Draft {
  /** What the last check found in the text, each with a `message` and perhaps a `line` and a `key`. */
  problems = [];
  /** The names of the files that the text asks for; null until it has been checked. */
  wanted = null;
  /** What went wrong in the last thing that the user asked for. The next edit clears it. */
  faults = [];
  /** What drafting the project found, if it began from dropped tables. */
  found = null;
  /** The answer to "Check the data", with the request that it is `of`. */
  dataCheck = null;
  /** The problems that stand in the way of each kind of evidence that is on the page. */
  obstacles = {};
  /** The element that says which file is on its way. */
  progress = h("div");
  onChange = () => {};
  #history = [];
  #read = {};
  #timer = null;

  constructor(project, schema) {
    Object.assign(this, { project, schema, mayEdit: may("editor") });
    this.beginAt(project.revision);
    const kept = this.mayEdit && draftOf(project.name);
    if (kept) Object.assign(this, kept);
    // The answer to a save may have been lost on its way.
    if (kept && !this.isUnsaved) this.beginAt(project.revision);
  }

  /** `files` are the uploads since the revision that it is `from`. `typed` is what stands in fields and is not yet written. */
  beginAt(revision) {
    const text = revision?.definition;
    Object.assign(this, { revision, text, base: text, from: revision?.number ?? 0, files: {}, typed: {}, batches: null });
  }

  get values() {
    if (this.#read.text !== this.text) this.#read = { text: this.text, values: valuesOf(this.text) };
    return this.#read.values;
  }

  get isUnsaved() {
    const stored = this.revision?.files ?? {};
    const isStored = ([name, digest]) => Object.entries(stored).some(([own, other]) => other === digest && [own, lastPart(own)].includes(name));
    return this.text !== this.revision?.definition || !Object.entries(this.files).every(isStored) || Object.keys(this.typed).length > 0;
  }

  get(path) {
    return at(this.values, path);
  }

  set(path, value) {
    return this.setAll([[path, value]]);
  }

  remove(path) {
    return this.set(path, undefined);
  }

  /** Makes several changes as one. Returns whether they were made; if not, the page says why. */
  setAll(changes) {
    try {
      const wanted = withValues(this.values, changes);
      if (!same(wanted, this.values)) this.replaceText(rewritten(this.text, wanted));
      return true;
    } catch (error) {
      this.update({ faults: error.problems ?? [error.message] });
      if (!error.problems) throw error;
      return false;
    }
  }

  /** Typing in the editor is undone there, key by key, and here all at once. */
  replaceText(text, isTyped = false) {
    if (!(isTyped && this.#history.at(-1)?.isTyped)) this.#history.push({ text: this.text, isTyped });
    this.edit({ text });
  }

  get canUndo() {
    return this.#history.length > 0;
  }

  undo() {
    this.edit({ text: this.#history.pop().text });
  }

  /** Changes the text, the files or the batches, and checks the result after a pause. */
  edit(keys) {
    this.update({ ...keys, faults: [] });
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.showingFaults(() => this.check()), TYPING_PAUSE);
  }

  update(keys = {}) {
    Object.assign(this, keys);
    const { text, base, from, files, typed, batches, found } = this;
    if (this.isClosed) return;
    if (this.mayEdit && this.isUnsaved) keepDraft(this.project.name, { text, base, from, files, typed, batches, found });
    else if (this.mayEdit) forgetDraft(this.project.name);
    this.onChange();
  }

  close() {
    clearTimeout(this.#timer);
    this.isClosed = true;
  }

  async showingFaults(act) {
    try {
      await act();
    } catch (error) {
      this.update({ faults: error.problems ?? [error.message] });
      if (!error.problems) throw error;
    }
  }

  /** The new `files` by their names in the text, and the names that are `missing` or `unused`. */
  get chosen() {
    const wanted = this.wanted ?? Object.keys(this.files);
    const pairs = matched(this, wanted);
    const files = Object.fromEntries(pairs.map(([file, own]) => [file, this.files[own]]));
    const missing = wanted.filter((file) => !Object.hasOwn(files, file) && !Object.hasOwn(this.revision?.files ?? {}, file));
    return { files, missing, unused: Object.keys(this.files).filter((file) => !pairs.some(([, own]) => own === file)) };
  }

  /** The body of a request that checks it, saves it or asks for its evidence. */
  get request() {
    return { definition: this.text, files: this.chosen.files, batches: this.batches };
  }

  /** Checks all that needs no data. Returns whether the text is sound, and still the one that was checked. */
  async check() {
    clearTimeout(this.#timer);
    const text = this.text;
    const { problems, files } = await post(`${this.project.route}/check`, { definition: text });
    if (text !== this.text) return false;
    this.update({ problems, checkedText: text, wanted: problems.length ? this.wanted : files });
    return !problems.length && !this.chosen.missing.length;
  }

  /** Those of the text, of its files, and of the data as long as nothing has changed since they were checked. */
  get allProblems() {
    const missing = this.chosen.missing.map((file) => ({ message: `${file} is missing. Choose it under Files.` }));
    const ofData = same(this.dataCheck?.of, this.request) ? this.dataCheck.problems : [];
    return [...this.problems, ...missing, ...ofData];
  }

  /** Returns the messages about a key. Unless `exactly`, those about the keys inside it too. */
  problemsAt(path, exactly = false) {
    const isAbout = ({ key }) => key && startsWith(key, path) && !(exactly && key.length > path.length);
    return [...new Set([...this.allProblems, ...Object.values(this.obstacles).flat()].filter(isAbout).map((each) => each.message))];
  }
}
