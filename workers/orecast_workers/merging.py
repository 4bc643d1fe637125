"""The merge task: verify the chunks, and join them into a stored model."""

import json
import time

import pyarrow as pa

from orecast.arrays import Floats
from orecast.classification.columns import STEPS
from orecast.files.parquet import parquet_table
from orecast.pipeline.class_tally import with_limits
from orecast.pipeline.merging import merge, merged_columns
from orecast.reporting.report import render_report
from orecast.reporting.workbook import workbook
from orecast.spec.document import to_yaml
from orecast.versions import code_version
from orecast_workers.batches import read_batch
from orecast_workers.messages import Merged, MergeWork
from orecast_workers.models import Manifest
from orecast_workers.plans import OpenPlan
from orecast_workers.storage.artifacts import DamagedArtifactError


def merge_chunks(work: MergeWork, opened: OpenPlan) -> Merged:
    start, plan, storage = time.monotonic(), opened.plan, opened.storage
    chunks = _VerifiedChunks(opened)
    try:
        findings = merge(opened.prepared(), chunks.read, chunks.batch)
    finally:
        # Also in place of an error, which a lost chunk may have caused.
        if chunks.damage:
            raise DamagedArtifactError(" ".join(chunks.damage[:3]))
    seconds = {**work.seconds, "merge": round(time.monotonic() - start, 3)}
    summary = {
        **findings.summary,
        "chunks": work.chunks.model_dump(),
        "seconds": seconds,
        "data_files": plan.data_files,
    }
    project = with_limits(plan.project, summary)
    files = {
        "composites.parquet": plan.composites,
        "summary.json": storage.put(json.dumps(summary, allow_nan=False).encode()),
        "report.html": storage.put(render_report(findings, to_yaml(project)).encode()),
        "resources.xlsx": storage.put(workbook(summary)),
    }
    manifest = Manifest(
        code_version=code_version(),
        project=project,
        data_files=plan.data_files,
        tiling=plan.tiling,
        tiles={name: each for name, each in chunks.digests.items() if any(each) or name not in STEPS[:-1]},
        realisations=chunks.batches,
        files=files,
    )
    return Merged(manifest=storage.put(manifest.model_dump_json().encode()))


class _VerifiedChunks:
    """Forgets each damaged chunk and reads on, so that one more round computes them all."""

    def __init__(self, opened: OpenPlan) -> None:
        self._storage, self._keys = opened.storage, opened.plan.keys
        self._opened, project = opened, opened.plan.project
        self._columns = merged_columns(project)
        self.batches: dict[str, list[list[str]]] = {
            name: [[] for _ in self._keys[name]] for name in project.simulations
        }
        self.digests: dict[str, list[str | None]] = {name: [None] * len(keys) for name, keys in self._keys.items()}
        self.damage: list[str] = []

    def batch(self, name: str, tile: int, batch: int) -> Floats | None:
        """A tile's must be read in their order."""
        if self._keys[name][tile] is None:
            return None
        try:
            digest, values = read_batch(self._opened, name, tile, batch)
        except DamagedArtifactError as error:
            self.damage.append(str(error))
            return None
        self.batches[name][tile].append(digest)
        return values

    def read(self, name: str, tile: int) -> pa.Table | None:
        if (key := self._keys[name][tile]) is None:
            return None
        try:
            if (blobs := self._storage.lookup(key)) is None:
                raise DamagedArtifactError(f"The chunk {key} is missing.")
            self.digests[name][tile] = blobs["table"]
            return parquet_table(self._storage.get(blobs["table"]), self._columns.get(name))
        except DamagedArtifactError as error:
            self._storage.forget(key)
            self.damage.append(str(error))
            return None
