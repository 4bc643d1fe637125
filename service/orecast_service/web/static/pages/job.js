// One job: its progress, its tiles, and what to do when it has ended.

import { all, get, latest, post } from "../api.js";
import { badge, button, card, fill, h, link, note, quiet, top } from "../dom.js";
import { may } from "../sign-in.js";
import { count, plain, projectPage, projectRoute, time } from "../words.js";
import { tileMap } from "./tiles.js";

const AGAIN = "Retry it: the finished chunks are kept.";
const NEXT_STEPS = {
  bad_input: "Correct the definition or the files, and run the project again.",
  damage: "Drop the file again on the Definition tab, and retry. If no file is named, just retry.",
  outage: `The storage was away. ${AGAIN}`,
  death: `A worker died, perhaps for lack of memory. ${AGAIN}`,
};

export const hasEnded = (job) => !["queued", "running"].includes(job.status);

export async function jobPage(page, id) {
  const [heading, outlet, progress, tiles] = [h("div"), h("div"), h("div"), h("div")];
  let [shownStatus, pace] = [null, null];

  await page.every(700, async () => {
    const job = await get(`jobs/${id}`);
    const [stacks, since] = await Promise.all([get(`jobs/${id}/tiles`), hasEnded(job) && sinceThen(job)]);
    // The pace is taken anew after any pause, such as a restart of the server.
    pace = job.stage === "chunks" ? (pace ?? { at: Date.now(), done: job.chunks_done }) : null;
    fill(tiles, tileMap(stacks));
    fill(progress, since ? outcome(job, since) : standing(job, pace));
    if (job.status !== shownStatus) {
      const about = [link(projectPage(job.project), job.project), `, revision ${job.revision}. Queued ${time(job.created_at)}`];
      const by = job.schedule ? ` by schedule ${job.schedule}.` : job.created_by ? ` by ${job.created_by}.` : ".";
      const actions = job.status === "done" ? modelLinks(since) : may("editor") && controls(page, job, since, outlet);
      fill(heading, top([`Job ${job.id} `, badge(job.status)], actions), quiet(about, by));
      shownStatus = job.status;
    }
    return hasEnded(job);
  });
  fill(page.main, heading, outlet, card(null, progress, tiles));
}

/** Of a job that is done, its `model` unless that is deleted, and the `earlier` one. Of any other, a `newer` revision. */
async function sinceThen(job) {
  const route = projectRoute(job.project);
  if (job.status === "done") {
    const models = await all(`${route}/models`);
    return { model: models.find((each) => each.id === job.model), earlier: models.find((each) => each.id < job.model) };
  }
  const { number } = await latest(`${route}/revisions`);
  return { newer: number > job.revision && number };
}

const chunksOf = (job) => `${plain(job.chunks_done)} of ${plain(job.chunks_total)} chunks`;

function outcome(job, { model, newer }) {
  if (job.status === "done") {
    const ended = `The job ended ${time(job.ended_at)}, with ${count(job.chunks_total, "chunk")}.`;
    if (!model) return note("warning", [`Its version has been deleted. ${ended}`]);
    return note("info", [`The model is ready, as version ${model.version}. ${ended}`]);
  }
  const what = job.failure
    ? note("fault", job.failure.problems)
    : note("warning", [`It was cancelled${job.chunks_total ? ` after ${chunksOf(job)}` : ""}.`]);
  const usual = job.failure ? (NEXT_STEPS[job.failure.cause] ?? `${AGAIN} If it fails again, the server's log has the cause.`) : AGAIN;
  const next = newer ? `Revision ${newer} has been saved since. Run that: a retry runs revision ${job.revision} again, without those changes.` : usual;
  return [what, h("p", {}, h("strong", {}, "What to do: "), next)];
}

function standing(job, pace) {
  const bar = h("progress", job.stage === "chunks" ? { max: job.chunks_total, value: job.chunks_done } : {});
  const doing = job.activity ?? "Waiting for its turn";
  const words = job.stage === "chunks" ? `${doing}: ${chunksOf(job)}${timeLeft(job, pace)}` : `${doing}…`;
  return [note("warning", job.notice ? [job.notice] : []), bar, h("p", {}, words)];
}

function timeLeft(job, pace) {
  const done = job.chunks_done - pace.done;
  if (done < 3) return "";
  const seconds = ((Date.now() - pace.at) / 1000 / done) * (job.chunks_total - job.chunks_done);
  return `, about ${seconds < 90 ? `${Math.ceil(seconds)} s` : `${plain(Math.round(seconds / 60))} min`} left`;
}

function controls(page, job, since, outlet) {
  if (!since) return button("Cancel", outlet, () => post(`jobs/${job.id}/cancel`).then(page.reload));

  /** If a revision has come since the page was drawn, the user is told of that first. */
  async function retry() {
    if ((await sinceThen(job)).newer === since.newer) await post(`jobs/${job.id}/retry`);
    page.reload();
  }

  if (since.newer) return [link(projectPage(job.project), `Run revision ${since.newer}…`, ".button.main"), button(`Retry revision ${job.revision}`, outlet, retry)];
  if (job.failure?.cause !== "bad_input") return button("Retry", outlet, retry, ".main");
  return [link(projectPage(job.project, "definition"), "Edit the project", ".button.main"), button("Retry", outlet, retry)];
}

function modelLinks({ model, earlier }) {
  if (!model) return null;
  return [
    link(`#/models/${model.id}`, "Open the model", ".button.main"),
    earlier && link(`#/models/${earlier.id}/diff/${model.id}`, `Compare with version ${earlier.version}`, ".button"),
  ];
}
