// A variogram model: its values, as variography/model.py has them, and what dragging does to it.

import { axesOf, dot, reduced } from "./angles.js";

const CORRELATIONS = {
  spherical: (h) => (h < 1 ? 1 - 1.5 * h + 0.5 * h ** 3 : 0),
  exponential: (h) => Math.exp(-3 * h),
  gaussian: (h) => Math.exp(-3 * h ** 2),
};
export const SHAPES = Object.keys(CORRELATIONS);

const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);
export const rounded = (value, digits = 3) => Number(value.toPrecision(digits));
export const sillOf = (model) => model.nugget + sum(model.structures.map((each) => each.contribution));
export const withStructure = (model, number, keys) => ({ ...model, structures: model.structures.with(number, { ...model.structures[number], ...keys }) });

/** The file may give one length for every axis, leave the angles out, and write 090. */
export function speltEllipsoid(lengths, angles, dimensions) {
  const [own, turns] = [lengths, angles].map((given) => [given ?? []].flat().map(Number));
  return [own.length === 1 ? Array(dimensions).fill(own[0]) : own, turns.length ? turns : Array(dimensions === 2 ? 1 : 3).fill(0)];
}

export function speltModel(given, dimensions) {
  const structures = [given.structures ?? []].flat().map((each) => {
    const [ranges, angles] = speltEllipsoid(each.ranges, each.angles, dimensions);
    return { model: each.model, contribution: Number(each.contribution), ranges, angles };
  });
  return { nugget: Number(given.nugget ?? 0), structures };
}

export const isDrawable = (model) => sillOf(model) > 0 && model.structures.every((each) => SHAPES.includes(each.model) && each.ranges.length && each.ranges.every((range) => range > 0));

/** Returns the semivariance at each distance, as a mean over some unit vectors. At 0 it gives the nugget. */
export function semivariances(model, convention, headings, distances) {
  const covariances = model.structures.map(({ model: shape, contribution, ranges, angles }) => {
    const axes = axesOf(angles, convention);
    const rates = headings.map((heading) => reduced(heading, axes, ranges));
    return (distance) => (contribution * sum(rates.map((rate) => CORRELATIONS[shape](rate * distance)))) / rates.length;
  });
  return distances.map((distance) => sillOf(model) - sum(covariances.map((each) => each(distance))));
}

export const rangeAlong = ({ ranges, angles }, convention, heading) => 1 / reduced(heading, axesOf(angles, convention), ranges);

/** Along one of the structure's own axes, that range alone changes. In any other direction, or `inAll`, the ellipsoid keeps its shape. */
export function withRange(model, number, convention, heading, range, inAll) {
  const structure = model.structures[number];
  const axis = inAll ? -1 : axesOf(structure.angles, convention).findIndex((each) => Math.abs(dot(each, heading)) > 0.9999);
  const factor = range / rangeAlong(structure, convention, heading);
  const ranges = axis < 0 ? structure.ranges.map((each) => rounded(each * factor)) : structure.ranges.with(axis, rounded(range));
  return withStructure(model, number, { ranges });
}

/** Returns the height of the nugget, and then that at which each structure ends. */
export const levelsOf = (model) => [model.nugget, ...model.structures.map((each) => each.contribution)].map((_, last, parts) => sum(parts.slice(0, last + 1)));

/** Moves one of the levels. The next structure gives or takes the difference, so only the last level changes the total sill. */
export function withLevel(model, place, wanted) {
  const levels = levelsOf(model);
  const step = 10 ** (Math.floor(Math.log10(sillOf(model))) - 3);
  const lowest = place > 0 ? levels[place - 1] + step : model.structures.length ? 0 : step;
  const rise = Math.max(Math.min(Math.round(wanted / step) * step, (levels[place + 1] ?? Infinity) - step), lowest) - levels[place];
  const [nugget, ...sills] = [model.nugget, ...model.structures.map((each) => each.contribution)].map((part, own) =>
    own === place ? rounded(part + rise, 8) : own === place + 1 ? rounded(part - rise, 8) : part);
  return { nugget, structures: model.structures.map((each, own) => ({ ...each, contribution: sills[own] })) };
}

/** The new structure takes half of the last one's sill, and reaches twice as far. `first` has the ranges and angles if there is none. */
export function withOneMore(model, first) {
  const last = model.structures.at(-1);
  const half = rounded((last?.contribution ?? model.nugget) / 2, 8);
  if (!last) return { nugget: half, structures: [{ model: "spherical", contribution: half, ...first }] };
  const added = { ...last, contribution: half, ranges: last.ranges.map((each) => 2 * each) };
  return { ...model, structures: [...model.structures.with(-1, { ...last, contribution: half }), added] };
}

/** A neighbour takes over its sill. */
export function withoutStructure(model, number) {
  const rest = { ...model, structures: model.structures.toSpliced(number, 1) };
  const [heir, freed] = [Math.max(number - 1, 0), model.structures[number].contribution];
  if (!rest.structures.length) return { ...rest, nugget: rounded(model.nugget + freed, 8) };
  return withStructure(rest, heir, { contribution: rounded(rest.structures[heir].contribution + freed, 8) });
}
