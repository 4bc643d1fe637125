"""The commands that work on the server's own database, storage and executor. Each imports its work when called."""

import getpass
import json
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from orecast.errors import InputError
from orecast_service.cli.importing import lasting
from orecast_service.cli.options import AsJson, Workers

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

token = typer.Typer(help="Make and revoke tokens, directly in the database.", no_args_is_help=True)
Name = Annotated[str, typer.Argument(metavar="NAME", help="The person or program that holds it.")]


def serve(
    host: Annotated[str, typer.Option(metavar="H", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="P")] = 8000,
    workers: Workers = None,
) -> None:
    """Serve the API and dispatch its jobs."""
    with lasting():
        from orecast_service import server
        from orecast_service.settings import Settings

    server.serve(Settings.from_environment(), host, port, workers)


def worker(workers: Workers = None) -> None:
    """Work for the executor that ORECAST_EXECUTOR names."""
    from orecast.extracts.connections import forget_connections
    from orecast_service.settings import Settings
    from orecast_workers.executors.by_url import join_executor

    forget_connections()  # a worker may have been given the server's whole environment
    join_executor(Settings.from_environment().executor_url, workers)


def gc(
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would be freed.")] = False,
    grace: Annotated[int, typer.Option(min=0, metavar="SECONDS", help="Spare what is newer than this.")] = 600,
    keep: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="First delete all but each project's latest N models.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Free the storage that no model, revision or unfinished job refers to."""
    from orecast_service.database.connection import Database
    from orecast_service.garbage import collect, retire
    from orecast_service.settings import Settings
    from orecast_workers.storage.artifacts import Storage

    if keep and dry_run:
        raise InputError("--keep deletes models, which --dry-run cannot try. Give one or the other.")
    settings = Settings.from_environment()
    with closing(Database(settings.database_url)) as database:
        if keep:
            print(f"Models deleted: {retire(database, keep, _operator()):,}.", file=sys.stderr)
        freed = collect(database, Storage(settings.storage_url), grace, dry_run)
    words = f"{'Would free' if dry_run else 'Freed'} {freed.bytes / 1e6:,.1f} MB in {freed.files:,} files."
    print(json.dumps(vars(freed)) if as_json else words)


@token.command()
def create(
    name: Name,
    role: Annotated[Literal["viewer", "editor", "admin"], typer.Option(help="What it may do.")] = "editor",
    days: Annotated[
        float | None, typer.Option(min=0, max=36_500, metavar="N", help="Default: it never expires.")
    ] = None,
    projects: Annotated[
        list[str] | None, typer.Option(metavar="NAMES", help="Only these, with commas between. Default: every project.")
    ] = None,
) -> None:
    """Make a token and print it. It cannot be shown again."""
    from orecast_service.database import tokens
    from orecast_service.database.projects import LIVE
    from orecast_service.resources import Role

    with _transaction() as session:
        names = None if projects is None else [each for given in projects for each in _project_names(session, given)]
        secret = tokens.create(session, name, Role(role), days, tokens.ids_of(session, names, LIVE))
        tokens.record_creation(session, _operator(), secret)
    print(secret)


@token.command()
def revoke(name: Name) -> None:
    """Revoke a token. Servers refuse it within a second."""
    from orecast_service.database import tokens

    with _transaction() as session:
        if (found := tokens.active(session, name)) is None:
            raise InputError(f"NAME: {name} has no token that works. orecast token list shows them.")
        tokens.revoke(session, found, _operator())


@token.command("list")
def list_tokens(as_json: AsJson = False) -> None:
    """List the tokens' names, roles, projects and states."""
    from orecast_service.cli.display import show_records
    from orecast_service.database import tokens

    with _transaction() as session:
        records: list[dict[str, Any]] = [
            {"name": row.name, "role": row.role, "state": tokens.state_of(row)}
            | {"created_at": _iso(row.created_at), "expires_at": _iso(row.expires_at)}
            | {"projects": tokens.project_names(session, row)}
            for row in tokens.every(session)
        ]
    if not as_json:
        records = [each | {"projects": _in_words(each["projects"])} for each in records]
    show_records(records, "name role projects state created_at expires_at", as_json)


def _project_names(session: "Session", given: str) -> list[str]:
    """A project's own name may have a comma."""
    from orecast_service.database import projects

    names = [given] if projects.find(session, given) else [each.strip() for each in given.split(",")]
    if not all(names):
        raise InputError("--projects: a name is missing. Write them as in --projects north,south.")
    return names


def _in_words(names: list[str] | None) -> str:
    return "(all)" if names is None else ", ".join(names) or "(none)"


@contextmanager
def _transaction() -> Iterator["Session"]:
    from orecast_service.database.connection import Database
    from orecast_service.settings import Settings

    with closing(Database(Settings.from_environment().database_url)) as database, database.transaction() as session:
        yield session


def _operator() -> str:
    """The brackets keep it apart from every token's name."""
    try:
        return f"{getpass.getuser()} (command line)"
    except (KeyError, OSError):
        return "(command line)"


def _iso(seconds: float | None) -> str | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC).isoformat(timespec="seconds")
