"""The summary's statistics and validation as text. Each table is its headings, and then its rows."""

from collections.abc import Mapping
from typing import Any

from orecast.reporting.wording import number, percent

Table = list[list[str]]

_STATISTICS = {
    "mean": "Mean",
    "standard_deviation": "Std dev.",
    "coefficient_of_variation": "CV",
    "minimum": "Minimum",
    "lower_quartile": "25%",
    "median": "Median",
    "upper_quartile": "75%",
    "percentile_99": "99%",
    "maximum": "Maximum",
}
_SCORES = {
    "tried": "Tried",
    "estimated": "Estimated",
    "bias": "Bias",
    "rmse": "RMSE",
    "rmse_of_the_mean": "RMSE of the mean",
    "correlation": "Correlation",
    "slope": "Slope",
    "variance_ratio": "Variance ratio",
}
_READABLE = 0.55
"""Of the span of 90% of the samples. That is half of their whole span, if they are spread evenly."""
_COMPARED = ("bias", "rmse", "correlation", "slope")
_AXES = {"local": "local", "fixed": "one automatic ellipsoid"}
_MEANS = {"nearest_neighbour": "Nearest neighbour", "declustered": "Declustered samples", "naive": "Naive samples"}


def grouped(groups: Mapping[str, Table]) -> Table:
    """The rows of each group, with its name before the first."""
    return [[name * (not place), *row] for name, rows in groups.items() for place, row in enumerate(rows)]


def statistics_table(analysis: Mapping[str, Any]) -> Table:
    """`analysis` is one estimate's, by domain."""
    return [["Domain", "Samples", "Weights", *_STATISTICS.values()]] + [
        [domain, number(each["samples"]), kind, *(number(values[key], 3) for key in _STATISTICS)]
        for domain, each in analysis.items()
        for kind, values in each["statistics"].items()
    ]


def scores_table(validation: Mapping[str, Any], kind: str) -> Table:
    rows = [[name, *(number(each[kind][key], 3) for key in _SCORES)] for name, each in _by_domain(validation)]
    return [["Domain", *_SCORES.values()], *rows]


def distance_table(validation: Mapping[str, Any], unit: str) -> Table:
    """It has only its headings where there are no blocks, or the method has no search."""

    def row(title: str, scores: Mapping[str, Any]) -> list[str]:
        return [title, percent(scores["share_of_blocks"]), *(number(scores[key], 3) for key in _SCORES)]

    rows = {
        domain: [*(row(f"{each['distance']:,g}", each) for each in own["distances"]), row("all", own["all"])]
        for domain, found in validation["domains"].items()
        if (own := found.get("by_distance"))
    }
    return [["Domain", f"Distance ({unit})", "Blocks", *_SCORES.values()], *grouped(rows)]


def orientation_table(validation: Mapping[str, Any]) -> Table:
    """It has only its headings where no domain has a local orientation."""
    columns = {"reached": "Reached", "estimated": "Compared"} | {key: _SCORES[key] for key in _COMPARED}
    rows = {
        domain: [[words, *(number(scores[kind][key], 3) for key in columns)] for kind, words in _AXES.items()]
        for domain, each in validation["domains"].items()
        if (scores := each.get("orientation"))
    }
    return [["Domain", "Axes", *columns.values()], *grouped(rows)]


def means_table(validation: Mapping[str, Any]) -> Table:
    def beside(model: float | None, other: float | None) -> str:
        is_comparable = model is not None and other is not None and min(model, other) > 0
        return f"{number(other)} (model {model / other - 1:+.1%})" if is_comparable else number(other)  # type: ignore[operator]

    means = [(name, each["means"]) for name, each in _by_domain(validation)]
    rows = [
        [name, number(each["model"]), *(beside(each["model"], each[key]) for key in _MEANS)] for name, each in means
    ]
    return [["Domain", "Model", *_MEANS.values()], *rows]


def variogram_table(analysis: Mapping[str, Any], unit: str) -> Table:
    """`analysis` is one estimate's, by domain."""
    models = {domain: each["variogram"] for domain, each in analysis.items() if "variogram" in each}
    count = max((len(each["axes"]) for model in models.values() for each in model["structures"]), default=0)
    names = ["Major", "Semi-major", "Minor"] if count == 3 else ["Major", "Minor"][:count]
    headings = ["Domain", "Structure", "Contribution", "Of the sill", *(f"{name} range ({unit})" for name in names)]
    return [headings, *grouped({domain: _structures(model, count) for domain, model in models.items()})]


def unseen_ranges(analysis: Mapping[str, Any], unit: str) -> list[str]:
    """A sentence for each structure that reaches over half of the samples' span, along its longest axis."""
    sentences = []
    for domain, model in ((domain, each["variogram"]) for domain, each in analysis.items() if "variogram" in each):
        for each in model["structures"]:
            reach = max(axis["range"] for axis in each["axes"])
            spans = [axis["span"] for axis in each["axes"] if axis["range"] == reach and axis["span"] is not None]
            if spans and reach > _READABLE * max(spans):
                sentences.append(
                    f"{f'In {domain}, a' if len(analysis) > 1 else 'A'} structure with "
                    f"{each['contribution'] / model['sill']:.0%} of the sill has a range of {number(reach, 3)} {unit}, "
                    f"where the middle 90% of the samples span {number(max(spans), 3)} {unit}."
                )
    return sentences


def variograms_of(analysis: Mapping[str, Any]) -> str:
    """Whether they are of grades or of normal scores, and in which domains if that differs."""
    kinds = {domain: each["variogram"]["of"] for domain, each in analysis.items() if "variogram" in each}
    if len({*kinds.values()}) == 1:
        return f"the {next(iter(kinds.values()))}"
    return ", ".join(f"the {kind} in {domain}" for domain, kind in kinds.items())


def _structures(variogram: Mapping[str, Any], count: int) -> Table:
    """An axis is its range, and the trend and plunge of its lower end."""
    rows = [["nugget", number(variogram["nugget"]), f"{variogram['nugget'] / variogram['sill']:.0%}", *[""] * count]]
    for each in variogram["structures"]:
        is_round = len({axis["range"] for axis in each["axes"]}) == 1
        axes = [number(axis["range"], 3) + ("" if is_round else _heading(axis, count)) for axis in each["axes"]]
        rows.append(
            [each["model"], number(each["contribution"]), f"{each['contribution'] / variogram['sill']:.0%}", *axes]
        )
    return rows


def _heading(axis: Mapping[str, Any], dimensions: int) -> str:
    if axis["trend"] is None:
        return " along the local axis"
    return f" along {axis['trend']:03.0f}" + f"/{axis['plunge']:02.0f}" * (dimensions == 3)


def _by_domain(validation: Mapping[str, Any]) -> list[tuple[str, Mapping[str, Any]]]:
    domains = list(validation["domains"].items())
    return domains + [("Together", validation)] * (len(domains) > 1)
