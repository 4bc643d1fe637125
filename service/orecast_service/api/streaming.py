"""Answers that are sent as they are made."""

import logging
import re
import unicodedata
from collections.abc import Generator, Iterator
from itertools import chain
from typing import IO, Any
from urllib.parse import quote

from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from orecast_workers.logs import log

BINARY, PARQUET = "application/octet-stream", "application/vnd.apache.parquet"

_PAGE_POLICY = (
    "sandbox allow-scripts allow-downloads allow-modals",
    "default-src 'none'",
    "script-src 'unsafe-inline'",
    "style-src 'unsafe-inline'",
    "img-src data: blob:",
    "frame-ancestors 'self'",
)
"""A report runs its own scripts, as a stranger to this server, and loads nothing."""


def stream(pieces: Iterator[bytes], media_type: str, **headers: str) -> StreamingResponse:
    """Trouble with the first piece is a problem body. Later trouble breaks the connection, which a client sees."""
    first = next(pieces)
    named = {name.replace("_", "-"): value for name, value in {**headers, "X_Content_Type_Options": "nosniff"}.items()}
    return StreamingResponse(_logging_trouble(chain([first], pieces)), media_type=media_type, headers=named)


def stream_page(pieces: Iterator[bytes]) -> StreamingResponse:
    return stream(pieces, "text/html", Content_Security_Policy="; ".join(_PAGE_POLICY))


class Download(StreamingResponse):
    """Closes its pieces when the client leaves. The collector could take hours, and they may hold large files."""

    def __init__(self, pieces: Generator[bytes, None, None], media_type: str, headers: dict[str, str]) -> None:
        super().__init__(_logging_trouble(pieces), 200, headers | {"X-Content-Type-Options": "nosniff"}, media_type)
        self._pieces = pieces

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._pieces.close()


def pieces_of(file: IO[bytes]) -> Generator[bytes, None, None]:
    with file:
        while piece := file.read(1 << 20):
            yield piece


def attachment(name: str, ending: str) -> str:
    """A Content-Disposition. `name` is a user's text, of which only letters and digits are kept, in any script."""
    kept = "".join(each if unicodedata.category(each)[0] in "LMN" else " " for each in name)
    file = ("-".join(kept.split())[:50] or "model") + ending
    plain = re.sub(r"[^ -~]", "_", file)
    return f'attachment; filename="{plain}"' + f"; filename*=UTF-8''{quote(file)}" * (plain != file)


def _logging_trouble(pieces: Iterator[bytes]) -> Iterator[bytes]:
    try:
        yield from pieces
    except Exception as error:
        log("download broken off", logging.ERROR, reason=str(error))
        raise


def sends(*media_types: str) -> dict[str, Any]:
    """A route's keywords that tell OpenAPI what it streams."""
    return {"response_class": StreamingResponse, "responses": {200: {"content": {each: {} for each in media_types}}}}
