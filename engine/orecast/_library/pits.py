"""The ultimate pit of an array of block values."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field

from orecast._library.arguments import checked_value
from orecast.arrays import Mask
from orecast.errors import DataWarning, InputError
from orecast.mining.closure import best_pit, scale_of, whole_numbers
from orecast.mining.precedence import NOTABLE_EXCESS, Precedence, Walls
from orecast.spec.base import Count, Length, as_list
from orecast.spec.pits import MOST_BENCHES, GivenSlope

_Edges = Annotated[list[Length], BeforeValidator(as_list), Field(min_length=3, max_length=3)]
_Benches = Annotated[Count, Field(le=MOST_BENCHES)]


def ultimate_pit(
    values: ArrayLike, size: Sequence[float], slope: float | Mapping[float, float] = 45, benches: int = 8
) -> Mask:
    """Returns which blocks are in the smallest pit of greatest value. `values` go by i, j and k, with k upwards.

    A block brings with it each block of the `benches` levels above whose centre is no further sideways than its height
    above / tan(slope). `slope` is in degrees, or maps a wall's azimuth to them, with j pointing north. Air has the
    value 0, and ground that may not be mined has minus infinity. Rock beyond the array's edge is taken to be free.
    """
    edges, levels = checked_value(_Edges, size, "size"), checked_value(_Benches, benches, "benches")
    angles = checked_value(GivenSlope, dict(slope) if isinstance(slope, Mapping) else slope, "slope")
    given = np.asarray(values)
    if given.ndim != 3 or not given.size or given.dtype.kind not in "iuf":
        raise InputError(f"values: must be an array of numbers by i, j and k, not {given.dtype} in {given.shape}.")
    if unknown := np.count_nonzero(~(given < np.inf)) + np.count_nonzero(getattr(values, "mask", False)):
        raise InputError(
            f"values: {unknown:,} are NaN, masked or plus infinity. Give air the value 0, and rock that has no grade "
            "minus the cost of mining it."
        )
    if (walls := Walls(edges, [angles], levels)).excess > NOTABLE_EXCESS:
        text = f"benches: with {levels} of these blocks, a wall may stand {walls.excess:.0f}° too steep. Give more."
        warnings.warn(text, DataWarning, stacklevel=2)
    return best_pit(whole_numbers(given, scale_of(given)), Precedence.of(walls, given.shape))
