"""Sums of cosine waves, at eight places at a time. A wave is a row of three frequencies, a phase and a height.

Frequencies and phases are in turns. Arrays of places have a row for each axis, and run on to a whole number of lanes.
"""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from orecast.arrays import Floats
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.lanes import WIDTH, Lanes, load, spread, store

_ROUNDER = 1.5 * 2.0**52
_COSINE, _SINE = (
    tuple(Chebyshev.interpolate(each, 6, [0, 0.25]).convert(kind=Polynomial).coef[::-1].tolist())
    for each in (lambda square: np.cos(2 * np.pi * square**0.5), lambda square: 2 * np.pi * np.sinc(2 * square**0.5))
)
"""Series in the square of the turns, of which the sine's wants the turns as a factor. Both are right to 2e-8."""


@kernel
def sum_at_places(waves: Floats, places: Floats, totals: Floats) -> None:
    for first in range(0, len(totals), WIDTH):
        x, y, z, total = load(places[0], first), load(places[1], first), load(places[2], first), spread(0.0)
        for wave in range(len(waves)):
            total += waves[wave, 4] * _series(_COSINE, _turns(waves, wave, x, y, z, waves[wave, 3]))
        store(totals, first, total)


@kernel
def sum_about_anchors(
    waves: Floats, anchors: Floats, offsets: Floats, table: Floats, own: Floats, totals: Floats
) -> None:
    """At every offset from every anchor. cos(a + b) = cos a cos b - sin a sin b, which makes it a matrix product.

    `table` and `own` are room for the offsets' and the anchors' terms. `totals` is by offset and anchor.
    """
    for group in range(len(table)):
        _fill_terms(waves, offsets, group * WIDTH, False, table[group])
    for first in range(0, totals.shape[1], WIDTH):
        _fill_terms(waves, anchors, first, True, own)
        for offset in range(0, len(totals), 4):
            _multiply_four(own, table[offset // WIDTH], offset, first, totals)


@inline
def _fill_terms(waves: Floats, places: Floats, first: int, is_anchor: bool, terms: Floats) -> None:
    """The anchors take the phase, the height and the minus sign."""
    x, y, z = load(places[0], first), load(places[1], first), load(places[2], first)
    for wave in range(len(waves)):
        turns, height = _turns(waves, wave, x, y, z, waves[wave, 3] * is_anchor), waves[wave, 4] if is_anchor else 1.0
        store(terms, (wave, 0), height * _series(_COSINE, turns))
        store(terms, (wave, 1), (-height if is_anchor else 1.0) * turns * _series(_SINE, turns))


@inline
def _multiply_four(own: Floats, table: Floats, offset: int, first: int, totals: Floats) -> None:
    lane = offset & 4
    a, b, c, d = spread(0.0), spread(0.0), spread(0.0), spread(0.0)
    for wave in range(len(own)):
        for part in range(2):
            term = load(own, (wave, part))
            a += term * table[wave, part, lane]
            b += term * table[wave, part, lane + 1]
            c += term * table[wave, part, lane + 2]
            d += term * table[wave, part, lane + 3]
    store(totals[offset], first, a)
    store(totals[offset + 1], first, b)
    store(totals[offset + 2], first, c)
    store(totals[offset + 3], first, d)


@inline
def _turns(waves: Floats, wave: int, x: Lanes, y: Lanes, z: Lanes, phase: float) -> Lanes:
    """From -1/2 to 1/2."""
    turns = phase + waves[wave, 0] * x + waves[wave, 1] * y + waves[wave, 2] * z
    return turns - ((turns + _ROUNDER) - _ROUNDER)


@inline
def _series(coefficients: tuple[float, ...], turns: Lanes) -> Lanes:
    square, series = turns * turns, spread(coefficients[0])
    for coefficient in coefficients[1:]:
        series = series * square + coefficient
    return series
