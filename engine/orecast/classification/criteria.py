"""The table of criteria. A new one is a function of a block's evidence, and a line here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri, stdtrit

from orecast.arrays import Columns, Floats, Integers
from orecast.classification.classes import Class, combined, within_limits
from orecast.spec.classification import Classification, Interpolation, Limits, Rule


@dataclass(frozen=True)
class Criterion:
    """One way to classify blocks.

    `needs` names the columns of evidence that it reads, which come from the estimate, measures.py or panels.py.
    """

    needs: tuple[str, ...]
    value: Callable[[Columns, Classification], Floats] | None = None
    """Without it, the value is what it needs. Two values are for Measured and for Indicated."""
    limits: Limits | None = None
    presets: Mapping[str, Limits] = field(default_factory=dict)
    higher_is_better: bool = False
    limits_from_values: tuple[tuple[float, float], ...] = ()
    """Where the model's own values give the limits: for each limit, a percentile of them and a multiple of that."""
    classes_without_limits: Callable[[Columns], Integers] | None = None
    parts: tuple[str, ...] = ("",)
    round_off: float = 1e-9
    """The share by which its value may differ between processors, or between releases."""

    def values(self, evidence: Columns, settings: Classification) -> Floats:
        """Returns the criterion's values, by part and block."""
        with np.errstate(all="ignore"):
            found = self.value(evidence, settings) if self.value else [evidence[each] for each in self.needs]
        return np.atleast_2d(found[: len(self.parts)] if isinstance(found, list) else found)

    def signed(self, limits: Sequence[float | None]) -> Limits:
        """Changes the signs of limits so that lower is better. Doing it again changes them back."""
        return [each if each is None else self.sign * each + 0.0 for each in limits]

    def widened(self, limits: Sequence[float | None]) -> Limits:
        """Returns them signed. A tuned limit is the very value of a block, which must meet it on any processor."""
        return [each and each + self.round_off * abs(each) for each in self.signed(limits)]

    @property
    def sign(self) -> int:
        return -1 if self.higher_is_better else 1


def _interpolation(evidence: Columns, settings: Classification) -> Floats:
    """Returns the relative error S t / (z* sqrt(N)), where S^2 is the interpolation variance."""
    count, grades = (settings.interpolation or Interpolation()).points, evidence["grade"]
    errors = np.sqrt(evidence["interpolation_variance"] / count) * stdtrit(count - 1, 0.95)
    return np.where(grades > 0, errors / grades, np.nan)


def _rci(evidence: Columns, settings: Classification) -> Floats:
    """Returns sqrt(s / z*) exp(d - n - q - t). docs/methods/classification.md defines the terms."""
    bound = settings.rci and settings.rci.distance
    distance = evidence["nearest"] / bound if bound else evidence["variogram_distance"]
    support = evidence["used_share"] + evidence["filled_share"] + evidence["holes"] / evidence["samples"]
    values: Floats = np.sqrt(evidence["rvi"]) * np.exp(distance - support)
    return values


def _clark(evidence: Columns) -> Integers:
    in_range = np.where(evidence["variogram_distance"] <= 1, Class.INDICATED, Class.INFERRED)
    return np.where(evidence["clark"] < 1, Class.MEASURED, in_range).astype(np.int8)


def _at_confidence(errors: Sequence[float], confidences: Sequence[float]) -> Limits:
    """Returns limits on the relative deviation, from four errors and the confidence that each needs.

    The first two errors both count as Measured, so the first gives no limit.
    """
    return (np.array(errors) / ndtri(0.5 + np.array(confidences) / 2)).round(6)[1:].tolist()  # type: ignore[no-any-return]


_SPACINGS: dict[str, Limits] = {"gold": [25, 50, 100], "nickel_laterite": [25, 50, 100], "coal": [250, 350, 500]}
_DEVIATIONS: dict[str, Limits] = {
    "diehl_david": _at_confidence([0.1, 0.2, 0.4, 0.6], [0.8, 0.6, 0.4, 0.2]),
    "wellmer": _at_confidence([0.1, 0.2, 0.4, 0.5], [0.9] * 4),
    "sungun": [0.06, 0.17],
}
_RCI = ("rvi", "nearest", "holes", "samples", "variogram_distance", "used_share", "filled_share")

