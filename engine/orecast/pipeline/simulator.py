"""One resolved simulation over a partition, cut into chunks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from orecast.arrays import Floats, Integers, digest_of
from orecast.blocks.axes import to_world
from orecast.blocks.grid import Grid
from orecast.blocks.layout import Box
from orecast.blocks.partition import Partition
from orecast.estimation.reach import within_reach
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.estimation.sampling import DomainSamples
from orecast.simulation.realising import realise
from orecast.simulation.setting import Setting
from orecast.simulation.soft import Rocks
from orecast.simulation.streams import BATCH, Stream, batch_count
from orecast.simulation.summaries import summarise
from orecast.simulation.targets import Targets
from orecast.spec.estimate import AngleConvention
from orecast.spec.simulation import Simulation
from orecast.versions import simulation_version


def batch_key(part_key: str, batch: int) -> str:
    return digest_of(part_key.encode(), str(batch).encode()).hex()


@dataclass(frozen=True)
class Simulator:
    """A chunk is one batch of realisations in one part: a tile in turning bands, and else all the tiles.

    `samples` are by domain. With soft data there is one for all the rows.
    """

    name: str
    simulation: Simulation
    convention: AngleConvention
    samples: Mapping[str, DomainSamples]
    rocks: Rocks | None
    partition: Partition

    @property
    def batches(self) -> int:
        return batch_count(self.simulation.realisations)

    @property
    def is_tiled(self) -> bool:
        return self.simulation.method == "turning_bands"

    @cached_property
    def parts(self) -> list[list[int]]:
        tiles = range(self.partition.layout.tile_count)
        return [[tile] for tile in tiles] if self.is_tiled else [list(tiles)]

    @cached_property
    def recipes(self) -> dict[str, Recipe]:
        """Of the domains that have samples."""
        estimate, layout = self.simulation.as_estimate, self.partition.layout
        sampled = (domain for domain, each in self.samples.items() if len(each.usable))
        return {domain: Recipe.of(estimate.in_domain(domain), self.convention, layout) for domain in sampled}

    def key(self, tiles: Sequence[int]) -> str | None:
        """The hash of all that a part's batches depend on, but their number. None if no sample reaches it."""
        layout, simulation, work = self.partition.layout, self.simulation, []
        for domain, samples, rows in self._work(tiles):
            work.append(digest_of(domain.encode(), self.recipes[domain].fingerprint(), samples.digest, *rows))
        if not work:
            return None
        keys = simulation.model_dump_json(
            include={
                "method": True,
                "seed": True,
                "beyond_search": True,
                "soft_data": {"indicators", "proportions", "variogram", "cokriging"},
            }
        )
        where = (
            digest_of(layout.fingerprint(tile), layout.sizes(tile), self.partition.parts(tile).blocks) for tile in tiles
        )
        rocks = self.rocks.digest if self.rocks else b""
        return digest_of(simulation_version().encode(), self.name.encode(), keys.encode(), rocks, *where, *work).hex()

    def summary_key(self, part_key: str, place: int) -> str:
        """Of the summary of the tile at that place in a part."""
        keys = self.simulation.model_dump_json(include={"realisations", "cutoffs"})
        return digest_of(part_key.encode(), keys.encode(), f"summary {place}".encode()).hex()

    def compute(self, tiles: Sequence[int], batch: int) -> list[Floats]:
        """Each tile's grades by variable, realisation and row.

        After the variables, the first batch has each one's score at a single point of the block, for the checks.
        """
        count = len(self.simulation.variable_names) * (1 if batch else 2)
        results: list[Floats] = [
            np.full((count, BATCH, len(self.partition.parts(t))), np.nan, np.float32) for t in tiles
        ]
        for domain, samples, rows in self._work(tiles):
            sets = [(n, *each) for n, tile in enumerate(tiles) for each in self._targets(domain, tile, rows[n])]
            setting = self.setting(domain, batch, samples)
            for number, some, grades, scores in realise(self.simulation.method, setting, [each[2] for each in sets]):
                place, own, _ = sets[number]
                results[place][..., own[some]] = grades if batch else np.concatenate([grades, scores])
        return results

    def summarise(self, batches: Sequence[Floats]) -> pa.Table:
        simulation = self.simulation
        return summarise(batches, simulation.realisations, list(map(simulation.cutoffs_of, simulation.variable_names)))

    def setting(self, domain: str, batch: int, samples: Samples | None = None) -> Setting:
        simulation, samples = self.simulation, self.samples[domain].usable if samples is None else samples
        stream = Stream().branch(simulation.seed, self.name, domain, batch)
        soft = (simulation.soft_data, self.rocks) if simulation.soft_data and self.rocks else None
        return Setting(
            samples,
            self.recipes[domain].estimate,
            self.convention,
            stream,
            simulation.beyond_search == "simulate",
            soft,
        )

    def is_in(self, domain: str, numbers: Integers) -> Integers:
        """Which rows, of these domains' numbers, are simulated as this one."""
        return np.flatnonzero(
            np.isin(numbers, self.rocks.sampled if self.rocks else self.partition.domains.index(domain))
        )

    def _work(self, tiles: Sequence[int]) -> Iterator[tuple[str, Samples, list[Integers]]]:
        """The domains with rows here and samples to go by, with each tile's rows."""
        numbers = [self.partition.parts(tile).domains for tile in tiles]
        for domain, recipe in self.recipes.items():
            rows, samples = [self.is_in(domain, each) for each in numbers], self.samples[domain].usable
            if not any(map(len, rows)):
                continue
            if self.is_tiled and not self.rocks:
                samples = within_reach(samples, self._box_of_points(tiles[0]), recipe)
            if len(samples) or self.simulation.beyond_search == "simulate":
                yield domain, samples, rows

    def _box_of_points(self, tile: int) -> Box:
        layout = self.partition.layout
        box, (dx, dy, dz) = layout.box(tile), np.nan_to_num(layout.sizes(tile)).max(axis=0) / 2
        return replace(box, half=box.half + np.array([np.hypot(dx, dy), np.hypot(dx, dy), dz]))

    def _targets(self, domain: str, tile: int, rows: Integers) -> Iterator[tuple[Integers, Targets]]:
        """Some of the rows and their points, for each size of block."""
        layout, parts, recipe = self.partition.layout, self.partition.parts(tile), self.recipes[domain]
        centres = self.partition.centres(tile, parts)
        if isinstance(layout, Grid):
            cells, steps = (
                layout.identities(tile)[1][parts.blocks[rows]],
                to_world(np.diag(layout.size), recipe.rotation),
            )
            yield rows, Targets(centres[rows], recipe.discretisation_points(), cells, steps)
        elif not recipe.block_size:
            yield rows, Targets(centres[rows], recipe.discretisation_points())
        else:
            sizes = layout.sizes(tile)[parts.blocks[rows], : len(recipe.block_size)]
            distinct, kinds = np.unique(sizes, axis=0, return_inverse=True)
            for kind, size in enumerate(distinct.tolist()):
                points = recipe.model_copy(update={"block_size": size}).discretisation_points()
                yield (own := rows[kinds == kind]), Targets(centres[own], points)
