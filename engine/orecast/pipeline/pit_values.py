"""The steps that work out what each tile's rock is worth to a pit, in the model and in its realisations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Integers, Mask
from orecast.blocks.lattice import Lattice
from orecast.classification.classes import WORDS
from orecast.columns.catalogue import Catalogue
from orecast.columns.tile_values import TileValues
from orecast.errors import SettingError
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, Graph, step
from orecast.mining.block_values import (
    BARRED,
    MODELLED,
    UNMINED,
    UNVALUED,
    ZONE,
    CellSums,
    Economics,
    in_realisation,
)
from orecast.pipeline.classifying import classes_of
from orecast.pipeline.pit_parameters import cells_of, walls_of, zone_of
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.tile_columns import TileColumns, tile_columns
from orecast.simulation.streams import BATCH, batch_count
from orecast.spec.pits import AMOUNTS
from orecast.spec.shapes import column_of
from orecast.sums import added
from orecast.totals.reported import Terms
from orecast.totals.tile_statement import reported_in


@dataclass(frozen=True)
class Valuing:
    """How a pit values the rows. `amounts` has the column of its revenue and of each cost, by key."""

    pit: str
    lattice: Lattice
    amounts: dict[str, str]
    grades: list[str]
    """Those that the revenue rests on."""
    classes: list[int] | None
    terms: Terms | None
    """Those of the statement. What it leaves out earns nothing, and what is mined costs nothing."""

    @classmethod
    def of(cls, prepared: Prepared, name: str, by_realisation: bool = False) -> "Valuing":
        """The model's own pit takes the mean of an amount that is simulated."""
        pit, catalogue, settings = prepared.project.pits[name], prepared.catalogue, prepared.project.classification
        amounts = {key: column_of(name, key) for key in AMOUNTS}
        if by_realisation:
            amounts["revenue"] = column_of(name, "realisations")
        grades = _grades_behind(catalogue, amounts["revenue"])
        if not by_realisation:
            amounts = {key: _mean_of(catalogue, each) for key, each in amounts.items()}
            grades = list(dict.fromkeys(_mean_of(catalogue, each) for each in grades))
        classes = [WORDS.index(each) for each in pit.classes] if pit.classes and settings else None
        terms = Terms.of(prepared.project).without_shapes if settings else None
        return cls(name, lattice_of(prepared, name), amounts, grades, classes, terms)

    @property
    def columns(self) -> list[str]:
        stated = ["class", *self.terms.columns] if self.terms else []
        return ["tonnes", *self.amounts.values(), *self.grades, *stated]

    def unmined(self, tile: TileValues) -> Floats:
        return 1 - tile.numbers("mined") if self.terms and self.terms.leaves_out_mined else np.ones(len(tile.parts))

    def may_earn(self, tile: TileValues) -> Mask:
        is_of_class = np.isin(tile.codes("class"), self.classes) if self.classes else True
        is_stated = reported_in(tile, self.terms).is_stated if self.terms else True
        return (self.unmined(tile) > 0) & is_of_class & is_stated

    def economics(self, tile: TileValues, may_earn: Mask, tonnes: Floats, read: Callable[[str], Floats]) -> Economics:
        revenue, processing, mining = map(read, self.amounts.values())
        revenue, tonnes = np.where(may_earn, revenue, np.nan), tonnes * self.unmined(tile)
        self._check_cost("mining_cost", mining, tile, np.flatnonzero(tonnes > 0))
        is_processed = (revenue > 0) | (revenue > processing)
        self._check_cost("processing_cost", processing, tile, np.flatnonzero(is_processed))
        return Economics(tonnes, revenue, processing, mining, {name: read(name) for name in self.grades})

    def _check_cost(self, key: str, costs: Floats, tile: TileValues, rows: Integers) -> None:
        if not len(wrong := rows[~(costs[rows] >= 0)]):
            return
        x, y, z = tile.rows.centres[wrong[0]]
        where = f"in the block at ({x:,.10g}, {y:,.10g}, {z:,.10g})"
        if np.isnan(cost := costs[wrong[0]]):
            fault = f"has no value {where}. Give one where a column is null, as in fill(cu, 0)."
        else:
            fault = f"is {cost:.4g} {where}, and a cost cannot be under zero. Correct it, as with max(..., 0)."
        raise SettingError(("pits", self.pit, key), fault)


def _mean_of(catalogue: Catalogue, name: str) -> str:
    return f"{name}_mean" if catalogue[name].realisations else name


def _grades_behind(catalogue: Catalogue, name: str) -> list[str]:
    found = []
    for column in catalogue.needed_for([name]).values():
        if column.made_by == "formula" and column.chunk:
            found += [_mean_of(catalogue, each) for each in _grades_behind(catalogue, column.group)]
        elif column.kind == "grade" and column.has_totals and not column.formula:
            found.append(column.name)
    return list(dict.fromkeys(found))


@dataclass(frozen=True)
class TileWorth:
    table: Ref[pa.Table] | None = None
    """By cell. A tile with no rows has none."""
    highest_revenue: float = -np.inf
    """Of the rows that may earn."""
    tonnes: dict[str, float] = field(default_factory=dict)


