"""Estimates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from orecast._library.arguments import checked_value, with_ledger
from orecast._library.blocks import BlockLayout
from orecast._library.classes import classified
from orecast._library.domains import Grouped, one_or_several
from orecast._library.realisations import Simulated
from orecast.blocks.dividing import Divider
from orecast.blocks.partition import Partition
from orecast.blocks.topography import read_ground
from orecast.errors import InputError
from orecast.files.local import files_in
from orecast.ledger import Ledger
from orecast.pipeline.assembling import Assembly, refuse_clashing_columns
from orecast.pipeline.prepared import Estimator
from orecast.reporting.estimate_totals import EstimateTotals
from orecast.reporting.totals import Totals
from orecast.spec.data import OneSource
from orecast.spec.document import as_keys
from orecast.spec.estimate import AngleConvention
from orecast.spec.grades import grades_of


def estimate(
    samples: pd.DataFrame,
    blocks: BlockLayout,
    *,
    variable: str | None = None,
    variables: Sequence[str] | None = None,
    name: str | None = None,
    domains: Mapping[str, Any] | None = None,
    topography: str | Path | Mapping[str, Any] | None = None,
    angle_convention: AngleConvention = "gslib",
    classification: Mapping[str, Any] | None = None,
    simulated: Simulated | None = None,
    **keys: Any,
) -> pd.DataFrame:
    """The rows of model.parquet for one estimate, in the order of block_id. `attrs["parameters"]` has what was chosen.

    `samples` comes from `composite` or `read_points`, or has x, y, z, perhaps hole, and grades that need no cleaning.
    `keys` are an estimate's keys in a project file. `name` starts its columns, and is the variable's in lower case.
    Several `variables` are estimated together, and give columns such as joint_pb, or with a `name` base_pb.
    `domains` is the project's section, with a `column` of `samples`; left out, their column `domain` is followed.
    `classification` is the project's too, where blast holes may be a data frame. It adds the classes' columns, and
    `attrs["classification"]` and `attrs["calibration"]`. To class by realisations or to calibrate on them, give
    the result of `simulate` on the same blocks as `simulated`.

    >>> samples = pd.DataFrame({"x": [0, 20, 0, 20], "y": [0, 0, 20, 20], "CU": [1.0, 2.0, 3.0, 4.0]})
    >>> blocks = orecast.block_grid([20, 20], origin=[0, 0], count=[1, 1])
    >>> variogram = {"structures": [{"model": "spherical", "contribution": 1, "ranges": 50}]}
    >>> model = orecast.estimate(samples, blocks, variable="CU", variogram=variogram, search={"radii": 50})
    >>> model["cu"].round(6).tolist()
    [2.5]
    """
    if simulated is not None and (classification is None or not isinstance(simulated, Simulated)):
        raise InputError("simulated: is the result of simulate, and serves classification. Give both, or leave it out.")
    ledger, layout = Ledger(), blocks._layout
    grouped = replace(Grouped.of(samples, one_or_several(variable, variables), domains, ledger), unit=blocks._unit)
    name = grouped.name(name)
    partition = divide(samples, grouped, blocks, topography, ledger)
    settings, found = grouped.resolve(name, keys, layout, blocks._dimensions, angle_convention, ledger)
    refuse_clashing_columns({name: settings})
    estimator = Estimator(settings, angle_convention, found, partition)
    chunks = [estimator.compute(tile) for tile in range(layout.tile_count)]
    assembly = Assembly(partition, blocks._density, blocks._unit, {name: settings}, lambda _, tile: chunks[tile])
    for grade, column in zip(grades_of({name: settings}), grouped.columns.values(), strict=True):
        values = grouped.table[column].dropna().to_numpy()
        tables = Totals(None, [0.0], values, partition.domains, False)
        totals = EstimateTotals(grade.name, grade.settings, tables, values.min() < 0)
        for tile in range(layout.tile_count):
            totals.add(assembly.rows(tile), assembly.chunk(grade.name, tile))
        ledger.warnings += totals.warnings()
    findings: dict[str, Any] = {}
    if classification is not None:
        assembly, findings = classified(assembly, estimator, grouped, blocks, classification, simulated, ledger)
    elif grouped.scheme and grouped.scheme.spec.overlaps == "best":
        raise InputError("domains.overlaps: best goes by the classes. Add classification, or write first.")
    model = assembly.whole().sort_by("block_id").to_pandas()
    model.attrs |= {"parameters": as_keys(settings), **findings}
    return with_ledger(model, ledger)


def divide(
    samples: pd.DataFrame,
    grouped: Grouped,
    blocks: BlockLayout,
    topography: str | Path | Mapping[str, Any] | None,
    ledger: Ledger,
) -> Partition:
    _check_fit(samples, grouped, blocks, is_solid=bool(topography or (grouped.scheme and grouped.scheme.solids)))
    source = topography and checked_value(OneSource, topography, "topography")
    ground = read_ground(source, files_in(Path()), blocks._unit, ledger) if source else None
    return Divider(blocks._layout, grouped.scheme, ground, grouped.logged, ledger, None, blocks._proportions).divide()


def _check_fit(samples: pd.DataFrame, grouped: Grouped, blocks: BlockLayout, is_solid: bool) -> None:
    if (unit := samples.attrs.get("length_unit", blocks._unit)) != blocks._unit:
        raise InputError(f"samples: are in {unit}, and the blocks in {blocks._unit}. Give both one length_unit.")
    if grouped.table["z"].any() if blocks._dimensions == 2 else grouped.dimensions == 2:
        raise InputError(f"samples: are not {blocks._dimensions}D, as the blocks are. Give both a z, or neither.")
    if is_solid and blocks._dimensions == 2:
        raise InputError("Wireframes and topography need 3D blocks and samples.")
