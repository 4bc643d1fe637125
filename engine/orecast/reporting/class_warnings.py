"""What in a classification's findings asks for a look."""

from collections.abc import Iterator, Mapping
from typing import Any

from orecast.classification.calibration import FEWEST_BLOCKS
from orecast.errors import some_of
from orecast.reporting.wording import rounded
from orecast.spec.classification import Classification

_DOUBTS = {
    "minority": "has its class from under half of the votes, since the rest disagree among themselves",
    "one_hole": "is estimated from one hole",
    "negative": "has a negative grade. To prevent this, set negative_weights in its estimate",
    "spacing": "has a higher class than its spacing gives, which is one vote. To make it a cap, set cap: spacing",
}


def warnings_of(found: Mapping[str, Any], settings: Classification) -> list[str]:
    unit = "t" if found["weighed_by"] == "tonnes" else "in volume"
    texts = [
        f"{rounded(amount)} {unit} of Measured or Indicated {_DOUBTS[name]}."
        for name, amount in found["doubts"].items()
        if amount
    ]
    return [f"classification: {text}" for text in texts] + calibration_warnings(found["calibration"], settings)


def calibration_warnings(calibration: Mapping[str, Any] | None, settings: Classification) -> list[str]:
    texts = [*_of_truth(calibration), *_of_scores(calibration, settings.confidence)] if calibration else []
    return [f"classification: {text}" for text in texts]


def _of_truth(calibration: Mapping[str, Any]) -> Iterator[str]:
    for word in [word for word, share in calibration["true_shares"].items() if not share]:
        yield f"no block is truly {word.capitalize()}, so that class cannot be tuned. Check the truth, or type limits."
    counts = calibration["blocks_by_domain"]
    if few := [domain for domain, count in counts.items() if count < FEWEST_BLOCKS]:
        yield f"under {FEWEST_BLOCKS} blocks have a true grade in {some_of(few, 20)}. They take the limits of all."


def _of_scores(calibration: Mapping[str, Any], confidence: float | None) -> Iterator[str]:
    guess, held_out = calibration["commonest"], calibration["scores"]["class"]["held_out"]
    if held_out is None:
        yield "the blocks with a true grade lie in one column, so none could be held out."
    elif confidence is None and held_out["agreement"] <= guess["agreement"]:
        yield (
            f"on held-out blocks the classes are right {held_out['agreement']:.0%} of the time, which is no better "
            f"than calling them all {guess['class'].capitalize()}."
        )
    elif confidence and held_out["measured_within"] is not None and held_out["measured_within"] < confidence - 0.05:
        yield (
            f"only {held_out['measured_within']:.0%} of the held-out Measured blocks are within 15%, "
            f"and confidence asks for {confidence:.0%}."
        )
