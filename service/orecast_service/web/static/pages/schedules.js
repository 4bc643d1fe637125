// A project's schedules, and their runs.

import { all, call, get, post } from "../api.js";
import { badge, button, card, field, fill, h, link, note, offer, onChange, quiet, row, select, table } from "../dom.js";
import { may } from "../sign-in.js";
import { duration, fromNow, time } from "../words.js";
import { cronInWords, scheduleForm } from "./schedule-form.js";
import { versionLink, versionOptions } from "./versions.js";

const RUNS_SHOWN = 10;
const TRIGGERS = { cron: "its time", drilling: "new drilling", request: "request" };

export async function schedulesTab(page, project) {
  const [list, cards, times] = [h("div"), new Map(), new Map()];
  const showList = onChange((ids) => fill(list, ids.length ? ids.map((id) => cards.get(id).element) : card(null, quiet("The project has no schedule."))));
  let [asked, adding] = [0, null];

  async function whenOf({ cron, time_zone, quiet_seconds }) {
    if (!cron) return quiet_seconds ? `${duration(quiet_seconds)} after the last new drilling` : "As soon as new drilling comes";
    if (!times.has(cron)) times.set(cron, await cronInWords(cron));
    return `${times.get(cron)}, ${time_zone} time`;
  }

  async function withHistory(schedule) {
    const [when, runs] = await Promise.all([whenOf(schedule), get(`schedules/${schedule.id}/runs`, { limit: RUNS_SHOWN })]);
    return { ...schedule, when, runs: runs.items };
  }

  async function refresh() {
    const turn = ++asked;
    const schedules = await Promise.all((await all(`${project.route}/schedules`)).map(withHistory));
    // After the schedules, so that every version that they name is known.
    const models = await all(`${project.route}/models`);
    if (turn !== asked) return;
    for (const schedule of schedules) {
      if (!cards.has(schedule.id)) cards.set(schedule.id, scheduleCard(schedule.id, refresh));
      cards.get(schedule.id).show(schedule, models);
    }
    showList(schedules.map((each) => each.id).reverse());
    if (may("editor")) (adding ??= newCard(project, models, refresh)).show(models);
  }

  await page.every(3000, refresh);
  return [list, adding?.element];
}

function scheduleCard(id, refresh) {
  const [heading, facts, editing, outlet, history, route] = [h("h2"), h("div"), h("div"), h("div"), h("div"), `schedules/${id}`];
  let [schedule, models] = [];
  const act = (title, send, kind) => button(title, outlet, async () => (await send(), refresh()), kind);
  const [pause, resume] = [act("Pause", () => post(`${route}/pause`)), act("Resume", () => post(`${route}/resume`))];
  const remove = act("Delete", () => confirm("Delete this schedule? Its models stay.") && call("DELETE", route));
  const kept = select([], { onchange: () => (keep.disabled = !kept.value) });
  const keep = act("Keep its parameters", () => post(`${route}/freeze`, { model: Number(kept.value) }));
  const keeping = h("div.row", {}, field("Version to keep", kept), keep);
  const buttons = row(act("Run now", () => post(`${route}/runs`)), h("button", { onclick: edit }, "Edit"), pause, resume, remove);
  const controls = h("div.top", {}, buttons, keeping);

  /** Only what the user has changed is sent, since a run or a colleague may have changed the rest meanwhile. */
  function edit() {
    const form = scheduleForm(models, schedule);
    const before = form.read().map((group) => JSON.stringify(group));
    const close = () => (fill(editing), fill(outlet), (controls.hidden = false));
    const save = act("Save the schedule", async () => {
      const changed = form.read().filter((group, index) => JSON.stringify(group) !== before[index]);
      if (changed.length) await call("PATCH", route, { body: Object.assign({}, ...changed) });
      close();
    }, ".main");
    fill(editing, h("div.inset", {}, form.element, row(save, h("button", { onclick: close }, "Cancel"))));
    controls.hidden = true;
    editing.querySelector("select").focus();
  }

  const showKept = onChange((freeze) => {
    offer(fill(kept), [...(freeze ? [] : [["", "None"]]), ...versionOptions(models)]);
    kept.value = freeze ?? "";
    kept.onchange();
  });
  const showVersions = onChange((options) => offer(kept, options));
  const showHeading = onChange((when, paused) => fill(heading, `Schedule ${id}: ${when} `, paused && badge("paused")));
  const showFacts = onChange((pairs) => fill(facts, h("dl.facts", {}, pairs.map(([title, words]) => [h("dt", {}, title), h("dd", {}, words)]))));
  const showRuns = onChange((runs) => fill(history, runsParts(runs, models)));

  function show(...now) {
    [schedule, models] = now;
    [pause.hidden, resume.hidden, keeping.hidden] = [schedule.paused, !schedule.paused, !models.length];
    showHeading(schedule.when, schedule.paused);
    showFacts(factsOf(schedule, models));
    showKept(schedule.freeze);
    showVersions([...(schedule.freeze ? [] : [["", "None"]]), ...versionOptions(models)]);
    showRuns(schedule.runs, models.length);
  }

  return { element: card(null, heading, facts, may("editor") && controls, editing, outlet, history), show };
}

function factsOf(schedule, models) {
  const kept = models.find((model) => model.id === schedule.freeze);
  const whose = `It keeps those of ${kept ? `version ${kept.version}` : "its first run"}`;
  const shapes = schedule.optimise_again ? ", and optimises the pits and stopes again" : "";
  const newer = schedule.on_new_parameters === "stop" ? "stops and asks" : "follows them";
  const waiting = schedule.paused ? "None while it is paused" : "When new drilling comes";
  return [
    ["Next run", schedule.due_at ? `${time(schedule.due_at)} your time, ${fromNow(schedule.due_at)}` : waiting],
    ["Parameters", schedule.refit ? "It chooses every auto anew." : `${whose}${shapes}. If a person makes newer ones, it ${newer}.`],
    schedule.priority && ["Priority", schedule.priority],
    schedule.webhook && ["Webhook", schedule.webhook],
  ].filter(Boolean);
}

function runsParts(runs, models) {
  if (!runs.length) return quiet("It has not run yet.");
  const rows = runs.map((run) => {
    const model = models.find((each) => each.id === run.model);
    const remarks = [run.problem, ...run.warnings, run.notice && `Notice: ${run.notice}`].filter(Boolean);
    return [
      [h("span.key", {}, time(run.due_at)), " ", badge(run.status)],
      h("span.key", {}, TRIGGERS[run.trigger] ?? run.trigger),
      h("span.key", {}, run.job && [link(`#/jobs/${run.job}`, `Job ${run.job}`), run.model && ", "], model ? versionLink(model) : run.model && "version deleted"),
      remarks.map((line) => h("div.quiet", {}, line)),
    ];
  });
  const hasFailed = runs.find((run) => run.ended_at)?.status === "failed";
  return [
    hasFailed && note("fault", ["Its last run failed, so the last good model is still the current one. Mend the problem below, and run it now."]),
    table([["Run", "Started by", "", ""], ...rows], ".prose.stacks"),
  ];
}

function newCard(project, models, refresh) {
  const [outlet, form] = [h("div"), scheduleForm(models)];
  const create = () => post(`${project.route}/schedules`, Object.assign({}, ...form.read())).then(refresh);
  const element = card("New schedule", form.element, outlet, row(button("Create the schedule", outlet, create, ".main")));
  return { element, show: onChange(form.show) };
}
