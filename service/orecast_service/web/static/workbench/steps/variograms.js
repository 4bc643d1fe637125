// The variograms: each domain's model, over its experimental variograms and maps.

import { count } from "../../words.js";
import { Button, Card, Choice, Evidence, Note, NumberField, Quiet, Step, Switch, html, useEvidence, useRef, useState } from "../kit.js";
import { isObject, same } from "../yaml-text.js";
import { Directional } from "./estimates/directional.js";
import { Fans } from "./estimates/fans.js";
import { Convention, ModelForm, Steering, sharesAngles } from "./estimates/model-form.js";
import { isDrawable, sillOf, speltModel } from "./estimates/model.js";
import { PlaceFields, Source, WithPlace, isAuto } from "./estimates/place.js";

const MEASURES = [["gammas", "From normal scores"], ["correlogram", "Correlogram"], ["raw", "Raw variogram"]];
const MEASURE_OF_FIT = { correlogram: "correlogram", variogram: "raw" };

export default function Variograms({ draft }) {
  const none = html`<${Card}><${Quiet}>The project has no estimate. Add one under Blocks and search.<//><//>`;
  return html`<${WithPlace} draft=${draft}>${(place) => (place ? html`<${InDomain} key=${place.id} place=${place} />` : none)}<//>`;
}

/** Returns auto, like, steered, matrices or typed, as spec/variogram.py tells them apart. */
function sourceOf(given) {
  if (isAuto(given)) return "auto";
  if ("like" in given) return "like";
  const structures = [given.structures].flat().filter(isObject);
  if (!structures.length && !("nugget" in given)) return "steered";
  return [given.nugget, ...structures.map((each) => each.contribution)].some(Array.isArray) ? "matrices" : "typed";
}

/**
 * `along` is the model that lays out the points, or null for the fit's own. The points stay where they are while sills and ranges change,
 * and follow the angles. `keep` is given the automatic fit while that is shown, so that taking it over moves nothing either.
 */
function useLayout(typed) {
  const last = useRef({});
  const [, redraw] = useState();
  const anglesOf = (model) => [...new Set(model.structures.map((each) => String(each.angles)))];
  if (!typed) last.current = { along: null };
  else if (!same(anglesOf(typed), last.current.angles)) last.current = { along: typed, angles: anglesOf(typed) };
  return {
    along: last.current.along,
    keep: (fitted) => (last.current.angles = anglesOf(fitted)),
    renew: () => redraw((last.current = { ...last.current, along: typed })),
  };
}

