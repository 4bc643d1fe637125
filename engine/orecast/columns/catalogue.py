"""The catalogue of a model's columns. The statement, the viewer, the diff and the exports know a model by it alone."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, Literal

from pydantic import BaseModel

from orecast.formulas.functions import Sort
from orecast.formulas.programs import Holding, Program

OWN_DENSITY = "density by formula"
"""The hidden column of `density.formula`. Where it gives no rock's density, `density` has the domain's."""


class Column(BaseModel, frozen=True):
    """Models keep these for good: add a field only with a default, and change the meaning of none."""

    name: str
    kind: Literal["place", "grade", "value", "share", "category", "diagnostic"]
    made_by: Literal["blocks", "block file", "estimate", "simulation", "classification", "formula", "shape"]
    group: str
    """The grade that it belongs to, or a title for columns that belong to none."""
    unit: str | None = None
    variable: str | None = None
    """The composites' column that is on the same scale."""
    words: tuple[str, ...] = ()
    """Those of a category. Its values are their places here."""
    type: Literal["float64", "int32", "string", "dictionary"] = "float64"
    output: Literal["model", "realisations", "none"] = "model"
    """Whether it is in model.parquet, in realisations.zarr, or only serves other columns."""
    has_totals: bool = False
    """Whether a cut-off on it gives tonnes and metal."""
    realisations: int = 0

    chunk: str | None = None
    stored: str | int | None = None
    """Its name in that chunk's table, or its place in that simulation's batches."""
    blank: float | None = None
    """Its value in a tile that has no such chunk."""

    formula: str | None = None
    inputs: tuple[str, ...] = ()
    """The columns that it is calculated from. A status or a pass that has no formula is the highest of them."""
    is_condition: bool = False
    factors: dict[str, float] = {}
    """Where it is a weighted sum of metals, their weights. Its tables give each of those metals too."""

    @property
    def holding(self) -> Holding:
        if self.kind == "category":
            return Holding(Sort.TEXT, self.words)
        return Holding(Sort.CONDITION if self.is_condition else Sort.NUMBER)


class Catalogue(Mapping[str, Column]):
    """By name, in the order of model.parquet."""

    def __init__(self, columns: Iterable[Column]) -> None:
        self._columns = {column.name: column for column in columns}

    def __getitem__(self, name: str) -> Column:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    @classmethod
    def from_json(cls, columns: Iterable[Mapping[str, Any]]) -> "Catalogue":
        return cls(map(Column.model_validate, columns))

    def to_json(self) -> list[dict[str, Any]]:
        return [column.model_dump(mode="json", exclude_defaults=True) for column in self.values()]

    @property
    def in_model(self) -> list[str]:
        return [name for name, column in self.items() if column.output == "model"]

    @property
    def realised(self) -> dict[str, Column]:
        """Those of realisations.zarr."""
        return {name: column for name, column in self.items() if column.output == "realisations"}

    @property
    def calculated(self) -> dict[str, Column]:
        """Those that a formula gives and that have totals of their own."""
        return {name: column for name, column in self.items() if column.formula and column.has_totals}

    @cached_property
    def programs(self) -> dict[str, Program]:
        return {
            name: Program.of(column.formula, {each: self[each].holding for each in column.inputs})
            for name, column in self.items()
            if column.formula
        }

    def needed_for(self, names: Iterable[str], by_realisation: bool = False) -> "Catalogue":
        """Returns these columns and all that they are calculated from."""
        needed, waiting = set[str](), list(names)
        while waiting:
            if (name := waiting.pop()) not in needed:
                needed.add(name)
                waiting += self[name].inputs
                if name == "density" and by_realisation and self[name].realisations:
                    waiting.append(OWN_DENSITY)
        return Catalogue(column for name, column in self.items() if name in needed)
