"""What a run would cost, from a trial on a few of its tiles."""

import time
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from orecast.estimation.warm_up import load_kernels
from orecast.files.parquet import parquet_bytes
from orecast.files.reading import Files
from orecast.graph.memory import InMemory
from orecast.graph.refs import Ref
from orecast.graph.steps import Call, Kind
from orecast.job.planning import add_model
from orecast.pipeline.estimating import estimate_tile
from orecast.pipeline.flagging import all_flags, partition_of
from orecast.pipeline.memory_estimate import batch_bytes
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.preparing import file_refs, prepare
from orecast.pipeline.simulating import simulate_model, simulate_tile
from orecast.reporting.wording import number
from orecast.simulation.realising import load_simulation_kernels
from orecast.simulation.simulator import Ground
from orecast.simulation.streams import batch_count
from orecast.spec.project import Project

_TRIAL_TILES = 5


@dataclass(frozen=True)
class Cost:
    """`cpu_seconds` and `stored_bytes` are those of the chunks, if none can be reused, but for the classes'."""

    chunks: int
    cpu_seconds: float
    stored_bytes: int


def check_of(project: Project, files: Files) -> dict[str, Any]:
    return check_in(graph := InMemory(), prepare(graph, project, file_refs(project, files)))


def check_in(graph: InMemory, ref: Ref[Prepared]) -> dict[str, Any]:
    start = time.process_time()
    add_model(graph, ref)
    prepared = ref.value
    preparing = time.process_time() - start
    cost, ledger = _forecast(graph, prepared), prepared.ledger
    if not cost.chunks:
        ledger.warn("No block is within reach of enough samples. Check that the blocks lie over them, and the search.")
    found = {"project": prepared.project.name, "blocks": prepared.written_row_count, "cost": asdict(cost)}
    if prepared.drawing:
        found["preparing_seconds"] = round(preparing, 3)
    return found | {"warnings": ledger.warnings, "serious_warnings": ledger.most_serious(), "ledger": ledger.to_json()}


def verdict_of(check: Mapping[str, Any]) -> str:
    cost = Cost(**check["cost"])
    seconds = check.get("preparing_seconds")
    drawing = f" Preparing the job and drawing the domains took {number(seconds, 2)} s." * bool(seconds)
    return (
        f"{check['project']} can run. Its {check['blocks']:,} blocks make {cost.chunks:,} chunks, which need about "
        f"{number(cost.cpu_seconds, 2)} s of one core and {number(cost.stored_bytes / 1e6, 2)} MB of storage.{drawing}"
    )


def _forecast(graph: InMemory, prepared: Prepared) -> Cost:
    chunks, work = [call for call in graph.calls() if call.step.kind is Kind.CHUNK], defaultdict(list)
    for call in chunks:
        if call.step is estimate_tile or (call.step in (simulate_tile, simulate_model) and call.place[1] == 0):
            work[str(call.place[0])].append(call)
    partition, seconds, size = partition_of(prepared.blocks, all_flags(graph, prepared.blocks)), 0.0, 0.0
    for name, calls in work.items():
        is_whole = calls[0].step is simulate_model
        rows = [prepared.row_count] if is_whole else [len(partition.parts(int(call.place[-1]))) for call in calls]
        if simulation := prepared.project.simulations.get(name):
            batches = batch_count(simulation.realisations)
            ground = graph.inputs(calls[int(np.argmax(rows))])[0][0]
            per_row = _simulating(ground) * batches, batch_bytes(simulation, 1, 1) * (batches + 1.0)
        else:
            load_kernels(prepared.project.estimates[name].variants)
            per_row = _estimating(graph, calls)
        seconds, size = seconds + per_row[0] * sum(rows), size + per_row[1] * sum(rows)
    return Cost(len(chunks), seconds, round(size))


def _simulating(ground: Ground) -> float:
    """Returns the seconds for one batch of a row, from the tile with the most rows."""
    place = int(np.argmax([len(blocks) for _, blocks in ground.tiles]))
    domains = [(simulator, [rows[place]]) for simulator, rows in ground.domains if len(rows[place])]
    load_simulation_kernels()
    start = time.thread_time()
    replace(ground, tiles=[ground.tiles[place]], domains=domains).simulate(0)
    return (time.thread_time() - start) / len(ground.tiles[place][1])


def _estimating(graph: InMemory, calls: list[Call]) -> tuple[float, float]:
    """Returns the seconds and the bytes for a row."""
    tried = np.random.default_rng(0).choice(len(calls), min(_TRIAL_TILES, len(calls)), replace=False).tolist()
    start = time.thread_time()
    # Not through the graph, which may have the results in storage.
    inputs = (graph.inputs(calls[number]) for number in tried)
    tables = [estimate_tile.compute(*args, **kwargs) for args, kwargs in inputs]
    size, rows = sum(len(parquet_bytes(table)) for table in tables), sum(map(len, tables))
    return (time.thread_time() - start) / rows, size / rows
