"""Simulations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from orecast._library.arguments import GivenTable, checked, with_ledger
from orecast._library.blocks import BlockLayout
from orecast._library.domains import Grouped, domain_numbers, one_or_several
from orecast._library.estimates import assembled, flagged
from orecast._library.realisations import Simulated
from orecast.drillholes.domains import Scheme
from orecast.graph.memory import InMemory
from orecast.graph.refs import Ref
from orecast.ledger import Ledger
from orecast.pipeline.memory_estimate import refuse_too_many_for_lu
from orecast.pipeline.simulation_fitting import RockTypes, SimulationFits, add_simulation_fits
from orecast.simulation.streams import batch_count
from orecast.spec.base import AngleConvention
from orecast.spec.document import as_keys
from orecast.spec.domains import Domains
from orecast.spec.grades import grades_of
from orecast.spec.simulation import Simulation
from orecast.totals.grade_tonnage import suggest_cutoffs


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
    name, soft = grouped.name(name), keys.get("soft_data")
    prepared = flagged(graph := InMemory(), samples, grouped, blocks, topography, ledger)
    controls: Any = soft.get("file") if isinstance(soft, Mapping) else None
    if isinstance(soft, Mapping) and isinstance(controls, pd.DataFrame):
        keys["soft_data"] = {**soft, "file": "soft_data"}
    given = checked(Simulation, **grouped.subject, **keys)
    fitting, column = grouped.fitting(blocks._layout, blocks._dimensions, angle_convention), None
    rock_types = RockTypes(fitting.composites, grouped.scheme, True) if grouped.scheme else None
    if given.soft_data and (column := given.soft_data.column) and not rock_types:
        scheme = Scheme(Domains(column=column), {})
        coded = grouped.table.assign(domain=scheme.named(domain_numbers(samples, grouped.table, scheme)).array)
        rock_types = RockTypes(Ref(coded), scheme, False)
    points = GivenTable("soft_data", controls) if column else None
    fits = add_simulation_fits(
        graph, fitting, prepared.blocks, name, given, grouped.columns, rock_types, points, {}, ledger
    )
    simulation = _with_cutoffs(fits.resolved(name, given, list(grouped.columns), ledger), fits)
    project = blocks._project(simulations={name: simulation}, angle_convention=fitting.convention)
    refuse_too_many_for_lu(prepared := replace(prepared, project=project, simulations={name: fits}), name)
    rows = assembled(graph, prepared)
    table = rows.whole()
    order = np.argsort(table["block_id"].to_numpy(), kind="stable")
    model, realisations = table.take(order).to_pandas(), {}
    for grade in grades_of({name: simulation.as_estimate}):
        values = np.block([list(rows.batch(grade.name, batch)) for batch in range(batch_count(given.realisations))])
        realisations[grade.name] = np.take(values[: given.realisations], order, axis=1)
        if blank := model[f"{grade.name}_mean"].isna().sum():
            ledger.warn(f"{grade.name}: {blank:,} of {len(model):,} blocks are beyond the search, and not simulated.")
    model.attrs["parameters"] = as_keys(simulation)
    return Simulated(model=with_ledger(model, ledger), realisations=realisations)


def _with_cutoffs(simulation: Simulation, fits: SimulationFits) -> Simulation:
    samples = [fit.value.samples.value for fit in fits.domains.values()]
    cutoffs = {
        variable: simulation.cutoffs_of(variable)
        or suggest_cutoffs(np.concatenate([each.of_variable(number).own.uncut for each in samples]))
        for number, variable in enumerate(simulation.variable_names)
    }
    return simulation.model_copy(update={"cutoffs": cutoffs if simulation.variables else next(iter(cutoffs.values()))})
