// Building the page. Text always goes in as text: nothing here parses HTML.

/** An element. Keys that it has as properties are set as such, and the rest as attributes. */
export function h(name, keys = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  fill(element, ...children);
  for (const [key, value] of Object.entries(keys)) {
    if (value === undefined || value === null) continue;
    if (key in element && key !== "list") element[key] = value;
    else element.setAttribute(key, value);
  }
  return element;
}

/** Replaces the children. Lists are flattened, and false and null are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((each) => each || each === 0));
  return element;
}

export const card = (title, ...children) => h("section.card", {}, title && h("h2", {}, title), children);
export const quiet = (...text) => h("p.quiet", {}, text);
export const row = (...children) => h("div.row", {}, children);
export const link = (href, text, kind = "") => h(`a${kind}`, { href }, text);
export const field = (title, input) => h("label", {}, h("span", {}, title), input);
export const tick = (title, input) => h("label.tick", {}, Object.assign(input, { type: "checkbox" }), title);
export const badge = (status) => h(`span.badge.${status}`, {}, status);
export const top = (title, ...buttons) => h("div.top", {}, h("h1", {}, title), row(buttons));

/** `kind` is info, warning or fault. */
export function note(kind, lines) {
  if (!lines.length) return null;
  return h(`div.note.${kind}`, { role: kind === "fault" ? "alert" : "status" }, lines.map((line) => h("p", {}, line)));
}

/** An error that the user can mend, and so no fault of the page's. */
export const refused = (...problems) => Object.assign(new Error(problems.join(" ")), { problems });
export const fault = (error) => note("fault", error.problems ?? [error.message]);

/** The first row holds the headings. */
export function table([headings, ...rows], kind = "") {
  const line = (tag, cells) => h("tr", {}, cells.map((cell) => h(tag, {}, cell)));
  const body = h("tbody", {}, rows.map((cells) => line("td", cells)));
  return h("div.scrolls", {}, h(`table${kind}`, {}, headings && h("thead", {}, line("th", headings)), body));
}

/** `options` are pairs of a value and its title. */
export function select(options, keys = {}) {
  return h("select", keys, options.map(([value, title]) => h("option", { value }, title)));
}

/** A button that cannot be pressed twice, and shows what goes wrong in `outlet`. */
export function button(title, outlet, act, kind = "") {
  const element = h(`button${kind}`, { type: "button" }, title);
  element.onclick = async () => {
    element.disabled = true;
    await showingFaults(outlet, act);
    element.disabled = false;
  };
  return element;
}

export async function showingFaults(outlet, act) {
  fill(outlet);
  try {
    await act();
  } catch (error) {
    if (error.name === "AbortError") return;
    fill(outlet, fault(error)).scrollIntoView({ block: "nearest" });
    if (!error.problems) throw error;
  }
}
