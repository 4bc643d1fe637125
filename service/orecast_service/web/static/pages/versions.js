// A project's model versions, and running it.

import { call, get, latest, post } from "../api.js";
import { badge, button, card, field, fill, h, link, note, numberField, offer, onChange, quiet, row, select, table } from "../dom.js";
import { draftOf } from "../drafts.js";
import { may } from "../sign-in.js";
import { time } from "../words.js";

export const versionOptions = (models, start = "Version") => models.map((each) => [each.id, `${start} ${each.version}`]);
export const versionLink = (model) => link(`#/models/${model.id}`, `Version ${model.version}`);
export const shapesSelect = (again) => select([["", "Keep them with the parameters"], ["again", "Optimise them again"]], { value: again ? "again" : "" });
export const priorityField = (value) => numberField("Priority", { value, min: -100, max: 100 });

/** Queues a job, and goes to its page. It is refused if `keys.revision` is no longer the latest. */
export async function run(project, keys) {
  location.hash = `#/jobs/${(await post(`${project.route}/jobs`, { ...keys, base_revision: keys.revision })).id}`;
}

export async function versionsTab(page, project) {
  const [state, outlet, list] = [h("div"), h("div"), h("div")];
  const [comparing, running] = [comparingRow(), may("editor") && runCard(project)];
  const showState = onChange((...facts) => fill(state, standing(page, project, ...facts)));
  const showModels = onChange((models) => {
    const rows = models.map((model) => versionRow(model, outlet, refresh));
    fill(list, rows.length ? table([["Version", "Revision", "Parameters", "Made", ""], ...rows], ".prose.stacks") : quiet("There is no model yet."));
    for (const part of [comparing, running].filter(Boolean)) part.show(models);
  });
  let asked = 0;

  async function refresh() {
    const turn = ++asked;
    const [{ versions, revision }, job] = await Promise.all([get(`${project.route}/versions`), latest(`${project.route}/jobs`)]);
    if (turn !== asked) return;
    showState(versions, revision, job && { id: job.id, status: job.status });
    showModels(versions);
  }

  await page.every(3000, refresh);
  return [state, card("Model versions", outlet, list, comparing.element), running.element];
}

function standing(page, project, models, revision, job) {
  const reload = h("button", { onclick: page.reload }, `Show revision ${revision}`);
  const movedOn = may("editor") && revision > project.revision.number && note("warning", [[`Revision ${revision} has been saved since you opened this page. `, reload]]);
  const isBehind = models[0]?.revision < revision;
  const lastJob = job && job.status !== "done" && ["The latest job: ", link(`#/jobs/${job.id}`, `job ${job.id}`), " ", badge(job.status)];
  return [
    movedOn || (isBehind && note("warning", [`The latest model is of revision ${models[0].revision}, and the project is at revision ${revision}.`])),
    lastJob && note(job.status === "failed" ? "fault" : "info", [lastJob]),
  ];
}

function parametersOf({ is_frozen, frozen_version, optimised_again }) {
  if (!is_frozen) return "Its own";
  const whose = h("span.key", {}, frozen_version ? `Those of version ${frozen_version}` : "Those of an earlier run");
  return [whose, optimised_again && ", with pits and stopes optimised again"];
}

function versionRow(model, outlet, refresh) {
  const change = (title, method, route, question) =>
    button(title, outlet, async () => {
      if (question && !confirm(question)) return;
      await call(method, `models/${model.id}${route}`);
      await refresh();
    });
  const isNeeded = model.pinned || model.kept_by.length > 0;
  const actions = [
    link(`#/models/${model.id}/view`, "View", ".button"),
    may("editor") && !model.pinned && change("Pin", "POST", "/pin"),
    may("admin") && model.pinned && change("Unpin", "POST", "/unpin"),
    may("admin") && !isNeeded && change("Delete", "DELETE", "", `Delete version ${model.version} for good?`),
  ];
  const marks = [model.pinned && "pinned", model.kept_by.length && `kept by schedule ${model.kept_by.join(" and ")}`].filter(Boolean);
  const by = model.schedule ? `schedule ${model.schedule}` : model.created_by;
  const title = [versionLink(model), marks.map((mark) => [" ", h("span.badge", {}, mark)])];
  return [title, model.revision, parametersOf(model), [time(model.created_at), by && [", ", h("span.key", {}, `by ${by}`)]], actions];
}

function comparingRow() {
  const [before, after] = [select([]), select([])];
  const compare = () => (location.hash = `#/models/${before.value}/diff/${after.value}`);
  const element = row(field("From", before), field("To", after), h("button", { onclick: compare }, "Compare"));
  let isChosen = false;
  element.onchange = () => (isChosen = true);

  function show(models) {
    element.hidden = models.length < 2;
    for (const [index, each] of [after, before].entries()) {
      offer(isChosen ? each : fill(each), versionOptions(models));
      if (!isChosen) each.selectedIndex = index;
    }
  }

  return { element, show };
}

/** It runs the revision that the page was opened on, so that nobody runs a colleague's change unseen. */
function runCard(project) {
  const [outlet, frozen, shapes, priority] = [h("div"), select([]), shapesSelect(), priorityField(0)];
  const [parameters, pits] = [field("Parameters", frozen), field("Pits and stopes", shapes)];
  const effect = quiet("With a version's parameters kept, only the drilling counts: later edits to the estimates do not.");
  const keys = () => ({ revision: project.revision.number, freeze: Number(frozen.value) || null, optimise_again: Boolean(shapes.value), priority: priority.read() });
  frozen.onchange = () => (pits.hidden = effect.hidden = !frozen.value);

  function show(models) {
    offer(frozen, [["", "Choose every auto anew"], ...versionOptions(models, "Keep those of version")]);
    parameters.hidden = frozen.length < 2;
    frozen.onchange();
  }

  const element = card(
    `Run revision ${project.revision.number}`,
    draftOf(project.name) && note("warning", ["The definition has changes that are not saved. This run is without them."]),
    row(parameters, pits, priority, button("Run", outlet, () => run(project, keys()), ".main")),
    effect,
    outlet,
  );
  return { element, show };
}
