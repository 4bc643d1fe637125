"""A project made ready to estimate."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from orecast.arrays import Floats, Integers, Mask, digest_of
from orecast.blocks.partition import Partition, Parts
from orecast.classification.mined import MinedGround
from orecast.drillholes.drilling import Drilling
from orecast.estimation.columns import to_table, unestimated
from orecast.estimation.fitted import Fitted
from orecast.estimation.passes import estimate_targets
from orecast.estimation.reach import within_reach
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.estimation.sampling import DomainSamples
from orecast.ledger import Ledger
from orecast.pipeline.simulator import Simulator
from orecast.spec.estimate import AngleConvention, Estimate
from orecast.spec.grades import Grade
from orecast.spec.project import Project
from orecast.versions import numerical_version


@dataclass(frozen=True)
class Estimator:
    """One resolved estimate over a partition. A chunk is its work on one tile, in all the domains there."""

    estimate: Estimate
    convention: AngleConvention
    samples: Mapping[str, DomainSamples]
    partition: Partition

    @cached_property
    def recipes(self) -> dict[str, Recipe]:
        layout = self.partition.layout
        return {
            name: Recipe.of(self.estimate.in_domain(name), self.convention, layout) for name in self.partition.domains
        }

    def key(self, tile: int) -> str | None:
        """The hash of all that the chunk's result depends on. None if too few samples can reach the tile."""
        layout, parts = self.partition.layout, self.partition.parts(tile)
        work = [
            digest_of(recipe.fingerprint(), is_in, samples.digest) for is_in, recipe, samples in self._work(tile, parts)
        ]
        if not work:
            return None
        columns = " ".join(unestimated(self.estimate.variants, 0)).encode()
        where = layout.fingerprint(tile), layout.sizes(tile), parts.blocks
        return digest_of(numerical_version().encode(), columns, *where, *work).hex()

    def compute(self, tile: int) -> pa.Table:
        parts = self.partition.parts(tile)
        centres, variants = self.partition.centres(tile, parts), self.estimate.variants
        variables = [unestimated(variants, len(parts)) for _ in self.estimate.variable_names]
        for is_in, recipe, samples in self._work(tile, parts):
            rows = np.flatnonzero(is_in)
            is_whole, sizes = len(rows) == len(parts), self._own_sizes(tile, parts, rows, recipe)
            estimated = estimate_targets(samples, centres if is_whole else centres[rows], recipe, sizes)
            for columns, found in zip(variables, estimated, strict=True):
                if is_whole:
                    columns |= found
                else:
                    for name, values in found.items():
                        columns[name][rows] = values
        return to_table(variables)

    def _own_sizes(self, tile: int, parts: Parts, rows: Integers, recipe: Recipe) -> Floats | None:
        """None where every block has the recipe's size."""
        if not recipe.block_size:
            return None
        sizes = self.partition.layout.sizes(tile)[:, : len(recipe.block_size)]
        return None if (sizes == recipe.block_size).all() else sizes[parts.blocks[rows]]

    def _work(self, tile: int, parts: Parts) -> Iterator[tuple[Mask, Recipe, Samples]]:
        """The rows, the recipe and the samples of each domain that has enough of them near the tile."""
        box = self.partition.layout.box(tile)
        for number in np.flatnonzero(np.bincount(parts.domains)).tolist():
            recipe = self.recipes[domain := self.partition.domains[number]]
            samples = within_reach(self.samples[domain].usable, box, recipe)
            has_clusters = samples.centres is not None
            if has_clusters or any(len(samples) >= search.min_samples for search in recipe.estimate.passes):
                yield parts.domains == number, recipe, samples


@dataclass(frozen=True)
class Prepared:
    project: Project
    """Resolved: running it again gives the same model."""
    dimensions: int
    composites: pd.DataFrame
    partition: Partition
    samples: Mapping[str, Mapping[str, DomainSamples]]
    """By estimate and domain."""
    ledger: Ledger
    drilling: Drilling | None = None
    """For a look at the raw samples. A stored plan does not keep it."""
    simulators: Mapping[str, Simulator] = field(default_factory=dict)
    mined: MinedGround | None = None
    fitted: Fitted = field(default_factory=Fitted)
    """A stored plan keeps it as a file, for the model."""

    def samples_of(self, grade: Grade) -> dict[str, DomainSamples]:
        return {domain: each.of_variable(grade.number) for domain, each in self.samples[grade.estimate].items()}

    def estimator(self, name: str) -> Estimator:
        project = self.project
        return Estimator(project.estimates[name], project.angle_convention, self.samples[name], self.partition)

    def estimators(self) -> Iterator[tuple[str, Estimator]]:
        return ((name, self.estimator(name)) for name in self.project.estimates)
