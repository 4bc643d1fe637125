// The project file itself, in an editor.

import * as cm from "../../vendor/codemirror.js";
import { completionsOf, helpFrom } from "../completion.js";
import { DataCheck } from "../data-check.js";
import { FilesCard } from "../files.js";
import { Card, Quiet, html, useLayoutEffect, useRef } from "../kit.js";

const COLOURS = cm.HighlightStyle.define([
  { tag: cm.tags.comment, color: "#5d6b5d" },
  { tag: cm.tags.definition(cm.tags.propertyName), color: "#00598c" },
  { tag: cm.tags.string, color: "#7a4900" },
]);

export default function Text({ draft }) {
  return html`<div class="text-step">
    <${Card}>
      <${Editor} draft=${draft} />
      ${draft.mayEdit && html`<${Quiet}>Ctrl+Space offers the keys and words that fit. Point at a key for its meaning.<//>`}
    <//>
    <div>${draft.mayEdit && html`<${DataCheck} draft=${draft} />`}<${FilesCard} draft=${draft} /></div>
  </div>`;
}

function Editor({ draft }) {
  const [place, editor] = [useRef(), useRef()];
  const { text, goTo } = draft;
  const problems = draft.checkedText === text ? draft.allProblems.filter((each) => each.line) : [];

  useLayoutEffect(() => {
    const typed = ({ docChanged, state }) => {
      // The draft draws the page again, which the editor does not allow while it is changing.
      if (docChanged && !isIn(state, draft.text)) queueMicrotask(() => draft.replaceText(editor.current.state.doc.toString(), true));
    };
    const extensions = [
      cm.yaml(), cm.syntaxHighlighting(COLOURS), cm.lineNumbers(), cm.lintGutter(), cm.highlightActiveLine(), cm.bracketMatching(), cm.history(),
      cm.autocompletion({ override: [completionsOf(draft.schema)], icons: false }),
      cm.hoverTooltip(helpFrom(draft.schema)),
      cm.keymap.of([{ key: "Tab", run: cm.acceptCompletion }, ...cm.defaultKeymap, ...cm.historyKeymap, ...cm.searchKeymap, ...cm.lintKeymap]),
      cm.EditorState.readOnly.of(!draft.mayEdit),
      cm.EditorView.lineWrapping,
      cm.EditorView.contentAttributes.of({ "aria-label": "Project file" }),
      cm.EditorView.updateListener.of(typed),
    ];
    editor.current = new cm.EditorView({ doc: text, extensions, parent: place.current });
    return () => editor.current.destroy();
  }, []);

  useLayoutEffect(() => {
    const { state } = editor.current;
    if (!isIn(state, text)) editor.current.dispatch({ changes: { from: 0, to: state.doc.length, insert: text } });
  }, [text]);

  useLayoutEffect(() => {
    const { state } = editor.current;
    const mark = ({ line, message }) => {
      const { from, to, text: own } = lineIn(state, line);
      return { from: from + own.length - own.trimStart().length, to, severity: "error", message };
    };
    editor.current.dispatch(cm.setDiagnostics(state, problems.map(mark)));
  }, [JSON.stringify(problems)]);

  useLayoutEffect(() => {
    if (!goTo) return;
    const anchor = lineIn(editor.current.state, goTo.line).from;
    editor.current.dispatch({ selection: { anchor }, effects: cm.EditorView.scrollIntoView(anchor, { y: "center" }) });
    editor.current.focus();
  }, [goTo]);

  return html`<div ref=${place} />`;
}

const isIn = (state, text) => state.doc.eq(state.toText(text));
const lineIn = (state, line) => state.doc.line(Math.min(line, state.doc.lines));
