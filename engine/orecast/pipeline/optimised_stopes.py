"""The steps that choose stopes and weigh them. A frozen run keeps its stopes, and only weighs them again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Integers
from orecast.blocks.lattice import Lattice
from orecast.blocks.rows import METRES
from orecast.classification.classes import WORDS
from orecast.errors import SettingError
from orecast.files.meshes import Mesh
from orecast.geometry.excavations import Excavation
from orecast.geometry.surfaces import Surface
from orecast.graph.refs import Ref, pick
from orecast.graph.steps import Activity, Graph, step
from orecast.ledger import Ledger
from orecast.mining.cell_shapes import CellShape
from orecast.mining.stope_ground import StopeGround, cells_of, rock_by_cell
from orecast.mining.stopes import choose_stopes
from orecast.pipeline.classifying import classes_of
from orecast.pipeline.frozen_shapes import TO_CHOOSE_ANEW
from orecast.pipeline.mined_ground import mined_surface
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.shape_tables import add_cell_table, cells_of_shape
from orecast.pipeline.tile_columns import TileColumns, tile_columns
from orecast.spec.stopes import Stopes
from orecast.totals.reported import Terms
from orecast.totals.tile_statement import reported_in

MOST_CELLS = 100_000_000
"""In the box round the ore, which one task holds."""
_NOTABLE = 0.01


@dataclass(frozen=True)
class TileRock:
    table: Ref[pa.Table]
    ore: Integers
    """The lowest and the highest (i, j, k) of the rows that reach the cut-off and may be mined, if any do."""
    richest: float
    """The highest grade that counts, also where it may not be mined."""
    tonnes: float
    filled: float


@dataclass(frozen=True)
class Setting:
    """What a choice of stopes and their weighing share."""

    lattice: Lattice
    tiles: list[Ref[TileRock | None]]
    cutoff: float
    waste_tonnes: float | None
    """In a whole cell of rock that has no row. By default it is the model's mean."""

    @property
    def rock(self) -> list[TileRock]:
        return [found for each in self.tiles if (found := each.value)]

    def tables(self) -> Iterator[pa.Table]:
        return (each.table.value for each in self.rock)

    def ground(self, low: Integers, high: Integers) -> StopeGround:
        tonnes, filled = sum(each.tonnes for each in self.rock), sum(each.filled for each in self.rock)
        return StopeGround(self.lattice, low, high, self.waste_tonnes or float(f"{tonnes / (filled or 1):.6g}"))


@dataclass(frozen=True)
class Limits:
    """Stopes keep under the ground and out of these pits, also where the model has no rows."""

    ground: Ref[Surface] | None
    mined_to: Ref[Surface] | None
    brought: Ref[Excavation] | None = None
    optimised: Ref[CellShape] | None = None


@dataclass(frozen=True)
class Chosen:
    stopes: Ref[CellShape]
    isolated: Ref[CellShape]
    lattice_value: float
    empty_because: str | None


@step(Activity.OPTIMISING, "tile", version=3)
def gather_rock(columns: TileColumns, lattice: Lattice, settings: Stopes, terms: Terms | None) -> TileRock | None:
    """What the statement leaves out has no grade here either, so that a stope meets its cut-off as it is reported."""
    assert settings.grade and settings.cutoff
    if not len((tile := columns.read()).parts):
        return None
    grades, is_mined = np.nan_to_num(tile.numbers(settings.grade)), np.zeros(len(tile.parts), bool)
    if terms and settings.classes:
        found, classes = reported_in(tile, terms), tile.codes("class")
        grades = grades * (found.is_stated & np.isin(classes, [WORDS.index(each) for each in settings.classes]))
        is_mined = found.unmined < 1
    in_pit = tile.numbers(settings.outside) if settings.outside else np.zeros(len(tile.parts))
    table = rock_by_cell(lattice, tile.rows, grades, is_mined, in_pit)
    tonnes, metal, filled = (table[name].to_numpy() for name in ("tonnes", "metal", "filled"))
    ore = cells_of(table)[(metal >= settings.cutoff * tonnes) & (tonnes > 0) & ~table["is_barred"].to_numpy()]
    bounds = np.array([ore.min(axis=0), ore.max(axis=0)]) if len(ore) else ore
    return TileRock(Ref(table), bounds, float(grades.max()), float(tonnes.sum()), float(filled.sum()))


