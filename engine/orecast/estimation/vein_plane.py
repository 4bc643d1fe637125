"""A vein's plane, and variograms and searches as they lie in it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from orecast.analysis.declustering import choose_cell
from orecast.arrays import Floats
from orecast.estimation.auto_parameters import Chooser, Deposit
from orecast.estimation.domain_samples import DomainSamples
from orecast.estimation.leads import Leads
from orecast.estimation.samples import Samples
from orecast.estimation.targets import Support
from orecast.spec.base import AngleConvention
from orecast.spec.plane import Plane
from orecast.spec.search import Search
from orecast.spec.variogram import Variogram
from orecast.variography.anisotropy import angles_of, principal_axes, trend_and_plunge, unit_transform

_IN_A_LINE = 0.02
_ENDLESS = 1e9
"""A range across the plane of this many times that along it, so that only the distance in the plane counts."""


def best_plane(places: Floats) -> Floats | None:
    """Returns the axes of the plane of least squares, with its pole last, or None if the places lie in one line."""
    if len(places) < 3:
        return None
    _, spreads, axes = np.linalg.svd(places - places.mean(axis=0), full_matrices=False)
    return axes if spreads[1] > _IN_A_LINE * spreads[0] else None


def plane_through(places: Floats) -> Plane | None:
    """Returns the best plane by its dip and dip direction."""
    if (axes := best_plane(places)) is None:
        return None
    trend, plunge = trend_and_plunge(axes[2])
    return Plane(dip=round(90 - plunge, 1), dip_direction=round((trend + 180) % 360, 1))


@dataclass(frozen=True)
class VeinPlane:
    axes: Floats
    """The strike, the dip and the pole. The first two are x and y of the plane's own two dimensions."""
    convention: AngleConvention = "gslib"

    @classmethod
    def of(cls, plane: Plane, convention: AngleConvention = "gslib") -> "VeinPlane":
        return cls(principal_axes([plane.dip, plane.dip_direction, 0.0], "leapfrog"), convention)

    def flattened(self, places: Floats) -> Floats:
        flat: Floats = places @ self.axes.T * [1, 1, 0]
        return flat

    def section(self, variogram: Variogram) -> Variogram:
        """Returns the 2D variogram whose ellipses are the plane's sections through a 3D variogram's ellipsoids."""
        structures = []
        for each in variogram.structures:
            within = unit_transform(each.ranges, each.angles, self.convention) @ self.axes[:2].T
            _, inverse_ranges, directions = np.linalg.svd(within)
            azimuth = float(np.degrees(np.arctan2(*directions[1])))
            structures.append(
                each.model_copy(update={"ranges": (1 / inverse_ranges[::-1]).tolist(), "angles": [azimuth]})
            )
        return variogram.model_copy(update={"structures": structures})

    def projecting(self, variogram: Variogram) -> Variogram:
        """Returns the 3D variogram that gives a lag the value that `variogram` gives its projection on the plane."""
        structures = [
            each.model_copy(
                update={"ranges": [*each.ranges, _ENDLESS * each.ranges[0]], "angles": self._angles(each.angles)}
            )
            for each in self.section(variogram).structures
        ]
        return variogram.model_copy(update={"structures": structures})

    def choose_variogram(self, chooser: Chooser) -> Variogram:
        """Fits the accumulations in the plane. The sill is the grades', so that kriging variances are of grades."""
        if lent := chooser.variogram_like(intercepts := chooser.samples.basis):
            return lent
        flat = replace(self._flat_chooser(chooser), leads=Leads())
        fitted = flat.variogram(flat.samples.basis)
        mean = np.average(intercepts.grades, weights=chooser.weights)
        variance = np.average((intercepts.grades - mean) ** 2, weights=chooser.weights)
        scale = float(variance) / fitted.sill if np.ptp(intercepts.grades) else 1.0
        structures = [
            each.model_copy(
                update={"contribution": float(f"{each.contribution * scale:.4g}")}
                | self._written("ranges", each.ranges, each.angles)
            )
            for each in fitted.structures
        ]
        return Variogram(nugget=float(f"{fitted.nugget * scale:.4g}"), structures=structures)

    def choose_passes(self, chooser: Chooser, variogram: Variogram) -> list[Search]:
        flat = self._flat_chooser(chooser)
        passes = flat.passes(flat.samples.basis, self.section(variogram))
        return [each.model_copy(update=self._written("radii", each.radii, each.fixed_angles)) for each in passes]

    def _flat_chooser(self, chooser: Chooser) -> Chooser:
        """Returns the chooser of a 2D deposit, whose samples are the accumulations."""
        intercepts = chooser.samples.basis
        places, amounts = self.flattened(intercepts.places), intercepts.grades * intercepts.naive_weights
        order = np.lexsort([places[:, 1], places[:, 0]])
        samples = Samples.of(places[order], amounts[order], np.arange(len(order)))
        table = pd.DataFrame(samples.places, columns=[*"xyz"]).assign(hole=None, domain="", amount=samples.grades)
        size = chooser.support.size
        support = Support(size=[max(size)] * 2, discretisation=[4, 4]) if size else Support()
        return replace(
            chooser,
            samples=DomainSamples(samples, np.ones(len(samples), bool)),
            support=support,
            dimensions=2,
            deposits={"amount": Deposit(table, "amount", 2)},
            declustering_cell=choose_cell(samples.places, samples.holes, 2),
        )

    def _written(self, key: str, lengths: Sequence[float], angles: Sequence[float]) -> dict[str, list[float]]:
        """Returns the keys of an ellipse as an ellipsoid. It is deep across the plane, so that a fold stays in it."""
        return {key: [*lengths, max(lengths)], "angles": [round(each, 1) + 0.0 for each in self._angles(angles)]}

    def _angles(self, azimuth: Sequence[float]) -> list[float]:
        major = principal_axes(azimuth or [0.0])[0] @ self.axes
        return angles_of(np.array([major, np.cross(major, self.axes[2]), self.axes[2]]), self.convention)
