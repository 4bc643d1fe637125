"""orecast jobs and orecast models. Each command imports its work when it is called."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from orecast.errors import InputError
from orecast_service.cli.options import AsJson, BaseRevision, Force, OptimiseAgain, Out, Server
from orecast_service.cli.talking import Id, Limit, Name, OfProject, client_of, show_list

if TYPE_CHECKING:
    from orecast_service.client import Job

jobs = typer.Typer(help="List a server's jobs, or act on one.", invoke_without_command=True)
models = typer.Typer(help="List a server's models, or act on one.", invoke_without_command=True)

_JOB_COLUMNS = "id project revision status stage chunks_done chunks_total model created_by created_at"


def _show_job(job: "Job", as_json: bool) -> None:
    if as_json:
        print(job.model_dump_json(indent=2))
        return
    show_list([job], 1, _JOB_COLUMNS, as_json)
    for line in filter(None, [job.notice, *(job.failure.problems if job.failure else ())]):
        print(line)


@jobs.callback()
@jobs.command("list")
def list_jobs(
    context: typer.Context, project: OfProject = None, limit: Limit = 50, server: Server = None, as_json: AsJson = False
) -> None:
    """List jobs, newest first."""
    if context.invoked_subcommand is None:
        show_list(client_of(context, server).jobs(project), limit, _JOB_COLUMNS, as_json)


@jobs.command()
def submit(
    context: typer.Context,
    project: Name,
    revision: Annotated[int | None, typer.Option(min=1, metavar="N", help="By default the latest.")] = None,
    freeze: Annotated[str | None, typer.Option(metavar="DIR_OR_MODEL", help="Keep that model's parameters.")] = None,
    optimise_again: OptimiseAgain = False,
    priority: Annotated[int, typer.Option(min=-100, max=100, metavar="N", help="Higher goes first.")] = 0,
    base_revision: BaseRevision = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Queue a job for a revision that the server has."""
    from orecast_service.cli.run import folder_or_model

    job = client_of(context, server).submit(
        project,
        revision=revision,
        priority=priority,
        freeze=folder_or_model(freeze),
        optimise_again=optimise_again,
        base_revision=base_revision,
    )
    _show_job(job, as_json)


@jobs.command()
def show(context: typer.Context, job: Id, server: Server = None, as_json: AsJson = False) -> None:
    """Show a job, and why it waits or failed."""
    _show_job(client_of(context, server).job(job), as_json)


@jobs.command()
def wait(
    context: typer.Context,
    job: Id,
    out: Out = None,
    force: Force = False,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Follow a job to its end. With --out, fetch its model."""
    from orecast_service.cli.run import wait_for

    wait_for(client_of(context, server), job, out, as_json, force)


@jobs.command()
def cancel(context: typer.Context, job: Id, server: Server = None, as_json: AsJson = False) -> None:
    """Cancel a job. Its finished chunks are kept."""
    _show_job(client_of(context, server).cancel(job), as_json)


@jobs.command()
def retry(context: typer.Context, job: Id, server: Server = None, as_json: AsJson = False) -> None:
    """Queue a failed or cancelled job again."""
    _show_job(client_of(context, server).retry(job), as_json)


@models.callback()
@models.command("list")
def list_models(
    context: typer.Context, project: OfProject = None, limit: Limit = 50, server: Server = None, as_json: AsJson = False
) -> None:
    """List models, newest first."""
    if context.invoked_subcommand is None:
        show_list(
            client_of(context, server).models(project),
            limit,
            "id project version revision job pinned created_at",
            as_json,
        )


@models.command()
def fetch(
    context: typer.Context,
    model: Id,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for its files.")],
    force: Force = False,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Download a model's files, and the tables that it was made from."""
    from orecast_service.cli.display import show_result

    show_result(client_of(context, server).fetch(model, out, force=force), out, as_json)


@models.command()
def pin(context: typer.Context, model: Id, server: Server = None) -> None:
    """Keep a model, however old it gets."""
    client_of(context, server).pin_model(model)
    print(f"Model {model} is pinned.")


@models.command()
def unpin(context: typer.Context, model: Id, server: Server = None) -> None:
    """Let a pinned model go. This needs an admin's token."""
    client_of(context, server).unpin_model(model)
    print(f"Model {model} is not pinned.")


@models.command()
def keep(
    context: typer.Context,
    project: Name,
    count: Annotated[str, typer.Argument(metavar="N|all", help="How many of the latest versions.")],
    server: Server = None,
) -> None:
    """Delete a project's older models, now and after each job, but no pinned or frozen one. For admins."""
    if not (count.isdecimal() or count == "all"):
        raise InputError(f"{count}: must be a number of versions, or all.")
    (client := client_of(context, server)).keep_models(project, None if count == "all" else int(count))
    print(
        f"{project} has {len(list(client.models(project))):,} models. orecast gc on the server frees the others' space."
    )


@models.command()
def delete(context: typer.Context, model: Id, server: Server = None) -> None:
    """Delete a model for good. This needs an admin's token."""
    client_of(context, server).delete_model(model)
    print(f"Model {model} is deleted. orecast gc on the server frees its space.")
