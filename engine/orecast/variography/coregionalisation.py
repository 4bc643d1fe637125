"""Fitting a linear model of coregionalisation (LMC), by the algorithm of Goulard and Voltz."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.spec.base import AngleConvention
from orecast.spec.variogram import MOST_FITTED_STRUCTURES, Coregionalisation, SharedStructure, Variogram
from orecast.variography.anisotropy import unit_transform
from orecast.variography.fitting import FEWEST_SAMPLES
from orecast.variography.model import CORRELATIONS
from orecast.variography.pairing import Pairs, near_pairs_within
from orecast.variography.scored import patches, variance_of

FEWEST_SHARED = 10
"""Two variables that fewer places have together get no cross variogram."""

_DISTINCT = 1.6
"""Ranges nearer than this ratio are one."""

CROWD, _RING = 12.0, 1.25
_PRIOR_PAIRS = 100
"""A class's own variances are drawn towards those of all samples, as if by so many more pairs."""

_LEAST_SEEN = 0.01
"""A structure with less mean correlation over the pairs is too short to be told from the nugget, which takes it."""

_MOST_ROUNDS, _SETTLED = 2000, 1e-7
_LEAST_SHARE = 1e-3
"""Each variable keeps this much nugget, so that samples close together cannot make a system singular."""

_SHRINKAGE = 0.99
"""Of the cross terms. The matrices stay valid when rounded, also where one variable follows from the others."""


def shared_structures(blend: Variogram, variograms: Sequence[Variogram], most: int | None = None) -> Variogram:
    """Returns three or `most` structures at most, of sill 1 in the blend's ellipsoid, to span the variables' ranges."""
    sizes = np.log([np.prod(each.ranges) ** (1 / len(each.ranges)) for one in variograms for each in one.structures])
    count = min(int(np.ptp(sizes) / np.log(_DISTINCT)) + 1, most or MOST_FITTED_STRUCTURES)
    chosen = np.exp(np.linspace(sizes.min(), sizes.max(), count) if count > 1 else [sizes.mean()])
    shape = blend.structures[-1]
    proportions = np.array(shape.ranges) / np.exp(np.log(shape.ranges).mean())
    structures = [
        shape.model_copy(update={"contribution": 1.0, "ranges": [float(f"{each:.4g}") for each in size * proportions]})
        for size in chosen
    ]
    return Variogram(structures=structures)


def fit_coregionalisation(
    places: Floats,
    values: Floats,
    weights: Floats,
    guide: Variogram,
    convention: AngleConvention,
    are_scores: bool = False,
    turns: Floats | None = None,
) -> Coregionalisation:
    """Returns an LMC with a matrix for the nugget and for each of the guide's structures.

    The fit works in units of the declustered variances. `values` has a column for each variable, with NaN where it is
    missing. Each must vary. The sills of normal scores are held at 1. With `turns`, the lags are in the local axes.
    """
    known, units = ~np.isnan(values), units_of(values, weights)
    rows = np.random.default_rng(0).permutation(patches(places))
    offsets = places[rows] - places[0]
    transforms = [unit_transform(each.ranges, each.angles, convention) for each in guide.structures]
    pairs = near_pairs_within(offsets, transforms[-1].T, None if turns is None else turns[rows], CROWD)
    in_ranges = (
        pairs.lags(offsets @ each.T) if turns is None else each @ pairs.lags(offsets, turns[rows])
        for each in transforms
    )
    lags = [np.linalg.norm(each, axis=0) for each in in_ranges]
    classes = np.unique(np.floor(np.log(lags[-1]) / np.log(_RING)), return_inverse=True)[1]
    shapes = [1 - CORRELATIONS[each.model](lag) for each, lag in zip(guide.structures, lags, strict=True)]
    basis = np.array([_class_means(each, pairs, classes) for each in (*shapes, np.ones(len(classes)))])
    gammas, support = standardised_gammas(values[rows], pairs, classes)
    support *= known.T @ known.astype(float) >= FEWEST_SHARED
    weights = np.bincount(classes, pairs.weights) * 1.0
    basis[:-1] *= basis[:-1] @ weights[:, None] < (1 - _LEAST_SEEN) * weights.sum()
    shares = support / weights[:, None, None] / (support.sum(axis=0) / weights.sum()).clip(1e-300)
    gammas, shares = np.nan_to_num(gammas), shares.clip(max=1)
    if are_scores:
        gammas, shares = (np.append(each, [np.eye(len(units))], axis=0) for each in (gammas, shares))
        basis, weights = np.column_stack([basis, basis.any(axis=1)]), np.append(weights, weights.sum())
    sills = _kept_valid(goulard_voltz(gammas, basis, weights, shares))
    scales = 1 / np.sqrt(sills.sum(axis=0).diagonal()) if are_scores else units
    *matrices, nugget = (
        [[float(f"{sill:.4g}") for sill in row] for row in each] for each in sills * np.outer(scales, scales)
    )
    structures = [
        SharedStructure(model=each.model, contribution=matrix, ranges=each.ranges, angles=each.angles)
        for each, matrix in zip(guide.structures, matrices, strict=True)
        if np.any(matrix)
    ]
    return Coregionalisation(nugget=nugget, structures=structures)


