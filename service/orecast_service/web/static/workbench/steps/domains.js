// The domains.

import { Card, Key, Step, html } from "../kit.js";

export default function Domains() {
  return html`<${Step} form=${["domains"].map((key) => html`<${Card}><${Key} path=${[key]} /><//>`)} />`;
}
