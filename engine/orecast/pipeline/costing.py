"""What a run would cost, from a trial on a few of its tiles."""

import time
from dataclasses import dataclass

import numpy as np

from orecast.estimation.passes import load_kernels
from orecast.files.parquet import parquet_bytes
from orecast.pipeline.prepared import Estimator, Prepared

_TRIAL_TILES = 5


@dataclass(frozen=True)
class Cost:
    """`cpu_seconds` and `stored_bytes` are those of the chunks, if none can be reused."""

    chunks: int
    cpu_seconds: float
    stored_bytes: int


def forecast(prepared: Prepared) -> Cost:
    chunks, seconds, size, partition = 0, 0.0, 0.0, prepared.partition
    for _, estimator in prepared.estimators():
        tiles = [tile for tile in range(partition.layout.tile_count) if estimator.key(tile)]
        if tiles:
            seconds_per_row, bytes_per_row = _trial(estimator, tiles)
            rows = sum(len(partition.parts(tile)) for tile in tiles)
            chunks, seconds, size = chunks + len(tiles), seconds + seconds_per_row * rows, size + bytes_per_row * rows
    return Cost(chunks, seconds, round(size))


def _trial(estimator: Estimator, tiles: list[int]) -> tuple[float, float]:
    tried = np.random.default_rng(0).choice(tiles, min(_TRIAL_TILES, len(tiles)), replace=False).tolist()
    load_kernels(estimator.estimate.variants)
    start = time.thread_time()
    tables = [estimator.compute(tile) for tile in tried]
    size, rows = sum(len(parquet_bytes(table)) for table in tables), sum(map(len, tables))
    return (time.thread_time() - start) / rows, size / rows
