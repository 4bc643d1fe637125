"""The check of smoothing as tables and sentences. `found` is one grade's entry in the summary's change_of_support."""

from collections.abc import Mapping, Sequence
from typing import Any

from orecast.reporting.evidence_tables import Table, grouped
from orecast.reporting.wording import grade_label, metal_label, number, percent, short
from orecast.variography.discrete_gaussian import LARGE_SPIKE

Found = Mapping[str, Any]

_TOO_LITTLE = 5e-4
"""So small a share of the ground is beyond what the samples can say."""

_UNLIKE_MEANS = 0.1
_MODEL = "this model"


def curves_in(own: Found) -> dict[str, Found]:
    """Returns the curves of the whole or of one domain, by their titles."""
    simulated = {f"simulated {name}": curve for name, curve in own["simulated"].items()}
    shares = {"its shares above": own["recoverable"]} if own["recoverable"] else {}
    return {_MODEL: own["estimated"], **shares, "discrete Gaussian": own["discrete_gaussian"], **simulated}


def verdict(found: Found, cutoffs: Sequence[float], estimate: Found) -> str:
    """Says how far the model's tonnes and metal may be off at each cut-off."""
    model, wanted, parts = found["estimated"], found["discrete_gaussian"], []
    unit = {None: "", "%": "%"}.get(estimate["unit"], f" {estimate['unit']}")
    noun = "tonnage" if found["weighed_by"] == "tonnes" else "volume"
    for cutoff in cutoffs:
        at = found["cutoffs"].index(cutoff)
        if _is_too_little(wanted, at):
            has_ore = not _is_too_little(model, at)
            text = "ore where next to none is expected" if has_ore else "too little ore to judge"
        else:
            pairs = (("amount", noun), ("metal", "metal"))
            text = " and ".join(_too_much(model[key][at], wanted[key][at], word) for key, word in pairs)
        parts.append(f"at {cutoff:g}{unit}, {text}")
    return f"By the discrete Gaussian model, the {found['ground']} ground may have, {'; '.join(parts)}."


def _is_too_little(curve: Found, at: int) -> bool:
    return bool(curve["amount"][at] < _TOO_LITTLE * curve["amount"][0])


def _too_much(found: float, wanted: float, noun: str) -> str:
    share = (found - wanted) / abs(wanted) if wanted else 0.0
    return (
        f"the right {noun}"
        if abs(share) < 0.005
        else f"{abs(share):.0%} too {'much' if share > 0 else 'little'} {noun}"
    )


def _gap(found: float, wanted: float) -> str:
    return f"{round(100 * (found - wanted) / abs(wanted)):+}%".replace("+0%", "0%") if wanted else "-"


def doubts(found: Found) -> list[str]:
    """Returns the reasons to trust the check less in some domain."""
    texts = []
    for domain, own in found["domains"].items():
        where = f"In {domain}, the" if len(found["domains"]) > 1 else "The"
        if own["spike"] >= LARGE_SPIKE:
            texts.append(
                f"{where} samples give {own['spike']:.0%} of the ground one lowest grade. The discrete Gaussian model "
                "describes such a spike poorly, so take its curve as a rough guide."
            )
        if abs(own["mean"] - own["mean_of_samples"]) > _UNLIKE_MEANS * abs(own["mean"]):
            texts.append(
                f"{where} model's mean is {number(own['mean'], 3)} and that of its nearest samples is "
                f"{number(own['mean_of_samples'], 3)}. That difference is no smoothing, and these curves leave it out."
            )
    return texts


def comparison_table(found: Found, own: Found, cutoffs: Sequence[float], estimate: Found) -> Table:
    """`own` is `found` itself, or one of its domains."""
    has_tonnes, curves = found["weighed_by"] == "tonnes", curves_in(own)
    amounts = (
        ["Tonnes", grade_label(estimate), metal_label(estimate)] if has_tonnes else ["Volume", grade_label(estimate)]
    )
    gaps = [f"{amounts[0]} off by", "Metal off by"]

    def row(title: str, at: int) -> list[str]:
        curve = curves[title]
        cells = [short(curve["amount"][at], 3), number(curve["grade"][at], 3), short(curve["metal"][at], 3)]
        pairs = ((own["estimated"][key][at], curve[key][at]) for key in ("amount", "metal"))
        off = ["-" if title == _MODEL or _is_too_little(curve, at) else _gap(*pair) for pair in pairs]
        return [title, *cells[: len(amounts)], *off]

    rows = {
        "none" if cutoff is None else f"{cutoff:g}": [
            row(title, at) for title in curves if curves[title]["amount"][at] is not None
        ]
        for cutoff in (None, *cutoffs)
        for at in [found["cutoffs"].index(cutoff)]
    }
    return [["Cut-off", "Curve", *amounts, *gaps], *grouped(rows)]


def basis_table(found: Found) -> Table:
    headings = ["Mean of the model", "Mean of the samples", "Their variance", "Left in blocks", "Coefficient r"]
    return [["Domain", *headings]] + [
        [
            domain,
            *(number(own[key], 3) for key in ("mean", "mean_of_samples", "variance_of_samples")),
            percent(own["variance_ratio"]),
            f"{own['coefficient']:.2f}",
        ]
        for domain, own in found["domains"].items()
    ]
