// From angles to axes and back, as variography/anisotropy.py has them. X is east, Y north and Z up.

export const [EAST, NORTH, UP] = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
const RADIAN = Math.PI / 180;

export const dot = (one, other) => one[0] * other[0] + one[1] * other[1] + one[2] * other[2];
export const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];
export const times = (vector, factor) => vector.map((each) => each * factor);
export const plus = (one, other) => one.map((each, axis) => each + other[axis]);
/** How far a vector is turned from the first of two perpendicular vectors towards the second, in degrees. */
export const angleIn = (vector, [first, second]) => Math.atan2(dot(vector, second), dot(vector, first)) / RADIAN;
export const towards = ([first, second], angle) => plus(times(first, Math.cos(angle * RADIAN)), times(second, Math.sin(angle * RADIAN)));
export const within = (angle, low, span) => low + ((((angle - low) % span) + span) % span);

/**
 * Each convention is three clockwise turns `about` X (0), Y (1) or Z (2). Turn n takes the angle at `places[n]`, times `signs[n]`.
 * The major, semi-major and minor axes are then the turned axes in `rows`.
 */
const AZIMUTH_FIRST = { about: [2, 0, 1], places: [0, 1, 2], rows: [1, 0, 2] };
const DATAMINE = { about: [2, 0, 2], places: [0, 1, 2], signs: [1, 1, 1], rows: [0, 1, 2] };
const VULCAN = { ...AZIMUTH_FIRST, signs: [1, -1, 1], names: ["Bearing", "Plunge", "Dip"] };
const CONVENTIONS = {
  gslib: { ...AZIMUTH_FIRST, signs: [1, -1, -1], names: ["Azimuth", "Dip", "Rotation"] },
  leapfrog: { ...DATAMINE, places: [1, 0, 2], names: ["Dip", "Dip azimuth", "Pitch"] },
  datamine: DATAMINE,
  vulcan: VULCAN,
  surpac: VULCAN,
};
export const PACKAGES = [["gslib", "GSLIB"], ["leapfrog", "Leapfrog"], ["datamine", "Datamine"], ["vulcan", "Vulcan"], ["surpac", "Surpac"]];
const turnsOf = (convention) => (convention.datamine ? { ...DATAMINE, about: convention.datamine.map((axis) => axis - 1) } : CONVENTIONS[convention]);

export function angleNames({ convention, dimensions }) {
  const { names, about } = turnsOf(convention);
  return dimensions === 2 ? ["Azimuth"] : (names ?? about.map((axis, turn) => `${turn + 1}: about ${"XYZ"[axis]}`));
}

export const axisNames = ({ dimensions }) => (dimensions === 2 ? ["Major", "Minor"] : ["Major", "Semi-major", "Minor"]);

function turnedClockwise(about, angles) {
  const axes = [EAST, NORTH, UP];
  about.forEach((axis, turn) => {
    const [first, second] = [(axis + 1) % 3, (axis + 2) % 3];
    [axes[first], axes[second]] = [0, 90].map((angle) => towards([axes[first], axes[second]], angle - angles[turn]));
  });
  return axes;
}

/** Returns the major, semi-major and minor axes. One angle, as in 2D, is the major's azimuth in every convention. */
export function axesOf(angles, convention) {
  if (angles.length !== 3) return axesOf([angles[0] ?? 0, 0, 0], "gslib");
  const { about, places, signs, rows } = turnsOf(convention);
  const axes = turnedClockwise(about, places.map((place, turn) => angles[place] * signs[turn]));
  return rows.map((row) => axes[row]);
}

/** Returns the angles of these axes, up to each one's sense. The first two turns aim the axis about which the third turns. */
export function anglesOf(axes, convention) {
  const { about, places, signs, rows } = turnsOf(convention);
  const [first, second, last] = about.map((axis) => [EAST, NORTH, UP][axis]);
  const own = (axis) => axes[rows.indexOf(axis)];
  const isTwice = about[0] === about[2];
  const aim = times(own(about[2]), isTwice && dot(own(about[2]), last) < 0 ? -1 : 1);
  const [along, across] = [dot(aim, first), Math.hypot(...cross(aim, first))];
  const tilt = (isTwice ? Math.atan2(across, along) : Math.atan2(along * dot(cross(last, second), first), across)) / RADIAN;
  const tilted = turnedClockwise(about, [0, tilt, 0])[about[2]];
  const level = plus(tilted, times(first, -dot(tilted, first)));
  const swing = across > 1e-9 ? within(angleIn(aim, [level, cross(level, first)]), 0, 360) : 0;
  const aimed = turnedClockwise(about, [swing, tilt, 0]);
  const roll = angleIn(own(about[1]), [aimed[about[1]], cross(aimed[about[1]], aimed[about[2]])]);
  const turns = [swing, tilt, within(roll, isTwice ? 0 : -90, 180)];
  return places.map((_, place) => turns[places.indexOf(place)] * signs[places.indexOf(place)]);
}

/** Returns the angles after the ellipsoid is turned within a plane, from its first vector towards its second. */
export function turnedAngles(angles, plane, degrees, convention) {
  const normal = cross(...plane);
  const turned = (axis) => plus(times(normal, dot(axis, normal)), towards([plus(axis, times(normal, -dot(axis, normal))), cross(normal, axis)], degrees));
  const axes = axesOf(angles, convention).map(turned);
  const found = angles.length === 3 ? anglesOf(axes, convention) : [within(angleIn(axes[0], [NORTH, EAST]), 0, 360)];
  return found.map((angle) => Math.round(angle * 10) / 10 + 0);
}

/** A line as a geologist writes it: its plunge, and then its trend. */
export function lineText(vector) {
  const down = times(vector, vector[2] > 1e-9 ? -1 : 1);
  const plunge = Math.round(Math.asin(Math.min(Math.abs(down[2]), 1)) / RADIAN);
  return plunge === 90 ? "vertical" : `${plunge}° → ${bearingText(down)}`;
}

export const bearingText = (vector) => String(within(Math.round(angleIn(vector, [NORTH, EAST])), 0, 360)).padStart(3, "0");

/** Returns the length of a vector in units of an ellipsoid's semi-axes. In 2D the last length serves for the third. */
export const reduced = (vector, axes, lengths) => Math.hypot(...axes.map((axis, place) => dot(axis, vector) / (lengths[place] ?? lengths.at(-1))));

/** Returns the outline of an ellipsoid's shadow on a plane, as points across and up. */
export function shadowOf(axes, lengths, plane) {
  const [across, up] = plane.map((side) => axes.map((axis, place) => dot(axis, side) * (lengths[place] ?? 0)));
  const width = Math.hypot(...across);
  const shear = dot(across, up) / width;
  const height = Math.sqrt(Math.max(dot(up, up) - shear ** 2, 0));
  return Array.from({ length: 73 }, (_, step) => towards([[width, shear], [0, height]], 5 * step));
}
