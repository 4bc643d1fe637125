// Asking the server what a draft's data show.

import { call } from "../api.js";
import { html, useEffect, useState } from "../vendor/preact.js";
import { Button, Note, useDraft, useId } from "./parts.js";
import { lineOf, rewritten, withValues } from "./yaml-text.js";

const PAUSE = 120;

/**
 * Returns { data, query, isWaiting, problems, retry }. `data` is the last answer, and `query` what that answer was asked with.
 * A `kind` or a `query` of null asks nothing. A change of comments, or under one of the paths in `ignoring`, does not ask again.
 * `assuming` has pairs of a path and a value, and asks about the draft as it would be with those.
 */
export function useEvidence(kind, query = {}, { ignoring = [], assuming = [] } = {}) {
  const draft = useDraft();
  const [answer, setAnswer] = useState({});
  const id = useId();
  const [tries, setTries] = useState(0);
  const { files, batches } = draft.request;
  const assumed = withValues(draft.values, assuming);
  const values = withValues(assumed, ignoring.map((path) => [path, undefined]));
  const isAsked = Boolean(kind && query);
  const key = JSON.stringify([kind, query, values, files, batches, draft.from, tries]);
  const isReady = isAsked && draft.checkedText !== undefined;

  useEffect(() => {
    if (!isReady) return;
    const leaving = new AbortController();
    const ask = async () => {
      try {
        const definition = assuming.length ? rewritten(draft.text, assumed) : draft.text;
        const data = await call("POST", `${draft.project.route}/evidence/${kind}`, { body: { ...draft.request, definition, query }, signal: leaving.signal });
        if (leaving.signal.aborted) return;
        if (definition !== draft.text) for (const each of data.problems ?? []) each.line &&= lineOf(draft.text, each.key ?? []);
        setAnswer((last) => (data.problems?.length ? { ...last, key, problems: data.problems } : { key, kind, query, data }));
        draft.update({ obstacles: { ...draft.obstacles, [id]: data.problems ?? [] } });
      } catch (error) {
        if (leaving.signal.aborted) return;
        setAnswer((last) => ({ ...last, key, problems: (error.problems ?? [error.message]).map((message) => ({ message })) }));
        if (!error.problems) throw error;
      }
    };
    const timer = setTimeout(ask, answer.key ? PAUSE : 0);
    return () => {
      clearTimeout(timer);
      leaving.abort();
      delete draft.obstacles[id];
    };
  }, [key, isReady]);

  // What stood in the way may be among the keys that are ignored.
  useEffect(() => void (answer.problems && answer.key === key && setTries(tries + 1)), [draft.text]);

  const last = isAsked && answer.kind === kind ? answer : {};
  const isCurrent = answer.key === key;
  const problems = ((isCurrent && answer.problems) || []).map((each) => each.message);
  return { data: last.data, query: last.query, isWaiting: isAsked && !isCurrent, problems, retry: () => setTries(tries + 1) };
}

/** Draws `children(data)`. The last picture stays, faded, while the next is on its way or cannot be made. */
export function Evidence({ of: { data, isWaiting, problems, retry }, children }) {
  const isOld = isWaiting || problems.length > 0;
  const again = html`${data ? "The picture below is from before this. " : ""}<${Button} onClick=${retry}>Try again<//>`;
  return html`<div class="evidence" aria-busy=${isWaiting}>
    ${isWaiting && html`<progress aria-label="Working it out" />`}
    <${Note} kind="fault" lines=${problems.length ? [...problems, again] : []} />
    <div class=${isOld ? "old" : ""}>${data ? children(data) : isWaiting && html`<p class="quiet">Working it out…</p>`}</div>
  </div>`;
}
