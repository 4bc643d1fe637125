"""Simulations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from orecast._library.arguments import as_table, checked, with_ledger
from orecast._library.blocks import BlockLayout
from orecast._library.domains import Grouped, domain_numbers, one_or_several
from orecast._library.estimates import divide
from orecast._library.realisations import Simulated
from orecast.drillholes.domains import Scheme
from orecast.ledger import Ledger
from orecast.pipeline.assembling import Assembly, refuse_clashing_columns
from orecast.pipeline.demands import refuse_too_many_for_lu
from orecast.pipeline.simulation_parameters import SimulationResolver
from orecast.spec.document import as_keys
from orecast.spec.estimate import AngleConvention
from orecast.spec.grades import grades_of
from orecast.spec.simulation import Simulation


def simulate(
    samples: pd.DataFrame,
    blocks: BlockLayout,
    *,
    variable: str | None = None,
    variables: Sequence[str] | None = None,
    name: str | None = None,
    domains: Mapping[str, Any] | None = None,
    topography: str | Path | Mapping[str, Any] | None = None,
    angle_convention: AngleConvention = "gslib",
    **keys: Any,
) -> Simulated:
    """All the realisations of one simulation, in memory and in the order of block_id.

    `keys` are a simulation's keys in a project file, where the file of `soft_data` may be a data frame. The other
    keywords are those of `estimate`. The `name` also seeds the realisations.
    """
    ledger = Ledger()
    grouped = replace(Grouped.of(samples, one_or_several(variable, variables), domains, ledger), unit=blocks._unit)
    name, partition, soft = (
        grouped.name(name),
        divide(samples, grouped, blocks, topography, ledger),
        keys.get("soft_data"),
    )
    controls: Any = soft.get("file") if isinstance(soft, Mapping) else None
    if isinstance(soft, Mapping) and isinstance(controls, pd.DataFrame):
        keys["soft_data"] = {**soft, "file": "soft_data"}
    given = checked(Simulation, **grouped.subject, **keys)

    def coded(scheme: Scheme) -> pd.DataFrame:
        return grouped.table.assign(domain=scheme.named(domain_numbers(samples, grouped.table, scheme)).array)

    resolver = SimulationResolver(
        grouped.resolver(blocks._layout, blocks._dimensions, angle_convention, ledger),
        grouped.boundaries,
        partition,
        grouped.scheme,
        lambda _: as_table("soft_data", controls, ledger),
        coded,
    )
    simulator = resolver.resolve(name, given, grouped.columns)
    refuse_clashing_columns({}, (), simulations := {name: simulator.simulation})
    refuse_too_many_for_lu(simulator)
    by_part = ([simulator.compute(tiles, batch) for batch in range(simulator.batches)] for tiles in simulator.parts)
    tiles = [batches for part in by_part for batches in zip(*part, strict=True)]
    assembly = Assembly(
        partition, blocks._density, blocks._unit, {}, lambda _, tile: simulator.summarise(tiles[tile]), {}, simulations
    )
    table = assembly.whole()
    order = np.argsort(table["block_id"].to_numpy(), kind="stable")
    model, realisations = table.take(order).to_pandas(), {}
    for grade in grades_of({name: simulator.simulation.as_estimate}):
        values = np.block([[batches[number][grade.number] for batches in tiles] for number in range(simulator.batches)])
        realisations[grade.name] = np.take(values[: given.realisations], order, axis=1)
        if blank := model[f"{grade.name}_mean"].isna().sum():
            ledger.warn(f"{grade.name}: {blank:,} of {len(model):,} blocks are beyond the search, and not simulated.")
    model.attrs["parameters"] = as_keys(simulator.simulation)
    return Simulated(model=with_ledger(model, ledger), realisations=realisations)
