"""The rock in each cell of the lattice that stopes are laid out on, and the value of mining it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Integers, Mask
from orecast.blocks.axes import to_world
from orecast.blocks.lattice import Lattice
from orecast.blocks.rows import Rows
from orecast.geometry.excavations import floor_levels
from orecast.geometry.surfaces import Surface
from orecast.mining.cell_shapes import CellShape, cells_met

_PROBES = np.array([(x, y, 0) for x in (1e-3, 0.5, 1 - 1e-3) for y in (1e-3, 0.5, 1 - 1e-3)])
"""Where in a cell's plan a surface's elevation is asked for."""
_ROUND_OFF = 1e-6


def rock_by_cell(lattice: Lattice, rows: Rows, grades: Floats, is_mined: Mask, in_pit: Floats) -> pa.Table:
    """Returns a tile's rows by cell. `filled` is their share of the cell, and `metal` is tonnes x grade.

    `in_pit` has each row's share in the pit that the stopes lie outside. The table has it in tonnes.
    """
    sizes = np.broadcast_to(rows.sizes, rows.centres.shape)
    owners, cells, shares = cells_met(lattice, rows.centres, sizes)
    amounts = {"tonnes": rows.tonnes, "metal": rows.tonnes * grades, "filled": rows.volumes / lattice.size.prod()}
    amounts["in_pit"], is_barred = rows.tonnes * in_pit, is_mined | (in_pit > 0)
    table = {axis: each.astype(np.int32) for axis, each in zip("ijk", cells.T, strict=True)}
    table |= {name: each[owners] * shares for name, each in amounts.items()}
    return pa.table(table | {"is_barred": is_barred[owners]})


def cells_of(table: pa.Table) -> Integers:
    return np.column_stack([table[axis].to_numpy() for axis in "ijk"])


@dataclass(frozen=True)
class StopeGround:
    """The cells from `low` up to the one before `high`. Rock that has no row weighs `waste_tonnes` in a whole cell."""

    lattice: Lattice
    low: Integers
    high: Integers
    waste_tonnes: float

    def values(self, tables: Iterable[pa.Table], cutoff: float) -> Floats:
        """Returns each cell's tonnes x (grade - cut-off), with NaN where one of its rows is barred."""
        values, filled = np.zeros(self.high - self.low), np.zeros(self.high - self.low)
        for table in tables:
            places, own = self._within(table)
            worth = np.where(own["is_barred"], np.nan, own["metal"] - cutoff * own["tonnes"])
            np.add.at(values.reshape(-1), places, worth)
            np.add.at(filled.reshape(-1), places, own["filled"])
        for layer, share in zip(values, filled, strict=True):
            layer -= _lacking(share, 1) * self.waste_tonnes * cutoff
        return values

    def above(self, ground: Surface | None, floors: Sequence[Surface]) -> Mask:
        """Returns which cells reach above the ground, or into a pit."""
        lattice, count = self.lattice, self.high - self.low
        columns = np.indices((*count[:2], 1)).reshape(3, -1).T + self.low
        levels = np.full(len(columns), np.inf)
        for probe in _PROBES if ground or floors else ():
            xy = to_world(lattice.corner + (columns + probe) * lattice.size, lattice.rotation)[:, :2]
            found = [*([ground.elevation(xy)] if ground else []), *(floor_levels(each, xy) for each in floors)]
            levels = np.min([levels, *found], axis=0)
        tops = lattice.corner[2] + (np.arange(self.low[2], self.high[2]) + 1 - _ROUND_OFF) * lattice.size[2]
        is_above: Mask = tops > levels.reshape(*count[:2], 1)
        return is_above

    def contents(self, tables: Iterable[pa.Table], stopes: CellShape) -> dict[str, Floats]:
        """Returns each stope's `tonnes` and `metal`, and the tonnes that are `in_pit` and `without_rows`."""
        numbers = stopes.painted(self.low, self.high, np.arange(1, len(stopes) + 1, dtype=np.int32)).ravel()
        sums = {name: np.zeros(len(stopes) + 1) for name in ("tonnes", "metal", "in_pit", "filled")}
        for table in tables:
            places, own = self._within(table)
            for name, each in sums.items():
                np.add.at(each, numbers[places], own[name])
        found = {name: each[1:] for name, each in sums.items()}
        lacking = _lacking(found.pop("filled"), (stopes.stops - stopes.starts).prod(axis=1)) * self.waste_tonnes
        return found | {"tonnes": found["tonnes"] + lacking, "without_rows": lacking}

    def _within(self, table: pa.Table) -> tuple[Integers, dict[str, Floats]]:
        cells = cells_of(table) - self.low
        is_in = ((cells >= 0) & (cells < self.high - self.low)).all(axis=1)
        own = {name: table[name].to_numpy()[is_in] for name in table.column_names[3:]}
        return np.ravel_multi_index(tuple(cells[is_in].T), tuple(self.high - self.low)), own


def _lacking(filled: Floats, whole: Integers | int) -> Floats:
    return np.where(filled < whole - _ROUND_OFF, whole - filled, 0.0)
