"""The statistics and the box plots by rock code. They rest on no domain, so they stay while codes are grouped."""

from typing import Any

from orecast.graph.memory import InMemory
from orecast.graph.steps import Activity, step
from orecast.pipeline.exploring import densities_of
from orecast.pipeline.reading import FileRefs, add_composites
from orecast.reporting.pages import Findings
from orecast.results.rock_codes import record_rock_codes
from orecast.spec.domains import Domains
from orecast.spec.project import Project
from orecast.versions import code_version
from orecast.workbench.draft import Draft, Question, chosen
from orecast.workbench.unfinished import Needs

NEEDS = Needs.DATA


class Query(Question):
    column: str | None = None
    variable: str | None = None


def evidence(draft: Draft, query: Query) -> dict[str, Any]:
    """`codes` run from the richest down. Where the tables have no rock codes, there is no `column`."""
    project = draft.project
    column = query.column or (project.domains and project.domains.column)
    keys: dict[str, Any] = {"name": "", "length_unit": project.length_unit, "data": project.data, "blocks": None}
    bare = Project.model_construct(**keys, variables=project.all_variables, domains=column and Domains(column=column))
    tables = {source.file: draft.files[source.file] for key, source in project.files.items() if key[0] == "data"}
    summary, figures = draft.graph.add(describe_rock_codes)(bare, tables, code_version()).value
    variable = chosen(bare.variables, query.variable, "variable")
    found = {"variables": list(bare.variables), "variable": variable, "warnings": summary["warnings"]}
    if not (coded := summary["rock_codes"]):
        return found | {"column": None, "columns": [], "codes": [], "figures": []}
    rows: dict[str | None, dict[str, Any]] = {}
    for name in (variable, *bare.variables):
        for row in (row for own in coded["variables"][name].values() for row in own):
            blank = {} if name == variable else {"samples": 0, "statistics": None, "share_of_metal": None}
            rows.setdefault(row["code"], row | blank)
    no_metal = {"share_of_metal": None} if variable in densities_of(project) else {}
    return found | {
        "column": coded["column"],
        "columns": sorted([coded["column"], *coded["other_columns"]], key=str.casefold),
        "codes": [row | no_metal for code, row in rows.items() if code],
        "figures": [each for kind in coded["variables"][variable] for each in figures["rock_codes", variable, kind]],
    }


@step(Activity.READING, "model", version=1)
def describe_rock_codes(project: Project, files: FileRefs, _code_version: str) -> tuple[dict[str, Any], dict[Any, Any]]:
    """Returns the summary and the figures that `orecast analyse` has of them."""
    data = add_composites(InMemory(), project, files, None, {}, [], keeps_holes=True).value
    record_rock_codes(project, files, data, findings := Findings({"warnings": []}))
    return findings.summary, findings.figures
