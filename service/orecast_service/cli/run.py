"""orecast run, here or on a server."""

import sys
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from orecast.allocating import keep_freed_memory
from orecast.errors import InputError
from orecast.files.local import files_in, input_paths, read_document
from orecast.results.writing import check_destination, locating, write_outputs
from orecast.spec.document import ProjectDocument
from orecast_service.cli.databases import read_databases
from orecast_service.cli.display import show_result
from orecast_service.cli.importing import lasting
from orecast_service.cli.progress import WRITING, ProgressDisplay
from orecast_service.settings import Settings

if TYPE_CHECKING:
    from orecast_service.client import Client


@dataclass(frozen=True)
class Asked:
    """Of a server."""

    priority: int
    freeze: str | None
    batches: Literal["keep", "drop"] | None
    optimise_again: bool
    base_revision: int | None


def run_here(
    path: Path,
    out: Path,
    workers: int | None,
    as_json: bool,
    freeze: str | None = None,
    optimise_again: bool = False,
    force: bool = False,
) -> None:
    keep_freed_memory()
    document, frozen, settings = _checked(path, out, force), folder_or_model(freeze), Settings.from_environment()
    extracts = read_databases(document)
    # Imported after the checks, so that a slip in the project file is reported without waiting for them.
    with lasting():
        from orecast.compiled.ahead import compiling_ahead
        from orecast_service.embedded import run_project

        if settings.executor_url == "local":
            import_module("orecast_workers.tasks")

    try:
        with compiling_ahead(), ProgressDisplay() as progress:
            model = run_project(
                document, path.parent, out, settings, workers, progress.follow, frozen, extracts, optimise_again
            )
            progress.show(WRITING)
            locate = locating(path.parent, out, files_in(path.parent, extracts))
            summary = write_outputs(model.save, out, locate, force=force)
    except KeyboardInterrupt:
        sys.exit("Stopped. Finished chunks are kept, and the same command goes on from them.")
    show_result(summary, out, as_json)


def run_there(path: Path, server: str, out: Path | None, asked: Asked, as_json: bool, force: bool) -> None:
    """With no `out`, it leaves once the job is queued."""
    from orecast_service.client import Client

    _checked(path, out, force)
    frozen = folder_or_model(asked.freeze)
    with Client(server) as client:
        revision = client.upload(path, batches=asked.batches, base_revision=asked.base_revision)
        job = client.submit(
            revision.project,
            revision=revision.number,
            priority=asked.priority,
            freeze=frozen,
            optimise_again=asked.optimise_again,
            base_revision=None if asked.base_revision is None else revision.number,
        )
        added = f", with the {revision.batches:,} batches of drilling added there" * bool(revision.batches)
        print(f"Job {job.id} runs revision {job.revision} of {job.project}{added}.", file=sys.stderr)
        if out is None:
            print(f"Get its result with: orecast jobs wait {job.id} --out DIR", file=sys.stderr)
            print(job.model_dump_json(indent=2) if as_json else job.id)
        else:
            wait_for(client, job.id, out, as_json, force, path.parent)


def wait_for(
    client: "Client", job_id: int, out: Path | None, as_json: bool, force: bool, project_folder: Path | None = None
) -> None:
    if out:
        check_destination(out, force=force)
    try:
        with ProgressDisplay() as progress:
            model = client.wait(job_id, on_progress=progress.follow)
            if out:
                progress.show(WRITING)
                summary = client.fetch(model.id, out, project_folder=project_folder, force=force)
    except KeyboardInterrupt:
        sys.exit(f"Job {job_id} goes on. Use orecast jobs wait {job_id} --out DIR, or orecast jobs cancel {job_id}.")
    if out:
        show_result(summary, out, as_json)
    else:
        print(model.model_dump_json(indent=2) if as_json else f"Job {job_id} is done. Its model is {model.id}.")


def folder_or_model(text: str | None) -> Path | int | None:
    if text is None or (text.isdecimal() and not Path(text).is_dir()):
        return None if text is None else int(text)
    for name in ("resolved.yaml", "fitted.parquet"):
        if not Path(text, name).is_file():
            raise InputError(
                f"--freeze: {text} has no {name}. Name the folder that orecast run wrote, or a model's id."
            )
    return Path(text)


def _checked(path: Path, out: Path | None, force: bool) -> ProjectDocument:
    document = read_document(path)
    inputs = input_paths(document.parse(), path.parent)
    if out:
        check_destination(out, inputs.values(), force=force)
    return document
