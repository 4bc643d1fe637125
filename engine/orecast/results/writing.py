"""Writing a model version's files to the user's folder: all of them, or none."""

import json
import os
import random
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from orecast.errors import InputError
from orecast.files.local import local_path, seen_from
from orecast.files.scratch import scratch_folder
from orecast.files.wireframe_list import FOLDER, wireframe_files
from orecast.results.own_files import REALISATIONS as REALISATIONS
from orecast.results.own_files import refuse_users_files
from orecast.results.own_wireframes import earlier_wireframes, wireframes_to_swap
from orecast.spec.document import ProjectDocument, to_yaml
from orecast.spec.sources import is_extract

OUTPUTS = (
    "model.parquet",
    REALISATIONS,
    "composites.parquet",
    "resolved.yaml",
    "fitted.parquet",
    "report.html",
    "resources.xlsx",
    "summary.json",
)
_STAGING = ".orecast-writing-"
_LONGEST_TURN = 60
"""Seconds. A writer that has had its turn for longer is taken to have died."""


def check_destination(
    out: Path, inputs: Iterable[Path] = (), names: Sequence[str] = OUTPUTS, force: bool = False
) -> None:
    """Finds out before the job what would stop the files from being written after it.

    `force` allows it to replace the user's own files, but never an input.
    """
    existing = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{existing}: is not a folder that you can write to. Choose another.")
    inputs = {path.resolve() for path in inputs}
    for path in (out / name for name in names):
        if path.resolve() in inputs or (
            path.is_dir() and not (path.name == REALISATIONS and (path / ".zgroup").exists())
        ):
            raise InputError(f"The results would overwrite {path}, which is a folder or an input. Put them elsewhere.")
    for name, holder in (("model.parquet", "a model"), ("resolved.yaml", "a project's results")):
        if name not in names and (out / name).exists():
            raise InputError(
                f"{out}: holds {holder}, whose summary and report this would replace. Choose another folder."
            )
    earlier_wireframes(out, inputs)
    if not force:
        refuse_users_files(out, names)


def paths_of_pair(out: Path, triangles: str, points: str, digests: Mapping[str, str]) -> list[Path]:
    """Returns the places for copies of a wireframe's two files. Their names must still match, so they get a folder."""
    folder = out / "data" / re.sub(r"\W", "_", f"{digests[triangles][:8]}_{digests[points][:8]}")
    return [folder / re.sub(r"[^\w.-]", "_", local_path(Path(), name).name) for name in (triangles, points)]


def write_outputs(
    save: Callable[[str, Path], None],
    out: Path,
    locate: Callable[[str], Path],
    names: Sequence[str] = OUTPUTS,
    force: bool = False,
) -> dict[str, Any]:
    """`save` writes one of `names` if there is such a file, or a wireframe that the summary lists.

    `locate` finds a table here. Gives the summary.
    """
    start, inputs, changed = time.monotonic(), [], list[str]()

    def placed(name: str) -> str:
        inputs.append(locate(name))
        return seen_from(out, inputs[-1])

    def on_turn() -> list[str]:
        check_destination(out, (), names, force)  # The folder may have changed during the job.
        changed.extend(wireframes_to_swap(out, wireframes, inputs))
        return changed

    with staged(out, names, on_turn) as staging:
        for name in names:
            save(name, staging / name)
        resolved = ProjectDocument("resolved.yaml", (staging / "resolved.yaml").read_text(encoding="utf-8")).parse()
        beside = {"frozen": resolved.frozen and "fitted.parquet"}
        resolved = resolved.model_copy(update={"frozen": None}).with_paths(placed)
        resolved = resolved.model_copy(update=beside)
        (staging / "resolved.yaml").write_text(to_yaml(resolved), encoding="utf-8")
        summary: dict[str, Any] = json.loads((staging / "summary.json").read_bytes())
        wireframes = wireframe_files(summary)
        for name in wireframes:
            (staging / FOLDER).mkdir(exist_ok=True)
            save(name, staging / name)
        summary["seconds"]["write"] = round(time.monotonic() - start, 3)
        (staging / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
    if changed:
        with suppress(OSError):
            (out / FOLDER).rmdir()  # It goes only if it is empty.
    return summary


def locating(folder: Path, out: Path, files: Callable[[str], bytes]) -> Callable[[str], Path]:
    """Returns a `locate` that finds a file from the project's `folder`, and copies an extract from `files` to `out`."""

    def locate(name: str) -> Path:
        if not is_extract(name):
            return local_path(folder, name)
        path = path_of_copy(out, name, sha256(content := files(name)).hexdigest())
        with staged(path.parent, [path.name]) as staging:
            (staging / path.name).write_bytes(content)
        return path

    return locate


def path_of_copy(out: Path, name: str, digest: str) -> Path:
    """Returns where the results keep a copy of an input. Other contents get another path, so no copy is lost."""
    if is_extract(name):
        own = "-".join(re.findall(r"\w+", name.removeprefix("database ")))[:60] + ".parquet"
    else:
        own = local_path(Path(), name).name
    # The name may be another user's text, and must not choose where the file goes.
    return out / "data" / re.sub(r"[^\w.-]", "_", f"{digest[:8]}-{own}")


@contextmanager
def staged(out: Path, names: Sequence[str], on_turn: Callable[[], Sequence[str] | None] = list) -> Iterator[Path]:
    """Yields a folder whose files then replace those in `out`, while no other writer replaces any.

    `on_turn` is called just before that. It may raise, or give the names of further files.
    """
    out.mkdir(parents=True, exist_ok=True)
    with scratch_folder(out, _STAGING) as staging:
        yield staging
        with _turn(staging):
            _swap_in(staging, out, [*(on_turn() or ()), *names])


@contextmanager
def _turn(staging: Path) -> Iterator[None]:
    """A writer sets a mark, and steps back if it sees another's. Unlike a lock, this works on any shared drive."""

    def is_contested() -> bool:
        since = mark.stat().st_mtime - _LONGEST_TURN
        for other in staging.parent.glob(f"{_STAGING}*"):
            with suppress(OSError):
                if other.name != staging.name and (other / mark.name).stat().st_mtime > since:
                    return True
        return False

    (mark := staging / "turn").touch()
    while is_contested():
        mark.unlink()
        time.sleep(random.uniform(0.01, 0.1))
        mark.touch()
    try:
        yield
    finally:
        mark.unlink()


def _swap_in(staging: Path, out: Path, names: Sequence[str]) -> None:
    """If one file cannot be replaced, as when Windows has it open elsewhere, the earlier files all go back."""
    earlier = [out / name for name in reversed(names) if (out / name).exists()]
    moves = [(path, staging / f"earlier-{number}") for number, path in enumerate(earlier)]
    moves += [(staging / name, out / name) for name in names if (staging / name).exists()]
    done = []
    try:
        for source, target in moves:
            if not source.exists():
                continue  # Where letter case does not count, two names may be one file.
            target.parent.mkdir(exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            with suppress(OSError):
                target.replace(source)
        raise
