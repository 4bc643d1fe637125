"""Starting the command as a fork of `template.py`, which saves each process seconds of imports.

A fork is a process like any other: it has its own id, environment, streams and exit status, and can be killed.
COLD_COMMANDS=1 starts each one afresh instead, as the benchmarks do.
"""

import atexit
import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from select import select


def launch(arguments, stdout, stderr, env=None, cwd=None, start_new_session=False):
    """`subprocess.Popen` of orecast, with its output in two open files."""
    arguments = list(map(str, arguments))
    if "PYTEST_VERSION" in os.environ and not os.environ.get("COLD_COMMANDS"):
        return Fork(arguments, stdout, stderr, env, cwd, start_new_session)
    streams = {"stdin": subprocess.DEVNULL, "stdout": stdout, "stderr": stderr}
    command = [sys.executable, "-m", "orecast_service", *arguments]
    return subprocess.Popen(command, env=env, cwd=cwd, start_new_session=start_new_session, **streams)


class Fork:
    """As much of `subprocess.Popen` as the tests use. The template answers with the id, and later the status."""

    def __init__(self, arguments, stdout, stderr, env, cwd, start_new_session):
        self.arguments, self.returncode = arguments, None
        env = {name: str(value) for name, value in (os.environ if env is None else env).items()}
        order = {"arguments": arguments, "env": env, "cwd": str(cwd or Path.cwd()), "new_session": start_new_session}
        ours, theirs = socket.socketpair()
        with ours:
            with theirs:
                socket.send_fds(_template(), [b"."], [theirs.fileno(), stdout.fileno(), stderr.fileno()])
            ours.sendall(json.dumps(order).encode() + b"\n")
            self._answers = ours.makefile("rb", buffering=0)
        self.pid = int(self._answers.readline())

    def poll(self, timeout=0):
        if self.returncode is None and select([self._answers], [], [], timeout)[0]:
            with self._answers:
                self.returncode = int(self._answers.readline())
        return self.returncode

    def wait(self, timeout=None):
        if self.poll(timeout) is None:
            raise subprocess.TimeoutExpired(self.arguments, timeout)
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


@cache
def _template():
    """Gives the socket on which it takes orders. It ends when that closes."""
    ours, theirs = socket.socketpair()
    env = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "SABOTAGE")}
    with theirs:
        command, root = [sys.executable, "-m", "tests.template", str(theirs.fileno())], Path(__file__).parents[1]
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
        process = subprocess.Popen(command, env=env, cwd=root, pass_fds=[theirs.fileno()], **streams)
    atexit.register(lambda: (ours.close(), process.wait()))
    return ours
