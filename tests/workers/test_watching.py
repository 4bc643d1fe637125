"""A worker process ends itself only for a task that stalls or stays unwanted. Here a round is 20 ms."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow
TASK = """
import threading
from orecast_workers.executors import watching

watching.ROUND, watching.STALLED_ROUNDS, rounds = 0.02, 40, []

def is_wanted():
    rounds.append(1)
    return {wanted}

with watching.watching_task(is_wanted):
    while len(rounds) < 60:
        {work}
"""


@pytest.mark.parametrize(
    ("wanted", "work", "status"),
    [
        ("True", "pass", 0),
        ("len(rounds) % 4 == 0", "pass", 0),
        ("False", "pass", 1),
        ("True", "threading.Event().wait()", 1),
    ],
    ids=["working", "unwanted for moments", "unwanted", "stalled"],
)
def test_which_tasks_are_ended(wanted, work, status):
    done = subprocess.run(
        [sys.executable, "-c", TASK.format(wanted=wanted, work=work)], capture_output=True, timeout=60
    )
    assert (done.returncode, done.stderr) == (status, b"")
