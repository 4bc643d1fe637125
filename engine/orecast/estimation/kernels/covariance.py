"""Filling the kriging systems of eight blocks. Covariances are shares of the sill."""

from typing import NamedTuple, TypeAlias

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.elementary import decay, root
from orecast.compiled.hints import keep_rolled
from orecast.compiled.lanes import WIDTH, Lanes, load, spread, square_root, store, where
from orecast.estimation.kernels.tree import squared_distance
from orecast.estimation.kernels.turning import Turning, point_of, turn_to_local

SPHERICAL, EXPONENTIAL, GAUSSIAN = range(3)


class Model(NamedTuple):
    """A variogram and a block, a row for each structure.

    Two spherical structures that follow one another in one ellipsoid, at different sizes, are a family. They share each
    lag, whose square root costs more than all else. Any other structure is a family of its own.
    """

    shapes: Integers
    shares: Floats
    transforms: Floats  # from an offset to range units
    points: Floats  # the block's discretisation about its centre, in range units; with `turning`, room for lanes
    families: Integers  # the first structure of each, and then their end
    cubics: Floats  # of each family; see `cubics_of`
    point_nugget: float  # the nugget's share where the target is a point, and 0 where it is a block
    coincident: float
    room: Floats  # for the squared lags from two samples to all the others, or to all the points
    turning: Turning | None = None  # where each block has its own axes


def cubics_of(ranges: Floats, shares: Floats) -> Floats:
    """A family's covariance as two rows of R^2, c, a and b: at a lag h within the range R, it is c + h (a + b h^2).

    The first row is of the longer range. The second is of both structures, and replaces it within the shorter.
    """
    ranges, shares = np.append(ranges, ranges[0])[:2], np.append(shares, 0.0)[:2]
    order = np.argsort(-ranges, kind="stable")
    terms = np.column_stack([shares, -1.5 * shares / ranges, 0.5 * shares / ranges**3])
    return np.column_stack([ranges[order] ** 2, terms[order].cumsum(axis=0)])


