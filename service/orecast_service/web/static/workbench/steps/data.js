// The tables, and how they are read.

import { DataCheck } from "../data-check.js";
import { FilesCard } from "../files.js";
import { Card, Form, Step, html } from "../kit.js";

export default function Data({ draft }) {
  return html`<${Step} form=${html`<${Card} title="Tables"><${Form} path=${["data"]} /><//>`}><${DataCheck} draft=${draft} /><${FilesCard} draft=${draft} /><//>`;
}
