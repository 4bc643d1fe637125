"""All that can be read of a kept home and of its results, as JSON. A release records it, and later ones must agree.

Add to what is read, and take nothing away: each kept release is held to all that it recorded.
"""

import hashlib
import io
import json
import tarfile
import warnings
import zipfile
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pyarrow.parquet as pq
import yaml
from fastapi.testclient import TestClient

import orecast
from orecast_service.api.app import create_app
from orecast_service.api.context import Context
from orecast_service.api.limits import Limits
from orecast_service.database.connection import Database
from orecast_service.schedules.notices import Webhooks
from orecast_workers.storage.artifacts import Storage

KEPT = sorted(Path(__file__).parent.glob("*.tar.xz"))
_PLACE = [512_450.0, 7_456_140.0, 1_245.0]
_PLACE_IN_MINE = [512_398.0, 7_456_152.0, 1_246.0]


def unpack(archive, folder):
    """Gives what was recorded."""
    with tarfile.open(archive) as packed:
        packed.extraction_filter = getattr(tarfile, "data_filter", None)  # Python has it from 3.11.4
        packed.extractall(folder)
    return json.loads((folder / "recorded.json").read_bytes())


@contextmanager
def api(folder, token, database_url=None):
    """With no dispatcher, so that nothing changes."""
    with closing(Database(database_url or f"sqlite:///{folder}/home/orecast.db")) as database:
        context = Context(database, Storage(str(folder / "home/storage")), Limits(1 << 20, 1000), Webhooks(), None)
        with TestClient(create_app(context), headers={"Authorization": f"Bearer {token}"}) as http:
            yield http


def read_home(http):
    found = {}

    def get(route, read=json.loads):
        answer = http.get(f"/v1/{route}")
        assert answer.status_code == 200, f"{route}: {answer.text}"
        found[route] = read(answer.content)
        return found[route]

    for route in ("jobs", "actions", "tokens"):
        get(route)
    for project in get("projects")["items"]:
        for route in ("revisions", "drilling"):
            get(f"projects/{project['name']}/{route}")
        for file in get(f"projects/{project['name']}/files")["items"]:
            get(f"projects/{project['name']}/files/{file['sha256']}", _digest)
    for schedule in get("schedules")["items"]:
        get(f"schedules/{schedule['id']}/runs")
    for model in get("models")["items"]:
        _read_model(f"models/{model['id']}", get)
    for before, after in ((1, 2), (4, 5)):
        if f"models/{after}/summary" in found:
            get(f"models/{before}/diff/{after}", lambda text: _without_warnings(json.loads(text)))
    return found


def _read_model(route, get):
    summary = get(f"{route}/summary")
    get(f"{route}/resources")
    get(f"{route}/resolved", yaml.safe_load)
    for name in ("report", "fitted"):
        get(f"{route}/{name}", _digest)
    # Since the catalogue of columns came, a workbook is stamped and packed anew each time that it is read.
    get(f"{route}/workbook", _digests_of_members if "columns" in summary else _digest)
    for wireframe in summary.get("wireframes", ()):
        get(f"{route}/{wireframe['file']}", _digest)
        get(f"{route}/wireframes?format=dxf&names={wireframe['name']}", bool)
    for name in ("blocks", "composites"):
        get(f"{route}/{name}", columns_in)
    get(f"{route}/export?format=csv&columns=x,y,z,domain,tonnes", lambda text: _columns(pd.read_csv(io.BytesIO(text))))
    for format in ("xlsx", "dat", "vtu"):
        get(f"{route}/export?format={format}", bool)
    if "classification" in summary:
        get(f"{route}/statement")
    for name in summary["simulations"]:
        get(f"{route}/realisations", bool)
        for number in (0, 21):
            get(f"{route}/realisations/{name}/{number}", columns_in)


def read_results(folder):
    with warnings.catch_warnings(action="ignore", category=orecast.DataWarning), TemporaryDirectory() as scratch:
        model = orecast.open_model(folder / "results")
        blocks, samples = model.to_frame(), model.to_frame(composites=True)
        return {
            "summary": model.summary(),
            "blocks": _columns(blocks),
            "composites": _columns(samples),
            "realisations": model.to_xarray(realisations=True)["cu_sim"].sum(["k", "j", "i"]).to_numpy().tolist(),
            "export": model.export(Path(scratch, "model.omf"))["rows"],
            "explain": model.explain(_PLACE),
            "diff": _without_warnings(orecast.diff(folder / "earlier", model)),
            "names": _names_in_the_library(folder, blocks, samples[samples["domain"] == "ore"]),
        }


def read_mine(folder):
    with warnings.catch_warnings(action="ignore", category=orecast.DataWarning), TemporaryDirectory() as scratch:
        model = orecast.open_model(folder / "results")
        return {
            "summary": model.summary(),
            "blocks": _columns(model.to_frame()),
            "composites": _columns(model.to_frame(composites=True)),
            "export": model.export(Path(scratch, "model.dm"), columns=["domain", "cu", "nsr", "shell"])["rows"],
            "wireframes": model.export(Path(scratch, "shapes.obj"))["triangles"],
            "explain": [model.explain(_PLACE_IN_MINE, estimate=name) for name in ("cu", "nsr")],
        }


def _names_in_the_library(folder, blocks, samples):
    """The columns, keys and attrs of its results. Their values may improve."""
    lags, keys = {"lag": 20, "lags": 4}, {"variable": "CU", "search": {"radii": 70}}
    layout = orecast.block_grid([90, 60, 40], around=samples)
    results = {
        "check_project": orecast.check_project(folder / "project.yaml"),
        "composite": orecast.composite(
            *(folder / f"{each}.csv" for each in ("collar", "survey", "assay")), variables="CU"
        ),
        "cross_validate": orecast.cross_validate(samples, **keys),
        "estimate": orecast.estimate(samples, layout, classification={}, **keys),
        "experimental_variogram": orecast.experimental_variogram(samples, "CU", **lags),
        "variogram_map": orecast.variogram_map(samples, "CU", **lags),
        "grade_tonnage": orecast.grade_tonnage(blocks, "cu", [1]),
        "reconcile": orecast.reconcile(blocks, "cu", [1]),
        "resource_statement": orecast.resource_statement(blocks, "cu", [1], leave_out_mined=False),
    }
    of_samples = "decluster describe distribution_plots find_outliers mean_median morans_i top_cut_ladder trend"
    results |= {name: getattr(orecast, name)(samples, "CU") for name in of_samples.split()}
    return {
        name: dict.fromkeys([*(() if isinstance(each, pd.Series) else each), *getattr(each, "attrs", ())], True)
        for name, each in results.items()
    }


def columns_in(parquet):
    return pq.read_table(io.BytesIO(parquet)).to_pydict()


def _columns(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


def _digest(content):
    return hashlib.sha256(content).hexdigest()


def _digests_of_members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as packed:
        return {name: _digest(packed.read(name)) for name in packed.namelist()}


def _without_warnings(diff):
    """They are worded on each reading, and by a later release perhaps otherwise."""
    return {key: each for key, each in diff.items() if key != "warnings"}
