"""What every route works with, and who may call it."""

from asyncio import Semaphore
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Path, Request
from fastapi.security import HTTPBearer
from sqlalchemy import Select
from sqlalchemy.orm import InstrumentedAttribute

from orecast.extracts.connections import Connections
from orecast_service.api.limits import LARGEST_ID, VIEWS_AT_ONCE, Limits
from orecast_service.api.problems import RefusalError
from orecast_service.database.connection import Database
from orecast_service.database.schema import TokenRow
from orecast_service.dispatcher.loop import Dispatcher
from orecast_service.resources import Role
from orecast_service.scenes import Scenes
from orecast_service.schedules.notices import Webhooks
from orecast_service.side_processes import SideProcesses
from orecast_workers.storage.artifacts import Storage

PROJECT_NAME = r"^[^./\x00-\x1f\x7f][^/\x00-\x1f\x7f]*$"
PLAIN_TEXT = r"^[^\x00-\x1f\x7f]+$"
SHA256 = r"^[0-9a-f]{64}$"
FOR_PAGES = "private to the web pages"
"""The tag of the routes that may change in any release."""

_Row = TypeVar("_Row")
_BEARER = HTTPBearer(auto_error=False, description="A token from `orecast token create`.")


@dataclass
class Context:
    database: Database
    storage: Storage
    limits: Limits
    webhooks: Webhooks
    dispatcher: Dispatcher
    connections: Connections = field(default_factory=Connections)
    is_stopping: Callable[[], bool] = bool

    def __post_init__(self) -> None:
        self.side_processes, self.viewers = SideProcesses(self.limits.side), Semaphore(VIEWS_AT_ONCE)

    @cached_property
    def scenes(self) -> Scenes:
        return Scenes(self.storage)

    @property
    def cookie(self) -> str:
        """A browser shares cookies among a host's ports, so each installation has its own name for them."""
        return f"orecast_{self.database.identity[:8]}"


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


@dataclass(frozen=True)
class Rights:
    """What the request's token may see."""

    token: TokenRow

    @property
    def is_limited(self) -> bool:
        return self.token.project_ids is not None

    def narrow(self, rows: Select[_Row], project_id: InstrumentedAttribute[Any]) -> Select[_Row]:
        """Leaves the rows of the token's projects."""
        return rows if self.token.project_ids is None else rows.where(project_id.in_(self.token.project_ids))

    def covers(self, other: TokenRow) -> bool:
        """Whether the other token has no project beyond this one's."""
        own = self.token.project_ids
        return own is None or (other.project_ids is not None and {*other.project_ids} <= {*own})


async def _rights(request: Request) -> Rights:
    return Rights(request.state.token)


def _caller_with(least: Role) -> Any:
    """The gate has checked the token. This checks its role, and gives its name."""

    async def caller(request: Request, _: Annotated[object, Depends(_BEARER)]) -> str:
        token = request.state.token
        if list(Role).index(token.role) < list(Role).index(least):
            raise RefusalError(403, "Authorization", f"This needs the role {least}, and the token has {token.role}.")
        return str(token.name)

    return Depends(caller)


ANY_ROLE = _caller_with(Role.VIEWER)
Editor = Annotated[str, _caller_with(Role.EDITOR)]
Admin = Annotated[str, _caller_with(Role.ADMIN)]
Caller = Annotated[Rights, Depends(_rights)]
Service = Annotated[Context, Depends(_context)]
Id = Annotated[int, Path(ge=1, le=LARGEST_ID)]
