"""A model's rows as a data frame."""

import numpy as np
import pandas as pd
import pyarrow as pa

from orecast.arrays import Floats, Integers
from orecast.columns.catalogue import Column
from orecast.columns.model_rows import ModelRows
from orecast.files.parquet import to_arrow

_INTEGERS = {"block_id": np.int64, "i": np.int32, "j": np.int32, "k": np.int32}


def frame_of(rows: ModelRows) -> pd.DataFrame:
    """Returns the rows of model.parquet, in the order of block_id, as pandas would read them.

    Each tile's values go straight to their places. Sorting a whole table would copy them three times.
    """
    catalogue, names = rows.catalogue, rows.catalogue.in_model
    in_floats = [name for name in names if catalogue[name].type == "float64" and name not in _INTEGERS]
    others = [name for name in names if name not in in_floats]
    places = _places_by_block(rows)
    count = sum(map(len, places))
    floats, rest = _room(len(in_floats), count), _room(len(others), count)
    for values, at in zip(map(rows.values(names), rows.tile_numbers), places, strict=True):
        for name, column in zip([*in_floats, *others], [*floats, *rest], strict=True):
            column[at] = values.numbers(name)
    frame = pd.DataFrame(floats.T, columns=in_floats, copy=False)
    for name, column in zip(others, rest, strict=True):
        frame.insert(names.index(name), name, _in_its_type(column, catalogue[name]))
    return frame


def _room(columns: int, rows: int) -> Floats:
    """Arrow's pool keeps its memory for the next call, where NumPy would have the system clear new pages."""
    return np.frombuffer(pa.allocate_buffer(8 * columns * rows)).reshape(columns, rows)


def _places_by_block(rows: ModelRows) -> list[Integers]:
    """Returns where sorting puts each tile's rows."""
    ids = [values.numbers("block_id") for values in map(rows.values(["block_id"]), rows.tile_numbers)]
    order = np.argsort(np.concatenate(ids), kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return np.split(places, np.cumsum([len(each) for each in ids[:-1]], dtype=int))


def _in_its_type(numbers: Floats, column: Column) -> pd.Series:
    """Integers that have a null among them stay floats."""
    is_null = np.isnan(numbers)
    if column.type in ("string", "dictionary"):
        numbers[is_null] = 0
        return pa.array(column.words, pa.large_string()).take(to_arrow(numbers.astype(np.int32), is_null)).to_pandas()
    return pd.Series(numbers.astype(float if is_null.any() else _INTEGERS.get(column.name, np.int32)), copy=False)
