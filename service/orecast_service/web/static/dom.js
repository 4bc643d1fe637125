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

export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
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

/** The first row holds the headings. On a phone, the kind `.stacks` puts a row's cells under each other. */
export function table([headings, ...rows], kind = "") {
  const head = headings && h("thead", {}, h("tr", {}, headings.map((heading) => h("th", {}, heading))));
  const titles = kind.includes(".stacks") ? headings : [];
  const line = (cells) => h("tr", {}, cells.map((cell, index) => h("td", { "data-title": titles[index] || null }, cell)));
  return h("div.scrolls", {}, h(`table${kind}`, {}, head, h("tbody", {}, rows.map(line))));
}

/** `options` are pairs of a value and its title. */
export function select(options, keys = {}) {
  return h("select", keys, options.map(([value, title]) => h("option", { value }, title)));
}

/** Gives a select new options. What is chosen stays so, even if it is not among them: nobody has chosen another. */
export function offer(element, options) {
  const [chosen] = element.selectedOptions;
  const isLost = chosen && !options.some(([value]) => String(value) === chosen.value);
  fill(element, [...select(options).options], isLost && chosen);
  element.value = chosen?.value ?? element.options[0]?.value;
}

/** A field with `read()`, which refuses all but a number within `min` and `max`. Only one with a `placeholder` may be blank. */
export function numberField(title, keys) {
  const input = h("input", { type: "number", required: !keys.placeholder, ...keys });
  const kind = keys.step === "any" ? "a number" : "a whole number";
  const range = `from ${keys.min.toLocaleString("en")} to ${keys.max.toLocaleString("en")}`;
  function read() {
    // A browser gives "1e" as a blank, so the value alone cannot tell.
    if (input.validity.valid) return input.value === "" ? null : input.valueAsNumber;
    throw refused(`${title}: give ${kind} ${range}${keys.placeholder ? `, or leave it blank for ${keys.placeholder}` : ""}.`);
  }
  return Object.assign(field(title, input), { read });
}

/** Gives a function that calls `draw` only with other data than the last, so that a poll takes no focus or click away. */
export function onChange(draw) {
  let shown;
  return (...data) => {
    if (shown !== (shown = JSON.stringify(data))) draw(...data);
  };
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
