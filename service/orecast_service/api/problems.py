"""Every refusal and error as an RFC 9457 problem that names the field."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, PlainTextResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from orecast.errors import InputError, OtherReleaseError
from orecast_service.database.connection import is_disk_full
from orecast_service.database.containing import DATABASE_AWAY
from orecast_service.resources import Fault, Problem
from orecast_service.side_processes import BusyError
from orecast_workers.logs import log
from orecast_workers.storage.artifacts import DamagedArtifactError

PAGES_HEADER = "X-Orecast-Page"
MEDIA_TYPE = "application/problem+json"
DOCUMENTED: dict[int | str, dict[str, Any]] = {
    statuses: {
        "description": "A problem.",
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
    }
    for statuses in ("4XX", "5XX")
}


class RefusalError(HTTPException):
    def __init__(
        self, status: int, field: str, *messages: str, headers: Mapping[str, str] | None = None, on_page: str = ""
    ) -> None:
        """`on_page` is for the web pages, in place of messages that name what those never show: an id or a flag."""
        super().__init__(status, " ".join(messages), headers)
        self.faults = [Fault(field=field, message=_printable(message)) for message in messages]
        self.faults_on_page = [Fault(field=field, message=_printable(on_page))] if on_page else self.faults
        self.cause: InputError | None = None


@contextmanager
def refusing(status: int, field: str) -> Iterator[None]:
    """Blames bad input on one field of the request."""
    try:
        yield
    except OtherReleaseError:
        raise
    except InputError as error:
        refusal = RefusalError(status, field, *error.problems)
        refusal.cause = error
        raise refusal from None


def is_navigation(request: Request) -> bool:
    """Whether a person has followed a link, and will read the answer as it is."""
    return request.headers.get("Accept", "").startswith("text/html") and "Authorization" not in request.headers


def _is_from_a_page(request: Request) -> bool:
    return PAGES_HEADER in request.headers or is_navigation(request)


def respond(request: Request, error: Exception) -> Response:
    status, detail, faults = _describe(error)
    if isinstance(error, RefusalError) and _is_from_a_page(request):
        faults = error.faults_on_page
        detail = " ".join(fault.message for fault in faults)
    if is_navigation(request):
        headers = {"X-Content-Type-Options": "nosniff", **(getattr(error, "headers", None) or {})}
        if status == 401:
            headers["Refresh"] = f"0; url={_by_way_of_signing_in(request)}"
        return PlainTextResponse(_printable(detail), status, headers)
    problem = Problem(title=HTTPStatus(status).phrase, status=status, detail=_printable(detail), errors=faults)
    return JSONResponse(problem.model_dump(), status, getattr(error, "headers", None), MEDIA_TYPE)


def install(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> Response:
        return respond(request, error)

    expected = (HTTPException, RequestValidationError, ClientDisconnect, DamagedArtifactError, OSError, *DATABASE_AWAY)
    for kind in (*expected, BusyError, OtherReleaseError, Exception):
        app.add_exception_handler(kind, handle)


def _by_way_of_signing_in(request: Request) -> str:
    """The page that offers this address again. It is relative, since a proxy may serve Orecast under any path."""
    path, query = request.scope["raw_path"], request.scope["query_string"]
    address = path[1:] + b"?" + query if query else path[1:]
    return f"{'../' * (path.count(b'/') - 1)}#/file?address={quote(address, safe='')}"


def _describe(error: Exception) -> tuple[int, str, list[Fault]]:
    if isinstance(error, HTTPException):
        return error.status_code, error.detail, getattr(error, "faults", [])
    if isinstance(error, RequestValidationError):
        faults = [_fault(each) for each in error.errors()[:20]]
        return 422, " ".join(f"{fault.field}: {fault.message}." for fault in faults), faults
    if isinstance(error, ClientDisconnect):
        return 400, "The request was cut short.", []
    if isinstance(error, BusyError):
        return 503, str(error), []
    log("request failed", logging.ERROR, reason=repr(getattr(error, "orig", error)))
    if is_disk_full(error):
        return 507, "The server's disk is full. Free some space, as with orecast gc.", []
    if isinstance(error, DATABASE_AWAY):
        return 503, "The database cannot be reached. Try again.", []
    if isinstance(error, OSError):
        return 503, "The storage cannot be reached. Try again.", []
    if isinstance(error, OtherReleaseError):
        return 409, str(error), []
    if isinstance(error, DamagedArtifactError):
        return 500, "A stored file is damaged. The server's log names it; restore it from a backup.", []
    return 500, "Something went wrong. The server's log has the cause.", []


def _fault(found: Mapping[str, Any]) -> Fault:
    where, *path = found["loc"]
    field = ".".join(map(str, path)) if path and found["type"] != "json_invalid" else where
    return Fault(field=_printable(field), message=_printable(found["msg"]))


def _printable(text: str) -> str:
    """JSON can carry half of a surrogate pair, which UTF-8 cannot."""
    return text.encode(errors="replace").decode()
