"""The steps that find a model's nested pits, and the pit of each of its realisations."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
import pyarrow as pa

from orecast.allocating import release_freed_memory
from orecast.arrays import Floats, Integers, Mask
from orecast.blocks.lattice import Lattice
from orecast.columns.catalogue import Catalogue
from orecast.files.meshes import Mesh
from orecast.geometry.excavations import floor_levels
from orecast.geometry.surfaces import Surface
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, step
from orecast.mining.block_values import ValuedCells
from orecast.mining.cell_shapes import CellShape
from orecast.mining.floors import Floors
from orecast.mining.pit_sections import PitSection, sections_of
from orecast.mining.pits import Nest, totals_in
from orecast.mining.precedence import Walls
from orecast.mining.rock import Site
from orecast.pipeline.pit_values import JoinedWorth, TileWorth
from orecast.sums import added

Totals = dict[str, Floats]
"""Each sum, by pit."""


@dataclass(frozen=True)
class Surroundings:
    """A `Site` as a step takes it. With no topography the ground is level, at the `top` of the blocks."""

    lattice: Lattice
    walls: Walls
    usual_zone: int
    full_cell: float | None
    top: float
    topography: Ref[Surface] | None
    mined_to: Ref[Surface] | None
    keep_out: dict[str, Catalogue]
    """The conditions that rest only on a place, each with the columns that it needs."""

    def site(self) -> Site:
        is_barred = self._is_barred if self.keep_out else None
        return Site(self.lattice, self.walls, self.usual_zone, self.elevation, self.full_cell, is_barred)

    def elevation(self, xy: Floats) -> Floats:
        levels = self.topography.value.elevation(xy) if self.topography else np.full(len(xy), self.top)
        return np.minimum(levels, floor_levels(self.mined_to.value, xy)) if self.mined_to else levels

    def _is_barred(self, places: Floats) -> Mask:
        def at_places(catalogue: Catalogue, name: str) -> Floats:
            if name in catalogue.programs:
                return catalogue.programs[name](lambda each: at_places(catalogue, each))
            return places[:, "xyz".index(name)]

        found = (at_places(catalogue, name) == 1 for name, catalogue in self.keep_out.items())
        return reduce(np.logical_or, found, np.zeros(len(places), bool))


@dataclass(frozen=True)
class Chosen:
    """The pit at the revenue factor 1, and the two corners of a box that holds its walls."""

    floors: Floors
    box: Integers


@dataclass(frozen=True)
class Optimised:
    chosen: Ref[Chosen]
    cells: Ref[CellShape]
    mesh: Ref[Mesh]
    factors: list[float]
    nested: Ref[Floors]
    totals: Totals
    depths: list[float]
    """Of each pit, where its floor is furthest under the ground."""
    sections: list[PitSection]
    tonnes: dict[str, float]
    """Of the whole model, as `value_blocks` counts them."""
    highest_revenue: float
    lowest_level: int
    """That of the model's lowest cell."""


@step(Activity.OPTIMISING, "model", version=3)
def optimise_pit(
    name: str,
    runs: list[Ref[JoinedWorth]],
    around: Surroundings,
    factors: list[float],
    grades: list[str],
    kept: Ref[CellShape] | None,
) -> Optimised:
    """A frozen run gives the pit that is `kept`, and then this only adds up what is inside."""
    worth = [each.value for each in runs]
    valued = ValuedCells([each.columns for each in worth if each.by_name])
    site, own = around.site(), factors.index(1)
    release_freed_memory()
    nest = Nest.kept(site, valued, kept.value) if kept else Nest.optimised(site, valued, factors)
    rock, floors = nest.rock, [nest.floors(number) for number in range(len(factors))]
    if kept:
        cells = kept.value.raised_to(rock.high[2])
    else:
        cells = CellShape.of_mask(rock.lattice, floors[own].mask(rock.low, rock.high))
    nested = Floors.stacked(floors)
    depths = rock.ground.mean(axis=2) + rock.low[2] - nested.over(rock.low[:2], rock.high[:2]).levels
    return Optimised(
        Ref(Chosen(floors[own], np.array([rock.low, rock.high]))),
        Ref(cells),
        Ref(Mesh(name, *floors[own].surface(around.elevation))),
        factors,
        Ref(nested),
        totals_in(rock, nest.first, len(factors), grades),
        (depths.max(axis=(1, 2), initial=0) * rock.lattice.size[2]).tolist(),
        sections_of(rock, floors[own] if len(floors[own]) else floors[-1], nested),
        reduce(added, (each.tonnes for each in worth)),
        max(each.highest_revenue for each in worth),
        int(valued.cells[:, 2].min()),
    )


@dataclass(frozen=True)
class Realised:
    """One realisation's own pit, and its sums there and in the chosen pit."""

    floors: Floors
    in_own: Totals
    in_chosen: Totals


@step(Activity.OPTIMISING, "batch", version=1)
def optimise_realisation(
    tiles: list[Ref[TileWorth]],
    batch: list[Ref[pa.Table | None]],
    number: int,
    around: Surroundings,
    chosen: Ref[Chosen],
    grades: list[str],
) -> Realised:
    tables = [
        (table.columns, own.columns) for tile, own in zip(tiles, batch, strict=True) if (table := tile.value.table)
    ]
    valued = ValuedCells([each for each, _ in tables], [each for _, each in tables], number)
    nest = Nest.optimised(around.site(), valued, [1], chosen.value.box)
    rock = nest.rock
    is_outside = ~chosen.value.floors.mask(rock.low, rock.high)
    return Realised(nest.floors(0), totals_in(rock, nest.first, 1, grades), totals_in(rock, is_outside, 1, grades))


@dataclass(frozen=True)
class Risk:
    """Each of its arrays goes by realisation."""

    floors: Ref[Floors]
    in_own: Totals
    in_chosen: Totals


@step(Activity.OPTIMISING, "model", version=1)
def gather_pits(pits: list[Ref[Realised]]) -> Risk:
    found = [each.value for each in pits]
    in_own, in_chosen = (
        {name: np.concatenate([each[name] for each in totals]) for name in totals[0]}
        for totals in ([each.in_own for each in found], [each.in_chosen for each in found])
    )
    return Risk(Ref(Floors.stacked([each.floors for each in found])), in_own, in_chosen)
