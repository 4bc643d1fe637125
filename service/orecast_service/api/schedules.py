"""Schedules and their runs."""

from typing import Annotated, Self

from fastapi import APIRouter
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field, ValidationError, model_validator
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from orecast.errors import SettingError
from orecast_service.api.context import PLAIN_TEXT, Context, Editor, Service
from orecast_service.api.limits import LARGEST_ID
from orecast_service.api.paging import Paging
from orecast_service.api.problems import RefusalError
from orecast_service.api.records import OwnProject, OwnSchedule, OwnSchedules, locked, model_to_freeze
from orecast_service.database import leases, models, projects, tokens, views
from orecast_service.database.schema import ProjectRow, RunRow, ScheduleRow
from orecast_service.resources import OnNewParameters, Page, Run, Schedule
from orecast_service.schedules import parameters, runs
from orecast_service.schedules.times import check_cron, next_due

router = APIRouter(tags=["schedules"])
Text = Annotated[str, Field(pattern=PLAIN_TEXT, max_length=1000)]
ModelId = Annotated[int, Field(ge=1, le=LARGEST_ID)]


class NewSchedule(BaseModel, extra="forbid", strict=True):
    cron: Text | None = Field(None, description="Minute, hour, day, month and weekday, as in 30 2 * * *.")
    time_zone: Text | None = Field(None, description="Of cron, as in Australia/Perth.")
    quiet_seconds: int | None = Field(None, ge=0, le=31 * 86_400, description="Run so long after the last new data.")
    freeze: ModelId | None = Field(None, description="By default the latest model, or else that of the first run.")
    refit: bool = Field(False, description="Fit every auto anew at each run.")
    optimise_again: bool = Field(
        False, description="Find the pits and stopes anew at each run, with frozen parameters."
    )
    on_new_parameters: OnNewParameters = Field(
        "follow", description="When a person makes a model with other parameters: take those, or fail and ask."
    )
    priority: int = Field(0, ge=-100, le=100)
    webhook: Text | None = Field(None, description="Where to post the notice of each run's end.")

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if bool(self.cron) != bool(self.time_zone) or bool(self.cron) == (self.quiet_seconds is not None):
            raise ValueError("give either cron and time_zone, or quiet_seconds")
        if self.refit and self.freeze:
            raise ValueError("give either freeze or refit")
        return self


class ScheduleEdit(BaseModel, extra="forbid", strict=True):
    """What is left out stays. Null removes a webhook. The keys are those of a new schedule."""

    cron: Text | None = None
    time_zone: Text | None = None
    quiet_seconds: int | None = None
    freeze: ModelId | None = None
    refit: bool = False
    optimise_again: bool = False
    on_new_parameters: OnNewParameters = "follow"
    priority: int = 0
    webhook: Text | None = None

    def applied_to(self, schedule: Schedule) -> NewSchedule:
        """Of cron and quiet_seconds, and of freeze and refit, the one that is given takes the other's place."""
        keys = schedule.model_dump(include={*NewSchedule.model_fields})
        if self.cron:
            keys["quiet_seconds"] = None
        if self.quiet_seconds is not None:
            keys["cron"] = keys["time_zone"] = None
        if self.freeze or self.refit:
            keys["freeze"], keys["refit"] = None, False
        try:
            return NewSchedule(**keys | self.model_dump(exclude_unset=True))
        except ValidationError as error:
            faults = [each | {"loc": ("body", *each["loc"])} for each in error.errors()]
            raise RequestValidationError(faults) from None


class Refreeze(BaseModel, extra="forbid", strict=True):
    model: ModelId


@router.post("/projects/{name}/schedules", status_code=201)
def create_schedule(actor: Editor, project: OwnProject, new: NewSchedule, service: Service) -> Schedule:
    """Gives the schedule that exists, if one has these very settings."""
    _check_webhook(new.webhook, service)
    with service.database.transaction() as session:
        project = locked(session, project)
        keys = new.model_dump(exclude={"freeze"}) | {"project_id": project.id}
        keys |= {"freeze_id": model_to_freeze(session, project, new.freeze).id} if new.freeze else {}
        if schedule := session.scalar(runs.LIVE.filter_by(**keys)):
            return _shown(session, schedule)
        schedule = ScheduleRow(**keys, created_by=actor)
        _set_first_time(session, schedule, project)
        _set_parameters(session, schedule, project, new)
        session.add(schedule)
        session.flush()
        return _recorded(session, actor, "create schedule", schedule)


@router.get("/schedules")
def list_schedules(rows: OwnSchedules, service: Service, paging: Paging) -> Page[Schedule]:
    return _list(service, paging, rows)


@router.get("/projects/{name}/schedules")
def list_project_schedules(project: OwnProject, service: Service, paging: Paging) -> Page[Schedule]:
    return _list(service, paging, runs.LIVE.filter_by(project_id=project.id))


@router.get("/schedules/{id}")
def get_schedule(schedule: OwnSchedule, service: Service) -> Schedule:
    with service.database.reading() as session:
        return _shown(session, schedule)


