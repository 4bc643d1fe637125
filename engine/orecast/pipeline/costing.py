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
    chunks, seconds, size = 0, 0.0, 0.0
    for _, estimator in prepared.estimators():
        tiles = [tile for tile in range(prepared.layout.tile_count) if estimator.key(tile)]
        if tiles:
            seconds_per_block, bytes_per_block = _trial(estimator, tiles)
            blocks = sum(map(prepared.layout.tile_size, tiles))
            chunks, seconds, size = (
                chunks + len(tiles),
                seconds + seconds_per_block * blocks,
                size + bytes_per_block * blocks,
            )
    return Cost(chunks, seconds, round(size))


def _trial(estimator: Estimator, tiles: list[int]) -> tuple[float, float]:
    tried = np.random.default_rng(0).choice(tiles, min(_TRIAL_TILES, len(tiles)), replace=False).tolist()
    load_kernels([estimator.recipe.estimate.method])
    start = time.thread_time()
    size = sum(len(parquet_bytes(estimator.compute(tile))) for tile in tried)
    blocks = sum(map(estimator.layout.tile_size, tried))
    return (time.thread_time() - start) / blocks, size / blocks
