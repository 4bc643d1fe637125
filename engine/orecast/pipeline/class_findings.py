"""What the summary says of the drilling behind the classes, and of the Competent Person's own."""

from collections.abc import Iterator, Mapping
from typing import Any

from orecast.classification.classes import WORDS
from orecast.classification.extension_variance import FEWEST_HOLES
from orecast.errors import some_of
from orecast.estimation.domain_samples import label
from orecast.ledger import Ledger
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.spacing_study import Study
from orecast.reporting.class_support import rate_of_mining
from orecast.reporting.wording import number, short
from orecast.spec.classification import Classification
from orecast.totals.class_support import ClassSupport

_NOTABLE_RATIO, _FEWEST_PREDICTIONS = 2.0, 30


def record_support(
    whole: dict[str, Any], prepared: Prepared, given: Classification, support: ClassSupport, study: Study | None
) -> None:
    """Adds to the summary, which has the classification and the validation of its estimate."""
    found, ledger, own = whole["classification"], Ledger(), None
    if by := [key for key in ("rules", "solids") if getattr(given, key)]:
        own = {"by": by, "rules": given.rules and given.rules.given, "amounts": support.overruled()}
    found |= {
        "cap": given.cap,
        "length_unit": prepared.project.length_unit,
        "spacing_study": study,
        "support": support.by_class(),
        "smoothing": given.smoothing and {"window": given.smoothing, "moved": support.moved()},
        "patches": {"min_patch": given.min_patch, "moved": support.moved()} if given.removes_patches else None,
        "own_classes": own,
    }
    account_for_study(study, prepared, given, ledger)
    texts = [*_of_variances(found["estimate"], whole["validation"])]
    texts += _of_own_classes(found, given) if own else _of_spots(found, given)
    whole["warnings"] += [*ledger.warnings, *(f"classification: {text}" for text in texts)]
    whole["ledger"]["notes"] = [*whole["ledger"]["notes"], *ledger.notes]


def account_for_study(study: Study | None, prepared: Prepared, given: Classification, ledger: Ledger) -> None:
    """Says what the study took and gave, if its limits are in use."""
    if study and "spacing" not in given.in_use:
        ledger.warn("classification.annual_tonnes changes no class, as spacing is no criterion. Add cap: spacing.")
    if not (study and given.has_studied_spacing):
        return
    project, name, main = prepared.project, prepared.classified.name, study["main_domain"]
    rate = rate_of_mining(study, {"variable": project.variable_of(name), "unit": project.unit_of(name)})
    ledger.note(f"classification: a drill spacing study gives the limits of spacing. {rate}")
    unstudied = [domain for domain, each in study["domains"].items() if not each["curves"]]
    needs = f"the drill spacing study needs {FEWEST_HOLES} holes, with grades that vary and have a positive mean"
    if main in unstudied:
        ledger.warn(f"classification: {needs}, so nothing is better than Inferred. Give limits under criteria.spacing.")
    elif unstudied:
        ledger.note(f"classification: {needs}, so the limits of {main} also serve {some_of(unstudied, 20)}.")
    side = max((prepared.blocks.layout.value.usual_size or [0])[:2])
    if (indicated := study["domains"][main]["limits"][1]) and side > indicated:
        ledger.warn(
            f"classification: the blocks are {side:g} {project.length_unit} wide, and Indicated needs holes within "
            f"{indicated:g}. A block takes the class of its centre, so the classes are coarse. Use smaller blocks."
        )


def _of_variances(name: str, validation: Mapping[str, Any]) -> Iterator[str]:
    for domain, each in validation[name]["domains"].items():
        scores = each["cross_validation"]
        ratio = scores["variance_ratio"] if scores["estimated"] >= _FEWEST_PREDICTIONS else None
        if ratio and max(ratio, 1 / ratio) >= _NOTABLE_RATIO:
            effect = "too generous" if ratio > 1 else "too strict"
            yield (
                f"in cross-validation the squared errors of {label(name, domain)} are {ratio:.2g} times its kriging "
                f"variance, so criteria that rest on that variance are {effect}. Check the variogram and the top cut."
            )


def _of_spots(found: Mapping[str, Any], given: Classification) -> Iterator[str]:
    """A few close holes give a column of Measured blocks, which is too tall for `min_patch` to remove."""
    if not ((study := found["spacing_study"]) and given.has_studied_spacing and found["weighed_by"] == "tonnes"):
        return
    main = study["domains"][study["main_domain"]]
    (measured, indicated, _), usual = main["limits"], main["drill_spacing"]
    if measured and usual > indicated and 0 < found["amounts"]["measured"] < (study["annual_tonnes"] or 0):
        yield (
            f"Measured is under a year's production, and lies in spots about close holes: it needs them within "
            f"{measured:g} {found['length_unit']}, and most are {short(usual, 3)} apart. Look at the report's plan "
            "of the classes. To draw your own, set classification.solids."
        )


def _of_own_classes(found: Mapping[str, Any], given: Classification) -> Iterator[str]:
    own, unit = found["own_classes"], "t" if found["weighed_by"] == "tonnes" else "in volume"
    last = given.solids or given.rules
    for word in last.given if last else ():
        if not found["amounts"][word]:
            cure = "Check that it lies in the estimated ground" if given.solids else "Check the rule"
            yield f"{own['by'][-1]}.{word} gives its class to no block. {cure}."
    if above := sum(own["amounts"][word][lower] for n, word in enumerate(WORDS) if n > 1 for lower in WORDS[:n]):
        yield f"{number(float(f'{above:.3g}'), 3)} {unit} of Measured or Indicated is above its computed class."
