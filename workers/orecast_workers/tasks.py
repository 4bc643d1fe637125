"""What a worker runs. A task reads and writes storage, keeps no state, and is safe to run twice."""

import errno
import os
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from orecast.errors import InputError
from orecast.versions import code_version
from orecast_workers.definitions import explaining_errors
from orecast_workers.journal import Journal, Page
from orecast_workers.logs import log
from orecast_workers.messages import Cause, Definition, Failed, PublishWork, Receipt, StartWork, StepsWork, Task
from orecast_workers.publishing import publish_model
from orecast_workers.result_lookup import Results
from orecast_workers.running import run_steps
from orecast_workers.starting import start_job
from orecast_workers.storage.artifacts import DamagedArtifactError, Storage
from orecast_workers.storage.backend import DISK_IS_FULL
from orecast_workers.stored_results import values_in


def run_task(message: str) -> str:
    """From a `Task` as JSON to its `Receipt` as JSON."""
    return receipt_for(Task.model_validate_json(message)).model_dump_json()


def receipt_for(task: Task) -> Receipt:
    """A failure too is a receipt."""
    start = time.monotonic()
    try:
        receipt = _run(task)
    except InputError as error:
        receipt = Failed(cause=Cause.BAD_INPUT, problems=error.problems)
    except DamagedArtifactError as error:
        receipt = Failed(cause=Cause.DAMAGE, problems=(str(error),))
    except Exception as error:
        cause, problem = _diagnose(error)
        receipt = Failed(cause=cause, problems=(problem,), traceback=traceback.format_exc())
    steps = [order.name for order in task.work.orders] if isinstance(task.work, StepsWork) else None
    seconds = round(time.monotonic() - start, 3)
    log("task ended", job=task.job, work=task.work.kind, steps=steps, outcome=receipt.kind, seconds=seconds)
    return receipt


def _diagnose(error: Exception) -> tuple[Cause, str]:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return Cause.ACCIDENT, f"{DISK_IS_FULL}."
    is_outage = isinstance(error, OSError) and not isinstance(error, PermissionError | NotADirectoryError)
    return Cause.OUTAGE if is_outage else Cause.ACCIDENT, f"{type(error).__name__}: {error}"


def _run(task: Task) -> Receipt:
    if task.code_version != code_version():
        problem = f"A worker runs Orecast {code_version()}, and the job needs {task.code_version}. Install the same."
        return Failed(cause=Cause.ACCIDENT, problems=(problem,))
    # A worker may have the shared folder mounted at another path.
    values, work = values_in(os.environ.get("ORECAST_STORAGE_URL") or task.storage_url), task.work
    if isinstance(work, PublishWork):
        return publish_model(work, values)
    results = Results(values, Page(), work.is_careful)
    with _in_the_users_terms(work, values.storage):
        done = start_job(work.definition, results) if isinstance(work, StartWork) else run_steps(work, results)
    Journal(values.storage, work.journal).write(results.page)
    return done


@contextmanager
def _in_the_users_terms(work: StartWork | StepsWork, storage: Storage) -> Iterator[None]:
    """The definition is read only if there is an error to explain."""
    try:
        yield
    except (InputError, DamagedArtifactError):
        given = work.definition
        with explaining_errors(Definition.model_validate_json(storage.get(given)) if isinstance(given, str) else given):
            raise
