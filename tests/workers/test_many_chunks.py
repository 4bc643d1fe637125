"""What a job of many chunks needs: several in a task, none left in memory, and reading ahead."""

import gc
from functools import partial

import pyarrow as pa
import pytest

from orecast.files.local import read_document
from orecast.versions import code_version
from orecast_service.embedded import snapshot
from orecast_workers import tasks
from orecast_workers.messages import ChunkWork, PrepareWork, Stored, Task, parse_receipt
from orecast_workers.reading_ahead import reading_ahead
from orecast_workers.storage.artifacts import Storage
from tests.site import TILES, tiled_project


def run_in(folder, work):
    task = Task(job=1, storage_url=str(folder / "store"), code_version=code_version(), work=work)
    return parse_receipt(tasks.run_task(task.model_dump_json()))


def preparing(folder, **keys):
    document = read_document(tiled_project(folder, **keys))
    return PrepareWork(definition=snapshot(document, folder, Storage(str(folder / "store"))))


def test_a_task_says_how_many_of_its_chunks_it_did_and_how_many_were_new(tmp_path, monkeypatch):
    run, prepare = partial(run_in, tmp_path), preparing(tmp_path)
    work = ChunkWork(plan=run(prepare).plan, number=2, count=3)
    monkeypatch.setattr(tasks, "_TASK_SECONDS", 0)
    assert run(work) == Stored(done=1, computed=1)
    monkeypatch.setattr(tasks, "_TASK_SECONDS", float("inf"))
    assert run(work) == Stored(done=3, computed=2)
    assert run(prepare).pending == TILES - 3


def test_a_chunk_leaves_no_table_for_the_collector_of_cycles(tmp_path):
    """It runs so seldom that thousands of chunks would fill the memory first."""
    planned, held = run_in(tmp_path, preparing(tmp_path, classification={"smoothing": True})), []
    gc.collect()
    gc.disable()
    try:
        for number in range(planned.pending):
            assert run_in(tmp_path, ChunkWork(plan=planned.plan, number=number)).computed
            held.append(pa.total_allocated_bytes())
    finally:
        gc.enable()
    assert max(held) - held[0] < 50_000


def test_reading_ahead_gives_each_chunk_in_its_place_and_reads_it_once():
    keys, asked = {"cu": [*"abc", None, None, *"defghij"], "limits": ["k"]}, []
    wanted = [(name, tile) for name, own in keys.items() for tile in range(len(own))]
    with reading_ahead(lambda *which: asked.append(which) or which, keys) as read:
        assert [read(*which) for which in wanted] == wanted
    assert sorted(asked) == wanted


def test_an_error_in_a_chunk_that_was_read_ahead_reaches_its_reader():
    with reading_ahead(lambda name, tile: 1 / (tile - 1), {"cu": "abc"}) as read:
        assert read("cu", 0) == -1
        with pytest.raises(ZeroDivisionError):
            read("cu", 1)
