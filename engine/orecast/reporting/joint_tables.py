"""The summary's findings on several variables as text."""

from collections.abc import Mapping, Sequence
from typing import Any

from orecast.reporting.evidence_tables import Table
from orecast.reporting.wording import number, percent


def sills_table(model: Mapping[str, Any], variables: Sequence[str]) -> Table:
    """Each structure's matrix."""
    matrices = [("nugget", model["nugget"])] if "nugget" in model else []
    for each in model.get("structures", ()):
        ranges = " x ".join(number(length, 3) for length in each["ranges"])
        matrices.append((f"{each['model']}, {ranges}", each["contribution"]))
    return [["Structure", "", *variables]] + [
        [title * (variable == variables[0]), variable, *(f"{sill:,.4g}" for sill in row)]
        for title, matrix in matrices
        for variable, row in zip(variables, matrix, strict=True)
    ]


def factors_table(relations: Mapping[str, Any], variables: Sequence[str]) -> Table:
    rows = [["Factor", *(f"Weight of {name}" for name in variables), "Nugget", "Longest range", "Remains with others"]]
    for place, factor in enumerate(relations["factors"]):
        nugget, structures = factor["variogram"].get("nugget", 0.0), factor["variogram"].get("structures", [])
        shares = [each["share"] for each in relations["remaining"] if place in (each["first"], each["second"])]
        rows.append(
            [
                str(place + 1),
                *(f"{weight:.4g}" for weight in factor["weights"]),
                percent(nugget / (nugget + sum(each["contribution"] for each in structures))),
                number(max((max(each["ranges"]) for each in structures), default=None), 3),
                percent(max(filter(None, shares), default=None)),
            ]
        )
    return rows


def agreement_table(found: Mapping[str, Any]) -> Table:
    """A column for the data and for each rival."""
    rows = [["", "Data", *found["estimates"]]]
    titles = {
        "mean": [f"Mean of {name}" for name in found["variables"]],
        "correlation": [f"Correlation of {first} and {second}" for first, second in found["pairs"]],
    }
    for kind, names in titles.items():
        for place, title in enumerate(names):
            cells = [
                _beside(each[f"{kind}s"][place], each[f"{kind}_deviations"][place])
                for each in found["estimates"].values()
            ]
            rows.append([title, number(found["data"][f"{kind}s"][place], 3), *cells])
    return rows


def _beside(value: float | None, deviation: float | None) -> str:
    return number(value, 3) + ("" if deviation is None else f" ({deviation:+.1%})")


def errors_table(found: Mapping[str, Any], validation: Mapping[str, Any]) -> Table:
    """Cross-validation, with a column for each rival."""
    rows = [["", *found["estimates"]]]
    for place, variable in enumerate(found["variables"]):
        scores = [validation[each["grades"][place]]["cross_validation"] for each in found["estimates"].values()]
        for key, title in (("estimated", "samples predicted"), ("rmse", "RMSE"), ("bias", "bias")):
            rows.append([f"{variable}: {title}", *(number(each[key], 3) for each in scores)])
    return rows
