"""Prepare: read and check the data, composite, fill in every default, and lay out the blocks."""

from math import prod

from orecast.blocks.grid import TILE_SHAPES, Grid, TileShape, refuse_huge, wrapped
from orecast.blocks.layout import Layout
from orecast.blocks.listed import Listed, read_centres
from orecast.drillholes.loading import TABLE_ROLES, Composited, load_composites
from orecast.drillholes.strays import describe_strays
from orecast.errors import Problems, SettingError
from orecast.estimation.conditioning import condition
from orecast.files.reading import Files, read_source
from orecast.files.table import Table
from orecast.ledger import Ledger
from orecast.pipeline.assembling import refuse_clashing_columns
from orecast.pipeline.prepared import Prepared
from orecast.reporting.grade_tonnage import suggest_cutoffs
from orecast.spec.project import Project, Report
from orecast.spec.resolving import resolve_blocks, resolve_estimate


def prepare(project: Project, files: Files, tile_shape: TileShape | None = None) -> Prepared:
    ledger = Ledger()
    refuse_clashing_columns(project.estimates)
    data = composite_project(project, files, ledger)
    _refuse_empty_variables(project, data)
    layout = _lay_out(project, data, files, tile_shape or TILE_SHAPES[data.dimensions], ledger)
    has_size, convention = layout.spec.size is not None, project.angle_convention
    estimates, samples, cutoffs = {}, {}, {}
    for name, given in project.estimates.items():
        estimates[name] = resolve_estimate(name, given, data.dimensions, has_size, convention, ledger)
        samples[name] = condition(data.table, project.variable_of(name), name, given, ledger)
        cutoffs[name] = project.report.cutoffs.get(name) or suggest_cutoffs(samples[name].grades)
    resolved = {
        "data": project.data.model_copy(update={"dip": data.dip}),
        "variables": data.variables,
        "composite": data.composite,
        "blocks": layout.spec,
        "estimates": estimates,
        "report": Report(cutoffs=cutoffs),
    }
    _warn_of_no_tonnes(project, layout, ledger)
    return Prepared(project.model_copy(update=resolved), data.dimensions, data.table, layout, samples, ledger)


def composite_project(project: Project, files: Files, ledger: Ledger) -> Composited:
    problems = Problems()
    tables: dict[str, list[Table]] = {kind: [] for kind in TABLE_ROLES}
    for kind, found in tables.items():
        for source in getattr(project.data, kind):
            with problems.collect():
                found.append(read_source(source, files, ledger))
    problems.raise_any()
    return load_composites(tables, project.data, project.all_variables, project.composite, project.length_unit, ledger)


def _lay_out(project: Project, data: Composited, files: Files, tile_shape: TileShape, ledger: Ledger) -> Layout:
    spec, places = resolve_blocks(project.blocks, data.dimensions), data.table[["x", "y", "z"]].to_numpy()
    wraps = not (spec.file or spec.origin)
    if strays := describe_strays(data.table):
        if wraps:
            raise SettingError(("blocks",), f"cannot wrap the data. {strays} If they are right, give origin and count.")
        ledger.warn(strays)
    if spec.file:
        table = read_source(spec.file, files, ledger)
        return Listed.cut(
            spec, read_centres(table, spec, data.dimensions, project.length_unit, ledger), prod(tile_shape)
        )
    spec = wrapped(spec, places) if wraps else spec
    refuse_huge(spec, "size" if wraps else "count")
    grid = Grid(spec, tile_shape)
    ledger.add_any("composites", outside_the_grid=grid.count_outside(places))
    return grid


def _refuse_empty_variables(project: Project, data: Composited) -> None:
    for name in project.estimates:
        if data.table[variable := project.variable_of(name)].isna().all():
            raise SettingError(
                ("estimates", name, "variable"),
                f"no sample has a value of {variable}. Check its column, and the composite's length and min_coverage.",
            )


def _warn_of_no_tonnes(project: Project, layout: Layout, ledger: Ledger) -> None:
    if layout.spec.size and layout.block_tonnes(project.density, project.length_unit) is None:
        lacking = ["density"] * (not project.density) + ["blocks.thickness"] * (None in layout.spec.edges)
        ledger.warn(f"The blocks have no tonnes. Give {' and '.join(lacking)}.")
