"""Kriging weights, which serve every realisation of a batch. Eight targets share each instruction."""

from typing import NamedTuple

from orecast.arrays import Floats
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.lanes import WIDTH, Lanes, lanes_array, larger, load, spread, store
from orecast.estimation.kernels import cokriging
from orecast.estimation.kernels.cholesky import back_substitute, empty_matrix, factorise
from orecast.estimation.kernels.covariance import (
    Model,
    add_covariance,
    family_of,
    fill_system,
    lag_of,
    load_place,
    to_range_units,
)
from orecast.estimation.kernels.gathering import Found, Slots, empty_slots, gather
from orecast.estimation.kernels.kriging import Sums

_LEAST_VARIANCE = 1e-30


class Points(NamedTuple):
    """Those of a block, about its centre."""

    offsets: Floats
    scaled: Floats  # in each structure's ranges


class Workspace(NamedTuple):
    slots: Slots
    scaled: Floats
    on_sample: Floats
    matrix: Floats


def workspace(slots: int, points: int) -> Workspace:
    return Workspace(empty_slots(slots), lanes_array(slots, 3), lanes_array(slots), empty_matrix(slots, points + 1))


@kernel
def weigh_points(
    found: Found, model: Model, points: Points, work: Workspace, weights: Floats, variances: Floats
) -> None:
    """Simple kriging of each point from its block's neighbours. A variance is 0 only on a sample, which then weighs 1.

    `weights` is by target, point and neighbour, and `variances` by point and target, as shares of the sill.
    """
    slots, count = work.slots, len(points.offsets)
    for first in range(0, len(found.centres), WIDTH):
        size = gather(found, first, slots)
        fill_system(model, slots.offsets, slots.used, work.scaled, work.matrix, size)
        _fill_sides(model, points, size, work)
        factorise(work.matrix, size, count)
        for point in range(count):
            variance = spread(1.0)
            for slot in range(size):
                y = load(work.matrix, (size + point, slot))
                variance -= y * y
                store(slots.weights, slot, y)
            back_substitute(work.matrix, slots.weights, size)
            away = 1.0 - _mark_samples(model, points.offsets[point], size, work)
            store(variances[point], first, larger(variance, _LEAST_VARIANCE) * away)
            for slot in range(size):
                store(slots.weights, slot, load(slots.weights, slot) * away + load(work.on_sample, slot))
            for lane in range(min(WIDTH, len(found.centres) - first)):
                for slot in range(size):
                    weights[first + lane, point, slot] = slots.weights[slot, lane]


@inline
def _fill_sides(model: Model, points: Points, size: int, work: Workspace) -> None:
    for point in range(len(points.offsets)):
        for slot in range(size):
            store(work.matrix, (size + point, slot), 0.0)
    for number in range(len(model.families) - 1):
        family, first = family_of(model, number), model.families[number]
        to_range_units(model.transforms[first], work.slots.offsets, work.scaled, size)
        for point in range(len(points.offsets)):
            at = points.scaled[first, point]
            for slot in range(size):
                x, y, z = load_place(work.scaled, slot)
                lag = lag_of(x - at[0], y - at[1], z - at[2])
                total = add_covariance(load(work.matrix, (size + point, slot)), family, lag)
                store(work.matrix, (size + point, slot), total * load(work.slots.used, slot))


@inline
def _mark_samples(model: Model, at: Floats, size: int, work: Workspace) -> Lanes:
    """The first neighbour on the point, if there is one. Gives 1 where there is."""
    total = spread(0.0)
    for slot in range(size):
        x, y, z = load_place(work.slots.offsets, slot)
        x, y, z = x - at[0], y - at[1], z - at[2]
        is_on = (x * x + y * y + z * z <= model.coincident**2) * load(work.slots.used, slot) * (1.0 - total)
        store(work.on_sample, slot, is_on)
        total += is_on
    return total


@kernel
def weigh_variables(
    found: Found, variables: cokriging.Variables, model: Model, work: cokriging.Workspace, sums: Sums, weights: Floats
) -> None:
    """Cokriging of the first variable. `weights` is by target, then neighbour and variable, in units of sills."""
    count = len(variables.means)
    for first in range(0, len(found.centres), WIDTH):
        size = gather(found, first, work.slots)
        cokriging.gather_values(found, variables, first, size, work)
        cokriging.fill_between_samples(variables, model, size, work)
        cokriging.fill_sides(variables, model, size, work)
        solved = factorise(work.matrix, size * count, count + 1)
        store(sums.solved, first, solved * cokriging.solve(variables, 0, size * count, work, sums, first))
        for lane in range(min(WIDTH, len(found.centres) - first)):
            for row in range(size * count):
                weights[first + lane, row] = work.weights[row, lane]
