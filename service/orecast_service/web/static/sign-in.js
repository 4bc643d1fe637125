// Who is signed in. The secret is in a cookie that no script can read; only the name and the role are kept here.

import { fault, field, fill, h, note, quiet, refused, row } from "./dom.js";

const KEY = "orecast caller";
const ROLES = ["viewer", "editor", "admin"];
let asking = null;

export const caller = () => JSON.parse(localStorage.getItem(KEY));
export const may = (role) => ROLES.indexOf(caller()?.role) >= ROLES.indexOf(role);
/** A token that is limited to some projects can neither create one nor rename one. */
export const mayNameProjects = () => caller()?.may_create_projects ?? may("editor");
/** All that decides which controls a page has. */
export const rights = () => JSON.stringify([caller()?.role, caller()?.projects ?? null]);

export function remember(who) {
  if (who) localStorage.setItem(KEY, JSON.stringify(who));
  else localStorage.removeItem(KEY);
  dispatchEvent(new Event("caller"));
}

export async function refusal(response) {
  const problem = await response.json().catch(() => ({ detail: `The server answered ${response.status}. Try again.` }));
  const messages = (problem.errors ?? []).map((each) => each.message);
  const problems = messages.length && messages.every((each) => /[.?]$/.test(each)) ? messages : [problem.detail];
  return Object.assign(refused(...problems), { status: response.status });
}

/** Resolves when the user has signed in. Requests that fail together share one dialog. */
export function signIn(reason) {
  asking ??= new Promise((resolve) => ask(reason, resolve)).finally(() => (asking = null));
  return asking;
}

function ask(reason, done) {
  const token = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const outlet = h("div", {}, reason && note("warning", [reason]));
  const help = quiet("On the server, ", h("code", {}, "orecast token create NAME"), " makes a token.");
  const submit = row(h("button.main", {}, "Sign in"));
  const form = h("form", { method: "dialog" }, h("h2", {}, "Sign in"), outlet, field("Token", token), help, submit);
  const dialog = document.body.appendChild(h("dialog", { onclose: () => dialog.isConnected && dialog.showModal() }, form));
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      const headers = { "X-Orecast-Page": "1", Authorization: `Bearer ${encodeURIComponent(token.value.trim())}` };
      const response = await fetch("v1/sign-in", { method: "POST", headers });
      if (!response.ok) throw await refusal(response);
      const who = await response.json();
      remember({ ...who, until: Date.now() + 1000 * who.seconds });
      dialog.remove();
      done();
    } catch (error) {
      fill(outlet, fault(error));
    }
  };
  dialog.showModal();
}
