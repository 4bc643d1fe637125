"""What the methods share that hold all of a domain's points at once."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from orecast.arrays import Floats, Integers, Mask
from orecast.estimation.neighbours import find_neighbourhoods
from orecast.simulation.setting import Setting
from orecast.simulation.streams import BATCH
from orecast.simulation.targets import Targets
from orecast.simulation.turning_bands import POINTS_AT_ONCE, Piece
from orecast.spec.estimate import Search
from orecast.variography.anisotropy import unit_transform
from orecast.variography.model import COINCIDENT

Method = Callable[[Setting, Floats], tuple[Integers, list[Floats]]]
"""From nodes to their order, and each factor's values: at the setting's data, and then at the nodes in that order."""

_RUN = 8


def all_at_once(method: Method, setting: Setting, sets: Sequence[Targets]) -> Iterator[Piece]:
    """The blocks are those that turning bands would give. A point on a sample is no node, and takes its value."""
    reached = [_reached(setting, targets) for targets in sets]
    points = np.vstack([targets.subset(rows).points for targets, rows in zip(sets, reached, strict=True)])
    if not len(points):
        return
    sources = setting.data.tree.query(points, distance_upper_bound=COINCIDENT)[1]
    free = np.flatnonzero(sources == len(setting.data))
    points = points[free]
    order, factors = method(setting, points) if len(free) else (free, _only_data(setting))
    sources[free[order]] = len(setting.data) + np.arange(len(order))
    first = 0
    for number, (targets, rows) in enumerate(zip(sets, reached, strict=True)):
        count = len(targets.offsets)
        for start in range(0, len(rows), step := max(POINTS_AT_ONCE // count, 1)):
            some = rows[start : start + step]
            own, first = sources[first : first + len(some) * count], first + len(some) * count
            yield number, some, [np.take(each, own, axis=0).reshape(-1, count, BATCH) for each in factors]


def _only_data(setting: Setting) -> list[Floats]:
    return [setting.values(number, np.arange(len(setting.data))) for number in range(len(setting.factors))]


def _reached(setting: Setting, targets: Targets) -> Integers:
    if setting.everywhere:
        return np.arange(len(targets))
    least = [each.model_copy(update={"max_samples": each.min_samples}) for each in setting.parameters.passes]
    is_reached = _surely_reached(setting, targets.centres, least[-1])
    doubtful = np.flatnonzero(~is_reached)
    for found in setting.neighbourhoods(targets.centres[doubtful], least):
        is_reached[doubtful[found.rows]] = True
    return np.flatnonzero(is_reached)


def _surely_reached(setting: Setting, centres: Floats, search: Search) -> Mask:
    """One search serves a run of blocks, if it is short enough to lie within each one's. Octants differ by block."""
    is_reached = np.zeros(len(centres), bool)
    if (search.max_per_octant or search.min_samples) >= search.min_samples:
        runs = centres[: len(centres) // _RUN * _RUN].reshape(-1, _RUN, 3)
        middles, transform = runs[:, _RUN // 2], unit_transform(search.radii, search.angles, setting.convention)
        lags = np.einsum("rpc,ac->apr", runs - middles[:, None], transform, order="C")
        room = 0.999 - np.sqrt((lags**2).sum(axis=0).max(axis=0))
        tight = np.flatnonzero(room > 0)
        for found in find_neighbourhoods(
            setting.data, middles[tight], search, setting.convention, None, room[tight] ** 2
        ):
            is_reached[tight[found.rows, None] * _RUN + np.arange(_RUN)] = True
    return is_reached
