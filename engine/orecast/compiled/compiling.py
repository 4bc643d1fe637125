"""How kernels are compiled and cached."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from orecast.caches import cache_root
from orecast.versions import source_hash

Function = TypeVar("Function", bound=Callable[..., Any])

# Full fastmath would make a value depend on its place in an array. Without Numba's runtime (_nrt) a kernel cannot
# allocate, and passing it an array costs no atomic reference count; callers hand in their own workspace.
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy", "_nrt": False}
_STEPS_WITH_KERNELS = ("geometry", "analysis", "variography", "estimation", "simulation", "classification")
_KERNEL_FOLDERS = ("compiled", *(f"{step}/kernels" for step in _STEPS_WITH_KERNELS))
_log = logging.getLogger("orecast")


def inline(function: Function) -> Function:
    """A step of a kernel, compiled into its caller."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """A function that Python calls. It is compiled at its first call, and kept on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        compiled.enable_caching()
    except RuntimeError:
        _log.warning("%s cannot be written, so kernels are compiled at every start. Set ORECAST_CACHE.", cache_folder())
    finally:
        numba.config.CACHE_DIR = users_folder
    return cast(Function, compiled)


def cache_folder() -> Path:
    """Named by the kernels' text, because Numba alone serves stale code after a callee in another file changes."""
    return cache_root() / "kernels" / (source_hash(*_KERNEL_FOLDERS) + "-checked" * bool(numba.config.BOUNDSCHECK))


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, started: event.Event) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("orecast."):
            self.announced = True
            _log.warning("Compiling the kernels for this machine. This happens once.")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
