// The cut-off, and the tonnes and grade above it. Every figure is the server's sum over the blocks: none is interpolated.

import { card, field, fill, h, quiet, row, select } from "../dom.js";
import { number, plain } from "../words.js";
import { escaped, FONT, labelOf, MARK } from "./plotting.js";

const BLUE = "#0072b2";
const inMillions = (amount) => (amount < 1e6 ? number(amount) : `${number(amount / 1e6)} M`);

/** `change` takes the keys of the state that the user has changed. */
export function totalsPanel(view, change) {
  const grades = view.columns.filter((column) => column.is_grade);
  const grade = select(grades.map((column) => [column.name, labelOf(column)]), { onchange: () => change({ grade: grade.value, cutoff: null }) });
  const typed = h("input", { type: "number", step: "any", placeholder: "none", onchange: () => change({ cutoff: typed.value === "" ? null : typed.valueAsNumber }) });
  const slider = h("input", { type: "range", min: 0, "aria-label": "Cut-off slider", oninput: slide });
  const [figures, curve, scope, stated] = [h("dl.totals"), h("div.curve"), quiet(), h("p")];
  let shown = null;

  function slide() {
    change({ cutoff: shown.totals.rows[slider.value].cutoff });
  }

  /** Figures never stand beside settings that they are not of. */
  function expect({ grade, cutoff, domain, realisation }) {
    const isSame = shown?.column.name === grade && shown.domain === domain && (!shown.column.realisations || shown.realisation === realisation);
    if (isSame && shown.totals.rows.some((each) => each.cutoff === cutoff)) return show({ ...shown, cutoff });
    for (const amount of figures.querySelectorAll("dd")) fill(amount, "…");
    fill(scope);
    fill(stated);
    [slider.disabled, curve.style.opacity] = [true, 0.3];
  }

  function show(given) {
    const { totals, column, cutoff, domain, realisation } = (shown = given);
    const index = totals.rows.findIndex((each) => each.cutoff === cutoff);
    const above = totals.rows[index];
    [grade.value, typed.value, slider.max, slider.value] = [column.name, cutoff ?? "", totals.rows.length - 1, index];
    [slider.disabled, curve.style.opacity] = [false, 1];
    const amounts = above.tonnes === null ? [["Blocks", plain(above.blocks)]] : [["Tonnes", inMillions(above.tonnes)]];
    amounts.push([labelOf(column), number(above.grade)]);
    if (above.metal !== null) amounts.push([`Metal (${totals.metal_unit})`, inMillions(above.metal)]);
    fill(figures, amounts.map(([title, amount]) => h("div", {}, h("dt", {}, title), h("dd", {}, amount))));
    const where = `${domain === null ? "the whole model" : `all of ${domain}`}${column.realisations ? `, in realisation ${realisation}` : ""}`;
    fill(scope, `${cutoff === null ? "With no cut-off" : `At or above ${plain(cutoff)}`}, of ${where}, in any class, mined or not. This is no resource statement.`);
    fill(stated, totals.stated ? inTheStatement(totals.stated, index) : "");
    drawCurve(curve, totals.rows.slice(1), column, cutoff);
  }

  const element = grades.length > 0 && card("Cut-off", row(field("On", grade), field("At or above", typed)), h("div.stepper", {}, slider), figures, curve, scope, stated);
  return { element, show, expect, purge: () => Plotly.purge(curve) };
}

function inTheStatement(groups, index) {
  const text = ({ blocks, tonnes, grade }, name) => (grade === null ? `no ${name}` : `${name} ${tonnes === null ? `${plain(blocks)} blocks` : `${inMillions(tonnes)} t`} at ${number(grade)}`);
  return `The statement has ${text(groups.measured_and_indicated[index], "Measured + Indicated")}, and ${text(groups.inferred[index], "Inferred")}.`;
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
