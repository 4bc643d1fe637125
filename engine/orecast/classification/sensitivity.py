"""How each criterion changes when the blocks are halved along both horizontal axes."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from orecast.arrays import Columns, Floats
from orecast.blocks.axes import to_world
from orecast.classification.criteria import CRITERIA, classify
from orecast.classification.measures import Gauge, measure_rows
from orecast.classification.panels import PERIODS
from orecast.spec.classification import Classification

_QUARTERS = np.array([[0, 0, 0], [-1, -1, 0], [1, -1, 0], [-1, 1, 0], [1, 1, 0]]) / 4
_SCALES = np.array([[1, 1, 1], *[[0.5, 0.5, 1]] * 4])


def families(gauge: Gauge, parents: Columns, kriged: Collection[str], measures: Collection[str]) -> Columns:
    """Returns the evidence on each parent block, followed by that on its four children, which are estimated here.

    `parents` has the centres, sizes and domain of some blocks, and their panels' errors, which the children keep.
    """
    offsets = (np.nan_to_num(parents["sizes"])[:, None] * _QUARTERS).reshape(-1, 3)
    centres = parents["centres"].repeat(5, axis=0) + to_world(offsets, gauge.recipe.rotation)
    sizes = (parents["sizes"][:, None] * _SCALES).reshape(-1, 3)[:, : gauge.dimensions]
    estimated = gauge.recipe.predict(gauge.samples, centres, sizes)[gauge.variable]
    measured = measure_rows({0: gauge}, measures, centres, np.zeros(len(centres), int), estimated["pass"])
    inherited = {name: parents[name].repeat(5) for name in (*PERIODS, "domain")}
    return {name: estimated[name] for name in kriged} | measured | inherited


def sensitivity(found: Sequence[Columns], settings: Classification, domains: Sequence[str]) -> dict[str, Any]:
    """Returns how closely the child blocks follow their parents in each criterion. `found` comes from `families`."""
    evidence = {name: np.concatenate([each[name] for each in found]) for name in found[0]}
    classes = {name: each.reshape(-1, 5) for name, each in classify(evidence, settings, domains).items()}
    classes.pop("cap", None)
    scores: dict[str, Any] = {
        name: {"same_class": float((each[:, 1:] == each[:, :1]).mean())} for name, each in classes.items()
    }
    for name in settings.in_use:
        scores[name] |= _regression(CRITERIA[name].values(evidence, settings)[0].reshape(-1, 5))
    return {"blocks": len(classes["class"]), "criteria": scores}


def _regression(values: Floats) -> dict[str, float | None]:
    """Returns the correlation and the slope of the children's values on their parents'."""
    pairs = np.array([values[:, 0].repeat(4), values[:, 1:].ravel()])
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    if pairs.shape[1] < 3 or not np.ptp(pairs, axis=1).all():
        return {"correlation": None, "slope": None}
    (parents, both), (_, children) = np.cov(pairs).tolist()
    return {"correlation": both / (parents * children) ** 0.5, "slope": both / parents}
