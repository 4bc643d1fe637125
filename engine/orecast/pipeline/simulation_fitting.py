"""The steps that fit a simulation: its kriging in each domain, and its soft data."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from orecast.blocks.layout import Layout
from orecast.drillholes.domains import Scheme
from orecast.errors import SettingError
from orecast.estimation.auto_parameters import Chooser
from orecast.estimation.domain_samples import label
from orecast.estimation.leads import Leads
from orecast.estimation.methods.base import Method
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, Graph, step
from orecast.ledger import Ledger
from orecast.pipeline.fitting import Fit, Fits, Fitting, fit_domain, fitted_estimate, leads_in
from orecast.pipeline.flagging import TileRows, pick_rows
from orecast.pipeline.laying_out import BlockModel
from orecast.pipeline.leading import Spelt, likes_of
from orecast.pipeline.reading import TableInput
from orecast.pipeline.summing import add_model_sum
from orecast.simulation import control_points
from orecast.simulation.auto_soft_data import choose_soft_data
from orecast.simulation.control_points import XYZ
from orecast.simulation.setting import Conditioning
from orecast.simulation.soft import Rocks
from orecast.spec.domains import WHOLE_DEPOSIT, by_known_domain
from orecast.spec.resolving import per_axis
from orecast.spec.simulation import Simulation, SoftData
from orecast.spec.variogram import Coregionalisation, Variogram

Mean = float | list[float] | None


@dataclass(frozen=True)
class RockTypes:
    """Composites with their rock types for domains. In a project that has domains, they are its own."""

    composites: Ref[pd.DataFrame]
    scheme: Scheme
    are_domains: bool

    @property
    def coded(self) -> pd.DataFrame:
        return self.composites.value.dropna(subset="domain") if self.are_domains else self.composites.value


@dataclass(frozen=True)
class SoftFit:
    settings: SoftData
    rocks: Ref[Rocks]
    ledger: Ledger


@dataclass(frozen=True)
class SimulationFits:
    """With soft data, one fit stands for all the domains."""

    domains: Fits
    soft: Ref[SoftFit] | None = None

    def resolved(self, name: str, given: Simulation, variables: list[str], ledger: Ledger) -> Simulation:
        simulation = given.following(fitted_estimate(("simulations", name), variables, self.domains, ledger))
        if not self.soft:
            return simulation
        ledger.take(self.soft.value.ledger)
        return simulation.model_copy(update={"soft_data": self.soft.value.settings})


@step(Activity.FITTING, "domain", version=6)
def fit_simulation(
    fitting: Fitting, name: str, variables: dict[str, str], domain: str, given: Method, mean: Mean, leads: Leads
) -> Fit:
    """Fits the kriging that conditions a simulation. `mean` is the typed one, if any."""
    typed = given if given.takes_several_variables else given.changed(mean=mean)
    fit = fit_domain.compute(fitting, ("simulations", name), variables, domain, typed, None, leads)
    chosen, basis, title = fit.parameters, fit.samples.value.basis, label(name, domain)
    assert isinstance(chosen, Conditioning)
    if chosen.passes and given.chooses_its_search:
        # With few samples, the long lags suffer in sequential, and the blocks' ranges in turning bands.
        count = chosen.passes[1].max_samples
        chosen = chosen.changed(search=[each.model_copy(update={"max_samples": count}) for each in chosen.passes[1:]])
        fit.ledger.note(f"{title}: The search of a simulation leaves out the first pass, and takes {count} samples.")
    model = chosen.variogram if isinstance(chosen.variogram, Variogram | Coregionalisation) else None
    if model and not np.any(model.nugget) and {each.model for each in model.structures} == {"gaussian"}:
        fit.ledger.warn(f"{title}: a Gaussian model with no nugget overshoots between the samples. Add a nugget.")
    if chosen.takes_several_variables and not chosen.transform and len(basis):
        assert chosen.declustering_cell
        declustered = np.average(basis.grades, 0, basis.declustered(chosen.declustering_cell))
        chosen = chosen.changed(mean=mean or declustered.tolist())
    return replace(fit, parameters=chosen)


@step(Activity.FITTING, "model", version=1)
def pool_rock_types(rock_types: RockTypes) -> pd.DataFrame:
    return rock_types.coded.assign(domain=WHOLE_DEPOSIT).reset_index(drop=True)


@step(Activity.FITTING, "group", version=1)
def place_control_points(tiles: list[TileRows], domains: tuple[str, ...], spacing: list[float]) -> list[pd.DataFrame]:
    found = []
    for rows in tiles:
        blocks = pd.DataFrame(rows.centres, columns=XYZ)
        blocks = blocks.assign(share=rows.parts.proportions, rock=np.array(domains)[rows.parts.domains])
        found.append(control_points.most_central(blocks, spacing, rows.tile.rotation))
    return [pd.concat(found)]


@step(Activity.FITTING, "model", version=5)
def fit_soft_data(
    fitting: Fitting,
    name: str,
    variable: str,
    given: SoftData,
    fit: Ref[Fit],
    rock_types: RockTypes,
    controls: TableInput | Ref[list[pd.DataFrame]],
    layout: Ref[Layout],
) -> SoftFit:
    """`controls` is the user's table of control points, or those that were placed among the blocks."""
    ledger, key = Ledger(), ("simulations", name, "soft_data")
    chosen, usable = fit.value.parameters, fit.value.samples.value.usable
    if isinstance(controls, Ref):
        cells = per_axis(given.spacing or [], fitting.dimensions, (*key, "spacing")), fitting.rotation
        placed = control_points.most_central(pd.concat(controls.value), *cells)
        points = control_points.away_from_samples(name, placed, *cells, usable.places, ledger)
    elif rock_types.scheme.shells:
        raise SettingError(
            (*key, "file"),
            "cannot say which of its points lie in a grade shell. Remove it, and the points are taken from the blocks.",
        )
    else:
        reading = given.column or "", rock_types.scheme.holding(), fitting.dimensions, fitting.unit, ledger
        points = control_points.read_control_points(name, controls.table(ledger), *reading)
    coded = rock_types.coded.sort_values([*XYZ, "domain"]).drop_duplicates(XYZ)
    codes = coded["domain"].iloc[KDTree(coded[XYZ]).query(usable.places)[1]]
    control_points.count_far(name, points, layout.value, max(max(each.radii) for each in chosen.passes), ledger)
    assayed = fitting.composites.value.dropna(subset=variable)["domain"]
    sampled = np.flatnonzero(np.isin(fitting.domains, assayed.dropna().unique()))
    chooser = Chooser(name, fit.value.samples.value, fitting.recipe(chosen).support, fitting.dimensions, ledger)
    points = control_points.apart_from(name, points, usable.places, ledger)
    settings, rocks = choose_soft_data(chooser, key, given, usable, codes, points, chosen, sampled)
    return SoftFit(settings, Ref(rocks), ledger)


