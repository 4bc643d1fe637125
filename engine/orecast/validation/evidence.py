"""The validation of one estimate over all its domains, as the summary holds it."""

from collections.abc import Mapping
from typing import Any

from orecast.estimation.sampling import label
from orecast.validation.predictions import Predictions
from orecast.validation.study import Study
from orecast.validation.swaths import Swaths

_NOTABLE_BIAS = 0.1


def validation_of(studies: Mapping[str, Study], swaths: Mapping[str, Swaths]) -> dict[str, Any]:
    """Both are by domain. With no blocks there are no swaths."""
    domains: dict[str, dict[str, Any]] = {
        domain: {kind: made.scores() for kind, made in study.predictions.items()} for domain, study in studies.items()
    }
    kinds = next(iter(studies.values())).predictions
    whole: dict[str, Any] = {
        kind: Predictions.joined(study.predictions[kind] for study in studies.values()).scores() for kind in kinds
    }
    for domain, each in swaths.items():
        domains[domain] |= {"means": each.means(), "swaths": each.to_json()}
    if filled := [each for each in swaths.values() if each.volume]:
        volume = sum(each.volume for each in filled)
        names = filled[0].means()
        whole["means"] = {
            name: sum((each.means()[name] or 0) * each.volume for each in filled) / volume for name in names
        }
    return whole | {"domains": domains}


def doubts(name: str, validation: Mapping[str, Any], are_grades: bool) -> list[str]:
    """A share of the mean tells nothing about a variable that may be negative."""
    found = []
    for domain, each in validation["domains"].items():
        model, neighbour = (each.get("means", {}).get(key) for key in ("model", "nearest_neighbour"))
        if are_grades and model and neighbour and abs(model / neighbour - 1) > _NOTABLE_BIAS:
            advice = "; look for high grades spread too far" * (model > neighbour)
            found.append(
                f"{label(name, domain)}: the model's mean, {model:.4g}, is {model / neighbour - 1:+.0%} from that of "
                f"the nearest samples, {neighbour:.4g}. See the swath plots{advice}."
            )
    return found
