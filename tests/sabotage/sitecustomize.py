"""Loaded by every process of a test's site. It makes tasks pause, fail or die when the test says so.

A file in the folder SABOTAGE is a switch. Chunks from the fifth on wait while `hold-chunks` exists, and merges while
`hold-merge` does; each leaves its process id. In a project called raises or kills, the third chunk does that.
One called idle-N is padded to N chunks with some that do nothing, and while `one-chunk-a-task` exists each is a task.
"""

import os
import re
import signal
import time
from importlib.machinery import SourceFileLoader
from pathlib import Path

SWITCHES = Path(os.environ["SABOTAGE"])
load = SourceFileLoader.exec_module


def hold(switch):
    if (SWITCHES / switch).exists():
        (SWITCHES / f"held-{os.getpid()}").touch()
    while (SWITCHES / switch).exists():
        time.sleep(0.02)


def sabotage(tasks):
    prepare, compute, merge, fsync = tasks._prepare, tasks._compute, tasks.merge_chunks, os.fsync
    seconds = tasks._TASK_SECONDS

    def sabotaged_prepare(definition, storage):
        planned = prepare(definition, storage)
        if idle := re.search(r"idle-(\d+)", definition.text):
            return planned.model_copy(update=dict.fromkeys(("total", "pending"), int(idle[1])))
        return planned

    def sabotaged_compute(opened, number):
        if opened.plan.project.name.startswith("idle-") and number >= len(opened.plan.pending):
            tasks._TASK_SECONDS = 0 if (SWITCHES / "one-chunk-a-task").exists() else seconds
            return True
        if number >= 4:
            hold("hold-chunks")
        if number == 2 and opened.plan.project.name == "raises":
            raise ArithmeticError("sabotage")
        if number == 2 and opened.plan.project.name == "kills":
            os.kill(os.getpid(), signal.SIGKILL)
        return compute(opened, number)

    def sabotaged_merge(*arguments):
        hold("hold-merge")
        return merge(*arguments)

    def sabotaged_fsync(descriptor):
        if (SWITCHES / "full-disk").exists():
            Path("/dev/full").write_text("ore")
        fsync(descriptor)

    tasks._prepare, tasks._compute = sabotaged_prepare, sabotaged_compute
    tasks.merge_chunks, os.fsync = sabotaged_merge, sabotaged_fsync


def load_and_sabotage(loader, module):
    load(loader, module)
    if module.__name__ == "orecast_workers.tasks":
        sabotage(module)


SourceFileLoader.exec_module = load_and_sabotage
