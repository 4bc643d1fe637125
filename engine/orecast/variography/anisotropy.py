"""From angles and ranges to axes. X is east, Y north and Z up."""

from collections.abc import Sequence

import numpy as np

from orecast.arrays import Floats
from orecast.spec.estimate import AngleConvention


def principal_axes(angles: Sequence[float], convention: AngleConvention = "gslib") -> Floats:
    """The major, semi-major and minor axes as rows of unit vectors.

    One angle, as in 2D, is the azimuth of the major axis, in every convention.
    """
    axes = _CONVENTIONS[convention](*angles) if len(angles) == 3 else _gslib(angles[0], 0.0, 0.0)
    # cos(90 degrees) must be 0, or a sample level with a block would fall in either octant.
    return np.where(np.abs(axes) < 1e-15, 0.0, axes)


def unit_transform(lengths: Sequence[float], angles: Sequence[float], convention: AngleConvention) -> Floats:
    """The matrix that takes an offset into units of the ranges or radii, so that the ellipsoid becomes a unit ball."""
    per_axis = np.array([*lengths, lengths[-1], lengths[-1]][:3], dtype=float)
    transform: Floats = principal_axes(angles or [0.0], convention) / per_axis[:, None]
    return transform


def _turn(first: Floats, second: Floats, degrees: float) -> tuple[Floats, Floats]:
    """Two perpendicular vectors, turned in their own plane from the first towards the second."""
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return cosine * first + sine * second, cosine * second - sine * first


def _gslib(azimuth: float, dip: float, rotation: float) -> Floats:
    east, north, up = np.eye(3)
    major, semi = _turn(north, east, azimuth)
    major, minor = _turn(major, up, dip)
    semi, minor = _turn(semi, minor, -rotation)
    return np.array([major, semi, minor])


def _leapfrog(dip: float, dip_azimuth: float, pitch: float) -> Floats:
    east, north, up = np.eye(3)
    strike, down_dip = _turn(north, east, dip_azimuth - 90)
    down_dip, pole = _turn(down_dip, up, -dip)
    major, semi = _turn(strike, down_dip, pitch)
    return np.array([major, semi, pole])


def _datamine(about_z: float, about_x: float, about_z_again: float) -> Floats:
    return _leapfrog(about_x, about_z, about_z_again)


_CONVENTIONS = {"gslib": _gslib, "leapfrog": _leapfrog, "datamine": _datamine}
