"""The composites by domain: their box plots, and the grades across each contact."""

from typing import Any

import numpy as np
import pandas as pd

from orecast.analysis.rock_codes import statistics_by_code
from orecast.analysis.supports import naive_weights, supports_in
from orecast.pipeline.exploring import densities_of
from orecast.reporting.rock_code_figures import box_figure
from orecast.reporting.validation_figures import contact_figure
from orecast.reporting.wording import axis_label
from orecast.validation.contacts import find_contacts
from orecast.workbench.draft import Draft, Question, chosen
from orecast.workbench.unfinished import Needs

NEEDS = Needs.SAMPLES


class Query(Question):
    variable: str | None = None


def evidence(draft: Draft, query: Query) -> dict[str, Any]:
    """`outside` counts the composites with that variable which are in no domain."""
    project, table, names = draft.as_read, draft.composites.table.value, draft.domains
    variable = chosen(project.variables, query.variable, "variable")
    grades, supports, label = table[variable].to_numpy(float), supports_in(table), axis_label(project, variable)
    numbers = pd.Index(names).get_indexer(table["domain"])
    parts = pd.DataFrame({"row": range(len(table)), "code": numbers, "weight": naive_weights(supports, len(table))})
    holes, is_metal = pd.factorize(table["hole"])[0], variable not in densities_of(project)
    by_number = statistics_by_code(parts, grades, holes, is_metal)
    rows = [{"code": name, **by_number.get(n, {"samples": 0, "statistics": None})} for n, name in enumerate(names)]
    profiles = [each.profile(grades, supports) for each in find_contacts(table)]
    return {
        "variable": variable,
        "variables": list(project.variables),
        "domains": rows,
        "outside": int((~np.isnan(grades) & (numbers < 0)).sum()),
        "boxes": box_figure(rows, label, "composites") if max(by_number, default=-1) >= 0 else [],
        "contacts": [
            contact_figure(each, names, label, project.length_unit)
            for each in profiles
            if all(any(side["samples"]) for side in each["sides"])
        ],
    }