function InDomain({ place }) {
  const { draft, deposit, estimate, domain } = place;
  const [view, setView] = useState({ variable: 0 });
  const [dragged, show] = useState(null);
  const given = place.get("variogram");
  const source = sourceOf(given);
  const spelt = source === "typed" && speltModel(given, deposit.dimensions);
  const typed = spelt && isDrawable(spelt) ? spelt : null;
  const { along, keep, renew } = useLayout(typed);

  // A typed model has no say in the samples. Leaving it out spares a request at each change, and gives the automatic fit to compare with.
  const assuming = typed || source === "auto" ? [[[...place.own, "variogram"], "auto"]] : [];
  const evidence = useEvidence("variograms", { estimate, domain, along, variable: view.variable, lag: view.lag, tolerance: view.tolerance }, { assuming });
  const found = evidence.data?.model && evidence.data;
  const isCurrent = !evidence.isWaiting && !evidence.problems.length;
  if (source === "auto" && isCurrent && found) keep(found.model);

  const written = typed ?? found?.model;
  const canType = Boolean(typed || found?.has_single_sills);
  const editor = { show, write: (model) => place.set("variogram", model), isLocked: !canType || !(typed || isCurrent) };
  const variables = draft.get([...place.shared, "variables"]);
  const viewed = (key) => ({ value: view[key], onChange: (value) => setView({ ...view, [key]: value }) });
  const measure = view.measure ?? MEASURE_OF_FIT[given?.fit] ?? "gammas";

  const form = html`<${Card} title="Variogram model">
    <div class="fields">
      <${PlaceFields} place=${place} />
      ${variables && html`<${Choice} label="Variable" options=${variables.map((name, number) => [number, name])} ...${viewed("variable")} />`}
      ${found && html`<${Source} place=${place} name="variogram" label="Model" isTyped=${["typed", "matrices"].includes(source)} typed=${!editor.isLocked && written} />`}
      ${found && html`<${Convention} place=${place} />`}
    </div>
    ${found && html`<${Origin} place=${place} source=${source} canType=${canType} />`}
    ${found && html`<${ModelForm} place=${place} model=${dragged ?? written} found=${found} editor=${editor} />`}
    <div class="row">
      ${source !== "auto" && html`<${Button} onClick=${() => place.set("variogram", "auto")}>Back to automatic<//>`}
      ${typed && sharesAngles(typed) && found && !found.is_local && html`
        <${Button} onClick=${() => place.set("variogram", { angles: typed.structures[0].angles })}>Fit along these angles<//>`}
    </div>
    ${found && ["auto", "steered"].includes(source) && html`<${Steering} place=${place} steering=${source === "steered" ? given : {}} />`}
    ${found && !typed && html`<${Note} kind="warning" lines=${found.warnings} /><details><summary>How it was fitted</summary>${found.notes.map((each) => html`<${Quiet}>${each}<//>`)}</details>`}
  <//>`;

  const pictures = (data) => {
    if (!found) return html`<${Card}><${Quiet}>${data.absence}<//><//>`;
    const shared = { measure, model: dragged ?? written, variance: found.variance, deposit, isLocal: found.is_local, editor: canType ? editor : null };
    const highest = Math.min(Math.max(...found.curves.flatMap((each) => each[measure])), 2 * found.variance);
    const nuggetCurve = found.curves.find((each) => each.name === "downhole") ?? found.curves[0];
    const top = 1.12 * Math.max(highest, found.variance, sillOf(written));
    return html`
      <${Card}>
        <div class="viewing">
          <${Switch} label="Measure" options=${MEASURES} ...${viewed("measure")} value=${measure} />
          <${NumberField} label="Lag, ${deposit.unit}" above=${0} placeholder="widening" ...${viewed("lag")} />
          <${NumberField} label="Tolerance, °" above=${0} max=${90} placeholder="25" ...${viewed("tolerance")} />
        </div>
        <div class="directions">${found.curves.map((curve) => html`<${Directional} key=${curve.name} curve=${curve} top=${top} faint=${typed && found.model}
          hasNugget=${curve === nuggetCurve} ...${shared} />`)}</div>
        <${Quiet}>
          The ${found.of} of ${count(found.samples, "sample")}, as they are kriged. Bars count the pairs, which in a large domain are a sample of all.
          The dotted line is the variance${typed && ", and the dashed curve is the automatic fit"}.
          ${!found.are_points && " The automatic fit is of the accumulations in the vein's plane, and not of these grades."}
          ${canType && " Drag a handle, or give it the focus and use the arrow keys. "}
          ${typed && html`<${Button} kind="slight" onClick=${renew}>Scale the plots to the model<//>`}
        <//>
      <//>
      <${Card} title="Variogram maps">
        <${Fans} fans=${found.fans} ...${shared} />
        <${Quiet}>Grades are most alike along the dark directions. The white outlines are the model's ranges.
          ${canType && !found.is_local && (deposit.dimensions === 3 ? " Turn the strike, then the dip, and then the major axis." : " Turn the major axis.")}<//>
      <//>`;
  };
  return html`<${Step} form=${form}><${Evidence} of=${evidence}>${pictures}<//><//>`;
}

function Origin({ place, source, canType }) {
  if (!canType) {
    const open = html`<${Button} kind="slight" onClick=${() => place.draft.showText(place.pathOf("variogram"))}>Open the text<//>`;
    return html`<${Quiet}>This is one part of a model with matrices of sills, which can be changed only in the text. ${open}<//>`;
  }
  if (source !== "typed") return html`<${Quiet}>Change a number or drag a handle to take this model over.<//>`;
  return place.inherits("variogram") && html`<${Quiet}>The domains share this model. A change gives ${place.domain} its own.<//>`;
}
