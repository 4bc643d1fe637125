// The workers and the jobs.

import { all, get } from "../api.js";
import { badge, button, card, fill, h, link, note, onChange, quiet, row, table, top } from "../dom.js";
import { count, plain, projectPage, time } from "../words.js";
import { hasEnded } from "./job.js";

const [ENDED_SHOWN, MOST_SHOWN] = [50, 1000];

export async function queuePage(page) {
  const workers = h("div");
  await page.every(2000, async () => void fill(workers, workersParts(await get("workers"))));
  fill(page.main, top("Queue"), card("Workers", workers), await jobsCard(page, "jobs"));
}

function workersParts({ workers, tasks, notice }) {
  const slots = workers.reduce((sum, worker) => sum + worker.slots, 0);
  const rows = workers.map(({ name, slots }) => [name, slots || "none: it runs another version of Orecast"]);
  return [
    note("warning", notice ? [notice] : []),
    rows.length > 0 && h("p", {}, `${count(workers.length, "worker")} with ${count(slots, "slot")}; ${count(tasks, "task")} running or handed out.`),
    rows.length > 0 && table([["Worker", "Slots"], ...rows], ".prose"),
  ];
}

export async function jobsCard(page, route) {
  const [open, ended, outlet] = [h("div"), h("div"), h("div")];
  let limit = ENDED_SHOWN;
  const more = button("Show more", outlet, () => ((limit = Math.min(limit + ENDED_SHOWN, MOST_SHOWN)), refresh()));
  const showOpen = onChange((jobs) => fill(open, jobsTable(jobs, "No job is running or waiting.")));
  const showEnded = onChange((jobs, hasMore) =>
    fill(ended, jobsTable(jobs, "None yet."), hasMore && (limit < MOST_SHOWN ? row(more) : quiet("Only the latest are shown."))),
  );

  async function refresh() {
    const asked = [all(route, { status: "running" }), all(route, { status: "queued" }), get(route, { limit })];
    const [running, queued, recent] = await Promise.all(asked);
    showOpen([...running, ...queued].sort((a, b) => b.priority - a.priority || a.id - b.id));
    showEnded(recent.items.filter(hasEnded), recent.next);
  }

  await page.every(2000, refresh);
  return [card("Running and waiting", open), card("Ended", ended, outlet)];
}

function jobsTable(jobs, none) {
  const rows = jobs.map((job) => [
    [link(`#/jobs/${job.id}`, `Job ${job.id}`), " ", badge(job.status)],
    link(projectPage(job.project), job.project),
    job.chunks_total ? `${plain(job.chunks_done)} of ${plain(job.chunks_total)}` : "",
    job.revision,
    job.priority,
    time(job.created_at),
    job.schedule ? `schedule ${job.schedule}` : job.created_by,
  ]);
  return rows.length ? table([["Job", "Project", "Chunks", "Revision", "Priority", "Queued", "By"], ...rows], ".stacks") : quiet(none);
}
