"""Which blocks have enough samples within the search to be simulated."""

import numpy as np

from orecast.arrays import Floats, Integers, Mask
from orecast.estimation.neighbours import find_neighbourhoods
from orecast.simulation.block_points import BlockPoints
from orecast.simulation.setting import Setting
from orecast.spec.search import Search
from orecast.variography.anisotropy import unit_transform

_RUN = 8


def reached(setting: Setting, targets: BlockPoints) -> Integers:
    if setting.everywhere:
        return np.arange(len(targets))
    least = [
        each if each.min_holes else each.model_copy(update={"max_samples": each.min_samples})
        for each in setting.parameters.passes
    ]
    is_reached = _surely_reached(setting, targets.centres, least[-1])
    doubtful = np.flatnonzero(~is_reached)
    for found in setting.neighbourhoods(targets.centres[doubtful], least):
        is_reached[doubtful[found.rows]] = True
    return np.flatnonzero(is_reached)


def _surely_reached(setting: Setting, centres: Floats, search: Search) -> Mask:
    """Returns which blocks surely have enough samples, from one search for each run of blocks.

    That search is shrunk to lie within the search of every block in the run. It is skipped if a limit per octant could
    matter, since octants differ by block, and where holes are counted.
    """
    is_reached = np.zeros(len(centres), bool)
    if not search.min_holes and (search.max_per_octant or search.min_samples) >= search.min_samples:
        runs = centres[: len(centres) // _RUN * _RUN].reshape(-1, _RUN, 3)
        middles, transform = runs[:, _RUN // 2], unit_transform(search.radii, search.fixed_angles, setting.convention)
        lags = np.einsum("rpc,ac->apr", runs - middles[:, None], transform, order="C")
        room = 0.999 - np.sqrt((lags**2).sum(axis=0).max(axis=0))
        tight = np.flatnonzero(room > 0)
        for found in find_neighbourhoods(
            setting.data, middles[tight], search, setting.convention, None, room[tight] ** 2
        ):
            is_reached[tight[found.rows, None] * _RUN + np.arange(_RUN)] = True
    return is_reached
