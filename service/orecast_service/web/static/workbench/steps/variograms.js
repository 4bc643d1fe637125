// The variograms.

import { Card, Key, Step, html } from "../kit.js";

export default function Variograms() {
  return html`<${Step} form=${["estimates"].map((key) => html`<${Card}><${Key} path=${[key]} /><//>`)} />`;
}
