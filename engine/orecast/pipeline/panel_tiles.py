"""Making a project's tiles hold whole panels, for the estimates that are localised in panels."""

from collections.abc import Mapping
from math import lcm, prod
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from orecast.blocks.grid import TILE_SHAPES, Grid, TileShape
from orecast.blocks.layout import Layout
from orecast.blocks.listed import Listed
from orecast.blocks.panels import cells_of, corner_of, panel_numbers, whole_groups
from orecast.errors import Key, SettingError
from orecast.spec.domains import Domains
from orecast.spec.estimate import Estimate

AnyLayout = TypeVar("AnyLayout", bound=Layout)
_LONGEST_PERIOD = 64


def panel_period(estimates: Mapping[str, Estimate]) -> TileShape:
    """Returns the fewest blocks along each axis that are a whole number of every estimate's panels."""
    period = 1, 1, 1
    for name, estimate in estimates.items():
        for shape in filter(None, (each.panel_shape for each in estimate.variants)):
            i, j, k = map(lcm, period, shape * 3 if len(shape) == 1 else [*shape, 1])
            if max(period := (i, j, k)) > _LONGEST_PERIOD:
                raise SettingError(
                    _key(name, estimate),
                    f"fits with the project's other panels only every {max(period)} blocks, and the limit is "
                    f"{_LONGEST_PERIOD}. Give panels that are alike, or multiples of one another.",
                )
    return period


def whole_panels(shape: TileShape, period: TileShape, dimensions: int) -> TileShape:
    """Returns the nearest shape of a grid's tiles that holds whole panels."""
    i, j, k = (max(round(count / each), 1) * each for count, each in zip(shape, period, strict=True))
    return i, j, k if dimensions == 3 else shape[2]


def retiled(layout: AnyLayout, period: TileShape, dimensions: int, shape: TileShape | None = None) -> AnyLayout:
    """Returns the same blocks, in tiles that hold whole panels."""
    shape = shape or TILE_SHAPES[dimensions]
    if prod(period) == 1 or not layout.usual_size:
        return layout
    if isinstance(layout, Grid):
        return cast(AnyLayout, Grid(layout.spec, whole_panels(shape, period, dimensions)))
    assert isinstance(layout, Listed)
    table = pd.concat([each.value for each in layout.tables]).sort_values("block_id")
    centres = table[["x", "y", "z"]].to_numpy()
    cells = cells_of(centres, layout.usual_size, layout.spec.rotation, corner_of(layout.spec))
    tiles = whole_groups(panel_numbers(cells, period), centres, prod(shape))
    return cast(AnyLayout, Listed(layout.spec, [table.take(rows) for rows in tiles], dimensions, layout.kept))


def check_panels(estimates: Mapping[str, Estimate], layout: Layout, domains: Domains | None) -> None:
    """Refuses a panel where the blocks are no mining units of one size, or do not yet know their domains."""
    for name, estimate in estimates.items():
        if not any(each.panel_shape for each in estimate.variants):
            continue
        key, size = _key(name, estimate), layout.usual_size
        if not size:
            raise SettingError(key, "needs blocks, and these are points. Give blocks.size.")
        tiles = range(layout.tile_count if isinstance(layout, Listed) else 0)
        if not all(np.allclose(layout.sizes(tile)[:, : len(size)], size, rtol=1e-3) for tile in tiles):
            raise SettingError(
                key, "needs blocks of one size, and the file's differ. If they are sub-blocks, write blocks.parents."
            )
        if domains and domains.overlaps == "best":
            raise SettingError(
                key, "needs each block's domain first, and domains.overlaps: best goes by the classes. Write first."
            )


def _key(name: str, estimate: Estimate) -> Key:
    own = [domain for domain, each in estimate.by_domain.items() if "panel" in each.model_fields_set]
    within = ("by_domain", own[0]) if own and not estimate.in_domain(None).panel_shape else ()
    return ("estimates", name, *within, "panel")
