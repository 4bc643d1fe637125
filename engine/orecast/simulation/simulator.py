"""One batch of a simulation's realisations, in one tile or in all of them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.blocks.axes import to_world
from orecast.blocks.tiles import GridTile, Tile
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.simulation.block_points import BlockPoints
from orecast.simulation.realising import realise
from orecast.simulation.setting import Conditioning, Setting
from orecast.simulation.soft import Rocks
from orecast.simulation.streams import BATCH, Stream
from orecast.spec.simulation import SoftData


@dataclass(frozen=True)
class Simulator:
    """Simulates one domain, or all the rock types together if there are soft data.

    Its name and seed fix its random numbers.
    """

    name: str
    domain: str
    seed: int
    method: str
    recipe: Recipe
    samples: Samples
    everywhere: bool
    soft: tuple[SoftData, Rocks] | None

    def setting(self, batch: int) -> Setting:
        stream, recipe = Stream().branch(self.seed, self.name, self.domain, batch), self.recipe
        assert isinstance(recipe.estimate, Conditioning)
        return Setting(self.samples, recipe.estimate, recipe.angle_convention, stream, self.everywhere, self.soft)

    def targets(self, tile: Tile, blocks: Integers) -> Iterator[tuple[Integers, BlockPoints]]:
        """Yields the places among `blocks` of those of each size, and their points."""
        centres, recipe, every = tile.centres[blocks], self.recipe, np.arange(len(blocks))
        if isinstance(tile, GridTile):
            steps = to_world(np.diag(tile.size), recipe.rotation)
            yield every, BlockPoints(centres, recipe.support.points(), tile.cells[blocks], steps)
        elif not recipe.block_size:
            yield every, BlockPoints(centres, recipe.support.points())
        else:
            distinct, kinds = np.unique(tile.sizes[blocks, : len(recipe.block_size)], axis=0, return_inverse=True)
            for kind, size in enumerate(distinct.tolist()):
                points = recipe.support.of_size(size).points()
                yield every[kinds == kind], BlockPoints(centres[kinds == kind], points)


@dataclass(frozen=True)
class Ground:
    """The tiles that are simulated together, with the block of each of their rows; and each domain's rows there."""

    tiles: list[tuple[Tile, Integers]]
    domains: list[tuple[Simulator, list[Integers]]]
    variables: int

    def simulate(self, batch: int) -> list[Floats]:
        """Returns each tile's grades by variable, realisation and row.

        After the variables, the first batch has each one's score at a single point of the block, for the checks.
        """
        count = self.variables * (1 if batch else 2)
        results: list[Floats] = [np.full((count, BATCH, len(blocks)), np.nan, "<f4") for _, blocks in self.tiles]
        for simulator, rows in self.domains:
            sources = [_sources(tile, blocks, own) for (tile, blocks), own in zip(self.tiles, rows, strict=True)]
            distinct = [own[own == source] for own, source in zip(rows, sources, strict=True)]
            sets = [
                (place, distinct[place][some], targets)
                for place, (tile, blocks) in enumerate(self.tiles)
                for some, targets in simulator.targets(tile, blocks[distinct[place]])
            ]
            found = realise(simulator.method, simulator.setting(batch), [targets for *_, targets in sets])
            for number, some, grades, scores in found:
                place, own, _ = sets[number]
                columns = _as_slice(own[some])
                results[place][: self.variables, :, columns] = grades
                if not batch:
                    results[place][self.variables :, :, columns] = scores
            for values, own, source in zip(results, rows, sources, strict=True):
                values[..., own[own != source]] = values[..., source[own != source]]
        return results


def _as_slice(rows: Integers) -> Integers | slice:
    """A slice is written several times as fast as a list of the same rows."""
    return slice(rows[0], rows[-1] + 1) if len(rows) and (np.diff(rows) == 1).all() else rows


def _sources(tile: Tile, blocks: Integers, rows: Integers) -> Integers:
    """Returns the row that is simulated for each of these. A parent that is listed several times is simulated once."""
    if isinstance(tile, GridTile) or tile.firsts is None:
        return rows
    _, firsts, parents = np.unique(tile.firsts[blocks[rows]], return_index=True, return_inverse=True)
    return rows[firsts[parents]]
