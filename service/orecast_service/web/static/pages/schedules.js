// A project's schedules, and their runs.

import { all, call, get, post } from "../api.js";
import { badge, button, card, field, fill, h, link, note, quiet, row, select, table } from "../dom.js";
import { may } from "../sign-in.js";
import { plain, time } from "../words.js";
import { versionOptions } from "./versions.js";

const RUNS_SHOWN = 10;

export async function schedulesTab(page, project) {
  const [schedules, models] = await Promise.all(["schedules", "models"].map((kind) => all(`${project.route}/${kind}`)));
  const cards = await Promise.all(schedules.map((schedule) => scheduleCard(page, schedule, models)));
  return [cards.length ? cards : card(null, quiet("The project has no schedule.")), may("editor") && newCard(page, project, models)];
}

async function scheduleCard(page, schedule, models) {
  const [outlet, history, route] = [h("div"), h("div"), `schedules/${schedule.id}`];
  await page.every(3000, async () => {
    const [now, runs] = await Promise.all([get(route), get(`${route}/runs`, { limit: RUNS_SHOWN })]);
    const kept = models.find((model) => model.id === now.freeze);
    const parameters = now.refit ? "It chooses every auto anew" : `It keeps the parameters of ${kept ? `version ${kept.version}` : "its first run"}`;
    const next = now.due_at ? ` Next: ${time(now.due_at)}, your time.` : "";
    const shapes = now.optimise_again && !now.refit ? ", and optimises pits and stopes again" : "";
    fill(history, quiet(`${parameters}${shapes}.${next}`, now.webhook && ` It tells ${now.webhook}.`), runsParts(runs.items));
  });
  const act = (title, action, body) => button(title, outlet, () => post(`${route}/${action}`, body?.()).then(page.reload));
  const remove = () => confirm("Delete this schedule? Its models stay.") && call("DELETE", route).then(page.reload);
  const frozen = select(versionOptions(models, "version"), { "aria-label": "Version to keep" });
  const actions = row(
    act("Run now", "runs"),
    schedule.paused ? act("Resume", "resume") : act("Pause", "pause"),
    button("Delete", outlet, remove),
    models.length > 0 && [act("Keep the parameters of", "freeze", () => ({ model: Number(frozen.value) })), frozen],
  );
  const when = schedule.cron ? `at ${schedule.cron} in ${schedule.time_zone}` : `${plain(+(schedule.quiet_seconds / 60).toFixed(2))} min after new drilling`;
  return card([`Schedule ${schedule.id}: ${when} `, schedule.paused && badge("paused")], history, may("editor") && actions, outlet);
}

function runsParts(runs) {
  if (!runs.length) return quiet("It has not run yet.");
  const rows = runs.map((run) => [
    time(run.due_at),
    run.trigger,
    badge(run.status),
    run.job && link(`#/jobs/${run.job}`, `Job ${run.job}`),
    run.model && link(`#/models/${run.model}`, "Model"),
    [run.problem, ...run.warnings, run.notice && `Notice: ${run.notice}`].filter(Boolean).map((line) => h("div.quiet", {}, line)),
  ]);
  const hasFailed = runs.find((run) => run.ended_at)?.status === "failed";
  return [
    hasFailed && note("fault", ["Its last run failed, so the last good model is still the current one. Mend the problem below, and run it now."]),
    table([["Due", "Trigger", "Status", "", "", "Remarks"], ...rows], ".prose"),
  ];
}

function newCard(page, project, models) {
  const outlet = h("div");
  const [minutes, cron] = [h("input", { type: "number", min: 0, value: 60, required: true }), h("input", { value: "30 2 * * *", size: 14 })];
  const zones = [...new Set([Intl.DateTimeFormat().resolvedOptions().timeZone, "UTC", ...Intl.supportedValuesOf("timeZone")])];
  const zone = select(zones.map((each) => [each, each]));
  const onDrilling = [field("Minutes with no more", minutes)];
  const onTime = [field("Minute hour day month weekday", cron), field("Time zone", zone)];
  const kind = select([["drilling", "After new drilling"], ["cron", "At set times"]], { onchange: showKind });
  const kept = models.length ? versionOptions(models, "Keep those of version") : [["", "Keep those of the first run"]];
  const parameters = select([...kept, ["refit", "Choose every auto anew"]]);
  const shapes = select([["", "Keep them with the parameters"], ["again", "Optimise them again"]]);
  const newer = select([["follow", "Follow them"], ["stop", "Stop and ask"]]);
  const webhook = h("input", { placeholder: "https://…" });

  function showKind() {
    for (const each of [...onDrilling, ...onTime]) each.hidden = onTime.includes(each) !== (kind.value === "cron");
  }

  async function create() {
    if (kind.value === "drilling" && !minutes.reportValidity()) return;
    const when = kind.value === "cron" ? { cron: cron.value, time_zone: zone.value } : { quiet_seconds: 60 * minutes.valueAsNumber };
    const how = parameters.value === "refit" ? { refit: true } : { freeze: Number(parameters.value) || null };
    await post(`${project.route}/schedules`, { ...when, ...how, optimise_again: Boolean(shapes.value), on_new_parameters: newer.value, webhook: webhook.value.trim() || null });
    page.reload();
  }

  showKind();
  return card(
    "New schedule",
    row(field("When", kind), onDrilling, onTime),
    row(field("Parameters", parameters), field("Pits and stopes", shapes), field("Newer parameters", newer), field("Webhook, if any", webhook)),
    outlet,
    row(button("Create the schedule", outlet, create, ".main")),
  );
}
