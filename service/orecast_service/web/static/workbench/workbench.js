// The workbench: the steps' tabs, the buttons that save, and the draft's problems.

import { get } from "../api.js";
import { card, h, quiet } from "../dom.js";
import { draftOf, forgetDraft } from "../drafts.js";
import { firstFiles } from "../pages/projects.js";
import { may } from "../sign-in.js";
import { html, render, useEffect, useErrorBoundary, useState } from "../vendor/preact.js";
import { count, time } from "../words.js";
import { Draft } from "./draft.js";
import { Button, DraftContext, Note, Quiet } from "./parts.js";
import { save } from "./saving.js";
import { STEPS, loadStep, stepOf } from "./steps.js";
import { lineOf } from "./yaml-text.js";

export async function workbenchTab(page, project) {
  if (!project.revision && !may("editor")) return quiet("It has none yet.");
  if (!project.revision && !draftOf(project.name)) return card("Its files", firstFiles(project.name, page.reload));
  const draft = new Draft(project, await get(`${project.route}/schema`));
  const element = h("div.workbench");
  if (page.signal.aborted) return element;
  const asked = page.query.get("step");
  draft.step = !draft.mayEdit ? "text" : Object.hasOwn(STEPS, asked) ? asked : "data";
  draft.showStep = (step, line) => {
    history.replaceState(null, "", `${location.hash.split("?")[0]}?step=${step}`);
    draft.update({ step, goTo: line && { line } });
  };
  draft.showText = (path) => draft.showStep("text", lineOf(draft.text, path));
  let isDrawing = false;
  draft.onChange = () => {
    // A field that is removed while it has the focus writes what it holds, in the middle of the drawing.
    if (isDrawing) return queueMicrotask(() => draft.update());
    isDrawing = true;
    try {
      render(html`<${Workbench} draft=${draft} reload=${page.reload} />`, element);
    } finally {
      isDrawing = false;
    }
  };
  page.signal.addEventListener("abort", () => (draft.close(), render(null, element)));
  draft.update();
  if (draft.mayEdit) draft.showingFaults(() => draft.check());
  return element;
}

function Workbench({ draft, reload }) {
  return html`<${DraftContext.Provider} value=${{ draft }}>
    <div inert=${Boolean(draft.isSaving)}>
      <div class="bench-bar">${draft.mayEdit && html`<${Tabs} draft=${draft} />`}<${Actions} draft=${draft} reload=${reload} /></div>
      <${Opened} key=${draft.step} draft=${draft} />
      <${Problems} draft=${draft} />
    </div>
  <//>`;
}

function Tabs({ draft }) {
  const tab = ([name, { title }]) => {
    const faults = draft.allProblems.filter(({ key }) => stepOf(key ?? []) === name).length;
    return html`<${Button} aria-current=${name === draft.step ? "step" : undefined} aria-label=${title} onClick=${() => draft.showStep(name)}>
      ${title}${faults > 0 && html` <span class="badge failed" title=${count(faults, "problem")}>${faults}</span>`}
    <//>`;
  };
  return html`<nav class="steps" aria-label="Steps">${Object.entries(STEPS).map(tab)}</nav>`;
}

function Actions({ draft, reload }) {
  const { revision, isUnsaved } = draft;
  const state = isUnsaved ? "Not saved" : `Revision ${revision.number}, ${time(revision.created_at)}${revision.created_by ? `, by ${revision.created_by}` : ""}`;
  const discard = () => confirm("Discard what is not saved?") && (draft.close(), forgetDraft(draft.project.name), reload());
  return html`<div class="actions">
    <span class="quiet" role="status">${state}</span>
    ${draft.mayEdit && html`
      <${Button} disabled=${!draft.canUndo} onClick=${() => draft.undo()}>Undo<//>
      <${Button} disabled=${!isUnsaved} onClick=${discard}>Discard<//>
      <${Button} onClick=${() => save(draft, false)}>Save<//>
      <${Button} kind="main" onClick=${() => save(draft, true)}>Save and run<//>`}
  </div>`;
}

/** They stay at the foot of the window, so that nothing moves under the pointer when one comes or goes. */
function Problems({ draft }) {
  const drop = (key) => draft.update({ typed: Object.fromEntries(Object.entries(draft.typed).filter(([own]) => own !== key)), faults: [] });
  const unwritten = Object.entries(draft.typed).filter(([, { fault }]) => fault || draft.faults.length).map(([key, { label, text, fault }]) =>
    html`${label}: ${fault ?? `${text} is not written yet.`} <${Button} kind="slight" onClick=${() => drop(key)}>Keep the old value<//>`);
  const goTo = (line) => (event) => (event.preventDefault(), draft.showStep("text", line));
  const problems = draft.allProblems.map(({ line, message }) => html`${line && html`<a href="#" onClick=${goTo(line)}>Line ${line}: </a>`}${message}`);
  return html`<div class="bench-problems"><${Note} kind="fault" lines=${[...draft.faults, ...unwritten, ...problems]} /></div>`;
}

function Opened({ draft }) {
  const [{ Shown, isLost }, setLoaded] = useState({});
  const [error, forget] = useErrorBoundary((thrown) => draft.problems.length || console.error(thrown));
  useEffect(() => void loadStep(draft.step).then((own) => setLoaded({ Shown: own }), (thrown) => (setLoaded({ isLost: true }), console.error(thrown))), []);
  useEffect(() => void (error && forget()), [draft.text]);
  if (isLost) return html`<${Note} kind="fault" lines=${["This step could not be fetched. Load this page again; your work is kept."]} />`;
  if (error || (!draft.values && draft.step !== "text")) {
    const open = html`<${Button} onClick=${() => draft.showStep("text", draft.problems[0]?.line)}>Open the text<//>`;
    return html`<${Note} kind="warning" lines=${["The forms cannot read the project file as it is written. Correct it in the text.", open]} />`;
  }
  return Shown ? html`<${Shown} draft=${draft} />` : html`<${Quiet}>Loading…<//>`;
}
