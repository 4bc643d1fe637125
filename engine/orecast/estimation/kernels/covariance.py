"""Filling the kriging systems of eight blocks. Covariances are shares of the sill."""

from typing import NamedTuple

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline
from orecast.compiled.elementary import decay, root
from orecast.compiled.lanes import Lanes, load, spread, store

SPHERICAL, EXPONENTIAL, GAUSSIAN = range(3)


class Model(NamedTuple):
    """A variogram and a block, a row for each structure."""

    shapes: Integers
    shares: Floats
    transforms: Floats  # from an offset to range units
    points: Floats  # the block's discretisation about its centre, in range units
    point_nugget: float  # the nugget's share where the target is a point, and 0 where it is a block
    coincident: float


@inline
def correlation(shape: int, x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    """The correlation at a lag in units of the practical range."""
    squared = x * x + y * y + z * z
    if shape == SPHERICAL:
        return (squared < 1.0) * (1.0 - root(squared) * (1.5 - 0.5 * squared))
    if shape == EXPONENTIAL:
        return decay(3.0 * root(squared))
    return decay(3.0 * squared)


@inline
def load_place(places: Floats, slot: int) -> tuple[Lanes, Lanes, Lanes]:
    return load(places, (slot, 0)), load(places, (slot, 1)), load(places, (slot, 2))


@inline
def fill_system(model: Model, offsets: Floats, used: Floats, scaled: Floats, matrix: Floats, size: int) -> None:
    """The lower triangle gets C, row `size` gets c and the next row ones. An unused slot gets a row of the identity."""
    for row in range(size):
        for column in range(row):
            store(matrix, (row, column), 0.0)
        store(matrix, (row, row), 1.0)
        x, y, z = load_place(offsets, row)
        on_target = x * x + y * y + z * z <= model.coincident**2
        store(matrix, (size, row), model.point_nugget * on_target * load(used, row))
        store(matrix, (size + 1, row), load(used, row))
    for structure in range(len(model.shapes)):
        to_range_units(model.transforms[structure], offsets, scaled, size)
        _add_between_samples(model.shapes[structure], model.shares[structure], scaled, used, matrix, size)
        _add_to_block(
            model.shapes[structure], model.shares[structure], model.points[structure], scaled, used, matrix, size
        )


@inline
def to_range_units(transform: Floats, offsets: Floats, scaled: Floats, size: int) -> None:
    for slot in range(size):
        x, y, z = load_place(offsets, slot)
        for axis in range(3):
            store(scaled, (slot, axis), transform[axis, 0] * x + transform[axis, 1] * y + transform[axis, 2] * z)


@inline
def _add_between_samples(shape: int, share: float, scaled: Floats, used: Floats, matrix: Floats, size: int) -> None:
    for row in range(size):
        x, y, z = load_place(scaled, row)
        weight = share * load(used, row)  # used slots come first, so every column before a used row is used
        for column in range(row):
            other_x, other_y, other_z = load_place(scaled, column)
            value = correlation(shape, x - other_x, y - other_y, z - other_z)
            store(matrix, (row, column), load(matrix, (row, column)) + weight * value)


@inline
def _add_to_block(
    shape: int, share: float, points: Floats, scaled: Floats, used: Floats, matrix: Floats, size: int
) -> None:
    for slot in range(size):
        total = sum_over_block(shape, points, scaled, slot)
        store(matrix, (size, slot), load(matrix, (size, slot)) + share / len(points) * load(used, slot) * total)


@inline
def sum_over_block(shape: int, points: Floats, scaled: Floats, slot: int) -> Lanes:
    x, y, z = load_place(scaled, slot)
    total = spread(0.0)
    for point in range(len(points)):
        total += correlation(shape, x - points[point, 0], y - points[point, 1], z - points[point, 2])
    return total
