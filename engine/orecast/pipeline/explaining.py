"""One block of a finished model: the arithmetic behind its grade, and how it came by its class."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from orecast.arrays import Floats
from orecast.blocks.axes import to_grid
from orecast.blocks.sub_blocks import parent_centres
from orecast.classification.criteria import value_columns
from orecast.columns.catalogue import Catalogue, Column
from orecast.columns.equivalents import in_words
from orecast.columns.sub_block_values import is_amount, notes_on_parents
from orecast.errors import InputError
from orecast.estimation.accounts import Account, Question
from orecast.estimation.domain_samples import label
from orecast.estimation.fitted import Fitted
from orecast.estimation.local_axes import BlockAxes
from orecast.estimation.orienting import describe_axes, kept_axes
from orecast.estimation.recipe import Recipe
from orecast.estimation.samples import Samples
from orecast.graph.refs import Ref
from orecast.pipeline.explaining_panels import RowsNear, panel_of
from orecast.pipeline.fitting import Fitting, fit_domain, soft_boundaries
from orecast.simulation.methods import SIMULATION_METHODS
from orecast.simulation.weights import neighbourhoods
from orecast.spec.domains import WHOLE_DEPOSIT
from orecast.spec.project import Project

_XYZ, _EDGES = ["x", "y", "z"], ["dx", "dy", "dz"]
Row = Mapping[str, Any]
SamplesOf = Callable[[str, str], Samples]
"""Gives the samples that an estimate or a simulation used in a domain."""

RealisationsOf = Callable[[str], Floats]
"""Gives the block's value of a simulated grade in each realisation."""


def rows_at(blocks: pd.DataFrame, place: Floats, rotation: float, dimensions: int) -> pd.DataFrame:
    """Returns the rows of the block that holds the place. In a model of points, it returns the nearest."""
    offsets, sizes = (
        to_grid(place - blocks[_XYZ].to_numpy(float), rotation)[:, :dimensions],
        blocks[_EDGES].to_numpy(float)[:, :dimensions],
    )
    if np.isnan(sizes).all():
        return blocks.iloc[np.argsort(np.linalg.norm(offsets, axis=1))[:1]]
    return blocks[(np.floor(offsets / sizes + 0.5 + 1e-6) == 0).all(axis=1)]


def usual_estimate(project: Project) -> str | None:
    """Returns the classified grade, or else the first."""
    return (project.classification and project.classification.estimate) or next(iter(project.grades), None)


def explained(catalogue: Catalogue) -> list[str]:
    """Returns the names of the grades and the calculated columns."""
    return [name for name, column in catalogue.items() if name == column.group and column.output != "none"]


def explain(
    project: Project,
    catalogue: Catalogue,
    composites: pd.DataFrame,
    samples_of: SamplesOf,
    realisations_of: RealisationsOf,
    rows_near: RowsNear,
    name: str,
    row: Row,
) -> dict[str, Any]:
    """`row` is one of the model's, with None for null, and `name` is one of those that are `explained`."""
    column = catalogue[name]
    found: dict[str, Any] = {
        "block": {key: row[key] for key in ("block_id", *_XYZ, *_EDGES, "domain", "proportion", "tonnes")},
        "dimensions": dimensions_of(project, composites),
        "rotation": project.blocks.rotation,
        "estimate": name,
        "variable": column.variable or name,
        "unit": column.unit,
        **{key: row.get(f"{name}_{key}") for key in ("status", "pass", "variance")},
        "samples": [],
        "working": [],
        "notes": [],
        "classification": _classes(project, row),
    }
    if project.blocks.has_parents:
        [centre] = parent_centres(project.blocks, _centre(row)).tolist()
        found["parent"] = dict(zip([*_XYZ, *_EDGES], [*centre, *project.blocks.edges], strict=True))
        found["notes"] = notes_on_parents(catalogue, [name])
        row = row if is_amount(column) else {**row, **found["parent"]}
    if column.formula:
        return found | _calculated(catalogue, column, realisations_of, row)
    if column.realisations:
        return found | _simulated(project, catalogue, composites, samples_of, realisations_of, name, row)
    return found | _estimated(project, composites, samples_of, rows_near, name, row)


def dimensions_of(project: Project, composites: pd.DataFrame) -> int:
    return len(project.blocks.size) if project.blocks.size else 2 + bool(composites["z"].any())


