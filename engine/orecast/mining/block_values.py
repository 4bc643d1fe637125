"""What a tile's rock is worth, added up in the cells that a pit is made of.

A row's value is tonnes x (max(0, revenue - processing cost) - mining cost). Its margin is the first part of that.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Integers, Mask
from orecast.blocks.lattice import Lattice
from orecast.mining.cell_shapes import cells_met

MODELLED, UNMINED = "modelled", "unmined"
"""The share of a cell that the model's rows fill, and the share that they fill and is not mined."""
ZONE, BARRED = "zone", "barred"
TONNES, COST, MARGIN, ORE, UNVALUED = "tonnes", "mining cost", "margin", "ore", "unvalued"
"""`UNVALUED` has the tonnes that should have a revenue and have none."""


def margin_at(factor: float) -> str:
    return MARGIN if factor == 1 else f"{MARGIN} at {factor!r}"


def content_of(grade: str) -> str:
    """Names the column of the ore's tonnes x grade."""
    return f"content of {grade}"


@dataclass(frozen=True)
class Economics:
    """By row. The amounts are per tonne, and the revenue is null where a row may not earn."""

    tonnes: Floats
    revenue: Floats
    processing_cost: Floats
    mining_cost: Floats
    grades: Mapping[str, Floats]

    @property
    def is_ore(self) -> Mask:
        return self.revenue > self.processing_cost

    def rock(self) -> dict[str, Floats]:
        return {TONNES: self.tonnes, COST: self.tonnes * self.mining_cost}

    def earnings(self, factors: Sequence[float]) -> dict[str, Floats]:
        ore = self.tonnes * self.is_ore
        found = {
            margin_at(each): self.tonnes * np.fmax(each * self.revenue - self.processing_cost, 0) for each in factors
        }
        return found | {ORE: ore} | {content_of(name): ore * grades for name, grades in self.grades.items()}


class CellSums:
    """Adds up a tile's rows by cell. A block that lies in several cells is shared between them by volume."""

    def __init__(self, lattice: Lattice, centres: Floats, sizes: Floats) -> None:
        self._rows, met, self._shares = cells_met(lattice, centres, np.broadcast_to(sizes, centres.shape))
        low, shape = met.min(axis=0), np.ptp(met, axis=0) + 1
        numbers, self._places = np.unique(np.ravel_multi_index((met - low).T, shape, order="F"), return_inverse=True)
        self.cells = (np.column_stack(np.unravel_index(numbers, shape, order="F")) + low).astype(np.int32)

    def sums(self, columns: Mapping[str, Floats]) -> dict[str, Floats]:
        """A null adds nothing."""
        return {
            name: np.bincount(self._places, np.nan_to_num(values)[self._rows] * self._shares).astype(float, copy=False)
            for name, values in columns.items()
        }

    def highest(self, values: Integers | Mask) -> Integers:
        found = np.zeros(len(self.cells), np.int16)
        np.maximum.at(found, self._places, values[self._rows].astype(np.int16))
        return found


ReadColumns = Callable[[Sequence[str]], pa.Table | None]


@dataclass(frozen=True)
class ValuedCells:
    """The tables of all the tiles that have rows. A cell may be in several. Only the columns asked for are read."""

    tables: Sequence[ReadColumns]
    realised: Sequence[ReadColumns] = ()
    """By tile again. Where they have a column of the `realisation`, it stands in for that in `tables`."""
    realisation: int = 0

    @cached_property
    def cells(self) -> Integers:
        return np.column_stack([self[axis] for axis in "ijk"])

    def __getitem__(self, name: str) -> Floats:
        return np.concatenate(list(self._pieces(name)))

    def sums(self, name: str, bins: Integers, count: int) -> Floats:
        """Returns a column's sum in each of so many bins, and never holds all of it. `bins` has each row's."""
        sums, start = np.zeros(count), 0
        for piece in self._pieces(name):
            np.add.at(sums, bins[start : start + len(piece)], piece.astype(float, copy=False))
            start += len(piece)
        return sums

    def _pieces(self, name: str) -> Iterator[Floats]:
        own = in_realisation(name, self.realisation)
        is_realised = bool(self.realised and _read(self.realised[0], own))
        tables = (_read(each, own if is_realised else name) for each in (self.realised if is_realised else self.tables))
        return (columns[0] for columns in tables)


def in_realisation(name: str, number: int) -> str:
    return f"{name} in realisation {number}"


def _read(read: ReadColumns, name: str) -> list[Floats]:
    return [] if (table := read([name])) is None else [column.to_numpy() for column in table.columns]
