// What changed between two versions. The server writes the page.

import { get, url } from "../api.js";
import { fill, h, link, quiet, top } from "../dom.js";
import { modelTitle } from "./model.js";

export async function comparePage({ main }, from, to) {
  const [before, after] = await Promise.all([from, to].map((id) => get(`models/${id}`)));
  const address = url(`models/${from}/diff/${to}`, { format: "html" });
  const waiting = h("div", {}, h("progress"), quiet("Comparing every block. Millions of them take half a minute."));
  const frame = h("iframe", { title: "What changed", src: address, onload: () => waiting.remove() });
  const save = h("a.button", { href: address, download: `diff-${before.version}-${after.version}.html` }, "Download this page");
  const heading = top([modelTitle(after), ` against version ${before.version}`], link(`#/models/${to}`, "Open the model", ".button"), save);
  fill(main, heading, waiting, frame);
}
