"""Loaded by every process of a test's site. It makes tasks pause, fail or die when the test says so.

A file in the folder SABOTAGE is a switch. Chunks from the fifth on wait while `hold-chunks` exists, and the verifying
of the chunks waits while `hold-merge` does. Each leaves its process id. In a project called raises or kills, the third
chunk does that. One called idle-N gets N more chunks that do nothing, and while `one-chunk-a-task` exists
each is a task. With `interrupt-a-query`, a command gets Ctrl-C in the middle of a query that holds the write lock.
With QUICK_ROUNDS in the environment, a cancelled or stopped task is ended five times as soon.
With LIKE_WINDOWS, Celery spawns its processes and takes its Windows paths, and asyncio handles no signals.
"""

import os
import re
import signal
import threading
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
    from orecast.graph.steps import Activity, Kind
    from orecast_workers import running
    from orecast_workers.messages import Done, Node, Outcome

    start, run, compute, fsync, local = tasks.start_job, tasks.run_steps, running.compute, os.fsync, threading.local()

    def sabotaged_start(definition, results):
        done = start(definition, results)
        if idle := re.search(r"idle-(\d+)", definition.text):
            done.added.nodes.extend(
                Node(f"idle[{n}]", Activity.ESTIMATING, Kind.CHUNK, "tile", []) for n in range(int(idle[1]))
            )
        return done

    def sabotaged_run(work, results):
        if work.orders[0].name.startswith("idle"):
            orders = work.orders[:1] if (SWITCHES / "one-chunk-a-task").exists() else work.orders
            return Done(outcomes=[Outcome(order.name, "", True, 0.0) for order in orders])
        local.definition = lambda: results.values.storage.get(work.definition).decode()
        return run(work, results)

    def sabotaged_compute(call, *inputs):
        tile = call.place[-1] if call.step.name == "estimate_tile" else -1
        if tile >= 4:
            hold("hold-chunks")
        if call.step.name == "keep_chunks":
            hold("hold-merge")
        if tile == 2 and re.search(r"name\W+raises", local.definition()):
            raise ArithmeticError("sabotage")
        if tile == 2 and re.search(r"name\W+kills", local.definition()):
            os.kill(os.getpid(), signal.SIGKILL)
        return compute(call, *inputs)

    def sabotaged_fsync(descriptor):
        if (SWITCHES / "full-disk").exists():
            Path("/dev/full").write_text("ore")
        fsync(descriptor)

    tasks.start_job, tasks.run_steps = sabotaged_start, sabotaged_run
    running.compute, os.fsync = sabotaged_compute, sabotaged_fsync


def interrupt_a_query():
    from sqlalchemy import Engine, event

    signal.signal(signal.SIGINT, signal.default_int_handler)

    @event.listens_for(Engine, "after_cursor_execute")
    def interrupt(connection, cursor, statement, *_):
        if statement.strip().endswith("FROM leases") and (switch := SWITCHES / "interrupt-a-query").exists():
            switch.unlink()
            signal.raise_signal(signal.SIGINT)


def be_like_windows(module):
    match module.__name__:
        case "billiard.context":
            module._default_context = module.DefaultContext(module.SpawnContext())
        case "celery.app.base":
            module.Celery.IS_WINDOWS = True
        case "asyncio.unix_events":
            del module.SelectorEventLoop.add_signal_handler


def load_and_sabotage(loader, module):
    load(loader, module)
    if "LIKE_WINDOWS" in os.environ:
        be_like_windows(module)
    if module.__name__ == "orecast_workers.tasks":
        sabotage(module)
    if module.__name__ == "orecast_workers.executors.watching" and "QUICK_ROUNDS" in os.environ:
        module.ROUND = 0.2
    if module.__name__ == "orecast_service.embedded" and (SWITCHES / "interrupt-a-query").exists():
        interrupt_a_query()


SourceFileLoader.exec_module = load_and_sabotage
