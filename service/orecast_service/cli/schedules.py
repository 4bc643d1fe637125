"""orecast schedule. Each command imports its work when it is called."""

import sys
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from orecast.errors import InputError
from orecast_service.cli.options import AsJson, OptimiseAgain, Server
from orecast_service.cli.talking import Id, Limit, Name, OfProject, client_of, show_list

if TYPE_CHECKING:
    from orecast_service.client import Schedule

schedule = typer.Typer(help="List a server's schedules, or act on one.", invoke_without_command=True)
_ON_NEW_PARAMETERS = typer.Option(
    help="When a person makes a model with other parameters: take those, or fail and ask."
)
Cron = Annotated[str | None, typer.Option(metavar="TIMES", help='As in "30 2 * * *".')]
TimeZone = Annotated[str | None, typer.Option(metavar="ZONE", help="Of --cron, as in Australia/Perth.")]
OnDrilling = Annotated[
    float | None, typer.Option(min=0, max=44_640, metavar="MINUTES", help="Run so long after the last new data.")
]
_RUN_COLUMNS = "id trigger due_at folded status revision job model problem notice"


@schedule.callback()
@schedule.command("list")
def list_schedules(
    context: typer.Context, project: OfProject = None, limit: Limit = 50, server: Server = None, as_json: AsJson = False
) -> None:
    """List schedules, and how the last run of each went."""
    if context.invoked_subcommand is None:
        _show(list(islice(client_of(context, server).schedules(project), limit)), as_json)


@schedule.command()
def add(
    context: typer.Context,
    project: Name,
    cron: Cron = None,
    time_zone: TimeZone = None,
    on_drilling: OnDrilling = None,
    freeze: Annotated[int | None, typer.Option(min=1, metavar="MODEL", help="By default the latest.")] = None,
    refit: Annotated[bool, typer.Option("--refit", help="Fit every auto anew at each run.")] = False,
    optimise_again: OptimiseAgain = False,
    on_new_parameters: Annotated[Literal["follow", "stop"], _ON_NEW_PARAMETERS] = "follow",
    priority: Annotated[int, typer.Option(min=-100, max=100, metavar="N", help="Higher goes first.")] = 0,
    webhook: Annotated[str | None, typer.Option(metavar="URL", help="Gets a notice of each run's end.")] = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Re-estimate a project at set times, or when drilling comes."""
    if bool(cron) != bool(time_zone) or bool(cron) == (on_drilling is not None):
        raise InputError("Give either --cron and --time-zone, or --on-drilling.")
    if refit and freeze:
        raise InputError("Give either --freeze or --refit.")
    quiet = None if on_drilling is None else round(60 * on_drilling)
    made = client_of(context, server).add_schedule(
        project,
        cron=cron,
        time_zone=time_zone,
        quiet_seconds=quiet,
        freeze=freeze,
        refit=refit,
        optimise_again=optimise_again,
        on_new_parameters=on_new_parameters,
        priority=priority,
        webhook=webhook,
    )
    _show_one(made, as_json)


@schedule.command()
def edit(
    context: typer.Context,
    number: Id,
    cron: Cron = None,
    time_zone: TimeZone = None,
    on_drilling: OnDrilling = None,
    freeze: Annotated[int | None, typer.Option(min=1, metavar="MODEL", help="Keep its parameters.")] = None,
    refit: Annotated[bool | None, typer.Option(help="Fit every auto anew at each run.")] = None,
    optimise_again: Annotated[bool | None, typer.Option(help="Find the pits and stopes anew at each run.")] = None,
    on_new_parameters: Annotated[Literal["follow", "stop"] | None, _ON_NEW_PARAMETERS] = None,
    priority: Annotated[int | None, typer.Option(min=-100, max=100, metavar="N", help="Higher goes first.")] = None,
    webhook: Annotated[str | None, typer.Option(metavar="URL|none", help="Gets a notice of each run's end.")] = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Change a schedule. What is left out stays, and so does its history."""
    if on_drilling is not None and (cron or time_zone):
        raise InputError("Give either --cron and --time-zone, or --on-drilling.")
    settings = {
        "cron": cron,
        "time_zone": time_zone,
        "quiet_seconds": None if on_drilling is None else round(60 * on_drilling),
        "freeze": freeze,
        "refit": refit,
        "optimise_again": optimise_again,
        "on_new_parameters": on_new_parameters,
        "priority": priority,
        "webhook": webhook,
    }
    given: dict[str, str | int | None] = {key: value for key, value in settings.items() if value is not None}
    if not given:
        raise InputError("Give a setting to change. orecast schedule edit --help lists them.")
    if webhook == "none":
        given["webhook"] = None
    _show_one(client_of(context, server).edit_schedule(number, **given), as_json)


@schedule.command()
def pause(context: typer.Context, number: Id, server: Server = None, as_json: AsJson = False) -> None:
    """Make no runs until it is resumed."""
    _show_one(client_of(context, server).pause_schedule(number), as_json)


@schedule.command()
def resume(context: typer.Context, number: Id, server: Server = None, as_json: AsJson = False) -> None:
    """Go on after a pause."""
    _show_one(client_of(context, server).resume_schedule(number), as_json)


@schedule.command()
def freeze(
    context: typer.Context,
    number: Id,
    model: Annotated[int, typer.Argument(metavar="MODEL", min=1)],
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Keep another model's parameters from now on."""
    _show_one(client_of(context, server).freeze_schedule(number, model), as_json)


@schedule.command()
def run(context: typer.Context, number: Id, server: Server = None, as_json: AsJson = False) -> None:
    """Run it now."""
    made = client_of(context, server).run_schedule(number)
    print(
        made.model_dump_json(indent=2)
        if as_json
        else f"Run {made.id} is queued. See orecast schedule history {number}."
    )


@schedule.command()
def history(
    context: typer.Context, number: Id, limit: Limit = 50, server: Server = None, as_json: AsJson = False
) -> None:
    """List its runs, newest first."""
    show_list(client_of(context, server).runs(number), limit, _RUN_COLUMNS, as_json)


@schedule.command()
def delete(context: typer.Context, number: Id, server: Server = None) -> None:
    """Delete a schedule. Its models stay."""
    client_of(context, server).delete_schedule(number)
    print(f"Schedule {number} is deleted.")


def _show_one(one: "Schedule", as_json: bool) -> None:
    if as_json:
        print(one.model_dump_json(indent=2))
    else:
        _show([one], as_json)


def _show(schedules: list["Schedule"], as_json: bool) -> None:
    from orecast_service.cli.display import show_records, show_warnings

    records = [each.model_dump(mode="json") | ({} if as_json else _in_words(each)) for each in schedules]
    show_records(records, "id project when parameters paused due_at last_run", as_json)
    for each in schedules:
        show_warnings(f"schedule {each.id}: {text}" for text in (each.last_run.warnings if each.last_run else ()))
        if each.last_run and each.last_run.problem:
            print(f"warning: the last run of schedule {each.id} failed. {each.last_run.problem}", file=sys.stderr)


def _in_words(one: "Schedule") -> dict[str, str | None]:
    frozen = f"of model {one.freeze}" if one.freeze else "of its first run"
    if one.optimise_again:
        frozen += ", with pits and stopes optimised again"
    if one.on_new_parameters == "stop":
        frozen += "; stops on newer ones"
    return {
        "when": f"{one.cron} in {one.time_zone}"
        if one.cron
        else f"{(one.quiet_seconds or 0) / 60:g} min after drilling",
        "parameters": "refitted" if one.refit else frozen,
        "last_run": one.last_run.status if one.last_run else None,
    }
