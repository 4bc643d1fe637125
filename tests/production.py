"""Simulated deposits that are drilled unevenly, and how near their classes' quarters and years are to the truth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tests.projects import modelled

_CELL, _CELLS, _BLOCK = 5.0, 200, 4
_PATTERNS = {100: 1000, 50: 640, 25: 380, 12.5: 160}
"""Each drill spacing, and the side of the square that is drilled at it."""


@dataclass(frozen=True)
class Kind:
    """The logarithm of the grade has this `deviation`, and spherical `structures` of (share, range) beside a nugget."""

    deviation: float
    structures: tuple
    thickness: int = 60
    flattening: float = 1.0
    """The vertical range over the horizontal."""
    tilts: tuple = (0, 0)
    """The least and the greatest angle of the holes from the vertical."""
    is_2d: bool = False


KINDS = {
    "porphyry": Kind(0.6, ((0.35, 60), (0.45, 400))),
    "gold, inclined holes": Kind(1.1, ((0.35, 30), (0.3, 120)), tilts=(30, 30)),
    "breccia, fanned holes": Kind(0.9, ((0.45, 50), (0.35, 250)), tilts=(-40, 40)),
    "thin zinc lens": Kind(0.6, ((0.4, 70), (0.45, 250)), thickness=10, flattening=0.15),
    "iron ore": Kind(0.25, ((0.4, 90), (0.5, 500)), flattening=0.2),
    "laterite, in 2D": Kind(0.45, ((0.4, 40), (0.35, 200)), thickness=5, is_2d=True),
}


def production(folder, kind, seed):
    """Gives the relative errors of the Measured quarters and the Indicated years, with all left to the defaults.

    Last comes the Measured share of the ground that is drilled most tightly.
    """
    random = np.random.default_rng(seed)
    cells, middle = _grades(random, kind), random.uniform(400, 600, 2)
    size = [_BLOCK * _CELL] * 2 + [10] * (not kind.is_2d)
    blocks = {"origin": [0] * len(size), "size": size, "count": [50, 50, kind.thickness // 10][: len(size)]}
    run = modelled(
        folder,
        {"points": _drilled(random, kind, cells, middle)},
        data={"points": "points.csv"},
        blocks=blocks | ({"thickness": kind.thickness} if kind.is_2d else {}),
        density=2.7,
        estimates={"v": {"variable": "V"}},
        classification={},
    )
    truths = cells.reshape(50, _BLOCK, 50, _BLOCK, -1, 1 if kind.is_2d else 2).mean(axis=(1, 3, 5))
    model = run.model.assign(truth=lambda rows: truths[rows["i"], rows["j"], rows["k"].fillna(0).astype(int)])
    year = run.findings.project.classification.annual_tonnes / model["tonnes"].iloc[0]
    is_tight = (model[["x", "y"]] - middle).abs().max(axis=1) < min(_PATTERNS.values()) / 2 - 20
    return (
        _errors(model[model["class"] == "measured"], round(year / 4)),
        _errors(model[model["class"] == "indicated"], round(year)),
        float((model["class"][is_tight] == "measured").mean()),
    )


def _errors(rows, blocks):
    """Cuts the rows into compact volumes of so many blocks. What is left over belongs to none."""
    if (volumes := len(rows) // blocks) == 0:
        return []
    rows = rows.sort_values(max("xyz", key=lambda axis: np.ptp(rows[axis])), kind="stable")
    if volumes == 1:
        return [abs(rows["v"][:blocks].mean() / rows["truth"][:blocks].mean() - 1)]
    return _errors(rows[: volumes // 2 * blocks], blocks) + _errors(rows[volumes // 2 * blocks :], blocks)


def _grades(random, kind):
    """The grade of each cell, without the nugget, by a moving average on a torus."""
    shape = (_CELLS + 56, _CELLS + 56, 1 if kind.is_2d else 32)
    lags = np.meshgrid(*(np.fft.fftfreq(count) * count * _CELL for count in shape), indexing="ij", sparse=True)
    distances = np.sqrt(lags[0] ** 2 + lags[1] ** 2 + (lags[2] / kind.flattening) ** 2)
    scaled = ((share, np.minimum(distances / reach, 1)) for share, reach in kind.structures)
    spectrum = np.fft.rfftn(sum(share * (1 - 1.5 * h + 0.5 * h**3) for share, h in scaled)).real.clip(0)
    scores = np.fft.irfftn(np.sqrt(spectrum) * np.fft.rfftn(random.normal(size=shape)), shape, axes=(0, 1, 2))
    return np.exp(kind.deviation * scores[:_CELLS, :_CELLS, : round(kind.thickness / _CELL)])


def _drilled(random, kind, cells, middle):
    nodes = np.indices((80, 80)).reshape(2, -1).T
    collars, is_drilled = (nodes + 0.5) * 12.5, np.zeros(len(nodes), bool)
    for spacing, side in _PATTERNS.items():
        is_within = (np.abs(collars - middle).max(axis=1) <= side / 2) | (spacing == max(_PATTERNS))
        is_drilled |= is_within & (nodes % (spacing / 12.5) == 0).all(axis=1)
    collars = collars[is_drilled & (random.random(len(nodes)) < 0.9)]
    collars += random.normal(0, 2, collars.shape)
    tilts = np.radians(random.uniform(*kind.tilts, len(collars)))
    headings = np.column_stack([np.sin(tilts), 0 * tilts, np.cos(tilts)])
    depths = (np.arange(2 * cells.shape[2]) + 0.5) * _CELL
    places = (np.pad(collars, ((0, 0), (0, 1)))[:, None] + headings[:, None] * depths[:, None]).reshape(-1, 3)
    at = np.floor(places / _CELL).astype(int)
    is_inside = ((at >= 0) & (at < cells.shape)).all(axis=1)
    nugget = kind.deviation**2 * (1 - sum(share for share, _ in kind.structures))
    grades = cells[tuple(at[is_inside].T)] * random.lognormal(-nugget / 2, nugget**0.5, is_inside.sum())
    holes = np.arange(len(collars)).repeat(len(depths))[is_inside]
    table = pd.DataFrame(places[is_inside].round(2), columns=[*"xyz"]).assign(hole=holes, V=grades.round(4))
    return table.drop(columns="z") if kind.is_2d else table
