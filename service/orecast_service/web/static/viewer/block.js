// The chosen block, explained.

import { card, fill, h, note, quiet, showingFaults, table } from "../dom.js";

/** `ask` gives a block's parts, and `mark` is told of the part that is explained. */
export function blockPanel(ask, mark, forget) {
  const [account, evidence] = [h("div.account"), h("div")];
  const clear = h("button", { onclick: forget, ariaLabel: "Clear the block" }, "Clear");
  const element = card(null, h("div.top", {}, h("h2", {}, "Block"), clear), account);
  let wanted;

  /** `keys` say which block, and what is drawn. They are null if no block is chosen. */
  async function show(keys) {
    const own = JSON.stringify(keys);
    if (own === wanted) return;
    wanted = own;
    clear.hidden = !element.classList.toggle("chosen", Boolean(keys));
    fill(evidence);
    fill(account, keys ? h("progress", { ariaLabel: "Explaining the block" }) : quiet("Click a block to see its samples, their weights and its class."));
    mark(null);
    if (!keys) return;
    const parts = ask(keys);
    await Promise.allSettled([parts]);
    if (own !== wanted) return;
    // If the request has failed, the next drawing asks again.
    wanted = undefined;
    await showingFaults(account, async () => {
      const [first, ...others] = await parts;
      wanted = own;
      fill(account, first ? accountOf(first, others) : note("info", ["No block of the model holds that place."]));
      fill(evidence, first && [first, ...others].map(evidenceCard));
      mark(first ?? null);
    });
  }

  return { element, evidence, show };
}

function accountOf({ heading, sentences, is_drawn }, others) {
  return [
    h("h3", {}, heading),
    !is_drawn && note("info", ["This view leaves the block out."]),
    h("p", {}, sentences.join(" ")),
    others.map((part) => h("details", {}, h("summary", {}, `Its part in ${part.domain}`), h("p", {}, part.sentences.join(" ")))),
    quiet("Its tables are below."),
  ];
}

function evidenceCard({ heading, tables, columns }) {
  const values = columns.map(([name, value, unit]) => [name + (unit ? ` (${unit})` : ""), value]);
  const every = h("details", { open: !tables.length }, h("summary", {}, "All its columns"), table([null, ...values], ".figures"));
  return card(heading, h("div.evidence", {}, tables.map((rows) => table(rows, ".figures")), every));
}
