"""Renaming a project, and deleting it."""

from fastapi import APIRouter
from sqlalchemy.orm import Session

from orecast.extracts.connections import Connections, setting
from orecast_service.api.context import Admin, Caller, Service
from orecast_service.api.problems import RefusalError, refusing
from orecast_service.api.projects import NewProject, refuse_limited, refuse_taken
from orecast_service.api.records import OwnProject, locked
from orecast_service.database import jobs, leases, models, projects, tokens, views
from orecast_service.database.schema import ProjectRow, RevisionRow
from orecast_service.resources import Project
from orecast_service.schedules import runs
from orecast_workers.definitions import document_of
from orecast_workers.messages import Definition

router = APIRouter(prefix="/projects/{name}", tags=["projects"])


@router.patch("")
def rename_project(actor: Admin, project: OwnProject, new: NewProject, caller: Caller, service: Service) -> Project:
    """Its tokens, jobs, models and schedules stay its own. A new revision has the new name in the definition."""
    refuse_limited(caller, "rename")
    if new.name == project.name:
        return views.project(project)
    with service.database.reading() as session:
        latest = projects.revision_of(session, project)
    definition = latest and _renamed(latest, new.name, service.connections)
    with service.database.transaction() as session:
        now = projects.revision_of(session, project := locked(session, project))
        if (now and now.id) != (latest and latest.id):
            raise RefusalError(409, "name", "Another revision came meanwhile. Ask again.")
        refuse_taken(session, new.name)
        tokens.record_action(session, actor, "rename project", f"{project.name} to {new.name}", project.id)
        project.name = new.name
        if definition:
            projects.revise(session, project, definition, actor)
        return views.project(project)


@router.delete("", status_code=204)
def delete_project(actor: Admin, project: OwnProject, service: Service) -> None:
    """With its revisions, jobs, models and schedules, for good. It is 409 while a job runs or a model is pinned.

    `orecast gc` then frees its files.
    """
    with service.database.transaction() as session:
        _refuse_in_use(session, project := locked(session, project))
        runs.cancel_unqueued(session, project, leases.clock(session))
        projects.delete(session, project, actor)


def _renamed(latest: RevisionRow, name: str, connections: Connections) -> Definition:
    """Connections are granted to names, so a new name could cut a project off from its drilling."""
    definition = Definition(**latest.definition)
    with refusing(409, "name"):
        parsed = (document := document_of(definition).renamed(name)).parse()
    for database in sorted({source.database for source in parsed.files.values() if source.database}):
        granted = connection.projects if (connection := connections.by_name.get(database)) else ()
        if latest.project.name in granted and name not in granted:
            raise RefusalError(
                409,
                "name",
                f"{latest.project.name} reads the database {database}, and as {name} it could not. "
                f"The server's administrator must first list {name} in {setting(database, 'PROJECTS')}.",
            )
    return definition.model_copy(update={"file_name": document.file_name, "text": document.text})


def _refuse_in_use(session: Session, project: ProjectRow) -> None:
    running = [job for job in jobs.unfinished(session) if job.revision.project_id == project.id]
    pinned = session.scalars(models.LIVE.filter_by(project_id=project.id, pinned=True))
    faults = [f"Job {job.id} has not ended. Cancel it first." for job in running]
    faults += [f"Version {model.version} is pinned. Unpin it first." for model in pinned]
    if faults:
        raise RefusalError(409, "name", *faults)
