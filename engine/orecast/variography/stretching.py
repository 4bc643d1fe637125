"""Anisotropy as a stretch: the symmetric map, of determinant 1, after which the variogram is the same every way."""

import numpy as np
from scipy.optimize import least_squares, nnls

from orecast.arrays import Floats
from orecast.variography.lag_classes import LagClasses
from orecast.variography.least_squares import Profile, unit_gammas

_GREATEST_RATIO = 50
PULL = 0.01
"""Towards isotropy. It decides what the data leave open, such as the range across samples that lie in a plane."""


def fit_stretch(classes: LagClasses, weights: Floats, profile: Profile, start: Floats, nugget: float | None) -> Floats:
    """By weighted least squares, with the ranges and sills free. A nugget that is given is held."""
    basis, roots = _basis(len(start)), np.sqrt(weights)
    targets = roots * (classes.gammas - (nugget or 0.0))

    def residuals(unknowns: Floats) -> Floats:
        strains, ranges = unknowns[: len(basis)], np.exp(unknowns[len(basis) :].clip(-30, 5))
        columns = unit_gammas(profile.shape, classes.distances(_exponential(strains, basis)), ranges)
        columns = roots[:, None] * np.column_stack([columns, np.full(len(roots), nugget is None)])
        return np.concatenate([columns @ nnls(columns, targets)[0] - targets, PULL * strains])

    first = np.concatenate([np.tensordot(basis, _logarithm(start)), np.log(profile.ranges)])
    found = least_squares(residuals, first, method="lm", ftol=1e-4, x_scale=1.0, max_nfev=30).x
    return _exponential(found[: len(basis)], basis)


def axes_and_lengths(stretch: Floats) -> tuple[Floats, Floats]:
    """The axes as rows, from major to minor, and the length along each that the stretch makes 1."""
    factors, vectors = np.linalg.eigh(stretch)
    return vectors.T, 1 / factors


def stretch_of(axes: Floats, lengths: Floats) -> Floats:
    stretch: Floats = axes.T * (np.exp(np.log(lengths).mean()) / lengths) @ axes
    return stretch


def _basis(dimensions: int) -> Floats:
    """Orthonormal symmetric matrices of trace 0, so that the pull favours no direction."""
    unit = np.eye(dimensions)
    matrices = [np.outer(unit[i], unit[j]) + np.outer(unit[j], unit[i]) for i in range(dimensions) for j in range(i)]
    matrices += [np.diag(unit[:i].sum(axis=0) - i * unit[i]) for i in range(1, dimensions)]
    return np.array([matrix / np.linalg.norm(matrix) for matrix in matrices])


def _exponential(strains: Floats, basis: Floats) -> Floats:
    logarithms, vectors = np.linalg.eigh(basis.T @ strains)
    logarithms *= np.log(_GREATEST_RATIO) / max(logarithms[-1] - logarithms[0], np.log(_GREATEST_RATIO))
    stretch: Floats = vectors * np.exp(logarithms) @ vectors.T
    return stretch


def _logarithm(stretch: Floats) -> Floats:
    factors, vectors = np.linalg.eigh(stretch)
    logarithm: Floats = vectors * np.log(factors) @ vectors.T
    return logarithm
