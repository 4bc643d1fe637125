"""Simulation's kernels against plain NumPy, and its realisations against simple kriging."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import orecast
from orecast.estimation.methods.kriging import SimpleKriging
from orecast.estimation.samples import Samples
from orecast.simulation import sgs
from orecast.simulation.setting import Setting
from orecast.simulation.streams import Stream
from orecast.simulation.weights import point_weights
from orecast.spec.variogram import Variogram
from tests import twin
from tests.deposits import KRIGING, UTM, random_holes, random_search, random_variogram

METHODS = ["turning_bands", "sequential", "lu"]
pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")


def with_nugget(variogram, first, second):
    same = np.linalg.norm(first[:, None] - second, axis=2) < 1e-6
    return twin.covariance(variogram, first, second, "gslib") + variogram["nugget"] * same


def simple_kriging(variogram, places, points):
    """Weights by point and sample, and the covariances of the errors."""
    sides = with_nugget(variogram, places, points)
    weights = np.linalg.solve(with_nugget(variogram, places, places), sides).T
    return weights, with_nugget(variogram, points, points) - weights @ sides


@pytest.mark.parametrize("seed", range(8))
def test_each_points_weights_are_those_of_simple_kriging(seed):
    random = np.random.default_rng(seed)
    variogram, places = random_variogram(random), UTM + random.uniform(0, 100, (60, 3))
    centres, offsets = UTM + random.uniform(0, 100, (19, 3)), random.uniform(-5, 5, (seed + 1, 3))
    members = np.array([random.permutation(60)[:13] for _ in centres], np.int32)
    counts = random.integers(0, 14, len(centres), np.int32)
    centres[0], counts[0] = places[members[0, 2]] - offsets[0], 9
    weights, variances = point_weights(places, centres, members, counts, offsets, Variogram(**variogram), "gslib")
    for target, count in enumerate(counts):
        expected, errors = simple_kriging(variogram, places[members[target, :count]], centres[target] + offsets)
        assert weights[target, :, :count] == pytest.approx(expected, abs=1e-4)
        assert variances[target] == pytest.approx(errors.diagonal(), abs=1e-4)
    assert np.argwhere(variances == 0).tolist() == [[0, 0]]


@pytest.mark.parametrize("seed", range(16))
def test_sequential_simulation_equals_one_node_at_a_time(seed):
    random = np.random.default_rng(seed)
    table, variogram = random_holes(random, 8).sort_values([*"xyz"]), random_variogram(random)
    variogram["nugget"] += 0.05
    search = random_search(random) | {"min_samples": 1}
    places, holes, grades = table[[*"xyz"]].to_numpy(), pd.factorize(table["hole"])[0], random.normal(size=len(table))
    parameters = SimpleKriging.model_validate({"variogram": variogram, "search": search})
    setting = Setting(Samples.of(np.ascontiguousarray(places), grades, holes), parameters, "gslib", Stream().branch(1))
    nodes = UTM + random.uniform(0, 1, (600, 3)) * [(200, 200, 60), (40, 90, 0), (900, 30, 70)][seed % 3]
    (rows, [found]), order = sgs.sequential(setting, nodes), sgs.path_through(setting, nodes)
    found[len(places) :] = found[len(places) + np.argsort(rows)[order]]

    assert sorted(order) == sorted(rows) == list(range(len(nodes)))
    everything, noise = np.vstack([places, nodes[order]]), setting.stream.branch("factor", 0).noise(nodes[order])
    values = np.vstack([np.tile(grades[:, None], noise.shape[1]), noise])
    for row in range(len(places), len(everything)):
        near = np.append(twin.neighbours(places, holes, everything[row], search, "gslib"), np.arange(len(places), row))
        lags = twin.in_units(everything[near] - everything[row], search["radii"], search["angles"], "gslib")
        near = near[np.argsort((lags**2).sum(axis=1))[: search["max_samples"]]]
        weights, error = simple_kriging(variogram, everything[near], everything[[row]])
        values[row] = weights @ values[near] + np.sqrt(error) * values[row]
    assert found == pytest.approx(values, abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_with_every_neighbour_the_realisations_have_simple_krigings_mean_and_covariance(method):
    random, count = np.random.default_rng(3), 2000
    samples, variogram = random_holes(random, 6, 4, 60.0), random_variogram(random)
    grid = orecast.block_grid(origin=UTM.tolist(), size=[20] * 3, count=[3, 3, 2])
    keys = {"variable": "CU", "transform": "none", "mean": 1.3, "variogram": variogram, "discretisation": [2, 1, 1]}
    found = orecast.simulate(
        samples, grid, method=method, realisations=count, search={"radii": 999, "max_samples": 64}, **keys
    )
    points = found.model[[*"xyz"]].to_numpy()[:, None] + [[-5, 0, 0], [5, 0, 0]]
    weights, errors = simple_kriging(variogram, samples[[*"xyz"]].to_numpy(), points.reshape(-1, 3))
    means = (1.3 + weights @ (samples["CU"] - 1.3)).reshape(-1, 2).mean(axis=1)
    lower = np.linalg.cholesky(errors.reshape(18, 2, 18, 2).mean(axis=(1, 3)))
    white = np.linalg.solve(lower, (found.realisations["cu"] - means).T)
    assert np.abs(white.mean(axis=1)).max() < 4 / np.sqrt(count)
    assert np.abs((np.cov(white) - np.eye(18)) / np.sqrt(1 + np.eye(18))).max() < 4.3 / np.sqrt(count)
    assert stats.kstest(white.ravel(), "norm").pvalue > 0.001


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("keys", [{"variable": "CU"}, KRIGING | {"transform": "none"}, {"variables": ["CU", "AU"]}])
def test_points_on_samples_take_their_grades(method, keys):
    random = np.random.default_rng(0)
    samples = random_holes(random)
    samples = samples.assign(CU=samples["CU"].round(1), AU=samples["CU"] * random.lognormal(0, 0.5, len(samples)))
    points = pd.concat([samples[[*"xyz"]], samples[[*"xyz"]] + 1.0], ignore_index=True)
    found = orecast.simulate(samples, orecast.block_list(points), method=method, realisations=25, **keys)
    for name, values in zip(keys.get("variables", ["CU"]), found.realisations.values(), strict=True):
        assert values[:, : len(samples)] == pytest.approx(np.tile(samples[name], (25, 1)), rel=1e-4, abs=1e-6)
        assert (values[:, len(samples) :].std(axis=0) > 0).all()
