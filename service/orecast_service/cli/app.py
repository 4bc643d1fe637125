"""The commands and their flags. Each imports its work when it is called, so that --help answers at once."""

import atexit
import gc
import os
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from orecast.errors import InputError
from orecast_service.cli import administration, drilling, projects, remote, schedules
from orecast_service.cli.options import AsJson, BaseRevision, Force, OptimiseAgain, Out, Server, Workers

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

app.add_typer(projects.projects, name="projects")
app.add_typer(remote.jobs, name="jobs")
app.add_typer(remote.models, name="models")
app.add_typer(drilling.drilling, name="drilling")
app.add_typer(schedules.schedule, name="schedule")
app.add_typer(administration.token, name="token")
for _command in (administration.serve, administration.worker, administration.gc):
    app.command()(_command)

ProjectFile = Annotated[Path, typer.Argument(metavar="[PROJECT]", help="The project file, in YAML or JSON.")]
_USUAL_PROJECT = Path("project.yaml")


def _print_version(wanted: bool) -> None:
    if wanted:
        from orecast.versions import code_version

        print(f"orecast {code_version()}")
        raise typer.Exit


@app.callback()
def _orecast(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Mineral resource estimation. Exit status: 0 done, 2 bad input, 1 anything else."""


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write it.")] = Path("orecast-demo"),
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Write an example deposit and project, and run it."""
    from orecast_service.cli.run import run_here
    from orecast_service.demo import write_demo

    project = write_demo(folder)
    print(f"Wrote an invented deposit and {project}.", file=sys.stderr)
    run_here(project, folder / "results", workers, as_json)


@app.command()
def init(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Tables and wireframes, or their folder.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The project file to write.")] = _USUAL_PROJECT,
    force: Annotated[bool, typer.Option("--force", help="Replace the project file if it exists.")] = False,
    length_unit: Annotated[Literal["m", "ft"] | None, typer.Option(help="Of every coordinate and depth.")] = None,
    density: Annotated[float | None, typer.Option(metavar="D", help="In t/m3, where no column gives it.")] = None,
    as_json: AsJson = False,
) -> None:
    """Look at the files, and write a commented project for a first model."""
    from orecast_service.cli.init import init_command

    init_command(files, out, force, length_unit, density, as_json)


@app.command()
def schema() -> None:
    """Print the JSON Schema of the project file, for editors."""
    from orecast.spec.schema import schema_text

    print(schema_text(), end="")


@app.command()
def check(project: ProjectFile = _USUAL_PROJECT, as_json: AsJson = False) -> None:
    """Check the data and the parameters, and say what a run would cost."""
    from orecast_service.cli.check import check_command

    check_command(project, as_json)


@app.command()
def analyse(
    project: ProjectFile = _USUAL_PROJECT, out: Out = None, force: Force = False, as_json: AsJson = False
) -> None:
    """Give statistics by rock code and domain, outliers, caps, variograms and cross-validation, without blocks.

    Without --out, they go to the folder analysis beside the project.
    """
    from orecast_service.cli.analyse import analyse_command

    analyse_command(project, out or project.parent / "analysis", force, as_json)


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def explain(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results of a run.")],
    at: Annotated[tuple[float, float], typer.Option(metavar="X Y [Z]", help="A place in the block.")],
    estimate: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default the classified one, or the first.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The page. By default DIR/block-ID.html.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show one block's samples, weights, criteria and class, as text and as a page."""
    from orecast_service.cli.explain import explain_command

    try:
        place = [*at, *map(float, context.args)]
    except ValueError:
        raise InputError(
            f"{' '.join(context.args)}: is not understood. Write orecast explain DIR --at X Y Z."
        ) from None
    explain_command(folder, place, estimate, out, as_json)


@app.command()
def diff(
    before: Annotated[str, typer.Argument(metavar="BEFORE", help="The results of a run, or a server's model id.")],
    after: Annotated[str, typer.Argument(metavar="AFTER", help="Those of a later one.")],
    estimate: Annotated[
        str | None, typer.Option(metavar="NAME", help="The one with the cut-offs. By default the statement's.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The page. By default AFTER/diff.html.")] = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Show what changed between two models, and where, in tonnes, metal and class."""
    from orecast_service.cli.diff import diff_command

    diff_command(before, after, estimate, out, server, as_json)


@app.command()
def export(
    model: Annotated[str, typer.Argument(metavar="DIR", help="The results of a run, or a server's model id.")],
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Ends in .csv .xlsx .parquet .dat .vtr .vtu .omf .dm .obj .dxf.")
    ],
    composites: Annotated[bool, typer.Option("--composites", help="The composites, in place of the blocks.")] = False,
    columns: Annotated[
        list[str] | None, typer.Option(metavar="NAMES", help="With commas between. By default all.")
    ] = None,
    box: Annotated[
        str | None, typer.Option(metavar="X0,Y0,Z0,X1,Y1,Z1", help="Only the rows with their centres in it.")
    ] = None,
    wireframes: Annotated[
        bool, typer.Option("--wireframes", help="The wireframes, as .obj and .dxf always are.")
    ] = False,
    name: Annotated[
        list[str] | None, typer.Option("--name", metavar="NAME", help="Only this wireframe. It may be repeated.")
    ] = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Write a model or its composites as CSV, Excel, Parquet, GSLIB, VTK, OMF or Datamine, or its wireframes."""
    from orecast_service.cli.export import export_command

    export_command(
        model,
        file,
        server,
        as_json,
        composites=composites,
        columns=columns or [],
        box=box,
        wireframes=wireframes,
        names=name or [],
    )


@app.command()
def study(
    name: Annotated[
        Literal["outliers", "classification"],
        typer.Argument(metavar="NAME", help="Which study: outliers or classification."),
    ],
    out: Out = None,
    fields: Annotated[int, typer.Option(min=2, max=100_000, metavar="N", help="How many fields to simulate.")] = 100,
    seed: Annotated[int, typer.Option(min=0, metavar="N")] = 0,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Try the methods on simulated fields with a known truth.

    Without --out, the results go to the folder study-NAME.
    """
    from orecast_service.cli.study import study_command

    study_command(name, out or Path(f"study-{name}"), fields, seed, force, as_json)


@app.command()
def run(
    project: ProjectFile = _USUAL_PROJECT,
    out: Out = None,
    force: Force = False,
    workers: Workers = None,
    server: Server = None,
    detach: Annotated[
        bool, typer.Option("--detach", help="Queue the job on the server, print its id and leave.")
    ] = False,
    priority: Annotated[int, typer.Option(min=-100, max=100, metavar="N", help="On a server, higher goes first.")] = 0,
    freeze: Annotated[
        str | None, typer.Option(metavar="DIR_OR_MODEL", help="Keep the parameters of that model, with today's data.")
    ] = None,
    optimise_again: OptimiseAgain = False,
    batches: Annotated[
        Literal["keep", "drop"] | None, typer.Option(help="On a server: the drilling added there, beside new tables.")
    ] = None,
    base_revision: BaseRevision = None,
    as_json: AsJson = False,
) -> None:
    """Estimate the block model, here or on a server. Chunks that an earlier run finished are reused.

    Without --out, the model goes to the folder results beside the project.
    """
    from orecast_service.cli.run import Asked, run_here, run_there

    if optimise_again and not freeze:
        raise InputError("--optimise-again is for a run with --freeze. Add that, or leave this out.")
    if out and detach:
        raise InputError("--detach leaves before there is a model. Leave out --out, and give it to orecast jobs wait.")
    if out is None and not detach:
        out = project.parent / "results"
    if server and workers:
        raise InputError("--workers: a server has its own. Leave it out, or unset ORECAST_SERVER to run here.")
    if server:
        run_there(project, server, out, Asked(priority, freeze, batches, optimise_again, base_revision), as_json, force)
    elif base_revision is not None:
        raise InputError("--base-revision needs a server. Give --server URL.")
    elif out is None or priority or batches:
        raise InputError("--detach, --priority and --batches need a server. Give --server URL.")
    else:
        run_here(project, out, workers, as_json, freeze, optimise_again, force)


def main() -> None:
    # The workers are the parallelism: BLAS's own threads would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and tables make millions of objects that stay, which the collector would walk again and again.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="orecast")
    except InputError as error:
        print(*(f"error: {problem}" for problem in error.problems), sep="\n", file=sys.stderr)
        sys.exit(2)
    except Exception as error:
        if os.environ.get("ORECAST_DEBUG"):
            raise
        reason = str(getattr(error, "orig", error)) or type(error).__name__
        is_expected = isinstance(error, OSError) or type(error).__module__.startswith(("orecast", "sqlalchemy"))
        print(f"error: {reason}" + "\nORECAST_DEBUG=1 shows where this happened." * (not is_expected), file=sys.stderr)
        sys.exit(1)
