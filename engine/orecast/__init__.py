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
    from orecast._library.exports import export
    from orecast._library.models import SavedModel, diff, open_model, run
    from orecast._library.pits import ultimate_pit
    from orecast._library.projects import analyse_project, check_project, init_project
    from orecast._library.realisations import Simulated
    from orecast._library.samples import composite, desurvey, read_points, read_table
    from orecast._library.simulations import simulate
    from orecast._library.statements import reconcile, resource_statement
    from orecast._library.studies import study
    from orecast._library.totals import equivalent_grade, grade_tonnage
    from orecast._library.variograms import experimental_variogram, maf_matrix, semivariance, variogram_map

__all__ = [
    "BlockLayout",
    "DataWarning",
    "InputError",
    "SavedModel",
    "Simulated",
    "analyse_project",
    "block_grid",
    "block_list",
    "check_project",
    "composite",
    "cross_validate",
    "decluster",
    "describe",
    "desurvey",
    "diff",
    "distribution_plots",
    "equivalent_grade",
    "estimate",
    "experimental_variogram",
    "export",
    "find_outliers",
    "fit_variogram",
    "grade_tonnage",
    "init_project",
    "maf_matrix",
    "mean_median",
    "morans_i",
    "normal_scores",
    "open_model",
    "read_points",
    "read_table",
    "reconcile",
    "resource_statement",
    "run",
    "semivariance",
    "simulate",
    "study",
    "top_cut_ladder",
    "trend",
    "ultimate_pit",
    "variogram_map",
]


_MODULES = {
    "blocks": "BlockLayout block_grid block_list",
    "estimates": "estimate",
    "evidence": "cross_validate decluster fit_variogram normal_scores",
    "exploration": "describe distribution_plots find_outliers mean_median morans_i top_cut_ladder trend",
    "exports": "export",
    "models": "SavedModel diff open_model run",
    "pits": "ultimate_pit",
    "projects": "analyse_project check_project init_project",
    "realisations": "Simulated",
    "samples": "composite desurvey read_points read_table",
    "simulations": "simulate",
    "statements": "reconcile resource_statement",
    "studies": "study",
    "totals": "equivalent_grade grade_tonnage",
    "variograms": "experimental_variogram maf_matrix semivariance variogram_map",
}


def __getattr__(name: str) -> Any:
    """Imports a name's own module on first use, so that the command line starts without pandas and Numba."""
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(import_module(f"orecast._library.{module}"), name)
    raise AttributeError(f"module 'orecast' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
