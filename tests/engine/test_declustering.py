import numpy as np
import pytest

from orecast.analysis.declustering import cell_weights, choose_cell, mean_by_cell
from tests.deposits import UTM
from tests.fields import SPACING, Field, drilled, scattered


def field(random):
    return Field(random, 0.1, [("spherical", 0.9, 150)])


def test_samples_in_one_cell_share_the_weight_of_one():
    places = np.array([[0, 0], [0, 0], [0, 0], [100, 0], [0, 100.0]])
    np.testing.assert_allclose(cell_weights(places, [10, 10]), np.array([1, 1, 1, 3, 3]) * 5 / 9)


def test_a_regular_pattern_has_equal_weights_also_in_utm():
    places = np.indices((8, 8, 5)).reshape(3, -1).T * [50.0, 50, 2] + UTM
    np.testing.assert_allclose(cell_weights(places, [50, 50, 2]), 1)


def test_the_cell_is_the_spacing_of_the_sparse_ground_and_shorter_along_the_holes():
    random = np.random.default_rng(0)
    sampled = drilled(random, field(random), style="vertical")
    east, north, up = choose_cell(sampled.places, sampled.holes, 3)
    assert (east, north) == pytest.approx((SPACING, SPACING), rel=0.3) and up < 5


def test_declustering_removes_most_of_the_bias_of_infill_in_rich_ground():
    naive, declustered = [], []
    for seed in range(10):
        random = np.random.default_rng(seed)
        sampled = scattered(random, truth := field(random), skew=0.5)
        everywhere = random.uniform(-0.5, 13.5, (3000, 3)) * (SPACING, SPACING, 0)
        mean = np.exp(0.5 * truth(everywhere)).mean()
        naive.append(sampled.grades.mean() / mean - 1)
        declustered.append(np.average(sampled.grades, weights=sampled.weights) / mean - 1)
    assert np.mean(naive) > 0.15 and abs(np.mean(declustered)) < np.mean(naive) / 3


def test_the_ladder_of_cells_holds_the_chosen_one():
    random = np.random.default_rng(0)
    sampled = scattered(random, field(random))
    means = dict(zip(*mean_by_cell(sampled.places, sampled.grades, [60, 60]), strict=True))
    assert means[60] == pytest.approx(np.average(sampled.grades, weights=cell_weights(sampled.places, [60, 60])))


def test_a_stray_sample_far_away_costs_no_memory_for_the_empty_cells():
    places = np.array([[0, 0, 0], [0, 0, 0], [1e7, 1e7, 1e7]])
    np.testing.assert_allclose(cell_weights(places, [0.1] * 3), [0.75, 0.75, 1.5])
