"""The columns of one estimated grade, and those that sum up one set of realisations."""

from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from orecast.columns.catalogue import Column
from orecast.estimation.columns import Status, model_columns, stored_name, to_table, unestimated
from orecast.simulation.summaries import summary_columns
from orecast.spec.grades import Grade
from orecast.spec.project import Project

STATUS: dict[str, Any] = {
    "kind": "category",
    "words": [status.name.lower() for status in Status],
    "type": "string",
    "blank": Status.TOO_FEW_SAMPLES,
}


def of_estimate(grade: Grade, variable: str, unit: str | None, project: Project) -> Iterator[Column]:
    is_density = bool(project.density and project.density.estimate == grade.name)
    own: dict[str, dict[str, Any]] = {
        "grade": {"kind": "grade", "unit": unit, "variable": variable, "has_totals": not is_density},
        "status": STATUS,
        "nearest": {"kind": "diagnostic", "unit": project.length_unit},
    }
    names = model_columns(grade.name, grade.settings)
    types = to_table([unestimated(list(names), 0)]).schema
    for suffix, name in names.items():
        is_count = pa.types.is_integer(types.field(suffix).type)
        keys = own.get(suffix, {"kind": "diagnostic", "type": "int32" if is_count else "float64"})
        if suffix in ("unlocalised", "panel_grade") or suffix.startswith("grade_above_"):
            keys = own["grade"] | {"has_totals": False}
        elif suffix.startswith("above_"):
            keys = {"kind": "share"}
        stored = stored_name(suffix, grade.number)
        yield Column(name=name, made_by="estimate", group=grade.name, chunk=grade.estimate, stored=stored, **keys)


def of_realisations(grade: Column, count: int, cutoffs: Sequence[float]) -> Iterator[Column]:
    """Yields the grade itself, as an array of realisations, and then the columns of its summary."""
    yield grade.model_copy(
        update={"realisations": count, "output": "none" if grade.output == "none" else "realisations"}
    )
    on_its_scale = grade.model_dump(include={"kind", "unit", "variable"})
    own: dict[str, dict[str, Any]] = {
        "status": STATUS,
        "mean": on_its_scale | {"has_totals": grade.has_totals},
        "variance": {"kind": "diagnostic"},
    }
    shared: dict[str, Any] = grade.model_dump(include={"made_by", "group", "output"}) | {
        "chunk": grade.chunk or grade.name
    }
    for suffix in summary_columns(cutoffs):
        keys = own.get(suffix, {"kind": "share"} if suffix.startswith("above") else on_its_scale)
        yield Column(
            name=f"{grade.name}_{suffix}", stored=stored_name(suffix, int(grade.stored or 0)), **shared, **keys
        )
