"""What changed between two models."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import JSONResponse

from orecast.changes.comparing import compare, render_changes
from orecast_service.api.heavy_work import Side
from orecast_service.api.problems import refusing
from orecast_service.api.records import ModelFiles, OtherModelFiles
from orecast_service.api.streaming import sends, stream_page
from orecast_service.stored_files import StoredFiles

router = APIRouter(tags=["models"])


@router.get("/models/{id}/diff/{other}", **sends("application/json", "text/html"))
def get_diff(
    before: ModelFiles,
    after: OtherModelFiles,
    side: Side,
    estimate: Annotated[str | None, Query(description="The one with the cut-offs. Default: the statement's.")] = None,
    format: Literal["json", "html"] = "json",
) -> Response:
    """From the model `id` to the model `other`."""
    with refusing(409, "estimate" if estimate else "other"):
        content = side.run(_diff, before, after, estimate, format)
    return Response(content, media_type="application/json") if format == "json" else stream_page(iter([content]))


def _diff(before: StoredFiles, after: StoredFiles, estimate: str | None, format: str) -> bytes:
    findings = compare(before.version(), after.version(), estimate)
    return bytes(JSONResponse(findings.summary).body) if format == "json" else render_changes(findings).encode()
