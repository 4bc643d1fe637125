"""From a caller's arguments to the engine's checked records, and from its ledger back to the caller."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError

from orecast.drillholes.domains import Scheme, read_scheme
from orecast.errors import DataWarning, InputError, Key
from orecast.extracts.reading import extracts_of, refuse_unordered
from orecast.files.local import files_in
from orecast.files.names import LIKE_ELEVATION, fold
from orecast.files.reading import read_source
from orecast.files.table import Table
from orecast.ledger import Ledger
from orecast.results.own_files import check_page
from orecast.spec.base import Section
from orecast.spec.data import LengthUnit, OverlapRule, Variable
from orecast.spec.domains import Domains
from orecast.spec.messages import explain
from orecast.spec.sources import OneSource, Source

TableLike: TypeAlias = pd.DataFrame | str | PathLike[str] | Mapping[str, Any]
"""A data frame, a path, or a project file's section for a table, such as {file, sheet} or {database, query}."""

Variables: TypeAlias = str | Sequence[str] | Mapping[str, Mapping[str, Any]]
Checked = TypeVar("Checked", bound=Section)


def checked(kind: type[Checked], **keys: Any) -> Checked:
    """Keys that are None take their defaults."""
    result: Checked = checked_value(kind, {key: value for key, value in keys.items() if value is not None})
    return result


def checked_value(kind: Any, given: Any, name: str = "") -> Any:
    try:
        return TypeAdapter(kind).validate_python(given)
    except ValidationError as error:
        raise InputError(*(f"{name}: {text}" if name else text for _, text in explain(error, given))) from None


def checked_page(page: str | PathLike[str] | None) -> Path | None:
    """Finds out before the work whether there is a place for its page."""
    file: Path | None = checked_value(Path | None, page, "page")
    if file:
        check_page(file, "page")
    return file


@dataclass(frozen=True)
class GivenTable:
    """A caller's table, for a step that reads one."""

    name: str
    given: TableLike

    def table(self, ledger: Ledger) -> Table:
        return as_table(self.name, self.given, ledger)


def as_table(name: str, given: TableLike, ledger: Ledger) -> Table:
    return as_tables({name: given}, ledger)[name]


def as_tables(given: Mapping[str, TableLike], ledger: Ledger, overlaps: OverlapRule = "error") -> dict[str, Table]:
    """Tables of one database are read together, so that they show it at one moment."""
    sources: dict[Key, Source] = {
        (name,): checked_value(OneSource, each, name)
        for name, each in given.items()
        if not isinstance(each, pd.DataFrame)
    }
    refuse_unordered(sources, overlaps)
    files = files_in(Path(), extracts_of(sources))
    return {
        name: read_source(sources[name,], files, ledger) if (name,) in sources else Table.from_frame(name, each)
        for name, each in given.items()
    }


def as_scheme(domains: Mapping[str, Any] | None, ledger: Ledger, unit: LengthUnit | None) -> Scheme | None:
    if domains is None:
        return None
    given = dict(domains)
    if isinstance(files := given.get("wireframes"), Mapping):
        given["wireframes"] = {name: str(file) for name, file in files.items()}
    return read_scheme(checked_value(Domains, given, "domains"), files_in(Path()), ledger, unit=unit)


def as_variables(given: Variables) -> dict[str, Variable]:
    if not given:
        raise InputError("variables: is empty. Name at least one column of grades.")
    if isinstance(given, Mapping):
        return {name: checked_value(Variable, keys or {}, name) for name, keys in given.items()}
    return dict.fromkeys([given] if isinstance(given, str) else given, Variable())


def numeric_samples(samples: pd.DataFrame, how: Literal["all", "any"] = "all", /, **variables: str) -> pd.DataFrame:
    """x, y, z, hole and each variable under its keyword, in the rows that have all of them, or any. With no z, it is 0.

    The index is each row's position in `samples`.
    """
    if not isinstance(samples, pd.DataFrame):
        raise InputError("samples: must be a data frame. read_points or composite makes one from files.")
    columns, numbers = {str(header).casefold(): column for header, column in samples.items()}, {}
    if "z" not in columns and (like := [name for name in columns if LIKE_ELEVATION.fullmatch(fold(name))]):
        raise InputError(f"samples: the column {like[0]} may be the elevation. Call it z, or leave it out.")
    dimensions = samples.attrs.get("dimensions", 3) if "z" in columns else 2
    columns.setdefault("z", pd.Series(0.0, samples.index))
    for title, header in {"x": "x", "y": "y", "z": "z", **variables}.items():
        if not pd.api.types.is_numeric_dtype(column := columns.get(header.casefold(), pd.Series(dtype="str"))):
            raise InputError(f"samples: need a column of numbers called {header}. read_points makes one from a table.")
        numbers[title] = column.to_numpy(float, na_value=np.nan)
    holes = columns["hole"].astype("str").array if "hole" in columns else None
    graded = pd.DataFrame(numbers).assign(hole=holes).astype({"hole": "str"})
    graded = graded[getattr(graded[list(variables)].notna(), how)(axis=1)]
    filled = graded[list(numbers)].fillna(dict.fromkeys(variables, 0.0))
    if not graded[list(variables)].notna().any().all() or not np.isfinite(filled.to_numpy()).all():
        wanted = " and ".join(dict.fromkeys(variables.values()))
        raise InputError(f"samples: need at least one row with {wanted}, and finite numbers in all such rows.")
    graded.attrs["dimensions"] = dimensions
    return graded


def give_warnings(ledger: Ledger, stacklevel: int = 3) -> None:
    for warning in ledger.warnings:
        warnings.warn(warning, DataWarning, stacklevel=stacklevel)


def with_ledger(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    give_warnings(ledger, stacklevel=4)
    frame.attrs["ledger"] = ledger.to_json()
    return frame
