"""What a worker runs. A task reads and writes storage, keeps no state, and is safe to run twice."""

import errno
import os
import time
import traceback
from contextlib import nullcontext
from functools import lru_cache

from orecast.errors import InputError
from orecast.estimation.passes import load_kernels
from orecast.pipeline.preparing import prepare
from orecast.pipeline.simulator import batch_key
from orecast.simulation.realising import load_simulation_kernels
from orecast.versions import code_version
from orecast_workers.batches import store_batch
from orecast_workers.capacity import refuse_oversized
from orecast_workers.definitions import document_of, files_of, frozen_of, project_of
from orecast_workers.logs import log
from orecast_workers.merging import merge_chunks
from orecast_workers.messages import (
    Cause,
    ChunkWork,
    Definition,
    Failed,
    MergeWork,
    Planned,
    PrepareWork,
    Receipt,
    Stored,
    Task,
)
from orecast_workers.plans import OpenPlan, Plan
from orecast_workers.storage.artifacts import DamagedArtifactError, Storage
from orecast_workers.tables import store_table

_TASK_SECONDS = 1.0
"""A task starts no chunk after so long, so that a cancel or another job soon gets its worker."""


def run_task(message: str) -> str:
    """From a `Task` as JSON to its `Receipt` as JSON. A failure too is a receipt."""
    task, start = Task.model_validate_json(message), time.monotonic()
    try:
        receipt = _run(task)
    except InputError as error:
        receipt = Failed(cause=Cause.BAD_INPUT, problems=error.problems)
    except DamagedArtifactError as error:
        receipt = Failed(cause=Cause.DAMAGE, problems=(str(error),))
    except Exception as error:
        cause, problem = _diagnose(error)
        receipt = Failed(cause=cause, problems=(problem,), traceback=traceback.format_exc())
    seconds, chunk = round(time.monotonic() - start, 3), getattr(task.work, "number", None)
    log("task ended", job=task.job, work=task.work.kind, chunk=chunk, outcome=receipt.kind, seconds=seconds)
    return receipt.model_dump_json()


def _diagnose(error: Exception) -> tuple[Cause, str]:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return Cause.ACCIDENT, "The storage's disk is full. Free some space, as with orecast gc."
    is_outage = isinstance(error, OSError) and not isinstance(error, PermissionError | NotADirectoryError)
    return Cause.OUTAGE if is_outage else Cause.ACCIDENT, f"{type(error).__name__}: {error}"


def _run(task: Task) -> Receipt:
    if task.code_version != code_version():
        problem = f"A worker runs Orecast {code_version()}, and the job needs {task.code_version}. Install the same."
        return Failed(cause=Cause.ACCIDENT, problems=(problem,))
    # A worker may have the shared folder mounted at another path.
    storage_url = os.environ.get("ORECAST_STORAGE_URL") or task.storage_url
    match task.work:
        case PrepareWork(definition=definition):
            return _prepare(definition, Storage(storage_url))
        case ChunkWork(plan=plan, number=number, count=count):
            return _compute_some(_open_plan(storage_url, plan), range(number, number + count))
        case MergeWork(plan=plan) as work:
            # Not the cached plan: a model may refer only to blobs that have just been verified.
            return merge_chunks(work, OpenPlan(Storage(storage_url), plan))


@lru_cache(maxsize=8)
def _open_plan(storage_url: str, digest: str) -> OpenPlan:
    """A plan is named by its content, so a cached one is never stale."""
    return OpenPlan(Storage(storage_url), digest)


def _prepare(definition: Definition, storage: Storage) -> Planned:
    frozen = frozen_of(definition.freeze, storage) if definition.freeze else None
    # The keys of a frozen run are not on the project file's lines.
    with nullcontext() if frozen else document_of(definition).locating_errors():
        prepared = prepare(project_of(definition), files_of(definition.files, storage), frozen=frozen)
        plan = Plan.store(prepared, definition.files, storage)
        refuse_oversized(prepared, plan, storage)
    # Compiled here, the kernels are on disk before several workers need them at once.
    if any(name in prepared.project.estimates for name, _ in plan.pending):
        load_kernels(each for estimate in prepared.project.estimates.values() for each in estimate.variants)
    if plan.pending_batches:
        load_simulation_kernels()
    pending, digest = len(plan.pending_batches) + len(plan.pending), storage.put(plan.model_dump_json().encode())
    return Planned(plan=digest, total=plan.chunk_count, pending=pending, late=plan.late)


def _compute_some(opened: OpenPlan, numbers: range) -> Stored:
    deadline, are_new = time.monotonic() + _TASK_SECONDS, []
    for number in numbers:
        are_new.append(_compute(opened, number))
        if time.monotonic() >= deadline:
            break
    return Stored(done=len(are_new), computed=sum(are_new))


def _compute(opened: OpenPlan, number: int) -> bool:
    """Says whether storage lacked it."""
    plan, storage = opened.plan, opened.storage
    if number < len(plan.pending_batches):
        name, part, batch = plan.pending_batches[number]
        if is_new := not storage.lookup(batch_key(plan.parts[name][part] or "", batch)):
            store_batch(opened, name, part, batch)
        return is_new
    name, tile = plan.pending[number - len(plan.pending_batches)]
    key = plan.keys[name][tile]
    assert key is not None
    if is_new := not storage.lookup(key):
        store_table(opened, name, tile)
    return is_new
