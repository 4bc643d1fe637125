"""A finished model: run here, or opened from the folder that a run wrote."""

import os
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from orecast._library.arguments import checked_page, checked_value, give_warnings
from orecast.changes.comparing import compare, render_changes
from orecast.exporting.facts import facts_of
from orecast.exporting.saving import save, save_wireframes
from orecast.exporting.selecting import box_of
from orecast.exporting.wireframes import means_wireframes
from orecast.ledger import Ledger
from orecast.reporting.explanation import explanation_page
from orecast.results.explaining import explain_at
from orecast.results.folder import Results
from orecast.results.freezing import write_frozen
from orecast.results.running import write_model
from orecast.spec.base import Count, Number, as_list

if TYPE_CHECKING:
    from xarray import Dataset


class SavedModel:
    """What `run` and `open_model` give."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self._folder = Path(folder).absolute()
        Results(self._folder).source()

    def __repr__(self) -> str:
        return f"orecast.open_model({str(self._folder)!r})"

    def summary(self) -> dict[str, Any]:
        """What summary.json holds.

        >>> orecast.open_model("results").summary()["format"]
        1
        """
        return Results(self._folder).summary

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
        wireframes: bool = False,
        names: Sequence[str] = (),
    ) -> dict[str, Any]:
        """As `orecast export` does. Gives the count of `rows` or of `wireframes`, and the `notes` and `warnings`."""
        if means_wireframes(Path(file), wireframes, bool(names), composites or len(columns) > 0 or box is not None):
            return save_wireframes(Results(self._folder).wireframes(), self._folder, Path(file), names)
        source = Results(self._folder).source("composites" if composites else "blocks")
        account = save(source.with_columns(columns).in_box(box_of(box)), self._folder, Path(file))
        give_warnings(Ledger(warnings=account["warnings"]))
        return account

    def explain(
        self, at: Sequence[float], *, estimate: str | None = None, page: str | PathLike[str] | None = None
    ) -> list[dict[str, Any]]:
        """As `orecast explain --json`: the samples, weights, criteria and class of the block at a place.

        There is one entry for each domain in the block. `page` is an HTML file to write.

        >>> model = orecast.open_model("results")
        >>> place = model.to_frame().dropna(subset="cu").iloc[0][["x", "y", "z"]]
        >>> [block] = model.explain(place, estimate="cu")
        >>> round(sum(sample["weight"] for sample in block["samples"]), 4)
        1.0
        """
        file = checked_page(page)
        found = explain_at(Results(self._folder), checked_value(list[Number], list(as_list(at)), "at"), estimate)
        if file:
            file.write_text(explanation_page(found), encoding="utf-8")
        return found

    def freeze(
        self, project_file: str | PathLike[str], *, file: str | PathLike[str], optimise_again: bool = False
    ) -> None:
        """Writes a new project with this model's parameters and fitted tables, and the data of `project_file`.

        Running it does what `orecast run PROJECT --freeze DIR` does. It keeps the model's optimised pits and
        stopes too, unless it is to `optimise_again`.

        >>> orecast.open_model("results").freeze("project.yaml", file="frozen.yaml")
        >>> sorted(path.name for path in Path().glob("frozen.*"))
        ['frozen.fitted.parquet', 'frozen.yaml']
        """
        again = checked_value(bool, optimise_again, "optimise_again")
        write_frozen(Results(self._folder), Path(project_file), Path(file), ledger := Ledger(), again)
        give_warnings(ledger)


def diff(
    before: SavedModel | str | PathLike[str],
    after: SavedModel | str | PathLike[str],
    *,
    estimate: str | None = None,
    page: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """As `orecast diff --json`: what changed between two runs, in tonnes, metal and class.

    `estimate` is the one with the cut-offs, by default the statement's. `page` is an HTML file to write.

    >>> orecast.diff("results", "results")["holes"]["added"]
    []
    """
    old, new = (Results(each._folder if isinstance(each, SavedModel) else Path(each)) for each in (before, after))
    file = checked_page(page)
    findings = compare(old.version(), new.version(), estimate)
    if file:
        file.write_text(render_changes(findings), encoding="utf-8")
    give_warnings(Ledger(warnings=findings.summary["warnings"]))
    return findings.summary


def run(
    project_file: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    force: bool = False,
) -> SavedModel:
    """As `orecast run`, but wholly in this process: it needs no database, and reuses nothing from an earlier run.

    `out` is by default the folder `results` beside the project file. `workers` are threads, by default one a core.
    `force` replaces files there that Orecast did not write.

    >>> model = orecast.run("project.yaml", out="again")
    >>> model.summary()["blocks"] == len(model.to_frame())
    True
    """
    path = checked_value(Path, project_file, "project_file")
    folder = path.parent / "results" if out is None else checked_value(Path, out, "out")
    threads = checked_value(Count | None, workers, "workers") or os.cpu_count() or 1
    summary = write_model(path, folder, threads, checked_value(bool, force, "force"))
    give_warnings(Ledger(warnings=summary["warnings"]))
    return SavedModel(folder)


def open_model(folder: str | PathLike[str]) -> SavedModel:
    """The results of `orecast run`, or of `orecast models fetch`. Each call on it reads the folder as it then is."""
    return SavedModel(folder)
