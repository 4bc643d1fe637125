"""All the evidence on one grade in one domain that needs no blocks."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from orecast.analysis.declustering import cell_weights, mean_by_cell
from orecast.analysis.statistics import naive_and_declustered
from orecast.arrays import Floats
from orecast.estimation.clustering import Clustering
from orecast.estimation.fuzzy import classes_of
from orecast.estimation.recipe import Recipe
from orecast.estimation.sampling import DomainSamples
from orecast.estimation.trials import Gaps, Trials
from orecast.outliers.indicators import top_cut_evidence
from orecast.outliers.ladder import climb
from orecast.spec.variogram import Variogram
from orecast.validation.predictions import Predictions, hold_out, leave_holes_out, measured
from orecast.variography.anisotropy import principal_axes, trend_and_plunge
from orecast.variography.curves import curves_of
from orecast.variography.factors import model_in_use


@dataclass(frozen=True)
class Study:
    """Follows from the samples and the resolved parameters alone, so it is the same for typed and chosen ones.

    It is of one `variable` among those that are estimated `together`. The domain must have samples of it.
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
        """Of the grades or their scores, as they are kriged."""
        if not self.recipe.estimate.is_joint:
            return self.recipe.estimate.grade_variogram
        return model_in_use(self.recipe.estimate).of_sum(np.eye(self.together.usable.variable_count)[self.variable])

    @cached_property
    def cell(self) -> list[float]:
        assert self.recipe.estimate.declustering_cell
        return self.recipe.estimate.declustering_cell

    @cached_property
    def weights(self) -> Floats:
        return cell_weights(self.samples.own.places, self.cell)

    @cached_property
    def predictions(self) -> dict[str, Predictions]:
        found = {"cross_validation": leave_holes_out(self.together, self.recipe, self.variable)}
        if self.held_places is not None:
            found["holdout"] = hold_out(self.together, self.recipe, self.variable, self.held_places)
        return found

    @cached_property
    def analysis(self) -> dict[str, Any]:
        own, estimate = self.samples.own, self.recipe.estimate
        grades = measured(own, self.recipe)
        sizes, means = mean_by_cell(own.places, grades, self.cell)
        found: dict[str, Any] = {
            "samples": len(own),
            "holes": own.hole_count,
            "statistics": naive_and_declustered(grades, self.weights),
            "declustering": {"cell": self.cell, "first_edge": sizes, "mean": means},
        }
        if self.variogram:
            found["variogram"] = self._variogram(self.variogram)
            found |= {} if estimate.is_joint else {"neighbourhood": self._trials()}
        if estimate.is_top_cut_kriging:
            found["top_cut"] = top_cut_evidence(own.places, climb(own.places, own.uncut, self.weights))
        if estimate.clusters:
            classes = zip(classes_of(self.samples.usable, estimate).items(), estimate.clusters, strict=True)
            found["clusters"] = [
                {"class": name, "samples": len(members), "clusters": count, "trials": Clustering(members).trials()}
                for (name, members), count in classes
                if len(members)
            ]
        return found

    def _variogram(self, model: Variogram) -> dict[str, Any]:
        own, convention = self.samples.own.as_kriged, self.recipe.angle_convention
        curves = curves_of(own.places, own.grades, own.holes, self.weights, model, self.dimensions, convention)
        structures = [
            {
                "model": each.model,
                "contribution": each.contribution,
                "axes": [
                    {"range": length, **dict(zip(("trend", "plunge"), map(float, trend_and_plunge(axis)), strict=True))}
                    for length, axis in zip(each.ranges, principal_axes(each.angles, convention), strict=False)
                ],
            }
            for each in model.structures
        ]
        return {
            "of": "normal scores" if self.recipe.estimate.transform else "grades",
            "nugget": model.nugget,
            "sill": model.sill,
            "structures": structures,
            "curves": list(map(asdict, curves)),
        }

    def _trials(self) -> dict[str, Any]:
        """With the first pass of the search."""
        usable, search = self.samples.usable, self.recipe.estimate.passes[0]
        weights = self.weights if usable is self.samples.own else cell_weights(usable.places, self.cell)
        trials = Trials(
            usable, Gaps.among(usable, weights, search, self.recipe.angle_convention).centres, search, self.recipe
        )
        return {
            "max_samples": search.max_samples,
            "block_size": self.recipe.block_size,
            "by_count": [{"max_samples": count, **quality} for count, quality in trials.by_count().items()],
            "by_block_size": [{"block_size": size, **quality} for size, quality in trials.by_block_size()],
        }