@step(Activity.OPTIMISING, "model", version=2)
def optimise_stopes(name: str, setting: Setting, settings: Stopes, limits: Limits) -> Chosen:
    assert settings.size and settings.min_group
    lattice, none = setting.lattice, np.zeros((0, 3), np.int64)
    size, ore = (
        np.rint(settings.size / lattice.size).astype(np.int64),
        np.vstack([none, *(each.ore for each in setting.rock)]),
    )
    kept, isolated, lattice_value = none, none, 0.0
    if len(ore):
        low, high = np.maximum(ore.min(axis=0) - size + 1, 0), np.minimum(ore.max(axis=0) + size, lattice.count)
        if (count := np.prod(high - low, dtype=float)) > MOST_CELLS:
            raise SettingError(
                ("stopes", name),
                f"has ore all through a box of {count:,.0f} blocks, and the limit is {MOST_CELLS:,}. Use larger "
                "blocks, or a grade from a formula that is 0 beyond the ground of interest.",
            )
        choice = choose_stopes(_values(setting.ground(low, high), setting, limits), size, settings.min_group)
        kept, isolated, lattice_value = choice.starts + low, choice.isolated + low, choice.lattice_value
    reason = None if len(kept) else _why_empty(setting, settings, len(ore) > 0, len(isolated))
    stopes, dropped = (Ref(CellShape(lattice, each, each + size)) for each in (kept, isolated))
    return Chosen(stopes, dropped, lattice_value, reason)


def _values(ground: StopeGround, setting: Setting, limits: Limits) -> Floats:
    values = ground.values(setting.tables(), setting.cutoff)
    floors = [
        limits.mined_to.value if limits.mined_to else None,
        limits.brought.value.floor if limits.brought else None,
    ]
    values[ground.above(limits.ground.value if limits.ground else None, list(filter(None, floors)))] = np.nan
    if limits.optimised:
        values[limits.optimised.value.on(ground.lattice).mask(ground.low, ground.high)] = np.nan
    return values


def _why_empty(setting: Setting, settings: Stopes, has_ore: bool, isolated: int) -> str:
    richest, cutoff = max((each.richest for each in setting.rock), default=0.0), f"the cut-off of {setting.cutoff:g}"
    if isolated:
        return f"all {isolated:,} that reach {cutoff} are isolated. To keep them, set min_group to 1"
    if has_ore:
        return f"some blocks reach {cutoff}, but no whole stope does in ground that may be mined. Try a smaller size"
    if richest >= setting.cutoff:
        return f"every block that reaches {cutoff} is mined{f' or in {settings.outside}' if settings.outside else ''}"
    classes = f" of the statement's domains that is {' or '.join(settings.classes)}" if settings.classes else ""
    return f"no block{classes} reaches {cutoff}. The highest {settings.grade} is {richest:.4g}"


@step(Activity.OPTIMISING, "model", version=2)
def weigh_stopes(setting: Setting, shape: Ref[CellShape]) -> dict[str, Any]:
    """Returns what the summary says of some stopes. Their tonnes include rock that has no row."""
    stopes, cutoff = shape.value, setting.cutoff
    if not len(stopes):
        return {"count": 0, "diluted_tonnes": 0.0, "diluted_grade": None, "value": 0.0}
    found = setting.ground(stopes.starts.min(axis=0), stopes.stops.max(axis=0)).contents(setting.tables(), stopes)
    tonnes, metal, grades = float(found["tonnes"].sum()), float(found["metal"].sum()), found["metal"] / found["tonnes"]
    return {
        "count": len(stopes),
        "diluted_tonnes": tonnes,
        "diluted_grade": metal / tonnes,
        "value": metal - cutoff * tonnes,
        "lowest_grade": float(grades.min()),
        "under_the_cutoff": int((grades < cutoff * (1 - 1e-9)).sum()),
        "in_the_pit": int((found["in_pit"] > 0).sum()),
        "tonnes_without_rows": float(found["without_rows"].sum()),
    }


@step(Activity.OPTIMISING, "model", version=1)
def outline_stopes(name: str, shape: Ref[CellShape]) -> Mesh:
    return shape.value.boxes(name)


@step(Activity.OPTIMISING, "model", version=1)
def take_stopes(shape: Ref[CellShape]) -> CellShape:
    return shape.value


