"""The executor that ORECAST_EXECUTOR names. Each is imported only when it is chosen."""

import os
from typing import Literal
from urllib.parse import urlsplit

from orecast.errors import InputError
from orecast_workers.executors.interface import Executor

_KINDS: dict[str, Literal["dask", "celery"]] = {"tcp": "dask", "tls": "dask", "redis": "celery", "rediss": "celery"}


def kind_of(url: str) -> Literal["local", "dask", "celery"]:
    scheme, separator, _ = url.partition("://")
    if url != "local" and not (separator and scheme in _KINDS):
        raise InputError("ORECAST_EXECUTOR: must be local, tls://HOST:PORT or tcp:// for Dask, or redis:// for Celery.")
    try:
        _ = urlsplit(url).port
    except ValueError:
        # Python's own message would quote part of the password.
        raise InputError(
            "ORECAST_EXECUTOR: is not a valid URL. In a password, write / as %2F, ? as %3F and # as %23."
        ) from None
    return _KINDS.get(scheme, "local")


def check_executor(url: str) -> None:
    """Raises now what would otherwise stop the dispatcher later."""
    if kind_of(url) != "local":
        start_executor(url, None).close()


def start_executor(url: str, workers: int | None, serving: bool = False) -> Executor:
    """`workers` is the size of a local executor."""
    match kind_of(url):
        case "local":
            from orecast_workers.executors.threads import MOST_THREADS, ThreadExecutor

            if (slots := workers or _cores(enough=0 if serving else MOST_THREADS)) <= MOST_THREADS and not serving:
                return ThreadExecutor(slots)
            from orecast_workers.executors.local import start_local

            return start_local(slots, serving)
        case "dask":
            from orecast_workers.executors.remote_dask import connect

            return connect(url)
        case "celery":
            from orecast_workers.executors.celery import CeleryExecutor

            return CeleryExecutor(url)


def join_executor(url: str, workers: int | None) -> None:
    """Works until a signal says to stop."""
    from orecast.compiled.ahead import compile_every_kernel
    from orecast.files.scratch import clear_temporary_folders
    from orecast.versions import code_version
    from orecast_workers.logs import log, log_as_json

    log_as_json()
    clear_temporary_folders()
    match kind_of(url):
        case "local":
            raise InputError("ORECAST_EXECUTOR: a worker needs a queue to join. Set it as on the server.")
        case "dask":
            from orecast_workers.executors.remote_dask import work
        case "celery":
            from orecast_workers.executors.celery_worker import work
    compile_every_kernel()
    log("worker started", slots=workers or _cores(), code_version=code_version())
    work(url, workers or _cores())


def _cores(enough: int = 0) -> int:
    """Those that this process may use, in a container too. Dask is slow to import, so a few threads do not ask it."""
    if hasattr(os, "sched_getaffinity") and (count := len(os.sched_getaffinity(0))) <= enough:
        return count
    from dask.system import CPU_COUNT

    return int(CPU_COUNT)
