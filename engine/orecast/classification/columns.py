"""The columns that a classification gives a model."""

import pyarrow as pa

from orecast.arrays import Columns
from orecast.classification.criteria import CRITERIA, value_columns
from orecast.files.parquet import to_arrow
from orecast.spec.classification import Classification

CLASSES = "class"
"""The name of the classes' chunks in a model, beside those of its estimates."""


def class_columns(settings: Classification) -> list[str]:
    names = [name for name in settings.in_use if name in CRITERIA]
    return [
        "class",
        *["class_rules"] * bool(settings.rules and settings.solids),
        *(name for name in dict.fromkeys([settings.computed_column, settings.voted_column]) if name != "class"),
        *["class_cap"] * settings.is_capped,
        *(f"class_{name}" for name in names),
        *(column for name in names for column in value_columns(name)),
        *["criterion_extrapolation"] * settings.is_capped,
        *["true_grade"] * settings.has_blast_holes,
        *["mined"] * settings.knows_mined_ground,
    ]


def as_chunk(columns: Columns) -> pa.Table:
    return pa.table({name: to_arrow(each) for name, each in columns.items()})
