"""orecast serve: the API, with the dispatcher and the schedules on threads beside it."""

import logging
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial

import uvicorn

from orecast.errors import InputError
from orecast.extracts.connections import Connections, forget_connections
from orecast.files.scratch import clear_temporary_folders
from orecast.versions import code_version
from orecast_service.api.app import create_app
from orecast_service.api.context import Context
from orecast_service.api.limits import Limits
from orecast_service.database.connection import Database
from orecast_service.dispatcher.loop import Dispatcher
from orecast_service.schedules.notices import Webhooks
from orecast_service.schedules.scheduler import Scheduler
from orecast_service.settings import Settings
from orecast_workers.executors.by_url import check_executor, start_executor
from orecast_workers.logs import log, log_as_json
from orecast_workers.storage.artifacts import Storage

_TICK = 0.5
_LAST_REQUESTS = 5
"""Seconds that open requests get after a signal to stop."""


def serve(settings: Settings, host: str, port: int, workers: int | None) -> None:
    """Returns after SIGTERM or SIGINT. Jobs stay queued, and the next server goes on from their chunks."""
    limits, webhooks, storage = Limits.from_environment(), Webhooks.from_environment(), Storage(settings.storage_url)
    connections = Connections.from_environment(is_server=True)
    forget_connections()
    log_as_json()
    clear_temporary_folders()
    check_executor(settings.executor_url)
    with closing(_listen(host, port)) as listener, closing(Database(settings.database_url)) as database:
        storage.add_owner(database.identity)
        start = partial(start_executor, settings.executor_url, workers, serving=True)
        context = Context(database, storage, limits, webhooks, Dispatcher(database, storage, start), connections)
        config = uvicorn.Config(create_app(context), log_config=None, timeout_graceful_shutdown=_LAST_REQUESTS)
        server = uvicorn.Server(config)
        for number in (signal.SIGTERM, signal.SIGINT):
            # uvicorn raises the signal again when it has stopped, which by default would end the process there.
            signal.signal(number, lambda *_: setattr(server, "should_exit", True))
        context.is_stopping = lambda: server.should_exit
        # After each wait for the database, a request must win the GIL back from the dispatcher and the other requests.
        sys.setswitchinterval(0.001)
        scheduler = Scheduler(database, storage, webhooks, side_processes=context.side_processes)
        refresh = partial(scheduler.refresh, connections, context.is_stopping)
        threads = [
            threading.Thread(target=_dispatch, args=(context,)),
            threading.Thread(target=_repeat, args=(context, "scheduler", scheduler.advance, _TICK)),
            threading.Thread(target=_repeat, args=(context, "reader of databases", refresh, _TICK)),
            threading.Thread(target=_repeat, args=(context, "sender of notices", scheduler.notify, _TICK)),
        ]
        for thread in threads:
            thread.start()
        log("serving", url=f"http://{host}:{listener.getsockname()[1]}", code_version=code_version())
        try:
            server.run([listener])
        finally:
            server.should_exit = True
            for thread in threads:
                thread.join()
            context.side_processes.close()
    log("stopped")


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise InputError(f"Cannot listen on {host}, port {port}: {error.strerror}. Change --host or --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _dispatch(context: Context) -> None:
    with closing(context.dispatcher) as dispatcher:
        _repeat(context, "dispatcher", dispatcher.step, 0)


def _repeat(context: Context, name: str, step: Callable[[], None], pause: float) -> None:
    while not context.is_stopping():
        try:
            step()
            time.sleep(pause)
        except Exception as error:
            log(f"the {name} will try again", logging.ERROR, reason=repr(getattr(error, "orig", error)))
            time.sleep(1)
