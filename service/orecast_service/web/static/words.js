// Numbers, times and addresses as text.

/** At least so many significant digits. The marks are the report's, whatever the browser's language. */
export function number(value, digits = 4) {
  if (value === null || value === undefined) return "-";
  const places = value === 0 ? 0 : Math.min(Math.max(digits - 1 - Math.floor(Math.log10(Math.abs(value))), 0), 20);
  return value.toLocaleString("en", { minimumFractionDigits: places, maximumFractionDigits: places });
}

export const plain = (value) => value.toLocaleString("en", { maximumSignificantDigits: 10 });
export const percent = (share, places = 2) => (share === null || share === undefined ? "-" : `${Math.max(100 * share, 0).toFixed(places)}%`);
export const count = (how, what) => `${plain(how)} ${what}${how === 1 ? "" : "s"}`;
export const spaced = (key) => key.replaceAll("_", " ");

export function time(text) {
  const style = { year: "numeric", month: "short", day: "numeric", hour: "2-digit", minute: "2-digit" };
  return text ? new Date(text).toLocaleString("en-GB", style) : "";
}

/** Such as "in 3 hours". */
export function fromNow(text) {
  const minutes = Math.ceil((new Date(text) - Date.now()) / 60_000);
  if (minutes <= 1) return "within a minute";
  const [unit, size] = minutes < 90 ? ["minute", 1] : minutes < 36 * 60 ? ["hour", 60] : ["day", 24 * 60];
  return `in ${count(Math.round(minutes / size), unit)}`;
}

export function duration(seconds) {
  const [unit, size] = [["day", 86_400], ["hour", 3600], ["minute", 60], ["second", 1]].find(([, each]) => seconds % each === 0);
  return count(seconds / size, unit);
}

export function someOf(names, most = 5) {
  return names.slice(0, most).join(", ") + (names.length > most ? ` and ${plain(names.length - most)} more` : "");
}

const ROLES = { hole: "Hole", x: "East", y: "North", z: "Elevation", depth: "Depth", azimuth: "Azimuth", dip: "Dip", from: "From", to: "To" };
/** Of a column's role. A variable keeps its own name. */
export const roleTitle = (role) => (Object.hasOwn(ROLES, role) ? ROLES[role] : role);

export const projectRoute = (name) => `projects/${encodeURIComponent(name)}`;
export const projectPage = (name, tab = "models") => `#/${projectRoute(name)}/${tab}`;
