"""A caller's samples, put into their domains."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from orecast._library.arguments import as_scheme, checked, checked_value, numeric_samples
from orecast.arrays import Floats, Integers
from orecast.blocks.layout import Layout
from orecast.drillholes.compositing import SUPPORT
from orecast.drillholes.domains import OUTSIDE, Scheme
from orecast.errors import InputError
from orecast.estimation.columns import stored_name
from orecast.files.local import files_in
from orecast.graph.refs import Ref
from orecast.graph.steps import Graph
from orecast.ledger import Ledger
from orecast.pipeline.fitting import Fits, Fitting, add_fits, fitted_estimate, soft_boundaries
from orecast.pipeline.leading import likes_of
from orecast.pipeline.orientation_guides import Guiding, solids_by_domain
from orecast.spec.base import AngleConvention, as_list
from orecast.spec.data import LengthUnit
from orecast.spec.density import ROCK_DENSITIES
from orecast.spec.domains import WHOLE_DEPOSIT
from orecast.spec.estimate import Estimate

_XYZ = ["x", "y", "z"]


@dataclass(frozen=True)
class Grouped:
    table: pd.DataFrame
    """x, y, z, hole, domain and grades of the samples with any, by their position in the caller's frame."""
    logged: pd.DataFrame
    scheme: Scheme | None
    dimensions: int
    columns: dict[str, str]
    """Each variable's in the table. The first is grade."""
    unit: LengthUnit

    @classmethod
    def of(
        cls, samples: pd.DataFrame, variable: str | Sequence[str], domains: Mapping[str, Any] | None, ledger: Ledger
    ) -> "Grouped":
        names = checked(Estimate, **_subject(variable)).variable_names
        columns = {name: stored_name("grade", number) for number, name in enumerate(names)}
        table = numeric_samples(samples, "any", **{column: name for name, column in columns.items()})
        dimensions, unit = table.attrs["dimensions"], samples.attrs.get("length_unit", "m")
        if (supports := _supports(samples, names, ledger)) is not None:
            table[SUPPORT] = supports[table.index]
        if domains is None and "domain" in samples and (samples["domain"] != WHOLE_DEPOSIT).any():
            domains = {"column": "domain"}
        if (scheme := as_scheme(domains, ledger, samples.attrs.get("length_unit"))) is None:
            return cls(table.assign(domain=WHOLE_DEPOSIT), pd.DataFrame(), None, dimensions, columns, unit)
        if scheme.spec.is_drawn:
            raise InputError("domains: model, veins and shells are drawn from a project's holes. Use orecast.run.")
        logged = numeric_samples(samples, placed="x")[_XYZ]
        logged["domain"] = domain_numbers(samples, logged, scheme)
        scheme.account(ledger)
        table["domain"] = scheme.named(logged["domain"][table.index].to_numpy()).array
        if outside := int(table["domain"].isna().sum()):
            ledger.add("samples", outside_every_domain=outside)
            ledger.warn(f"Samples in no domain, which are not used: {outside:,} of {len(table):,}.")
        return cls(table, logged, scheme, dimensions, columns, unit)

    def with_densities(self, samples: pd.DataFrame, keys: Mapping[str, Any]) -> "Grouped":
        """Adds the columns of the caller's samples that an estimate with these keys is weighted by."""
        table = self.table.copy(deep=False)
        for name in {each.casefold(): each for each in checked(Estimate, **self.subject, **keys).weight_names}.values():
            if name.casefold() in (*self.table, SUPPORT):
                raise InputError(f"weight: a column of densities cannot be called {name}. Rename it.")
            densities = numeric_samples(samples, density=name)["density"]
            if count := int((~densities.between(*ROCK_DENSITIES)).sum()):
                raise InputError(
                    f"samples: {name} lies outside {ROCK_DENSITIES[0]:g} to {ROCK_DENSITIES[1]:g} t/m3 in {count:,} of "
                    f"{len(densities):,} rows, which is no rock's density. Correct them, or leave them blank."
                )
            table[name] = densities
        return replace(self, table=table)

    def in_one_domain(self) -> "Grouped":
        if self.table["domain"].nunique() != 1:
            raise InputError("samples: are in several domains, or none. Give those of one, or drop the column domain.")
        return replace(self, table=self.table.dropna(subset="domain"))

    def fitting(self, layout: Layout | None, dimensions: int, convention: AngleConvention) -> Fitting:
        if self.table["domain"].isna().all():
            raise InputError("samples: none is in any domain. Check their codes, and the wireframes.")
        convention = checked_value(AngleConvention, convention, "angle_convention")
        names = tuple(self.scheme.names) if self.scheme else (WHOLE_DEPOSIT,)
        soft = soft_boundaries(self.scheme.spec if self.scheme else None, names)
        blocks = (layout.usual_size, layout.spec.rotation) if layout else (None, 0.0)
        return Fitting(Ref(self.table), dimensions, names, soft, *blocks, convention, self.unit, always_a_cell=False)

    def fit(
        self,
        graph: Graph,
        fitting: Fitting,
        name: str,
        keys: Mapping[str, Any],
        ledger: Ledger,
        layout: Layout | None = None,
    ) -> tuple[Estimate, Fits]:
        """An orientation from columns needs the blocks' `layout`."""
        given = fitting.spell_out(
            key := ("estimates", name), typed := checked(Estimate, **self.subject, **keys), ledger
        )
        files = {each.file: Ref(files_in(Path())(each.file)) for each in typed.surfaces}
        solids = solids_by_domain(self.scheme, tuple(map(Ref, self.scheme.solids)) if self.scheme else (), {})
        guides = Guiding(graph, Ref(layout) if layout else None, solids, files, self.unit).guides(name, typed, given)
        fits = add_fits(graph, fitting, name, self.columns, given, guides, likes_of(key, typed, given, {}))
        return fitted_estimate(key, list(self.columns), fits, ledger), fits

    @property
    def subject(self) -> dict[str, Any]:
        """The key variable or variables."""
        first, *others = self.columns
        return _subject([first, *others] if others else first)

    def name(self, given: str | None = None) -> str:
        """Of its estimate."""
        return given or ("joint" if len(self.columns) > 1 else next(iter(self.columns)).lower())