def refitted_samples(project: Project, composites: pd.DataFrame, fitted: Fitted, name: str, domain: str) -> Samples:
    """Returns samples that a model does not keep. The run's own step makes them again from the resolved keys."""
    domains = fitted.facts["domains"]
    domains = (*domains, *sorted({*composites["domain"].dropna()} - {*domains}))
    where = Ref(composites), dimensions_of(project, composites), domains, soft_boundaries(project.domains, domains)
    fitting = Fitting(*where, None, 0.0, project.angle_convention, project.length_unit, project.outliers, Ref(fitted))
    simulation = project.simulations.get(name)
    if simulation and simulation.soft_data:
        pooled = composites.dropna(subset="domain").assign(domain=(domain := WHOLE_DEPOSIT))
        fitting = replace(fitting, composites=Ref(pooled), domains=(domain,), soft={})
    estimate = simulation.as_estimate if simulation else project.estimates[name]
    variables = {each: each for each in map(project.spelt, estimate.variable_names)}
    method = estimate.in_domain(domain)
    fit = fit_domain.compute(fitting, ("estimates", name), variables, domain, method.changed(orientation=None))
    axes = kept_axes(method.orientation, project.angle_convention, label(name, domain), fitted)
    return replace(fit.samples.value.usable, axes=axes)


def _estimated(
    project: Project, composites: pd.DataFrame, samples_of: SamplesOf, rows_near: RowsNear, name: str, row: Row
) -> dict[str, Any]:
    """The method works the block out again, and its account must add up to the model's grade."""
    grade, size = project.grades[name], [row[edge] for edge in _EDGES[: dimensions_of(project, composites)]]
    estimate = project.estimates[grade.estimate]
    method, variables = estimate.in_domain(row["domain"]), list(map(project.spelt, estimate.variable_names))
    found: dict[str, Any] = {"method": method.method, "of_scores": method.kriges_scores, "grade": row[name]}
    if row[name] is None:
        return found
    recipe = Recipe(method, project.angle_convention, None if None in size else size, project.blocks.rotation)
    question = Question(recipe.support.at(_centre(row)), variables, grade.number, np.array([row[f"{name}_pass"]]))
    samples = samples_of(grade.estimate, row["domain"])
    columns = method.orientation.columns if method.orientation else None
    kept = list(method.orientation.among(project.blocks.keep)) if method.orientation and columns else []
    centres, angles = _centre(row), np.array([[row[each] for each in kept]], float)
    if method.panel_shape:
        panel, angles = panel_of(project.blocks, recipe.support, method.panel_shape, row, kept, rows_near)
        question, centres = replace(question, panel=panel), panel.centres
    if columns:
        samples = replace(samples, axes=BlockAxes(centres, angles, project.angle_convention, tuple(columns)))
    account = method.explain(samples, question)
    if not (account and np.isclose(account.total, row[name], rtol=1e-6, atol=_round_off(account))):
        raise InputError(
            f"resolved.yaml and composites.parquet give this block {account.total if account else np.nan:.6g}, and "
            f"the model {row[name]:.6g}. They are not of one run, or this Orecast estimates otherwise: run the "
            "project again."
        )
    found["notes"] = account.notes
    if samples.axes:
        found["notes"] = [*account.notes, describe_axes(samples.axes.axes_at(_centre(row))[0], len(size))]
    if method.has_threshold:
        found["has_threshold"] = True
    found["working"] = [asdict(each) | {"total": each.total} for each in account.sums]
    if account.samples:
        figures = {"value": account.values, "weight": account.weights, "contribution": account.weights * account.values}
        found["samples"] = _listed(account.samples, figures, account.details, variables, composites, row)
    if account.anamorphosis:
        found["anamorphosis"] = {"scores": account.anamorphosis[0].tolist(), "grades": account.anamorphosis[1].tolist()}
    return found


def _round_off(account: Account) -> float:
    """Terms that cancel leave an error in proportion to the values, and not to their sum."""
    return 1e-12 + 1e-9 * float(np.nanmax(np.abs(account.values), initial=0))


def _calculated(catalogue: Catalogue, column: Column, realisations_of: RealisationsOf, row: Row) -> dict[str, Any]:
    """A simulated input's `value` is its mean. The terms of an equivalent add up to it, also as means."""

    def value_of(name: str) -> Any:
        return row[f"{name}_mean" if name in catalogue.realised else name]

    inputs = [{"name": name, "value": value_of(name), "unit": catalogue[name].unit} for name in column.inputs]
    found = {"method": "formula", "formula": column.formula, "of_scores": False, "grade": value_of(column.name)}
    if column.factors:
        found |= {"method": "equivalent", "formula": in_words(column.factors)}
    if column.factors and found["grade"] is not None:
        main, *by_products = column.factors
        counted = {main: value_of(main)} | {name: max(value_of(name) or 0.0, 0.0) for name in by_products}
        terms: list[dict[str, Any]] = [
            {"name": name, "weight": factor, "value": counted[name], "contribution": factor * counted[name]}
            | {"details": {}}
            for name, factor in column.factors.items()
        ]
        found["working"] = [{"result": "grade", "terms": terms, "total": sum(each["contribution"] for each in terms)}]
    if column.realisations and found["grade"] is not None:
        found |= _realised(catalogue, column.name, realisations_of, row)
        for each in inputs:
            if each["name"] in catalogue.realised:
                each["realisations"] = [None if np.isnan(v) else v for v in realisations_of(each["name"]).tolist()]
    return found | {"inputs": inputs}


