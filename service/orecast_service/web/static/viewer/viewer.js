// The model viewer. Its state is in the address, so that a view can be sent to a colleague.

import { get } from "../api.js";
import { card, fill, h, link, note, quiet, showingFaults, top } from "../dom.js";
import { modelTitle } from "../pages/model.js";
import { plain } from "../words.js";
import { blockPanel } from "./block.js";
import { controls } from "./controls.js";
import { isFiltered } from "./filters.js";
import { navigation } from "./navigation.js";
import { PLAN, planeOf, SOLID, toWorld } from "./planes.js";
import { colourRange, loadPlotly } from "./plotting.js";
import { drawSlice, sliceCaption } from "./slice.js";
import { drawSolid, solidCaption } from "./solid.js";
import { columnOf, filtersOf, initialState, isParallel, nextState, realisationsOf, toQuery } from "./state.js";
import { totalsPanel } from "./totals.js";

const ANSWERS_KEPT = 24;

export async function viewerPage({ main, query, signal }, id) {
  const [model, view] = await Promise.all([get(`models/${id}`), get(`models/${id}/view`), loadPlotly()]);
  const [outlet, plot, caption, ask] = [h("div"), h("div.plot"), quiet(), asker(id, signal)];
  const [settings, totals] = [controls(view, change), totalsPanel(view, change)];
  const block = blockPanel((keys) => ask("block", keys), mark, () => change({ block: null }));
  const moving = navigation(plot, { move: change, keep, choose: (place) => change({ block: place }) });
  const toggle = h("button.toggle", { onclick: () => change({ panel: 1 - state.panel }) });
  const side = h("div.side", {}, totals.element, block.element);
  let [state, lacking] = initialState(view, query);
  let [picked, isDrawing] = [null, false];

  function change(keys) {
    state = nextState(view, state, "block" in keys ? { ...keys, panel: 1 } : keys);
    lacking = [];
    redraw();
  }

  /** The plot has moved already, so the state is changed in place and nothing is drawn. */
  function keep(drawn, pose) {
    if (isParallel(drawn, state)) Object.assign(state, pose);
    writeAddress();
  }

  function mark(part) {
    picked = part;
    if (!part) return;
    state = { ...state };
    redraw();
  }

  function writeAddress() {
    const address = `#/models/${id}/view`;
    if (!signal.aborted && location.hash.split("?")[0] === address) history.replaceState(null, "", `${address}?${toQuery(state)}`);
  }

  /** Changes that come while a view is drawn are drawn together, after it. */
  async function redraw() {
    settings.expect(state);
    totals.expect(state);
    [side.hidden, toggle.textContent] = [!state.panel, state.panel ? "Hide the panel" : "Show the panel"];
    if (isDrawing) return;
    plot.ariaBusy = isDrawing = true;
    for (let drawn; drawn !== state && !signal.aborted; ) {
      drawn = state;
      await showingFaults(outlet, () => draw(drawn).catch(empty)).catch(reportError);
      writeAddress();
    }
    plot.ariaBusy = isDrawing = false;
  }

  /** The last picture must not stay under controls that name another. */
  function empty(error) {
    moving.attach(null);
    Plotly.purge(plot);
    fill(caption, "Nothing is drawn. ", h("button", { onclick: () => change({}) }, "Try again"));
    throw error;
  }

  async function draw(now) {
    const { cutoff, domain } = now;
    const [column, grade, isSolid] = [columnOf(view, now.column), columnOf(view, now.grade), now.axis === SOLID];
    const plane = isSolid ? null : planeOf(view, now);
    const reach = plane && (now.reach ?? +((now.axis === PLAN ? 0.5 : 1.5) * plane.thickness).toPrecision(3));
    const layers = { column: column.name, realisation: realisationsOf(view, now) ? now.realisation : null, ...filtersOf(now) };
    const body = cutoff !== null && isSolid ? { grade: grade.name, cutoff } : {};
    const fading = cutoff !== null && grade !== column ? grade.name : null;
    const hasOutlines = now.wireframes && (view.has_wireframes || (plane && view.domains.length > 1));
    block.show(now.block && { ...layers, ...body, solid: isSolid, ...toWorld(view, now.block) }).catch(reportError);
    const [blocks, holes, usual, sums, wireframes] = await Promise.all([
      isSolid ? ask("solid", { ...layers, ...body }) : ask("slice", { ...layers, ...plane.query, grade: fading }),
      now.holes ? ask("holes", { column: column.name, ...plane?.query, reach }) : null,
      column.categories.length ? null : ask("range", { column: column.name }),
      grade && totalsAt(cutoff, { grade: grade.name, realisation: grade.realisations ? now.realisation : null, ...filtersOf(now) }),
      hasOutlines ? ask("wireframes", { ...plane?.query, domain }) : null,
    ]);
    if (signal.aborted) return;
    const { range, isInverted } = colourRange(now, usual);
    if (now === state) {
      settings.show(now, { range, reach, isInverted });
      if (sums) totals.show(now, sums);
    }
    const { zoom, camera } = isParallel(now, state) ? state : now;
    const shown = { blocks, column, range, holes, cutoff, picked, wireframes, reach, zoom, camera, withNames: now.names, withBlocks: now.blocks, isFiltered: isFiltered(now) };
    const inverted = `The colours must run from a lower value to a higher one. Until they do, they run from ${range.map(plain).join(" to ")}.`;
    fill(outlet, note("warning", lacking), isInverted && note("fault", [inverted]));
    fill(caption, (isSolid ? solidCaption(shown) : sliceCaption(view, plane, shown)).filter(Boolean).join(" "));
    moving.attach({ state: now, isSolid, placeOf: await (isSolid ? drawSolid(plot, view, shown) : drawSlice(plot, view, plane, shown)) });
  }

  async function totalsAt(cutoff, keys) {
    const usual = await ask("totals", keys);
    return usual.rows.some((row) => row.cutoff === cutoff) ? usual : ask("totals", { cutoff, ...keys });
  }

  main.classList.add("wide", "viewer");
  const stage = h("section.card.stage", {}, outlet, h("div.frame", {}, moving.element, plot), caption);
  fill(main, top(modelTitle(model), toggle, link(`#/models/${id}`, "Totals and downloads", ".button")), card(null, settings.element), h("div.beside", {}, stage, side), block.evidence);
  const watcher = new ResizeObserver(() => plot.data && plot.offsetParent && Plotly.Plots.resize(plot));
  watcher.observe(plot);
  signal.addEventListener("abort", () => [watcher.disconnect(), Plotly.purge(plot), totals.purge()]);
  redraw();
}

/** Gives a function that asks the server. The latest answers are kept, so that going back costs nothing. */
function asker(id, signal) {
  const answers = new Map();
  return (route, keys) => {
    const key = JSON.stringify([route, keys]);
    const answer = answers.get(key) ?? get(`models/${id}/view/${route}`, keys, signal);
    answers.delete(key);
    answers.set(key, answer);
    answer.catch(() => answers.delete(key));
    if (answers.size > ANSWERS_KEPT) answers.delete(answers.keys().next().value);
    return answer;
  };
}
