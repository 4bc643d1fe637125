"""Fitting a linear model of coregionalisation, by the algorithm of Goulard and Voltz."""

from itertools import combinations_with_replacement

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.spec.estimate import AngleConvention
from orecast.spec.variogram import Coregionalisation, SharedStructure, Variogram
from orecast.variography.anisotropy import unit_transform
from orecast.variography.model import CORRELATIONS
from orecast.variography.pairing import Pairs, near_pairs
from orecast.variography.scored import patches, variance_of

_CROWD, _RING = 12.0, 1.25
_PRIOR_PAIRS = 100
"""A class's own variances are drawn towards those of all samples, as if by so many more pairs."""

_MOST_ROUNDS, _SETTLED = 2000, 1e-7
_LEAST_SHARE = 1e-3
"""Each variable keeps this much nugget, so that samples close together cannot make a system singular."""

_SHRINKAGE = 0.99
"""Of the cross terms. The matrices stay valid when rounded, also where one variable follows from the others."""


def fit_coregionalisation(
    places: Floats, values: Floats, weights: Floats, guide: Variogram, convention: AngleConvention
) -> Coregionalisation:
    """A matrix for the nugget and for each of the guide's structures. The sills are the declustered variances.

    `values` has a column for each variable, with NaN where it is missing. Each must vary.
    """
    known = ~np.isnan(values)
    units = np.sqrt([variance_of(column[has], weights[has]) for column, has in zip(values.T, known.T, strict=True)])
    rows = np.random.default_rng(0).permutation(patches(places))
    offsets = places[rows] - places[0]
    in_ranges = [offsets @ unit_transform(each.ranges, each.angles, convention).T for each in guide.structures]
    pairs = near_pairs(in_ranges[-1], _CROWD)
    lags = [np.linalg.norm(pairs.lags(each), axis=0) for each in in_ranges]
    classes = np.unique(np.floor(np.log(lags[-1]) / np.log(_RING)), return_inverse=True)[1]
    shapes = [1 - CORRELATIONS[each.model](lag) for each, lag in zip(guide.structures, lags, strict=True)]
    basis = np.array([_class_means(each, pairs, classes) for each in (*shapes, np.ones(len(classes)))])
    gammas = _standardised_gammas(values[rows] / np.nanstd(values[rows], axis=0).clip(1e-300), pairs, classes)
    is_whole = np.isfinite(gammas).all(axis=(1, 2))
    sills = goulard_voltz(gammas[is_whole], basis[:, is_whole], np.bincount(classes, pairs.weights)[is_whole] * 1.0)
    *matrices, nugget = _written(sills, units)
    structures = [
        SharedStructure(model=each.model, contribution=matrix, ranges=each.ranges, angles=each.angles)
        for each, matrix in zip(guide.structures, matrices, strict=True)
        if np.any(matrix)
    ]
    return Coregionalisation(nugget=nugget, structures=structures)


def goulard_voltz(gammas: Floats, basis: Floats, weights: Floats) -> Floats:
    """The positive semi-definite matrices B with the least weighted sum of |gammas - sum of basis B|^2 over the lags.

    In turn, each becomes the best fit to what the others leave, without its negative eigenvalues.
    """
    products, moments = (basis * weights) @ basis.T, np.tensordot(basis * weights, gammas, 1)
    sills = np.zeros(moments.shape)
    for _ in range(_MOST_ROUNDS):
        before = sills.copy()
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


def _standardised_gammas(values: Floats, pairs: Pairs, classes: Integers) -> Floats:
    """Over each class's own deviations, since the short lags come mostly from infill in rich ground."""
    heads, tails, count = values[pairs.heads].T, values[pairs.tails].T, values.shape[1]
    prior, steps = _PRIOR_PAIRS / np.bincount(classes), heads - tails
    means = np.array([_class_means(each / 2, pairs, classes) for each in heads + tails])
    squares = np.array([_class_means(each / 2, pairs, classes) for each in heads**2 + tails**2])
    deviations = np.sqrt((squares - means**2 + prior) / (1 + prior))
    gammas = np.empty((len(prior), count, count))
    for first, second in combinations_with_replacement(range(count), 2):
        gamma = _class_means(steps[first] * steps[second] / 2, pairs, classes)
        gammas[:, first, second] = gammas[:, second, first] = gamma / deviations[first] / deviations[second]
    return gammas


def _written(sills: Floats, units: Floats) -> list[list[list[float]]]:
    identity = np.eye(len(units))
    sills = (sills + sills.transpose(0, 2, 1)) / 2 * (_SHRINKAGE + (1 - _SHRINKAGE) * identity)
    sills[-1] += np.diag((_LEAST_SHARE - sills[-1].diagonal()).clip(0))
    scales = units / np.sqrt(sills.sum(axis=0).diagonal())
    return [[[float(f"{sill:.4g}") for sill in row] for row in each * np.outer(scales, scales)] for each in sills]
