"""The accumulation method, for a vein or a seam."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, ClassVar, Self

import numpy as np

from orecast.errors import SettingError
from orecast.estimation.methods.base_kriging import DIAGNOSTICS, KrigingMethod
from orecast.estimation.methods.kriging import OrdinaryKriging
from orecast.spec.base import or_word
from orecast.spec.plane import Plane
from orecast.spec.variogram import Coregionalisation, Variogram

if TYPE_CHECKING:
    import pandas as pd

    from orecast.arrays import Columns, Floats
    from orecast.estimation.accounts import Account, Question
    from orecast.estimation.auto_parameters import Chooser
    from orecast.estimation.domain_samples import DomainSamples
    from orecast.estimation.leads import Leads
    from orecast.estimation.methods.base import Method
    from orecast.estimation.neighbours import Neighbourhoods
    from orecast.estimation.sampler import Sampler
    from orecast.estimation.targets import Support
    from orecast.estimation.vein_plane import VeinPlane
    from orecast.spec.base import AngleConvention
    from orecast.spec.resolving import Resolver
    from orecast.spec.search import Search


class Accumulation(KrigingMethod):
    """z* = sum w t z / sum w t, over intercepts of true thickness t, with weights w from ordinary kriging in the plane.

    Negative weights are set to 0, since they could bring the divisor near 0. So z* lies among the intercepts' grades.
    """

    method: str = "accumulation"
    plane: Annotated[Plane | None, or_word("auto")] = None

    has_point_samples: ClassVar[bool] = False
    cannot_steer: ClassVar[dict[str, str]] = {"angles": "its variogram is fitted within the vein's plane"}

    @property
    def can_cap_by_distance(self) -> bool:
        return False

    def resolve(self, resolver: Resolver) -> Self:
        if isinstance(self.variogram, Coregionalisation):
            raise SettingError(
                resolver.key("variogram"), "has matrices, and accumulation takes one number for each sill."
            )
        if "search" not in resolver.written and any(each.max_per_hole for each in self.passes):
            resolver.warn(
                "method",
                "accumulation has one sample for each hole, so the min_samples of the search that it inherits counts "
                "holes. Give it a search of its own, or search: auto.",
            )
        resolved = super().resolve(resolver)
        if resolver.dimensions == 2:
            raise SettingError(resolver.key("method"), "accumulation needs drillholes, and this project is 2D.")
        return resolved

    def following(self, leads: Leads, sampler: Sampler) -> Self:
        followed = super().following(leads, sampler)
        if "search" in leads.like and any(each.max_per_hole for each in followed.passes):
            sampler.ledger.warn(
                f"{sampler.title}: accumulation has one sample for each hole, so the min_samples of the search of "
                f"{leads.like['search'].name} counts holes. Give it a search of its own, or search: auto."
            )
        return followed

    def take_samples(self, sampler: Sampler) -> tuple[Method, DomainSamples]:
        """A domain that is no vein gets ordinary kriging."""
        from orecast.estimation.domain_samples import DomainSamples, label
        from orecast.estimation.intercepts import by_hole, drilled, intercepts_of
        from orecast.estimation.sampler import warn_if_scarce
        from orecast.estimation.vein_plane import VeinPlane, plane_through

        name, domain, ledger, [column] = sampler.key[1], sampler.domain, sampler.ledger, sampler.variables.values()
        title, composites = label(name, domain), sampler.composites
        if "from" not in composites or (core := drilled(composites)).empty:
            fault = "accumulation needs the intervals of drillholes, and points have no thickness."
            raise SettingError(
                (*sampler.key, "method"), f"{fault} Give collar and assay tables, or use another method."
            )
        own = core[core["domain"] == domain]
        plane = self.plane or plane_through(by_hole(own)[[*"xyz"]].to_numpy(float))
        if reason := self._why_no_vein(core, domain, column, plane):
            ledger.warn(f"{title}: ordinary kriging is used in the place of accumulation, because {reason}")
            keys = dict(self) | {"method": "ordinary_kriging", "negative_weights": "keep"}
            return OrdinaryKriging.of(keys).take_samples(sampler)
        assert plane
        if not self.plane:
            ledger.note(f"{title}: the intercepts' plane dips {plane.dip:g} degrees towards {plane.dip_direction:g}.")
        if sampler.soft:
            ledger.warn(f"{title}: accumulation uses the vein's own intercepts, and no soft boundary.")
        if points := composites[column][composites["domain"] == domain].count() - own[column].count():
            ledger.warn(f"{title}: points have no thickness, so accumulation leaves out {points:,}.")
        method, _, grades = replace(sampler, soft={}, composites=core).take(self.changed(plane=plane), name, column)
        cap = method.cap.value if method.cap else None
        samples = intercepts_of(core, grades, cap, domain, VeinPlane.of(plane), title, ledger)
        warn_if_scarce(title, samples, ledger)
        return method, DomainSamples(samples, np.ones(len(samples), bool))

    def _why_no_vein(self, core: pd.DataFrame, domain: str, column: str, plane: Plane | None) -> str | None:
        from orecast.estimation.intercepts import is_host, thickness_and_spacing
        from orecast.estimation.vein_plane import VeinPlane

        if not core[column][core["domain"] == domain].count():
            return "no hole has a grade in this domain."
        if is_host(core, domain):
            return "this domain lies on both sides of another. Name accumulation under by_domain, for the veins alone."
        if not plane:
            return "a plane needs three intercepts that are not in one line. If this is a vein, give its plane."
        thickness, spacing = thickness_and_spacing(core, domain, VeinPlane.of(plane))
        if thickness > spacing and not self.plane:
            return (
                f"this domain is about {thickness:.3g} thick, and its holes are only {spacing:.3g} apart. To give it "
                "one grade from wall to wall all the same, give its plane."
            )
        return None

    def fit(self, samples: DomainSamples, chooser: Chooser) -> tuple[Method, DomainSamples]:
        plane = self._plane(chooser.support.convention)
        chosen = self.changed(variogram=self.variogram or plane.choose_variogram(chooser))
        return chosen.with_search(samples, chooser), samples

    def choose_passes(self, samples: DomainSamples, chooser: Chooser, variogram: Variogram) -> list[Search]:
        return self._plane(chooser.support.convention).choose_passes(chooser, variogram)

    def _plane(self, convention: AngleConvention) -> VeinPlane:
        from orecast.estimation.vein_plane import VeinPlane

        assert self.plane
        return VeinPlane.of(self.plane, convention)

    def variogram_of(self, variable: int) -> Variogram:
        assert isinstance(self.variogram, Variogram)
        return self.variogram

    @property
    def diagnostics(self) -> tuple[str, ...]:
        return (*DIAGNOSTICS, "thickness")

    def _krige(self, found: Neighbourhoods, support: Support) -> Columns:
        from orecast.estimation.kriging import krige

        return krige(found, self._plane(support.convention).projecting(self.variogram_of(0)), support, None, "clip")

    def estimate(self, found: Neighbourhoods, support: Support) -> list[Columns]:
        samples, widths = found.samples, found.samples.naive_weights
        plain, thickness = self._krige(found, support), self._krige(found.carrying(widths), support)["grade"]

        def by_thickness(values: Floats) -> Floats:
            return self._krige(found.carrying(values * widths), support)["grade"] / thickness

        grade = by_thickness(samples.grades)
        positive_grade = np.where(grade > 0, grade, np.nan)
        own = {
            "grade": grade,
            "thickness": thickness,
            "removed": by_thickness(samples.excess) if samples.excess.any() else np.zeros(len(grade)),
            "rvi": plain["rvi"] * plain["uncorrected"] / positive_grade,
            "relative_sd": np.sqrt(plain["variance"]) / positive_grade,
        }
        return [plain | own]

    def explain_from(self, found: Neighbourhoods, question: Question) -> Account:
        from orecast.estimation.accounts import weights_in

        weights = weights_in(found, lambda trial: self._krige(trial, question.support))[:, 0]
        widths = found.samples.naive_weights
        accumulation, thickness = weights @ (widths * found.samples.grades), weights @ widths
        return (
            super()
            .explain_from(found, question)
            .with_details(true_thickness=widths, kriging_weight=weights)
            .with_note(
                "Each sample is one hole's intercept. The kriging weights, of which any negative ones were set to 0, "
                f"give an accumulation of {accumulation:.4g} and a true thickness of {thickness:.4g}, and the grade is "
                "their ratio. So each weight is the kriging weight, times the intercept's thickness, over the block's."
            )
        )

    def example(self) -> Self:
        return super().example().changed(plane=Plane(dip=0, dip_direction=0))
