"""All the evidence on one estimate in one domain that needs no blocks."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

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
from orecast.validation.predictions import Predictions, hold_out, leave_holes_out, measured
from orecast.variography.anisotropy import principal_axes, trend_and_plunge
from orecast.variography.curves import curves_of


@dataclass(frozen=True)
class Study:
    """Follows from the samples and the resolved parameters alone, so it is the same for typed and chosen ones.

    The domain must have samples of its own.
    """

    samples: DomainSamples
    recipe: Recipe
    dimensions: int
    held_places: Floats | None = None

    @cached_property
    def cell(self) -> list[float]:
        assert self.recipe.estimate.declustering_cell
        return self.recipe.estimate.declustering_cell

    @cached_property
    def weights(self) -> Floats:
        return cell_weights(self.samples.own.places, self.cell)

    @cached_property
    def predictions(self) -> dict[str, Predictions]:
        found = {"cross_validation": leave_holes_out(self.samples, self.recipe)}
        if self.held_places is not None:
            found["holdout"] = hold_out(self.samples, self.recipe, self.held_places)
        return found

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
        if estimate.variogram:
            found |= {"variogram": self._variogram(), "neighbourhood": self._trials()}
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

    def _variogram(self) -> dict[str, Any]:
        own, model, convention = self.samples.own, self.recipe.estimate.grade_variogram, self.recipe.angle_convention
        assert model is not None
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
