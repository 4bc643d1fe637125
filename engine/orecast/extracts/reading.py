"""The extracts of a project. Each database is read by a process of its own, which `querying.py` runs.

So a slow query, a huge result or a faulty driver cannot hold up a server, and nothing that a driver prints is logged.
The caller's process loads no driver.
"""

import json
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict

from orecast.errors import InputError, Key, Problems, SettingError
from orecast.extracts.connections import Connection, Connections
from orecast.files.local import Extracts
from orecast.files.scratch import temporary_folder
from orecast.spec.data import OverlapRule
from orecast.spec.document import ProjectDocument
from orecast.spec.queries import has_order
from orecast.spec.sources import Source

OnWait = Callable[[], None]
"""Is called about once a second while a database is read. It may raise, which ends the reading."""


def read_extracts(
    document: ProjectDocument,
    connections: Connections | None = None,
    on_wait: OnWait | None = None,
    *,
    granted_to: str = "",
) -> Extracts:
    """Reads every table that the project has in a database, as it is now.

    The `connections` are by default the user's own, from the environment. A server's must be `granted_to` the
    project of that name. The document's own name counts for nothing, since its author chooses it.
    """
    project = document.parse()
    with document.locating_errors():
        drilling = {key: source for key, source in project.files.items() if key[0] == "data"}
        refuse_unordered(drilling, project.data.overlaps)
        return extracts_of(project.files, granted_to, connections, on_wait)


def extracts_of(
    sources: Mapping[Key, Source],
    project: str = "",
    connections: Connections | None = None,
    on_wait: OnWait | None = None,
) -> Extracts:
    """Reads those of the `sources` that are in databases. An error is at the key of its source."""
    by_database, extracts = dict[str, dict[Key, Source]](), dict[str, bytes]()
    for key, source in sources.items():
        if source.database:
            by_database.setdefault(source.database, {})[key] = source
    if not by_database:
        return extracts
    connections = connections or Connections.from_environment(is_server=False)
    allowed = {name: _connection(connections, name, project, own) for name, own in by_database.items()}
    for name, own in by_database.items():
        extracts |= _read_apart(allowed[name], own, on_wait)
    return extracts


def refuse_unordered(drilling: Mapping[Key, Source], overlaps: OverlapRule) -> None:
    """The rules first and last go by the order of the rows, and a database's table has none."""
    problems = Problems()
    for key, source in drilling.items():
        goes_by_order = overlaps in ("first", "last") and ("assay" in key or "geology" in key)
        with problems.collect():
            if goes_by_order and source.database and not has_order(source.query or ""):
                raise SettingError(
                    key,
                    f"data.overlaps: {overlaps} goes by the order of the rows, and {source.file} has none. "
                    "Write a query that ends in order by, such as by the date of the assay.",
                )
    problems.raise_any()


def _connection(connections: Connections, name: str, project: str, sources: dict[Key, Source]) -> Connection:
    try:
        return connections.for_project(name, project)
    except InputError as error:
        raise SettingError((*next(iter(sources)), "database"), str(error)) from None


def _read_apart(connection: Connection, sources: dict[Key, Source], on_wait: OnWait | None) -> dict[str, bytes]:
    keys = {source.file: key for key, source in reversed(sources.items())}
    distinct = [source for key, source in sources.items() if keys[source.file] == key]
    with temporary_folder() as folder:
        order = [asdict(connection), [each.model_dump() for each in distinct], str(folder)]
        status = _run(json.dumps(order).encode(), on_wait)
        if (folder / "problem.json").exists():
            number, problem = json.loads((folder / "problem.json").read_bytes())
            raise SettingError(keys[distinct[number].file], problem)
        if status:
            raise SettingError(
                keys[distinct[0].file],
                f"database {connection.name}: the reading broke off with status {status}, perhaps for lack of memory "
                "or disk. Try again, or select fewer rows and columns.",
            )
        return {each.file: (folder / f"{number}.parquet").read_bytes() for number, each in enumerate(distinct)}


def _run(order: bytes, on_wait: OnWait | None) -> int:
    """The URL goes through a pipe, because anyone on the machine can read a command line."""
    # Without -P, a file in the working folder could stand in for any module.
    command = [sys.executable, "-P", "-m", "orecast.extracts.querying"]
    silent = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=silent, stderr=silent) as process:
        try:
            assert process.stdin
            # If the process has died, Windows reports an invalid argument and no broken pipe.
            with suppress(OSError), process.stdin as pipe:
                pipe.write(order)
            while True:
                with suppress(subprocess.TimeoutExpired):
                    return process.wait(1)
                if on_wait:
                    on_wait()
        finally:
            process.kill()
