"""From two models to the findings on what changed."""

from typing import Any

from orecast.changes.basis import Basis, Version
from orecast.changes.domain_moves import DomainMoves
from orecast.changes.holes import Foresight, compare_holes
from orecast.changes.maps import Maps
from orecast.changes.movements import Movements
from orecast.changes.pairing import paired
from orecast.reporting import change_tables
from orecast.reporting.change_figures import foresight_figure, waterfall_figures
from orecast.reporting.pages import Findings, render_page
from orecast.totals.reported import WHOLE


def compare(before: Version, after: Version, estimate: str | None = None) -> Findings:
    basis = Basis.of(before, after, estimate)
    movements, maps, foresight = Movements(basis), Maps(basis), Foresight(basis)
    domains = DomainMoves() if before.project.domains and after.project.domains else None
    for old, new in paired(foresight.watch(basis.rows(before)), basis.rows(after), basis.is_redrawn):
        movements.add(old, new)
        maps.add(old, new)
        if domains:
            domains.add(old, new)
    holes, differing = compare_holes(before, after)
    summary: dict[str, Any] = {
        "before": _identity(before),
        "after": _identity(after),
        "warnings": list(basis.warnings()),
        "weighed_by": "tonnes" if basis.has_tonnes else "volume",
        "grades": {
            name: {"variable": after.variable_of(name), "unit": after.columns[name].unit, "metal_unit": unit}
            for name, (_, unit) in basis.scales.items()
        },
        "holes": holes,
        "rows": list(movements.rows()),
        "parts": {name: list(movements.rows(name)) for name in basis.parts if name != WHOLE},
        "classes": movements.classes() if basis.has_classes else None,
        "domains": domains.summary() if domains else None,
        "prediction": foresight.summary(),
    }
    findings, ground, metal = Findings(summary), *change_tables.amount_titles(summary)[:2]
    findings.figures["maps",] = maps.draw(differing, metal, ground)
    findings.figures["prediction",] = foresight_figure(summary, foresight.samples)
    for number, row in enumerate(change_tables.main_rows(summary)):
        findings.figures["waterfall", str(number)] = waterfall_figures(summary, row)
    return findings


def render_changes(findings: Findings) -> str:
    return render_page("changes.html", **vars(findings), changes=change_tables)


def _identity(version: Version) -> dict[str, Any]:
    return {key: version.summary.get(key) for key in ("project", "model", "version", "revision")}
