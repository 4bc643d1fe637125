import numpy as np
import pytest
from scipy.spatial.distance import cdist

from orecast.blocks.kernels.nearest import nearest_labels

GRID = np.indices((14, 12, 9)).reshape(3, -1).T * 10.0
TARGETS = {
    "among the places": GRID,
    "far away": GRID * 20 + (3000, -900, 0),
    "in a plane": GRID * (1, 1, 0),
    "all at one place": GRID * 0 + 35,
    "ever closer together": np.vstack([np.outer(1e9 * 0.5 ** np.arange(60), axis) for axis in -np.eye(3)]) + 35,
    "none": GRID[:0],
}


@pytest.mark.parametrize("targets", TARGETS.values(), ids=TARGETS)
@pytest.mark.parametrize("count", [1, 2, 500])
def test_each_target_gets_the_label_of_the_nearest_place_and_of_the_first_among_equals(targets, count):
    random, origin = np.random.default_rng(count), np.array([547_500, 3_622_800, 0])
    places = random.integers(0, 26, (count, 3)) * 5.0 + origin
    nearest = cdist(targets + origin, places, "sqeuclidean").argmin(axis=1)
    for labels in (np.arange(count), (places[:, 2] // 40).astype(int)):
        assert nearest_labels(places, labels, targets + origin).tolist() == labels[nearest].tolist()
