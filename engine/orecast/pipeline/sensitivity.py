"""How each criterion changes when the blocks are halved along both horizontal axes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from orecast.arrays import Columns, Floats
from orecast.blocks.axes import to_world
from orecast.classification.criteria import CRITERIA, classify
from orecast.classification.panels import PERIODS
from orecast.pipeline.classifier import Classifier
from orecast.spec.classification import Classification

_QUARTERS = np.array([[0, 0, 0], [-1, -1, 0], [1, -1, 0], [-1, 1, 0], [1, 1, 0]]) / 4
_SCALES = np.array([[1, 1, 1], *[[0.5, 0.5, 1]] * 4])


def sensitivity(classifier: Classifier, settings: Classification, parents: Mapping[str, Floats]) -> dict[str, Any]:
    """`parents` has the centres, sizes and domain of some blocks, and their panels' errors, which the children keep."""
    found = [_family(classifier, domain, parents) for domain in np.unique(parents["domain"]).tolist()]
    names = [*classifier.kriged, *classifier.measures, *PERIODS, "domain"]
    evidence = {name: np.concatenate([each[name] for each in found]) for name in names}
    classes = {
        name: each.reshape(-1, 5) for name, each in classify(evidence, settings, classifier.partition.domains).items()
    }
    scores: dict[str, Any] = {
        name: {"same_class": float((each[:, 1:] == each[:, :1]).mean())} for name, each in classes.items()
    }
    for name in settings.rules:
        scores[name] |= _regression(CRITERIA[name].values(evidence, settings)[0].reshape(-1, 5))
    return {"blocks": len(parents["domain"]), "criteria": scores}


def _family(classifier: Classifier, domain: int, parents: Mapping[str, Floats]) -> Columns:
    """Each parent, and then its four children."""
    own = {name: each[parents["domain"] == domain] for name, each in parents.items()}
    offsets = to_world((np.nan_to_num(own["sizes"])[:, None] * _QUARTERS).reshape(-1, 3), classifier.lattice.rotation)
    sizes = (own["sizes"][:, None] * _SCALES).reshape(-1, 3)
    evidence = classifier.evidence_at(domain, own["centres"].repeat(5, axis=0) + offsets, sizes)
    return evidence | {period: own[period].repeat(5) for period in PERIODS}


def _regression(values: Floats) -> dict[str, float | None]:
    """Of the children on their parents."""
    pairs = np.array([values[:, 0].repeat(4), values[:, 1:].ravel()])
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    if pairs.shape[1] < 3 or not np.ptp(pairs, axis=1).all():
        return {"correlation": None, "slope": None}
    (parents, both), (_, children) = np.cov(pairs).tolist()
    return {"correlation": both / (parents * children) ** 0.5, "slope": both / parents}
