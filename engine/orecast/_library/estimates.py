"""Estimates and their totals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from orecast._library.arguments import checked, checked_value, numeric_samples, with_ledger
from orecast._library.blocks import BlockLayout
from orecast.errors import InputError
from orecast.estimation.conditioning import condition
from orecast.estimation.recipe import Recipe
from orecast.ledger import Ledger
from orecast.pipeline.assembling import model_tiles, refuse_clashing_columns
from orecast.pipeline.prepared import Estimator
from orecast.reporting.grade_tonnage import GradeTonnage, metal_unit
from orecast.reporting.totals import EstimateTotals
from orecast.spec.estimate import AngleConvention, Estimate
from orecast.spec.project import Cutoffs
from orecast.spec.resolving import resolve_estimate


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
    graded = numeric_samples(samples, grade=variable)
    if (unit := samples.attrs.get("length_unit", blocks._unit)) != blocks._unit:
        raise InputError(f"samples: are in {unit}, and the blocks in {blocks._unit}. Give both one length_unit.")
    if graded["z"].any() if blocks._dimensions == 2 else graded.attrs["dimensions"] == 2:
        raise InputError(f"samples: are not {blocks._dimensions}D, as the blocks are. Give both a z, or neither.")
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