def add_simulation_fits(
    graph: Graph,
    fitting: Fitting,
    blocks: BlockModel,
    name: str,
    given: Simulation,
    variables: dict[str, str],
    rock_types: RockTypes | None,
    controls: TableInput | None,
    estimates: Spelt,
    ledger: Ledger,
) -> SimulationFits:
    """Soft data need `rock_types`, and the table of `controls` if they name a file."""
    fitting, key = replace(fitting, always_a_cell=True), ("simulations", name, "soft_data", "spacing")
    if not (soft := given.soft_data):
        return SimulationFits(_add_kriging(graph, fitting, name, given, variables, estimates, ledger))
    if likes := given.as_estimate.in_domain(None).likes:
        raise SettingError(
            ("simulations", name, word := min(likes), "like"),
            f"does not go with soft_data, which simulates all domains together. Give the {word} itself, or auto.",
        )
    if rock_types is None:
        raise SettingError(key, "reads the blocks' domains, and there are none. Add domains, or give a file.")
    pooled = replace(
        fitting, composites=graph.add(pool_rock_types, name)(rock_types), domains=(WHOLE_DEPOSIT,), soft={}
    )
    fits = _add_kriging(graph, pooled, name, given, variables, estimates, ledger)
    for number, group in enumerate([] if controls else blocks.groups):
        tiles, spacing = [pick_rows(graph, blocks, n) for n in group.tiles], soft.spacing or []
        graph.add(place_control_points, name, number)(tiles, blocks.domains, per_axis(spacing, blocks.dimensions, key))
    points = controls or add_model_sum(graph, place_control_points, name, groups=len(blocks.groups))
    [column], [fit] = variables.values(), fits.values()
    found = graph.add(fit_soft_data, name)(fitting, name, column, soft, fit, rock_types, points, blocks.layout)
    return SimulationFits(fits, found)


def _add_kriging(
    graph: Graph,
    fitting: Fitting,
    name: str,
    given: Simulation,
    variables: dict[str, str],
    estimates: Spelt,
    ledger: Ledger,
) -> Fits:
    key = ("simulations", name)
    by_domain = by_known_domain(given.by_domain, fitting.domains, (*key, "by_domain"))
    estimate = given.as_estimate.model_copy(update={"by_domain": by_domain})
    means = {domain: _typed_mean(name, len(variables), estimate.in_domain(domain)) for domain in fitting.domains}
    without_means = {domain: each.model_copy(update={"mean": None}) for domain, each in by_domain.items()}
    spelt = fitting.spell_out(key, estimate.model_copy(update={"mean": None, "by_domain": without_means}), ledger)
    leads = likes_of(key, estimate, spelt, estimates)
    return {
        domain: graph.add(fit_simulation, name, domain)(
            fitting, name, variables, domain, parameters, means[domain], leads_in(graph, domain, leads[domain])
        )
        for domain, parameters in spelt.items()
    }


def _typed_mean(name: str, count: int, given: Method) -> Mean:
    key = ("simulations", name, "mean")
    assert isinstance(given, Conditioning)
    if given.transform:
        if np.any(given.mean):
            raise SettingError(key, "is 0 for normal scores. Remove it; or for Gaussian values, add transform: none.")
        return None
    if given.mean is not None and np.shape(given.mean) != (count,) * (count > 1):
        raise SettingError(key, f"must be a list of {count}." if count > 1 else "must be one number.")
    return given.mean
