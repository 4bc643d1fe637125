"""The steps that study and validate the samples. They need no tile, so they run beside the estimates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from orecast.analysis.supports import supports_in
from orecast.arrays import Floats, digest_of
from orecast.blocks.layout import Layout
from orecast.estimation.domain_samples import DomainSamples
from orecast.estimation.recipe import Recipe
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, step
from orecast.reporting.charts import Figure
from orecast.reporting.continuity_figures import declustering_figure, search_figures
from orecast.reporting.distribution_figures import uncut_figures
from orecast.reporting.drilling_figures import drilling_figures
from orecast.reporting.erratic_figures import cluster_figure, top_cut_figures
from orecast.reporting.joint_figures import scatter_figures
from orecast.reporting.sample_tables import top_cut_cells
from orecast.reporting.validation_figures import prediction_figure
from orecast.reporting.variogram_figures import map_figures, variogram_figures
from orecast.spec.erratic import TopCut
from orecast.validation.comparison import compare
from orecast.validation.contacts import find_contacts
from orecast.validation.predictions import Predictions, held_out, hide_within
from orecast.validation.relations import relations_of
from orecast.validation.side_by_side import SideBySide
from orecast.validation.study import Study


@dataclass(frozen=True)
class Subject:
    """One variable of an estimate, in one domain that has samples of it."""

    samples: Ref[DomainSamples]
    variable: int
    recipe: Recipe
    dimensions: int

    def study(self, held: Floats | None = None) -> Study:
        return Study(self.samples.value, self.variable, self.recipe, self.dimensions, held)


@dataclass(frozen=True)
class Studied:
    analysis: dict[str, Any]
    predictions: dict[str, Predictions]
    top_cut: list[str] | None
    """The domain's cells in the table of top cuts."""
    figures: dict[str, list[Figure]]


@dataclass(frozen=True)
class Drilled:
    figures: list[Figure]
    counts: dict[str, list[int]]
    """The composites and the holes in each domain."""
    contacts: dict[str, list[dict[str, Any]]]
    """The profiles of each variable."""
    digest: str
    """Of the composites, in whatever order."""


@step(Activity.VALIDATING, "model", version=2)
def describe_drilling(
    composites: Ref[pd.DataFrame], variables: list[str], layout: Ref[Layout], dimensions: int, unit: str
) -> Drilled:
    table = composites.value
    counts, contacts = table.groupby("domain")["hole"].agg(["size", "nunique"]), find_contacts(table)
    supports = supports_in(table)
    profiles = {name: [each.profile(table[name].to_numpy(float), supports) for each in contacts] for name in variables}
    return Drilled(
        drilling_figures(table, layout.value, dimensions, unit),
        dict(zip(counts.index, counts.to_numpy().tolist(), strict=True)),
        {name: [p for p in own if all(any(side["samples"]) for side in p["sides"])] for name, own in profiles.items()},
        digest_of(np.sort(pd.util.hash_pandas_object(table, index=False).to_numpy())).hex(),
    )


@step(Activity.VALIDATING, "model", version=1)
def hold_out_holes(composites: Ref[pd.DataFrame], share: float, seed: int) -> pd.DataFrame:
    return composites.value[held_out(composites.value, share, seed)]


@step(Activity.VALIDATING, "domain", version=3)
def validate_domain(
    subject: Subject, held: Ref[pd.DataFrame] | None, cut: TopCut | None, label: str, unit: str, most_dots: int
) -> Studied:
    """It follows from the samples and the resolved parameters alone, so it is the same for typed and chosen ones."""
    study = subject.study(held.value[["x", "y", "z"]].to_numpy(float) if held else None)
    analysis, predictions = study.analysis, study.predictions
    is_threshold = subject.recipe.estimate.has_threshold
    figures = {
        "statistics": [
            *uncut_figures(study.samples.own, study.weights, label, cut.value if cut else None, is_threshold),
            declustering_figure(analysis, label, unit),
            *top_cut_figures(analysis.get("top_cut"), label, unit),
        ],
        "variogram": variogram_figures(analysis, unit),
        "variogram maps": map_figures(study, unit),
        "search": [*search_figures(analysis, study, unit), *map(cluster_figure, analysis.get("clusters", ()))],
        "validation": [*filter(None, (prediction_figure(*each, label, most_dots) for each in predictions.items()))],
    }
    return Studied(analysis, predictions, top_cut_cells(study, cut) if cut else None, figures)


@step(Activity.VALIDATING, "domain", version=1)
def validate_at_distances(subject: Subject, distances: list[float]) -> list[Predictions]:
    """Returns none for a method that cannot hide the near samples."""
    made = (hide_within(subject.samples.value, subject.recipe, subject.variable, each) for each in distances)
    return [each for each in made if each]


@step(Activity.VALIDATING, "model", version=2)
def compare_estimates(
    held: Ref[pd.DataFrame], variable: str, subjects: dict[str, dict[str, Subject]]
) -> dict[str, Any]:
    """`subjects` are by estimate and domain."""
    studies = {name: {domain: each.study() for domain, each in own.items()} for name, own in subjects.items()}
    return compare(held.value, variable, studies)


@step(Activity.VALIDATING, "domain", version=2)
def relate_variables(samples: Ref[DomainSamples], recipe: Recipe, dimensions: int) -> dict[str, Any]:
    return relations_of(samples.value.own, recipe, dimensions)


@step(Activity.VALIDATING, "model", version=2)
def compare_rivals(
    rivals: SideBySide, composites: Ref[pd.DataFrame], cells: dict[str, list[float] | None], labels: list[str]
) -> tuple[dict[str, Any], list[Figure]]:
    """Sets the blocks of rival models beside the composites. `cells` decluster those, by domain."""
    figures = scatter_figures(rivals, composites.value, labels) if len(rivals.dots) else []
    return rivals.summary(composites.value, cells), figures
