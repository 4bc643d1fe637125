"""Health and metrics. They need no token, so they hold counts and no names."""

import errno
from collections.abc import Iterator

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy import func, select

from orecast_service.api.context import Context, Service
from orecast_service.database.containing import DATABASE_AWAY
from orecast_service.database.schema import JobRow, RunRow, ScheduleRow
from orecast_service.resources import JobStatus, RunStatus

router = APIRouter(tags=["operations"])
_LEAST_ROOM = 2**20


@router.get("/healthz")
async def health() -> dict[str, str]:
    """The process answers."""
    return {"status": "ok"}


@router.get("/readyz")
def readiness(service: Service) -> dict[str, str]:
    """The database and the storage answer too, and have room. Workers are not needed: jobs can wait for them."""
    with service.database.reading() as session:
        session.execute(select(1))
    if service.database.identity not in service.storage.owners():
        raise OSError(f"{service.storage.url} is not the storage that this server started with.")
    if service.database.is_full or service.storage.backend.free_bytes() < _LEAST_ROOM:
        raise OSError(errno.ENOSPC, "The disk of the database or the storage is full.")
    return {"status": "ok"}


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def metrics(request: Request) -> Response:
    return Response(generate_latest(request.app.state.metrics), media_type=CONTENT_TYPE_LATEST)


class ServiceCollector(Collector):
    def __init__(self, context: Context) -> None:
        self._context = context

    def collect(self) -> Iterator[Metric]:
        dispatcher = self._context.dispatcher
        sighting, counts = dispatcher.sighting, self._count_jobs()
        yield GaugeMetricFamily("orecast_database_up", "Whether the database answers.", counts is not None)
        yield GaugeMetricFamily("orecast_dispatching", "Whether this server holds the lease.", sighting is not None)
        heavy = len(self._context.side_processes.callers)
        yield GaugeMetricFamily("orecast_side_requests", "Requests that use a side process or wait for one.", heavy)
        if sighting:
            yield GaugeMetricFamily("orecast_worker_slots", "Tasks that can run at once.", sighting.slots)
            yield GaugeMetricFamily("orecast_tasks_in_flight", "Tasks queued or running.", len(sighting.alive))
        receipts = CounterMetricFamily("orecast_tasks", "Tasks that have ended, by outcome.", labels=["outcome"])
        for outcome, count in dict(dispatcher.receipts).items():
            receipts.add_metric([outcome], count)
        jobs = GaugeMetricFamily("orecast_jobs", "Jobs, by status.", labels=["status"])
        for status in JobStatus if counts is not None else ():
            jobs.add_metric([status], (counts or {}).get(status, 0))
        yield from (receipts, jobs)
        if counts is not None:
            failed = self._count_failed_schedules()
            yield GaugeMetricFamily("orecast_schedules_failing", "Schedules whose last run to end has failed.", failed)

    def _count_failed_schedules(self) -> int:
        ended = select(func.max(RunRow.id)).where(RunRow.ended_at.is_not(None)).group_by(RunRow.schedule_id)
        failed = RunRow.id.in_(ended), RunRow.status == RunStatus.FAILED, ScheduleRow.deleted_at.is_(None)
        with self._context.database.reading() as session:
            return session.scalar(select(func.count()).select_from(RunRow).join(ScheduleRow).where(*failed)) or 0

    def _count_jobs(self) -> dict[str, int] | None:
        try:
            with self._context.database.reading() as session:
                rows = session.execute(select(JobRow.status, func.count()).group_by(JobRow.status))
                return {status: count for status, count in rows}  # noqa: C416
        except DATABASE_AWAY:
            return None
