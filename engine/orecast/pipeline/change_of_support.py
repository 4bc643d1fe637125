"""The steps that check each grade's smoothing against the discrete Gaussian model, and against its simulations."""

from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from orecast.classification.classes import Class
from orecast.graph.refs import NOTHING, Ref
from orecast.graph.steps import Activity, Graph, step
from orecast.pipeline.classifying import classes_of
from orecast.pipeline.estimating import GradeChunk, chunk_of
from orecast.pipeline.evidence import subjects_of
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.summing import add_group_sum, add_model_sum
from orecast.pipeline.tile_columns import TileColumns, tile_columns
from orecast.pipeline.validating import Subject
from orecast.spec.base import cutoff_name
from orecast.totals.grade_tonnage import metal_unit
from orecast.totals.grade_totals import curve_cutoffs
from orecast.totals.support_totals import Histogram, SupportTotals, curve_of, recoverable_of
from orecast.validation.smoothing import block_variance_ratio, compare_supports
from orecast.variography.diffusion import diffusion_test

_CURVE_STRIDE = 3

Totals = dict[str, dict[str, SupportTotals]]
"""By grade and domain."""


@dataclass(frozen=True)
class Checked:
    """One grade. Its `cutoffs` are those of the report, among those of a curve."""

    cutoffs: list[float]
    domains: list[str]
    simulated: list[str]
    """The simulated grades of the same variable."""
    unit: str | None
    with_shares: list[float]
    """The cut-offs for which the estimate gives each block's share above."""


def checked_grades(prepared: Prepared) -> dict[str, Checked]:
    """Points need no change of support, a density has no cut-offs, and a threshold flattens the samples' tail."""
    project, found = prepared.project, {}
    for name, grade in prepared.grades.items() if prepared.blocks.layout.value.usual_size else ():
        fits, cutoffs = prepared.estimates[grade.estimate], project.cutoffs_of(name)
        sampled = (domain for domain, fit in fits.items() if fit.value.is_sampled[grade.number])
        methods = {domain: fits[domain].value.parameters for domain in sampled}
        domains = [domain for domain, each in methods.items() if each.has_point_samples and not each.has_threshold]
        if domains and prepared.catalogue[name].has_totals:
            curve = curve_cutoffs(prepared.outlines[name].value.outline.span, cutoffs)[::_CURVE_STRIDE]
            simulated = [each for each in prepared.simulated if project.variable_of(each) == project.variable_of(name)]
            own = sorted({cutoff for method in grade.settings.variants for cutoff in method.rising_cutoffs})
            every = sorted({*cutoffs, *own, *(float(f"{each:.6g}") for each in curve)})
            found[name] = Checked(every, domains, simulated, project.unit_of(name), own)
    return found


@step(Activity.TOTALLING, "tile", version=2)
def total_supports(
    columns: TileColumns, chunks: dict[str, GradeChunk], checked: dict[str, Checked], has_tonnes: bool
) -> Totals:
    """The ground is that which has a class, or in a model with no classes all that has the grade."""
    tile = columns.read()
    rows, found = tile.rows, {name: dict[str, SupportTotals]() for name in checked}
    weights = rows.tonnes if has_tonnes else rows.volumes
    is_ground = (weights > 0) & (tile.codes("class") > Class.UNCLASSIFIED if "class" in tile.catalogue else True)
    for name, own in checked.items() if is_ground.any() else ():
        pairs = {each: [f"{kind}above_{cutoff_name(each)}" for kind in ("", "grade_")] for each in own.with_shares}
        if (table := chunks[name].read("grade", "neighbour", *chain(*pairs.values()))) is None:
            continue
        grades, nearest = table["grade"].to_numpy(), table["neighbour"].to_numpy()
        counts = is_ground & ~np.isnan(grades + nearest)
        realised = {each: tile.realisations(each, 0)[: tile.catalogue[each].realisations] for each in own.simulated}
        for domain in own.domains:
            if len(at := np.flatnonzero(counts & (rows.parts.domains == rows.weighing.domains.index(domain)))):
                found[name][domain] = SupportTotals(
                    curve_of(grades[at], weights[at], own.cutoffs),
                    Histogram.of(nearest[at], weights[at]),
                    {each: curve_of(values[:, at], weights[at], own.cutoffs) for each, values in realised.items()},
                    {
                        each: recoverable_of(each, grades[at], weights[at], *(table[c].to_numpy()[at] for c in pair))
                        for each, pair in pairs.items()
                    },
                )
    return found


@step(Activity.VALIDATING, "domain", version=1)
def study_support(subject: Subject) -> dict[str, Any]:
    own = subject.samples.value.of_variable(subject.variable).own
    ratio = block_variance_ratio(own, subject.recipe, subject.variable, subject.dimensions)
    return {"variance_ratio": ratio, "diffusion": diffusion_test(own.places, own.grades)}


@step(Activity.VALIDATING, "model", version=2)
def check_smoothing(
    totals: Ref[Totals | None],
    checked: dict[str, Checked],
    studies: dict[str, dict[str, Ref[dict[str, Any]]]],
    facts: dict[str, str],
) -> dict[str, Any]:
    """Returns the summary's `change_of_support`. A grade that has no block on the ground is left out."""
    found = {}
    for name, own in checked.items():
        if sums := (totals.value or {}).get(name):
            in_order = {domain: sums[domain] for domain in own.domains if domain in sums}
            studied = {domain: each.value for domain, each in studies[name].items()}
            scale = metal_unit(own.unit)[0] if facts["weighed_by"] == "tonnes" else 1.0
            found[name] = facts | compare_supports(in_order, studied, own.cutoffs, scale)
    return found


def add_support_totals(graph: Graph, prepared: Prepared, group: int) -> None:
    if not (checked := checked_grades(prepared)):
        return
    names = ["tonnes", *(name for each in checked.values() for name in each.simulated)]
    names += ["class"] if prepared.project.classification else []
    columns, parts = tile_columns(graph, prepared, names, partial(classes_of, graph, prepared)), []
    for tile in prepared.blocks.groups[group].tiles:
        chunks = {name: chunk_of(graph, prepared.grades[name], tile) for name in checked}
        if any(each.chunk is not NOTHING for each in chunks.values()):
            parts.append(graph.add(total_supports, tile)(columns(tile), chunks, checked, prepared.has_tonnes))
    add_group_sum(graph, total_supports, group=group, parts=parts)


def add_smoothing_check(graph: Graph, prepared: Prepared) -> Ref[dict[str, Any] | None]:
    if not (checked := checked_grades(prepared)):
        return NOTHING
    studies = {
        name: {
            domain: graph.add(study_support, name, domain)(subject)
            for domain, subject in subjects_of(prepared, name).items()
            if domain in own.domains
        }
        for name, own in checked.items()
    }
    facts = {
        "ground": "classified" if prepared.project.classification else "estimated",
        "weighed_by": "tonnes" if prepared.has_tonnes else "volume",
    }
    totals = add_model_sum(graph, total_supports, groups=len(prepared.blocks.groups))
    return graph.add(check_smoothing)(totals, checked, studies, facts)
