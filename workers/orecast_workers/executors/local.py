"""The embedded executor: a Dask cluster on this machine."""

import logging
from contextlib import ExitStack
from tempfile import TemporaryDirectory

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, Security

from orecast_workers.executors.dask import DaskExecutor

_MOST_THREADS = 4
"""The kernels release the GIL, so threads start at once and share the samples; past this many, the rest queues."""

_LOOPBACK = "127.0.0.1"
_SETTINGS = {
    "distributed.scheduler.allowed-failures": 0,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "5s",
}


def start_local(workers: int | None) -> DaskExecutor:
    """Listens on loopback only, and with a throwaway certificate: Dask runs the code of whoever connects."""
    slots = workers or CPU_COUNT
    threads = max(count for count in range(1, _MOST_THREADS + 1) if slots % count == 0)
    with ExitStack() as resources:
        scratch = resources.enter_context(TemporaryDirectory(prefix="orecast-", ignore_cleanup_errors=True))
        resources.enter_context(dask.config.set({**_SETTINGS, "temporary-directory": scratch}))
        cluster = LocalCluster(
            n_workers=slots // threads,
            threads_per_worker=threads,
            processes=slots > threads,
            host=_LOOPBACK,
            protocol="tls://",
            security=Security.temporary(),
            dashboard_address=f"{_LOOPBACK}:0",
            worker_dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
        resources.enter_context(cluster)
        client = resources.enter_context(Client(cluster, set_as_default=False))
        return DaskExecutor(client, slots, resources.pop_all())
