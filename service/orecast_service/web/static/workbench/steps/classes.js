// Classes and economics.

import { Card, Key, Step, html } from "../kit.js";

export default function Classes() {
  return html`<${Step} form=${["classification", "pits", "stopes", "report"].map((key) => html`<${Card}><${Key} path=${[key]} /><//>`)} />`;
}
