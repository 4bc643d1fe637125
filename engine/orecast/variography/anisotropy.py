"""From angles and ranges to axes, and back. X is east, Y north and Z up."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import atan2, degrees, hypot

import numpy as np

from orecast.arrays import Floats
from orecast.spec.base import AngleConvention, DatamineAxes, starts_with_azimuth

Angle = float | Floats
"""One angle, or a column of them."""


def principal_axes(angles: Sequence[float], convention: AngleConvention = "gslib") -> Floats:
    """Returns the major, semi-major and minor axes as rows of unit vectors.

    One angle, as in 2D, is the azimuth of the major axis, in every convention.
    """
    if isinstance(convention, DatamineAxes):
        return _axes(angles, convention)
    return _remembered_axes(tuple(angles), convention).copy()


@lru_cache(256)
def _remembered_axes(angles: tuple[float, ...], convention: AngleConvention) -> Floats:
    """Every tile asks for the same few, many times."""
    return _axes(angles, convention)


def axes_of_each(angles: Floats, convention: AngleConvention) -> Floats:
    """Returns the `principal_axes` of each row of one or three angles."""
    return np.ascontiguousarray(_axes(list(angles.T[:, :, None]), convention).transpose(1, 0, 2))


def _axes(angles: Sequence[Angle], convention: AngleConvention) -> Floats:
    if len(angles) != 3:
        axes = _gslib(angles[0], 0.0, 0.0)
    elif isinstance(convention, DatamineAxes):
        axes = _turned_clockwise(convention.datamine, angles)
    else:
        axes = _CONVENTIONS[convention](*angles)
    # cos(90 degrees) must be 0, or a sample level with a block would fall in either octant.
    return np.where(np.abs(axes) < 1e-15, 0.0, axes)


def unit_transform(lengths: Sequence[float], angles: Sequence[float], convention: AngleConvention) -> Floats:
    """Returns the matrix that puts an offset in units of the ranges or radii, making the ellipsoid a unit ball."""
    per_axis = np.array([*lengths, lengths[-1], lengths[-1]][:3], dtype=float)
    transform: Floats = principal_axes(angles or [0.0], convention) / per_axis[:, None]
    return transform


def angles_of(axes: Floats, convention: AngleConvention = "gslib") -> list[float]:
    """Returns the three angles whose `principal_axes` are these rows, up to each row's sign."""
    if isinstance(convention, DatamineAxes):
        return _clockwise_turns(convention.datamine, axes)
    if starts_with_azimuth(convention):
        azimuth, plunge = trend_and_plunge(axes[0])
        _, level, upright = _gslib(azimuth, -plunge, 0.0)
        rotation = 90 - (90 + _angle(axes[1], level, upright)) % 180
        return [azimuth, 0.0 - plunge, rotation if convention == "gslib" else 0.0 - rotation]
    trend, plunge = trend_and_plunge(axes[2])
    dip, dip_azimuth = 90 - plunge, (trend + 180) % 360
    strike, down_dip, _ = _leapfrog(dip, dip_azimuth, 0.0)
    pitch = _angle(axes[0], strike, down_dip) % 180
    return [dip, dip_azimuth, pitch] if convention == "leapfrog" else [dip_azimuth, dip, pitch]


def trend_and_plunge(axis: Floats) -> tuple[float, float]:
    """Returns the azimuth of a line's lower end, and its angle below the horizontal.

    The azimuth of a level line is under 180.
    """
    east, north, up = np.round(-axis if axis[2] > 0 else axis, 12) + 0.0
    return degrees(atan2(east, north)) % (360 if up else 180), degrees(atan2(abs(up), hypot(east, north)))


def direction_of(trend: float, plunge: float) -> Floats:
    """Returns the unit vector of a line, from what `trend_and_plunge` gives."""
    direction: Floats = _gslib(trend, -plunge, 0.0)[0]
    return direction


def _angle(vector: Floats, first: Floats, second: Floats) -> float:
    """Returns how far a vector is turned from the first of two perpendicular vectors towards the second."""
    return degrees(atan2(vector @ second, vector @ first))


def _turn(first: Floats, second: Floats, angle: Angle) -> tuple[Floats, Floats]:
    """Returns two perpendicular vectors, turned in their own plane from the first towards the second."""
    cosine, sine = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    return cosine * first + sine * second, cosine * second - sine * first


def _gslib(azimuth: Angle, dip: Angle, rotation: Angle) -> Floats:
    east, north, up = np.eye(3)
    major, semi = _turn(north, east, azimuth)
    major, minor = _turn(major, up, dip)
    semi, minor = _turn(semi, minor, -rotation)
    return np.array([major, semi, minor])


def _leapfrog(dip: Angle, dip_azimuth: Angle, pitch: Angle) -> Floats:
    east, north, up = np.eye(3)
    strike, down_dip = _turn(north, east, dip_azimuth - 90)
    down_dip, pole = _turn(down_dip, up, -dip)
    major, semi = _turn(strike, down_dip, pitch)
    return np.array([major, semi, pole])


def _datamine(about_z: Angle, about_x: Angle, about_z_again: Angle) -> Floats:
    return _leapfrog(about_x, about_z, about_z_again)


def _vulcan(bearing: Angle, plunge: Angle, dip: Angle) -> Floats:
    return _gslib(bearing, plunge, -dip)


def _turned_clockwise(order: Sequence[int], angles: Sequence[Angle]) -> Floats:
    """Returns X, Y and Z after each turn about one of them, clockwise as seen from that axis's positive end."""
    axes: list[Floats] = list(np.eye(3))
    for axis, angle in zip(order, angles, strict=True):
        first, second = axis % 3, (axis + 1) % 3
        axes[first], axes[second] = _turn(axes[first], axes[second], -angle)
    return np.array(axes)


def _clockwise_turns(order: Sequence[int], axes: Floats) -> list[float]:
    """Returns the angles that `_turned_clockwise` needs. The first two aim the axis about which the third turns."""
    axes = np.array([axes[0], axes[1], np.cross(axes[0], axes[1])])
    first, second, last = np.eye(3)[np.subtract(order, 1)]
    aim = last @ axes if last @ axes @ last >= 0 else -last @ axes
    along, across = aim @ first, float(np.linalg.norm(np.cross(aim, first)))
    if order[0] == order[2]:
        tilt = degrees(atan2(across, along))
    else:
        tilt = degrees(atan2(along * (np.cross(last, second) @ first), across))
    tilted = last @ _turned_clockwise(order, [0.0, tilt, 0.0])
    level = tilted - first * (tilted @ first)
    swing = round(_angle(aim, level, np.cross(level, first)), 9) % 360 if across > 1e-9 else 0.0
    aimed = _turned_clockwise(order, [swing, tilt, 0.0])
    roll = _angle(second @ axes, second @ aimed, np.cross(second @ aimed, last @ aimed))
    return [swing, tilt, 90 - (90 - roll) % 180]


_CONVENTIONS: dict[str, Callable[..., Floats]] = {
    "gslib": _gslib,
    "leapfrog": _leapfrog,
    "datamine": _datamine,
    "vulcan": _vulcan,
    "surpac": _vulcan,
}
