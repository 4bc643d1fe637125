"""report.html: one page that needs nothing else."""

from collections import defaultdict
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from orecast.estimation.sampling import label
from orecast.reporting import class_tables, erratic_tables, evidence_tables, joint_tables, simulation_tables, wording
from orecast.reporting.charts import Figure


@dataclass
class Findings:
    """The summary, and the figures under each heading of the report, such as ("cu", "domain", "ore")."""

    summary: dict[str, Any]
    figures: defaultdict[tuple[str, ...], list[Figure]] = field(default_factory=lambda: defaultdict(list))


def render_report(findings: Findings, resolved: str) -> str:
    return render_page("report.html", **vars(findings), resolved=resolved)


def render_page(template: str, **contents: Any) -> str:
    pages = Environment(loader=PackageLoader("orecast.reporting"), autoescape=True, undefined=StrictUndefined)
    pages.globals |= {"wording": wording, "tables": evidence_tables, "erratic": erratic_tables, "joint": joint_tables}
    pages.globals |= {"simulated": simulation_tables, "classes": class_tables, "label": label}
    plotly = files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8")
    return pages.get_template(template).render(**contents, plotly=plotly)
