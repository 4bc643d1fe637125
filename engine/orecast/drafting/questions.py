"""Checking a drafted project's data, and pointing each open question at the line that answers it."""

import re
from dataclasses import asdict, dataclass
from typing import Any

from orecast.drafting.findings import Findings
from orecast.drillholes.dips import DIP_GUESS
from orecast.drillholes.domains import read_scheme
from orecast.drillholes.plausibility.strays import describe_strays
from orecast.errors import InputError, Key, dotted
from orecast.files.reading import Files
from orecast.ledger import Ledger
from orecast.pipeline.compositing import composite_project
from orecast.spec.data import TABLE_KINDS, HoleRules, Variable
from orecast.spec.document import ProjectDocument
from orecast.spec.project import Project


@dataclass(frozen=True)
class Question:
    key: str
    line: int
    problems: list[str]
    stops_run: bool


def open_questions(document: ProjectDocument, found: Findings, files: Files, ledger: Ledger) -> list[Question]:
    """Returns the open questions, with those that stop a run first."""
    faults = _faults(with_stand_ins(document, found), found, files, ledger)
    questions = [Question(dotted(key), _line(document, key), [text], stops) for key, text, stops in found.questions]
    questions += [Question(dotted(key), _line(document, key), problems, True) for key, problems in faults.items()]
    return sorted(questions, key=lambda question: (not question.stops_run, question.line))


def with_stand_ins(document: ProjectDocument, found: Findings) -> Project:
    """Returns the drafted project as if the lines that wait for an answer had one."""
    text = document.text
    for waiting, stand_in in found.stand_ins.items():
        text = text.replace(waiting, stand_in)
    return ProjectDocument(document.file_name, text).parse()


def account_of(document: ProjectDocument, found: Findings, files: Files) -> dict[str, Any]:
    questions = open_questions(document, found, files, ledger := Ledger())
    return {
        "can_run": not any(question.stops_run for question in questions),
        "files": [asdict(each) for each in found.placed],
        "unused_files": found.unused_files,
        "unused_columns": found.unused_columns,
        "choices": found.choices + [note for note in ledger.notes if note.startswith(DIP_GUESS)],
        "questions": [asdict(question) for question in questions],
        "warnings": found.warnings + ledger.warnings,
        "serious_warnings": ledger.most_serious(),
    }


def _faults(project: Project, found: Findings, files: Files, ledger: Ledger) -> dict[Key, list[str]]:
    try:
        scheme = read_scheme(project.domains, files, Ledger()) if project.domains else None
        strays = describe_strays(composite_project(project, files, ledger, scheme).table)
    except InputError as error:
        faults: dict[Key, list[str]] = {}
        key: Key = ("data",)
        for problem in error.problems:
            key = key_named(problem, project) or error._keys.get(problem) or _table_named(problem, found) or key
            faults.setdefault(key, []).append(problem)
        return faults
    wraps = not project.blocks.file
    return (
        {("blocks",): [f"{strays} If the coordinates are right, give blocks.origin and blocks.count."]}
        if strays and wraps
        else {}
    )


def key_named(problem: str, project: Project) -> Key | None:
    """Returns the first key that a problem offers as its cure."""
    keys: list[Key] = [("data", rule) for rule in HoleRules.model_fields]
    keys += [("variables", name, rule) for name in project.all_variables for rule in Variable.model_fields]
    problem = problem.replace("set vertical", "set data.vertical")
    return min((key for key in keys if dotted(key) in problem), key=lambda k: problem.index(dotted(k)), default=None)


def _table_named(problem: str, found: Findings) -> Key | None:
    kinds = (kind for kind in TABLE_KINDS for sheet in found.sheets[kind] if problem.startswith(sheet.table.name))
    return next((("data", kind) for kind in kinds), None)


def _line(document: ProjectDocument, key: Key) -> int:
    """Returns the line of a key, which may be in a comment if it still waits for its value."""
    waiting = re.search(rf"^[ #]*# {re.escape(str(key[-1]))}:( |$)", document.text, re.MULTILINE)
    return document.text.count("\n", 0, waiting.start()) + 1 if waiting else document.line_of(key)
