"""A process that imports everything once, and then forks a command for each order from `forks.py`."""

import atexit
import gc
import json
import os
import pkgutil
import shutil
import socket
import sys
import tempfile
import threading
from contextlib import suppress
from importlib import import_module
from multiprocessing import forkserver, util
from unittest.mock import patch

_PACKAGES = ("orecast", "orecast_workers", "orecast_service")
_IMPORTED_LATE = (
    "alembic.command",
    "alembic.config",
    "celery.apps.worker",
    "celery.concurrency.prefork",
    "celery.worker.consumer",
    "cryptography.x509",
    "kombu.transport.redis",
    "plotly",
    "psycopg",
    "scipy.ndimage",
    "scipy.optimize",
    "scipy.stats",
    "sqlalchemy.dialects.sqlite",
)


def warm_up():
    from orecast.estimation.warm_up import load_kernels
    from orecast.versions import code_version

    gc.disable()
    found = (
        each.name for name in _PACKAGES for each in pkgutil.walk_packages(import_module(name).__path__, f"{name}.")
    )
    for name in (*found, *_IMPORTED_LATE):
        import_module(name)
    load_kernels()
    code_version()
    gc.collect()
    gc.freeze()
    gc.enable()


def serve(orders):
    """Returns only in a new command's process, with its order; or with None when the tests are over."""
    while descriptors := socket.recv_fds(orders, 1, 3)[1]:
        if not os.fork():
            orders.close()
            return _fork_and_watch(*descriptors)
        for descriptor in descriptors:
            os.close(descriptor)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    return None


def _fork_and_watch(descriptor, stdout, stderr):
    with socket.socket(fileno=descriptor) as line:
        with line.makefile("rb") as lines:
            order = json.loads(lines.readline())
        if pid := os.fork():
            with suppress(OSError, KeyboardInterrupt):
                status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
                line.sendall(b"%d\n" % status)
            os._exit(0)
        if order["new_session"]:
            os.setsid()
        line.sendall(b"%d\n" % os.getpid())
    for given, standard in ((stdout, 1), (stderr, 2)):
        os.dup2(given, standard)
        os.close(given)
    return order


def become(order, folder):
    os.chdir(order["cwd"])
    os.environ.clear()
    os.environ.update(order["env"])
    sys.argv, tempfile.tempdir = ["orecast", *order["arguments"]], None
    if "SABOTAGE" in os.environ:
        _import_through_sitecustomize()
    if order["arguments"][:1] in (["serve"], ["worker"]):
        _fork_dasks_workers_too(folder)
    try:
        import_module("orecast_service.cli.app").main()
    except SystemExit as ending:
        _exit(ending.code)


def _exit(code):
    """As Python does, but without taking every module apart."""
    if isinstance(code, str):
        print(code, file=sys.stderr)
    threading._shutdown()
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(1 if isinstance(code, str) else code or 0)


def _import_through_sitecustomize():
    """It changes modules as they are imported."""
    for name in [name for name in sys.modules if name.startswith(("orecast_", "sitecustomize"))]:
        del sys.modules[name]
    sys.path[:0] = os.environ["PYTHONPATH"].split(os.pathsep)
    import_module("sitecustomize")


def _fork_dasks_workers_too(folder):
    """Python's own fork server makes them. It starts as a fork of this process, which has no threads yet."""
    import dask

    def fork(program, arguments, descriptors):
        if pid := os.fork():
            return pid
        try:
            # It ends when the last writer of a pipe has gone, so it must not be one itself.
            for each in set(range(3, 256)) - set(descriptors):
                with suppress(OSError):
                    os.close(each)
            exec(arguments[-1])
        finally:
            os._exit(0)

    dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"})
    forkserver.set_forkserver_preload([])
    forkserver.resource_tracker.ensure_running()
    with patch.object(util, "spawnv_passfds", fork), patch.object(tempfile, "tempdir", folder):
        forkserver.ensure_running()


if __name__ == "__main__":
    warm_up()
    folder = tempfile.mkdtemp(prefix="orecast-forks-")
    if order := serve(socket.socket(fileno=int(sys.argv[1]))):
        become(order, folder)
    else:
        shutil.rmtree(folder)
        os._exit(0)
