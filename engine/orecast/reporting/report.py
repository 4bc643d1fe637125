"""report.html: one page that needs nothing else."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from orecast.reporting import wording
from orecast.reporting.figures import Figure


def render_report(summary: Mapping[str, Any], figures: Mapping[str, list[Figure]], resolved: str) -> str:
    pages = Environment(loader=PackageLoader("orecast.reporting"), autoescape=True, undefined=StrictUndefined)
    plotly = files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8")
    page = pages.get_template("report.html")
    return page.render(summary=summary, figures=figures, resolved=resolved, wording=wording, plotly=plotly)
