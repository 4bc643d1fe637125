"""The only way from a request to a record: a dependency that gives it if the caller's token has its project.

Another project's record is refused in the very words of one that does not exist. A record comes from a session that has
closed, so a route that changes it, or decides by it under the write lock, first reads it again with `locked`.
"""

from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, Path
from sqlalchemy import Select, select
from sqlalchemy.orm import InstrumentedAttribute, Session, joinedload

from orecast_service.api.context import PROJECT_NAME, Caller, Context, Id, Service
from orecast_service.api.problems import RefusalError
from orecast_service.database import models, projects, tokens
from orecast_service.database.schema import JobRow, ModelRow, ProjectRow, RevisionRow, ScheduleRow, TokenRow
from orecast_service.schedules import runs
from orecast_service.stored_files import StoredFiles

Row = TypeVar("Row", ProjectRow, JobRow, ModelRow, ScheduleRow)


@dataclass(frozen=True)
class _Kind(Generic[Row]):
    noun: str
    live: Select[Row]
    key: InstrumentedAttribute[Any]
    """The column by which a path names one."""
    project_id: InstrumentedAttribute[int]
    missing_on_page: str = ""

    def all_for(self, caller: Caller) -> Select[Row]:
        return caller.narrow(self.live, self.project_id)

    def one_for(self, caller: Caller, key: int | str, service: Context) -> Row:
        with service.database.reading() as session:
            return self.pick(session, self.all_for(caller), key)

    def pick(self, session: Session, rows: Select[Row], key: int | str) -> Row:
        if (row := session.scalar(rows.where(self.key == key))) is None:
            raise RefusalError(404, self.key.key, f"There is no {self.noun} {key}.", on_page=self.missing_on_page)
        return row


WITH_REVISION = joinedload(JobRow.revision, innerjoin=True).defer(RevisionRow.definition)
_LIVE_JOBS = (
    select(JobRow)
    .join(JobRow.revision)
    .join(RevisionRow.project)
    .where(ProjectRow.deleted_at.is_(None))
    .options(WITH_REVISION)
)
_LIVE_MODELS = models.LIVE.options(joinedload(ModelRow.revision, innerjoin=True).defer(RevisionRow.definition))
_NO_VERSION = "There is no such version. It may have been deleted."
_KINDS: dict[type, _Kind[Any]] = {
    ProjectRow: (_PROJECTS := _Kind("project", projects.LIVE, ProjectRow.name, ProjectRow.id)),
    JobRow: (_JOBS := _Kind("job", _LIVE_JOBS, JobRow.id, RevisionRow.project_id)),
    ModelRow: (_MODELS := _Kind("model", _LIVE_MODELS, ModelRow.id, ModelRow.project_id, _NO_VERSION)),
    ScheduleRow: (_SCHEDULES := _Kind("schedule", runs.LIVE, ScheduleRow.id, ScheduleRow.project_id)),
}


def locked(session: Session, row: Row) -> Row:
    """Reads a record again in this session. It is 404 if it has been deleted or renamed meanwhile."""
    kind: _Kind[Row] = _KINDS[type(row)]
    return kind.pick(session, kind.live.where(type(row).id == row.id), getattr(row, kind.key.key))


def model_to_freeze(session: Session, project: ProjectRow, model_id: int) -> ModelRow:
    """For an id in a request's body."""
    if (model := models.find(session, model_id)) is None or model.project_id != project.id:
        problem = f"{project.name} has no model {model_id}. Give its id, not its version."
        raise RefusalError(409, "freeze", problem, on_page="That version has been deleted. Choose another.")
    return model


def _project(
    name: Annotated[str, Path(pattern=PROJECT_NAME, max_length=200)], caller: Caller, service: Service
) -> ProjectRow:
    return _PROJECTS.one_for(caller, name, service)


def _job(id: Id, caller: Caller, service: Service) -> JobRow:
    return _JOBS.one_for(caller, id, service)


def _schedule(id: Id, caller: Caller, service: Service) -> ScheduleRow:
    return _SCHEDULES.one_for(caller, id, service)


def _model(id: Id, caller: Caller, service: Service) -> ModelRow:
    return _MODELS.one_for(caller, id, service)


def _model_files(id: Id, caller: Caller, service: Service) -> StoredFiles:
    return StoredFiles(service.storage, _model(id, caller, service))


def _other_model_files(other: Id, caller: Caller, service: Service) -> StoredFiles:
    return _model_files(other, caller, service)


def _token(name: Annotated[str, Path(pattern=tokens.NAME)], caller: Caller, service: Service) -> TokenRow:
    with service.database.reading() as session:
        if (token := tokens.active(session, name)) is None or not caller.covers(token):
            raise RefusalError(404, "name", f"There is no active token {name}.")
        return token


def _tokens(caller: Caller, service: Service) -> Select[TokenRow]:
    with service.database.reading() as session:
        return select(TokenRow).where(
            TokenRow.id.in_([each.id for each in tokens.every(session) if caller.covers(each)])
        )


OwnToken = Annotated[TokenRow, Depends(_token)]
OwnProject = Annotated[ProjectRow, Depends(_project)]
"""These two are of the path's {name}."""
OwnJob = Annotated[JobRow, Depends(_job)]
OwnSchedule = Annotated[ScheduleRow, Depends(_schedule)]
OwnModel = Annotated[ModelRow, Depends(_model)]
ModelFiles = Annotated[StoredFiles, Depends(_model_files)]
"""These four are of the path's {id}."""
OtherModelFiles = Annotated[StoredFiles, Depends(_other_model_files)]
"""Of the path's {other}."""

OwnProjects = Annotated[Select[ProjectRow], Depends(_PROJECTS.all_for)]
OwnJobs = Annotated[Select[JobRow], Depends(_JOBS.all_for)]
OwnModels = Annotated[Select[ModelRow], Depends(_MODELS.all_for)]
OwnSchedules = Annotated[Select[ScheduleRow], Depends(_SCHEDULES.all_for)]
OwnTokens = Annotated[Select[TokenRow], Depends(_tokens)]
"""These are queries for all that the caller may see."""
