"""Reading the next tiles' chunks while this tile is worked on."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

import pyarrow as pa

from orecast.pipeline.assembling import Chunks

_TILES_AHEAD = 4


@contextmanager
def reading_ahead(read: Chunks, keys: Mapping[str, Sequence[str | None]]) -> Iterator[Chunks]:
    """For one who goes through all the tiles in their order. Fetching, verifying and decoding release the GIL."""
    coming: dict[tuple[str, int], Future[pa.Table | None]] = {}

    def chunk(name: str, tile: int) -> pa.Table | None:
        for later in range(tile + 1, min(tile + 1 + _TILES_AHEAD, len(keys[name]))):
            if keys[name][later] and (name, later) not in coming:
                coming[name, later] = pool.submit(read, name, later)
        # Those of tiles that were passed over would pile up.
        coming.pop((name, tile - 1), None)
        return future.result() if (future := coming.pop((name, tile), None)) else read(name, tile)

    with ThreadPoolExecutor(_TILES_AHEAD) as pool:
        yield chunk
