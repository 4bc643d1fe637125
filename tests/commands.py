"""Running the real command."""

import json
import signal
import subprocess
import time
from tempfile import TemporaryFile

from tests.forks import launch


def orecast(*arguments, status=0, **options):
    with TemporaryFile("w+") as out, TemporaryFile("w+") as errors:
        process = launch(arguments, out, errors, **options)
        try:
            process.wait(600)
        finally:
            process.kill()
        out.seek(0), errors.seek(0)
        done = subprocess.CompletedProcess(arguments, process.returncode, out.read(), errors.read())
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def run(project, out, *flags):
    """Gives the summary."""
    return json.loads(orecast("run", project, "--out", out, "--json", *flags).stdout)


def start(*arguments, **options):
    """The installed command, afresh."""
    # A shell starts its background jobs with Ctrl-C ignored, and their children would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    return subprocess.Popen(
        ["orecast", *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_until(condition, what, patience=400):
    """The patience only keeps a broken test from hanging."""
    began = time.monotonic()
    while not (found := condition()):
        waited = time.monotonic() - began
        assert waited < patience, f"gave up waiting for {what}"
        time.sleep(min(0.02 + waited / 50, 0.1))
    return found
