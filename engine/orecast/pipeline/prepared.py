"""A project made ready to estimate."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

from orecast.blocks.layout import Layout
from orecast.estimation.columns import to_table
from orecast.estimation.passes import estimate_targets
from orecast.estimation.reach import within_reach
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.ledger import Ledger
from orecast.spec.project import Project
from orecast.versions import numerical_version


@dataclass(frozen=True)
class Estimator:
    """One estimate over a layout. A chunk is its work on one tile."""

    recipe: Recipe
    samples: Samples
    layout: Layout

    @classmethod
    def of(cls, project: Project, name: str, samples: Samples, layout: Layout) -> "Estimator":
        return cls(Recipe.of(project.estimates[name], project.angle_convention, project.blocks), samples, layout)

    def key(self, tile: int) -> str | None:
        """The hash of all that the chunk's result depends on. None if too few samples can reach the tile."""
        samples = self._samples_of(tile)
        if len(samples) < min(search.min_samples for search in self.recipe.estimate.search):
            return None
        # The samples already carry the variable and its top cut.
        recipe = self.recipe.model_dump_json(exclude={"estimate": {"variable", "top_cut"}})
        digest = hashlib.sha256()
        for part in (numerical_version().encode(), recipe.encode(), self.layout.fingerprint(tile)):
            digest.update(hashlib.sha256(part).digest())
        for array in (samples.places, samples.grades, samples.holes):
            digest.update(array.data)
        return digest.hexdigest()

    def compute(self, tile: int) -> pa.Table:
        return to_table(estimate_targets(self._samples_of(tile), self.layout.centres(tile), self.recipe))

    def _samples_of(self, tile: int) -> Samples:
        return within_reach(self.samples, self.layout.box(tile), self.recipe)


@dataclass(frozen=True)
class Prepared:
    project: Project
    """Resolved: running it again gives the same model."""
    dimensions: int
    composites: pd.DataFrame
    layout: Layout
    samples: Mapping[str, Samples]
    ledger: Ledger

    def estimators(self) -> Iterator[tuple[str, Estimator]]:
        for name, samples in self.samples.items():
            yield name, Estimator.of(self.project, name, samples, self.layout)