def _supports(samples: pd.DataFrame, variables: Sequence[str], ledger: Ledger) -> Floats | None:
    """Returns the supports that compositing gave. A caller's own column of that name may mean something else."""
    if (
        SUPPORT not in samples
        or SUPPORT in map(str.casefold, variables)
        or not pd.api.types.is_numeric_dtype(samples[SUPPORT])
    ):
        return None
    supports: Floats = samples[SUPPORT].to_numpy(float, na_value=1.0)
    if ((supports > 0) & (supports <= 1)).all():
        return supports
    ledger.warn(
        f"The column {SUPPORT} has values that are not above 0 and at most 1, so it does not weigh the samples."
    )
    return None


def _subject(variable: str | Sequence[str]) -> dict[str, Any]:
    return {"variable": variable} if isinstance(variable, str) else {"variables": as_list(variable)}


def one_or_several(variable: str | None, variables: Sequence[str] | None) -> str | list[str]:
    given = checked(Estimate, variable=variable, variables=None if variables is None else as_list(variables))
    return given.variables or given.variable_names[0]


def domain_numbers(samples: pd.DataFrame, placed: pd.DataFrame, scheme: Scheme) -> Integers:
    """A sample with no code is outside every domain, as the composites of a run are."""
    if not (column := scheme.spec.column):
        return scheme.of_places(placed.to_numpy(float))
    if (header := next((each for each in samples if str(each).casefold() == column.casefold()), None)) is None:
        raise InputError(f"samples: have no column {column}. Composites keep their domains in the column domain.")
    return np.maximum(scheme.of_codes(samples[header].iloc[placed.index].astype("str")), OUTSIDE)
