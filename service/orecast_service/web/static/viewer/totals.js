// The cut-off, and the tonnes and grade above it. Every figure is the server's sum over the blocks: none is interpolated.

import { card, field, fill, h, quiet, row, select } from "../dom.js";
import { count, number, plain } from "../words.js";
import { groundText } from "./filters.js";
import { numberBox } from "./inputs.js";
import { escaped, FONT, labelOf, MARK } from "./plotting.js";
import { columnOf, filtersOf } from "./state.js";

const BLUE = "#0072b2";
const inMillions = (amount) => (amount < 1e6 ? number(amount) : `${number(amount / 1e6)} M`);
const weightOf = ({ blocks, tonnes }) => (tonnes === null ? count(blocks, "block") : `${inMillions(tonnes)}${tonnes < 1e6 ? " " : ""}t`);

/** `change` takes the keys of the state that the user has changed. */
export function totalsPanel(view, change) {
  const grades = view.columns.filter((column) => column.is_grade);
  const grade = select(grades.map((column) => [column.name, labelOf(column)]), { onchange: () => change({ grade: grade.value, cutoff: null }) });
  const typed = numberBox({ placeholder: "none" }, (cutoff) => change({ cutoff }));
  const slider = h("input", { type: "range", min: 0, "aria-label": "Cut-off slider", oninput: slide });
  const [figures, curve, scope, stated] = [h("dl.totals"), h("div.curve"), h("p.quiet.scope"), h("p")];
  let shown = null;

  const subjectOf = (state) => JSON.stringify([state.grade, filtersOf(state), columnOf(view, state.grade)?.realisations && state.realisation]);

  function slide() {
    slider.focus();
    change({ cutoff: shown.totals.rows[slider.value].cutoff });
  }

  /** Figures never stand beside settings that they are not of. */
  function expect(state) {
    grade.value = state.grade;
    typed.show(state.cutoff);
    if (shown?.subject === subjectOf(state) && shown.totals.rows.some((each) => each.cutoff === state.cutoff)) return show(state, shown.totals);
    for (const amount of figures.querySelectorAll("dd")) fill(amount, "…");
    fill(scope);
    fill(stated);
    [slider.disabled, curve.style.opacity] = [true, 0.3];
  }

  function show(state, totals) {
    const [column, { cutoff }] = [columnOf(view, state.grade), state];
    shown = { subject: subjectOf(state), totals };
    const index = totals.rows.findIndex((each) => each.cutoff === cutoff);
    const above = totals.rows[index];
    [slider.max, slider.value, slider.ariaValueText] = [totals.rows.length - 1, index, cutoff ?? "none"];
    [slider.disabled, curve.style.opacity] = [false, 1];
    const amounts = above.tonnes === null ? [["Blocks", plain(above.blocks)]] : [["Tonnes", inMillions(above.tonnes)]];
    amounts.push([labelOf(column), number(above.grade)]);
    if (above.metal !== null) amounts.push([`Metal (${totals.metal_unit})`, inMillions(above.metal)]);
    fill(figures, amounts.map(([title, amount]) => h("div", {}, h("dt", {}, title), h("dd", {}, amount))));
    const ground = [`Estimated blocks${cutoff === null ? "" : ` at or above ${plain(cutoff)}`}`, ...groundText(view, state)];
    if (column.realisations) ground.push(`in realisation ${state.realisation}`);
    const unestimated = totals.unestimated.blocks ? `Another ${weightOf(totals.unestimated)} of such ground has no estimate. ` : "";
    fill(scope, `${ground.join(", ")}. ${unestimated}This is no resource statement.`);
    fill(stated, totals.stated ? inTheStatement(totals.stated, index, state.domain) : "");
    drawCurve(curve, totals.rows.slice(1), column, cutoff);
  }

  const element = grades.length > 0 && card("Cut-off", row(field("On", grade), field("At or above", typed.element)), h("div.stepper", {}, slider), figures, curve, scope, stated);
  return { element, show, expect, purge: () => Plotly.purge(curve) };
}

function inTheStatement(groups, index, domain) {
  const text = (sums, name) => (sums.grade === null ? `no ${name}` : `${name} ${weightOf(sums)} at ${number(sums.grade)}`);
  return `${domain === null ? "The" : `In ${domain} the`} statement has ${text(groups.measured_and_indicated[index], "Measured + Indicated")}, and ${text(groups.inferred[index], "Inferred")}.`;
}

function drawCurve(element, rows, column, cutoff) {
  const amount = rows[0].tonnes === null ? "blocks" : "tonnes";
  const [unit, title] = amount === "blocks" ? [1, "Blocks"] : rows[0].tonnes < 1e6 ? [1, "Tonnes"] : [1e6, "Mt"];
  const line = (key, style, per = 1) => ({ x: rows.map((each) => each.cutoff), y: rows.map((each) => each[key] && each[key] / per), mode: "lines", ...style });
  const axis = (text, color) => ({ title: { text, standoff: 4 }, color, rangemode: "tozero", automargin: true });
  const layout = {
    font: { ...FONT, size: 11 },
    margin: { l: 10, r: 10, t: 8, b: 10 },
    showlegend: false,
    xaxis: { title: { text: `Cut-off${column.unit ? ` (${escaped(column.unit)})` : ""}`, standoff: 4 }, automargin: true, zeroline: false },
    yaxis: { ...axis(title, BLUE), exponentformat: "none" },
    yaxis2: { ...axis("Mean grade", MARK), overlaying: "y", side: "right", showgrid: false, tickmode: "auto" },
    shapes: cutoff === null ? [] : [{ type: "line", x0: cutoff, x1: cutoff, y0: 0, y1: 1, yref: "paper", line: { width: 1.5, dash: "dot" } }],
  };
  const data = [line(amount, { line: { color: BLUE } }, unit), line("grade", { yaxis: "y2", line: { color: MARK, dash: "dash" } })];
  Plotly.react(element, data, layout, { staticPlot: true, responsive: true });
}
