// The workers and the jobs.

import { all, get } from "../api.js";
import { badge, card, fill, h, link, note, quiet, table, top } from "../dom.js";
import { count, plain, projectPage, time } from "../words.js";
import { hasEnded } from "./job.js";

const ENDED_SHOWN = 50;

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
  const [open, ended] = [h("div"), h("div")];
  await page.every(2000, async () => {
    const asked = [all(route, { status: "running" }), all(route, { status: "queued" }), get(route, { limit: ENDED_SHOWN })];
    const [running, queued, recent] = await Promise.all(asked);
    const inTurn = [...running, ...queued].sort((a, b) => b.priority - a.priority || a.id - b.id);
    fill(open, jobsTable(inTurn, "No job is running or waiting."));
    fill(ended, jobsTable(recent.items.filter(hasEnded), "None yet."), recent.next && quiet("Only the latest are shown. orecast jobs lists all."));
  });
  return [card("Running and waiting", open), card("Ended", ended)];
}

function jobsTable(jobs, none) {
  const rows = jobs.map((job) => [
    link(`#/jobs/${job.id}`, `Job ${job.id}`),
    badge(job.status),
    link(projectPage(job.project), job.project),
    job.chunks_total ? `${plain(job.chunks_done)} of ${plain(job.chunks_total)}` : "",
    job.revision,
    job.priority,
    time(job.created_at),
    job.schedule ? `schedule ${job.schedule}` : job.created_by,
  ]);
  return rows.length ? table([["Job", "Status", "Project", "Chunks", "Revision", "Priority", "Queued", "By"], ...rows]) : quiet(none);
}
