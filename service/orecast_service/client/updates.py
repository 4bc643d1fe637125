"""The client's calls for new drilling and for schedules."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from orecast_service.client.routes import LONG, PathName, Routes, based_on, project_route
from orecast_service.resources import Drilling, OnNewParameters, Revision, Run, Schedule

Table = PathName | Mapping[str, Any]
Tables = Table | Sequence[Table]


class Updates(Routes):
    def add_drilling(
        self,
        project: str,
        *,
        collar: Tables = (),
        survey: Tables = (),
        assay: Tables = (),
        geology: Tables = (),
        points: Tables = (),
        withdraw: str | Sequence[str] = (),
        correction: bool = False,
        dry_run: bool = False,
        base_revision: int | None = None,
    ) -> Drilling:
        """All of the batch becomes a revision, or none. A table is a path, or has the keys file, sheet and so on."""
        body: dict[str, Any] = {"correction": correction, "dry_run": dry_run, **based_on(base_revision)}
        body["withdraw"] = [withdraw] if isinstance(withdraw, str) else list(withdraw)
        given = {"collar": collar, "survey": survey, "assay": assay, "geology": geology, "points": points}
        for kind, tables in given.items():
            listed = [tables] if isinstance(tables, str | PathLike | Mapping) else tables
            body[kind] = [self._table(project, each) for each in listed]
        return Drilling(**self._transport.call("POST", f"{project_route(project)}/drilling", json=body, timeout=LONG))

    def drilling(self, project: str) -> Iterator[Drilling]:
        return (Drilling(**each) for each in self._items(f"{project_route(project)}/drilling"))

    def remove_drilling(self, project: str, revision: int, *, base_revision: int | None = None) -> Revision:
        """Makes a revision without the batch that made that one."""
        route = f"{project_route(project)}/drilling/{revision}"
        return Revision(**self._transport.call("DELETE", route, params=based_on(base_revision), timeout=LONG))

    def add_schedule(
        self,
        project: str,
        *,
        cron: str | None = None,
        time_zone: str | None = None,
        quiet_seconds: int | None = None,
        freeze: int | None = None,
        refit: bool = False,
        optimise_again: bool = False,
        on_new_parameters: OnNewParameters = "follow",
        priority: int = 0,
        webhook: str | None = None,
    ) -> Schedule:
        """By `cron` in a `time_zone`, or `quiet_seconds` after new data. By default it freezes the latest model."""
        when = {"cron": cron, "time_zone": time_zone, "quiet_seconds": quiet_seconds}
        body = when | {"freeze": freeze, "refit": refit, "priority": priority, "webhook": webhook}
        if optimise_again:
            body["optimise_again"] = True
        if on_new_parameters != "follow":
            body["on_new_parameters"] = on_new_parameters
        return Schedule(**self._transport.call("POST", f"{project_route(project)}/schedules", json=body))

    def schedules(self, project: str | None = None) -> Iterator[Schedule]:
        return (Schedule(**each) for each in self._items(f"{project_route(project)}/schedules"))

    def schedule(self, schedule_id: int) -> Schedule:
        return Schedule(**self._transport.call("GET", f"/schedules/{schedule_id}"))

    def edit_schedule(self, schedule_id: int, **settings: str | int | bool | None) -> Schedule:
        """Takes the settings of `add_schedule`. Those that are left out stay, and `webhook=None` removes that."""
        return Schedule(**self._transport.call("PATCH", f"/schedules/{schedule_id}", json=settings))

    def pause_schedule(self, schedule_id: int) -> Schedule:
        return Schedule(**self._transport.call("POST", f"/schedules/{schedule_id}/pause"))

    def resume_schedule(self, schedule_id: int) -> Schedule:
        return Schedule(**self._transport.call("POST", f"/schedules/{schedule_id}/resume"))

    def freeze_schedule(self, schedule_id: int, model_id: int) -> Schedule:
        return Schedule(**self._transport.call("POST", f"/schedules/{schedule_id}/freeze", json={"model": model_id}))

    def delete_schedule(self, schedule_id: int) -> None:
        self.schedule(schedule_id)
        self._transport.call("DELETE", f"/schedules/{schedule_id}", tolerate=404)

    def run_schedule(self, schedule_id: int) -> Run:
        return Run(**self._transport.call("POST", f"/schedules/{schedule_id}/runs"))

    def runs(self, schedule_id: int) -> Iterator[Run]:
        return (Run(**each) for each in self._items(f"/schedules/{schedule_id}/runs"))

    def _table(self, project: str, table: Table) -> dict[str, Any]:
        keys = dict(table) if isinstance(table, Mapping) else {"file": table}
        path = Path(keys["file"])
        return keys | {"file": path.name, "sha256": self._send(project, path)}
