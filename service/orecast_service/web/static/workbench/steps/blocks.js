// Blocks and search.

import { Card, Key, Step, html } from "../kit.js";

export default function Blocks() {
  return html`<${Step} form=${["blocks", "estimates"].map((key) => html`<${Card}><${Key} path=${[key]} /><//>`)} />`;
}
