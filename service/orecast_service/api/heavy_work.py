"""What keeps a heavy request from harming the others."""

from collections.abc import AsyncIterator
from typing import Annotated

from anyio import from_thread
from fastapi import Depends, Request
from starlette.requests import ClientDisconnect

from orecast_service.api.context import Service
from orecast_service.api.problems import RefusalError
from orecast_service.side_processes import SideWork


async def _side_work(request: Request, service: Service) -> SideWork:
    def leave_if_unwanted() -> None:
        if service.is_stopping():
            raise RefusalError(503, "server", "The server is stopping. Send this again.")
        if from_thread.run(request.is_disconnected):
            raise ClientDisconnect

    return SideWork(service.side_processes, leave_if_unwanted)


async def _in_turn(request: Request, service: Service) -> AsyncIterator[None]:
    async with service.viewers:
        if await request.is_disconnected():
            raise ClientDisconnect
        yield


Side = Annotated[SideWork, Depends(_side_work)]
"""For a route that is a plain function. Its `run` does work in a side process, for as long as the client waits."""

IN_TURN = Depends(_in_turn)
"""For a GET that works on what the server keeps in memory. Few run at once, and the others wait without a thread."""
