// The controls above the plot.

import { field, h, row, tick } from "../dom.js";
import { filterControls } from "./filters.js";
import { numberBox, switchOf } from "./inputs.js";
import { locator } from "./locator.js";
import { OBLIQUE, PLAN, planeOf, SOLID } from "./planes.js";
import { labelOf } from "./plotting.js";
import { columnOf, realisationsOf } from "./state.js";

const SWITCHES = { holes: "Holes", names: "Names", wireframes: "Outlines", blocks: "Blocks" };

/** `change` takes the keys of the state that the user has changed. */
export function controls(view, change) {
  const sections = view.rotation ? ["Section along", "Section across"] : ["W–E section", "S–N section"];
  const modes = view.dimensions === 3 ? [[PLAN, "Plan"], [1, sections[0]], [0, sections[1]], [OBLIQUE, "Any section"], [SOLID, "3D"]] : [];
  const buttons = modes.map(([axis, title]) => h("button", { value: axis, onclick: () => change({ axis }) }, title));
  const option = (each) => h("option", { value: each.name }, each.realisations ? `${labelOf(each)}: realisations` : labelOf(each));
  const groups = [...Map.groupBy(view.columns, (each) => each.group)].map(([label, own]) => h("optgroup", { label }, own.map(option)));
  const column = h("select", { onchange: () => change({ column: column.value }) }, groups);
  const box = (key, keys) => numberBox(keys, (value) => change({ [key]: value }));
  const [low, high, reach] = [box("low"), box("high"), box("reach", { min: 0 })];
  const [realisation, azimuth] = [box("realisation", { min: 0, step: 1, required: true }), box("azimuth", { min: 0, max: 360, required: true })];
  const switches = Object.fromEntries(Object.keys(SWITCHES).map((key) => [key, switchOf(key, change)]));
  const slider = h("input", { type: "range", min: 0, "aria-label": "Slice", oninput: () => change({ index: slider.valueAsNumber }) });
  const step = (title, sign, by) => h("button", { "aria-label": title, onclick: () => (slider.stepUp(by), slider.oninput()) }, sign);
  const [level, map, filters] = [h("output"), locator(view), filterControls(view, change)];
  const parts = {
    stepper: h("div.stepper", {}, step("Previous slice", "‹", -1), slider, step("Next slice", "›", 1), level, map.element),
    realisation: field("Realisation", realisation.element),
    ends: h("div.ends", {}, field("Colours from", low.element), field("Colours to", high.element)),
    azimuth: field("Azimuth (°)", azimuth.element),
    reach: field(`within (${view.unit})`, reach.element),
    ...Object.fromEntries(Object.entries(SWITCHES).map(([key, title]) => [key, tick(title, switches[key])])),
  };
  reach.element.ariaLabel = `Holes within (${view.unit})`;

  /** Before the view is drawn, or a quick step would go on from the slice of another axis. */
  function expect(state) {
    const isSolid = state.axis === SOLID;
    const plane = !isSolid && view.dimensions === 3 ? planeOf(view, state) : null;
    const [realisations, isNumber] = [realisationsOf(view, state), !columnOf(view, state.column).categories.length];
    for (const each of buttons) each.ariaPressed = Number(each.value) === state.axis;
    for (const key in switches) switches[key].checked = state[key];
    [column.value, realisation.element.max] = [state.column, Math.max(realisations - 1, 0)];
    realisation.show(state.realisation);
    azimuth.show(state.azimuth);
    filters.show(state);
    map.show(plane);
    if (plane) [slider.max, slider.value, slider.ariaValueText, level.value] = [plane.count - 1, plane.index, plane.title, plane.title];
    const isWanted = {
      stepper: plane,
      realisation: realisations,
      ends: isNumber,
      azimuth: state.axis === OBLIQUE,
      reach: plane && state.holes,
      names: !isSolid && state.holes,
      wireframes: view.has_wireframes || (!isSolid && view.domains.length > 1),
      blocks: isSolid && view.has_wireframes,
    };
    for (const key in isWanted) parts[key].hidden = !isWanted[key];
  }

  /** What the usual choices have turned out to be. */
  function show(state, shown) {
    low.show(state.low ?? shown.range[0]);
    high.show(state.high ?? shown.range[1]);
    low.element.ariaInvalid = high.element.ariaInvalid = shown.isInverted;
    reach.show(shown.reach);
  }

  const first = row(field("Colour by", column), parts.realisation, parts.ends, filters.element);
  const second = h("div.row.inline", {}, h("div.choices", {}, buttons), parts.azimuth, parts.stepper, parts.holes, parts.reach, parts.names, parts.wireframes, parts.blocks);
  return { element: [first, second], expect, show };
}
