"""A model's grade-tonnage curves over those of the discrete Gaussian model and of the simulations."""

from orecast.reporting.charts import Figure, as_text, chart, line, palette
from orecast.reporting.smoothing_tables import Found, curves_in


def smoothing_figures(found: Found, own: Found, label: str) -> list[Figure]:
    """`own` is `found` itself, or one of its domains."""
    amount, cutoffs = found["weighed_by"], found["cutoffs"][1:]

    def figure(key: str, caption: str, title: str) -> Figure:
        traces = [
            line(as_text(name), cutoffs, curve[key][1:], palette(number), dash="dash" if number else "solid")
            for number, (name, curve) in enumerate(curves_in(own).items())
        ]
        return chart(caption, traces, f"Cut-off, {label}", title, yaxis={"rangemode": "tozero", "exponentformat": "B"})

    return [
        figure("amount", f"The {found['ground']} {amount} at or above each cut-off.", amount.capitalize()),
        figure("grade", "The mean grade at or above each cut-off.", f"Mean {label}"),
    ]
