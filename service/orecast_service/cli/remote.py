"""orecast jobs and orecast models. Each command imports its work when it is called."""

from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from orecast.errors import InputError
from orecast_service.cli.options import AsJson, Out, Server

if TYPE_CHECKING:
    from orecast_service.client import Client, Job
    from orecast_service.resources import Resource

jobs = typer.Typer(help="List a server's jobs, or act on one.", invoke_without_command=True)
models = typer.Typer(help="List a server's models, or act on one.", invoke_without_command=True)

Id = Annotated[int, typer.Argument(metavar="ID", min=1)]
OfProject = Annotated[str | None, typer.Option("--project", metavar="NAME", help="Only this project's.")]
Limit = Annotated[int, typer.Option(min=1, metavar="N", help="The newest so many.")]
_JOB_COLUMNS = "id project revision status stage chunks_done chunks_total model created_by created_at"


def _client(context: typer.Context, server: str | None) -> "Client":
    """--server may stand before or after the command's name."""
    from orecast_service.client import Client

    given = context.parent.params if context.parent else {}
    if given.get("as_json") or given.get("project"):
        raise InputError(f"Put --json and --project after {context.info_name}.")
    before = given.get("server")
    source = context.get_parameter_source("server")
    return context.with_resource(Client(server if source and source.name == "COMMANDLINE" else before or server))


def _show(resources: Iterable["Resource"], limit: int, columns: str, as_json: bool) -> None:
    from orecast_service.cli.display import show_records

    show_records([each.model_dump(mode="json") for each in islice(resources, limit)], columns, as_json)


def _show_job(job: "Job", as_json: bool) -> None:
    if as_json:
        print(job.model_dump_json(indent=2))
        return
    _show([job], 1, _JOB_COLUMNS, as_json)
    for line in filter(None, [job.notice, *(job.failure.problems if job.failure else ())]):
        print(line)


@jobs.callback()
@jobs.command("list")
def list_jobs(
    context: typer.Context, project: OfProject = None, limit: Limit = 50, server: Server = None, as_json: AsJson = False
) -> None:
    """List jobs, newest first."""
    if context.invoked_subcommand is None:
        _show(_client(context, server).jobs(project), limit, _JOB_COLUMNS, as_json)


@jobs.command()
def show(context: typer.Context, job: Id, server: Server = None, as_json: AsJson = False) -> None:
    """Show a job, and why it waits or failed."""
    _show_job(_client(context, server).job(job), as_json)


@jobs.command()
def wait(context: typer.Context, job: Id, out: Out = None, server: Server = None, as_json: AsJson = False) -> None:
    """Follow a job to its end. With --out, fetch its model."""
    from orecast_service.cli.run import wait_for

    wait_for(_client(context, server), job, out, as_json)


@jobs.command()
def cancel(context: typer.Context, job: Id, server: Server = None, as_json: AsJson = False) -> None:
    """Cancel a job. Its finished chunks are kept."""
    _show_job(_client(context, server).cancel(job), as_json)


@jobs.command()
def retry(context: typer.Context, job: Id, server: Server = None, as_json: AsJson = False) -> None:
    """Queue a failed or cancelled job again."""
    _show_job(_client(context, server).retry(job), as_json)


@models.callback()
@models.command("list")
def list_models(
    context: typer.Context, project: OfProject = None, limit: Limit = 50, server: Server = None, as_json: AsJson = False
) -> None:
    """List models, newest first."""
    if context.invoked_subcommand is None:
        _show(_client(context, server).models(project), limit, "id project version revision job created_at", as_json)


@models.command()
def fetch(
    context: typer.Context,
    model: Id,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for its files.")],
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Download a model's files, and the tables that it was made from."""
    from orecast_service.cli.display import show_result

    show_result(_client(context, server).fetch(model, out), out, as_json)


@models.command()
def delete(context: typer.Context, model: Id, server: Server = None) -> None:
    """Delete a model for good. This needs an admin's token."""
    _client(context, server).delete_model(model)
    print(f"Model {model} is deleted. orecast gc on the server frees its space.")
