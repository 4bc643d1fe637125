"""Putting the sub-blocks of a block file under their parents, which are estimated in their place."""

import numpy as np

from orecast.arrays import Floats, Integers, Mask
from orecast.blocks.axes import to_grid, to_world
from orecast.blocks.imported import ImportedBlocks
from orecast.blocks.listed import Listed, table_of, words_of
from orecast.blocks.panels import panel_numbers, whole_groups
from orecast.blocks.sub_blocks import SubBlocks
from orecast.errors import SettingError
from orecast.spec.blocks import Blocks

_KEY = ("blocks", "parents")
_ROUNDING = 0.015
"""How far a side may be out of step when its block's centre and size have two decimals."""


def under_parents(
    spec: Blocks, blocks: ImportedBlocks, largest_tile: int, period: tuple[int, int, int] = (1, 1, 1)
) -> tuple[Listed, list[Integers], list[SubBlocks]]:
    """Returns the layout of the parents; and by tile, the file's rows and the sub-blocks that they are.

    The `rows` of those sub-blocks are the places of their parents in the tile. A tile holds whole panels of
    `period` parents.
    """
    assert spec.size and blocks.sizes is not None
    size, spec = np.array(spec.size), spec.model_copy(update={"rotation": blocks.rotation})
    axes, slack = len(size), np.minimum(_ROUNDING, size / 100)
    if axes == 2 and not spec.thickness and not np.isnan(blocks.sizes[:, 2]).all():
        raise SettingError(_KEY, "needs blocks.thickness for the parents, as the file's blocks have a height. Add it.")
    given = spec.parents if isinstance(spec.parents, list) else spec.origin
    corner = given or _corner(spec, blocks.centres, blocks.sizes[:, :axes], slack)
    spec, start = spec.model_copy(update={"parents": corner}), np.array([*corner, 0.0][:3])
    along = to_grid(blocks.centres - start, spec.rotation)[:, :axes]
    cells = np.floor(along / size).astype(np.int64)
    offsets = along - (cells + 0.5) * size
    _refuse_misfits(spec, blocks, cells, (np.abs(offsets) + blocks.sizes[:, :axes] / 2 > size / 2 + slack).any(axis=1))

    middles, cells, offsets = (np.pad(each, [(0, 0), (0, 3 - axes)]) for each in ((cells + 0.5) * size, cells, offsets))
    centres, ids = start + to_world(middles, spec.rotation), np.ravel_multi_index(cells.T, cells.max(0) + 1, order="F")
    table = table_of(blocks).assign(block_id=ids)
    table[[*"xyz"]], table[[*"ijk"]], table[["dx", "dy", "dz"]] = centres, cells, np.array(spec.edges, float)
    keys = ["block_id", *table.columns.difference(["block_id", *"xyzijk", "dx", "dy", "dz"])]
    tables, rows, sub_blocks = [], [], []
    for own in whole_groups(panel_numbers(cells, period) if max(period) > 1 else ids, centres, largest_tile):
        kinds = table.take(own).groupby(keys, dropna=False).ngroup().to_numpy()
        own, kinds = own[order := np.argsort(kinds, kind="stable")], kinds[order]
        tables.append(table.take(own[np.diff(kinds, prepend=-1) > 0]))
        rows.append(own)
        sub_blocks.append(SubBlocks(kinds, offsets[own], blocks.sizes[own], np.ones(len(own))))
    return Listed(spec, tables, axes, words_of(blocks)), rows, sub_blocks


def _corner(spec: Blocks, centres: Floats, sizes: Floats, slack: Floats) -> list[float]:
    """Returns the lowest corner of the grid. Along each axis, a block as long as a parent shows where the sides are."""
    size, axes = np.array(spec.size), sizes.shape[1]
    if short := [name for name, is_short in zip("xyz", sizes.max(axis=0) < size - slack, strict=False) if is_short]:
        raise SettingError(
            _KEY,
            f"no block of the file is as long as blocks.size along {' or '.join(short)}, so the file does not show "
            f"where the parents lie. Give the lowest corner of their grid in place of auto, or correct blocks.size.",
        )
    starts = to_grid(centres, spec.rotation)[:, :axes] - sizes / 2
    sides = starts[sizes.argmax(axis=0), range(axes)]
    lowest = sides + np.floor((starts.min(axis=0) - sides + slack) / size) * size
    corner: list[float] = to_world(np.array([[*lowest, 0.0][:3]]), spec.rotation)[0, :axes].round(6).tolist()
    return corner


def _refuse_misfits(spec: Blocks, blocks: ImportedBlocks, cells: Integers, crosses: Mask) -> None:
    assert spec.file
    faults = {"cross a side of their parent": crosses, "lie below that corner of the grid": (cells < 0).any(axis=1)}
    for fault, is_wrong in faults.items():
        if is_wrong.any():
            corner, first = (
                ", ".join(f"{each:.10g}" for each in place)
                for place in (spec.parents or (), blocks.centres[is_wrong][0])
            )
            raise SettingError(
                _KEY,
                f"with parents that start at ({corner}), {np.count_nonzero(is_wrong):,} blocks of {spec.file.file} "
                f"{fault}, the first at ({first}). Give the lowest corner of the grid of parents, and check "
                "blocks.size and blocks.rotation.",
            )
