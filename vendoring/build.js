// Writes each library as one ES module, and beside them the licence of every package that went into one.

import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const FOLDER = "../service/orecast_service/web/static/vendor";
const MODULES = {
  preact: `
    import htm from "htm";
    import { h } from "preact";
    export const html = htm.bind(h);
    export { Component, Fragment, createContext, h, render } from "preact";
    export * from "preact/hooks";`,
  yaml: `export { Document, isAlias, isCollection, isMap, isPair, isScalar, isSeq, parseDocument, visit } from "yaml";`,
  codemirror: `
    export { acceptCompletion, autocompletion } from "@codemirror/autocomplete";
    export { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
    export { yaml } from "@codemirror/lang-yaml";
    export { HighlightStyle, bracketMatching, syntaxHighlighting } from "@codemirror/language";
    export { lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
    export { searchKeymap } from "@codemirror/search";
    export { EditorState } from "@codemirror/state";
    export { EditorView, highlightActiveLine, hoverTooltip, keymap, lineNumbers } from "@codemirror/view";
    export { tags } from "@lezer/highlight";`,
};

const packages = new Set();
for (const [name, contents] of Object.entries(MODULES)) {
  const { metafile } = await build({
    stdin: { contents, resolveDir: "." },
    outfile: `${FOLDER}/${name}.js`,
    banner: { js: "// Made by vendoring/build.js. Do not edit it. The licences are in LICENCES.txt." },
    bundle: true,
    format: "esm",
    minify: true,
    metafile: true,
  });
  for (const path of Object.keys(metafile.inputs)) packages.add(path.match(/^node_modules\/(@[^/]+\/)?[^/]+/)?.[0]);
}

function licenceOf(folder) {
  const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`));
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  return `${name} ${version}\n\n${readFileSync(`${folder}/${file}`, "utf8").trim()}\n`;
}

writeFileSync(`${FOLDER}/LICENCES.txt`, [...packages].filter(Boolean).sort().map(licenceOf).join(`\n${"=".repeat(80)}\n\n`));
