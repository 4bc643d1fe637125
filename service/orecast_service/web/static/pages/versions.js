// A project's model versions, and running it.

import { all, call, get, post } from "../api.js";
import { badge, button, card, field, h, link, note, quiet, row, select, table } from "../dom.js";
import { draftOf } from "../drafts.js";
import { may } from "../sign-in.js";
import { time } from "../words.js";

/** Queues a job, and goes to its page. It is refused if `keys.revision` is no longer the latest. */
export async function run(project, keys) {
  location.hash = `#/jobs/${(await post(`${project.route}/jobs`, { ...keys, base_revision: keys.revision })).id}`;
}

export async function versionsTab(page, project) {
  const [models, jobs] = await Promise.all([all(`${project.route}/models`), get(`${project.route}/jobs`, { limit: 1 })]);
  const outlet = h("div");
  const rows = models.map((model) => versionRow(page, model, outlet));
  const list = rows.length ? table([["Version", "Revision", "Made", ""], ...rows]) : quiet("There is no model yet.");
  return [
    standing(project, models[0], jobs.items[0]),
    card("Model versions", outlet, list, models.length > 1 && comparing(models)),
    may("editor") && runCard(project, models),
    may("admin") && retentionCard(page, project),
  ];
}

function standing(project, model, job) {
  if (job && job.status !== "done") {
    return note(job.status === "failed" ? "fault" : "info", [["The latest job: ", link(`#/jobs/${job.id}`, `job ${job.id}`), " ", badge(job.status)]]);
  }
  const isBehind = model && model.revision < project.revision.number;
  return isBehind && note("warning", [`The latest model is of revision ${model.revision}, and the project is at revision ${project.revision.number}.`]);
}

function versionRow(page, model, outlet) {
  const change = (title, method, route, question) =>
    button(title, outlet, async () => {
      if (question && !confirm(question)) return;
      await call(method, `models/${model.id}${route}`);
      page.reload();
    });
  const actions = [
    link(`#/models/${model.id}/view`, "View", ".button"),
    may("editor") && !model.pinned && change("Pin", "POST", "/pin"),
    may("admin") && model.pinned && change("Unpin", "POST", "/unpin"),
    may("admin") && !model.pinned && change("Delete", "DELETE", "", `Delete version ${model.version} for good?`),
  ];
  const title = [link(`#/models/${model.id}`, `Version ${model.version}`), " ", model.pinned && badge("pinned")];
  return [title, model.revision, time(model.created_at), actions];
}

export const versionOptions = (models, start = "Version") => models.map((each) => [each.id, `${start} ${each.version}`]);

function comparing(models) {
  const [before, after] = [1, 0].map((index) => select(versionOptions(models), { value: models[index].id }));
  const compare = () => (location.hash = `#/models/${before.value}/diff/${after.value}`);
  return row(field("From", before), field("To", after), h("button", { onclick: compare }, "Compare"));
}

function runCard(project, models) {
  const outlet = h("div");
  const frozen = select([["", "Choose every auto anew"], ...versionOptions(models, "Keep those of version")]);
  const shapes = select([["", "Keep them with the parameters"], ["again", "Optimise them again"]]);
  const priority = h("input", { type: "number", value: 0, min: -100, max: 100 });
  const keys = () => ({ revision: project.revision.number, freeze: Number(frozen.value) || null, optimise_again: Boolean(shapes.value), priority: Number(priority.value) });
  const start = button("Run", outlet, () => run(project, keys()), ".main");
  return card(
    `Run revision ${project.revision.number}`,
    draftOf(project.name) && note("warning", ["The definition has changes that are not saved. This run is without them."]),
    row(models.length > 0 && [field("Parameters", frozen), field("Pits and stopes", shapes)], field("Priority", priority), start),
    models.length > 0 && quiet("With a version's parameters kept, only the drilling counts: later edits to the estimates do not."),
    outlet,
  );
}

function retentionCard(page, project) {
  const [outlet, keep] = [h("div"), h("input", { type: "number", min: 1, value: project.keep, placeholder: "all" })];
  const save = async () => {
    if (keep.value && !confirm(`Delete all but the latest ${keep.value} versions, now and after each job?`)) return;
    await call("PUT", `${project.route}/retention`, { body: { keep: keep.value ? Number(keep.value) : null } });
    page.reload();
  };
  return card("Retention", row(field("Versions to keep", keep), button("Set", outlet, save)), quiet("Pinned versions stay, and so do those that a schedule keeps."), outlet);
}
