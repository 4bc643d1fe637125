"""The table of chapters, and the report that they make. A new chapter is a module, its template and a line here."""

from pathlib import Path

from orecast.chapters import (
    change_of_support,
    classification,
    data,
    domains,
    pits,
    provenance,
    rock_codes,
    search,
    shapes,
    simulation,
    statement,
    statistics,
    validation,
    variograms,
)
from orecast.pipeline.findings import JobFindings
from orecast.reporting.pages import Page
from orecast.reporting.provenance_tables import title_block

CHAPTERS = [
    statement,
    data,
    rock_codes,
    domains,
    statistics,
    variograms,
    search,
    validation,
    change_of_support,
    simulation,
    classification,
    shapes,
    pits,
    provenance,
]
"""Each one's `contents` gives what its template shows beside the summary, or None where it does not apply."""


def render_report(found: JobFindings) -> str:
    page, project, chapters = Page(), found.project, []
    shared = {"summary": found.summary, "project": project, "unit": project.length_unit}
    shared["has_blocks"] = "blocks" in found.summary
    for chapter in CHAPTERS:
        if (contents := chapter.contents(found)) is not None:
            chapters.append(page.part(Path(str(chapter.__file__)).with_suffix(".html"), **shared, **contents))
    title = title_block(found.summary, project)
    return page.whole(Path(__file__).with_suffix(".html"), **shared, chapters=chapters, title_block=title)
