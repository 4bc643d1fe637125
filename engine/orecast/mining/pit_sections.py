"""The two upright sections through the bottom of a pit, for the report."""

from dataclasses import dataclass

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.mining.block_values import MARGIN, TONNES
from orecast.mining.floors import NOT_DUG, Floors
from orecast.mining.rock import Rock

_BEYOND_THE_PITS = 2


@dataclass(frozen=True)
class PitSection:
    """It runs along the grid's `axis`, through the columns from `low` up to the one before `high`."""

    axis: int
    low: Integers
    high: Integers
    ground: Floats
    """The elevation in each column."""
    margins: Floats
    """Per tonne, by column and level from `low`. It is null where the model has no rock."""

    def elevations(self, floors: Floors) -> Floats:
        """Returns each pit's floor in each column, or the ground where that is lower."""
        levels = floors.over(self.low[:2], self.high[:2]).levels.reshape(len(floors.levels), -1)
        found = floors.lattice.corner[2] + levels * floors.lattice.size[2]
        return np.minimum(np.where(levels < NOT_DUG, found, np.inf), self.ground)


def sections_of(rock: Rock, pit: Floors, nested: Floors) -> list[PitSection]:
    """They are as long as all the nested pits. An empty pit has none."""
    if not len(pit):
        return []
    deepest = np.argwhere(pit.levels[0] == pit.levels.min())
    middle = pit.start + deepest[np.linalg.norm(deepest - deepest.mean(axis=0), axis=1).argmin()]
    margins, tonnes, sections = rock.column(MARGIN), rock.column(TONNES), []
    for axis in range(2):
        low, high = np.array([*middle, rock.low[2]]), np.array([*middle + 1, rock.high[2]])
        low[axis] = max(nested.start[axis] - _BEYOND_THE_PITS, rock.low[axis])
        high[axis] = min(nested.stop[axis] + _BEYOND_THE_PITS, rock.high[axis])
        columns = tuple(map(slice, (low - rock.low)[:2], (high - rock.low)[:2]))
        ground = rock.lattice.corner[2] + rock.ground[columns].mean(axis=2).ravel() * rock.lattice.size[2]
        by_tonne = margins[columns] / np.where(tonnes[columns] > 0, tonnes[columns], np.nan)
        sections.append(PitSection(axis, low, high, ground, by_tonne.reshape(len(ground), -1)))
    return sections
