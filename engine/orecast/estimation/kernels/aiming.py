"""How eight targets see a sample and a box of samples. Distances are squared, in units of the radii."""

from typing import NamedTuple, TypeAlias

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline
from orecast.compiled.hints import keep_rolled, unsigned
from orecast.compiled.lanes import (
    WIDTH,
    Lanes,
    bits_of,
    both,
    differ,
    flags_of,
    lanes_array,
    larger,
    load,
    smaller,
    store,
    to_single_precision,
    where,
    with_bits,
)
from orecast.estimation.kernels.ranking import NO_KEY, OCTANT_BITS, SPARE_BITS

Vector: TypeAlias = tuple[Lanes, Lanes, Lanes]
Matrix: TypeAlias = tuple[Vector, Vector, Vector]
_CENTRE, _PLACE, _TRANSFORM, _LEFT_OUT, _REACH, _ROWS = 0, 3, 6, 15, 16, 17


class Sought(NamedTuple):
    """The samples, and the targets that look among them."""

    places: Floats  # of the samples, sorted by coordinates, so that a lower index wins a tie
    holes: Integers
    centres: Floats
    tree_centres: Floats  # in the trees' space: in radii, or in the world's axes where each target has its own
    transforms: Floats  # from an offset to units of the radii: one for each target, or one for all
    is_turned: bool  # whether each has its own
    left_out: Integers  # for each target, a hole that it may not use; empty if there is none
    within: Floats  # for each target, its own reach, of 1 at most; empty if all have 1
    hidden: float  # a target may not use the samples within this plain distance
    level: float  # how far below an octant's face, in radii, a sample still lies on it


def empty_aim() -> Floats:
    """An aim has what `Sought` says of eight targets, as rows of lanes."""
    return lanes_array(_ROWS)


@inline
def take_aim(sought: Sought, first: int, aim: Floats) -> Lanes:
    """Gives a key that is beyond every sample in reach, and before all others."""
    for lane in range(WIDTH):
        keep_rolled()
        target = min(first + lane, len(sought.centres) - 1)
        for axis in range(3):
            aim[_CENTRE + axis, lane] = sought.centres[target, axis]
            aim[_PLACE + axis, lane] = sought.tree_centres[target, axis]
        if sought.is_turned or not first:
            for term in range(9):
                aim[_TRANSFORM + term, lane] = sought.transforms[target * sought.is_turned, term // 3, term % 3]
        aim[_LEFT_OUT, lane] = sought.left_out[target] if len(sought.left_out) else -1
        aim[_REACH, lane] = sought.within[target] if len(sought.within) else 1.0
    return with_bits(load(aim, _REACH), bits_of(SPARE_BITS))


@inline
def is_above(aim: Floats, axis: int, plane: float) -> Lanes:
    return plane <= load(aim, _PLACE + axis)


@inline
def measure(sought: Sought, aim: Floats, samples: Integers, by_octant: bool, bound: Lanes, keys: Floats) -> int:
    """Writes the keys of the samples that some target has within `bound`, and gives their number.

    Single precision keeps round-off in the coordinates from breaking a tie.
    """
    centre, transform, count = _vector_at(aim, _CENTRE), _transform_of(aim), 0
    hidden, bars_some = sought.hidden**2 if sought.hidden else -1.0, sought.hidden > 0 or len(sought.left_out) > 0
    for row in range(len(samples)):
        keep_rolled()
        sample = samples[row]
        place = sought.places[unsigned(sample)]
        offset = place[0] - centre[0], place[1] - centre[1], place[2] - centre[2]
        local = _times(transform, offset)
        key = with_bits(to_single_precision(dot(local, local)), bits_of(sample << OCTANT_BITS))
        if by_octant:
            key = _with_octant(key, local, sought.level)
        if bars_some:
            is_seen = both(hidden < dot(offset, offset), differ(sought.holes[sample], load(aim, _LEFT_OUT)))
            key = where(is_seen, key, NO_KEY)
        store(keys, count, smaller(key, NO_KEY))
        count += flags_of(key <= bound) != 0
    for row in range(count, count + 3):
        store(keys, row, NO_KEY)
    return count


@inline
def _with_octant(key: Lanes, local: Vector, level: float) -> Lanes:
    key = where(local[0] < -level, with_bits(key, bits_of(4)), key)
    key = where(local[1] < -level, with_bits(key, bits_of(2)), key)
    return where(local[2] < -level, with_bits(key, bits_of(1)), key)


@inline
def faces_of(sought: Sought, aim: Floats, box: Floats) -> tuple[Vector, Vector]:
    """Along each axis of the search: how far above a target the box starts, and how far below it the box ends."""
    x, y, z = _vector_at(aim, _PLACE)
    if not sought.is_turned:
        return (box[0, 0] - x, box[0, 1] - y, box[0, 2] - z), (x - box[1, 0], y - box[1, 1], z - box[1, 2])
    low, high = (box[0, 0] - x, box[0, 1] - y, box[0, 2] - z), (box[1, 0] - x, box[1, 1] - y, box[1, 2] - z)
    first, second, third = _transform_of(aim)
    (a, d), (b, e), (c, f) = (
        _turned_faces(first, low, high),
        _turned_faces(second, low, high),
        _turned_faces(third, low, high),
    )
    return (a, b, c), (d, e, f)


@inline
def _turned_faces(axis: Vector, low: Vector, high: Vector) -> tuple[Lanes, Lanes]:
    a, b, c = axis[0] * low[0], axis[1] * low[1], axis[2] * low[2]
    d, e, f = axis[0] * high[0], axis[1] * high[1], axis[2] * high[2]
    return smaller(a, d) + smaller(b, e) + smaller(c, f), 0.0 - (larger(a, d) + larger(b, e) + larger(c, f))


@inline
def least_distance(starts: Vector, ends: Vector) -> Lanes:
    """No key of a sample between these faces is smaller, even after rounding."""
    x, y, z = larger(starts[0], ends[0]), larger(starts[1], ends[1]), larger(starts[2], ends[2])
    gaps = larger(x, 0.0), larger(y, 0.0), larger(z, 0.0)
    return 0.9999 * dot(gaps, gaps)


@inline
def dot(first: Vector, second: Vector) -> Lanes:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


@inline
def _times(matrix: Matrix, vector: Vector) -> Vector:
    return dot(matrix[0], vector), dot(matrix[1], vector), dot(matrix[2], vector)


@inline
def _vector_at(aim: Floats, row: int) -> Vector:
    return load(aim, row), load(aim, row + 1), load(aim, row + 2)


@inline
def _transform_of(aim: Floats) -> Matrix:
    return _vector_at(aim, _TRANSFORM), _vector_at(aim, _TRANSFORM + 3), _vector_at(aim, _TRANSFORM + 6)
