// From the address to its page.

import { call } from "./api.js";
import { button, fault, fill, h, link, note } from "./dom.js";
import { mayDropDrafts } from "./drafts.js";
import { comparePage } from "./pages/compare.js";
import { filePage, followSignedIn } from "./pages/file-links.js";
import { jobPage } from "./pages/job.js";
import { modelPage } from "./pages/model.js";
import { projectTabs } from "./pages/project.js";
import { projectsPage } from "./pages/projects.js";
import { queuePage } from "./pages/queue.js";
import { caller, remember, rights, signIn } from "./sign-in.js";
import { viewerPage } from "./viewer/viewer.js";

const ROUTES = [
  [/^$/, projectsPage],
  [/^queue$/, queuePage],
  [/^projects\/([^/]+)\/(\w+)$/, projectTabs],
  [/^jobs\/(\d+)$/, jobPage],
  [/^models\/(\d+)$/, modelPage],
  [/^models\/(\d+)\/view$/, viewerPage],
  [/^models\/(\d+)\/diff\/(\d+)$/, comparePage],
  [/^file$/, filePage],
];
let [leaving, drawnFor] = [new AbortController(), null];

/** Each visit has an element of its own, so a late answer cannot draw over the next page. */
async function visit() {
  leaving.abort();
  drawnFor = rights();
  const { signal } = (leaving = new AbortController());
  const main = h("main", {}, h("p.quiet", {}, "Loading…"));
  document.querySelector("main").replaceWith(main);
  const [path, query] = location.hash.replace(/^#\/?/, "").split("?");
  const [pattern, draw] = ROUTES.find(([each]) => each.test(path)) ?? [];
  const page = { main, signal, query: new URLSearchParams(query), reload: visit, every: repeater(main, signal) };
  try {
    if (!draw) return fill(main, note("fault", ["There is no such page."]), link("#/", "Go to the projects"));
    await draw(page, ...path.match(pattern).slice(1).map(decodeURIComponent));
    if (!signal.aborted) document.title = `${main.querySelector("h1").textContent} – Orecast`;
  } catch (error) {
    if (signal.aborted) return;
    fill(main, fault(error), link("#/", "Go to the projects"));
    if (!error.problems) throw error;
  }
}

/** Gives a function that refreshes a part now, and then every so often until it returns true or the page is left. */
function repeater(main, signal) {
  const trouble = h("div");
  return async (milliseconds, refresh) => {
    const again = async () => {
      if (signal.aborted) return;
      try {
        const isOver = !document.hidden && (await refresh());
        trouble.remove();
        if (isOver) return;
      } catch (error) {
        if (!error.problems) throw error;
        main.prepend(fill(trouble, note("warning", [...error.problems, "What you see may be out of date. This page keeps trying."])));
      }
      setTimeout(again, milliseconds);
    };
    if (!(await refresh())) setTimeout(again, milliseconds);
  };
}

function showCaller() {
  const who = caller();
  const signOut = async () => {
    if (!mayDropDrafts()) return;
    await call("DELETE", "sign-in");
    remember(null);
    sessionStorage.clear();
    location.reload();
  };
  const outlet = h("span");
  fill(document.getElementById("caller"), who && [`${who.name}, ${who.role}`, button("Sign out", outlet, signOut), outlet]);
}

/** Whoever has other rights than the page was drawn for gets it afresh. Anybody else goes on with it as it is. */
function meetCaller() {
  showCaller();
  if (drawnFor && caller() && rights() !== drawnFor) visit();
}

// The tabs of a browser share one sign-in, and `storage` tells of a change in another.
for (const name of ["caller", "storage"]) addEventListener(name, meetCaller);
addEventListener("click", followSignedIn);
// A file that misses its target would replace the page.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
if (!(caller()?.until > Date.now())) await signIn(caller() && "Your sign-in has expired. Sign in again.");
showCaller();
addEventListener("hashchange", visit);
visit();
