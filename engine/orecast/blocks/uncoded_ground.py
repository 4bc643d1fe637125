"""The volume that takes a logged domain although the nearest core has no rock code."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from orecast.blocks.layout import Layout
from orecast.errors import some_of
from orecast.geometry.surfaces import Surface
from orecast.ledger import Ledger

_TILES, _BLOCKS = 200, 20_000
_NOTABLE = 0.05


def warn_of_uncoded_ground(
    layout: Layout,
    ground: Surface | None,
    logged: pd.DataFrame,
    uncoded: pd.DataFrame,
    domains: Sequence[str],
    ledger: Ledger,
) -> None:
    """A log that codes only the ore would make all its hanging wall ore. The volumes come from a sample of blocks."""
    from orecast.geometry.trees import tree_of

    random = np.random.default_rng(0)
    tiles = random.permutation(layout.tile_count)[:_TILES]
    step = max(1, sum(layout.tile_size(int(tile)) for tile in tiles) // _BLOCKS)
    every = (layout.centres(int(tile)) for tile in tiles)
    centres = np.vstack([each[random.permutation(len(each))[::step]] for each in every])
    volume = layout.block_count / len(centres) * np.prod(layout.usual_size or [1.0])
    if ground:
        centres = centres[centres[:, 2] < ground.elevation(centres[:, :2])]
    trees = (tree_of(each[["x", "y", "z"]].to_numpy(float)) for each in (logged, uncoded))
    (to_coded, nearest), (to_uncoded, _) = (tree.query(centres) for tree in trees)
    numbers, found, shares = logged["domain"].to_numpy()[nearest], [], []
    for number, name in enumerate(domains):
        doubtful = (to_uncoded < to_coded)[numbers == number]
        if doubtful.sum() > _NOTABLE * len(doubtful):
            shares.append(doubtful.mean())
            found.append(f"about {float(f'{doubtful.sum() * volume:.2g}'):,.0f} of {name} ({shares[-1]:.0%} of it)")
    if found:
        ledger.warn(
            "Some core has no rock code, and the blocks around it take the nearest logged domain. The volume at stake "
            f"is {some_of(found)}. If the log codes only the ore, set domains.uncoded: rest. If that core is simply "
            "not logged, set it to ignore.",
            at_stake=max(shares),
        )
