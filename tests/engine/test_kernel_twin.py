"""The compiled kernels against their NumPy twin, over random models, angles and neighbourhoods."""

from itertools import product

import numba
import numpy as np
import pandas as pd
import pytest

import orecast
from orecast.compiled import elementary, lanes, packing
from orecast.estimation.kriging import krige
from orecast.estimation.neighbours import find_neighbourhoods
from orecast.estimation.samples import Samples
from orecast.estimation.targets import Support
from orecast.spec.search import Search
from orecast.spec.variogram import Variogram
from tests import twin
from tests.deposits import UTM, random_angles, random_holes, random_search, random_variogram

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")


def assert_matches_twin(samples, blocks, points, keys, convention="gslib"):
    model = orecast.estimate(samples, blocks, variable="CU", name="v", angle_convention=convention, **keys)
    arrays = samples[list("xyz")].to_numpy(), samples["CU"].to_numpy(), samples["hole"].to_numpy()
    centres = model[list("xyz")].to_numpy()
    expected = pd.DataFrame([twin.estimate(*arrays, centre, points, keys, convention) for centre in centres])
    assert expected["grade"].notna().any()
    for column in expected:
        found = model["v" if column == "grade" else f"v_{column}"].to_numpy(float)
        np.testing.assert_allclose(found, expected[column], rtol=1e-7, atol=1e-8, err_msg=column)
    assert (model["v_status"] == np.where(expected["grade"].isna(), "too_few_samples", "estimated")).all()


@pytest.mark.parametrize("seed", range(60))
def test_kriging(seed):
    random = np.random.default_rng(seed)
    keys = {
        "method": "ordinary_kriging",
        "variogram": random_variogram(random),
        "search": [random_search(random) for _ in range(random.integers(1, 3))],
        "discretisation": random.integers(1, 4, 3).tolist(),
        "negative_weights": str(random.choice(["keep", "shift", "clip"])),
    } | ({"method": "simple_kriging", "mean": 1.3} if seed % 3 == 0 else {})
    size, rotation = random.uniform(15, 35, 3), random.uniform(-30, 30) * (seed % 2)
    blocks = orecast.block_grid(size, origin=UTM, count=[7, 7, 3], rotation=rotation)
    points = twin.block_points(size, keys["discretisation"], rotation)
    assert_matches_twin(
        random_holes(random), blocks, points, keys, str(random.choice(["gslib", "leapfrog", "datamine"]))
    )


@pytest.mark.parametrize("seed", range(8))
def test_structures_in_one_ellipsoid_or_nearly_so(seed):
    random = np.random.default_rng(seed)
    shape, angles = random.uniform(0.3, 1, 3), random_angles(random)
    structures = [
        {"model": "spherical", "contribution": sill, "ranges": (shape * size).tolist(), "angles": angles}
        for sill, size in zip(random.uniform(0.1, 1, 4).tolist(), random.uniform(20, 300, 4), strict=True)
    ]
    structures[seed % 4]["ranges"][seed % 3] *= 1.0001 if seed < 4 else 1
    structures[2]["model"] = "exponential" if seed == 7 else "spherical"
    keys = {"variogram": {"nugget": 0.1, "structures": structures}, "search": [random_search(random)]}
    keys |= {"method": "ordinary_kriging", "discretisation": [2, 2, 2], "negative_weights": "keep"}
    size = np.full(3, 30.0)
    blocks = orecast.block_grid(size, origin=UTM, count=[6, 6, 2])
    assert_matches_twin(random_holes(random), blocks, twin.block_points(size, [2, 2, 2], 0), keys)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_octants_fill_from_afar_beside_a_crowd_on_the_same_bench(seed):
    random = np.random.default_rng(seed)
    crowd = pd.DataFrame(np.indices((20, 20, 3)).reshape(3, -1).T * (2, 2, 10) + UTM + (80, 80, 5), columns=list("xyz"))
    crowd = crowd.assign(CU=random.lognormal(size=len(crowd)), hole=[f"B{n // 3}" for n in range(len(crowd))])
    search = {"radii": [400.0, 300.0, 200.0], "angles": random_angles(random) if seed % 2 else [0, 0, 0]}
    search |= {"min_samples": 1, "max_samples": 16, "max_per_octant": 2} | ({"max_per_hole": 2} if seed > 2 else {})
    blocks = orecast.block_grid([30, 30, 10], origin=UTM - (34, 34, 0), count=[9, 9, 3])
    samples = pd.concat([random_holes(random), crowd])
    assert_matches_twin(samples, blocks, None, {"method": "inverse_distance", "search": [search]})


@pytest.mark.parametrize("seed", range(20))
def test_inverse_distance_and_nearest_neighbour(seed):
    random = np.random.default_rng(seed)
    method = {"method": "inverse_distance", "power": seed / 4} if seed % 4 else {"method": "nearest_neighbour"}
    targets = pd.DataFrame(random.uniform(-20, 220, (200, 3)) * (1, 1, 0.3) + UTM, columns=list("xyz"))
    keys = method | {"search": [random_search(random)]}
    assert_matches_twin(random_holes(random), orecast.block_list(targets), None, keys)


@pytest.mark.parametrize("seed", range(12))
def test_search_through_dense_clusters_beside_sparse_drilling(seed):
    random = np.random.default_rng(seed)
    dense = random_holes(random, holes=300, per_hole=6, extent=30)
    samples = pd.concat([random_holes(random, extent=600), dense.assign(hole="B" + dense["hole"])])
    search = random_search(random) | {"radii": [10.0 ** random.integers(2, 7)] * 3}
    blocks = orecast.block_grid([40, 40, 30], origin=UTM - (100, 100, 0), count=[9, 9, 2])
    assert_matches_twin(samples, blocks, None, {"method": "inverse_distance", "search": [search]})


