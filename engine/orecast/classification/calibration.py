"""Tuning the criteria on blocks whose true class is known, and how often they are then right."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from orecast.arrays import Columns, Floats, Integers, Mask
from orecast.classification.classes import WORDS, Class
from orecast.classification.criteria import CRITERIA, classify
from orecast.classification.limits import best_limits, confident_limits
from orecast.spec.classification import Classification, Limits

FEWEST_BLOCKS, FOLDS = 30, 5
_MOST_PLOTTED = 600


@dataclass(frozen=True)
class Known:
    """The estimated blocks whose true class is known.

    `evidence` also has x, y and the true `error`. limits.py describes `truths`.
    """

    evidence: Columns
    truths: Integers

    def __len__(self) -> int:
        return len(self.truths)

    def subset(self, rows: Mask) -> "Known":
        return Known({name: each[rows] for name, each in self.evidence.items()}, self.truths[rows])


def tuned(settings: Classification, known: Known, domains: Sequence[str]) -> Classification:
    """Returns the settings with limits for each criterion that has none. A small domain takes the overall ones."""
    assert settings.calibrate
    rules, numbers = dict(settings.in_use), known.evidence["domain"]
    apart = (
        np.flatnonzero(np.bincount(numbers) >= FEWEST_BLOCKS) if settings.calibrate.by_domain and domains[1:] else ()
    )
    parts = {domains[number]: known.subset(numbers == number) for number in map(int, apart)}
    for name, rule in rules.items():
        if not rule.limits:
            by_domain = {domain: _limits(name, settings, each) for domain, each in parts.items()} | rule.by_domain
            keys = {"limits": _limits(name, settings, known), "by_domain": by_domain, "tuned": True}
            rules[name] = rule.model_copy(update=keys)
    return settings.model_copy(update={"criteria": rules})


def _untuned(settings: Classification) -> Classification:
    """Returns the settings without the limits that an earlier calibration left in the project."""
    blank: dict[str, Any] = {"limits": None} | (
        {"by_domain": {}} if settings.calibrate and settings.calibrate.by_domain else {}
    )
    rules = {
        name: rule.model_copy(update=blank) if rule.tuned and rule.limits else rule
        for name, rule in settings.in_use.items()
    }
    return settings.model_copy(update={"criteria": rules})


def _limits(name: str, settings: Classification, known: Known) -> Limits:
    criterion, confidence = CRITERIA[name], settings.confidence
    doubts = criterion.sign * criterion.values(known.evidence, settings)
    found = confident_limits(doubts, known.truths, confidence) if confidence else best_limits(doubts, known.truths)
    return criterion.signed(found)


def calibrate(settings: Classification, known: Known, domains: Sequence[str]) -> tuple[Classification, dict[str, Any]]:
    """Returns the settings tuned on all the known blocks, and how well they classify them.

    For the held-out scores, each fold is classified with limits tuned on the other folds.
    """
    applied, folds = tuned(settings, known, domains), spatial_folds(known.evidence["x"], known.evidence["y"])
    on_all = classify(known.evidence, applied, domains)
    held_out = {name: np.empty_like(each) for name, each in on_all.items()}
    for fold in range(folds.max() + 1):
        rest = tuned(_untuned(settings), known.subset(folds != fold), domains) if folds.any() else applied
        for name, classes in classify(known.subset(folds == fold).evidence, rest, domains).items():
            held_out[name][folds == fold] = classes
    totals = known.truths.sum(axis=0)
    return applied, {
        "blocks": len(known),
        "blocks_by_domain": dict(
            zip(domains, np.bincount(known.evidence["domain"], minlength=len(domains)).tolist(), strict=True)
        ),
        "folds": int(folds.max()) + 1,
        "true_shares": dict(zip(WORDS[1:], (totals[1:] / totals.sum()).tolist(), strict=True)),
        "commonest": {"class": WORDS[totals.argmax()], "agreement": float(totals.max() / totals.sum())},
        "scores": {
            name: {
                "tuned_on": _scores(each, known.truths),
                "held_out": _scores(held_out[name], known.truths) if folds.any() else None,
            }
            for name, each in on_all.items()
            if name != "cap"
        },
    }


def spatial_folds(x: Floats, y: Floats) -> Integers:
    """Returns each block's fold.

    The folds are strips across the longer horizontal axis, with about as many blocks in each. A vertical column of
    blocks is never split.
    """
    along = max(x, y, key=np.ptp).round(3)
    strips = np.searchsorted(np.sort(along), along) * FOLDS // len(along)
    folds: Integers = np.unique(strips, return_inverse=True)[1]
    return folds


def plotted(settings: Classification, known: Known) -> dict[str, Any]:
    """Returns the true errors, capped at 100%, and each criterion's values, for a random sample of the blocks."""
    some = known.subset(np.random.default_rng(0).permutation(len(known)) < _MOST_PLOTTED).evidence
    values = {name: CRITERIA[name].values(some, settings)[0].tolist() for name in settings.in_use}
    return {"errors": some["error"].clip(max=1).tolist(), "values": values}


def _scores(classes: Integers, truths: Integers) -> dict[str, Any]:
    """Returns how well the classes agree with the true ones.

    The confusion table is indexed by the class given and then by the true one, and holds shares of all blocks.
    """
    counts = np.array([np.bincount(classes, each, len(Class)) for each in truths.T]).T
    called = counts.sum(axis=1)
    return {
        "agreement": float(counts.trace() / counts.sum()),
        **{
            f"{WORDS[each]}_within": float(counts[each, each:].sum() / called[each]) if called[each] else None
            for each in (Class.MEASURED, Class.INDICATED)
        },
        "confusion": {
            word: dict(zip(WORDS[1:], row[1:], strict=True))
            for word, row in zip(WORDS, (counts / counts.sum()).tolist(), strict=True)
        },
    }
