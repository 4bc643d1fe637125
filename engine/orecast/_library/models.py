"""A finished model, opened from the folder that a run wrote."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from orecast._library.arguments import give_warnings
from orecast.exporting.facts import facts_of
from orecast.exporting.saving import save
from orecast.exporting.selecting import box_of
from orecast.ledger import Ledger
from orecast.results.folder import Results

if TYPE_CHECKING:
    from xarray import Dataset


class SavedModel:
    """What `open_model` gives."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self._folder = Path(folder).absolute()
        Results(self._folder).source()

    def __repr__(self) -> str:
        return f"orecast.open_model({str(self._folder)!r})"

    def to_frame(
        self, *, composites: bool = False, columns: Sequence[str] = (), box: Sequence[float] | None = None
    ) -> pd.DataFrame:
        """The rows of model.parquet, or the composites. `box` is the lowest x, y and z, and then the highest."""
        source = Results(self._folder).source("composites" if composites else "blocks")
        source = source.with_columns(columns).in_box(box_of(box))
        frame = pa.concat_tables(source.pieces(source.columns)).to_pandas()
        frame.attrs = facts_of(source)
        return frame

    def to_xarray(self, *, columns: Sequence[str] = (), realisations: bool = False) -> "Dataset":
        """A grid by k, j and i, after domain if any block is in several. Listed blocks go by block."""
        from orecast._library.datasets import as_dataset  # xarray is slow to import

        source = Results(self._folder).source().with_columns(columns)
        return as_dataset(source, self._folder / "realisations.zarr" if realisations else None)

    def export(
        self,
        file: str | PathLike[str],
        *,
        composites: bool = False,
        columns: Sequence[str] = (),
        box: Sequence[float] | None = None,
    ) -> dict[str, Any]:
        """As `orecast export` does. Gives the count of `rows`, and the `notes` and `warnings` on them."""
        source = Results(self._folder).source("composites" if composites else "blocks")
        account = save(source.with_columns(columns).in_box(box_of(box)), self._folder, Path(file))
        give_warnings(Ledger(warnings=account["warnings"]))
        return account


def open_model(folder: str | PathLike[str]) -> SavedModel:
    """The results of `orecast run`, or of `orecast models fetch`. Each call on it reads the folder as it then is."""
    return SavedModel(folder)
