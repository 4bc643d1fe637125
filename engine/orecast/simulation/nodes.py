"""What the methods share that hold all of a domain's points at once."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.estimation.samples import Samples
from orecast.simulation.block_points import BlockPoints
from orecast.simulation.reach import reached
from orecast.simulation.setting import Setting
from orecast.simulation.streams import BATCH
from orecast.simulation.turning_bands import Piece
from orecast.variography.model import COINCIDENT

_POINTS_AT_ONCE = 1 << 12
"""So few that their values stay in the processor's cache on the way to grades."""

Method = Callable[[Setting, Floats], tuple[Integers, list[Floats]]]
"""From nodes to their order, and each factor's values: at the setting's data, and then at the nodes in that order."""


def all_at_once(method: Method, setting: Setting, sets: Sequence[BlockPoints]) -> Iterator[Piece]:
    """Simulates all of a domain's points together, and yields their values a few blocks at a time.

    It covers the same blocks as turning bands would. A point on a sample is not simulated, and takes the sample's
    value.
    """
    within = [reached(setting, targets) for targets in sets]
    points = np.vstack([targets.subset(rows).points for targets, rows in zip(sets, within, strict=True)])
    if not len(points):
        return
    sources = _samples_at(setting.data, points)
    free = np.flatnonzero(sources == len(setting.data))
    points = points[free]
    order, factors = method(setting, points) if len(free) else (free, _only_data(setting))
    sources[free[order]] = len(setting.data) + np.arange(len(order))
    first = 0
    for number, (targets, rows) in enumerate(zip(sets, within, strict=True)):
        count = len(targets.offsets)
        for start in range(0, len(rows), step := max(_POINTS_AT_ONCE // count, 1)):
            some = rows[start : start + step]
            own, first = sources[first : first + len(some) * count], first + len(some) * count
            yield number, some, [np.take(each, own, axis=0).reshape(-1, count, BATCH) for each in factors]


def _samples_at(data: Samples, points: Floats) -> Integers:
    """Returns the sample on each point, or else the number of samples. Few points share a sample's easting."""
    eastings = np.append(np.sort(data.places[:, 0]), np.inf)
    nearest = eastings[np.searchsorted(eastings, points[:, 0] - 2 * COINCIDENT)]
    doubtful, sources = np.flatnonzero(nearest <= points[:, 0] + 2 * COINCIDENT), np.full(len(points), len(data))
    if len(doubtful):
        sources[doubtful] = data.tree.query(points[doubtful], distance_upper_bound=COINCIDENT)[1]
    return sources


def _only_data(setting: Setting) -> list[Floats]:
    return [setting.values(number, np.arange(len(setting.data))) for number in range(len(setting.factors))]
