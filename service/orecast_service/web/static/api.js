// Requests to the API. One that finds the sign-in ended waits for a new one, so no work is lost.

import { refused } from "./dom.js";
import { caller, refusal, signIn } from "./sign-in.js";

export function url(route, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined);
  return `v1/${route}${given.length ? "?" : ""}${new URLSearchParams(given)}`;
}

/** `body` is a file, or what JSON can hold. A refusal is thrown with its `problems` and its `status`. */
export async function request(method, route, { body, query, signal } = {}) {
  const isFile = body instanceof Blob;
  const headers = { "X-Orecast-Page": "1", "Content-Type": isFile ? "application/octet-stream" : "application/json" };
  for (;;) {
    const until = caller()?.until;
    const response = await fetch(url(route, query), { method, headers, signal, body: isFile ? body : JSON.stringify(body) })
      .catch((error) => Promise.reject(error.name === "AbortError" ? error : unreachable(isFile && body.name)));
    if (response.ok) return response;
    if (response.status !== 401) throw await refusal(response);
    // A refusal that was on its way while the user signed in again must not ask once more.
    if (caller() && caller().until !== until) continue;
    await signIn("Your sign-in has ended. Sign in again, and this page goes on where it was.");
  }
}

export async function call(method, route, options) {
  const response = await request(method, route, options);
  return response.status === 204 ? null : response.json();
}

export const get = (route, query, signal) => call("GET", route, { query, signal });
export const post = (route, body, query) => call("POST", route, { body, query });
export const latest = async (route) => (await get(route, { limit: 1 })).items[0];

/** Every page of a list. */
export async function all(route, query = {}) {
  const items = [];
  for (let before; before !== null; ) {
    const page = await get(route, { ...query, limit: 1000, before });
    items.push(...page.items);
    before = page.next;
  }
  return items;
}

function unreachable(file) {
  const problem = file
    ? `${file} could not be sent. If it is a folder, or has changed since you chose it, choose the file again.`
    : "The server cannot be reached. Check your connection, and try again.";
  return refused(problem);
}
