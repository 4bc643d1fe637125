"""Two models, and the terms on which they are compared."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from orecast.arrays import Floats
from orecast.changes.parents import as_parents
from orecast.classification.classes import WORDS
from orecast.columns.catalogue import Column
from orecast.columns.listing import catalogue_in
from orecast.errors import InputError, some_of
from orecast.pipeline.freezing import sections_of
from orecast.spec.base import advise
from orecast.spec.project import Project
from orecast.totals.reported import Terms, reported, shares_of_parts
from orecast.totals.statement import metal_scale

XYZ, EDGES = ["x", "y", "z"], ["dx", "dy", "dz"]
NO_GRADE = -1
"""In place of a class, for a row that has neither a class nor the grade with the cut-offs."""


@dataclass(frozen=True)
class Version:
    """A finished model. `pieces` gives some of its columns, a part of its rows at a time."""

    project: Project
    summary: dict[str, Any]
    composites: pd.DataFrame
    pieces: Callable[[Sequence[str]], Iterator[pa.Table]]

    @cached_property
    def columns(self) -> dict[str, Column]:
        """Those that have totals, by their grade. A simulated grade's is its mean."""
        catalogue = catalogue_in(self.summary, self.project)
        return {each.group: each for each in catalogue.values() if each.has_totals and each.output == "model"}

    def variable_of(self, name: str) -> str:
        return self.columns[name].variable or name