def units_of(values: Floats, weights: Floats) -> Floats:
    """Returns the variables' standard deviations, scaled to the ratios that they have where assayed together.

    A metal that is assayed only in rich ground would else seem to follow the best assayed one far too steeply.
    """
    units, known = deviations_of(values, weights), ~np.isnan(values)
    best = known.sum(axis=0).argmax()
    for number, has in enumerate(known.T):
        shared = has & known[:, best]
        if shared.sum() >= max(FEWEST_SAMPLES, has.sum() / 2):
            own, other = deviations_of(values[shared][:, [number, best]], weights[shared])
            units[number] = own * (units[best] / other) if own and other else units[number]
    return units


def deviations_of(values: Floats, weights: Floats) -> Floats:
    """Returns the standard deviation of each column, and 0 for one that is empty."""
    columns = zip(values.T, ~np.isnan(values.T), strict=True)
    return np.sqrt([variance_of(column[has], weights[has]) if has.any() else 0.0 for column, has in columns])


def goulard_voltz(gammas: Floats, basis: Floats, weights: Floats, trust: Floats | float = 1.0) -> Floats:
    """Returns the positive semi-definite matrices B that best fit the gammas, by weighted least squares.

    They minimise the weighted sum of |gammas - sum of basis B|^2 over the lags. In turn, each becomes the best fit to
    what the others leave, without its negative eigenvalues. `trust` lowers the weight of single gammas, as where few
    pairs have both variables: the model so far stands in for the rest.
    """
    products, sills = (basis * weights) @ basis.T, np.zeros((len(basis), *gammas.shape[1:]))
    for _ in range(_MOST_ROUNDS):
        before = sills.copy()
        moments = np.tensordot(basis * weights, trust * gammas + (1 - trust) * np.tensordot(basis.T, sills, 1), 1)
        for number in np.flatnonzero(products.diagonal()):
            step = (moments[number] - np.tensordot(products[number], sills, 1)) / products[number, number]
            scales, axes = np.linalg.eigh(sills[number] + step)
            sills[number] = axes * scales.clip(0) @ axes.T
        if np.abs(sills - before).max() <= _SETTLED:
            break
    return sills


def _class_means(amounts: Floats, pairs: Pairs, classes: Integers) -> Floats:
    weights = pairs.weights * ~np.isnan(amounts)
    with np.errstate(invalid="ignore"):
        return np.bincount(classes, weights * np.nan_to_num(amounts)) / np.bincount(classes, weights)


def standardised_gammas(values: Floats, pairs: Pairs, classes: Integers) -> tuple[Floats, Floats]:
    """Returns a matrix of gammas for each lag class, and the weight of the pairs behind each term.

    A term is over the deviations within its own pairs, since the short lags come mostly from infill in rich ground, and
    so may the assays of a sparse metal.
    """
    count = values.shape[1]
    gammas, support = np.empty((2, len(np.bincount(classes)), count, count))
    for first, second in combinations_with_replacement(range(count), 2):
        both = values[:, [first, second]] + 0 * values[:, [second, first]]
        deviations = deviations_of(both, np.ones(len(both)))
        both /= np.where(deviations > 0, deviations, 1.0)
        heads, tails = both[pairs.heads].T, both[pairs.tails].T
        products = (heads - tails).prod(axis=0) / 2
        prior = _PRIOR_PAIRS / np.bincount(classes, ~np.isnan(products)).clip(1)
        means = np.array([_class_means(each / 2, pairs, classes) for each in heads + tails])
        squares = np.array([_class_means(each / 2, pairs, classes) for each in heads**2 + tails**2])
        scale = np.sqrt(((squares - means**2).clip(0) + prior) / (1 + prior)).prod(axis=0)
        gammas[:, first, second] = gammas[:, second, first] = _class_means(products, pairs, classes) / scale
        support[:, first, second] = support[:, second, first] = np.bincount(
            classes, pairs.weights * ~np.isnan(products)
        )
    return gammas, support


def _kept_valid(sills: Floats) -> Floats:
    """Returns the sill matrices, adjusted so that they stay positive semi-definite after rounding."""
    sills = (sills + sills.transpose(0, 2, 1)) / 2 * (_SHRINKAGE + (1 - _SHRINKAGE) * np.eye(sills.shape[1]))
    sills *= sills.diagonal(axis1=1, axis2=2).max(axis=1)[:, None, None] >= _LEAST_SHARE
    sills[-1] += np.diag((_LEAST_SHARE - sills[-1].diagonal()).clip(0))
    return sills
