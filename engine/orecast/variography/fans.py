"""Variogram fans: maps by direction and distance, in the planes that show the strike, the dip and the pitch."""

from dataclasses import dataclass, replace

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.variography.anisotropy import angles_of, principal_axes, trend_and_plunge
from orecast.variography.curves import FEWEST_PAIRS, Paired, measured
from orecast.variography.maps import SLAB_DEGREES
from orecast.variography.pairing import near_pairs

RINGS, SECTORS = 10, 18
"""The sectors cover half a turn, since a pair has no sense. The first is centred on the plane's first axis."""

_LEVEL = 0.01
"""The dip, in degrees, under which a plane has no strike of its own."""


@dataclass(frozen=True)
class Fan:
    name: str
    plane: Floats
    """The unit vectors that run across and up the picture, as rows of x, y and z."""
    cells: dict[str, Floats | Integers]
    """The `ring` and the `sector` of each cell that has enough pairs, and what `measured` gives for it."""


@dataclass(frozen=True)
class Fans:
    reach: float
    planes: list[Fan]
    rings: int = RINGS
    sectors: int = SECTORS


def fans_of(paired: Paired, reach: float) -> Fans:
    """The fans end at `reach`, or where the pairs do.

    Their pairs are drawn alike in every direction. Those of the curves would fill only the shape of the model, and so
    would seem to confirm it.
    """
    if not ((samples := paired.samples) and paired.lags.size):
        return Fans(reach, [])
    if np.ptp(paired.ranges):
        pairs = near_pairs(samples.places, samples.crowd)
        paired = replace(paired, pairs=pairs, lags=pairs.lags(samples.places, samples.turns) * samples.extent)
    reach = min(reach, float(np.quantile(np.linalg.norm(paired.lags, axis=0), 0.99)))
    planes = _planes(paired.axes, is_local=samples.turns is not None)
    return Fans(reach, [Fan(name, plane, _cells(paired, plane, reach / RINGS)) for name, plane in planes.items()])


def _planes(axes: Floats, is_local: bool) -> dict[str, Floats]:
    east, north, up = np.eye(3)
    if is_local:
        local, pairs = np.pad(axes, ((0, 0), (0, 3 - len(axes)))), [(0, 1), (0, 2), (1, 2)]
        return {
            f"Local axes {one + 1} and {other + 1}": local[[one, other]] for one, other in pairs if other < len(axes)
        }
    if len(axes) == 2:
        return {"Horizontal": np.array([east, north])}
    dip, dip_azimuth, _ = angles_of(axes, "leapfrog")
    if dip < _LEVEL:
        dip_azimuth = trend_and_plunge(axes[0])[0] + 90
    strike, down_dip, _ = principal_axes([dip, dip_azimuth, 0.0], "leapfrog")
    return {
        "Horizontal": np.array([east, north]),
        "Across strike": np.array([np.cross(strike, up), up]),
        "Dip plane": np.array([strike, -down_dip]),
    }


def _cells(paired: Paired, plane: Floats, width: float) -> dict[str, Floats | Integers]:
    assert paired.samples
    across, up, out = np.array([*plane, np.cross(*plane)])[:, : len(paired.lags)] @ paired.lags
    distances = np.hypot(across, up)
    is_shown = (distances < RINGS * width) & (np.abs(out) <= distances * np.tan(np.radians(SLAB_DEGREES)))
    if not is_shown.any():
        return {}
    sectors = np.rint(np.arctan2(up[is_shown], across[is_shown]) * SECTORS / np.pi).astype(np.int64) % SECTORS
    numbers = (distances[is_shown] / width).astype(np.int64) * SECTORS + sectors
    cells = measured(paired.samples, paired.pairs.subset(is_shown), distances[is_shown], numbers)
    cells["ring"], cells["sector"] = np.divmod(np.flatnonzero(np.bincount(numbers)), SECTORS)
    return {key: each[cells["pairs"] >= FEWEST_PAIRS] for key, each in cells.items()}
