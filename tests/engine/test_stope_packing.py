"""Choosing stopes from an array of values."""

import numpy as np
import pytest
from scipy import ndimage, optimize, sparse

from orecast.mining.stopes import choose_stopes


def field(shape, seed, cutoff=1.5):
    smooth = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.3)
    return np.exp(0.8 * smooth / smooth.std()) - cutoff


def box(start, size):
    return tuple(map(slice, start, start + size))


def worth(values, starts, size):
    return np.array([values[box(start, size)].sum() for start in starts])


def in_groups(starts, size, least):
    touch = (np.abs(starts[:, None] - starts) <= size).all(axis=2)
    groups = sparse.csgraph.connected_components(sparse.csr_array(touch))[1]
    return np.bincount(groups)[groups] >= least


def best_lattice(values, size, least):
    sums = [0.0]
    for offset in np.ndindex(*size):
        starts = np.indices((values.shape - np.array(offset)) // size).reshape(3, -1).T * size + offset
        if len(starts := starts[worth(values, starts, size) >= 0]):
            sums.append(worth(values, starts[in_groups(starts, size, least)], size).sum())
    return max(sums)


@pytest.mark.parametrize("seed", range(24))
def test_stopes_meet_their_cutoff_never_overlap_and_beat_every_lattice(seed):
    random = np.random.default_rng(seed)
    values, size, least = field(random.integers(5, 17, 3), seed), random.integers(1, 4, 3), 1 + seed % 4
    values[random.random(values.shape) < 0.02] = np.nan
    choice, times = choose_stopes(values, size, least), np.zeros(values.shape)
    for start in choice.starts:
        times[box(start, size)] += 1
    assert times.max() <= 1 and times.sum() == len(choice.starts) * size.prod()
    assert (worth(values, np.vstack([choice.starts, choice.isolated]), size) >= 0).all()
    assert choice.lattice_value == pytest.approx(best_lattice(values, size, least))
    assert worth(values, choice.starts, size).sum() >= choice.lattice_value - 1e-9
    assert not len(choice.starts) or in_groups(choice.starts, size, least).all()


@pytest.mark.parametrize("size", [(2, 2, 2), (3, 1, 2), (1, 4, 1)])
def test_the_value_is_within_two_per_cent_of_an_integer_programmes(size):
    values, size = field((16, 14, 12), 1), np.array(size)
    starts = np.indices(values.shape - size + 1).reshape(3, -1).T
    starts, offsets = starts[worth(values, starts, size) > 0], np.indices(size).reshape(3, -1).T
    cells = np.ravel_multi_index((starts[:, None] + offsets).reshape(-1, 3).T, values.shape)
    holds = sparse.csr_array((np.ones(len(cells)), (cells, np.arange(len(starts)).repeat(len(offsets)))))
    once = optimize.LinearConstraint(holds, ub=1)
    best = -optimize.milp(-worth(values, starts, size), constraints=once, integrality=1, bounds=(0, 1)).fun
    choice = choose_stopes(values, size, 1)
    assert choice.lattice_value < 0.98 * best < worth(values, choice.starts, size).sum() < best * 1.0001


def test_an_isolated_stope_is_dropped_unless_two_poorer_ones_can_take_its_place():
    values = np.array([-9, -1, 3, 3, -1, -9, -9, 2, 2, -9.0])[:, None, None]
    size = np.array([2, 1, 1])
    assert choose_stopes(values, size, 1).starts[:, 0].tolist() == [2, 7]
    choice = choose_stopes(values, size, 2)
    assert (choice.starts[:, 0].tolist(), choice.isolated[:, 0].tolist()) == ([1, 3], [7])


def test_a_stope_exactly_at_the_cutoff_is_kept_and_one_a_hair_under_is_not():
    values = np.array([0.5, -0.5, -9, 0.5, -0.5 - 1e-15])[:, None, None]
    assert choose_stopes(values, np.array([2, 1, 1]), 1).starts[:, 0].tolist() == [0]
