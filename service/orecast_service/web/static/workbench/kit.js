// All that a step needs. A step is a module in steps/, whose default export is a component that is given the `draft`:
//
//   export default function Composites({ draft }) {
//     const found = useEvidence("composites", { estimate: "cu" });
//     return html`<${Step} form=${html`<${Card} title="Composites"><${Form} path=${["composite"]} /><//>`}>
//       <${Card} title="Lengths">
//         <${Evidence} of=${found}>${(data) => html`<${Plot} label="Lengths" traces=${[{ type: "bar", ...data }]} />`}<//>
//       <//>
//     <//>`;
//   }
//
// The step is drawn again whenever the draft changes. A path is a list of keys, in which a number is a place in a list.
//
//   draft.get(path)          the value as the file writes it: no defaults, shorthands not spelt out, and 090 or 2e6 as text
//   draft.set(path, value)   writes it, and any sections that lead to it. The file's comments and layout stay
//   draft.remove(path)
//   draft.setAll([[path, value], ...])   several changes that are undone as one; undefined removes
//   draft.problemsAt(path)   the server's messages about that key
//   draft.showText(path)     opens the text at that key
//
// While something is dragged, keep its value in the step's own state, and write it when it is let go.

export { html, useEffect, useLayoutEffect, useMemo, useRef, useState } from "../vendor/preact.js";
export { escaped } from "../viewer/plotting.js";
export { Evidence, useEvidence } from "./evidence.js";
export { Choice, ListField, NumberField, TextField, Tick } from "./fields.js";
export { Figure, Figures } from "./figure.js";
export { Entries, Form, Key } from "./forms.js";
export { Button, Card, Note, Quiet, Row, Step, Switch, Table, useDraft } from "./parts.js";
export { Plot } from "./plot.js";
