"""Reading a definition's databases for a request. Call it outside any transaction."""

from threading import BoundedSemaphore

from orecast.extracts.reading import OnWait, read_extracts
from orecast.spec.document import ProjectDocument
from orecast.spec.sources import is_extract
from orecast_service.api.context import Context
from orecast_service.api.problems import RefusalError, refusing
from orecast_service.database.schema import ProjectRow

_AT_ONCE = BoundedSemaphore(4)
"""Each reading holds one of the threads that answer requests, so slow queries must not take them all."""


def stored_extracts(
    project: ProjectRow, document: ProjectDocument, names: list[str], service: Context, on_wait: OnWait
) -> dict[str, str]:
    """Reads the tables that are in databases, stores them, and returns their digests by name.

    `names` are those of all the definition's files.
    """
    if not any(map(is_extract, names)):
        return {}
    if not _AT_ONCE.acquire(blocking=False):
        raise RefusalError(503, "definition", "The server is reading other databases. Ask again in a moment.")
    try:
        with refusing(422, "definition"):
            extracts = read_extracts(document, service.connections, on_wait, granted_to=project.name)
    finally:
        _AT_ONCE.release()
    return {name: service.storage.put(content) for name, content in extracts.items()}
