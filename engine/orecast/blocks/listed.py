"""Blocks or points whose centres are listed in a table."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import to_grid
from orecast.blocks.layout import Box, Layout
from orecast.drillholes.records import RecordReader, place_of
from orecast.errors import InputError
from orecast.files.table import Table
from orecast.ledger import Ledger
from orecast.spec.blocks import Blocks
from orecast.spec.data import LengthUnit

_XYZ = ["x", "y", "z"]
_EDGES = ["dx", "dy", "dz"]


class Listed(Layout):
    """`table` has block_id, tile, x, y and z, sorted by tile. A block's id is its place in the user's list, from 0."""

    def __init__(self, spec: Blocks, table: pd.DataFrame) -> None:
        self.spec, self.table = spec, table
        self._ids, self._centres = table["block_id"].to_numpy(), table[_XYZ].to_numpy()
        self.block_count, self.tile_count = len(table), int(table["tile"].iloc[-1]) + 1
        self._starts = np.searchsorted(table["tile"].to_numpy(), np.arange(self.tile_count + 1))

    @classmethod
    def cut(cls, spec: Blocks, centres: Floats, largest_tile: int) -> "Listed":
        tiles = _halves(centres, np.arange(len(centres)), largest_tile)
        ids = np.concatenate(tiles)
        numbers = np.repeat(np.arange(len(tiles)), [len(tile) for tile in tiles])
        return cls(spec, pd.DataFrame(centres[ids], columns=_XYZ).assign(block_id=ids, tile=numbers))

    def centres(self, tile: int) -> Floats:
        return np.array(self._centres[self._rows(tile)], order="C")

    def box(self, tile: int) -> Box:
        centres = self._centres[self._rows(tile)]
        low, high = centres.min(axis=0), centres.max(axis=0)
        return Box((low + high) / 2, (high - low) / 2)

    def fingerprint(self, tile: int) -> bytes:
        return self.centres(tile).astype("<f8").tobytes()

    def identities(self, tile: int) -> tuple[Integers, None]:
        return self._ids[self._rows(tile)], None

    def tile_size(self, tile: int) -> int:
        return int(self._starts[tile + 1] - self._starts[tile])

    def _rows(self, tile: int) -> slice:
        return slice(self._starts[tile], self._starts[tile + 1])


def _halves(centres: Floats, rows: Integers, largest: int) -> list[Integers]:
    if len(rows) <= largest:
        return [np.sort(rows)]
    places = centres[rows]
    ordered = rows[np.argsort(places[:, np.ptp(places, axis=0).argmax()], kind="stable")]
    return [tile for half in np.array_split(ordered, 2) for tile in _halves(centres, half, largest)]


def read_centres(table: Table, spec: Blocks, dimensions: int, unit: LengthUnit, ledger: Ledger) -> Floats:
    axes = _XYZ[:dimensions]
    records = RecordReader(unit, {}, ledger).read([table], axes, _XYZ[dimensions:] + _EDGES)
    if (lost := records[axes].isna().any(axis=1)).any():
        raise InputError(f"{place_of(records, lost)}: a coordinate is blank, a code or no number. Correct it.")
    if dimensions == 2 and "z" in records and records["z"].nunique() > 1:
        raise InputError(f"{table.name}: has several z, and the samples have none. Give the samples a z column.")
    centres: Floats = records[axes].reindex(columns=_XYZ, fill_value=0.0).to_numpy(float)
    _check_edges(records, spec)
    if spec.size:
        _check_apart(records, to_grid(centres - centres[0], spec.rotation)[:, :dimensions] / spec.size, ledger)
    return centres


def _check_edges(records: pd.DataFrame, spec: Blocks) -> None:
    """A file that states sizes must state the project's, or its tonnes would be wrong."""
    for name, edge in zip(_EDGES, spec.edges, strict=True):
        if name in records and (other := ~np.isclose(records[name], edge or np.nan, rtol=1e-4, equal_nan=True)).any():
            raise InputError(
                f"{place_of(records, other)}: the block size {name} is {records[name][other].iloc[0]:g}, and the "
                f"project's is {edge or 'not given'}. Correct blocks.size or thickness; a model has one block size."
            )


def _check_apart(records: pd.DataFrame, cells: Floats, ledger: Ledger) -> None:
    gaps = KDTree(cells).query(cells, k=[2], p=np.inf, distance_upper_bound=1.01)[0][:, 0]
    if (overlapping := gaps < 0.99).any():
        raise InputError(
            f"{place_of(records, overlapping)}: these blocks overlap, so their tonnes would count twice. "
            "Remove repeated centres, or correct blocks.size and blocks.rotation."
        )
    if len(gaps) > 1 and np.isinf(gaps).all():
        ledger.warn(f"{records['file'].iloc[0]}: no block touches another. Check that blocks.size is not too small.")
