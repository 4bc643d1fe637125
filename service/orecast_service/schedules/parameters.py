"""Whether a project's parameters or its data have moved on, so that no run undoes what a person has corrected."""

from sqlalchemy.orm import Session

from orecast.errors import InputError, some_of
from orecast.pipeline.freezing import sections_of
from orecast_service.database import models, tokens
from orecast_service.database.schema import JobRow, ModelRow, RevisionRow, ScheduleRow
from orecast_workers.definitions import project_of
from orecast_workers.messages import Definition
from orecast_workers.models import StoredModel
from orecast_workers.storage.artifacts import Storage


def freeze_on(session: Session, schedule: ScheduleRow, model: ModelRow) -> None:
    """For a person's choice, which stands against every model that there is now."""
    latest = models.latest(session, schedule.project_id) or model
    schedule.freeze_id, schedule.refit, schedule.seen_model_id = model.id, False, latest.id


def newer_model(session: Session, storage: Storage, schedule: ScheduleRow) -> ModelRow | None:
    """A person's model with other parameters than the frozen one, made since. A rerun of an older revision is none."""
    if not schedule.freeze_id:
        return None
    frozen = session.get_one(ModelRow, schedule.freeze_id)
    since = models.BY_PEOPLE.where(ModelRow.id > max(frozen.id, schedule.seen_model_id or 0))
    model = models.current(session, schedule.project_id, since)
    if not model or model.revision.number < frozen.revision.number:
        return None
    old, new = (StoredModel(storage, each.manifest) for each in (frozen, model))
    is_refitted = not session.get_one(JobRow, model.job_id).frozen and old.freeze.fitted != new.freeze.fitted
    return model if is_refitted or sections_of(old.manifest.project) != sections_of(new.manifest.project) else None


def follow(session: Session, schedule: ScheduleRow, model: ModelRow) -> str:
    """Gives the run's warning."""
    before, schedule.freeze_id = session.get_one(ModelRow, schedule.freeze_id), model.id
    tokens.record_action(
        session, f"(schedule {schedule.id})", "freeze schedule", f"schedule {schedule.id}", schedule.project_id
    )
    return (
        f"The schedule now keeps the parameters of version {model.version}, which a person has made since "
        f"version {before.version}."
    )


def question(session: Session, schedule: ScheduleRow, newer: ModelRow | None, revision: RevisionRow) -> str | None:
    """What a schedule that stops on new parameters must ask before it runs this revision, if anything."""
    if schedule.on_new_parameters != "stop" or not schedule.freeze_id:
        return None
    kept, cure = session.get_one(ModelRow, schedule.freeze_id).version, "Choose the version to keep."
    if newer:
        return f"Version {newer.version} has newer parameters than version {kept}, which the schedule keeps. {cure}"
    seen = session.get_one(ModelRow, max(schedule.freeze_id, schedule.seen_model_id or 0)).revision
    old, new = (sections_of(project_of(Definition(**each.definition))) for each in (seen, revision))
    if edited := [key for key in new if new[key] != old[key]]:
        return f"Revision {revision.number} has other {some_of(edited, 20)} than the schedule knows. Run it. {cure}"
    return None


def has_nothing_new(schedule: ScheduleRow, revision: RevisionRow, model: ModelRow) -> bool:
    """Whether the model was made from all that the schedule would take from this revision."""
    old, new = (Definition(**each.definition) for each in (model.revision, revision))
    if (old.files, old.batches) != (new.files, new.batches):
        return False
    if old.text == new.text or not schedule.freeze_id:
        return old.text == new.text
    try:
        before, now = project_of(old), project_of(new)
    except InputError:
        return False
    return (before.data, before.files, before.length_unit) == (now.data, now.files, now.length_unit)
