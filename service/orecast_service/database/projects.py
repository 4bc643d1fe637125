"""Projects and their revisions."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from orecast_service.database.schema import ProjectRow, RevisionRow
from orecast_workers.messages import Definition


def revise(session: Session, name: str, definition: Definition) -> RevisionRow:
    """The project's latest revision, which is a new one if anything has changed."""
    project = session.scalar(select(ProjectRow).where(ProjectRow.name == name)) or ProjectRow(name=name)
    session.add(project)
    session.flush()
    revisions = select(RevisionRow).where(RevisionRow.project_id == project.id)
    latest = session.scalar(revisions.order_by(RevisionRow.number.desc()).limit(1))
    if latest and latest.definition == definition.model_dump():
        return latest
    revision = RevisionRow(
        project_id=project.id, number=latest.number + 1 if latest else 1, definition=definition.model_dump()
    )
    session.add(revision)
    session.flush()
    return revision