@router.patch("/schedules/{id}")
def edit_schedule(actor: Editor, schedule: OwnSchedule, edit: ScheduleEdit, service: Service) -> Schedule:
    """It keeps its history. A job that it has queued goes on as it began."""
    _check_webhook(edit.webhook, service)
    with service.database.transaction() as session:
        before = _shown(session, schedule := locked(session, schedule))
        new = edit.applied_to(before)
        for key, value in new.model_dump(exclude={"freeze"}).items():
            setattr(schedule, key, value)
        if (new.cron, new.time_zone, new.quiet_seconds) != (before.cron, before.time_zone, before.quiet_seconds):
            _set_first_time(session, schedule, schedule.project)
        if "freeze" in edit.model_fields_set or new.refit != before.refit:
            _set_parameters(session, schedule, schedule.project, new)
        return _recorded(session, actor, "edit schedule", schedule)


@router.delete("/schedules/{id}", status_code=204)
def delete_schedule(actor: Editor, schedule: OwnSchedule, service: Service) -> None:
    """A run that has begun goes on."""
    with service.database.transaction() as session:
        (schedule := locked(session, schedule)).deleted_at = now = leases.clock(session)
        runs.cancel_waiting(session, schedule, now)
        _recorded(session, actor, "delete schedule", schedule)


@router.post("/schedules/{id}/pause")
def pause_schedule(actor: Editor, schedule: OwnSchedule, service: Service) -> Schedule:
    """A run that is waiting or running goes on."""
    with service.database.transaction() as session:
        (schedule := locked(session, schedule)).paused = True
        return _recorded(session, actor, "pause schedule", schedule)


@router.post("/schedules/{id}/resume")
def resume_schedule(actor: Editor, schedule: OwnSchedule, service: Service) -> Schedule:
    """Cron times that passed meanwhile are skipped. Drilling that came meanwhile makes a run."""
    with service.database.transaction() as session:
        if (schedule := locked(session, schedule)).paused and schedule.cron and schedule.time_zone:
            schedule.due_at = next_due(schedule.cron, schedule.time_zone, leases.clock(session))
        schedule.paused = False
        return _recorded(session, actor, "resume schedule", schedule)


@router.post("/schedules/{id}/freeze")
def freeze_schedule(actor: Editor, schedule: OwnSchedule, new: Refreeze, service: Service) -> Schedule:
    """Its later runs keep the parameters of that model."""
    with service.database.transaction() as session:
        schedule = locked(session, schedule)
        parameters.freeze_on(session, schedule, model_to_freeze(session, schedule.project, new.model))
        return _recorded(session, actor, "freeze schedule", schedule)


@router.post("/schedules/{id}/runs", status_code=201)
def run_schedule(actor: Editor, schedule: OwnSchedule, service: Service) -> Run:
    """Run now, also while paused."""
    with service.database.transaction() as session:
        _recorded(session, actor, "run schedule", schedule := locked(session, schedule))
        return views.run(runs.request(session, schedule, "request", leases.clock(session)))


@router.get("/schedules/{id}/runs")
def list_runs(schedule: OwnSchedule, service: Service, paging: Paging) -> Page[Run]:
    with service.database.reading() as session:
        return paging.page(session, select(RunRow).filter_by(schedule_id=schedule.id), views.run)


def _check_webhook(url: str | None, service: Context) -> None:
    if url and not service.webhooks.allows(url):
        raise RefusalError(
            422, "webhook", "The server's administrator must allow that address, in ORECAST_WEBHOOK_ALLOW."
        )


def _set_first_time(session: Session, schedule: ScheduleRow, project: ProjectRow) -> None:
    """One that waits for drilling is due only if the latest revision has no model yet."""
    now, model = leases.clock(session), models.current(session, project.id)
    if schedule.cron and schedule.time_zone:
        try:
            check_cron(schedule.cron, schedule.time_zone, now)
        except SettingError as error:
            raise RefusalError(422, str(error.key[0]), *error.problems) from None
        schedule.due_at = next_due(schedule.cron, schedule.time_zone, now)
    else:
        is_behind = projects.revision_of(session, project) is not (model and model.revision)
        schedule.due_at = now + (schedule.quiet_seconds or 0) if is_behind else None


def _set_parameters(session: Session, schedule: ScheduleRow, project: ProjectRow, new: NewSchedule) -> None:
    model = model_to_freeze(session, project, new.freeze) if new.freeze else models.current(session, project.id)
    if model and not new.refit:
        parameters.freeze_on(session, schedule, model)
    else:
        schedule.freeze_id = None


def _shown(session: Session, schedule: ScheduleRow) -> Schedule:
    return views.schedule(schedule, runs.last_of(session, schedule))


def _recorded(session: Session, actor: str, action: str, schedule: ScheduleRow) -> Schedule:
    tokens.record_action(session, actor, action, f"schedule {schedule.id}", schedule.project_id)
    return _shown(session, schedule)


def _list(service: Context, paging: Paging, rows: Select[ScheduleRow]) -> Page[Schedule]:
    with service.database.reading() as session:
        return paging.page(session, rows, lambda schedule: _shown(session, schedule))
