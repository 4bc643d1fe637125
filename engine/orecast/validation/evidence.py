"""The validation of one estimate over all its domains, as the summary holds it."""

from collections.abc import Mapping
from typing import Any

from orecast.estimation.domain_samples import label
from orecast.validation.predictions import Predictions
from orecast.validation.swaths import SampleSwaths, Swaths, volume_of

_NOTABLE_BIAS = 0.1
_NOTABLE_LOSS = 0.05


def validation_of(
    predictions: Mapping[str, Mapping[str, Predictions]], swaths: Mapping[str, tuple[SampleSwaths, Swaths]]
) -> dict[str, Any]:
    """Joins the predictions and the swaths, which are both by domain. With no blocks there are no swaths."""
    domains: dict[str, dict[str, Any]] = {
        domain: {kind: made.scores() for kind, made in own.items()} for domain, own in predictions.items()
    }
    kinds = next(iter(predictions.values()))
    whole: dict[str, Any] = {
        kind: Predictions.joined(own[kind] for own in predictions.values()).scores() for kind in kinds
    }
    for domain, (samples, blocks) in swaths.items():
        domains[domain] |= {"means": samples.means(blocks), "swaths": samples.tables(blocks)}
    if filled := [(domains[name]["means"], volume) for name, each in swaths.items() if (volume := volume_of(each[1]))]:
        total = sum(volume for _, volume in filled)
        whole["means"] = {key: sum(means[key] * volume for means, volume in filled) / total for key in filled[0][0]}
    return whole | {"domains": domains}


def doubts_on_orientation(name: str, domain: str, scores: Mapping[str, Mapping[str, float | None]]) -> list[str]:
    """Returns a warning if one fixed ellipsoid predicts the samples clearly better than the local axes do."""
    local, fixed = scores["local"]["rmse"], scores["fixed"]["rmse"]
    if not (local and fixed and local > (1 + _NOTABLE_LOSS) * fixed):
        return []
    return [
        f"{label(name, domain)}: in cross-validation the local orientation has an RMSE of {local:.4g}, and one "
        f"automatic ellipsoid {fixed:.4g}. Check the axes on the report's sections, or remove orientation."
    ]


def doubts(name: str, validation: Mapping[str, Any], are_grades: bool) -> dict[str, tuple[str, float]]:
    """Returns a warning and the bias for each domain whose mean is far from its nearest samples'."""
    found = {}
    for domain, each in validation["domains"].items():
        model, neighbour = (each.get("means", {}).get(key) for key in ("model", "nearest_neighbour"))
        if are_grades and model and neighbour and abs(model / neighbour - 1) > _NOTABLE_BIAS:
            advice = "; look for high grades spread too far" if model > neighbour else ""
            found[domain] = (
                f"{label(name, domain)}: the model's mean, {model:.4g}, is {model / neighbour - 1:+.0%} from that of "
                f"the nearest samples, {neighbour:.4g}. See the swath plots{advice}.",
                abs(model / neighbour - 1),
            )
    return found
