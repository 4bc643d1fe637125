"""A simulation's batches of realisations in storage."""

from io import BytesIO

import numpy as np

from orecast.arrays import Floats
from orecast.pipeline.simulator import batch_key
from orecast_workers.plans import OpenPlan
from orecast_workers.storage.artifacts import DamagedArtifactError


def batch_from_bytes(content: bytes) -> Floats:
    """A view of the bytes, which cannot be changed. np.load would copy them, and hold the GIL meanwhile."""
    np.lib.format.read_magic(header := BytesIO(content))
    shape, is_fortran, kind = np.lib.format.read_array_header_1_0(header)
    return np.frombuffer(content, kind, offset=header.tell()).reshape(shape, order="F" if is_fortran else "C")


def store_batch(opened: OpenPlan, name: str, part: int, batch: int) -> None:
    """A blob for each of the part's tiles, named by its place there."""
    simulator, digests = opened.simulator(name), {}
    for place, values in enumerate(simulator.compute(simulator.parts[part], batch)):
        np.save(buffer := BytesIO(), values.astype("<f4", copy=False))
        digests[str(place)] = opened.storage.put_file(buffer)
    opened.storage.record(batch_key(opened.plan.parts[name][part] or "", batch), digests)


def read_batch(opened: OpenPlan, name: str, tile: int, batch: int) -> tuple[str, Floats]:
    """The blob's digest, and its values. A damaged chunk is forgotten."""
    part, place = opened.plan.part_of(name, tile)
    key = batch_key(opened.plan.parts[name][part] or "", batch)
    try:
        if (blobs := opened.storage.lookup(key)) is None:
            raise DamagedArtifactError(f"The chunk {key} is missing.")
        return blobs[str(place)], batch_from_bytes(opened.storage.get(blobs[str(place)]))
    except DamagedArtifactError:
        opened.storage.forget(key)
        raise


def sound_batch(opened: OpenPlan, name: str, tile: int, batch: int) -> Floats | None:
    """Simulates a damaged one again, so that no number of them can fail the job. None where no sample reaches."""
    if opened.plan.keys[name][tile] is None:
        return None
    try:
        return read_batch(opened, name, tile, batch)[1]
    except DamagedArtifactError:
        store_batch(opened, name, opened.plan.part_of(name, tile)[0], batch)
        return read_batch(opened, name, tile, batch)[1]
