// A project's tabs.

import { get, latest } from "../api.js";
import { fill, h, link, quiet, top } from "../dom.js";
import { projectPage, projectRoute } from "../words.js";
import { drillingTab } from "./drilling.js";
import { jobsCard } from "./queue.js";
import { schedulesTab } from "./schedules.js";
import { settingsTab } from "./settings.js";
import { versionsTab } from "./versions.js";

const TABS = {
  models: ["Models", versionsTab],
  definition: ["Definition", async (page, project) => (await import("../workbench/workbench.js")).workbenchTab(page, project)],
  drilling: ["Drilling", drillingTab],
  schedules: ["Schedules", schedulesTab],
  jobs: ["Jobs", (page, { route }) => jobsCard(page, `${route}/jobs`)],
  settings: ["Settings", settingsTab],
};

export async function projectTabs(page, name, tab) {
  const route = projectRoute(name);
  const [settings, revision] = await Promise.all([get(route), latest(`${route}/revisions`)]);
  const current = Object.hasOwn(TABS, tab) ? tab : "models";
  const tabs = Object.entries(TABS).map(([key, [title]]) =>
    h("a", { href: projectPage(name, key), "aria-current": key === current ? "page" : null }, title),
  );
  const content =
    revision || ["definition", "settings"].includes(current)
      ? await TABS[current][1](page, { ...settings, route, revision })
      : quiet("The project has no saved definition yet. ", link(projectPage(name, "definition"), "Start there."));
  fill(page.main, top(name), h("nav.tabs", {}, tabs), content);
}
