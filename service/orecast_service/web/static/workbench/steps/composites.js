// Composites and caps.

import { Card, Key, Step, html } from "../kit.js";

export default function Composites() {
  return html`<${Step} form=${["composite"].map((key) => html`<${Card}><${Key} path=${[key]} /><//>`)} />`;
}
