"""The chunks that are tables: estimates, the summaries of simulations, and the steps of a classification."""

from contextlib import nullcontext, suppress
from functools import partial

import pyarrow as pa

from orecast.classification.columns import LIMITS, PANELS
from orecast.estimation.columns import stored_name
from orecast.files.parquet import parquet_bytes, parquet_table
from orecast.pipeline.assembling import Assembly, Chunks
from orecast.pipeline.class_chunks import class_chunk
from orecast_workers.batches import sound_batch
from orecast_workers.plans import OpenPlan
from orecast_workers.reading_ahead import reading_ahead
from orecast_workers.storage.artifacts import DamagedArtifactError


def store_table(opened: OpenPlan, name: str, tile: int) -> bytes:
    key, content = opened.plan.keys[name][tile], parquet_bytes(_computed(opened, name, tile))
    assert key is not None
    opened.storage.record(key, {"table": opened.storage.put(content)})
    return content


def _computed(opened: OpenPlan, name: str, tile: int) -> pa.Table:
    project = opened.plan.project
    if name in project.estimates:
        return opened.estimator(name).compute(tile)
    if name in project.simulations:
        batches = (sound_batch(opened, name, tile, batch) for batch in range(opened.simulator(name).batches))
        return opened.simulator(name).summarise([each for each in batches if each is not None])
    read: Chunks = partial(_kept_table, opened)
    reads_every_tile = name == LIMITS and not opened.classifier.settings.calibrate
    with reading_ahead(read, opened.plan.keys) if reads_every_tile else nullcontext(read) as chunks:
        assembly = Assembly.of(project, opened.partition, chunks)
        return class_chunk(opened.classifier, name, tile, assembly, partial(sound_batch, opened))


def _kept_table(opened: OpenPlan, name: str, tile: int) -> pa.Table | None:
    """Every tile reads those on the whole model, so a worker keeps them."""
    if name not in (PANELS, LIMITS):
        return _sound_table(opened, name, tile)
    if name not in opened.kept:
        opened.kept[name] = _sound_table(opened, name, tile)
    return opened.kept[name]


def _sound_table(opened: OpenPlan, name: str, tile: int) -> pa.Table | None:
    """As much of an earlier chunk as a classification reads. A damaged one is computed again."""
    if (key := opened.plan.keys[name][tile]) is None:
        return None
    columns = None
    if estimate := opened.plan.project.estimates.get(name):
        columns = [
            stored_name(each, n) for each in opened.classifier.kriged for n in range(len(estimate.variable_names))
        ]
    with suppress(DamagedArtifactError):
        if blobs := opened.storage.lookup(key):
            return parquet_table(opened.storage.get(blobs["table"]), columns)
    opened.storage.forget(key)
    return parquet_table(store_table(opened, name, tile), columns)
