// The first page: every project, and a new one.

import { all, call, latest, post } from "../api.js";
import { badge, button, card, field, fill, h, link, quiet, refused, row, select, showingFaults, table, top } from "../dom.js";
import { draftOf, projectFileIn, refuseTwins, startDraft } from "../drafts.js";
import { dropZone, fileSize } from "../dropping.js";
import { mayNameProjects } from "../sign-in.js";
import { projectPage, projectRoute, time } from "../words.js";

export async function projectsPage({ main, reload }) {
  const projects = await all("projects");
  const rows = await Promise.all(projects.map(projectRow));
  const none = quiet(mayNameProjects() ? "There is no project yet." : "There is no project that your token may see.");
  const list = card(null, rows.length ? table([["Project", "Latest model", "Made", "Latest job"], ...rows]) : none);
  fill(main, top("Projects"), list, mayNameProjects() && card("New project", firstFiles(null, reload)));
}

async function projectRow({ name }) {
  const [model, job] = await Promise.all(["models", "jobs"].map((kind) => latest(`${projectRoute(name)}/${kind}`)));
  return [
    link(projectPage(name, model || job ? "models" : "definition"), name),
    model && link(`#/models/${model.id}`, `Version ${model.version}`),
    time(model?.created_at),
    job && link(`#/jobs/${job.id}`, badge(job.status)),
  ];
}

/** Files can only be sent to a project that exists. Returns whether it is new: one that has no revision yet may be used too. */
async function reserve(name) {
  try {
    return Boolean(await post("projects", { name }));
  } catch (error) {
    if (error.status !== 409 || (await latest(`${projectRoute(name)}/revisions`))) throw error;
    if (draftOf(name) && !confirm(`You have a draft of ${name} that is not saved. Replace it?`)) throw refused(`Give the project another name than ${name}.`);
    return false;
  }
}

/** The form that drafts a project from its files. `existing` is the name of one that has no revision yet. */
export function firstFiles(existing, reload) {
  const [outlet, listed, files] = [h("div"), h("div"), new Map()];
  const name = h("input", { value: existing ?? "", maxLength: 200 });
  const unit = select([["", "As the files say"], ["m", "Metres"], ["ft", "Feet"]]);
  const density = h("input", { placeholder: "such as 2.7", size: 10, inputMode: "decimal" });

  function show(dropped) {
    refuseTwins([...files.values(), ...dropped]);
    for (const file of dropped) files.set(file.name, file);
    const remove = (file) => button("Remove", outlet, () => files.delete(file.name) && show([]));
    fill(listed, files.size > 0 && table([null, ...[...files.values()].map((file) => [file.name, fileSize(file.size), remove(file)])]));
  }

  async function create() {
    const project = name.value.trim();
    const problems = [!project && "Give the project a name.", !files.size && "Drop its files."].filter(Boolean);
    if (/^\.|\//.test(project)) problems.push("A name has no slash, and no dot at its start.");
    const definition = await projectFileIn([...files.values()]);
    if (definition && (unit.value || density.value.trim())) {
      problems.push(`${definition.name} says the lengths and the density. Leave both fields as they were, and set length_unit and density in it.`);
    }
    if (problems.length) throw refused(...problems);
    const isNew = !existing && (await reserve(project));
    const answers = { length_unit: unit.value || null, density: density.value.trim() || null };
    await startDraft(project, [...files.values()], answers, outlet).catch(async (error) => {
      if (isNew) await call("DELETE", `${projectRoute(project)}/draft`).catch(() => {}); // the first fault is the one to tell
      throw error;
    });
    if (existing) reload();
    else location.hash = projectPage(project, "definition");
  }

  for (const input of [name, unit, density]) input.oninput = () => outlet.querySelector(".fault") && fill(outlet);
  return [
    dropZone("Drop the collar, survey, assay and geology tables here", (dropped) => showingFaults(outlet, () => show(dropped))),
    quiet("CSV, Excel, Parquet or GSLIB; also points, wireframes, topography, and your own project.yaml if you have one."),
    listed,
    row(!existing && field("Name", name), field("Lengths", unit), field("Density, t/m³, if no column has it", density)),
    outlet,
    row(button(existing ? "Draft the project" : "Create the project", outlet, create, ".main")),
  ];
}
