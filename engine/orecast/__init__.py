"""Mineral resource estimation, a step at a time, over data frames.

The names in `__all__` are the public library. Every submodule is internal, and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from orecast.errors import DataWarning, InputError

if TYPE_CHECKING:
    from orecast._library.blocks import BlockLayout, block_grid, block_list
    from orecast._library.estimates import estimate
    from orecast._library.evidence import cross_validate, decluster, fit_variogram, normal_scores
    from orecast._library.exploration import (
        describe,
        distribution_plots,
        find_outliers,
        mean_median,
        morans_i,
        top_cut_ladder,
        trend,
    )
    from orecast._library.models import SavedModel, open_model
    from orecast._library.samples import composite, desurvey, read_points, read_table
    from orecast._library.simulations import Simulated, simulate
    from orecast._library.totals import equivalent_grade, grade_tonnage
    from orecast._library.variograms import experimental_variogram, maf_matrix, semivariance, variogram_map

__all__ = [
    "BlockLayout",
    "DataWarning",
    "InputError",
    "SavedModel",
    "Simulated",
    "block_grid",
    "block_list",
    "composite",
    "cross_validate",
    "decluster",
    "describe",
    "desurvey",
    "distribution_plots",
    "equivalent_grade",
    "estimate",
    "experimental_variogram",
    "find_outliers",
    "fit_variogram",
    "grade_tonnage",
    "maf_matrix",
    "mean_median",
    "morans_i",
    "normal_scores",
    "open_model",
    "read_points",
    "read_table",
    "semivariance",
    "simulate",
    "top_cut_ladder",
    "trend",
    "variogram_map",
]


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the command line starts without pandas and Numba."""
    if name in __all__:
        for module in (
            "samples",
            "blocks",
            "variograms",
            "estimates",
            "totals",
            "evidence",
            "exploration",
            "simulations",
            "models",
        ):
            if found := getattr(import_module(f"orecast._library.{module}"), name, None):
                return found
    raise AttributeError(f"module 'orecast' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
