"""What the parts of the client share."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any
from urllib.parse import quote

from orecast.errors import InputError
from orecast_service.client.transport import Transport

PathName = str | PathLike[str]
LONG = 3600
"""Seconds to wait for an answer that the server must work out."""


class Routes:
    _transport: Transport

    def _items(self, route: str, **query: str) -> Iterator[dict[str, Any]]:
        while True:
            page = self._transport.call("GET", route, params=query)
            yield from page["items"]
            if page["next"] is None:
                return
            query["before"] = page["next"]

    def _send(self, project: str, file: Path) -> str:
        """Gives its SHA-256."""
        if not file.is_file():
            raise InputError(f"{file}: no such file.")
        return str(self._transport.upload(f"{project_route(project)}/files", file)["sha256"])


def based_on(revision: int | None) -> dict[str, int]:
    """An earlier server refuses the key, so it is sent only where it is given."""
    return {} if revision is None else {"base_revision": revision}


def project_route(name: str | None) -> str:
    return "" if name is None else f"/projects/{quote(name, safe='')}"
