"""The workers, and which of a job's tiles they have done."""

from contextlib import suppress
from dataclasses import asdict
from functools import lru_cache
from typing import Any

from fastapi import APIRouter

from orecast_service.api.context import FOR_PAGES, Caller, Service
from orecast_service.api.records import OwnJob, OwnJobs
from orecast_service.database.schema import JobRow
from orecast_service.dispatcher.loop import notice_of
from orecast_workers.progress import TileProgress
from orecast_workers.storage.artifacts import DamagedArtifactError

router = APIRouter(tags=[FOR_PAGES])


@router.get("/workers")
def list_workers(caller: Caller, own_jobs: OwnJobs, service: Service) -> dict[str, Any]:
    """Only the server that dispatches sees them. A token that is limited to projects is told of their tasks alone."""
    if (sighting := service.dispatcher.sighting) is None:
        notice = "This server is not dispatching, so it cannot see the workers. Another is, or this one is starting."
        return {"workers": [], "tasks": None, "notice": notice}
    workers = sorted(map(asdict, sighting.workers), key=lambda worker: worker["name"])
    job_ids = [service.dispatcher.job_of(task) for task in sighting.alive]
    if caller.is_limited:
        with service.database.reading() as session:
            own = {job.id for job in session.scalars(own_jobs.where(JobRow.id.in_({*job_ids})))}
        job_ids = [each for each in job_ids if each in own]
    return {"workers": workers, "tasks": len(job_ids), "notice": notice_of(sighting)}


_progress_of = lru_cache(8)(TileProgress)


@router.get("/jobs/{id}/tiles")
def list_tiles(job: OwnJob, service: Service) -> list[dict[str, Any]]:
    """In plan. There are none before the job is prepared, or after gc has freed its journal."""
    # Another release's classes may not open.
    with suppress(DamagedArtifactError, TypeError, AttributeError, ImportError):
        if job.journal:
            return _progress_of(service.storage, job.journal).stacks()
    return []
