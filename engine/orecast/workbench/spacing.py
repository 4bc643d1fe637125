"""The drill spacing study. It needs the classified grade in every block, so it does much of a run's work."""

from typing import Any

from orecast.job.planning import add_model
from orecast.pipeline.spacing_study import studied_rule, study_spacing
from orecast.pipeline.statement_parameters import described
from orecast.reporting.class_figures import spacing_figures
from orecast.reporting.class_support import rate_of_mining, study_table
from orecast.workbench.draft import Draft, Question
from orecast.workbench.unfinished import Needs

NEEDS = Needs.CLASSES


class Query(Question):
    pass


def evidence(draft: Draft, query: Query) -> dict[str, Any]:
    """`limits` are the study's in the main domain. A classification that has no study has no `table`."""
    prepared, project = draft.prepared, draft.prepared.project
    if not ((settings := project.classification) and settings.has_study):
        return {"table": None}
    add_model(draft.graph, draft.resolving)
    study, criteria = draft.graph.result(study_spacing).value, {}
    if (rule := settings.in_use.get("spacing")) and (rule.limits or settings.has_studied_spacing):
        criteria["spacing"] = (rule if rule.limits else studied_rule(rule, study)).model_dump()
    return {
        "table": study_table(study),
        "limits": study["domains"][study["main_domain"]]["limits"],
        "rate": rate_of_mining(study, described(project, prepared.classified.name)),
        "figures": spacing_figures({"spacing_study": study, "criteria": criteria}, project.length_unit),
    }