def _realised(catalogue: Catalogue, name: str, realisations_of: RealisationsOf, row: Row) -> dict[str, Any]:
    values, mean = realisations_of(name), row[f"{name}_mean"]
    if not np.isclose(values.mean(), mean, rtol=1e-6, atol=1e-9):
        raise InputError(
            f"The realisations give this block a mean of {values.mean():.6g}, and the model {mean:.6g}. "
            "They are not of one run: run or fetch that model again."
        )
    own = [each.name for each in catalogue.values() if each.group == name and each.kind != "category"]
    statistics = {each.removeprefix(f"{name}_"): row[each] for each in own if each in row}
    return {"realisations": values.tolist(), "statistics": statistics}


def _simulated(
    project: Project,
    catalogue: Catalogue,
    composites: pd.DataFrame,
    samples_of: SamplesOf,
    realisations_of: RealisationsOf,
    name: str,
    row: Row,
) -> dict[str, Any]:
    grade = project.simulated[name]
    simulation, mean = project.simulations[grade.estimate], row[f"{name}_mean"]
    kriging = simulation.as_estimate.in_domain(row["domain"])
    found: dict[str, Any] = {"method": simulation.method, "of_scores": kriging.kriges_scores, "grade": mean}
    if mean is None:
        return found
    found |= _realised(catalogue, name, realisations_of, row)
    notes = [SIMULATION_METHODS[simulation.method].conditioning]
    if simulation.soft_data:
        if not project.domains:
            note = "Its samples were composited by rock type, and the model does not keep those, so none is listed."
            return found | {"notes": [note]}
        notes.append("The rock types at control points condition it too, and are not listed.")
    samples = samples_of(grade.estimate, row["domain"])
    is_everywhere = simulation.beyond_search == "simulate"
    near = next(neighbourhoods(samples, _centre(row), kriging.passes, project.angle_convention, is_everywhere), None)
    if near is None or not near.counts[0]:
        return found | {"notes": [*notes, "The search finds no sample from this block."]}
    samples, variables = near.compact().samples, list(map(project.spelt, simulation.variable_names))
    listed = _listed(samples, {"value": samples.as_kriged.grades}, {}, variables, composites, row)
    return found | {"notes": notes, "samples": [each | {"weight": None, "contribution": None} for each in listed]}


def _centre(row: Row) -> Floats:
    return np.array([[row[axis] for axis in _XYZ]])


def _listed(
    samples: Samples,
    figures: Mapping[str, Floats],
    details: Mapping[str, Floats],
    variables: Sequence[str],
    composites: pd.DataFrame,
    row: Row,
) -> list[dict[str, Any]]:
    """Returns an entry for each variable of each sample. Only `figures` differ by variable, and not `details`."""
    holes = composites["hole"].iloc[KDTree(composites[_XYZ]).query(samples.places)[1]].tolist()
    figures = {"grade": samples.grades, "uncut": samples.uncut, **figures}
    return [
        {
            "hole": holes[slot] if isinstance(holes[slot], str) else None,
            **dict(zip(_XYZ, samples.places[slot].tolist(), strict=True)),
            "distance": float(np.linalg.norm(samples.places[slot] - _centre(row))),
            "variable": variable,
            **{key: float(each.reshape(len(samples), -1)[slot, number]) for key, each in figures.items()},
            "details": {key: float(each[slot]) for key, each in details.items()},
        }
        for number, variable in enumerate(variables)
        for slot in np.flatnonzero(samples.present[:, number])
    ]


def _classes(project: Project, row: Row) -> dict[str, Any] | None:
    if not (settings := project.classification):
        return None
    criteria = {
        name: {
            "values": [row[column] for column in value_columns(name) or [f"{settings.estimate}_{name}"]],
            "limits": rule.by_domain.get(row["domain"], rule.limits),
            "class": row[f"class_{name}"],
            "votes": rule.votes,
        }
        for name, rule in settings.in_use.items()
    }
    stages = ("class", "class_computed", "class_unsmoothed", "class_cap", "criterion_extrapolation")
    own = {key: row.get(key) for key in (*stages, "true_grade", "mined")}
    how = {"combine": settings.combine, "is_smoothed": bool(settings.smoothing)}
    return {"estimate": settings.estimate, **how, "criteria": criteria, **own}
