"""orecast init."""

import json
import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from orecast.drafting.draft import SCHEMA_FILE, draft_project
from orecast.drafting.findings import Findings
from orecast.drafting.questions import Question, as_json_object, open_questions
from orecast.errors import InputError, Problems, some_of
from orecast.files.local import files_in, read_bytes
from orecast.ledger import Ledger
from orecast.spec.data import LengthUnit
from orecast.spec.density import ROCK_DENSITIES
from orecast.spec.document import ProjectDocument
from orecast.spec.schema import schema_text
from orecast_service.cli.display import show_warnings

_MOST_SHOWN = 3


def init_command(
    paths: Sequence[Path], out: Path, force: bool, unit: LengthUnit | None, density: float | None, as_json: bool
) -> None:
    _refuse_bad_flags(paths, out, force, density)
    folder, ledger = out.parent.resolve(), Ledger()
    names = list(dict.fromkeys(_relative(path, folder) for path in _files_among(paths, out)))
    folder.mkdir(parents=True, exist_ok=True)
    title = folder.name if out.stem == "project" and folder.name else out.stem
    text, found = draft_project(title[:200], names, files_in(folder), unit, density)
    questions = open_questions(ProjectDocument(out.name, text), found, files_in(folder), ledger)
    out.write_text(text, encoding="utf-8")
    if force or not (folder / SCHEMA_FILE).exists():
        (folder / SCHEMA_FILE).write_text(schema_text(), encoding="utf-8")
    show_warnings(warnings := found.warnings + ledger.warnings)
    if as_json:
        print(json.dumps({"project": str(out), **as_json_object(found, questions), "warnings": warnings}, indent=2))
    else:
        _show_findings(found)
        _show_questions(questions, out)


def _refuse_bad_flags(paths: Sequence[Path], out: Path, force: bool, density: float | None) -> None:
    if out.is_dir() or out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"--out: {out} must be the name of a YAML file, such as project.yaml.")
    if out.exists() and not force:
        raise InputError(f"{out}: exists. Give --force to replace it, or --out to write another.")
    if density is not None and not ROCK_DENSITIES[0] <= density <= ROCK_DENSITIES[1]:
        raise InputError(f"--density: {density:g} is no rock's density. Give it in t/m3, such as 2.7.")
    problems = Problems()
    for path in (path for path in paths if not path.is_dir()):
        with problems.collect():
            read_bytes(path, 0)
    problems.raise_any()


def _files_among(paths: Sequence[Path], out: Path) -> list[Path]:
    """A folder stands for the files in it. What init itself writes is no input."""
    files = [file for path in paths for file in (sorted(path.glob("[!.]*")) if path.is_dir() else [path])]
    own = (out.resolve(), (out.parent / SCHEMA_FILE).resolve())
    return [file for file in files if file.resolve() not in own]


def _relative(path: Path, folder: Path) -> str:
    path = path.parent.resolve() / path.name
    return Path(os.path.relpath(path, folder) if path.anchor == folder.anchor else path).as_posix()


def _show_findings(found: Findings) -> None:
    for each in found.placed:
        print(f"{each.kind:<11} {each.name}" + (f" ({each.rows:,} rows)" if each.rows else ""))
    for name, reason in found.unused_files.items():
        print(f"{'NOT USED':<11} {name}: {reason}")
    print("", *found.choices, sep="\n")
    by_reason = defaultdict(list)
    for name, reason in found.unused_columns.items():
        by_reason[reason].append(name)
    for reason, names in by_reason.items():
        print(f"Left out {some_of(names, 60)}: {reason}.")


def _show_questions(questions: list[Question], out: Path) -> None:
    for question in questions:
        print(f"\n{'QUESTION' if question.stops_run else 'Question'}: {question.key}, on line {question.line} of {out}")
        print(*(f"  {problem}" for problem in question.problems[:_MOST_SHOWN]), sep="\n")
        if question.problems[_MOST_SHOWN:]:
            print("  ... and more, which orecast check lists.")
    command = "orecast run" if out == Path("project.yaml") else f"orecast run {out}"
    first = "Answer each QUESTION in it" if any(question.stops_run for question in questions) else "Read it"
    print(f"\nWrote {out}. {first}, and then: {command}")
