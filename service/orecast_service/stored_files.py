"""A model version's files, streamed from storage."""

import json
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from orecast.changes.basis import Version
from orecast.exporting.wireframes import Wireframes
from orecast.files.parquet import parquet_table
from orecast.pipeline.statement_parameters import waste_among
from orecast.reporting.stamping import stamped_page, stamped_workbook
from orecast.results.writing import REALISATIONS
from orecast.spec.document import as_keys, keys_to_yaml, to_yaml
from orecast.spec.first_release import folded
from orecast_service.database.schema import ModelRow
from orecast_workers.models import StoredModel
from orecast_workers.storage.artifacts import Storage


class StoredFiles:
    def __init__(self, storage: Storage, row: ModelRow) -> None:
        self.id, self._storage, self._manifest = row.id, storage, row.manifest
        self._identity = {"model": row.id, "version": row.version, "revision": row.revision.number}

    @cached_property
    def model(self) -> StoredModel:
        """It is read when first used, which may be in a side process."""
        return StoredModel(self._storage, self._manifest)

    def summary(self) -> dict[str, Any]:
        return {**json.loads(b"".join(self.model.file("summary.json"))), **self._identity}

    def version(self) -> Version:
        composites = parquet_table(b"".join(self.model.file("composites.parquet"))).to_pandas()
        return Version(self.model.manifest.project, self.summary(), composites, self.model.tiles)

    def wireframes(self) -> Wireframes:
        model = self.model
        return Wireframes(model.manifest.project, self.summary(), lambda kept: b"".join(model.file(kept.file or "")))

    def pieces(self, name: str) -> Iterator[bytes]:
        match name:
            case "model.parquet":
                return self.model.parquet()
            case "resolved.yaml":
                return iter([to_yaml(self.model.manifest.project).encode()])
            case "summary.json":
                return iter([json.dumps(self.summary()).encode()])
            case "report.html" | "resources.xlsx":
                stamped = stamped_page if name == "report.html" else stamped_workbook
                content = b"".join(self.model.file(name))
                return iter([stamped(content, self._identity["version"], self._identity["revision"])])
        return self.model.file(name)

    def resolved_for_first_release(self) -> bytes:
        manifest = self.model.manifest
        keys, waste = as_keys(manifest.project), waste_among(domains := manifest.tiling.domains)
        if "classification" in keys:
            stated = [name for name in domains if name not in waste]
            keys["classification"] = folded(keys["classification"], stated)
        return keys_to_yaml(keys).encode()

    def save(self, name: str, path: Path) -> None:
        if name == REALISATIONS:
            if self.model.manifest.realisations:
                from orecast.exporting.zarr_store import save_store  # Zarr is slow to import

                save_store(self.model.rows, path)
            return
        with path.open("wb") as file:
            file.writelines(self.pieces(name))
