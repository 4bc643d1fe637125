"""What a run would cost, from a trial on a few of its tiles."""

import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from orecast.classification.columns import STEPS
from orecast.estimation.passes import load_kernels
from orecast.files.parquet import parquet_bytes
from orecast.pipeline.chunking import Chunking
from orecast.pipeline.demands import batch_bytes
from orecast.pipeline.prepared import Estimator, Prepared
from orecast.pipeline.simulator import Simulator
from orecast.reporting.wording import number
from orecast.simulation.realising import load_simulation_kernels

_TRIAL_TILES = 5


@dataclass(frozen=True)
class Cost:
    """`cpu_seconds` and `stored_bytes` are those of the chunks, if none can be reused, but for the classes'."""

    chunks: int
    cpu_seconds: float
    stored_bytes: int


def check_of(prepared: Prepared) -> dict[str, Any]:
    cost, ledger = forecast(prepared), prepared.ledger
    if not cost.chunks:
        ledger.warn("No block is within reach of enough samples. Check that the blocks lie over them, and the search.")
    found = {"project": prepared.project.name, "blocks": prepared.partition.row_count, "cost": asdict(cost)}
    return found | {"warnings": ledger.warnings, "ledger": ledger.to_json()}


def verdict_of(check: Mapping[str, Any]) -> str:
    cost = Cost(**check["cost"])
    return (
        f"{check['project']} can run. Its {check['blocks']:,} blocks make {cost.chunks:,} chunks, which need about "
        f"{number(cost.cpu_seconds, 2)} s of one core and {number(cost.stored_bytes / 1e6, 2)} MB of storage."
    )


def forecast(prepared: Prepared) -> Cost:
    chunks, seconds, size, partition = 0, 0.0, 0.0, prepared.partition
    for _, estimator in prepared.estimators():
        tiles = [tile for tile in range(partition.layout.tile_count) if estimator.key(tile)]
        if tiles:
            seconds_per_row, bytes_per_row = _trial(estimator, tiles)
            rows = sum(len(partition.parts(tile)) for tile in tiles)
            chunks, seconds, size = chunks + len(tiles), seconds + seconds_per_row * rows, size + bytes_per_row * rows
    for simulator in prepared.simulators.values():
        if parts := [tiles for tiles in simulator.parts if simulator.key(tiles)]:
            tiles = [tile for part in parts for tile in part]
            stored = batch_bytes(simulator, tiles)
            seconds += _seconds_per_byte(simulator, tiles) * stored * simulator.batches
            chunks, size = chunks + len(parts) * simulator.batches + len(tiles), size + stored * (simulator.batches + 1)
    if prepared.project.classification:
        steps = (keys for wave in Chunking.of(prepared).waves for name, keys in wave.items() if name in STEPS)
        chunks += sum(key is not None for keys in steps for key in keys)
    return Cost(chunks, seconds, round(size))


def _seconds_per_byte(simulator: Simulator, tiles: list[int]) -> float:
    """From one batch on the tile with the most rows."""
    fullest = [max(tiles, key=lambda tile: len(simulator.partition.parts(tile)))]
    load_simulation_kernels()
    start = time.thread_time()
    simulator.compute(fullest, 0)
    return (time.thread_time() - start) / batch_bytes(simulator, fullest)


def _trial(estimator: Estimator, tiles: list[int]) -> tuple[float, float]:
    tried = np.random.default_rng(0).choice(tiles, min(_TRIAL_TILES, len(tiles)), replace=False).tolist()
    load_kernels(estimator.estimate.variants)
    start = time.thread_time()
    tables = [estimator.compute(tile) for tile in tried]
    size, rows = sum(len(parquet_bytes(table)) for table in tables), sum(map(len, tables))
    return (time.thread_time() - start) / rows, size / rows
