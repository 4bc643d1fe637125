"""The error of taking one hole's grade for the prism of ground around it, at each drill spacing."""

from dataclasses import dataclass

import numpy as np

from orecast.analysis.spacing import along_holes, sparse_spacing, usual_spacing
from orecast.arrays import Floats
from orecast.estimation.samples import Samples
from orecast.spec.base import AngleConvention
from orecast.spec.variogram import Variogram
from orecast.variography.anisotropy import unit_transform
from orecast.variography.model import semivariance, structured_covariance

PRISM_METRES = 30.0
FEWEST_HOLES = 8
"""Fewer say too little of how a domain's grade varies between holes."""

_SPACINGS = np.geomspace(1 / 30, 30, 31)
"""As multiples of the domain's own drill spacing."""
_ACROSS, _MOST_LEVELS, _DIRECTIONS = 8, 10, 5
_MOST_PAIRS, _NEIGHBOURS = 20_000, 12


@dataclass(frozen=True)
class Prism:
    """The ground that one hole stands for. It is square about the hole, and holds `samples` of it.

    With no `height` it is a slice of a sheet or of a 2D model, or, among points scattered in 3D, a cube.
    """

    axes: Floats
    """The directions in which holes run, in the axes of the variogram."""
    samples: int = 1
    height: float | None = None
    is_cube: bool = False


@dataclass(frozen=True)
class DomainErrors:
    """What the drill spacing study needs of one domain's samples."""

    drill_spacing: float
    area: float
    """That which the holes stand for."""
    holes: int
    prism: Prism
    drilled_length: float
    longest_range: float | None
    mean: float
    """Declustered."""
    spacings: Floats
    variances: Floats | None
    """Of one prism at each of the `spacings`, over the squared mean. None where the samples cannot tell."""


def domain_errors(
    own: Samples,
    weights: Floats,
    variogram: Variogram | None,
    convention: AngleConvention,
    dimensions: int,
    metre: float,
) -> DomainErrors:
    """`metre` is in the project's unit of length. Only the shape of the `variogram` is used."""
    holes, mean = own.hole_count, float(np.average(own.grades, weights=weights))
    spacing, area = 0.0, 0.0
    if len(own) > 1:
        spacing, area = usual_spacing(own.places, own.holes), holes * sparse_spacing(own.places, own.holes) ** 2
    step, spacings, variances = along_holes(own.places, own.holes)[0], spacing * _SPACINGS, None
    prism = Prism(np.eye(3)[2:]) if dimensions == 2 else _prism(own, step, variogram, convention, PRISM_METRES * metre)
    if variogram and can_be_studied(own) and mean > 0:
        scale = _scale(own, weights, variogram, convention) / mean**2
        variances = scale * np.array([extension_variance(variogram, convention, prism, each) for each in spacings])
    longest = max((max(each.ranges) for each in variogram.structures), default=None) if variogram else None
    return DomainErrors(spacing, area, holes, prism, step * len(own), longest, mean, spacings, variances)


def can_be_studied(own: Samples) -> bool:
    return own.hole_count >= FEWEST_HOLES and bool(np.ptp(own.grades))


def extension_variance(variogram: Variogram, convention: AngleConvention, prism: Prism, side: float) -> float:
    """Returns C(hole, hole) - 2 C(hole, prism) + C(prism, prism), as a mean over the directions of the holes."""
    levels = _ACROSS if prism.is_cube else min(prism.samples, _MOST_LEVELS)
    cell = np.array([side / _ACROSS, side / _ACROSS, (side if prism.is_cube else prism.height or 0) / levels])
    centre, across, along = (np.zeros(1), np.ones(1)), _from_middle(_ACROSS), _between(levels)
    terms = (
        (1, centre, centre if prism.is_cube else along),
        (-2, across, across if prism.is_cube else along),
        (1, _between(_ACROSS), along),
    )
    frames, total = np.array([_frame(axis) for axis in prism.axes]), variogram.nugget / prism.samples
    for times, (steps, shares), (rises, parts) in terms:
        lags = np.stack(np.meshgrid(steps, steps, rises, indexing="ij"), axis=-1).reshape(-1, 3) * cell
        covariances = structured_covariance(variogram, lags @ frames, convention).mean(axis=0)
        total += times * float(covariances @ np.einsum("i,j,k->ijk", shares, shares, parts).ravel())
    return max(total, 1e-9 * variogram.sill)


