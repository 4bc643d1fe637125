"""Heavy work that a server does while somebody waits, such as a check of data or a diff, in processes beside its own.

They are bounded in number, memory and time. One that has done its work stays for the next, to save its imports.
"""

import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import IO, Any, ParamSpec, TypeVar

import psutil

from orecast.errors import InputError
from orecast_workers.logs import log, log_as_json
from orecast_workers.storage.artifacts import DamagedArtifactError

Given = ParamSpec("Given")
Result = TypeVar("Result")

MOST_WAITING = 16
"""Each holds one of the 40 threads that answer requests."""

_LOOK_EVERY = 0.05
_MOST_KEPT_BYTES = 2**30
"""A process that is larger after its work is ended, which gives its memory back. The workbench needs about half."""


class BusyError(Exception):
    """Too much work waits already."""


@dataclass(frozen=True)
class SideLimits:
    processes: int = 2
    mebibytes: int = 4096
    seconds: int = 300


@dataclass(frozen=True)
class SideWork:
    """The side processes, as one caller uses them."""

    processes: "SideProcesses"
    on_wait: Callable[[], None]
    """Is called many times a second. It may raise, which ends the work."""
    grace: float = 0
    """The seconds that work under way then has to finish, which spares its process and all that this has loaded."""

    def run(self, work: Callable[Given, Result], *args: Given.args, **kwargs: Given.kwargs) -> Result:
        """`work` is a function of a module, and what goes in and out is pickled. Call it outside any transaction.

        Work that passes a limit raises an InputError, since it would do so again.
        """
        return self.processes.run(partial(work, *args, **kwargs), self.on_wait, self.grace)


class SideProcesses:
    def __init__(self, limits: SideLimits) -> None:
        self._limits, self._changed = limits, threading.Condition()
        self._idle: list[_Process] = []
        self.callers: list[object] = []
        """In the order of their coming. The first so many have their turn."""

    def run(self, work: Callable[[], Result], on_wait: Callable[[], None], grace: float = 0) -> Result:
        order = pickle.dumps(work)
        with self._turn(on_wait), self._process() as process:
            answer, deadline = process.ask(order), time.monotonic() + self._limits.seconds
            while not wait([answer], _LOOK_EVERY).done:
                try:
                    on_wait()
                except Exception:
                    if not wait([answer], grace).done:
                        raise
                self._refuse_beyond_limits(process, deadline)
            if answer.exception():
                log("a side process broke off", logging.ERROR, reason=repr(answer.exception()))
                raise InputError("The work broke off, perhaps because the server is short of memory.")
        error, result = pickle.loads(answer.result())
        if error:
            raise error
        return result  # type: ignore[no-any-return]

    def close(self) -> None:
        while process := self._take_idle():
            process.end()

    def _refuse_beyond_limits(self, process: "_Process", deadline: float) -> None:
        cure = "Look for a slip, such as a depth that is far too great. The server's administrator can raise"
        if process.size() > (most := self._limits.mebibytes) * 2**20:
            raise InputError(f"This takes over {most:,} MiB of memory. {cure} ORECAST_MAX_SIDE_PROCESS_MIB.")
        if time.monotonic() > deadline:
            raise InputError(f"This takes over {self._limits.seconds:,} s. {cure} ORECAST_MAX_SIDE_PROCESS_SECONDS.")

    @contextmanager
    def _turn(self, on_wait: Callable[[], None]) -> Iterator[None]:
        caller, places = object(), self._limits.processes
        with self._changed:
            if len(self.callers) >= places + MOST_WAITING:
                raise BusyError("The server is busy with other checks and diffs. Ask again in a moment.")
            self.callers.append(caller)
        try:
            has_turn = False
            while not has_turn:
                with self._changed:
                    has_turn = self._changed.wait_for(lambda: caller in self.callers[:places], 4 * _LOOK_EVERY)
                on_wait()
            yield
        finally:
            with self._changed:
                self.callers.remove(caller)
                self._changed.notify_all()

    @contextmanager
    def _process(self) -> Iterator["_Process"]:
        while (process := self._take_idle()) and not process.is_alive():
            process.end()
        process = process or _Process()
        try:
            yield process
        except BaseException:
            process.end()
            raise
        if process.size() > min(_MOST_KEPT_BYTES, self._limits.mebibytes * 2**20):
            process.end()
        else:
            self._idle.append(process)

    def _take_idle(self) -> "_Process | None":
        with self._changed:
            return self._idle.pop() if self._idle else None


class _Process:
    def __init__(self) -> None:
        # Without -P, a file in the server's working folder could stand in for any module.
        command = [sys.executable, "-P", "-m", "orecast_service.side_processes"]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._talking = ThreadPoolExecutor(1)

    def ask(self, order: bytes) -> Future[bytes]:
        return self._talking.submit(self._exchange, order)

    def _exchange(self, order: bytes) -> bytes:
        assert self._process.stdin and self._process.stdout
        _send(self._process.stdin, order)
        return bytes(pickle.load(self._process.stdout))

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def size(self) -> int:
        """In bytes."""
        return sum(_resident_bytes(each) for each in self._family())

    def end(self) -> None:
        for each in self._family():
            with suppress(psutil.Error):
                each.kill()
        self._talking.shutdown()
        with suppress(OSError), self._process:
            pass  # which closes the pipes, and waits

    def _family(self) -> list[psutil.Process]:
        """In a virtual environment on Windows, the process that was started only launches the real one."""
        with suppress(psutil.Error):
            if self.is_alive():
                first = psutil.Process(self._process.pid)
                return [first, *first.children()] if psutil.WINDOWS else [first]
        return []


def _resident_bytes(process: psutil.Process) -> int:
    with suppress(psutil.Error):
        return int(process.memory_info().rss)
    return 0


def _send(pipe: IO[bytes], message: bytes) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _answer(order: bytes) -> bytes:
    """Returns the error, if any, and the result."""
    outcome: tuple[Exception | None, Any]
    try:
        return pickle.dumps((None, pickle.loads(order)()))
    except (InputError, DamagedArtifactError, OSError) as error:
        outcome = error, None
    except Exception:
        outcome = RuntimeError(traceback.format_exc()), None
    return pickle.dumps(outcome)


def _serve() -> None:
    """The main thread only listens, so the process ends with its server, even in the middle of its work."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    orders, answers, working = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), ThreadPoolExecutor(1)
    # On Windows, importing NumPy or SciPy hangs while another thread waits on the standard input.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # so that nothing that is printed is taken for an answer
    log_as_json()
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            done = working.submit(lambda order: _send(answers, _answer(order)), pickle.load(orders))
            done.add_done_callback(lambda each: each.exception() and os._exit(1))
    os._exit(0)


if __name__ == "__main__":
    _serve()
