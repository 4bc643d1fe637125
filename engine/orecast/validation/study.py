"""All the evidence on one grade in one domain that needs no blocks."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from orecast.analysis.declustering import mean_by_cell
from orecast.analysis.statistics import naive_and_declustered
from orecast.arrays import Floats
from orecast.estimation.domain_samples import DomainSamples
from orecast.estimation.recipe import Recipe
from orecast.spec.variogram import Variogram
from orecast.validation.predictions import Predictions, hold_out, leave_holes_out
from orecast.variography.anisotropy import principal_axes, trend_and_plunge
from orecast.variography.curves import Paired, curves_of, paired
from orecast.variography.maps import VariogramMap, maps_of


@dataclass(frozen=True)
class Study:
    """The validation of one grade in one domain.

    It depends only on the samples and the resolved parameters, so it is the same whether they were typed or chosen. It
    is of one `variable` among those that are estimated `together`. The domain must have samples of it.
    """

    together: DomainSamples
    variable: int
    recipe: Recipe
    dimensions: int
    held_places: Floats | None = None

    @cached_property
    def samples(self) -> DomainSamples:
        return self.together.of_variable(self.variable)

    @cached_property
    def variogram(self) -> Variogram | None:
        """The variogram of the grades or of their scores, whichever is kriged."""
        return self.recipe.estimate.variogram_of(self.variable)

    @cached_property
    def cell(self) -> list[float]:
        assert self.recipe.estimate.declustering_cell
        return self.recipe.estimate.declustering_cell

    @cached_property
    def weights(self) -> Floats:
        return self.samples.own.declustered(self.cell)

    @cached_property
    def predictions(self) -> dict[str, Predictions]:
        found = {"cross_validation": leave_holes_out(self.together, self.recipe, self.variable)}
        if self.held_places is not None:
            found["holdout"] = hold_out(self.together, self.recipe, self.variable, self.held_places)
        return found

    @cached_property
    def analysis(self) -> dict[str, Any]:
        own, estimate = self.samples.own, self.recipe.estimate
        grades = estimate.true_grades(own)
        sizes, means = mean_by_cell(own.places, grades, self.cell, own.supports)
        found: dict[str, Any] = {
            "samples": len(own),
            "holes": own.hole_count,
            "statistics": naive_and_declustered(grades, self.weights, own.supports),
            "declustering": {"cell": self.cell, "first_edge": sizes, "mean": means},
        }
        if self.variogram:
            found["variogram"] = self._variogram(self.variogram)
        return found | estimate.evidence(self.samples, self.weights, self.recipe.support)

    @cached_property
    def _paired(self) -> Paired:
        assert self.variogram
        own, convention = self.samples.own.as_kriged, self.recipe.angle_convention
        arrays = own.places, own.grades, own.holes, self.weights
        return paired(*arrays, self.variogram, self.dimensions, convention, own.turns_at(own.places))

    def variogram_maps(self) -> list[VariogramMap]:
        return maps_of(self._paired, self.variogram, self.recipe.angle_convention) if self.variogram else []

    def _variogram(self, model: Variogram) -> dict[str, Any]:
        own, convention = self.samples.own.as_kriged, self.recipe.angle_convention
        structures = [
            {
                "model": each.model,
                "contribution": each.contribution,
                "axes": [
                    {"range": length, **_along(None if own.axes else axis, own.places)}
                    for length, axis in zip(each.ranges, principal_axes(each.angles, convention), strict=False)
                ],
            }
            for each in model.structures
        ]
        return {
            "of": "normal scores" if self.recipe.estimate.kriges_scores else "grades",
            "nugget": model.nugget,
            "sill": model.sill,
            "structures": structures,
            "curves": list(map(asdict, curves_of(self._paired, model, convention))),
        }


def _along(axis: Floats | None, places: Floats) -> dict[str, float | None]:
    """Returns an axis's heading, and the span of the middle 90% of the samples along it. A local axis has neither."""
    if axis is None:
        return dict.fromkeys(("trend", "plunge", "span"))
    trend, plunge = map(float, trend_and_plunge(axis))
    return {"trend": trend, "plunge": plunge, "span": float(np.ptp(np.quantile(places @ axis, [0.05, 0.95])))}
