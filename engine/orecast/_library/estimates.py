"""Variograms, estimates and their totals."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from orecast._library.arguments import checked, checked_value, with_ledger
from orecast._library.blocks import BlockLayout
from orecast.arrays import Floats
from orecast.errors import InputError
from orecast.estimation.conditioning import condition
from orecast.estimation.recipe import Recipe
from orecast.ledger import Ledger
from orecast.pipeline.assembling import model_tiles, refuse_clashing_columns
from orecast.pipeline.prepared import Estimator
from orecast.reporting.grade_tonnage import GradeTonnage, metal_unit
from orecast.reporting.totals import EstimateTotals
from orecast.spec.estimate import AngleConvention, Estimate, Variogram
from orecast.spec.project import Cutoffs
from orecast.spec.resolving import resolve_estimate, resolve_variogram
from orecast.variography import model as variogram_model


def semivariance(
    variogram: Mapping[str, Any], lags: ArrayLike, *, angle_convention: AngleConvention = "gslib"
) -> Floats:
    """A variogram, written as in a project file, at each lag (x, y) or (x, y, z)."""
    lags = np.asarray(lags, float)
    if lags.shape[-1:] not in ((2,), (3,)):
        raise InputError("lags: each needs two or three numbers, as in [[25, 0, 0], [0, 25, 0]].")
    convention, dimensions = checked_value(AngleConvention, angle_convention, "angle_convention"), lags.shape[-1]
    resolved = resolve_variogram(checked(Variogram, **variogram), dimensions, convention, ("variogram",), Ledger())
    in_space = np.concatenate([lags, np.zeros((*lags.shape[:-1], 3 - dimensions))], axis=-1)
    return variogram_model.semivariance(resolved, in_space, convention)


def estimate(
    samples: pd.DataFrame,
    blocks: BlockLayout,
    *,
    variable: str,
    name: str | None = None,
    angle_convention: AngleConvention = "gslib",
    **keys: Any,
) -> pd.DataFrame:
    """The rows of model.parquet for one estimate, in the order of block_id.

    `samples` comes from `composite` or `read_points`, or has x, y, z, perhaps hole, and grades that need no cleaning.
    `keys` are an estimate's keys in a project file. `name` starts its columns, and is the variable's in lower case.
    """
    ledger, layout, name = Ledger(), blocks._layout, name or variable.lower()
    convention = checked_value(AngleConvention, angle_convention, "angle_convention")
    settings = checked(Estimate, variable=variable, **keys)
    settings = resolve_estimate(name, settings, blocks._dimensions, layout.spec.size is not None, convention, ledger)
    refuse_clashing_columns({name: settings})
    conditioned = condition(_checked_samples(samples, variable, blocks), "grade", name, settings, ledger)
    estimator = Estimator(Recipe.of(settings, convention, layout.spec), conditioned, layout)
    chunks = [estimator.compute(tile) for tile in range(layout.tile_count)]
    totals = EstimateTotals(name, settings, None, [0.0], conditioned.grades, None)
    for chunk in chunks:
        totals.add(chunk)
    ledger.warnings += totals.warnings()
    tiles = model_tiles(layout, blocks._density, blocks._unit, {name: settings}, lambda _, tile: chunks[tile])
    return with_ledger(pa.concat_tables(tiles).sort_by("block_id").to_pandas(), ledger)


def _checked_samples(samples: pd.DataFrame, variable: str, blocks: BlockLayout) -> pd.DataFrame:
    if not isinstance(samples, pd.DataFrame):
        raise InputError("samples: must be a data frame. read_points or composite makes one from files.")
    if (unit := samples.attrs.get("length_unit", blocks._unit)) != blocks._unit:
        raise InputError(f"samples: are in {unit}, and the blocks in {blocks._unit}. Give both one length_unit.")
    if (dimensions := blocks._dimensions) > samples.attrs.get("dimensions", 3):
        raise InputError("samples: have no z, and the blocks have one. Make both 2D or both 3D.")
    columns = {str(header).casefold(): column for header, column in samples.items()}
    if dimensions == 2 and columns.setdefault("z", pd.Series(0.0, samples.index)).any():
        raise InputError("samples: have a z, and the blocks have none. Make both 2D or both 3D.")
    numbers = {}
    for title, header in {"x": "x", "y": "y", "z": "z", "grade": variable}.items():
        if not pd.api.types.is_numeric_dtype(column := columns.get(header.casefold(), pd.Series(dtype="str"))):
            raise InputError(f"samples: need a column of numbers called {header}. read_points makes one from a table.")
        numbers[title] = column.to_numpy(float, na_value=np.nan)
    holes = columns["hole"].astype("str").array if "hole" in columns else None
    graded = pd.DataFrame(numbers).assign(hole=holes).astype({"hole": "str"}).dropna(subset="grade")
    if graded.empty or not np.isfinite(graded[list(numbers)].to_numpy()).all():
        raise InputError(f"samples: need at least one {variable}, and finite numbers wherever there is one.")
    return graded


def grade_tonnage(
    model: pd.DataFrame, column: str, cutoffs: Sequence[float], *, unit: str | None = None
) -> pd.DataFrame:
    """Blocks, tonnes, grade and metal at or above each cut-off. `unit`, such as % or g/t, sets the metal's."""
    if column not in model or not pd.api.types.is_numeric_dtype(model[column]):
        raise InputError(f"model: has no column of numbers called {column}.")
    tonnes = model.get("tonnes", pd.Series(np.nan, model.index)).to_numpy(float, na_value=np.nan)
    if np.isnan(tonnes).any() and not np.isnan(tonnes).all():
        raise InputError(
            "model: some blocks have tonnes and others have none. Fill them in, or leave those blocks out."
        )
    tally = GradeTonnage(checked_value(Cutoffs, cutoffs, "cutoffs"), unit)
    tally.add(model[column].to_numpy(float, na_value=np.nan), None if np.isnan(tonnes).any() else tonnes)
    table = pd.DataFrame(tally.rows()[1:]).astype(dict.fromkeys(("tonnes", "grade", "metal"), float))
    return table.assign(metal_unit=metal_unit(unit)[1])
