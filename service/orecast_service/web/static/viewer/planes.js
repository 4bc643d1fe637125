// The plane of a slice. Places are on the model's own axes, as the server gives them.

import { plain } from "../words.js";

/** The state's `axis` is the one that the slice is across, or else one of these. */
export const [SOLID, OBLIQUE] = [3, 4];
export const PLAN = 2;

const AXES = [0, 1, 2];
const UNITS = AXES.map((own) => AXES.map((axis) => Number(axis === own)));
const dot = (one, other) => one.reduce((sum, each, axis) => sum + each * other[axis], 0);
const turn = (degrees) => [Math.sin, Math.cos].map((each) => +each((degrees * Math.PI) / 180).toFixed(14));
export const bearing = (angle) => `${+(((angle % 360) + 360) % 360).toFixed(1)}°`;

/** A turned model is drawn along its own axes, from its corner. */
export function axisNames({ rotation }) {
  return rotation ? [`Towards ${bearing(rotation + 90)}`, `Towards ${bearing(rotation)}`, "Elevation"] : ["East", "North", "Elevation"];
}

export function toWorld({ rotation, pivot }, [along, across, up]) {
  const [sine, cosine] = turn(rotation);
  return { x: pivot[0] + along * cosine + across * sine, y: pivot[1] + across * cosine - along * sine, z: up };
}

export const cornersOf = ({ low, step, count }) => [[0, 0], [1, 0], [1, 1], [0, 1]].flatMap((sides) => [0, 1].map((top) => [...sides, top].map((side, axis) => low[axis] + side * count[axis] * step[axis])));

/** Parallel slices lie `step` apart along `normal`, and the first lies at `first` from `base`. */
function slicesOf(view, { axis, azimuth }) {
  if (axis !== OBLIQUE) {
    const [across, up] = UNITS.filter((_, own) => own !== axis);
    return { base: [0, 0, 0], across, up, normal: UNITS[axis], first: view.low[axis] + view.step[axis] / 2, step: view.step[axis], count: view.count[axis] };
  }
  const [sine, cosine] = turn(azimuth - view.rotation);
  const [base, normal] = [[view.middle[0], view.middle[1], 0], [-cosine, sine, 0]];
  const step = +Math.hypot(cosine * view.step[0], sine * view.step[1]).toPrecision(6);
  const depths = cornersOf(view).map((corner) => (dot(corner, normal) - dot(base, normal)) / step);
  const [first, last] = [Math.ceil(Math.min(...depths) + 0.01), Math.floor(Math.max(...depths) - 0.01)];
  return { base, across: [sine, cosine, 0], up: UNITS[2], normal, first: first * step, step, count: last - first + 1 };
}

/** The slice that a state shows. With no index it is the one through the chosen block, or through the most holes. */
export function planeOf(view, state) {
  const { base, across, up, normal, first, step, count } = slicesOf(view, state);
  const through = state.block ?? view.start.map((cell, axis) => view.low[axis] + (cell + 0.5) * view.step[axis]);
  const nearest = Math.round((dot(through, normal) - dot(base, normal) - first) / step);
  const index = state.index ?? Math.min(Math.max(nearest, 0), count - 1);
  const level = first + index * step;
  const origin = base.map((each, axis) => each + level * normal[axis]);
  const isOblique = state.axis === OBLIQUE;
  const names = axisNames(view).filter((_, axis) => axis !== state.axis);
  const azimuth = isOblique ? state.azimuth : view.rotation + (state.axis === 0 ? 0 : 90);
  const flat = (place) => [across, up, normal].map((direction) => dot(place, direction) - dot(origin, direction));
  const placeAt = (a, b) => AXES.map((axis) => origin[axis] + a * across[axis] + b * up[axis]);

  /** Where it cuts a box: the two ends across, and the two ends up. Null if it misses the box. */
  function cutOf(centre, edges) {
    if (Math.abs(flat(centre)[2]) > dot(edges, normal.map(Math.abs)) * 0.500001) return null;
    return [across, up].flatMap((direction) => {
      const ends = AXES.filter((axis) => direction[axis]).map((axis) => [-0.5, 0.5].map((side) => (centre[axis] + side * edges[axis] - origin[axis]) / direction[axis]));
      return [Math.max(...ends.map((each) => Math.min(...each))), Math.min(...ends.map((each) => Math.max(...each)))];
    });
  }

  const extents = view.count.map((cells, axis) => cells * view.step[axis]);
  const { x, y } = toWorld(view, origin);
  const rounded = (length, digits) => plain(+length.toFixed(digits));
  return {
    index,
    count,
    flat,
    placeAt,
    cutOf,
    /** That of the right-hand side of a section. */
    azimuth: state.axis === PLAN ? null : azimuth,
    bounds: cutOf(extents.map((extent, axis) => view.low[axis] + extent / 2), extents),
    names: isOblique ? [`Towards ${bearing(azimuth)}`, "Elevation"] : names,
    zero: isOblique && `${rounded(x, 1)} E, ${rounded(y, 1)} N`,
    title: isOblique ? `Offset: ${rounded(level, 2)} ${view.unit}` : `${axisNames(view)[state.axis]}: ${rounded(level, 4)} ${view.unit}`,
    thickness: Math.hypot(...view.largest.map((edge, axis) => edge * normal[axis])),
    query: isOblique ? { azimuth, offset: level } : { axis: state.axis, index },
  };
}
