"""The ultimate pit of a model, with as much ground round it as its walls need, and what lies inside it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orecast.arrays import Floats, Integers, Mask
from orecast.mining.block_values import COST, MARGIN, ORE, TONNES, UNVALUED, ValuedCells, content_of, margin_at
from orecast.mining.cell_shapes import CellShape
from orecast.mining.closure import best_pit, nested_pits, scale_of, whole_numbers
from orecast.mining.floors import Floors
from orecast.mining.rock import Rock, Site

UNMODELLED, VALUE = "unmodelled", "value"


@dataclass(frozen=True)
class Nest:
    """The pits of some revenue factors, in rising order. `first` has the first that holds each cell."""

    rock: Rock
    first: Integers

    @classmethod
    def optimised(
        cls, site: Site, valued: ValuedCells, factors: Sequence[float], box: Integers | None = None
    ) -> "Nest":
        """Rock outside the box is free, so a pit whose walls stay inside it is exact. The box grows until they do.

        It starts as the cells down to the lowest ore, and the `box` whose two corners are given.
        """
        margins = [margin_at(each) for each in factors]
        low, high = valued.cells.min(axis=0), valued.cells.max(axis=0) + 1
        low[2] = valued.cells[valued[margins[-1]] > 0, 2].min(initial=high[2] - 1)
        if box is not None:
            low, high = np.minimum(low, box[0]), np.maximum(high, box[1])
        while True:
            rock = Rock(site, valued, low, high)
            values, scale = _in_whole_numbers(rock.values(margins[-1]))
            largest = _best_pit_over_the_ore(rock, values)
            low, high = _box_for_walls(rock, largest & (values > 0))
            if (low == rock.low).all() and (high == rock.high).all():
                break
            del rock, values
        del values
        first = nested_pits(lambda number: rock.values(margins[number]), len(margins), rock.precedence, largest, scale)
        return cls(rock, first)

    @classmethod
    def kept(cls, site: Site, valued: ValuedCells, pit: CellShape) -> "Nest":
        """Returns a pit that was optimised earlier, in today's rock. The site must have its lattice.

        It is open to the sky, also where the ground or the blocks now reach higher.
        """
        corners = np.vstack([valued.cells.min(axis=0), valued.cells.max(axis=0) + 1, pit.starts, pit.stops])
        rock = Rock(site, valued, corners.min(axis=0), corners.max(axis=0))
        return cls(rock, (~pit.raised_to(rock.high[2]).mask(rock.low, rock.high)).astype(np.int16))

    def floors(self, number: int) -> Floors:
        return Floors.of(self.rock.site.lattice, self.rock.low, self.first <= number, self.rock.has_rock)


def _in_whole_numbers(values: Floats) -> tuple[Integers, float]:
    return whole_numbers(values, scale := scale_of(values)), scale


def _best_pit_over_the_ore(rock: Rock, values: Integers) -> Mask:
    """The solver takes much memory for each cell, so it is given only those that some ore could need."""
    pit = np.zeros(rock.shape, bool, order="F")
    if (ore := values > 0).any():
        low, high = _plan_of_cones(rock, ore)
        box = tuple(map(slice, np.maximum(low, 0), high))
        pit[box] = best_pit(values[box], rock.precedence.within(box))
    return pit


def _box_for_walls(rock: Rock, ore: Mask) -> tuple[Integers, Integers]:
    """Returns the rock's box, widened to hold the flattest cone over each of these cells."""
    if not ore.any():
        return rock.low, rock.high
    low, high = _plan_of_cones(rock, ore)
    return np.minimum(rock.low + np.append(low, 0), rock.low), np.maximum(rock.low + np.append(high, 0), rock.high)


def _plan_of_cones(rock: Rock, ore: Mask) -> tuple[Integers, Integers]:
    """Returns the first column of those cones, and the one after their last, counted from the rock's corner."""
    columns = np.argwhere(ore.any(axis=2))
    size, levels_above = rock.lattice.size, rock.shape[2] - 1 - ore.argmax(axis=2)[*columns.T]
    reach = (levels_above[:, None] * size[2] * rock.site.walls.run / size[:2] + 1e-6).astype(int)
    return (columns - reach).min(axis=0), (columns + reach).max(axis=0) + 1


def totals_in(rock: Rock, first: Integers | Mask, count: int, grades: Sequence[str]) -> dict[str, Floats]:
    """Returns the sums in each of so many nested pits. Ore and value are those at the revenue factor 1."""
    names = [TONNES, ORE, MARGIN, UNVALUED, *map(content_of, grades)]
    totals = {name: rock.sums_by(name, first, count).cumsum() for name in names}
    pits = (first <= number for number in range(count))
    unmodelled, costs = np.array([(rock.unmodelled.sum(where=pit), rock.cost_of(pit)) for pit in pits]).T
    return totals | {
        TONNES: totals[TONNES] + unmodelled,
        UNMODELLED: unmodelled,
        COST: costs,
        VALUE: totals[MARGIN] - costs,
    }
