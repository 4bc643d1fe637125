// Files from the user's machine.

import { post } from "./api.js";
import { fill, h, quiet } from "./dom.js";
import { projectRoute } from "./words.js";

/** Calls `take` with the files that are dropped on it, or chosen through it. */
export function dropZone(text, take) {
  const input = h("input", { type: "file", multiple: true });
  const zone = h("label.drop", {}, input, h("strong", {}, text), h("br"), h("span", {}, "or click to choose them"));
  input.onchange = () => {
    take([...input.files]);
    input.value = "";
  };
  zone.ondragover = () => zone.classList.add("over");
  zone.ondragleave = () => zone.classList.remove("over");
  zone.ondrop = (event) => {
    zone.classList.remove("over");
    take([...event.dataTransfer.files]);
  };
  return zone;
}

/** Gives the SHA-256 of each, in their order. */
export async function upload(project, files, outlet) {
  const digests = [];
  for (const file of files) {
    fill(outlet, quiet(`Sending ${file.name}, ${digests.length + 1} of ${files.length}…`));
    digests.push((await post(`${projectRoute(project)}/files`, file)).sha256);
  }
  fill(outlet);
  return digests;
}

export const fileSize = (bytes) => (bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`);
