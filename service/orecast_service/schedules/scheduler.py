"""The steps that every server takes again and again."""

from collections.abc import Callable
from dataclasses import dataclass, field

from sqlalchemy.orm import Session

from orecast.extracts.connections import Connections
from orecast_service.database import leases
from orecast_service.database.connection import Database
from orecast_service.schedules import notices, refreshing, runs
from orecast_service.side_processes import SideLimits, SideProcesses
from orecast_workers.storage.artifacts import Storage


@dataclass(frozen=True)
class Scheduler:
    database: Database
    storage: Storage
    webhooks: notices.Webhooks
    clock: Callable[[Session], float] = leases.clock
    side_processes: SideProcesses = field(default_factory=lambda: SideProcesses(SideLimits()))

    def advance(self) -> None:
        with self.database.transaction() as session:
            runs.advance(session, self.storage, self.clock(session))

    def refresh(self, connections: Connections, is_stopping: Callable[[], bool] = bool) -> None:
        """Reads the databases of one run, outside any transaction."""
        refreshing.refresh_next(self.database, self.storage, connections, self.side_processes, self.clock, is_stopping)

    def notify(self) -> None:
        """Sends one notice, outside any transaction."""
        with self.database.transaction() as session:
            notice = notices.claim(session, self.database.identity, now := self.clock(session))
        if notice:
            fault = self.webhooks.send(notice, now)
            with self.database.transaction() as session:
                notices.record(session, notice, fault)
