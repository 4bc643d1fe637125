"""The figures of the change of support."""

from collections.abc import Mapping

from orecast.reporting.charts import GREY, Figure, as_text, chart, line, palette
from orecast.reporting.smoothing_tables import Found, curves_in


def smoothing_figures(found: Found, own: Found, label: str) -> list[Figure]:
    """`own` is `found` itself, or one of its domains."""
    amount, cutoffs = found["weighed_by"], found["cutoffs"][1:]

    def figure(key: str, caption: str, title: str) -> Figure:
        traces = [
            line(as_text(name), cutoffs, curve[key][1:], palette(number), dash="dash" if number else "solid")
            | ({"mode": "markers"} if curve is own["recoverable"] else {})
            for number, (name, curve) in enumerate(curves_in(own).items())
        ]
        return chart(caption, traces, f"Cut-off, {label}", title, yaxis={"rangemode": "tozero", "exponentformat": "B"})

    return [
        figure("amount", f"The {found['ground']} {amount} at or above each cut-off.", amount.capitalize()),
        figure("grade", "The mean grade at or above each cut-off.", f"Mean {label}"),
    ]


def reliability_figure(by_domain: Mapping[str, Found]) -> Figure:
    curves = {domain: each["reliability"] for domain, each in by_domain.items()}
    traces = [
        line(as_text(domain), curve["predicted"], curve["found"], palette(number), "lines+markers")
        for number, (domain, curve) in enumerate(curves.items())
    ]
    diagonal = line("ideal", [0.0, 1.0], [0.0, 1.0], GREY, dash="dot")
    caption = "How often a left-out sample reached a grade, by the chance that it was given."
    return chart(caption, [*traces, diagonal], "Estimated chance", "Share that reached the grade")
