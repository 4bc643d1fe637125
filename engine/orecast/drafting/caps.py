"""The top cuts that the composites of a drafted project suggest. They are written as comments."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from orecast.drafting.findings import Findings
from orecast.drafting.questions import with_stand_ins
from orecast.drafting.text import comment, quoted
from orecast.drillholes.domains import read_scheme
from orecast.errors import InputError, some_of
from orecast.files.reading import Files
from orecast.ledger import Ledger
from orecast.outliers.caps import cap_evidence
from orecast.pipeline.compositing import composite_project
from orecast.pipeline.exploring import densities_of, weighted_samples
from orecast.spec.document import ProjectDocument
from orecast.spec.project import Project

_PAST_THE_QUESTIONS = {"vertical": True, "overlaps": "first", "bad_holes": "skip", "bad_rows": "skip"}
_ADVICE = (
    "Top cuts are your decision, and none is applied. Each line below has the caps at which the tail of the samples "
    "breaks up. To use one, put it in place of its estimate's line. orecast analyse draws the evidence."
)


@dataclass(frozen=True)
class _Cap:
    domain: str
    grade: float
    samples: int
    share_of_metal: float


def cap_lines(text: str, found: Findings, files: Files) -> list[str]:
    """Returns comments for the end of the estimates. `text` is the project so far."""
    try:
        project = with_stand_ins(ProjectDocument("project.yaml", text), found)
        project = project.model_copy(update={"data": project.data.model_copy(update=_PAST_THE_QUESTIONS)})
        scheme = read_scheme(project.domains, files, Ledger()) if project.domains else None
        composites = composite_project(project, files, Ledger(), scheme)
    except InputError:  # the check that follows the draft reports it
        return comment("Top cuts are your decision. Once the data can be read, orecast analyse suggests them.", "  ")
    metals = {name: project.variable_of(name) for name in project.grades}
    metals = {name: variable for name, variable in metals.items() if variable not in densities_of(project)}
    caps = {name: list(_caps(composites.table, variable, composites.dimensions)) for name, variable in metals.items()}
    lines = [part for name, own in caps.items() if own for part in _capped_estimate(project, name, own)]
    if lines:
        capped = some_of([metals[name] for name, own in caps.items() if own])
        found.choose(f"No top cut is applied. Those suggested for {capped} are in the file, as comments.")
        lines = [*comment(_ADVICE, "  "), *lines]
    if others := [metals[name] for name, own in caps.items() if not own]:
        lines += comment(f"No top cut is suggested for {some_of(others)}. orecast analyse gives the reason.", "  ")
    return lines


def _caps(composites: pd.DataFrame, variable: str, dimensions: int) -> Iterator[_Cap]:
    for domain, rows in composites.dropna(subset=variable).groupby("domain", sort=False, observed=True):
        samples, weights = weighted_samples(rows, variable, dimensions)
        evidence = cap_evidence(samples.grades, weights, samples.holes)
        for rung in evidence["ladder"]:
            if rung["cap"] and rung["cap"] == evidence["suggested"]:
                yield _Cap(str(domain), rung["cap"], rung["samples_capped"], rung["share_of_metal_lost"])


def _capped_estimate(project: Project, name: str, caps: list[_Cap]) -> list[str]:
    by_domain = ", ".join(f"{quoted(each.domain)}: {{top_cut: {each.grade:g}}}" for each in caps)
    keys = f"by_domain: {{{by_domain}}}" if project.domains else f"top_cut: {caps[0].grade:g}"
    effects = (
        f"A cap of {each.grade:g}{f' in {each.domain}' if project.domains else ''} lowers {each.samples:,} of the "
        f"samples, and takes {each.share_of_metal:.1%} of the metal."
        for each in caps
    )
    estimate = f"{quoted(name)}: {{variable: {quoted(project.variable_of(name))}, {keys}}}"
    return [f"  # {estimate}", *(part for each in effects for part in comment(each, "    "))]
