"""From a due time to a job, and from its end to the run's. Writers take turns, so any number of servers may do this."""

import json
import logging
from functools import partial

from sqlalchemy import select
from sqlalchemy.orm import Session

from orecast.errors import OtherReleaseError
from orecast.spec.sources import is_extract
from orecast_service.database import jobs, models, projects
from orecast_service.database.containing import contained
from orecast_service.database.schema import UNFINISHED, JobRow, ModelRow, ProjectRow, RevisionRow, RunRow, ScheduleRow
from orecast_service.resources import JobStatus, RunStatus
from orecast_service.schedules import parameters
from orecast_service.schedules.times import count_due, next_due
from orecast_workers.logs import log
from orecast_workers.messages import Freeze
from orecast_workers.models import StoredModel
from orecast_workers.storage.artifacts import DamagedArtifactError, Storage

LIVE = select(ScheduleRow).where(ScheduleRow.deleted_at.is_(None))


def advance(session: Session, storage: Storage, now: float) -> None:
    """A run or a schedule that cannot be advanced fails alone."""
    for run in _with_status(session, RunStatus.RUNNING):
        if run.job_id:
            with contained(session, partial(end, run, RunStatus.FAILED, now)):
                _follow(session, storage, run, now)
    for schedule in session.scalars(LIVE.where(~ScheduleRow.paused, ScheduleRow.due_at <= now)).all():
        with contained(session, partial(_pause_broken, session, schedule, now)):
            _fire(session, schedule, now)
    for run in _with_status(session, RunStatus.WAITING):
        if not is_busy(session, run.schedule.project_id):
            with contained(session, partial(end, run, RunStatus.FAILED, now)):
                _start(session, storage, run, now)


def is_busy(session: Session, project_id: int) -> bool:
    return any(job.revision.project_id == project_id for job in jobs.unfinished(session))


def request(session: Session, schedule: ScheduleRow, trigger: str, due_at: float, times: int = 1) -> RunRow:
    """A run that is still waiting will see the same data, so it stands for this one too."""
    is_same = (RunRow.status == RunStatus.WAITING) | (RunRow.due_at == due_at)
    if run := session.scalar(select(RunRow).where(RunRow.schedule_id == schedule.id, is_same)):
        run.folded += times
        return run
    session.add(run := RunRow(schedule=schedule, trigger=trigger, due_at=due_at, folded=times - 1))
    session.flush()
    return run


def last_of(session: Session, schedule: ScheduleRow) -> RunRow | None:
    return session.scalar(select(RunRow).filter_by(schedule_id=schedule.id).order_by(RunRow.id.desc()).limit(1))


def cancel_waiting(session: Session, schedule: ScheduleRow, now: float) -> None:
    for run in _with_status(session, RunStatus.WAITING):
        if run.schedule_id == schedule.id:
            end(run, RunStatus.CANCELLED, now)


def cancel_unqueued(session: Session, project: ProjectRow, now: float) -> None:
    """Cancels a project's runs that have no job yet."""
    for run in (*_with_status(session, RunStatus.WAITING), *_with_status(session, RunStatus.RUNNING)):
        if run.schedule.project_id == project.id and not run.job_id:
            end(run, RunStatus.CANCELLED, now)


def reopen(session: Session, job: JobRow) -> None:
    """For a job that is retried."""
    if run := session.scalar(select(RunRow).filter_by(job_id=job.id)):
        run.status, run.notice_attempts = RunStatus.RUNNING, 0
        run.problem = run.ended_at = run.notice = run.notice_at = None


def _with_status(session: Session, status: RunStatus) -> list[RunRow]:
    return list(session.scalars(select(RunRow).filter_by(status=status).order_by(RunRow.id)))


def _fire(session: Session, schedule: ScheduleRow, now: float) -> None:
    due_at, cron, zone = schedule.due_at or now, schedule.cron, schedule.time_zone or "UTC"
    request(
        session, schedule, "cron" if cron else "drilling", due_at, 1 + count_due(cron, zone, due_at, now) if cron else 1
    )
    schedule.due_at = next_due(cron, zone, now) if cron else None


def _pause_broken(session: Session, schedule: ScheduleRow, now: float, problem: str) -> None:
    schedule.paused = True
    run = request(session, schedule, "cron" if schedule.cron else "drilling", now)
    end(run, RunStatus.FAILED, now, f"The schedule is paused. {problem}")


def _start(session: Session, storage: Storage, run: RunRow, now: float) -> None:
    if not (revision := projects.revision_of(session, run.schedule.project)):
        end(run, RunStatus.FAILED, now, "The project has no revision yet. Upload it.")
    elif not any(map(is_extract, revision.definition["files"])):
        queue(session, storage, run, revision, now)
    elif all(each.schedule.project_id != revision.project_id for each in _with_status(session, RunStatus.RUNNING)):
        run.status = RunStatus.RUNNING  # with no job yet: refreshing.py reads its databases, and then queues it


