"""Simulated deposits with a known variogram, sampled as real ones are: in fences, with infill where they are rich."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import spherical_jn

from orecast.analysis.declustering import cell_weights, choose_cell
from orecast.spec.variogram import Steering
from orecast.variography.anisotropy import principal_axes
from orecast.variography.fitting import fit_variogram

SPACING = 50.0
_WAVES = 1000


@cache
def _spectrum(shape):
    """Frequencies for a practical range of 1 in 3D, and their cumulative probability."""
    frequencies = np.geomspace(0.01, 1e4, 20_000)
    if shape == "spherical":
        density = spherical_jn(1, frequencies / 2) ** 2
    else:
        density = frequencies**2 / (9 + frequencies**2) ** 2
    total = np.cumsum(density * frequencies)
    return total / total[-1], frequencies


class Field:
    """A standard normal field, as a sum of waves. `structures` are (shape, contribution, major range)."""

    def __init__(self, random, nugget, structures, ratios=(1, 1, 1), axes=None):
        self.random, self.nugget, self.structures = random, nugget, structures
        self.ratios, self.axes = np.array(ratios, float), np.eye(3) if axes is None else axes
        self.waves = np.concatenate([self._waves(shape, reach) for shape, _, reach in structures])
        self.heights = np.repeat([np.sqrt(2 * sill / _WAVES) for _, sill, _ in structures], _WAVES).astype("f4")
        self.phases = random.uniform(0, 2 * np.pi, len(self.waves))

    def _waves(self, shape, reach):
        headings = self.random.normal(size=(_WAVES, 3))
        lengths = np.interp((np.arange(_WAVES) + self.random.random(_WAVES)) / _WAVES, *_spectrum(shape))
        return headings * (lengths / np.linalg.norm(headings, axis=1))[:, None] / (reach * self.ratios) @ self.axes

    def smooth(self, places):
        parts = np.array_split(places, len(places) // 200 + 1)
        return np.concatenate(
            [np.cos((part @ self.waves.T + self.phases).astype("f4")) @ self.heights for part in parts]
        )

    def __call__(self, places):
        return self.smooth(places) + np.sqrt(self.nugget) * self.random.normal(size=len(places))


@dataclass(frozen=True)
class Sampled:
    places: np.ndarray
    grades: np.ndarray
    holes: np.ndarray
    dimensions: int

    @classmethod
    def of(cls, places, grades, holes, dimensions):
        order = np.lexsort(places.T[::-1])
        return cls(places[order], grades[order], holes[order], dimensions)

    @property
    def weights(self):
        return cell_weights(self.places, choose_cell(self.places, self.holes, self.dimensions))

    def fit(self, convention="gslib", **steering):
        arrays = self.places, self.grades, self.holes, self.weights
        return fit_variogram(*arrays, self.dimensions, convention, steering=Steering(**steering))


def random_axes(random, dimensions):
    return Rotation.random(rng=random).as_matrix() if dimensions == 3 else principal_axes([random.uniform(0, 180)])


def random_field(random, dimensions, ratios=(1, 1, 1)):
    """A nugget of up to 60%, and one or two structures. The ranges' geometric mean is 2 to 5 times the spacing."""
    nugget, shape = random.uniform(0, 0.6) * (random.random() < 0.9), str(random.choice(["spherical", "exponential"]))
    reach = SPACING * random.uniform(2, 5) / np.prod(ratios[:dimensions]) ** (1 / dimensions)
    short = random.uniform(0.3, 0.6) * (random.random() < 0.5)
    structures = [(shape, (1 - nugget) * (1 - short), reach * (1 + short))]
    structures += [("spherical", (1 - nugget) * short, reach * random.uniform(0.2, 0.5))] if short else []
    return Field(random, nugget, structures, ratios, random_axes(random, dimensions))


def scattered(random, field, side=14, skew=1.0):
    """Points on a rough grid, and half as many again about the richest."""
    places = np.pad(_pattern(random, side, side, 0.4) * SPACING, ((0, 0), (0, 1)))
    scores = field(places)
    richest = np.repeat(places[np.argsort(-scores)[: len(places) // 8]], 4, axis=0)
    infill = richest + random.uniform(-0.5, 0.5, richest.shape) * (SPACING, SPACING, 0)
    grades = np.exp(skew * np.concatenate([scores, field(infill)]))
    return Sampled.of(np.concatenate([places, infill]), grades, np.arange(len(grades)), 2)


def drilled(random, field, side=8, skew=1.0, style="inclined", per_hole=50):
    """Fences of vertical, inclined or fanned holes with 4 m composites, and infill beside the richest quarter."""
    collars = _pattern(random, side, side, 0.1) * (0.8 * SPACING, 1.25 * SPACING)
    places = _holes(random, collars, style, per_hole)
    scores = field(places.reshape(-1, 3))
    richest = collars[np.argsort(-scores.reshape(len(collars), -1).mean(axis=1))[: len(collars) // 4]]
    infill = _holes(random, richest + random.uniform(0.2, 0.6, richest.shape) * SPACING, style, per_hole).reshape(-1, 3)
    grades = np.exp(skew * np.concatenate([scores, field(infill)]))
    return Sampled.of(np.concatenate([places.reshape(-1, 3), infill]), grades, np.arange(len(grades)) // per_hole, 3)


def _pattern(random, columns, rows, jitter):
    return np.indices((columns, rows)).reshape(2, -1).T + random.uniform(-jitter, jitter, (columns * rows, 2))


def _holes(random, collars, style, per_hole):
    count = len(collars)
    tilts = {"vertical": np.zeros(count), "inclined": np.full(count, 30), "fanned": random.uniform(-45, 45, count)}
    headings = np.column_stack([np.sin(np.radians(tilts[style])), np.zeros(count), -np.cos(np.radians(tilts[style]))])
    headings += random.normal(0, 0.03, headings.shape)
    tops = np.column_stack([collars, random.uniform(-5, 5, count)])
    return tops[:, None] + headings[:, None] * 4.0 * np.arange(per_hole)[:, None]


def is_anisotropic(variogram):
    return len(set(variogram.structures[0].ranges)) > 1


def error_in_degrees(field, variogram, convention="gslib"):
    """Of the axis that the field defines: a lens's pole, or else the major axis. Infinite if the fit is isotropic."""
    if not is_anisotropic(variogram):
        return np.inf
    axis = 2 if field.ratios[0] == field.ratios[1] else 0
    found = principal_axes(variogram.structures[0].angles, convention)[axis]
    return np.degrees(np.arccos(min(abs(found @ field.axes[axis]), 1)))
