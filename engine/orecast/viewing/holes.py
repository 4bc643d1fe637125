"""The composites that are drawn over a model."""

from typing import Any

import numpy as np
import pandas as pd

from orecast.totals.slices import fullest_slab
from orecast.viewing.columns import Shown
from orecast.viewing.planes import Plane
from orecast.viewing.scene import Scene, shortened

_MOST_IN_A_SLAB, _MOST_IN_ALL = 6000, 30_000


def holes_of(scene: Scene, column: Shown, slab: tuple[Plane, float] | None) -> dict[str, Any]:
    """All, or those within a distance of a plane. `runs` numbers the unbroken stretches of hole."""
    table = scene.composites
    places = scene.frame.drawn(table[["x", "y", "z"]].to_numpy(float))
    near = np.arange(len(table)) if slab is None else np.flatnonzero(np.abs(slab[0].flat(places)[:, 2]) <= slab[1])
    holes = table["hole"].iloc[near]
    is_joined = (holes == holes.shift()).fillna(False).to_numpy(bool) & (np.diff(near, prepend=-2) == 1)
    is_joined &= table["from"].iloc[near].notna().to_numpy()
    every = len(near) // (_MOST_IN_A_SLAB if slab else _MOST_IN_ALL) + 1
    shown = table.iloc[near[::every]]
    numbers, names = pd.factorize(shown["hole"])
    return {
        "places": places[near[::every]].T.round(4).tolist(),
        "holes": numbers.tolist(),
        "names": list(names),
        "runs": np.cumsum(~is_joined)[::every].tolist(),
        "depths": shortened(((shown["from"] + shown["to"]) / 2).to_numpy(float)),
        "values": shortened(_values(shown, column).to_numpy(float)) if column.variable in table else None,
        "every": every,
    }


def _values(composites: pd.DataFrame, column: Shown) -> pd.Series:
    values = composites[column.variable]
    return values.map({word: number for number, word in enumerate(column.categories)}) if column.categories else values


def fullest_cells(scene: Scene) -> list[int]:
    """On each axis, the frame's cell that holds the most composites."""
    frame = scene.frame
    cells = np.floor((frame.drawn(scene.composites[["x", "y", "z"]].to_numpy(float)) - frame.low) / frame.step)
    return [fullest_slab(own, int(count)) for own, count in zip(cells.T, frame.count, strict=True)]
