// Links to files of the API. A browser follows those by itself, and would get no way to sign in again.

import { get } from "../api.js";
import { card, fill, h, link, quiet, refused, row, showingFaults, top } from "../dom.js";

const trouble = h("div");
/** The route of the model or the project that a file belongs to. */
const ownerOf = (address) => address.match(/^v1\/((?:models|projects)\/[^/?]+)/)?.[1];

/** Takes every click. It follows a link to a file once a request of our own has shown that the file can be had. */
export function followSignedIn(event) {
  const anchor = event.target.closest?.('a[href^="v1/"]');
  const owner = anchor && ownerOf(anchor.getAttribute("href"));
  if (!owner || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  document.querySelector("main").prepend(trouble);
  showingFaults(trouble, async () => {
    await get(owner);
    // The copy is not in the page, so its click does not come here.
    anchor.cloneNode().click();
  });
}

/** The server sends a browser here that asked for a file with no sign-in. Any site can link here, so it waits for a click. */
export async function filePage({ main, query }) {
  const address = query.get("address") ?? "";
  if (!ownerOf(address)) throw refused("You are signed in. The link that you followed names no file.");
  await get(ownerOf(address));
  const links = row(link(address, "Open the file", ".button.main"), link("#/", "Go to the projects", ".button"));
  fill(main, top("Your file"), card(null, quiet("You are signed in, so the link works now."), links));
}
