"""What each release stored opens whole, and what a later one stored is refused."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, create_engine, make_url, select

import orecast
from orecast.estimation.methods import METHODS
from orecast_service import garbage
from orecast_service.client import Client
from orecast_service.database import connection, postgresql
from orecast_service.database.connection import Database
from orecast_workers.storage.artifacts import Storage
from tests.projects import Modelled
from tests.released.reading import KEPT, api, columns_in, read_home, read_mine, read_results, unpack
from tests.site import Site

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")


def _version(archive):
    return archive.name.removesuffix(".tar.xz")


@pytest.fixture(params=KEPT, ids=_version)
def kept(request, tmp_path):
    return SimpleNamespace(folder=tmp_path, **unpack(request.param, tmp_path))


with_a_mine = pytest.mark.parametrize("kept", KEPT[1:], ids=_version, indirect=True)


def differences(recorded, now, digits=9, path=""):
    """Later releases may add keys."""
    if isinstance(recorded, dict) and isinstance(now, dict):
        for key, each in recorded.items():
            yield from differences(each, now[key], digits, f"{path}/{key}") if key in now else [f"{path}/{key} is gone"]
    elif isinstance(recorded, list) and isinstance(now, list) and len(recorded) == len(now):
        for number, pair in enumerate(zip(recorded, now, strict=True)):
            yield from differences(*pair, digits, f"{path}/{number}")
    elif now != (pytest.approx(recorded, rel=10**-digits, abs=10**-digits) if type(recorded) is float else recorded):
        yield f"{path} was {recorded!r:.60}, and is {now!r:.60}"


def keys_of(found, path=""):
    if isinstance(found, list):
        return {key for each in found for key in keys_of(each, path)}
    items = found.items() if isinstance(found, dict) else ()
    return {path}.union(*(keys_of(each, f"{path}/{key}") for key, each in items))


def test_a_release_is_kept_and_a_difference_would_show():
    assert KEPT
    assert len([*differences({"a": [1.0, None], "b": 1, "c": [1]}, {"a": [1.001, 0.0], "c": [], "d": 1})]) == 4


def test_the_home_reads_as_it_did_also_after_gc(kept):
    with closing(Database(f"sqlite:///{kept.folder}/home/orecast.db")) as database:
        assert garbage.collect(database, Storage(str(kept.folder / "home/storage")), grace=0).files
    with api(kept.folder, kept.token) as http:
        assert not [*differences(kept.home, read_home(http))]


@pytest.mark.slow
def test_its_rows_read_the_same_from_postgresql(kept, postgres):
    """The tables are made as that release had them, and opening them brings them up to date."""
    source, url = create_engine(f"sqlite:///{kept.folder}/home/orecast.db"), postgres.new_database()
    target, config, tables = postgresql.open_engine(make_url(url), migrating=True), Config(), MetaData()
    config.set_main_option("script_location", str(Path(connection.__file__).with_name("migrations")))
    with source.connect() as old, target.begin() as new:
        tables.reflect(old)
        config.attributes["connection"] = new
        command.upgrade(config, old.scalar(select(tables.tables["alembic_version"])))
        for table in tables.sorted_tables:
            new.execute(table.delete())
            for row in old.execute(select(table)).mappings():
                new.execute(table.insert().values({key: each for key, each in row.items() if each is not None}))
    for engine in (source, target):
        engine.dispose()
    with api(kept.folder, kept.token, url) as http:
        assert not [*differences(kept.home, read_home(http))]


def test_its_token_keeps_every_project_also_when_a_name_is_used_again(kept):
    with api(kept.folder, kept.token) as http:
        assert {each["name"]: each["projects"] for each in http.get("/v1/tokens").json()["items"]}["tester"] is None
        assert http.post("/v1/projects", json={"name": "pit"}).status_code == 409
        http.patch("/v1/projects/pit", json={"name": "old pit"}).raise_for_status()
        http.post("/v1/projects", json={"name": "pit"}).raise_for_status()
        assert len(http.get("/v1/projects/old pit/drilling").json()["items"]) == 1
        assert columns_in(http.get("/v1/models/2/blocks").content) == kept.home["models/2/blocks"]


def test_the_results_read_as_they_did(kept):
    assert not [*differences(kept.results, read_results(kept.folder), digits=5)]


@with_a_mine
def test_a_limited_token_keeps_its_renamed_project_and_no_other(kept):
    with api(kept.folder, kept.limited_token) as http:
        assert [each["name"] for each in http.get("/v1/projects").json()["items"]] == ["mine"]
        assert [http.get(f"/v1/models/{number}").status_code for number in (1, 4)] == [404, 200]
        [schedule] = http.get("/v1/schedules").json()["items"]
    assert schedule["on_new_parameters"] == "stop" and schedule["optimise_again"]


@with_a_mine
def test_the_results_of_a_mine_read_as_they_did(kept):
    assert [each["kind"] for each in kept.mine["summary"]["wireframes"] if each["file"]] == ["domain", "pit", "stopes"]
    assert len({*kept.mine["blocks"]["dx"]}) > 1
    assert not [*differences(kept.mine, read_mine(kept.folder / "mine"), digits=5)]


@with_a_mine
def test_frozen_shapes_stay_where_they_were(kept):
    """Another processor may draw a contact one sub-block further, so the tonnes are given 1%."""
    folder = kept.folder / "mine/results"
    then, now = kept.mine["summary"], Modelled(folder, (folder / "resolved.yaml").read_text()).summary
    for kind, name in (("pits", "shell"), ("stopes", "panels")):
        assert now[kind][name]["origin"] == "frozen" and then[kind][name]["volume"] > 0
        assert now[kind][name]["volume"] == pytest.approx(then[kind][name]["volume"])
    assert now["estimates"]["cu"]["domains"]["ore"]["tonnes"] == pytest.approx(
        then["estimates"]["cu"]["domains"]["ore"]["tonnes"], rel=0.01
    )


def test_a_method_that_gains_a_column_leaves_stored_models_whole(kept, monkeypatch):
    method = METHODS["ordinary_kriging"]
    monkeypatch.setattr(method, "diagnostics", (*method().diagnostics, "novelty"))
    with api(kept.folder, kept.token) as http:
        assert columns_in(http.get("/v1/models/2/blocks").content) == kept.home["models/2/blocks"]
        shown = {each["name"] for each in http.get("/v1/models/2/view").json()["columns"]}
    assert {"cu_slope", "cu_sim", "class", "domain"} <= shown and "cu_novelty" not in shown
    assert [*orecast.open_model(kept.folder / "results").to_frame()] == [*kept.results["blocks"]]


@pytest.mark.slow
def test_a_frozen_job_gives_the_model_again_and_a_summary_with_all_its_keys(kept):
    shutil.rmtree(kept.folder / "home/storage/chunks")
    with Site(kept.folder, "local", service=False) as site, Client(site.start_service(1).url, kept.token) as client:
        model = client.wait(client.submit("pit", freeze=1).id)
        client.save_blocks(model.id, file := kept.folder / "again.parquet")
        summary = client.summary(model.id)
    assert model.version == 3 and not summary["chunks"]["reused"]
    assert not [*differences(kept.home["models/2/blocks"], columns_in(file.read_bytes()), digits=5)]
    assert not keys_of(kept.home["models/2/summary"] | {"fingerprints": None}) - keys_of(summary)


@pytest.mark.parametrize("project", ["results/resolved.yaml", "frozen.yaml"])
def test_the_resolved_and_the_frozen_project_give_their_models(kept, project):
    orecast.open_model(kept.folder / "results").freeze(kept.folder / "project.yaml", file=kept.folder / "frozen.yaml")
    # The project file lacks the batch, as did the earlier model, whose parameters the later one kept.
    then = orecast.open_model(kept.folder / ("earlier" if project == "frozen.yaml" else "results")).to_frame()
    now = Modelled((path := kept.folder / project).parent, path.read_text()).model
    then = then.sort_values(["block_id", "domain"], ignore_index=True)
    pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-5, atol=1e-5)


def test_a_later_model_or_database_is_refused(kept):
    storage, file = Storage(str(kept.folder / "home/storage")), kept.folder / "home/orecast.db"

    def later(digest):
        return storage.put(json.dumps(json.loads(storage.get(digest)) | {"format": 99}).encode())

    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        [manifest] = database.execute("SELECT manifest FROM models").fetchone()
        database.execute("UPDATE models SET manifest = ? WHERE id = 1", [later(manifest)])
        with api(kept.folder, kept.token) as http:
            answer = http.get("/v1/models/1/blocks")
        assert answer.status_code == 409 and "another release of Orecast" in answer.json()["detail"]
        database.execute("UPDATE alembic_version SET version_num = 'later'")
    with pytest.raises(orecast.InputError, match="a later Orecast"):
        Database(f"sqlite:///{file}")


@pytest.mark.parametrize(("name", "key"), [("summary.json", '"format": '), ("resolved.yaml", "format: ")])
def test_later_results_are_refused(kept, name, key):
    path = kept.folder / "results" / name
    path.write_text(path.read_text().replace(key, f"{key}9", 1))
    with pytest.raises(orecast.InputError, match=r"another release of Orecast.*Upgrade"):
        orecast.open_model(path.parent)
