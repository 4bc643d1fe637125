"""orecast drilling. Each command imports its work when it is called."""

from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from orecast.errors import some_of
from orecast_service.cli.options import AsJson, BaseRevision, Server
from orecast_service.cli.talking import Limit, Name, client_of

if TYPE_CHECKING:
    from orecast_service.client import Drilling

drilling = typer.Typer(
    help="Add drilling to a project on a server, list what was added, or take it back.", no_args_is_help=True
)
Files = Annotated[list[str] | None, typer.Option(metavar="FILE", help="May be repeated. A sheet is FILE#SHEET.")]
_KINDS = ("added", "changed", "withdrawn")


@drilling.command()
def add(
    context: typer.Context,
    project: Name,
    collar: Files = None,
    survey: Files = None,
    assay: Files = None,
    geology: Files = None,
    points: Files = None,
    withdraw: Annotated[
        list[str] | None, typer.Option(metavar="HOLE", help="Remove it first. May be repeated.")
    ] = None,
    decimal: Annotated[
        Literal[".", ","] | None, typer.Option(help="The mark, where the numbers do not show it.")
    ] = None,
    correction: Annotated[bool, typer.Option("--correction", help="Allow it to change stored values.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only check it.")] = False,
    base_revision: BaseRevision = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Add new holes or late assays, correct holes or withdraw them. It all becomes one revision, or none of it."""
    from orecast_service.cli.display import show_warnings

    given = {"collar": collar, "survey": survey, "assay": assay, "geology": geology, "points": points}
    tables = {kind: [_table(each) | {"decimal": decimal} for each in files or ()] for kind, files in given.items()}
    client = client_of(context, server)
    batch = client.add_drilling(
        project, **tables, withdraw=withdraw or (), correction=correction, dry_run=dry_run, base_revision=base_revision
    )
    show_warnings(batch.warnings)
    print(batch.model_dump_json(indent=2) if as_json else _in_words(batch, dry_run))


@drilling.command("list")
def list_drilling(
    context: typer.Context, project: Name, limit: Limit = 50, server: Server = None, as_json: AsJson = False
) -> None:
    """List the batches, newest first."""
    from orecast_service.cli.display import show_records

    records = [each.model_dump(mode="json") for each in islice(client_of(context, server).drilling(project), limit)]
    shown = records if as_json else [each | {kind: some_of(each[kind], 3) for kind in _KINDS} for each in records]
    show_records(shown, "revision added changed withdrawn correction created_by created_at", as_json)


@drilling.command()
def remove(
    context: typer.Context,
    project: Name,
    revision: Annotated[int, typer.Argument(metavar="REVISION", min=1, help="The one that the batch made.")],
    base_revision: BaseRevision = None,
    server: Server = None,
) -> None:
    """Take a whole batch back."""
    made = client_of(context, server).remove_drilling(project, revision, base_revision=base_revision)
    print(f"Revision {made.number} of {project} is without the batch of revision {revision}.")


def _table(text: str) -> dict[str, Any]:
    file, _, sheet = text.rpartition("#")
    return {"file": file, "sheet": sheet} if file and not Path(text).exists() else {"file": text}


def _in_words(batch: "Drilling", dry_run: bool) -> str:
    if not batch.is_new:
        return f"{batch.project} has all of this already. It stays at revision {batch.revision}."
    lines = [f"Holes {kind}: {len(own):,} ({some_of(own, 20)})." for kind in _KINDS if (own := getattr(batch, kind))]
    lines += [f"{name.replace('_', ' ').capitalize()}: {count:,}." for name, count in batch.counts.items()]
    end = f"That is revision {batch.revision} of {batch.project}."
    if dry_run:
        end = f"It can be added. Nothing was changed. To add just what is shown, give --base-revision {batch.revision}."
    return "\n".join([*lines, end])
