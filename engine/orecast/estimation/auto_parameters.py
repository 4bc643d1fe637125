"""The automatic choices that a method can ask for: a declustering cell, a mean, scores, a variogram and a search."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from orecast.analysis.declustering import choose_cell
from orecast.arrays import Floats, digest_of
from orecast.errors import InputError
from orecast.estimation.auto_search import Drilling, choose_passes, leading_structure
from orecast.estimation.capped_samples import condition
from orecast.estimation.domain_samples import DomainSamples
from orecast.estimation.fitted import Fitted
from orecast.estimation.leads import Leads, reaching_as_far
from orecast.estimation.methods.base import Method
from orecast.estimation.samples import Samples
from orecast.estimation.targets import Support
from orecast.ledger import Ledger
from orecast.spec.erratic import TopCut
from orecast.spec.search import Search
from orecast.spec.variogram import Steering, Variogram
from orecast.variography.anamorphosis import MOST_VARIANCE
from orecast.variography.fitting import Fit, fit_variogram
from orecast.variography.hermite import is_constant
from orecast.variography.lag_classes import UnsuitableLagError
from orecast.variography.scored import variance_of

_USUAL_SILL = 1.25


@dataclass(frozen=True)
class Deposit:
    """One variable in all domains together, for what a single domain has too few samples to show."""

    composites: pd.DataFrame
    variable: str
    dimensions: int

    @cached_property
    def samples(self) -> Samples:
        return condition(self.composites[self.composites["domain"].notna()], self.variable, "", Ledger())

    @cached_property
    def drilling(self) -> Drilling:
        return Drilling.of(self.samples, self.dimensions)


@dataclass
class Chooser:
    """Makes the choices for one estimate in one domain, and notes each in the ledger."""

    label: str
    samples: DomainSamples
    """As they were taken, before the method changed them."""
    support: Support
    dimensions: int
    ledger: Ledger
    deposits: dict[str, Deposit] = field(default_factory=dict)
    """By variable."""
    fitted: Fitted = field(default_factory=Fitted)
    declustering_cell: list[float] | None = None
    """The typed one. Otherwise it is None until some choice needs a cell."""
    leads: Leads = field(default_factory=Leads)
    steering: Steering = field(default_factory=Steering)
    _fits: dict[bytes, Fit] = field(default_factory=dict)

    @property
    def variables(self) -> list[str]:
        return list(self.deposits)

    def of_variable(self, number: int) -> "Chooser":
        """Returns the chooser for one of several variables, which shares this one's cell."""
        name = self.variables[number]
        return replace(
            self,
            label=f"{self.label}: {name}",
            samples=self.samples.of_variable(number),
            deposits={name: self.deposits[name]},
            declustering_cell=self.cell,
        )

    def note(self, text: str) -> None:
        self.ledger.note(f"{self.label}: {text}")

    def warn(self, text: str) -> None:
        self.ledger.warn(f"{self.label}: {text}")

    @property
    def cell(self) -> list[float]:
        if not self.declustering_cell:
            self.declustering_cell = choose_cell(self.samples.basis.places, self.samples.basis.holes, self.dimensions)
        return self.declustering_cell

    @cached_property
    def weights(self) -> Floats:
        """The declustering weights of `samples.basis`."""
        return self.samples.basis.declustered(self.cell)

    def mean(self) -> float:
        basis = self.samples.basis
        weights = self.weights if basis.densities is None else self.weights * basis.densities
        mean = float(f"{np.average(basis.grades, weights=weights):.6g}")
        how = "" if basis.densities is None else " weighted by density"
        self.note(f"the mean of simple kriging is the declustered mean{how}, {mean:g}.")
        if basis.excess.any():
            self.warn(
                "the top cut also lowers the mean of simple kriging, from "
                f"{np.average(basis.uncut, weights=weights):.4g} to {mean:.4g}. The figure for the metal that "
                "the top cut removes does not include this effect."
            )
        return mean

    def with_scores(self, samples: DomainSamples, cuts: Sequence[TopCut | None]) -> DomainSamples:
        """Returns the samples with their normal scores. `cuts` has each variable's top cut."""
        by_variable = dict(zip(self.variables, cuts, strict=True))
        return self.fitted.scored(self.label, samples, self.cell, by_variable, self.ledger)

    def check_sill_of_scores(self, sill: float) -> None:
        """Refuses or warns of a sill far from 1. It changes the grades, since the back-transform uses the variance."""
        fault = f"the variogram's sill is {sill:.4g}, but the sill of normal scores is 1"
        if not 1 / MOST_VARIANCE <= sill <= MOST_VARIANCE:
            raise InputError(
                f"{self.label}: {fault}. Give the variogram of the scores, not of the grades, or set variogram: auto."
            )
        if not 1 / _USUAL_SILL <= sill <= _USUAL_SILL:
            self.warn(
                f"{fault}. If the grades are skewed, this {'raises' if sill > 1 else 'lowers'} the estimates that are "
                "far from samples."
            )

    def passes(self, samples: Samples, variogram: Variogram) -> list[Search]:
        drilling = min(deposit.drilling for deposit in self.deposits.values())
        weights = samples.declustered(self.cell)
        passes, how = choose_passes(samples, weights, variogram, self.support, self.dimensions, drilling)
        self.note(how)
        return passes

    def with_shared_reach(self, passes: list[Search], method: Method) -> list[Search]:
        """Returns the passes, with any more that it takes to reach the blocks of the main metals."""
        for lead in self.leads.reach:
            if (extended := reaching_as_far(passes, method, lead.parameters, self.support.convention)) != passes:
                self.note(f"The search ends by reaching as far as that of {lead.name}, so that its blocks have both.")
            passes = extended
        return passes

    def along_variogram(self, passes: list[Search], variogram: Variogram) -> list[Search]:
        """Returns the passes with the variogram's angles in the place of `angles: variogram`."""
        angles = [0.0] * (1 if self.dimensions == 2 else 3)
        if any(len({*each.ranges}) > 1 for each in variogram.structures):
            angles = leading_structure(variogram).angles
        elif any(each.follows_variogram and len({*each.radii}) > 1 for each in passes):
            self.warn(
                "the search has unequal radii and follows the variogram, which is the same in every direction. So its "
                "angles are 0. Give the search its own angles, or equal radii."
            )
        return [each.model_copy(update={"angles": angles}) if each.follows_variogram else each for each in passes]

    def variogram(self, basis: Samples) -> Variogram:
        """Fits the variogram of one value at the places of `samples.basis`: its scores if any, or else its grades."""
        if lent := self.variogram_like(basis):
            return lent
        [deposit] = self.deposits.values()
        fit = self.fit(basis.as_kriged, self.weights, of_scores := basis.scores is not None)
        if not fit.supported and len(everything := deposit.samples) > len(basis):
            cell = choose_cell(everything.places, everything.holes, self.dimensions)
            if (borrowed := self.fit(everything, everything.declustered(cell))).supported:
                self.warn(
                    f"the samples ({len(basis):,}) cannot support a variogram, so its shape is taken from the "
                    "variogram of all domains together. Give a variogram under by_domain, or group this domain with "
                    "another."
                )
                sill = 1.0 if of_scores else float(np.var(basis.grades))
                return _with_sill(borrowed.variogram, sill or borrowed.variogram.sill)
        for note in fit.notes:
            self.note(note)
        for warning in fit.warnings:
            self.warn(warning)
        return fit.variogram

    def variogram_like(self, basis: Samples) -> Variogram | None:
        """Returns the variogram that this one is `like`, if any, with the variance of these samples for its sill."""
        if not (lead := self.leads.like.get("variogram")):
            return None
        if not (model := lead.parameters.variogram_to_lend):
            self.warn(f"{lead.name} has no samples in this domain, so the variogram is automatic, and not like it.")
            return None
        if basis.scores is not None:
            sill, what = 1.0, "that of normal scores"
        elif is_constant(basis.grades):
            sill, what = model.sill, "which is arbitrary, as the grades do not vary"
        else:
            sill, what = variance_of(basis.grades, self.weights), "the declustered variance"
        self.note(f"The variogram has the shape of that of {lead.name}, and a sill of {sill:.4g}, {what}.")
        return model.times(float(f"{sill / model.sill:.4g}"))

    def fit(self, samples: Samples, weights: Floats, are_scores: bool = False) -> Fit:
        """Fits a variogram and notes nothing. The same values are fitted only once.

        Where the domain has an orientation, the fit is in the local axes.
        """
        arrays = (samples.places, samples.grades, samples.holes, weights)
        if (key := digest_of(*arrays, bytes(are_scores))) not in self._fits:
            turns = self.samples.usable.turns_at(samples.places)
            try:
                self._fits[key] = fit_variogram(
                    *arrays, self.dimensions, self.support.convention, are_scores, turns, self.steering
                )
            except UnsuitableLagError as error:
                raise InputError(f"{self.label}: {error}") from None
        return self._fits[key]


def _with_sill(variogram: Variogram, sill: float) -> Variogram:
    def scaled(part: float) -> float:
        return float(f"{part * sill / variogram.sill:.4g}")

    structures = [each.model_copy(update={"contribution": scaled(each.contribution)}) for each in variogram.structures]
    return Variogram(nugget=scaled(variogram.nugget), structures=structures)
