"""The rows of a model, tile by tile."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain

import pyarrow as pa

from orecast.blocks.partition import Partition
from orecast.blocks.rows import BLOCK_COLUMNS, Rows
from orecast.errors import SettingError
from orecast.estimation.columns import model_columns, named, of_variable, to_table, unestimated
from orecast.ledger import Ledger
from orecast.pipeline.equivalents import equivalent_chunk, factors_of_equivalents
from orecast.spec.data import LengthUnit
from orecast.spec.density import DensityRule
from orecast.spec.estimate import Estimate
from orecast.spec.grades import grades_of
from orecast.spec.project import Project

Chunks = Callable[[str, int], pa.Table | None]
"""Gives an estimate's table for a tile, or None where no sample reaches."""


@dataclass
class Assembly:
    """Names here are those of grades and of equivalents. Each estimate's latest chunk is kept."""

    partition: Partition
    density: DensityRule | None
    unit: LengthUnit
    estimates: Mapping[str, Estimate]
    chunks: Chunks
    equivalents: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._grades = {grade.name: grade for grade in grades_of(self.estimates)}
        self._chunk = lru_cache(len(self.estimates))(self.chunks)
        self._titles = dict(_titles(self.estimates, self.equivalents))

    @classmethod
    def of(cls, project: Project, partition: Partition, chunks: Chunks) -> "Assembly":
        equivalents = factors_of_equivalents(project, Ledger())
        return cls(partition, project.density, project.length_unit, project.estimates, chunks, equivalents)

    def chunk(self, name: str, tile: int) -> pa.Table | None:
        if factors := self.equivalents.get(name):
            return equivalent_chunk(list(factors.values()), [self.chunk(metal, tile) for metal in factors])
        table = self._chunk(self._grades[name].estimate, tile)
        return None if table is None else of_variable(table, self._grades[name].number)

    def rows(self, tile: int) -> Rows:
        chunk = self.chunk(self.density.estimate, tile) if self.density and self.density.estimate else None
        estimated = None if chunk is None else chunk["grade"].to_numpy()
        return Rows(self.partition, tile, self.partition.parts(tile), self.density, self.unit, estimated)

    def tiles(self, tiles: Iterable[int] | None = None, wanted: Collection[str] = ()) -> Iterator[pa.Table]:
        """Each tile's rows, joined to its grades: to all, or to those that give one of the `wanted` columns."""
        needed = {name: each for name, each in self._titles.items() if not wanted or {*each.values()} & {*wanted}}
        for tile in range(self.partition.layout.tile_count) if tiles is None else tiles:
            rows = self.rows(tile)
            columns = rows.columns()
            for name, titles in needed.items():
                if (chunk := self.chunk(name, tile)) is None:
                    variants = self._grades[name].settings.variants if name in self._grades else []
                    chunk = to_table([unestimated(variants, len(rows.parts))])
                columns |= named(chunk, titles)
            yield pa.table(columns)


def columns_of_model(project: Project) -> list[str]:
    named_columns = (titles.values() for _, titles in _titles(project.estimates, project.equivalents))
    return list(chain(BLOCK_COLUMNS, *named_columns))


def _titles(estimates: Mapping[str, Estimate], equivalents: Iterable[str]) -> Iterator[tuple[str, dict[str, str]]]:
    for grade in grades_of(estimates):
        yield grade.name, model_columns(grade.name, grade.settings)
    for name in equivalents:
        yield name, {"grade": name, "status": f"{name}_status", "pass": f"{name}_pass"}


def refuse_clashing_columns(estimates: Mapping[str, Estimate], equivalents: Collection[str] = ()) -> None:
    """The name of an estimate of several variables is taken too, as it stands for them all under report.cutoffs."""
    keys = [("estimates", grade.estimate) for grade in grades_of(estimates)]
    keys += [("equivalents", name) for name in equivalents]
    taken, joint = {"", *BLOCK_COLUMNS}, {name for name, estimate in estimates.items() if estimate.variables}
    for key, (name, titles) in zip(keys, _titles(estimates, equivalents), strict=True):
        if name in joint:
            raise SettingError(key, f"gives a column {name}, which is the name of another estimate. Rename one.")
        for column in titles.values():
            if column.strip().casefold() in taken:
                raise SettingError(key, f"gives a column {column}, which the model has. Rename it.")
            taken.add(column.strip().casefold())
