"""Running the real command."""

import json
import signal
import subprocess
import time


def orecast(*arguments, status=0, **options):
    done = subprocess.run(["orecast", *map(str, arguments)], capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def run(project, out, *flags):
    """Gives the summary."""
    return json.loads(orecast("run", project, "--out", out, "--json", *flags).stdout)


def start(*arguments, **options):
    # A shell starts its background jobs with Ctrl-C ignored, and their children would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    return subprocess.Popen(
        ["orecast", *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_until(condition, what, patience=180):
    """The patience only keeps a broken test from hanging."""
    deadline = time.monotonic() + patience
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return found
