"""The histogram, the probability plot and the Q-Q plot of one variable."""

import numpy as np
from scipy.special import ndtr, ndtri

from orecast.analysis.statistics import weighted_quantiles
from orecast.arrays import Floats
from orecast.estimation.samples import Samples
from orecast.reporting.charts import BLUE, GREEN, GREY, ORANGE, Figure, Trace, chart, line, listed, upright

_BARS, _DOTS, _SKEWED, _HIGHEST = 30, 120, 30, 100
_PERCENTS = (0.01, 0.1, 1, 10, 50, 90, 99, 99.9, 99.99)


def distribution_figures(
    samples: Samples, weights: Floats, label: str, others: Samples | None = None
) -> dict[str, Figure]:
    """`others` are the samples of the other domains."""
    grades, naive = samples.grades, samples.naive_weights
    is_log, scores = _is_skewed(grades), _scores(len(grades))
    return {
        "histogram": _histogram(grades, naive, weights, label, is_log),
        "probability": _probability(grades, naive, weights, scores, label, is_log),
        "qq": _quantiles(samples, scores, others, label, is_log),
    }


def uncut_figures(
    samples: Samples, weights: Floats, label: str, top_cut: float | None, is_threshold: bool
) -> list[Figure]:
    """The histogram and the probability plot, with any cap or threshold marked."""
    grades, naive = samples.uncut, samples.naive_weights
    is_log = _is_skewed(grades)
    figures = [
        _histogram(grades, naive, weights, label, is_log),
        _probability(grades, naive, weights, _scores(len(grades)), label, is_log),
    ]
    if top_cut:
        marked = "the threshold of top-cut kriging, which is not a cap" if is_threshold else "the top cut"
        for figure in figures:
            figure["layout"]["shapes"] = [upright(top_cut)]
            figure["caption"] += f" The grades are uncut, and the dotted line is {marked}."
    return figures


def highest_dots(grades: Floats, weights: Floats) -> Trace:
    """For the probability plot: the highest samples one by one, which show where the tail breaks up."""
    rows = np.argsort(-grades, kind="stable")[:_HIGHEST]
    above = (np.cumsum(weights[rows]) - weights[rows] / 2) / weights.sum()
    dots = line("highest samples", grades[rows].tolist(), (-ndtri(above)).tolist(), BLUE, "markers")
    return dots | {"marker": {"size": 4}, "showlegend": False, "hoverinfo": "x"}


def _is_skewed(grades: Floats) -> bool:
    """Such grades get a logarithmic axis."""
    is_wide = grades.min() >= 0 and grades.any() and grades.max() > _SKEWED * grades[grades > 0].min()
    return bool(is_wide and grades.mean() > 1.1 * np.median(grades))


def _scores(count: int) -> Floats:
    scores: Floats = np.linspace(1, -1, min(_DOTS, count)) * ndtri(0.5 / count)
    return scores


def _axis(is_log: bool) -> dict[str, str | int]:
    return {"type": "log", "dtick": 1} if is_log else {}


def _histogram(grades: Floats, naive_weights: Floats, weights: Floats, label: str, is_log: bool) -> Figure:
    is_shown = grades > 0 if is_log else np.ones(len(grades), bool)
    shown = np.log(grades[is_shown]) if is_log else grades
    edges = np.histogram_bin_edges(shown, _BARS)
    steps = np.repeat(np.exp(edges) if is_log else edges, 2).tolist()
    naive, declustered = (
        np.histogram(shown, edges, weights=each[is_shown])[0] / each.sum() for each in (naive_weights, weights)
    )
    traces = [
        line("naive", steps, [0, *np.repeat(naive, 2), 0], ORANGE) | {"fill": "none"},
        line("declustered", steps, [0, *np.repeat(declustered, 2), 0], BLUE) | {"fill": "tozeroy"},
    ]
    caption = "Histogram." + f" The {(~is_shown).sum():,} samples of grade 0 are off the axis." * (not is_shown.all())
    return chart(caption, traces, label, "Share of the samples", xaxis=_axis(is_log), yaxis={"tickformat": ".0%"})


def _probability(grades: Floats, naive: Floats, weights: Floats, scores: Floats, label: str, is_log: bool) -> Figure:
    traces = [
        line(name, listed(weighted_quantiles(grades, each, ndtr(scores))), scores.tolist(), colour)
        for name, each, colour in (("naive", naive, ORANGE), ("declustered", weights, BLUE))
    ]
    ticks = {"tickvals": ndtri(np.array(_PERCENTS) / 100).tolist(), "ticktext": [f"{each:g}" for each in _PERCENTS]}
    caption = f"Probability plot. {'Lognormal' if is_log else 'Normal'} grades lie straight, and a mixture bends."
    return chart(caption, traces, label, "Per cent below", xaxis=_axis(is_log), yaxis=ticks)


def _naive_quantiles(samples: Samples, shares: Floats) -> Floats:
    if samples.supports is not None:
        return weighted_quantiles(samples.grades, samples.supports, shares)
    # NumPy finds many quantiles sooner in sorted values.
    return np.quantile(np.sort(samples.grades), shares)


def _normal_like(values: Floats, weights: Floats, scores: Floats) -> Floats:
    mean = float(np.average(values, weights=weights))
    return mean + float(np.sqrt(np.average((values - mean) ** 2, weights=weights))) * scores


def _quantiles(samples: Samples, scores: Floats, others: Samples | None, label: str, is_log: bool) -> Figure:
    grades, naive, own = samples.grades, samples.naive_weights, _naive_quantiles(samples, ndtr(scores))
    if is_log:
        name, fitted = "lognormal", np.exp(_normal_like(np.log(grades[grades > 0]), naive[grades > 0], scores))
    else:
        name, fitted = "normal", _normal_like(grades, naive, scores)
    ends = [float(own[own > 0].min(initial=own[-1]) if is_log else own[0]), float(own[-1])]
    traces = [
        line(f"fitted {name}", listed(fitted), own.tolist(), BLUE, "markers"),
        line("equal", ends, ends, GREY, dash="dash"),
    ]
    if others:
        traces.append(
            line("other domains", listed(_naive_quantiles(others, ndtr(scores))), own.tolist(), GREEN, "markers")
        )
    caption = "Q-Q plot: the samples' quantiles against the same quantiles of another distribution."
    return chart(caption, traces, "The other distribution", label, xaxis=_axis(is_log), yaxis=_axis(is_log))
