"""What the pages say of versions and schedules, beyond the public routes' fields."""

import time
from typing import Annotated, Any

from fastapi import APIRouter, Query
from sqlalchemy import select

from orecast.errors import SettingError
from orecast_service.api.context import FOR_PAGES, PLAIN_TEXT, Service
from orecast_service.api.problems import RefusalError
from orecast_service.api.records import OwnModels, OwnProject
from orecast_service.database import models, projects, views
from orecast_service.database.schema import JobRow, ModelRow
from orecast_service.schedules import runs
from orecast_service.schedules.times import check_cron, in_words

router = APIRouter(tags=[FOR_PAGES])


@router.get("/projects/{name}/versions")
def list_versions(project: OwnProject, rows: OwnModels, service: Service) -> dict[str, Any]:
    """All `versions`, newest first, with whose parameters each used; the id of the `current`; the latest `revision`."""
    is_own = ModelRow.project_id == project.id
    # Not the whole of `frozen`, which holds a resolved project.
    making = select(
        ModelRow.id,
        ModelRow.version,
        JobRow.frozen.is_not(None).label("is_frozen"),
        JobRow.frozen["optimise_again"].as_boolean().label("optimised_again"),
        JobRow.freeze_id,
        JobRow.schedule_id,
        JobRow.created_by,
    ).join(JobRow, JobRow.id == ModelRow.job_id)
    with service.database.reading() as session:
        live = session.scalars(rows.where(is_own).order_by(ModelRow.version.desc())).all()
        made = {each.id: each for each in session.execute(making.where(is_own))}
        schedules = session.scalars(runs.LIVE.filter_by(project_id=project.id)).all()
        current, revision = models.current(session, project.id), projects.revision_of(session, project)
        versions = [
            views.model(model).model_dump()
            | {
                "is_frozen": (job := made[model.id]).is_frozen,
                "frozen_version": job.freeze_id and made[job.freeze_id].version,
                "optimised_again": job.optimised_again,
                "schedule": job.schedule_id,
                "created_by": job.created_by,
                "kept_by": [each.id for each in schedules if each.freeze_id == model.id],
            }
            for model in live
        ]
        return {"versions": versions, "current": current and current.id, "revision": revision and revision.number}


@router.get("/cron-in-words")
def explain_cron(cron: Annotated[str, Query(pattern=PLAIN_TEXT, max_length=1000)]) -> dict[str, str]:
    try:
        check_cron(cron, "UTC", time.time())
    except SettingError as error:
        raise RefusalError(422, "cron", *error.args[1:]) from None
    return {"words": in_words(cron)}
