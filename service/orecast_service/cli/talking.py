"""What the commands that talk to a server share."""

from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING, Annotated

import typer

from orecast.errors import InputError

if TYPE_CHECKING:
    from orecast_service.client import Client
    from orecast_service.resources import Resource

Name = Annotated[str, typer.Argument(metavar="PROJECT", help="The project's name on the server.")]
Id = Annotated[int, typer.Argument(metavar="ID", min=1)]
OfProject = Annotated[str | None, typer.Option("--project", metavar="NAME", help="Only this project's.")]
Limit = Annotated[int, typer.Option(min=1, metavar="N", help="The newest so many.")]


def client_of(context: typer.Context, server: str | None) -> "Client":
    """--server may stand before or after the command's name."""
    from orecast_service.client import Client

    given = context.parent.params if context.parent else {}
    if given.get("as_json") or given.get("project"):
        raise InputError(f"Put --json and --project after {context.info_name}.")
    before = given.get("server")
    source = context.get_parameter_source("server")
    return context.with_resource(Client(server if source and source.name == "COMMANDLINE" else before or server))


def show_list(resources: Iterable["Resource"], limit: int, columns: str, as_json: bool) -> None:
    from orecast_service.cli.display import show_records

    show_records([each.model_dump(mode="json") for each in islice(resources, limit)], columns, as_json)
