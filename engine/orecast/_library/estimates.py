"""Estimates."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from orecast._library.arguments import checked, checked_value, with_ledger
from orecast._library.blocks import BlockLayout
from orecast._library.classes import class_findings, with_classes
from orecast._library.domains import Grouped, one_or_several
from orecast._library.frames import frame_of
from orecast._library.realisations import Simulated
from orecast.blocks.topography import read_ground
from orecast.columns.model_rows import ModelRows
from orecast.errors import InputError
from orecast.extracts.reading import extracts_of
from orecast.files.local import files_in
from orecast.graph.memory import InMemory
from orecast.graph.refs import Ref
from orecast.graph.steps import Graph
from orecast.ledger import Ledger
from orecast.pipeline.chunks import add_chunks, add_shared_steps, add_whole_simulations, rows_in_memory
from orecast.pipeline.estimating import chunk_of
from orecast.pipeline.flagging import add_flags, counts_of
from orecast.pipeline.panel_tiles import check_panels, panel_period, retiled
from orecast.pipeline.prepared import Prepared
from orecast.spec.base import AngleConvention
from orecast.spec.document import as_keys
from orecast.spec.estimate import Estimate
from orecast.spec.grades import grades_of
from orecast.spec.sources import OneSource
from orecast.totals.estimate_totals import EstimateTotals
from orecast.totals.grade_totals import Totals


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
    `weight` names a column of densities in `samples`.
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
    ledger = Ledger()
    grouped = replace(Grouped.of(samples, one_or_several(variable, variables), domains, ledger), unit=blocks._unit)
    grouped, name = grouped.with_densities(samples, keys), grouped.name(name)
    typed = {name: checked(Estimate, **grouped.subject, **keys)}
    check_panels(typed, blocks._layout, grouped.scheme.spec if grouped.scheme else None)
    blocks = copy(blocks)
    layout = blocks._layout = retiled(blocks._layout, panel_period(typed), blocks._dimensions)
    prepared = flagged(graph := InMemory(), samples, grouped, blocks, topography, ledger)
    fitting = grouped.fitting(layout, blocks._dimensions, angle_convention)
    settings, fits = grouped.fit(graph, fitting, name, keys, ledger, layout)
    project = blocks._project(estimates={name: settings}, angle_convention=fitting.convention)
    prepared = replace(prepared, project=project, estimates={name: fits})
    if classification is not None:
        prepared = with_classes(graph, prepared, grouped, classification, simulated, ledger)
    elif grouped.scheme and grouped.scheme.spec.overlaps == "best":
        raise InputError("domains.overlaps: best goes by the classes. Add classification, or write first.")
    rows = assembled(graph, prepared)
    weighed = rows.values(["tonnes"])
    for grade, column in zip(grades_of({name: settings}), grouped.columns.values(), strict=True):
        tables = Totals(None, [0.0], (0.0, 1.0), prepared.blocks.domains, False)
        totals = EstimateTotals(grade.name, grade.settings, tables, grouped.table[column].min() < 0)
        for tile in range(layout.tile_count):
            chunk = chunk_of(graph, grade, tile).read(*EstimateTotals.COLUMNS)
            totals.add_for_warnings(weighed(tile).rows, chunk)
        ledger.warnings += totals.warnings()
    findings = class_findings(graph, prepared, ledger)
    model = frame_of(rows)
    model.attrs |= {"parameters": as_keys(settings), **findings}
    return with_ledger(model, ledger)


def flagged(
    graph: Graph,
    samples: pd.DataFrame,
    grouped: Grouped,
    blocks: BlockLayout,
    topography: str | Path | Mapping[str, Any] | None,
    ledger: Ledger,
) -> Prepared:
    """Returns a prepared project that has its blocks' domains, and nothing to estimate yet."""
    solids = tuple(map(Ref, grouped.scheme.solids)) if grouped.scheme else ()
    _check_fit(samples, grouped, blocks, is_solid=bool(topography or solids))
    source = topography and checked_value(OneSource, topography, "topography")
    files = files_in(Path(), extracts_of({("topography",): source} if source else {}))
    ground = Ref(read_ground(source, files, blocks._unit, ledger)) if source else None
    logged = Ref(grouped.logged) if grouped.scheme and not solids else None
    model = replace(blocks._model(), scheme=grouped.scheme, solids=solids, ground=ground, logged=logged)
    return Prepared(blocks._project(), model, counts_of(model, add_flags(graph, model).value, ledger))


def assembled(graph: Graph, prepared: Prepared) -> ModelRows:
    """Adds the chunks, with no totals and no report."""
    shared = add_shared_steps(graph, prepared)
    add_whole_simulations(graph, Ref(prepared), shared)
    for group in range(len(prepared.blocks.groups)):
        add_chunks(graph, prepared, group, shared)
    return rows_in_memory(graph, prepared)


def _check_fit(samples: pd.DataFrame, grouped: Grouped, blocks: BlockLayout, is_solid: bool) -> None:
    if (unit := samples.attrs.get("length_unit", blocks._unit)) != blocks._unit:
        raise InputError(f"samples: are in {unit}, and the blocks in {blocks._unit}. Give both one length_unit.")
    if grouped.table["z"].any() if blocks._dimensions == 2 else grouped.dimensions == 2:
        raise InputError(f"samples: are not {blocks._dimensions}D, as the blocks are. Give both a z, or neither.")
    if is_solid and blocks._dimensions == 2:
        raise InputError("Wireframes and topography need 3D blocks and samples.")
