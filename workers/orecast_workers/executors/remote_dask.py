"""A Dask scheduler elsewhere: connecting to it, and working for it."""

import asyncio
import logging
import os
import signal
import socket
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import dask
from distributed import Client, Nanny, Security
from distributed.config import get_loop_factory

from orecast.errors import InputError
from orecast.files.scratch import temporary_folder
from orecast_workers.executors.dask import PATIENCE, DaskExecutor, resources_of
from orecast_workers.executors.local import LOOPBACK, QUIET_SETTINGS, WORKER_START
from orecast_workers.executors.watching import killing_stopped
from orecast_workers.logs import log

_TLS_SETTINGS = ("ORECAST_TLS_CA", "ORECAST_TLS_CERT", "ORECAST_TLS_KEY")


def connect(url: str) -> DaskExecutor:
    credentials = security(url)
    return DaskExecutor(lambda: Client(url, security=credentials, timeout=PATIENCE, set_as_default=False))


def security(url: str) -> Security:
    if url.startswith("tcp://"):
        log("tcp:// lets anyone who can reach the scheduler run code on the workers; prefer tls://", logging.WARNING)
        return Security()
    for name in _TLS_SETTINGS:
        if not Path(os.environ.get(name, "")).is_file():
            raise InputError(f"{name}: tls:// needs a PEM file here. Set {', '.join(_TLS_SETTINGS)}.")
    authority, certificate, key = (os.environ[name] for name in _TLS_SETTINGS)
    roles = {
        f"tls_{role}_{part}": path
        for role in ("client", "worker")
        for part, path in (("cert", certificate), ("key", key))
    }
    return Security(require_encryption=True, tls_ca_file=authority, **roles)


def work(url: str, slots: int) -> None:
    """A process for each slot, so that a task that kills its worker takes no other with it. Ends on a signal."""
    credentials = security(url)
    settings = {**QUIET_SETTINGS, "distributed.comm.timeouts.connect": f"{PATIENCE}s"}
    with (
        temporary_folder() as scratch,
        dask.config.set({**settings, "temporary-directory": str(scratch)}),
        asyncio.Runner(loop_factory=get_loop_factory()) as runner,  # Windows's usual loop does not suit Dask
    ):
        runner.run(_work(url, slots, credentials))


async def _work(url: str, slots: int, credentials: Security) -> None:
    keepers = asyncio.gather(*(_keep_one(url, credentials) for _ in range(slots)))
    loop = asyncio.get_running_loop()

    def stop(*_: object) -> None:
        if not keepers.done():
            loop.call_soon_threadsafe(keepers.cancel)

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, stop)  # Windows has no loop.add_signal_handler
    with suppress(asyncio.CancelledError):
        await keepers


async def _keep_one(url: str, credentials: Security) -> None:
    """Dask's workers leave for good when their scheduler dies, so each is started again."""
    while True:
        try:
            await _work_once(url, credentials)
        except Exception as error:
            log("the Dask scheduler cannot be reached", logging.WARNING, reason=str(error.__cause__ or error))
        await asyncio.sleep(1)


async def _work_once(url: str, credentials: Security) -> None:
    nanny = Nanny(
        url,
        nthreads=1,
        host=_address_towards(url),
        security=credentials,
        resources=resources_of(1),
        memory_limit=0,
        preload=[WORKER_START],
        dashboard_address=f"{LOOPBACK}:0",
        death_timeout=60,
    )
    try:
        with killing_stopped(lambda: [nanny.pid]):
            await nanny
            await nanny.finished()
    finally:
        with suppress(Exception):
            await asyncio.wait_for(nanny.close(), 2 * PATIENCE)


def _address_towards(url: str) -> str:
    """This machine's address on the scheduler's network. Left to itself, a worker listens on every network."""
    scheduler = urlsplit(url)
    with socket.create_connection((scheduler.hostname, scheduler.port or 8786), PATIENCE) as connection:
        address = str(connection.getsockname()[0])
    return f"[{address}]" if ":" in address else address
