"""orecast projects. Each command imports its work when it is called."""

import sys
from typing import Annotated

import typer

from orecast.errors import InputError
from orecast_service.cli.options import AsJson, Server
from orecast_service.cli.talking import Limit, Name, client_of, show_list

projects = typer.Typer(help="List a server's projects, or act on one.", invoke_without_command=True)


@projects.callback()
@projects.command("list")
def list_projects(context: typer.Context, limit: Limit = 50, server: Server = None, as_json: AsJson = False) -> None:
    """List projects, newest first."""
    if context.invoked_subcommand is None:
        show_list(client_of(context, server).projects(), limit, "name keep created_at", as_json)


@projects.command()
def create(context: typer.Context, project: Name, server: Server = None) -> None:
    """Create an empty project, so that a token can be limited to it."""
    client_of(context, server).create_project(project)
    print(f"The server has the project {project}.")


@projects.command()
def rename(
    context: typer.Context,
    project: Name,
    new_name: Annotated[str, typer.Argument(metavar="NEW_NAME")],
    server: Server = None,
) -> None:
    """Rename a project. This needs an admin's token for every project."""
    client_of(context, server).rename_project(project, new_name)
    print(f"{project} is now {new_name}. Set name: {new_name} in your own project file too.")


@projects.command()
def delete(
    context: typer.Context,
    project: Name,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
    server: Server = None,
) -> None:
    """Delete a project with its revisions, jobs, models and schedules, for good. This needs an admin's token."""
    client = client_of(context, server)
    if not yes:
        loss = f"This deletes {project} and all its models ({len(list(client.models(project))):,}) for good."
        if not sys.stdin.isatty():
            raise InputError(f"{loss} To go on, add --yes.")
        typer.confirm(f"{loss} Go on?", abort=True)
    client.delete_project(project)
    print(f"{project} is deleted. orecast gc on the server frees its space.")
