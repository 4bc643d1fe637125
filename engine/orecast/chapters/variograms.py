"""Each grade's variograms, and the linear model of coregionalisation (LMC) of those that are estimated together."""

from typing import Any

from orecast.pipeline.findings import JobFindings
from orecast.reporting import convention_tables, evidence_tables, joint_tables, ledger_tables
from orecast.reporting.joint_figures import relation_figures


def contents(found: JobFindings) -> dict[str, Any] | None:
    evidence, unit = found.results.evidence, found.project.length_unit
    figures = evidence.figures("variogram") | evidence.figures("variogram maps")
    for name, together in found.summary["together"].items():
        for domain, own in together["domains"].items():
            figures["relations", name, domain] = relation_figures(own, together["variables"], unit)
    tables = {"evidence": evidence_tables, "joint": joint_tables, "ledgers": ledger_tables}
    return {"figures": figures, "conventions": convention_tables, **tables}