@inline
def correlation(shape: int, x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    """The correlation at a lag in units of the practical range."""
    squared = x * x + y * y + z * z
    if shape == SPHERICAL:
        return (squared < 1.0) * (1.0 - root(squared) * (1.5 - 0.5 * squared))
    if shape == EXPONENTIAL:
        return decay(3.0 * root(squared))
    return decay(3.0 * squared)


Cubic: TypeAlias = tuple[float, float, float, float]


class Family(NamedTuple):
    """It has only plain numbers, which can stay in the processor's registers."""

    shape: int
    share: float
    outer: Cubic
    inner: Cubic


@inline
def family_of(model: Model, number: int) -> Family:
    first, cubics = model.families[number], model.cubics[number]
    return Family(model.shapes[first], model.shares[first], _cubic(cubics, 0), _cubic(cubics, 1))


@inline
def _cubic(cubics: Floats, row: int) -> Cubic:
    return cubics[row, 0], cubics[row, 1], cubics[row, 2], cubics[row, 3]


@inline
def lag_of(x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    return root(x * x + y * y + z * z)


@inline
def add_covariance(total: Lanes, family: Family, lag: Lanes) -> Lanes:
    """At a lag in the range units of the family's first structure."""
    squared = lag * lag
    return total + (_spherical(family, squared, lag) if family.shape == SPHERICAL else _decaying(family, squared, lag))


@inline
def _decaying(family: Family, squared: Lanes, lag: Lanes) -> Lanes:
    return family.share * decay(3.0 * (lag if family.shape == EXPONENTIAL else squared))


@inline
def _spherical(family: Family, squared: Lanes, lag: Lanes) -> Lanes:
    outer, inner = family.outer, family.inner
    beyond_inner = where(squared < outer[0], outer[1] + lag * (outer[2] + outer[3] * squared), 0.0)
    return where(squared < inner[0], inner[1] + lag * (inner[2] + inner[3] * squared), beyond_inner)


@inline
def _two_covariances(family: Family, squares: Floats, row: int) -> tuple[Lanes, Lanes]:
    """At two squared lags. The divider finds one root while the multipliers find the other."""
    first, second = load(squares, (row, 0)), load(squares, (row, 1))
    first_lag, second_lag = square_root(first), root(second)
    if family.shape == SPHERICAL:
        return _spherical(family, first, first_lag), _spherical(family, second, second_lag)
    return _decaying(family, first, first_lag), _decaying(family, second, second_lag)


@inline
def load_place(places: Floats, slot: int) -> tuple[Lanes, Lanes, Lanes]:
    return load(places, (slot, 0)), load(places, (slot, 1)), load(places, (slot, 2))


@inline
def fill_system(model: Model, offsets: Floats, used: Floats, scaled: Floats, matrix: Floats, size: int) -> None:
    """The lower triangle gets C, row `size` gets c and the next row ones. An unused slot gets a row of the identity."""
    for row in range(size):
        keep_rolled()
        x, y, z = load_place(offsets, row)
        on_target = x * x + y * y + z * z <= model.coincident**2
        store(matrix, (size, row), model.point_nugget * on_target * load(used, row))
        store(matrix, (size + 1, row), load(used, row))
    for number in range(len(model.families) - 1):
        family, first = family_of(model, number), model.families[number]
        to_range_units(model.transforms[first], offsets, scaled, size)
        # Two samples at a time. An odd one at the end is both of its pair, and keeps what the first of them gets.
        for upper in range(0, size, 2):
            pair = upper, min(upper + 1, size - 1)
            _square_lags(scaled, pair, scaled[: pair[1]], model.room)
            _add_between_samples(family, number > 0, model.room, used, pair, matrix)
            _square_lags(scaled, pair, model.points[first], model.room)
            _add_to_block(family, model.room[: model.points.shape[1]], used, pair, matrix[size])
    for row in range(size):
        for column in range(0 if len(model.shapes) else row):
            keep_rolled()
            store(matrix, (row, column), 0.0)
        store(matrix, (row, row), 1.0)


@inline
def _square_lags(scaled: Floats, pair: tuple[int, int], others: Floats, squares: Floats) -> None:
    """In a loop of their own: the processor cannot look far enough ahead to overlap whole covariances."""
    upper, lower = load_place(scaled, pair[0]), load_place(scaled, pair[1])
    for row in range(len(others)):
        keep_rolled()
        other = point_of(others, row)
        store(squares, (row, 0), squared_distance(upper, other))
        store(squares, (row, 1), squared_distance(lower, other))


@inline
def to_range_units(transform: Floats, offsets: Floats, scaled: Floats, size: int) -> None:
    for slot in range(size):
        keep_rolled()
        x, y, z = load_place(offsets, slot)
        for axis in range(3):
            store(scaled, (slot, axis), transform[axis, 0] * x + transform[axis, 1] * y + transform[axis, 2] * z)


@inline
def _add_between_samples(
    family: Family, is_begun: bool, squares: Floats, used: Floats, pair: tuple[int, int], matrix: Floats
) -> None:
    """Used slots come first, so every column before a used row is used."""
    upper, lower = matrix[pair[0]], matrix[pair[1]]
    upper_used, lower_used = load(used, pair[0]), load(used, pair[1])
    for column in range(pair[1]):
        keep_rolled()
        of_upper, of_lower = _two_covariances(family, squares, column)
        of_upper, of_lower = of_upper * upper_used, of_lower * lower_used
        if is_begun:
            of_upper, of_lower = of_upper + load(upper, column), of_lower + load(lower, column)
        store(lower, column, of_lower)
        store(upper, column, of_upper)


@inline
def _add_to_block(family: Family, squares: Floats, used: Floats, pair: tuple[int, int], side: Floats) -> None:
    upper_total, lower_total, (upper, lower) = spread(0.0), spread(0.0), pair
    for point in range(len(squares)):
        keep_rolled()
        of_upper, of_lower = _two_covariances(family, squares, point)
        upper_total, lower_total = upper_total + of_upper, lower_total + of_lower
    upper_total = load(side, upper) + 1 / len(squares) * load(used, upper) * upper_total
    store(side, lower, load(side, lower) + 1 / len(squares) * load(used, lower) * lower_total)
    store(side, upper, upper_total)


@inline
def sum_over_block(shape: int, points: Floats, scaled: Floats, slot: int) -> Lanes:
    x, y, z = load_place(scaled, slot)
    total = spread(0.0)
    for point in range(len(points)):
        u, v, w = point_of(points, point)
        total += correlation(shape, x - u, y - v, z - w)
    return total


@kernel
def average_in_blocks(model: Model, weights: Floats, no_samples: Floats, shares: Floats) -> None:
    """Each turned block's covariance with itself. The model's points are the lags within a block, with `weights`."""
    for first in range(0, len(shares) - WIDTH, WIDTH):
        turn_to_local(model.turning, model.transforms, model.points, no_samples, first, 0)
        total = spread(0.0)
        for structure in range(len(model.shapes)):
            for lag in range(len(weights)):
                keep_rolled()
                x, y, z = point_of(model.points[structure], lag)
                total += model.shares[structure] * weights[lag] * correlation(model.shapes[structure], x, y, z)
        store(shares, first, total)
