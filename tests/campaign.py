"""A drilling campaign: holes that come, are corrected and go, and runs of the workers' tasks over them."""

import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import yaml

from orecast.changes.basis import Version
from orecast.files.parquet import parquet_table
from orecast_workers.messages import AddedBatch, Definition
from orecast_workers.models import StoredModel
from orecast_workers.storage.artifacts import Storage
from tests.deposits import UTM
from tests.jobs import InProcess

EXTENT = np.array([640.0, 320.0])
SEARCH = {"radii": 45, "max_samples": 12}
KINDS = ("collar", "survey", "assay", "geology")
KEYS = {
    "name": "campaign",
    "data": {kind: f"{kind}.csv" for kind in KINDS},
    "variables": {"CU": {"unit": "%"}},
    "domains": {"column": "rock"},
    "blocks": {"origin": UTM.tolist(), "size": [10, 10, 10], "count": [64, 32, 4]},
    "density": {"by_domain": {"ore": 2.9, "wall": 2.6}},
    "estimates": {"cu": {"variable": "CU", "search": SEARCH, "top_cut": {"quantile": 0.98}}},
    "report": {"cutoffs": [0.8, 1.5]},
}


def drill(random, name, at=None):
    """One hole's rows of each table. Grades have two decimals, so that many are equal."""
    x, y = random.uniform(0, EXTENT) if at is None else at
    tops, contact = np.arange(0, 40, 5.0), 5.0 * random.integers(2, 7)
    grades = random.lognormal(np.sin(x / 70) / 2 + np.cos(y / 50) / 3 - (tops < contact), 0.5).round(2)
    return {
        "collar": pd.DataFrame({"hole": [name], "x": round(x + UTM[0], 2), "y": round(y + UTM[1], 2), "z": 1274.5}),
        "survey": pd.DataFrame({"hole": name, "depth": [0, 40], "azimuth": random.integers(360), "dip": [-80, -75]}),
        "assay": pd.DataFrame({"hole": name, "from": tops, "to": tops + 5, "CU": grades}),
        "geology": pd.DataFrame({"hole": name, "from": [0, contact], "to": [contact, 40], "rock": ["wall", "ore"]}),
    }


def pattern(random):
    """By name: holes about 35 m apart."""
    places = (np.indices((18, 9)).reshape(2, -1).T + random.uniform(0.2, 0.8, (162, 2))) * EXTENT / (18, 9)
    return {f"H{number}": drill(random, f"H{number}", at) for number, at in enumerate(places)}


def tables_of(holes):
    return {kind: pd.concat([hole[kind] for hole in holes], ignore_index=True) for kind in KINDS}


def write_tables(folder, tables, prefix=""):
    """Gives the keys of data, or of a batch."""
    folder.mkdir(parents=True, exist_ok=True)
    for kind, table in tables.items():
        pd.DataFrame(table).to_csv(folder / f"{prefix}{kind}.csv", index=False)
    return {kind: f"{prefix}{kind}.csv" for kind in tables}


def write_one_sample_holes(folder, count, depth):
    """Gives the paths of a batch's tables, by kind. The collars confirm the depth, so it passes as plausible."""
    random = np.random.default_rng(1)
    tables = tables_of([drill(random, f"NEW{number}") for number in range(count)])
    tables["collar"]["max_depth"] = max(depth, 40)
    tables["assay"] = tables["assay"].drop_duplicates("hole").assign(to=depth)
    return {kind: folder / name for kind, name in write_tables(folder, tables).items()}


def write_campaign(folder, holes, **keys):
    write_tables(folder, tables_of(holes))
    (folder / "project.yaml").write_text(yaml.safe_dump({k: v for k, v in (KEYS | keys).items() if v is not None}))
    return folder / "project.yaml"


@dataclass
class Ran:
    """Every task of a job, in this process. `computed` has the tiles of each kind of chunk that storage lacked."""

    folder: object
    store: object
    freeze: object = None
    batches: tuple = ()

    def __post_init__(self):
        self.storage = storage = Storage(str(self.store))
        files = {
            path.name: storage.put(path.read_bytes())
            for path in self.folder.iterdir()
            if path.suffix in (".csv", ".stl")
        }
        if self.freeze:
            storage.put(b"".join(self.freeze.stored.file("fitted.parquet")))
        text, freeze = (self.folder / "project.yaml").read_text(), self.freeze and self.freeze.stored.freeze
        added = [AddedBatch(revision=number, keys=keys) for number, keys in enumerate(self.batches, 2)]
        given = Definition(file_name="project.yaml", text=text, files=files, batches=added, freeze=freeze)
        self.job = InProcess(storage, given).finish()
        self.merged, self.stored = self.job.published, StoredModel(storage, self.job.published.manifest)
        self.computed = self.job.computed_tiles()

    @cached_property
    def model(self):
        return pa.concat_tables(self.stored.tiles()).to_pandas()

    @cached_property
    def summary(self):
        return json.loads(b"".join(self.stored.file("summary.json")))

    @property
    def version(self):
        composites = parquet_table(b"".join(self.stored.file("composites.parquet"))).to_pandas()
        return Version(self.stored.manifest.project, self.summary, composites, self.stored.tiles)

    def warns(self, words):
        return [warning for warning in self.summary["warnings"] if words in warning]


def assert_adds_up(diff, before, after):
    """Against the rows of two statements."""
    old, new = ({(row["domain"], row["cutoff"], row["class"]): row for row in rows} for rows in (before, after))
    assert {(row["domain"], row["cutoff"], row["class"]) for row in diff["rows"]} == set(new)
    for row in diff["rows"]:
        key = row["domain"], row["cutoff"], row["class"]
        stated = np.array(
            [[each[key]["tonnes"], *(m["metal"] for m in each[key]["metals"].values())] for each in (old, new)]
        )
        found = np.array(
            [
                [each["amount"], *each["metal"].values()]
                for each in (row["before"], row["after"], *row["steps"].values())
            ]
        )
        np.testing.assert_allclose(found[:2], stated, rtol=1e-9, err_msg=str(key))
        np.testing.assert_allclose(
            stated[0] + found[2:].sum(axis=0), stated[1], rtol=1e-9, atol=1e-9 * stated.max(), err_msg=str(key)
        )
