"""The grid of blocks over the drilling."""

from typing import Any

from orecast.pipeline.laying_out import lay_out_blocks
from orecast.reporting.drilling_figures import drilling_figures
from orecast.workbench.draft import Draft, Question
from orecast.workbench.unfinished import Needs

NEEDS = Needs.FITS


class Query(Question):
    pass


def evidence(draft: Draft, query: Query) -> dict[str, Any]:
    """Returns the grid with its origin and count spelt out, and the report's figures of the drilling."""
    laid_out, table = draft.graph.result(lay_out_blocks).value, draft.composites.table.value
    layout = laid_out.blocks.layout.value
    return {
        "blocks": layout.spec,
        "block_count": layout.block_count,
        "composites": len(table),
        "outside": laid_out.outside,
        "figures": drilling_figures(table, layout, draft.composites.dimensions, draft.project.length_unit),
        "warnings": laid_out.ledger.warnings,
    }
