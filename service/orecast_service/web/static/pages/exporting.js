// Downloading a model in another program's format.

import { request, url } from "../api.js";
import { button, field, fill, h, note, quiet, refused, row, select } from "../dom.js";
import { plain } from "../words.js";

export function exportForm(id, formats) {
  const [offer, outlet, route] = [h("div"), h("div"), `models/${id}/export`];
  const table = select([["blocks", "Block model"], ["composites", "Composites"]], { onchange: show });
  const format = select([...new Map(formats.map((each) => [each.format, `${each.title} (.${each.format})`]))], { onchange: show });

  function show() {
    const query = { table: table.value, format: format.value };
    const { refusal } = formats.find((each) => each.table === query.table && each.format === query.format);
    const direct = h("a", { href: url(route, query), target: "_blank" }, "this direct link");
    const start = [row(button("Download", outlet, () => download(query), ".main")), quiet("For a file of many gigabytes, use ", direct, ".")];
    fill(offer, refusal ? note("warning", [refusal]) : start);
    fill(outlet);
  }

  /** Through the page, since a link cannot show what the export has to say. */
  async function download(query) {
    fill(outlet, h("progress"), quiet("Writing the file…"));
    const response = await request("GET", route, { query });
    const file = await response.blob().catch(() => Promise.reject(refused("The download broke off. Try again, or use the direct link.")));
    const [, ascii, encoded] = response.headers.get("Content-Disposition").match(/filename="(.+)"(?:; filename\*=UTF-8''(.+))?/);
    const name = decodeURIComponent(encoded ?? ascii);
    const href = URL.createObjectURL(file);
    h("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    const { rows, notes, warnings } = JSON.parse(response.headers.get("Orecast-Export"));
    fill(outlet, note("warning", warnings), note("info", [`${name} has ${plain(rows)} rows.`, ...notes]));
  }

  show();
  return [row(field("Table", table), field("Format", format)), offer, outlet];
}
