"""The square root and the exponential of lanes, to about 1e-15."""

from math import factorial, log

from orecast.compiled.compiling import inline
from orecast.compiled.lanes import (
    HAS_WIDE_REGISTERS,
    Lanes,
    larger,
    low_bits_to_exponent,
    rough_inverse_root,
    smaller,
    spread,
    square_root,
)

_TINY = 1e-300
_LN2 = log(2)
_ROUNDER = 1.5 * 2.0**52 + 1023
_LAST_TERM = 1 / factorial(12)
_SERIES = tuple(tuple(1 / factorial(first + power) for power in range(4)) for first in (8, 4, 0))


@inline
def root(x: Lanes) -> Lanes:
    """sqrt(x). Multiplying beats the processor's own root only where one register holds all the lanes."""
    return multiplied_root(x) if HAS_WIDE_REGISTERS else square_root(x)


@inline
def multiplied_root(x: Lanes) -> Lanes:
    """With y near 1 / sqrt(x) and e = 1 - x y^2, it is x y (1 - e)^(-1/2)."""
    inverse = rough_inverse_root(larger(x, _TINY))
    near = x * inverse
    error = 1.0 - near * inverse
    return near + near * error * (0.5 + error * (0.375 + error * 0.3125))


@inline
def decay(x: Lanes) -> Lanes:
    """exp(-x) for x >= 0, as 2^k exp(r) with |r| <= ln(2) / 2. The C library's exp takes one value at a time."""
    x = smaller(x, 200.0)
    # Adding the rounder leaves k, with a float's exponent bias, in the lowest bits.
    shifted = _ROUNDER - x * (1 / _LN2)
    remainder = (_ROUNDER - shifted) * _LN2 - x
    # Four terms at a time, so that few products wait for one another.
    square, series = remainder * remainder, spread(_LAST_TERM)
    for constant, linear, quadratic, cubic in _SERIES:
        series = series * (square * square) + (
            (cubic * remainder + quadratic) * square + (linear * remainder + constant)
        )
    return series * low_bits_to_exponent(shifted)
