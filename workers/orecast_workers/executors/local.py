"""A Dask cluster on this machine, for a server or for more slots than one process has threads."""

import logging
from contextlib import ExitStack

import dask
from distributed import Client, LocalCluster, Security

from orecast.files.scratch import temporary_folder
from orecast_workers.executors.dask import DaskExecutor, resources_of
from orecast_workers.executors.threads import MOST_THREADS
from orecast_workers.executors.watching import killing_stopped, own_children

LOOPBACK = "127.0.0.1"
SCHEDULER_START = "orecast_workers.executors.dask_scheduler"
WORKER_START = "orecast_workers.executors.dask_start"
QUIET_SETTINGS = {
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "5s",
    # Dask's own setting hands every freed array back to the system, and fresh memory is slow.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 128 << 20,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 << 20,
}
_SCHEDULER_SETTINGS = {
    "distributed.scheduler.allowed-failures": 0,
    "distributed.scheduler.http.routes": [],
    # By default a dead worker's slot is given up for good if its successor takes 15 s to start, as on a busy machine.
    "distributed.deploy.lost-worker-timeout": "24h",
}


def start_local(slots: int, serving: bool = False) -> DaskExecutor:
    """Listens on loopback only, and with a throwaway certificate: Dask runs the code of whoever connects.

    A server gives each slot a process, so that no task can slow its answers or take it down.
    """
    threads = 1 if serving else max(count for count in range(1, MOST_THREADS + 1) if slots % count == 0)
    with ExitStack() as resources:
        scratch = str(resources.enter_context(temporary_folder()))
        resources.enter_context(
            dask.config.set({**QUIET_SETTINGS, **_SCHEDULER_SETTINGS, "temporary-directory": scratch})
        )
        # The cluster waits for its workers to start, and names their processes only then.
        with killing_stopped(own_children):
            cluster = LocalCluster(
                n_workers=slots // threads,
                threads_per_worker=threads,
                processes=True,
                resources=resources_of(threads),
                preload=[WORKER_START] * serving,
                host=LOOPBACK,
                protocol="tls://",
                security=Security.temporary(),
                dashboard_address=f"{LOOPBACK}:0",
                worker_dashboard_address=f"{LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False, "preload": [SCHEDULER_START]},
                memory_limit=0,
                silence_logs=False if serving else logging.CRITICAL,
            )
        resources.enter_context(cluster)
        resources.enter_context(killing_stopped(lambda: [nanny.pid for nanny in list(cluster.workers.values())]))
        return DaskExecutor(lambda: Client(cluster, set_as_default=False), resources.pop_all())