@dataclass(frozen=True)
class Basis:
    """The later model's statement sets the grades and cut-offs, as far as the earlier one has them."""

    before: Version
    after: Version
    names: list[str]
    """The cut-offs are on the first."""
    has_classes: bool
    has_tonnes: bool

    @classmethod
    def of(cls, before: Version, after: Version, estimate: str | None) -> "Basis":
        shared = [name for name in after.columns if name in before.columns]
        if not shared:
            raise InputError("The two models have no estimate of the same name, so they cannot be compared.")
        if estimate and estimate not in shared:
            raise InputError(f"{estimate}: is not an estimate of both models. {advise(estimate, shared)}")
        if before.project.length_unit != after.project.length_unit:
            raise InputError("One model is in m and the other in ft, so they cannot be compared.")
        stated = (after.project.classification and after.project.classification.statement.grades) or shared
        names: dict[str, str] = {}
        for name in filter(shared.__contains__, [estimate or "", *stated, *shared[:1]]):
            names.setdefault(name if stated is not shared else after.variable_of(name), name)
            if len({(each.columns[name].unit, each.variable_of(name).casefold()) for each in (before, after)}) > 1:
                raise InputError(f"{name}: has another variable or unit in each model, so they cannot be compared.")
        has_classes = all(each.project.classification for each in (before, after))
        has_tonnes = all(
            next(each.pieces(["tonnes"]))["tonnes"].null_count == 0 and each.project.density for each in (before, after)
        )
        return cls(before, after, list(names.values()), has_classes, has_tonnes)

    @cached_property
    def cutoffs(self) -> list[float]:
        return self.after.project.cutoffs_of(self.names[0])

    @cached_property
    def scales(self) -> dict[str, tuple[float, str]]:
        """Each grade's metal in a tonne at a grade of 1, and the unit of that."""
        project = self.after.project
        units = project.classification.statement.units if project.classification else {}
        return {name: metal_scale(self.after.columns[name].unit, units.get(name)) or (1.0, "") for name in self.names}

    @property
    def is_redrawn(self) -> bool:
        """Whether both draw their domains under the same ground, so that only a contact can change a row's volume."""
        both = self.before, self.after
        old, new = (each.summary["fingerprints"]["files"].get("blocks.topography") for each in both)
        return old == new and all(each.project.domains and each.project.domains.is_drawn for each in both)

    def warnings(self) -> Iterator[str]:
        old, new = (sections_of(each.project) for each in (self.before, self.after))
        if changed := [key for key in new if old[key] != new[key]]:
            yield f"The models' parameters differ in {some_of(changed, 20)}, so not all of the change is from the data."
        old, new = (each.summary["fingerprints"]["files"] for each in (self.before, self.after))
        if changed := [key for key in new if old.get(key, new[key]) != new[key]]:
            yield f"The file of {some_of(changed, 20)} has changed, so not all of the change is from the drilling."
        if len({each.summary["code_version"] for each in (self.before, self.after)}) > 1:
            yield "The models come from different versions of Orecast, which may account for some of the change."
        if not self.has_classes and (self.before.project.classification or self.after.project.classification):
            yield "Only one model is classified, so the figures are of all estimated ground, mined or not."
        if not self.has_tonnes:
            yield "A model has no tonnes, so ground is weighed by volume, and metal is volume times grade."

    def terms_of(self, version: Version) -> Terms:
        """Without classes there is no statement, and the figures are those of the first grade's own table."""
        return Terms.of(version.project) if self.has_classes else Terms([version.columns[self.names[0]].name])

    @cached_property
    def parts(self) -> list[str]:
        """Those of both statements. It is empty if no shape bounds either."""
        both = [self.terms_of(each) for each in (self.after, self.before)]
        is_bounded = any(each.has_shapes for each in both)
        return list(dict.fromkeys(name for each in both for name in each.parts)) if is_bounded else []

    def rows(self, version: Version) -> Iterator[pd.DataFrame]:
        """Place, size, domain, class, volume, weight and each grade by its number, as the statement counts them.

        For each part by its number, `inside` is the share of the volume in it, mined or not, and `share` that of the
        weight. Sub-blocks come as the parts of their parents, which stay in place when a contact moves.
        """
        pieces, blocks = self._rows(version), version.project.blocks
        wholes = {"inside": "volume", "share": "weight"}
        amounts = {f"{key} {number}": whole for key, whole in wholes.items() for number in range(len(self.parts))}
        for rows in as_parents(pieces, blocks, ["volume", "weight", *amounts]) if blocks.has_parents else pieces:
            yield rows.assign(**{name: (rows[name] / rows[whole]).fillna(0.0) for name, whole in amounts.items()})

    def _rows(self, version: Version) -> Iterator[pd.DataFrame]:
        terms, grades = self.terms_of(version), [version.columns[name].name for name in self.names]
        wanted = [*XYZ, *EDGES, "domain", "proportion", "tonnes", *grades, *terms.columns]
        for piece in version.pieces(list(dict.fromkeys(wanted + ["class"] * self.has_classes))):
            rows, numbers = piece.select([*XYZ, *EDGES, "domain"]).to_pandas(), partial(_numbers, piece)
            rows["volume"] = volumes = np.nanprod(rows[EDGES].to_numpy(), axis=1) * numbers("proportion")
            weights, classes = numbers("tonnes") if self.has_tonnes else volumes, np.zeros(len(rows), int)
            if self.has_classes:
                classes = pc.index_in(piece["class"].cast(pa.string()), pa.array(WORDS)).to_numpy()
            domains, names = pd.factorize(rows["domain"])
            found = reported(terms, numbers, classes, domains, list(names))
            own: dict[str, Any] = {
                "weight": weights * found.unmined,
                "class": np.where(found.is_known, classes, NO_GRADE),
            }
            own |= {"stated": found.is_stated} | {f"grade {n}": numbers(name) for n, name in enumerate(grades)}
            inside = shares_of_parts(terms, numbers, np.zeros(len(rows))) if self.parts else {}
            for number, name in enumerate(self.parts):
                own[f"inside {number}"] = volumes * inside.get(name, 0.0)
                own[f"share {number}"] = weights * found.inside.get(name, 0.0)
                own[f"meets {number}"] = name in inside and found.meets_cutoff(name)
                own[f"dilutes {number}"] = name in inside and found.is_dilution(name)
            yield rows.assign(**own)


def _numbers(piece: pa.Table, name: str) -> Floats:
    return np.asarray(piece[name].to_numpy(), float)
