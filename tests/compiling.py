"""Compiling each kernel once, however many of the tests' processes need it at the same time."""

import fcntl
from pathlib import Path

from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher


def compile_in_turns():
    """Numba looks in its cache before it compiles, so a process that has waited finds the kernel there."""
    compile_now = Dispatcher.compile

    def compile_in_turn(kernel, signature):
        if not (folder := kernel.stats.cache_path):
            return compile_now(kernel, signature)
        with global_compiler_lock, Path(folder, f"{kernel.__module__}.{kernel.__name__}.lock").open("w") as turn:
            fcntl.flock(turn, fcntl.LOCK_EX)
            return compile_now(kernel, signature)

    Dispatcher.compile = compile_in_turn
