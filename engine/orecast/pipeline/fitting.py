"""The step that makes one estimate's samples in one domain, and fills in what its parameters leave to `auto`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from orecast.errors import Key
from orecast.estimation.auto_parameters import Chooser, Deposit
from orecast.estimation.domain_samples import DomainSamples, label
from orecast.estimation.fitted import Fitted
from orecast.estimation.joint_samples import refuse_unsampled
from orecast.estimation.leads import Lead, Leads
from orecast.estimation.methods.base import Method
from orecast.estimation.orienting import Guide, is_isotropic, orient
from orecast.estimation.recipe import Recipe
from orecast.estimation.sampler import Sampler
from orecast.graph.refs import Ref, pick
from orecast.graph.steps import Activity, Graph, step
from orecast.ledger import Ledger
from orecast.pipeline.leading import LeadNames
from orecast.spec.base import AngleConvention
from orecast.spec.data import LengthUnit
from orecast.spec.domains import Domains, by_known_domain
from orecast.spec.erratic import Outliers
from orecast.spec.estimate import Estimate
from orecast.spec.resolving import Resolver

Soft = Mapping[str, Mapping[str, float | None]]


def soft_boundaries(spec: Domains | None, domains: Sequence[str]) -> Soft:
    key = ("domains", "soft")
    given = by_known_domain(spec.soft if spec else {}, domains, key)
    return {name: by_known_domain(others, domains, (*key, name)) for name, others in given.items()}


@dataclass(frozen=True)
class Fitting:
    """What all the fits of a project share. Points have no `block_size`."""

    composites: Ref[pd.DataFrame]
    dimensions: int
    domains: tuple[str, ...]
    soft: Soft
    block_size: list[float] | None
    rotation: float
    convention: AngleConvention
    unit: LengthUnit
    outliers: Outliers = field(default_factory=Outliers)
    frozen: Ref[Fitted] | None = None
    always_a_cell: bool = True
    """For the report's declustered statistics, also where no choice needs them."""

    def spell_out(self, key: Key, estimate: Estimate, ledger: Ledger) -> dict[str, Method]:
        """Returns each domain's method. It is quick, so that a fault in the keys is found before anything is fitted."""
        by_domain = by_known_domain(estimate.by_domain, self.domains, (*key, "by_domain"))
        estimate = estimate.model_copy(update={"by_domain": by_domain})
        shared = estimate.variable_names, self.dimensions, bool(self.block_size), self.unit, self.convention, ledger
        methods = {}
        for domain in self.domains:
            own = by_domain[domain].model_fields_set if domain in by_domain else set()
            written = own if "method" in own else own | estimate.model_fields_set
            methods[domain] = estimate.resolve(domain, Resolver(key, domain, own, written, *shared))
        return methods

    def recipe(self, method: Method) -> Recipe:
        return Recipe(method, self.convention, self.block_size, self.rotation)


@dataclass(frozen=True)
class Fit:
    parameters: Method
    samples: Ref[DomainSamples]
    is_sampled: list[bool]
    """Whether the domain has samples of its own, for each variable."""
    usable: int
    """How many samples it can use, with those from across a soft boundary."""
    tables: Ref[dict[str, pd.DataFrame]]
    """Those that it adds to fitted.parquet."""
    ledger: Ledger


Fits = dict[str, Ref[Fit]]
"""Those of one estimate or simulation, by domain."""


@step(Activity.FITTING, "domain", version=6)
def fit_domain(
    fitting: Fitting,
    key: tuple[str, str],
    variables: dict[str, str],
    domain: str,
    given: Method,
    guide: Guide | None = None,
    leads: Leads | None = None,
) -> Fit:
    """`key` is the estimate's in the project file. `variables` has each one's column of the composites.

    A method with an orientation needs the `guide` that it names, and one that is like other estimates its `leads`.
    """
    frozen = fitting.frozen.value if fitting.frozen else Fitted()
    fitted, ledger, composites = Fitted(dict(frozen.tables), frozen.facts), Ledger(), fitting.composites.value
    seen, leads = fitting.soft.get(domain, {}), leads or Leads()
    sampler = Sampler(key, domain, composites, variables, seen, fitting.outliers, fitted, ledger, fitting.dimensions)
    method, samples = given.following(leads, sampler).take_samples(sampler)
    if len(samples.basis):
        if method.orientation:
            assert guide
            method, samples = orient(method, samples, guide, fitting.convention, label(key[1], domain), fitted, ledger)
        deposits = {name: Deposit(composites, column, fitting.dimensions) for name, column in variables.items()}
        place = label(key[1], domain), samples, fitting.recipe(method).support, fitting.dimensions
        chooser = Chooser(*place, ledger, deposits, fitted, method.declustering_cell, leads)
        if steering := method.steering:
            method, chooser.steering = method.changed(variogram=None), steering
        method, samples = method.fit(samples, chooser)
        if method.orientation and is_isotropic(method, len(variables)):
            chooser.warn(
                "the variogram and the search are the same in every direction, so the orientation changes next to "
                "nothing. Give ranges and radii along the local axes, or remove orientation."
            )
        method = method.changed(declustering_cell=chooser.cell if fitting.always_a_cell else chooser.declustering_cell)
    tables = {name: table for name, table in fitted.tables.items() if table is not frozen.tables.get(name)}
    return Fit(
        method,
        Ref(samples),
        [bool(each.any()) for each in samples.own.present.T],
        len(samples.usable),
        Ref(tables),
        ledger,
    )


def add_fits(
    graph: Graph,
    fitting: Fitting,
    name: str,
    variables: dict[str, str],
    given: dict[str, Method],
    guides: dict[str, Guide],
    leads: dict[str, LeadNames],
) -> Fits:
    """`guides` are those of the domains that have an orientation."""
    key = ("estimates", name)
    return {
        domain: graph.add(fit_domain, name, domain)(
            fitting, key, variables, domain, parameters, guides.get(domain), leads_in(graph, domain, leads[domain])
        )
        for domain, parameters in given.items()
    }


def leads_in(graph: Graph, domain: str, names: LeadNames) -> Leads:
    """A step that is given these waits for their fits, and is keyed by their parameters alone."""

    def lead(name: str) -> Lead:
        return Lead(name, pick(_parameters_of, graph.result(fit_domain, name, domain)))

    return Leads({word: lead(name) for word, name in names.like.items()}, list(map(lead, names.reach)))


def _parameters_of(fit: Ref[Fit]) -> Method:
    return fit.value.parameters


def fitted_estimate(key: Key, variables: Sequence[str], fits: Fits, ledger: Ledger) -> Estimate:
    """Joins the domains' parameters, and their entries for the ledger."""
    found = {domain: fit.value for domain, fit in fits.items()}
    ledger.take(*(fit.ledger for fit in found.values()))
    if len(variables) > 1:
        refuse_unsampled(key, variables, [fit.is_sampled for fit in found.values()])
    return Estimate.from_domains(variables, {domain: fit.parameters for domain, fit in found.items()})
