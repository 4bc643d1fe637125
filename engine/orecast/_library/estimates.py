"""Estimates and their totals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from orecast._library.arguments import checked_value, with_ledger
from orecast._library.blocks import BlockLayout
from orecast._library.domains import Grouped
from orecast.blocks.dividing import Divider
from orecast.blocks.topography import read_ground
from orecast.errors import InputError
from orecast.files.local import files_in
from orecast.ledger import Ledger
from orecast.pipeline.assembling import Assembly, refuse_clashing_columns
from orecast.pipeline.prepared import Estimator
from orecast.reporting.grade_tonnage import GradeTonnage, metal_unit
from orecast.reporting.totals import EstimateTotals
from orecast.spec.data import OneSource
from orecast.spec.document import as_keys
from orecast.spec.estimate import AngleConvention
from orecast.spec.project import Cutoffs


def estimate(
    samples: pd.DataFrame,
    blocks: BlockLayout,
    *,
    variable: str,
    name: str | None = None,
    domains: Mapping[str, Any] | None = None,
    topography: str | Path | Mapping[str, Any] | None = None,
    angle_convention: AngleConvention = "gslib",
    **keys: Any,
) -> pd.DataFrame:
    """The rows of model.parquet for one estimate, in the order of block_id. `attrs["parameters"]` has what was chosen.

    `samples` comes from `composite` or `read_points`, or has x, y, z, perhaps hole, and grades that need no cleaning.
    `keys` are an estimate's keys in a project file. `name` starts its columns, and is the variable's in lower case.
    `domains` is the project's section, with a `column` of `samples`; left out, their column `domain` is followed.
    """
    ledger, layout, name = Ledger(), blocks._layout, name or variable.lower()
    grouped = replace(Grouped.of(samples, variable, domains, ledger), unit=blocks._unit)
    _check_fit(samples, grouped, blocks, is_solid=bool(topography or (grouped.scheme and grouped.scheme.solids)))
    source = topography and checked_value(OneSource, topography, "topography")
    ground = read_ground(source, files_in(Path()), blocks._unit, ledger) if source else None
    partition = Divider(layout, grouped.scheme, ground, grouped.logged, ledger, None, blocks._proportions).divide()
    settings, found = grouped.resolve(name, keys, layout, blocks._dimensions, angle_convention, ledger)
    refuse_clashing_columns({name: settings})
    estimator = Estimator(settings, angle_convention, found, partition)
    chunks = [estimator.compute(tile) for tile in range(layout.tile_count)]
    assembly = Assembly(partition, blocks._density, blocks._unit, lambda _, tile: chunks[tile])
    totals = EstimateTotals(name, settings, None, [0.0], grouped.table["grade"].to_numpy(), partition.domains, False)
    for tile, chunk in enumerate(chunks):
        totals.add(assembly.rows(tile), chunk)
    ledger.warnings += totals.warnings()
    model = pa.concat_tables(assembly.tiles({name: settings})).sort_by("block_id").to_pandas()
    model.attrs["parameters"] = as_keys(settings)
    return with_ledger(model, ledger)


def _check_fit(samples: pd.DataFrame, grouped: Grouped, blocks: BlockLayout, is_solid: bool) -> None:
    if (unit := samples.attrs.get("length_unit", blocks._unit)) != blocks._unit:
        raise InputError(f"samples: are in {unit}, and the blocks in {blocks._unit}. Give both one length_unit.")
    if grouped.table["z"].any() if blocks._dimensions == 2 else grouped.dimensions == 2:
        raise InputError(f"samples: are not {blocks._dimensions}D, as the blocks are. Give both a z, or neither.")
    if is_solid and blocks._dimensions == 2:
        raise InputError("Wireframes and topography need 3D blocks and samples.")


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
    has_tonnes, grades = not np.isnan(tonnes).any(), model[column].to_numpy(float, na_value=np.nan)
    volumes = np.nanprod(
        model.reindex(columns=["dx", "dy", "dz", "proportion"]).to_numpy(float, na_value=np.nan), axis=1
    )
    tally = GradeTonnage(checked_value(Cutoffs, cutoffs, "cutoffs"), unit, has_tonnes)
    tally.add(grades[~np.isnan(grades)], (tonnes if has_tonnes else volumes)[~np.isnan(grades)])
    table = pd.DataFrame(tally.rows()[1:]).astype(dict.fromkeys(("tonnes", "grade", "metal"), float))
    return table.assign(metal_unit=metal_unit(unit)[1])
