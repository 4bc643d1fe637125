"""The pit solver, against a linear programme that has every arc of every cone."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

import orecast
from orecast.mining.closure import best_pit, nested_pits, scale_of, whole_numbers
from orecast.mining.precedence import Precedence, Walls


def all_arcs(shape, walls, zones):
    cells = np.array(list(product(*map(range, shape))))
    apart = cells[None] - cells[:, None]
    x, y, height = np.moveaxis(apart * walls.size, -1, 0)
    azimuths, angles = np.degrees(np.arctan2(x, y)) + walls.rotation, np.zeros(x.shape)
    for zone, slope in enumerate(walls.slopes):
        by_azimuth, own = slope if isinstance(slope, dict) else {0: slope}, zones.ravel() == zone
        angles[own] = np.interp(azimuths[own], list(by_azimuth), list(by_azimuth.values()), period=360)
    is_above = (apart[..., 2] > 0) & (apart[..., 2] <= walls.benches)
    return np.nonzero(is_above & (np.hypot(x, y) <= height / np.tan(np.radians(angles)) + 1e-9))


def by_linear_programme(values, walls, zones):
    """A small charge on each block makes it choose the smallest of the best pits."""
    lower, upper = all_arcs(values.shape, walls, zones)
    rows = np.tile(np.arange(len(lower)), 2)
    needs = coo_array((np.repeat([1, -1], len(lower)), (rows, np.r_[lower, upper])), (len(lower), values.size))
    found = linprog(0.5 / values.size - values.ravel(), needs, np.zeros(len(lower)), bounds=(0, 1))
    return found.x.reshape(values.shape) > 0.5


def random_model(seed):
    """It has air, ties, and ore at the grid's edges."""
    random = np.random.default_rng(seed)
    shape = random.integers([1, 4, 3], [9, 9, 8])
    values = np.where(random.random(shape) < 0.12, random.integers(1, 25, shape), random.integers(-3, 1, shape))
    values[np.arange(shape[2]) >= random.integers(shape[2] - 2, shape[2] + 1, (*shape[:2], 1))] = 0
    by_azimuth = dict(zip(random.uniform(0, 360, 3), random.uniform(25, 75, 3), strict=True))
    slopes = [by_azimuth if seed % 2 else random.uniform(25, 60), *random.uniform(25, 80, seed % 3)]
    walls = Walls(random.uniform(6, 15, 3), slopes, int(random.integers(1, 7)), random.uniform(0, 360))
    layers = np.broadcast_to(np.arange(shape[2]) * len(slopes) // shape[2], shape)
    return values, walls, random.integers(0, len(slopes), shape) if seed % 4 < 2 else layers


@pytest.mark.parametrize("seeds", [range(36), pytest.param(range(36, 400), marks=pytest.mark.slow)])
def test_the_pit_is_the_linear_programmes(seeds):
    partial = 0
    for seed in seeds:
        values, walls, zones = random_model(seed)
        pit = best_pit(values, Precedence.of(walls, values.shape, zones))
        assert (pit == by_linear_programme(values, walls, zones)).all(), seed
        partial += pit.any() and (values[~pit] > 0).any()
    assert partial > len(seeds) / 2


def test_the_reduced_patterns_bring_exactly_the_blocks_that_whole_cones_do():
    for seed in range(24):
        values, walls, zones = random_model(seed)
        precedence, brings = Precedence.of(walls, values.shape, zones), np.eye(values.size, dtype=bool)
        lower, upper = all_arcs(values.shape, walls, zones)
        for block in np.argsort(-(np.arange(values.size) % values.shape[2])):
            brings[block] |= brings[upper[lower == block]].any(axis=0)
        for block in range(0, values.size, 5):
            one = (np.arange(values.size) == block).reshape(values.shape)
            assert (best_pit(one.astype(np.int64), precedence).ravel() == brings[block]).all()


def test_few_offsets_imply_the_whole_cone():
    walls, shape = Walls((1, 1, 1), [45], 8), (30, 30, 30)
    assert walls.cones(shape)[0].sum() == 636 and len(Precedence.of(walls, shape).offsets[0]) == 17


@pytest.mark.parametrize(("benches", "value", "blocks"), [(8, 28_416_592, 74_412), (12, 28_288_679, 74_587)])
def test_the_bauxite_model_has_its_known_pit(shared, benches, value, blocks):
    values = np.loadtxt(shared / "data/bauxite/values.txt", int).reshape((120, 120, 26), order="F")
    pit = orecast.ultimate_pit(values, (1, 1, 1), benches=benches)
    assert (values[pit].sum(), pit.sum()) == (value, blocks)


def test_nested_pits_are_those_that_each_factor_gives_alone():
    factors, distinct = np.linspace(0.2, 2, 7), 0
    for seed in range(12):
        given, walls, zones = random_model(seed)
        precedence = Precedence.of(walls, given.shape, zones)
        values = [np.maximum(factor * given - 2, 0) - 1.1 * (given != 0) for factor in factors]
        largest = best_pit(whole_numbers(values[-1], scale := scale_of(values[-1])), precedence)
        first = nested_pits(values.__getitem__, len(factors), precedence, largest, scale)
        for number, own in enumerate(values):
            assert ((first <= number) == best_pit(whole_numbers(own, scale), precedence)).all()
        distinct += len(np.unique(first))
    assert distinct > 40


def test_a_walls_azimuth_points_from_the_floor_to_the_wall():
    values = np.zeros((21, 21, 5))
    values[10, 10, 0] = 1
    top = orecast.ultimate_pit(values, (10, 10, 10), {0: 45, 90: 30, 180: 45, 270: 60})[..., -1]
    assert np.flatnonzero(top[:, 10])[[0, -1]].tolist() == [10 - 2, 10 + 6]
    assert np.flatnonzero(top[10])[[0, -1]].tolist() == [10 - 4, 10 + 4]


@pytest.mark.parametrize("unit", [1e-200, 1e-3, 1, 1e200])
def test_ore_must_more_than_pay_for_its_waste_in_any_unit(unit):
    values = np.full((3, 3, 2), -1.0)
    for ore, blocks in (4.999, 0), (5.001, 6):
        values[1, 1, 0] = ore
        assert orecast.ultimate_pit(values * unit, (1, 1, 1)).sum() == blocks


def test_no_ore_pays_for_ground_that_may_not_be_mined():
    values = np.zeros((5, 1, 2))
    values[[0, 4], 0, 0], values[1, 0, 1] = 1e15, -np.inf
    assert np.argwhere(orecast.ultimate_pit(values, (1, 1, 1)))[:, 0].tolist() == [3, 4, 4]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"slope": 90}, "slope: "),
        ({"slope": 0.78}, "slope: "),
        ({"slope": {0: 45, 180: 4}}, "slope: "),
        ({"benches": 0}, "benches: "),
        ({"size": (1, 1)}, "size: "),
        ({"values": np.ones((2, 2))}, "by i, j and k"),
        ({"values": np.full((2, 2, 2), np.nan)}, "8 are NaN.*Give air the value 0"),
        ({"values": np.ma.masked_all((2, 2, 2))}, "masked"),
    ],
)
def test_bad_arguments_are_refused_by_name(keys, message):
    with pytest.raises(orecast.InputError, match=message):
        orecast.ultimate_pit(**{"values": np.ones((2, 2, 2)), "size": (1, 1, 1)} | keys)
