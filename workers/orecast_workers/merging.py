"""The merge task: verify the chunks, and join them into a stored model."""

import json
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from orecast.arrays import Floats, digest_of
from orecast.classification.columns import STEPS
from orecast.errors import dotted
from orecast.estimation.fitted import FITTED
from orecast.files.parquet import parquet_table
from orecast.pipeline.assembling import columns_of_model
from orecast.pipeline.chunking import frozen_keys
from orecast.pipeline.class_tally import with_limits
from orecast.pipeline.freezing import sections_of
from orecast.pipeline.merging import merge, merged_columns
from orecast.pipeline.prepared import Prepared
from orecast.reporting.report import render_report
from orecast.reporting.workbook import workbook
from orecast.spec.document import to_yaml
from orecast.versions import code_version
from orecast_workers.batches import read_batch
from orecast_workers.messages import Merged, MergeWork
from orecast_workers.models import Manifest
from orecast_workers.plans import OpenPlan, Plan
from orecast_workers.reading_ahead import reading_ahead
from orecast_workers.storage.artifacts import DamagedArtifactError


def merge_chunks(work: MergeWork, opened: OpenPlan) -> Merged:
    start, plan, storage = time.monotonic(), opened.plan, opened.storage
    chunks, prepared = _VerifiedChunks(opened), opened.prepared()
    try:
        with reading_ahead(chunks.read, plan.keys) as read:
            findings = merge(prepared, read, chunks.batch)
    finally:
        # Also in place of an error, which a lost chunk may have caused.
        if chunks.damage:
            raise DamagedArtifactError(" ".join(chunks.damage[:3]))
    seconds = {**work.seconds, "merge": round(time.monotonic() - start, 3)}
    findings.summary["data_files"] = plan.data_files
    summary = {
        **findings.summary,
        "chunks": work.chunks.model_dump(),
        "seconds": seconds,
        "fingerprints": {"logs": plan.logs, "files": _other_files(plan)},
    }
    project = with_limits(plan.project, summary)
    for key, alias in frozen_keys(replace(prepared, project=project), plan.keys, plan.evidence):
        if blobs := storage.lookup(key):
            storage.record(alias, blobs)
    files = {
        FITTED: plan.fitted,
        "composites.parquet": plan.composites,
        "summary.json": storage.put(json.dumps(summary, allow_nan=False).encode()),
        "report.html": storage.put(render_report(findings, to_yaml(project)).encode()),
        "resources.xlsx": storage.put(workbook(summary)),
    }
    manifest = Manifest(
        code_version=code_version(),
        project=project,
        columns=columns_of_model(project),
        data_files=plan.data_files,
        tiling=plan.tiling,
        tiles=chunks.digests
        | {name: chunks.listed(name) for name in STEPS[:-1] if name in plan.keys and project.classification},
        realisations=chunks.batches,
        files=files,
    )
    return Merged(manifest=storage.put(manifest.model_dump_json().encode()), content=_content(manifest, prepared))


def _other_files(plan: Plan) -> dict[str, str]:
    """By their keys, which outlast their names."""
    files = plan.project.files.items()
    return {dotted(key): plan.data_files[each.file] for key, each in files if key[0] not in ("data", "frozen")}


def _content(manifest: Manifest, prepared: Prepared) -> str:
    """Without the names of files, the order of their rows, and the steps on the way to the classes."""
    tiles = {name: each for name, each in manifest.tiles.items() if name not in STEPS[:-1]}
    values = repr((sections_of(manifest.project), sorted(tiles.items()), manifest.realisations, manifest.tiling))
    samples = pd.util.hash_pandas_object(prepared.composites, index=False).to_numpy()
    return digest_of(values.encode(), np.sort(samples)).hex()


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

    def listed(self, name: str) -> list[str | None]:
        """The digests of chunks that only a later run may read. It verifies them then."""
        return [key and (self._storage.lookup(key) or {}).get("table") for key in self._keys[name]]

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