@step(Activity.OPTIMISING, "tile", version=2)
def value_blocks(
    columns: TileColumns, valuing: Valuing, factors: list[float], zones: list[int], conditions: list[str]
) -> TileWorth:
    """`zones` has that of each domain's slope, and `conditions` the columns that say which ground may not be mined."""
    if not len((tile := columns.read()).parts):
        return TileWorth()
    rows, unmined, may_earn = tile.rows, valuing.unmined(tile), valuing.may_earn(tile)
    found = valuing.economics(tile, may_earn, rows.tonnes, tile.numbers)
    cells = CellSums(valuing.lattice, rows.centres, rows.sizes)
    has_a_grade = np.any([~np.isnan(each) for each in found.grades.values()], axis=0)
    is_barred = np.any([tile.numbers(name) == 1 for name in conditions], axis=0) & (unmined > 0)
    shares, unvalued = rows.volumes / valuing.lattice.size.prod(), found.tonnes * may_earn * has_a_grade
    unvalued *= np.isnan(found.revenue)
    amounts = {MODELLED: shares, UNMINED: shares * unmined, UNVALUED: unvalued}
    table = dict(zip("ijk", cells.cells.T, strict=True)) | cells.sums(amounts | found.rock() | found.earnings(factors))
    table |= {ZONE: cells.highest(np.array(zones)[rows.parts.domains]), BARRED: cells.highest(is_barred)}
    chosen = {"rock": unmined > 0, "may_earn": may_earn, "ore": found.is_ore, "barred": is_barred}
    tonnes = {name: float(found.tonnes[each].sum()) for name, each in chosen.items()}
    tonnes |= {"unvalued": float(unvalued.sum()), "graded": float(found.tonnes[may_earn & has_a_grade].sum())}
    return TileWorth(Ref(pa.table(table)), float(np.fmax.reduce(found.revenue, initial=-np.inf)), tonnes)


@dataclass(frozen=True)
class JoinedWorth:
    """That of a run of tiles. Each column is stored apart, since the solver has room for only one at a time."""

    by_name: dict[str, Ref[pa.Table]]
    highest_revenue: float
    tonnes: dict[str, float]

    def columns(self, names: Sequence[str]) -> pa.Table:
        return pa.table({name: self.by_name[name].value[name] for name in names})


@step(Activity.OPTIMISING, "group", version=1)
def join_values(tiles: list[Ref[TileWorth]]) -> JoinedWorth:
    """Spares the one task that solves the pit from fetching each tile's whole table again for each column."""
    worth = [each.value for each in tiles]
    tables = [each.table.value for each in worth if each.table]
    joined = pa.concat_tables(tables).combine_chunks() if tables else pa.table({})
    return JoinedWorth(
        {name: Ref(joined.select([name])) for name in joined.column_names},
        max(each.highest_revenue for each in worth),
        reduce(added, (each.tonnes for each in worth)),
    )


@step(Activity.OPTIMISING, "tile", version=3)
def value_realisations(columns: TileColumns, valuing: Valuing, model: Valuing, batch: int) -> pa.Table | None:
    """Its rows are those of the table of `value_blocks`. It has tonnes and costs only if they are simulated."""
    if not len((tile := columns.read()).parts):
        return None
    catalogue, rows, table = tile.catalogue, tile.rows, dict[str, Floats]()
    count, cells = (
        catalogue[valuing.amounts["revenue"]].realisations,
        CellSums(valuing.lattice, rows.centres, rows.sizes),
    )
    simulated = {name: tile.realisations(name, batch) for name in valuing.columns if catalogue[name].realisations}
    may_earn = model.may_earn(tile)
    was_ore = model.economics(tile, may_earn, rows.tonnes, tile.numbers).is_ore
    for place in range(min(BATCH, count - batch * BATCH)):
        own = {name: each[place].astype(float) for name, each in simulated.items()}
        read = partial(_read, tile, own)
        found = valuing.economics(tile, may_earn, read("tonnes"), read)
        amounts = found.earnings([1]) | {UNVALUED: found.tonnes * was_ore * np.isnan(found.revenue)}
        if own.keys() & {"tonnes", valuing.amounts["mining_cost"]}:
            amounts |= found.rock()
        table |= {in_realisation(name, batch * BATCH + place): each for name, each in cells.sums(amounts).items()}
    return pa.table(table)


def _read(tile: TileValues, simulated: dict[str, Floats], name: str) -> Floats:
    return simulated[name] if name in simulated else tile.numbers(name)


def lattice_of(prepared: Prepared, name: str) -> Lattice:
    """Returns that of a pit's cells. A frozen pit keeps its own, wherever today's blocks lie."""
    kept = prepared.frozen_shapes.get(name)
    return kept.value.lattice if kept else cells_of(prepared.project.pits[name], prepared.lattice)


def factors_of(prepared: Prepared, name: str) -> list[float]:
    """A frozen pit has no nested pits."""
    return [1.0] if name in prepared.frozen_shapes else prepared.project.pits[name].revenue_factors or []


def realisation_count(prepared: Prepared, name: str) -> int:
    column = prepared.catalogue.get(column_of(name, "realisations"))
    return column.realisations if column else 0


def add_values(graph: Graph, prepared: Prepared, name: str, tiles: list[int]) -> None:
    pit, valuing = prepared.project.pits[name], Valuing.of(prepared, name)
    zones = [zone_of(pit, walls_of(pit, valuing.lattice), each) for each in prepared.blocks.domains]
    conditions, classes = [column_of(name, key) for key in pit.conditions], partial(classes_of, graph, prepared)
    columns = tile_columns(graph, prepared, [*valuing.columns, *conditions], classes)
    for tile in tiles:
        graph.add(value_blocks, name, tile)(columns(tile), valuing, factors_of(prepared, name), zones, conditions)
    if count := realisation_count(prepared, name):
        simulated = Valuing.of(prepared, name, by_realisation=True)
        columns = tile_columns(graph, prepared, [*valuing.columns, *simulated.columns], classes, by_realisation=True)
        for batch in range(batch_count(count)):
            for tile in tiles:
                graph.add(value_realisations, name, batch, tile)(columns(tile), simulated, valuing, batch)
