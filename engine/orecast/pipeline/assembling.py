"""The rows of a model, tile by tile."""

from collections.abc import Iterable, Iterator, Mapping

import pyarrow as pa

from orecast.blocks.layout import BLOCK_COLUMNS, Layout
from orecast.errors import SettingError
from orecast.estimation.columns import model_columns, named, to_table, unestimated
from orecast.pipeline.merging import Chunks
from orecast.spec.data import LengthUnit
from orecast.spec.estimate import Estimate


def model_tiles(
    layout: Layout,
    density: float | None,
    unit: LengthUnit,
    estimates: Mapping[str, Estimate],
    chunks: Chunks,
    tiles: Iterable[int] | None = None,
) -> Iterator[pa.Table]:
    """Each tile's geometry, joined to its chunk of every estimate."""
    for tile in range(layout.tile_count) if tiles is None else tiles:
        columns = layout.geometry(tile, density, unit)
        for name, estimate in estimates.items():
            if (chunk := chunks(name, tile)) is None:
                chunk = to_table(unestimated(estimate, layout.tile_size(tile)))
            columns |= named(chunk, name, estimate)
        yield pa.table(columns)


def refuse_clashing_columns(estimates: Mapping[str, Estimate]) -> None:
    taken = {"", *BLOCK_COLUMNS}
    for name, estimate in estimates.items():
        for column in model_columns(name, estimate).values():
            if column.strip().casefold() in taken:
                raise SettingError(("estimates", name), f"gives a column {column}, which the model has. Rename it.")
            taken.add(column.strip().casefold())
