// Inputs that show one key of the viewer's state, and change it.

import { h } from "../dom.js";

/** A drawing may end at any time, so `show` leaves the box alone while the user is in it. */
export function numberBox(keys, commit) {
  let shown = null;
  const element = h("input", { type: "number", step: "any", ...keys });
  const write = () => (element.value = shown ?? "");
  element.onchange = () => element.reportValidity() && commit((shown = element.value === "" ? null : element.valueAsNumber));
  // A window that loses the focus blurs its box too, though the user has not left the box.
  element.onblur = () => document.activeElement === element || write();

  function show(value) {
    shown = value;
    if (document.activeElement !== element) write();
  }

  return { element, show };
}

export const switchOf = (key, change) => h("input", { onchange: ({ target }) => change({ [key]: Number(target.checked) }) });
