"""What a statement reports of one tile of a model."""

from dataclasses import replace

import numpy as np

from orecast.arrays import Floats
from orecast.blocks.sub_blocks import SubBlocks
from orecast.columns.sub_block_values import SubBlockValues
from orecast.columns.tile_values import TileValues
from orecast.totals.reported import Reported, Terms, reported, shares_of_parts


def reported_in(tile: TileValues, terms: Terms, sub_blocks: SubBlocks | None = None) -> Reported:
    """With `sub_blocks`, each is shared among the parts by itself, as it would be in model.parquet."""
    found = reported(terms, tile.numbers, tile.codes("class"), tile.parts.domains, tile.weighing.domains)
    if not (sub_blocks and any(each.any() for each in map(tile.numbers, terms.share_columns))):
        return found
    numbers = SubBlockValues(tile, sub_blocks, lambda _: []).numbers
    mined = numbers("mined") if terms.leaves_out_mined else np.zeros(len(sub_blocks))

    def by_row(shares: Floats) -> Floats:
        volumes = sub_blocks.volumes
        return np.bincount(sub_blocks.rows, volumes * shares) / np.bincount(sub_blocks.rows, volumes)

    return replace(found, inside={name: by_row(each) for name, each in shares_of_parts(terms, numbers, mined).items()})