def queue(session: Session, storage: Storage, run: RunRow, revision: RevisionRow, now: float) -> None:
    """Gives the run a job, or ends it if it needs none."""
    schedule, run.revision, freeze = run.schedule, revision.number, None
    try:
        if (newer := parameters.newer_model(session, storage, schedule)) and schedule.on_new_parameters == "follow":
            run.warnings = [*run.warnings, parameters.follow(session, schedule, newer)]
        if schedule.freeze_id:
            freeze = StoredModel(storage, session.get_one(ModelRow, schedule.freeze_id).manifest).freeze
            freeze = freeze.model_copy(update={"optimise_again": schedule.optimise_again})
    except (DamagedArtifactError, OtherReleaseError, OSError) as error:
        problem = f"The version whose parameters the schedule keeps, or a newer one, cannot be read: {error}"
        return end(run, RunStatus.FAILED, now, problem)
    if (model := models.latest(session, schedule.project_id)) and _is_current(
        session, model, revision, schedule, freeze
    ):
        run.model_id = model.id
        return end(run, RunStatus.UNCHANGED, now)
    # Whoever asks for a run may have given the schedule other settings, and want their model.
    is_asked_for = run.trigger == "request" and not newer
    model = models.current(session, schedule.project_id)
    # The schedule's own latest model has the old parameters, so it cannot stand beside a person's newer ones.
    is_outdated = newer and model and session.get_one(JobRow, model.job_id).schedule_id == schedule.id
    if model and not (is_asked_for or is_outdated) and parameters.has_nothing_new(schedule, revision, model):
        run.model_id = model.id
        schedule.freeze_id = None if schedule.refit else schedule.freeze_id or model.id
        return end(run, RunStatus.UNCHANGED, now)
    if question := parameters.question(session, schedule, newer, revision):
        return end(run, RunStatus.FAILED, now, question)
    keys = {"schedule_id": schedule.id, "priority": schedule.priority, "freeze_id": schedule.freeze_id}
    run.job_id = jobs.enqueue(session, revision, freeze, created_by=f"(schedule {schedule.id})", **keys).id
    run.status = RunStatus.RUNNING
    return log("run started", run=run.id, job=run.job_id)


def _is_current(
    session: Session, model: ModelRow, revision: RevisionRow, schedule: ScheduleRow, freeze: Freeze | None
) -> bool:
    """Whether this very run has given that model. Other data that change nothing show only in a job."""
    if not (schedule.refit or freeze):
        return False
    wanted = freeze and freeze.model_dump(exclude_defaults=True)
    earlier = session.scalars(select(JobRow.frozen).filter_by(model_id=model.id, revision_id=revision.id)).all()
    # The frozen model may itself have kept an earlier one's pits and stopes.
    is_the_frozen = model.id == schedule.freeze_id
    return any(frozen == wanted or (is_the_frozen and not (frozen and schedule.optimise_again)) for frozen in earlier)


def _follow(session: Session, storage: Storage, run: RunRow, now: float) -> None:
    if (job := session.get_one(JobRow, run.job_id)).status in UNFINISHED:
        return
    if job.status == JobStatus.DONE:
        run.model_id = job.model_id
        run.warnings = [*run.warnings, *_warnings(session, storage, run.schedule, jobs.model_of(session, job.id))]
        end(run, RunStatus.DONE if jobs.model_of(session, job.id).job_id == job.id else RunStatus.UNCHANGED, now)
    else:
        end(run, RunStatus(job.status), now, " ".join(job.failure["problems"]) if job.failure else None)


def _warnings(session: Session, storage: Storage, schedule: ScheduleRow, model: ModelRow) -> list[str]:
    """Nobody watches a scheduled run, so its notice and its history carry them."""

    def warnings_of(row: ModelRow) -> list[str]:
        try:
            return list(json.loads(b"".join(StoredModel(storage, row.manifest).file("summary.json")))["warnings"])
        except (DamagedArtifactError, OtherReleaseError, OSError):
            return [f"The warnings of version {row.version} cannot be read from the storage."]

    if not schedule.freeze_id or schedule.freeze_id == model.id:
        return warnings_of(model)
    known = warnings_of(session.get_one(ModelRow, schedule.freeze_id))
    fitted = models.LIVE.join(JobRow, JobRow.id == ModelRow.job_id).where(JobRow.frozen.is_(None))
    later = fitted.where(ModelRow.project_id == schedule.project_id, ModelRow.id > schedule.freeze_id)
    found = [each for each in warnings_of(model) if each not in known]
    if refit := session.scalar(later.order_by(ModelRow.id.desc()).limit(1)):
        found.append(
            f"Version {refit.version} was fitted later than the one whose parameters the schedule keeps. "
            "To use the later fit, choose it as the version to keep."
        )
    return found


def end(run: RunRow, status: RunStatus, now: float, problem: str | None = None) -> None:
    run.status, run.problem, run.ended_at = status, problem, now
    if run.schedule.webhook:
        run.notice, run.notice_at = "To be sent.", now
    log("run ended", logging.ERROR if problem else logging.INFO, run=run.id, status=status, problem=problem)
