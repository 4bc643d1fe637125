"""A project's uploaded files, known by their SHA-256."""

from tempfile import TemporaryFile
from typing import IO, Annotated

from fastapi import APIRouter, Path, Request
from fastapi.responses import StreamingResponse
from sqlalchemy import select
from starlette.concurrency import run_in_threadpool

from orecast.files.packed import refuse_oversized
from orecast_service.api.context import SHA256, Context, Editor, Service
from orecast_service.api.paging import Paging
from orecast_service.api.problems import RefusalError, refusing
from orecast_service.api.records import OwnProject, locked
from orecast_service.api.streaming import BINARY, sends, stream
from orecast_service.database import projects, tokens, views
from orecast_service.database.schema import ProjectRow, RevisionRow, UploadRow
from orecast_service.resources import Page, Upload

router = APIRouter(prefix="/projects/{name}/files", tags=["files"])
_RAW_BODY = {"requestBody": {"content": {BINARY: {"schema": {"type": "string", "format": "binary"}}}}}


@router.post("", status_code=201, openapi_extra=_RAW_BODY)
async def upload_file(actor: Editor, project: OwnProject, request: Request, service: Service) -> Upload:
    """The body is the file itself. It changes the project when a revision names it."""
    if request.headers.get("Content-Type", "").startswith("multipart/"):
        raise RefusalError(415, "Content-Type", "Send the file itself as the body, and not in a form.")
    with TemporaryFile() as file:
        async for piece in request.stream():
            await run_in_threadpool(file.write, piece)
        return await run_in_threadpool(_keep, file, project, service, actor)


def _keep(file: IO[bytes], project: ProjectRow, service: Context, actor: str) -> Upload:
    size = file.tell()
    with refusing(413, "body"):
        refuse_oversized("The file", file)
    sha256 = service.storage.put_file(file)
    with service.database.transaction() as session:
        tokens.record_action(session, actor, "upload file", f"{project.name} file {sha256}", project.id)
        return views.upload(projects.add_upload(session, locked(session, project), sha256, size))


@router.get("")
def list_files(project: OwnProject, service: Service, paging: Paging) -> Page[Upload]:
    with service.database.reading() as session:
        uploads = select(UploadRow).where(UploadRow.project_id == project.id)
        return paging.page(session, uploads, views.upload)


@router.get("/{sha256}", **sends(BINARY))
def download_file(
    project: OwnProject, sha256: Annotated[str, Path(pattern=SHA256)], service: Service
) -> StreamingResponse:
    with service.database.reading() as session:
        definitions = select(RevisionRow.definition).where(RevisionRow.project_id == project.id)
        # A local run on the server's database makes revisions without uploads.
        if not projects.upload_of(session, project, sha256) and not any(
            sha256 in definition["files"].values() for definition in session.scalars(definitions)
        ):
            raise RefusalError(404, "sha256", f"{project.name} has no such file.")
    return stream(service.storage.pieces(sha256), BINARY)
