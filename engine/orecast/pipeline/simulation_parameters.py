"""From a simulation as the user wrote it to its samples, its control points and its resolved keys."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from orecast.analysis.declustering import cell_weights
from orecast.blocks.partition import Partition
from orecast.drillholes.domains import Scheme
from orecast.errors import SettingError
from orecast.estimation.choosing import Chooser
from orecast.estimation.sampling import DomainSamples, label
from orecast.files.table import Table
from orecast.pipeline.control_points import XYZ, apart_from, count_far, lay_out_control_points, read_control_points
from orecast.pipeline.parameters import Resolver, Soft
from orecast.pipeline.simulator import Simulator
from orecast.reporting.grade_tonnage import suggest_cutoffs
from orecast.simulation.soft_choosing import choose_soft_data
from orecast.spec.data import Source
from orecast.spec.domains import WHOLE_DEPOSIT, Domains, by_known_domain
from orecast.spec.estimate import Estimate, Parameters
from orecast.spec.resolving import per_axis
from orecast.spec.simulation import Simulation

_FEWEST_NEIGHBOURS = 32
"""In an automatic search. With fewer, the long lags suffer in sequential, and the blocks' ranges in turning bands."""


@dataclass(frozen=True)
class SimulationResolver:
    resolver: Resolver
    boundaries: Soft
    partition: Partition
    scheme: Scheme | None
    read: Callable[[Source], Table]
    coded: Callable[[Scheme], pd.DataFrame]
    """Gives the composites with their rock types for domains, in a project that has none."""

    def resolve(self, name: str, given: Simulation, columns: Mapping[str, str]) -> Simulator:
        """`columns` has each variable's in the composites."""
        resolver = replace(self.resolver, section="simulations", always_a_cell=True)
        if not (soft := given.soft_data):
            simulation, samples = _with_kriging(resolver, name, given, columns, self.boundaries)
            return Simulator(name, simulation, resolver.convention, samples, None, self.partition)
        key, ledger, (coded, scheme) = (
            ("simulations", name, "soft_data"),
            resolver.ledger,
            self._coded(name, soft.column),
        )
        together = coded.assign(domain=WHOLE_DEPOSIT)
        resolver = replace(resolver, composites=together, domains=(WHOLE_DEPOSIT,))
        simulation, samples = _with_kriging(resolver, name, given, columns, {})
        usable = samples[WHOLE_DEPOSIT].usable
        if soft.file and soft.column:
            controls = read_control_points(
                name, self.read(soft.file), soft.column, scheme, resolver.dimensions, resolver.unit, ledger
            )
        else:
            spacing = per_axis(soft.spacing or [], resolver.dimensions, (*key, "spacing"))
            controls = lay_out_control_points(name, self.partition, spacing, usable.places, ledger)
        coded = coded.sort_values([*XYZ, "domain"]).drop_duplicates(XYZ)
        codes = coded["domain"].iloc[KDTree(coded[XYZ]).query(usable.places)[1]]
        chooser, chosen = (
            Chooser(resolver.dimensions, resolver.convention, ledger, True),
            simulation.as_estimate.in_domain(None),
        )
        count_far(name, controls, self.partition.layout, max(max(each.radii) for each in chosen.passes), ledger)
        assayed = self.resolver.composites.dropna(subset=list(columns.values()))["domain"]
        sampled = np.flatnonzero(np.isin(self.partition.domains, assayed.dropna().unique()))
        soft, rocks = choose_soft_data(
            chooser, key, soft, usable, codes, apart_from(name, controls, usable.places, ledger), chosen, sampled
        )
        simulation = simulation.model_copy(update={"soft_data": soft})
        return Simulator(name, simulation, resolver.convention, samples, rocks, self.partition)

    def _coded(self, name: str, column: str | None) -> tuple[pd.DataFrame, Scheme]:
        """With domains, they are the rock types."""
        if self.scheme:
            return self.resolver.composites.dropna(subset="domain"), self.scheme
        if not column:
            raise SettingError(
                ("simulations", name, "soft_data", "spacing"),
                "reads the blocks' domains, and there are none. Add domains, or give a file.",
            )
        scheme = Scheme(Domains(column=column), {})
        return self.coded(scheme), scheme


def _with_kriging(
    resolver: Resolver, name: str, given: Simulation, columns: Mapping[str, str], boundaries: Soft
) -> tuple[Simulation, dict[str, DomainSamples]]:
    means = {domain: _typed_mean(name, given, each) for domain, each in _by_domain(given, resolver, name).items()}
    estimate = given.as_estimate
    without_means = {domain: each.model_copy(update={"mean": None}) for domain, each in estimate.by_domain.items()}
    spelt = resolver.spell_out(name, estimate.model_copy(update={"mean": None, "by_domain": without_means}))
    typed = {
        domain: each if given.variables else each.model_copy(update={"mean": means[domain]})
        for domain, each in spelt.items()
    }
    estimate, samples = resolver.resolve(name, columns, typed, boundaries)
    chosen = {}
    for domain, found in samples.items():
        chosen[domain] = each = estimate.in_domain(domain)
        if each.search and not spelt[domain].search:
            passes = [
                one.model_copy(update={"max_samples": max(one.max_samples, _FEWEST_NEIGHBOURS)}) for one in each.search
            ]
            if passes != each.search:
                resolver.ledger.note(
                    f"{label(name, domain)}: To simulate, the search takes {_FEWEST_NEIGHBOURS} samples."
                )
            chosen[domain] = each = each.model_copy(update={"search": passes})
        if (
            (model := each.variogram)
            and not np.any(model.nugget)
            and {s.model for s in model.structures} == {"gaussian"}
        ):
            resolver.ledger.warn(
                f"{label(name, domain)}: a Gaussian model with no nugget overshoots between the samples. Add a nugget."
            )
        if given.variables and given.transform == "none" and len(found.basis):
            assert each.declustering_cell
            declustered = np.average(found.basis.grades, 0, cell_weights(found.basis.places, each.declustering_cell))
            chosen[domain] = each.model_copy(update={"mean": means[domain] or declustered.tolist()})
    simulation = given.following(Estimate.from_domains(list(columns), chosen))
    cutoffs = {
        variable: given.cutoffs_of(variable)
        or suggest_cutoffs(np.concatenate([each.of_variable(number).own.uncut for each in samples.values()]))
        for number, variable in enumerate(columns)
    }
    return simulation.model_copy(
        update={"cutoffs": cutoffs if given.variables else next(iter(cutoffs.values()))}
    ), samples


def _by_domain(given: Simulation, resolver: Resolver, name: str) -> dict[str, Parameters]:
    by_domain = by_known_domain(given.by_domain, resolver.domains, ("simulations", name, "by_domain"))
    return {
        domain: given.as_estimate.model_copy(update={"by_domain": by_domain}).in_domain(domain)
        for domain in resolver.domains
    }


def _typed_mean(name: str, simulation: Simulation, given: Parameters) -> float | list[float] | None:
    key, count = ("simulations", name, "mean"), len(simulation.variable_names)
    if given.transform:
        if np.any(given.mean):
            raise SettingError(key, "is 0 for normal scores. Remove it; or for Gaussian values, add transform: none.")
        return None
    if given.mean is not None and np.shape(given.mean) != (count,) * (count > 1):
        raise SettingError(key, f"must be a list of {count}." if count > 1 else "must be one number.")
    return given.mean
