"""The first part of a run whose project has tables in databases: reading those again, outside any transaction.

What has changed is checked as a batch is, and becomes a revision only if it passes.
Meanwhile the run is running and has no job. A lease says that a server still reads for it.
"""

import logging
import time
from collections.abc import Callable
from functools import partial

from sqlalchemy import select
from sqlalchemy.orm import Session

from orecast.errors import InputError
from orecast.extracts.connections import Connections
from orecast.extracts.reading import read_extracts
from orecast.pipeline.arrivals import Checked, check_new_rows
from orecast_service.database import leases, projects, tokens
from orecast_service.database.connection import Database
from orecast_service.database.containing import DATABASE_AWAY, contained
from orecast_service.database.schema import RevisionRow, RunRow
from orecast_service.resources import RunStatus
from orecast_service.schedules import runs
from orecast_service.side_processes import BusyError, SideProcesses
from orecast_workers.definitions import document_of, files_of, project_of
from orecast_workers.logs import log
from orecast_workers.messages import Definition
from orecast_workers.storage.artifacts import DamagedArtifactError, Storage

_READING = select(RunRow).where(RunRow.status == RunStatus.RUNNING, RunRow.job_id.is_(None)).order_by(RunRow.id)
_RENEW_EVERY = 0.5


class _AbandonedError(Exception):
    """This server is stopping, or another has taken over the run."""


def refresh_next(
    database: Database,
    storage: Storage,
    connections: Connections,
    side_processes: SideProcesses,
    clock: Callable[[Session], float],
    is_stopping: Callable[[], bool],
) -> None:
    """Takes one such run that no server reads for, and brings it to its job or its end."""
    with database.reading() as session:
        if session.scalar(_READING) is None:
            return
    holder = leases.new_holder()
    with database.transaction() as session:
        unclaimed = (each for each in session.scalars(_READING).all() if leases.claim(session, _lease(each), holder))
        if (run := next(unclaimed, None)) is None:
            return
        revision = projects.revision_of(session, run.schedule.project)
        assert revision

    renew_at = 0.0

    def hold_on() -> None:
        nonlocal renew_at
        if time.monotonic() < renew_at:
            return
        renew_at = time.monotonic() + _RENEW_EVERY
        with database.transaction() as session:
            if is_stopping() or not leases.claim(session, _lease(run), holder):
                raise _AbandonedError

    before, digests, checked, problem = Definition(**revision.definition), {}, None, None
    try:
        extracts = read_extracts(document_of(before), connections, hold_on, granted_to=revision.project.name)
        digests = {name: storage.put(content) for name, content in extracts.items()}
        if (today := before.files | digests) != before.files:
            stored, read = files_of(before.files, storage), files_of(today, storage)
            checked = side_processes.run(partial(check_new_rows, project_of(before), stored, read), hold_on)
    except InputError as error:
        problem = " ".join(error.problems)
    except DamagedArtifactError as error:
        problem = str(error)
    except OSError as error:
        problem = f"The database's tables could not be stored: {error}"
    except (_AbandonedError, BusyError):
        with database.transaction() as session:
            leases.release(session, _lease(run), holder)
        return
    except DATABASE_AWAY:
        raise
    except Exception as error:
        # Left running, the run would query the project's databases for ever, and tell nobody.
        log("a run was given up", logging.ERROR, run=run.id, reason=repr(error))
        problem = f"The new rows could not be checked ({type(error).__name__}). The server's log has the cause."
    with database.transaction() as session:
        if leases.claim(session, _lease(run), holder) and (still := session.scalar(_READING.filter_by(id=run.id))):
            with contained(session, partial(runs.end, still, RunStatus.FAILED, now := clock(session))):
                _go_on(session, storage, still, revision, digests, checked, problem, now)
        leases.release(session, _lease(run), holder)


def _go_on(
    session: Session,
    storage: Storage,
    run: RunRow,
    read: RevisionRow,
    digests: dict[str, str],
    checked: Checked | None,
    problem: str | None,
    now: float,
) -> None:
    project, actor = run.schedule.project, f"(schedule {run.schedule_id})"
    latest = projects.revision_of(session, project)
    if not latest or latest.id != read.id or runs.is_busy(session, project.id):
        # What was read may be older than what came meanwhile, so the run starts again.
        run.status = RunStatus.WAITING
    elif problem:
        run.revision = latest.number
        runs.end(run, RunStatus.FAILED, now, problem)
    else:
        before = Definition(**latest.definition)
        revision = projects.revise(session, project, before.model_copy(update={"files": before.files | digests}), actor)
        if checked:
            run.holes = {"added": checked.changes.added, "changed": checked.changes.changed}
            run.warnings = checked.warnings
            tokens.record_action(
                session, actor, "create revision", f"{project.name} revision {revision.number}", project.id
            )
            if before.batches:
                run.warnings = [
                    *run.warnings,
                    f"The database has changed, and the {len(before.batches):,} batches of drilling added on the "
                    "server are still laid over it. If it holds that drilling now, take them back, or drop them all "
                    "when you next save or upload the project.",
                ]
        runs.queue(session, storage, run, revision, now)


def _lease(run: RunRow) -> str:
    return f"run {run.id}"
