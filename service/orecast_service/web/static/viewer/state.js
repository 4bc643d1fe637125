// What the viewer shows, and the address that holds it. A null is the usual choice.

import { OBLIQUE, PLAN, planeOf, SOLID } from "./planes.js";

const SWITCHES = { holes: 1, names: 0, wireframes: 1, blocks: 1, panel: 1, outside: 0, unmined: 0 };
const USUAL = { axis: PLAN, azimuth: 45, realisation: 0, ...SWITCHES };
const numberIn = (text) => (text.trim() && Number.isFinite(+text) ? +text : undefined);

export const columnOf = (view, name) => view.columns.find((column) => column.name === name);

/** Gives the state, and a line on each thing that the address asks for and the model lacks. */
export function initialState(view, query) {
  const lacking = [];
  const read = (key, what, parse, usual = USUAL[key] ?? null) => {
    const value = query.has(key) ? parse(query.get(key)) : usual;
    if (value === undefined) lacking.push(`The address asks for the ${what} ${query.get(key)}, which this model cannot show. It is left out.`);
    return value ?? usual;
  };
  const among = (known) => (text) => known.find((each) => String(each) === text);
  const number = (isFit = () => true) => (text) => [numberIn(text)].find((value) => value !== undefined && isFit(value));
  const below = (count) => number((value) => Number.isInteger(value) && value >= 0 && value < count);
  const list = (parse, isFit) => (text) => [text ? text.split(",").map(parse) : []].find((values) => !values.includes(undefined) && isFit(values));

  const grades = view.columns.filter((column) => column.is_grade).map((column) => column.name);
  const column = read("column", "column", among(view.columns.map((each) => each.name)), view.usual ?? view.columns[0].name);
  const grade = read("grade", "grade", among(grades), grades.includes(column) ? column : (grades[0] ?? null));
  const state = {
    column,
    grade,
    axis: read("axis", "view", among(view.dimensions === 3 ? [0, 1, PLAN, SOLID, OBLIQUE] : [PLAN])),
    azimuth: read("azimuth", "azimuth", number((value) => value >= 0 && value <= 360)),
    realisation: read("realisation", "realisation", below(realisationsOf(view, { column, grade }) || Infinity)),
    cutoff: read("cutoff", "cut-off", number(() => grade)),
    low: read("low", "lowest colour", number()),
    high: read("high", "highest colour", number()),
    reach: read("reach", "holes within", number((value) => value >= 0)),
    domain: read("domain", "domain", among(view.domains)),
    classes: read("classes", "classes", list(among(view.classes), () => view.classes.length)),
    shape: read("shape", "shape", among(view.shapes)),
    block: read("block", "block at", list(numberIn, (place) => place.length === 3)),
    zoom: read("zoom", "zoom", list(numberIn, (ends) => ends.length === 4 && ends[0] < ends[1] && ends[2] < ends[3])),
    camera: read("camera", "camera", list(numberIn, (places) => places.length === 6)),
    ...Object.fromEntries(Object.keys(SWITCHES).map((key) => [key, read(key, `setting ${key} =`, among([0, 1]))])),
  };
  if (!view.has_mined) state.unmined = 0;
  if (!view.has_wireframes) state.blocks = 1;
  if (state.axis === SOLID) return [{ ...state, index: null }, lacking];
  const usual = planeOf(view, state);
  return [{ ...state, index: read("index", "slice", below(usual.count), usual.index) }, lacking];
}

/** How many realisations both the column and the grade have, of those that have any. */
export function realisationsOf(view, { column, grade }) {
  const counts = [column, grade].map((name) => columnOf(view, name)?.realisations).filter(Boolean);
  return counts.length ? Math.min(...counts) : 0;
}

/** Whether two states have one direction of view, so that one's zoom suits the other. */
export const isParallel = (one, other) => one.axis === other.axis && one.azimuth === other.azimuth;

export function nextState(view, before, keys) {
  const state = { ...before, ...keys };
  const [column, grade] = [columnOf(view, state.column), columnOf(view, before.grade)];
  if (keys.column) {
    Object.assign(state, { low: null, high: null });
    // The cut-off follows the grade that is shown, and keeps its value while the metal is the same.
    if (column.is_grade) state.grade = column.name;
    if (column.is_grade && (column.variable === null || column.variable !== grade.variable)) state.cutoff = null;
  }
  if (state.axis !== before.axis) state.reach = null;
  if (!isParallel(state, before)) {
    Object.assign(state, { zoom: null, index: null });
    if (state.axis !== SOLID) state.index = planeOf(view, state).index;
  }
  return { ...state, realisation: Math.min(state.realisation, (realisationsOf(view, state) || Infinity) - 1) };
}

/** The filters, as the server takes them. */
export function filtersOf({ domain, classes, shape, outside, unmined }) {
  return { domain, classes: classes?.join(), shape, outside: shape === null ? null : outside, unmined };
}

export function toQuery(state) {
  const given = Object.entries(state).filter(([key, value]) => value !== null && value !== USUAL[key]);
  return String(new URLSearchParams(given)).replaceAll("%2C", ",");
}