CRITERIA = {
    "spacing": Criterion(("spacing",), presets=_SPACINGS),
    "variogram_distance": Criterion(("variogram_distance",), limits=[2 / 3, 1]),
    "relative_sd": Criterion(("relative_sd",), limits=[0.3, 0.5], presets=_DEVIATIONS),
    "efficiency": Criterion(("efficiency",), None, [0.5, 0.3, 0], {"sungun": [0.05, 0.02]}, higher_is_better=True),
    "clark": Criterion(("clark", "variogram_distance"), presets={"sungun": [1, 1.2]}, classes_without_limits=_clark),
    "slope": Criterion(("slope",), None, [0.95, 0.85], {"sungun": [0.97, 0.95]}, higher_is_better=True),
    "correlation": Criterion(("correlation",), None, [0.9, 0.5], {"sungun": [0.9, 0.88]}, higher_is_better=True),
    "weight_of_mean": Criterion(("weight_of_mean",), limits=[0.15, 0.5]),
    "rvi": Criterion(
        ("rvi",),
        presets={"sungun": [0.4, 0.6]},
        limits_from_values=((50, 1), (50, 2)),
    ),
    "rci": Criterion(_RCI, _rci, limits_from_values=((50, 1), (95, 1))),
    "interpolation": Criterion(("interpolation_variance",), _interpolation, [0.2, 0.5], {"sungun": [0.1, 0.22]}),
    "simulation": Criterion(("quarter", "year"), limits=[0.15, 0.15], parts=("_quarter", "_year"), round_off=1e-5),
}


def needs_of(settings: Classification) -> set[str]:
    needs = {need for name in settings.in_use for need in CRITERIA[name].needs}
    return needs | {"extrapolation"} if settings.is_capped else needs


def value_columns(name: str) -> list[str]:
    """Returns a criterion's columns in the model, if its values are not among the estimate's own."""
    criterion = CRITERIA[name]
    is_kriged = criterion.value is None and name not in ("spacing", "variogram_distance", "simulation")
    return [] if is_kriged else [f"criterion_{name}{part}" for part in criterion.parts]


def vote(name: str, rule: Rule, evidence: Columns, settings: Classification, domains: Sequence[str]) -> Integers:
    """Returns the class that one criterion gives each block. `evidence` has each block's `domain`, as a number."""
    criterion = CRITERIA[name]
    doubts = criterion.sign * criterion.values(evidence, settings)
    if rule.limits:
        classes = within_limits(doubts, criterion.widened(rule.limits))
    else:
        assert criterion.classes_without_limits
        classes = criterion.classes_without_limits(evidence)
    for domain, limits in rule.by_domain.items():
        is_in = evidence["domain"] == domains.index(domain)
        classes[is_in] = within_limits(doubts[:, is_in], criterion.widened(limits))
    return classes


def _within_the_holes(rule: Rule, evidence: Columns, domains: Sequence[str]) -> Integers:
    """Measured needs holes around it, and no other class is carried beyond them by more than half of its spacing."""
    classes = np.empty(len(evidence["grade"]), np.int8)
    for domain, limits in [(None, rule.limits or [None, None]), *rule.by_domain.items()]:
        own = slice(None) if domain is None else evidence["domain"] == domains.index(domain)
        classes[own] = within_limits(evidence["extrapolation"][None, own], [0, *(x and x / 2 for x in limits[1:])])
    return classes


def classify(evidence: Columns, settings: Classification, domains: Sequence[str]) -> dict[str, Integers]:
    """Returns each criterion's classes, and the combined one as `class`. A block with no grade is unclassified.

    Where the spacing caps the class, `cap` is the best class that the drilling allows.
    """
    has_grade = ~np.isnan(evidence["grade"])
    votes = {name: vote(name, rule, evidence, settings, domains) * has_grade for name, rule in settings.in_use.items()}
    counted = [votes[name] for name, rule in settings.in_use.items() if rule.votes]
    if not settings.is_capped:
        return {"class": combined(counted, settings.combine), **votes}
    cap = np.minimum(votes["spacing"], _within_the_holes(settings.in_use["spacing"], evidence, domains))
    return {"class": np.minimum(combined(counted, settings.combine), cap), **votes, "cap": cap}