def add_to_group(graph: Graph, prepared: Prepared, name: str, group: int) -> None:
    settings, classification = prepared.project.stopes[name], prepared.project.classification
    terms = Terms.of(prepared.project).without_shapes if classification else None
    names = ["tonnes", *settings.named_columns.values(), *(["class", *terms.columns] if terms else [])]
    columns = tile_columns(graph, prepared, names, partial(classes_of, graph, prepared))
    counted = Stopes.model_construct(**settings.model_dump(include={"grade", "cutoff", "classes", "outside"}))
    for tile in prepared.blocks.groups[group].tiles:
        graph.add(gather_rock, name, tile)(columns(tile), _lattice(prepared, name), counted, terms)
        add_cell_table(graph, prepared, name, tile, cells_of_shape(graph, name))


def add_to_model(graph: Graph, prepared: Prepared, name: str) -> "StopeResults":
    project, settings, lattice = prepared.project, prepared.project.stopes[name], _lattice(prepared, name)
    assert project.density and settings.cutoff
    tiles = [graph.result(gather_rock, name, tile) for tile in range(prepared.blocks.layout.value.tile_count)]
    density, cubic_metres = project.density.default, float((lattice.size * METRES[project.length_unit]).prod())
    setting = Setting(lattice, tiles, settings.cutoff, density and density * cubic_metres)
    chosen, isolated = None, None
    if not (cells := prepared.frozen_shapes.get(name)):
        chosen = graph.add(optimise_stopes, name)(name, setting, settings, _limits(graph, prepared, settings))
        cells = graph.add(take_stopes, name)(pick(_kept, chosen))
        isolated = graph.add(weigh_stopes, name, "isolated")(setting, pick(_isolated, chosen))
    weighed = graph.add(weigh_stopes, name)(setting, cells)
    return StopeResults(name, graph.add(outline_stopes, name)(name, cells), cells, weighed, chosen, isolated)


def _lattice(prepared: Prepared, name: str) -> Lattice:
    frozen = prepared.frozen_shapes.get(name)
    return frozen.value.lattice if frozen else prepared.lattice


def _limits(graph: Graph, prepared: Prepared, settings: Stopes) -> Limits:
    limits = Limits(prepared.blocks.ground, mined_surface(graph, prepared.project))
    if not settings.outside:
        return limits
    if file := prepared.shape_files.get(settings.outside):
        return replace(limits, brought=file.value.excavation)
    return replace(limits, optimised=cells_of_shape(graph, settings.outside))


def _kept(chosen: Ref[Chosen]) -> Ref[CellShape]:
    return chosen.value.stopes


def _isolated(chosen: Ref[Chosen]) -> Ref[CellShape]:
    return chosen.value.isolated


@dataclass(frozen=True)
class StopeResults:
    name: str
    mesh: Ref[Mesh]
    cells: Ref[CellShape]
    weighed: Ref[dict[str, Any]]
    chosen: Ref[Chosen] | None
    isolated: Ref[dict[str, Any]] | None

    def record(self, entry: dict[str, Any], prepared: Prepared, ledger: Ledger) -> None:
        settings, title = prepared.project.stopes[self.name], f"stopes.{self.name}"
        entry |= settings.model_dump(exclude={"solids"}) | self.weighed.value
        entry["unit"] = prepared.catalogue[str(settings.grade)].unit
        if self.chosen and self.isolated:
            dropped = {key: self.isolated.value[key] for key in ("count", "diluted_tonnes", "diluted_grade", "value")}
            entry |= {"isolated": dropped, "value_of_best_lattice": self.chosen.value.lattice_value}
            if dropped["count"]:
                ledger.note(
                    f"{title}: isolated stopes dropped: {dropped['count']:,}, with {dropped['diluted_tonnes']:,.0f} t."
                )
        if not entry["count"]:
            entry["empty_because"] = self.chosen.value.empty_because if self.chosen else "the frozen model had none"
            ledger.warn(f"{title} is empty, as {entry['empty_because']}.")
            return
        if under := entry["under_the_cutoff"]:
            ledger.warn(
                f"{title}: {under:,} of the {entry['count']:,} frozen stopes are now under the cut-off, and are still "
                f"reported. {TO_CHOOSE_ANEW}"
            )
        if taken := entry["in_the_pit"]:
            ledger.warn(
                f"{title}: {taken:,} of the {entry['count']:,} frozen stopes now reach into the pit "
                f"{settings.outside}. What is left of them may not pay. {TO_CHOOSE_ANEW}"
            )
        if (share := entry["tonnes_without_rows"] / entry["diluted_tonnes"]) > _NOTABLE:
            ledger.warn(
                f"{title}: {share:.0%} of their tonnes is rock that has no row in the model. It dilutes each stope, "
                "and is missing from the statement, whose grade is therefore too high. Give that rock blocks and a "
                "domain, as domains.rest does.",
                share,
            )