@pytest.mark.parametrize("seed", range(12))
def test_ties_on_a_regular_pattern_go_by_coordinates(seed):
    random = np.random.default_rng(seed)
    cells = np.array(list(np.ndindex(9, 9, 6)))
    samples = pd.DataFrame(cells * 10.0, columns=list("xyz")).assign(hole=cells[:, 0] * 9 + cells[:, 1])
    samples = samples.assign(CU=random.lognormal(size=len(cells))).sample(frac=1, random_state=seed)
    search = random_search(random) | {"radii": [45.0] * 3, "angles": random_angles(random) if seed % 2 else [0, 0, 0]}
    blocks = orecast.block_grid([10, 10, 10], origin=[0, 0, -5 * (seed % 3 == 0)], count=[8, 8, 3])
    assert_matches_twin(samples, blocks, None, {"method": "inverse_distance", "search": [search]})


def mixed_drilling(random):
    """Long holes, short ones, single samples, and one id for a whole cloud."""
    short, cloud = random_holes(random, holes=60, per_hole=3, extent=60), random_holes(random, holes=300, per_hole=1)
    cloud["hole"] = np.where(np.arange(300) < 150, "cloud", "C" + cloud["hole"])
    table = pd.concat([random_holes(random, 6, 150), short.assign(hole="S" + short["hole"]), cloud])
    table = table.sort_values(list("xyz"))
    return Samples.of(table[list("xyz")].to_numpy(), table["CU"].to_numpy(), table["hole"].to_numpy())


@pytest.mark.parametrize(("per_hole", "per_octant"), list(product([None, 1, 3, 5, 30], [None, 1, 2, 6])))
def test_the_search_takes_the_twins_samples_in_its_order(per_hole, per_octant):
    random = np.random.default_rng([per_hole or 0, per_octant or 0])
    samples, centres = mixed_drilling(random), random.uniform(-60, 260, (45, 3)) * (1, 1, 0.5) + UTM
    centres[:20] = samples.places[:: len(samples) // 20][:20]
    search = {"radii": random.uniform(60, 300, 3).tolist(), "angles": random_angles(random), "min_samples": 1}
    search |= {"max_samples": int(random.integers(10, 50)), "max_per_hole": per_hole, "max_per_octant": per_octant}
    left_out, within = random.choice(samples.holes, 45), random.uniform(0.05, 1.2, 45)
    for keys in ({}, {"left_out": left_out}, {"within": within, "hidden": 12.0}):
        found = {
            row: members[:count].tolist()
            for each in find_neighbourhoods(samples, centres, Search(**search), "gslib", **keys)
            for row, members, count in zip(each.rows, each.members, each.counts, strict=True)
        }
        for row, centre in enumerate(centres):
            offsets = samples.places - centre
            is_open = (samples.holes != left_out[row]) | ("left_out" not in keys)
            if "within" in keys:
                in_radii = twin.in_units(offsets, search["radii"], search["angles"], "gslib")
                is_open &= ((in_radii**2).sum(axis=1) <= within[row]) & (np.linalg.norm(offsets, axis=1) > 12)
            own = twin.neighbours(samples.places[is_open], samples.holes[is_open], centre, search, "gslib")
            assert found.get(row, []) == np.flatnonzero(is_open)[own].tolist()


@pytest.mark.parametrize("seed", range(4))
def test_a_blocks_values_do_not_depend_on_the_blocks_beside_it(seed):
    """Eight blocks share each instruction, and their lists differ in length."""
    random = np.random.default_rng(seed)
    samples, centres = mixed_drilling(random), random.uniform(-30, 230, (40, 3)) * (1, 1, 0.3) + UTM
    search = Search(radii=[45.0] * 3, angles=[0, 0, 0], min_samples=1, max_samples=19)
    variogram, support = Variogram(**random_variogram(random)), Support("gslib", [10, 10, 5], 0, [3, 2, 2])
    [found] = find_neighbourhoods(samples, centres, search, "gslib")
    together = krige(found, variogram, support)
    assert len({*found.counts}) > 4
    for row in range(len(found.rows)):
        for name, [value] in krige(found.subset([row]), variogram, support).items():
            np.testing.assert_array_equal(value, together[name][row], err_msg=name)


@pytest.mark.parametrize("function", [elementary.root, elementary.multiplied_root])
def test_the_square_root_is_right_on_every_processor(function):
    values, roots = np.append(0, np.geomspace(1e-30, 1e30, 799)), np.empty(800)

    @numba.njit
    def fill(values, roots):
        for first in range(0, len(values), lanes.WIDTH):
            lanes.store(roots, first, function(lanes.load(values, first)))

    fill(values, roots)
    assert roots == pytest.approx(np.sqrt(values), rel=1e-14, abs=0)


@pytest.mark.parametrize("pack", [packing.pack, packing.pack_on_any_processor])
def test_packing_keeps_the_wanted_lanes_in_order_on_every_processor(pack):
    wanted = np.unpackbits(np.arange(256, dtype=np.uint8)).astype(float)
    values, kept = np.arange(len(wanted)), np.zeros(len(wanted), np.int64)

    @numba.njit
    def keep(values, wanted, kept):
        count = 0
        for first in range(0, len(values), lanes.WIDTH):
            count = pack(kept, count, lanes.load(values, first), lanes.load(wanted, first))
        return count

    assert kept[: keep(values, wanted, kept)].tolist() == np.flatnonzero(wanted).tolist()
