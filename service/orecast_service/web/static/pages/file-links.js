// Links to files of the API. A browser follows those by itself, and would get no way to sign in again.

import { get } from "../api.js";
import { card, fill, h, link, quiet, row, showingFaults, top } from "../dom.js";

const trouble = h("div");

/** Takes every click. It follows a link to a file once a request of our own has shown that the file can be had. */
export function followSignedIn(event) {
  const anchor = event.target.closest?.('a[href^="v1/"]');
  if (!anchor || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  const owner = anchor.getAttribute("href").match(/^v1\/(\w+\/[^/?]+)/)[1];
  document.querySelector("main").prepend(trouble);
  showingFaults(trouble, async () => {
    await get(owner);
    // The copy is not in the page, so its click does not come here.
    anchor.cloneNode().click();
  });
}

/** The server sends a browser here that asked for a file with no sign-in. Any site can link here, so it waits for a click. */
export function filePage({ main, query }) {
  const address = query.get("address") ?? "";
  const offer = /^v1\/\w+\/[^/?]+/.test(address)
    ? [quiet("You are signed in, so the link works now."), row(link(address, "Open the file", ".button.main"), link("#/", "Go to the projects", ".button"))]
    : quiet("The link names no file. ", link("#/", "Go to the projects."));
  fill(main, top("Your file"), card(null, offer));
}