def _between(count: int) -> tuple[Floats, Floats]:
    """Returns the lags between so many points in a row, in steps, and the share of the pairs at each."""
    steps = np.arange(1.0 - count, count)
    return steps, (count - np.abs(steps)) / count**2


def _from_middle(count: int) -> tuple[Floats, Floats]:
    return np.arange(count) - (count - 1) / 2, np.full(count, 1 / count)


def _frame(axis: Floats) -> Floats:
    """Returns two directions square to the axis, and the axis."""
    first = np.cross(axis, np.eye(3)[np.abs(axis).argmin()])
    return np.array([first := first / np.linalg.norm(first), np.cross(axis, first), axis])


def _prism(own: Samples, step: float, variogram: Variogram | None, convention: AngleConvention, most: float) -> Prism:
    counts = np.bincount(own.holes)
    if not step:
        return _about_points(own)
    samples = max(round(min(float(np.median(counts)), most / step)), 1)
    if variogram and variogram.structures and np.median(counts) * step < most:
        # The prism of a thin body lies in the body, whatever the angle at which the holes cross it.
        largest = max(variogram.structures, key=lambda each: np.prod(each.ranges))
        axes = unit_transform(largest.ranges, largest.angles, convention)
        lengths = np.linalg.norm(axes, axis=1)
        return Prism(axes[[lengths.argmax()]] / lengths.max(), samples, samples * step)
    rows = np.flatnonzero(counts[own.holes] > 1)
    rows = rows[((np.arange(_DIRECTIONS) + 0.5) / _DIRECTIONS * len(rows)).astype(int)]
    axes = np.array([_principal(own.places[own.holes == own.holes[row]])[1][0] for row in rows])
    return Prism(_turned(own, own.places[rows], axes), samples, samples * step)


def _about_points(own: Samples) -> Prism:
    """Lone samples that lie in a sheet, as a vein's intercepts do, stand for its whole thickness."""
    rows = np.linspace(0, len(own) - 1, min(len(own), 10 * _DIRECTIONS)).astype(int)
    near = own.tree.query(own.places[rows], k=np.arange(min(_NEIGHBOURS, len(own))) + 1)[1]
    spreads, axes = map(np.array, zip(*(_principal(own.places[each]) for each in near), strict=True))
    if np.median(spreads[:, 2] - spreads[:, 1] / 3) > 0:
        return Prism(np.eye(3)[2:], is_cube=True)
    some = slice(None, None, -(-len(rows) // _DIRECTIONS))
    return Prism(_turned(own, own.places[rows[some]], axes[some, 2]))


def _principal(places: Floats) -> tuple[Floats, Floats]:
    """Returns the spreads of some places along their principal axes, and those axes, from the longest."""
    centred = places - places.mean(axis=0)
    squares, axes = np.linalg.eigh(centred.T @ centred)
    return np.sqrt(squares[::-1].clip(0)), axes.T[::-1]


def _turned(own: Samples, places: Floats, offsets: Floats) -> Floats:
    turns = own.turns_at(places)
    return offsets if turns is None else np.einsum("pac,pc->pa", turns, offsets)


def _scale(own: Samples, weights: Floats, variogram: Variogram, convention: AngleConvention) -> float:
    """Returns the factor that brings the variogram to the grades, as its sill may be 1, or that of their scores.

    It must account both for the variance of all the samples, and for the differences between neighbouring holes.
    """
    random = np.random.default_rng(0)
    first, second = random.choice(len(own), (2, min(_MOST_PAIRS, 50 * len(own))), p=weights / weights.sum())

    def modelled(one: Floats, other: Floats) -> Floats:
        return semivariance(variogram, _turned(own, one, other - one), convention)

    variance = np.average((own.grades - np.average(own.grades, weights=weights)) ** 2, weights=weights)
    overall = variance / modelled(own.places[first], own.places[second]).mean()
    # Each sample meets the nearest of those in the other half of the holes.
    rows, squares, expected = np.arange(len(own))[:: -(-len(own) // _MOST_PAIRS)], 0.0, 0.0
    for half in (0, 1):
        others, some = own.subset(own.holes % 2 != half), rows[own.holes[rows] % 2 == half]
        nearest = others.tree.query(own.places[some])[1]
        squares += float(weights[some] @ (own.grades[some] - others.grades[nearest]) ** 2) / 2
        expected += float(weights[some] @ modelled(own.places[some], others.places[nearest]))
    return float(max(overall, squares / expected))
