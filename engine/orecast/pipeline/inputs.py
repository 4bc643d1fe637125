"""Reading all that a project names: its samples, wireframes, topography and blocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.blocks.dividing import Divider
from orecast.blocks.grid import TILE_SHAPES, Grid, TileShape, refuse_huge, wrapped
from orecast.blocks.imported import read_blocks
from orecast.blocks.layout import Layout
from orecast.blocks.listed import Listed
from orecast.blocks.topography import check_ground, read_ground
from orecast.drillholes.batches import Arrival, with_usual_columns
from orecast.drillholes.domains import Scheme, read_scheme
from orecast.drillholes.loading import Composited, load_composites
from orecast.drillholes.strays import describe_strays
from orecast.errors import Problems, SettingError
from orecast.files.reading import Files, read_source
from orecast.files.table import Table
from orecast.geometry.solids import Solid
from orecast.ledger import Ledger
from orecast.spec.data import TABLE_KINDS, Batch, Data
from orecast.spec.project import Project
from orecast.spec.resolving import resolve_blocks


@dataclass(frozen=True)
class Inputs:
    data: Composited
    divider: Divider


def read_inputs(
    project: Project, files: Files, tile_shape: TileShape | None, ledger: Ledger, domains: Sequence[str] = ()
) -> Inputs:
    """Faults in different files are reported together, as far as one file can be read without another.

    `domains` are those of a frozen model.
    """
    problems, scheme, ground, data = Problems(), None, None, None
    with problems.collect():
        scheme = read_scheme(project.domains, files, ledger, domains) if project.domains else None
    with problems.collect():
        data = composite_project(project, files, ledger, scheme)
        _refuse_what_needs_height(project, data.dimensions)
        _refuse_empty_variables(project, data)
    with problems.collect():
        if project.blocks.topography:
            ground = read_ground(project.blocks.topography, files, project.length_unit, ledger)
    with problems.collect():
        if data:
            layout, codes, proportions = _lay_out(project, data, scheme, files, tile_shape, ledger)
    problems.raise_any()
    assert data is not None
    if ground:
        check_ground(ground, data.table, layout, ledger)
    if scheme:
        scheme.account(ledger)
    return Inputs(data, Divider(layout, scheme, ground, data.logged, ledger, codes, proportions))


def composite_project(project: Project, files: Files, ledger: Ledger, scheme: Scheme | None = None) -> Composited:
    tables, arrivals = read_tables(project.data, files, ledger), []
    for batch in project.data.batches:
        own = with_usual_columns(read_tables(batch, files, ledger), tables)
        arrivals.append(Arrival(own, batch.withdraw, batch.correction))
    variables, unit = project.all_variables, project.length_unit
    if scheme is None and project.domains and project.domains.column:
        scheme = Scheme(project.domains, {})
    return load_composites(tables, project.data, variables, project.composite, unit, ledger, scheme, arrivals)


def read_tables(sources: Data | Batch, files: Files, ledger: Ledger) -> dict[str, list[Table]]:
    problems = Problems()
    tables: dict[str, list[Table]] = {kind: [] for kind in TABLE_KINDS}
    for kind, found in tables.items():
        for source in getattr(sources, kind):
            with problems.collect():
                found.append(read_source(source, files, ledger))
    problems.raise_any()
    return tables


def _lay_out(
    project: Project,
    data: Composited,
    scheme: Scheme | None,
    files: Files,
    tile_shape: TileShape | None,
    ledger: Ledger,
) -> tuple[Layout, Integers | None, Floats | None]:
    """The blocks, and the domains and proportions that their file gives them."""
    spec, places = resolve_blocks(project.blocks, data.dimensions), data.table[["x", "y", "z"]].to_numpy()
    wraps, tile_shape = not (spec.file or spec.origin), tile_shape or TILE_SHAPES[data.dimensions]
    if strays := describe_strays(data.table):
        if wraps:
            raise SettingError(("blocks",), f"cannot wrap the data. {strays} If they are right, give origin and count.")
        ledger.warn(strays)
    if spec.file:
        code = scheme.spec.column if scheme and not scheme.solids else None
        density = project.density.column if project.density else None
        blocks = read_blocks(spec, files, data.dimensions, project.length_unit, ledger, code, density)
        if code and blocks.codes is None:
            ledger.warn(f"{spec.file.file} has no column {code}, so each block takes its nearest sample's domain.")
        codes = scheme.of_codes(blocks.codes, on_blocks=True) if scheme and blocks.codes is not None else None
        return Listed.cut(spec, blocks, data.dimensions, prod(tile_shape)), codes, blocks.proportions
    if wraps:
        spec = wrapped(spec, np.vstack([places, *map(_corners, scheme.solids if scheme else ())]))
    refuse_huge(spec, "size" if wraps else "count")
    grid = Grid(spec, tile_shape)
    ledger.add_any("composites", outside_the_grid=grid.count_outside(places))
    return grid, None, None


def _corners(solid: Solid) -> Floats:
    """A wrapped grid holds the wireframes whole, so that the model has all their volume."""
    return np.array(list(product(*zip(solid.low, solid.high, strict=True))))


def _refuse_what_needs_height(project: Project, dimensions: int) -> None:
    given = {
        ("blocks", "topography"): project.blocks.topography,
        ("domains", "wireframes"): project.domains and project.domains.wireframes,
    }
    for key, value in given.items():
        if value and dimensions == 2:
            raise SettingError(key, "needs a 3D project, and the samples have no z. Remove it, or give them a z.")


def _refuse_empty_variables(project: Project, data: Composited) -> None:
    for name, grade in (project.grades | project.simulated).items():
        if data.table.loc[data.table["domain"].notna(), variable := project.variable_of(name)].isna().all():
            raise SettingError(
                (
                    "estimates" if name in project.grades else "simulations",
                    grade.estimate,
                    "variables" if name != grade.estimate else "variable",
                ),
                f"no sample{' in a domain' * bool(project.domains)} has a value of {variable}. "
                "Check its column, and the composite's length and min_coverage.",
            )
