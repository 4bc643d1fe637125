// A project's name, the versions that it keeps, and its end.

import { call } from "../api.js";
import { button, card, field, h, numberField, quiet, refused, row } from "../dom.js";
import { draftOf, forgetDraft } from "../drafts.js";
import { may, mayNameProjects } from "../sign-in.js";
import { count, projectPage } from "../words.js";

export function settingsTab(page, project) {
  const kept = h("p", {}, project.keep ? `It keeps the latest ${count(project.keep, "version")}.` : "It keeps every version.");
  if (!may("admin")) return card("Retention", kept, quiet("An admin can change that, and rename or delete the project."));
  return [retentionCard(page, project, kept), mayNameProjects() && renamingCard(project), deletingCard(project)];
}

function retentionCard(page, project, kept) {
  const [outlet, versions] = [h("div"), numberField("Versions to keep", { min: 1, max: 1_000_000, value: project.keep, placeholder: "all" })];
  async function save() {
    const keep = versions.read();
    if (keep && !confirm(`Delete all but the latest ${count(keep, "version")}, now and after each job?`)) return;
    await call("PUT", `${project.route}/retention`, { body: { keep } });
    page.reload();
  }
  const spared = quiet("Pinned versions stay, and so do those whose parameters a schedule keeps, and the latest that a person made.");
  return card("Retention", kept, row(versions, button("Set", outlet, save)), spared, outlet);
}

function renamingCard(project) {
  const [outlet, name] = [h("div"), h("input", { value: project.name, maxLength: 200 })];
  async function rename() {
    const wanted = name.value.trim();
    if (!/^[^./][^/]*$/.test(wanted)) throw refused("Give a name with no slash, and no dot at its start.");
    if (draftOf(project.name)) throw refused("The definition has changes that are not saved. Save or discard them first.");
    location.replace(projectPage((await call("PATCH", project.route, { body: { name: wanted } })).name, "settings"));
  }
  const effect = quiet("Its versions, drilling and schedules stay. Bookmarks and scripts that use the old name stop working.");
  return card("Name", row(field("New name", name), button("Rename", outlet, rename)), effect, outlet);
}

function deletingCard(project) {
  const [outlet, name] = [h("div"), h("input", { autocomplete: "off" })];
  async function remove() {
    if (name.value.trim() !== project.name) throw refused(`To delete the project, type its name, which is ${project.name}.`);
    await call("DELETE", project.route);
    forgetDraft(project.name);
    location.replace("#/");
  }
  const effect = h("p", {}, "Its revisions, drilling, versions and schedules go with it. This cannot be undone.");
  return card("Delete", effect, row(field("Type the project's name", name), button("Delete the project", outlet, remove, ".danger")), outlet);
}
