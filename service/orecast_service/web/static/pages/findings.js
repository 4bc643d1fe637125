// The warnings of a run or of a check.

import { h, note } from "../dom.js";

/** The warnings that could change the tonnes or the grade stand first, and apart from the others. */
export function warningNotes({ warnings, serious_warnings: serious = [] }) {
  const heading = h("strong", {}, "Check these first. Each could change the tonnes or the grade.");
  return [
    serious.length > 0 && note("warning.serious", [heading, ...serious]),
    note("warning", warnings.filter((each) => !serious.includes(each))),
  ];
}
