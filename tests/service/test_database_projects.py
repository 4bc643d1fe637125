"""A project with tables in a company's database: by the commands, by the library, and on a server."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import pandas as pd
import psutil
import pytest
import yaml

import orecast as library
from orecast import InputError
from orecast.extracts.connections import Connection, Connections
from orecast_service.database import jobs, projects
from orecast_service.database.connection import Database
from orecast_service.database.schema import RunRow, ScheduleRow
from orecast_service.schedules import runs
from orecast_service.schedules.notices import Webhooks
from orecast_service.schedules.scheduler import Scheduler
from orecast_workers.messages import Definition
from orecast_workers.storage.artifacts import Storage
from tests.commands import orecast, run, wait_until
from tests.company import VARIABLE, Company, samples
from tests.deposits import UTM, write_project
from tests.site import Site

POINTS = {"database": "geology", "table": "samples"}
EXTRACT = 'database geology, table "samples"'


def model(folder):
    return pd.read_parquet(folder / "model.parquet")


def assert_same(first, second):
    for name in ("model.parquet", "composites.parquet"):
        tables = [pd.read_parquet(each / name) for each in (first, second)]
        if name == "composites.parquet":
            tables = [each.sort_values([*"xyz"], ignore_index=True) for each in tables]
        pd.testing.assert_frame_equal(*tables, check_exact=True)


@pytest.fixture
def company(request, tmp_path, monkeypatch):
    (made := Company.of("sqlite", request, tmp_path)).store("samples", samples())
    monkeypatch.setenv(VARIABLE, made.url)
    return made


@pytest.fixture
def project(tmp_path):
    return write_project(tmp_path / "pit", name="pit", data={"points": POINTS})


@pytest.mark.slow
def test_wolfpass_from_postgresql_gives_the_model_of_its_files(shared, request, tmp_path, monkeypatch):
    company, folder = Company.of("postgresql", request, tmp_path), shared / "data/wolfpass"
    tables = {"collar": "collar", "survey": "survey", "assay": "assay", "geology": "lithology"}
    for name in tables.values():
        rows = pd.read_csv(folder / f"{name}.csv", keep_default_na=False, na_values=[""])
        company.store(name, rows.sample(frac=1, random_state=0))
    company.execute('alter table assay alter "FROM" type numeric using "FROM"::text::numeric')
    monkeypatch.setenv(VARIABLE, company.url)
    in_database = {kind: {"database": "geology", "table": name} for kind, name in tables.items()}
    in_database["assay"] = {"database": "geology", "query": 'select "BHID", "FROM", "TO", "CU_pct" from assay'}
    keys = {
        "name": "wolfpass",
        "composite": {"length": 6},
        "domains": {"column": "grouped_lith"},
        "blocks": {"size": [30, 30, 15]},
        "density": 2.7,
        "estimates": {"cu": {"variable": "CU_pct"}},
        "classification": {},
    }
    summaries = []
    for name, data in {"files": {k: str(folder / f"{n}.csv") for k, n in tables.items()}, "db": in_database}.items():
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(keys | {"data": data}))
        monkeypatch.setenv("ORECAST_HOME", str(tmp_path / f"home-{name}"))
        summaries.append(run(tmp_path / f"{name}.yaml", tmp_path / name))
    assert_same(tmp_path / "files", tmp_path / "db")
    statements = [each["classification"]["statement"] for each in summaries]
    assert statements[0] == statements[1]
    assert len({row["domain"] for row in statements[1]["rows"] if row["tonnes"]}) > 3


def test_a_run_reads_todays_rows_and_its_results_outlast_the_database(company, project, tmp_path, monkeypatch):
    first = run(project, tmp_path / "first")
    assert list(first["data_files"]) == [EXTRACT]
    assert "The tables from databases" in (tmp_path / "first/report.html").read_text()

    company.store("samples", samples()[::-1])
    again = run(project, tmp_path / "again")
    assert (again["data_files"], again["chunks"]["computed"]) == (first["data_files"], 0)

    company.execute('update samples set "CU" = 2 * "CU"')
    run(project, tmp_path / "richer", "--freeze", tmp_path / "first")
    pd.testing.assert_series_equal(model(tmp_path / "richer")["cu"], 2 * model(tmp_path / "first")["cu"])

    library.open_model(tmp_path / "first").freeze(project, file=tmp_path / "frozen.yaml")
    assert yaml.safe_load((tmp_path / "frozen.yaml").read_text())["data"]["points"] == [POINTS]

    monkeypatch.delenv(VARIABLE)
    assert f"no connection geology. Put its URL in the environment variable {VARIABLE}" in (
        orecast("run", project, status=2).stderr
    )
    moved = (tmp_path / "first").rename(tmp_path / "moved")
    library.run(moved / "resolved.yaml", out=tmp_path / "remade")
    assert_same(moved, tmp_path / "remade")


@pytest.mark.slow
def test_check_and_analyse_read_the_database(company, project, tmp_path):
    assert json.loads(orecast("check", project, "--json").stdout)["ledger"]["files"][EXTRACT]["rows"] == 300
    summary = json.loads(orecast("analyse", project, "--out", tmp_path / "analysis", "--json").stdout)
    assert list(summary["data_files"]) == [EXTRACT]
    assert library.check_project(tmp_path / "analysis/resolved.yaml")["ledger"]["points"]["used"] == 300


def test_a_faulty_value_is_named_with_its_database_query_and_row(company, tmp_path):
    company.execute("update samples set \"CU\" = 'high' where rowid = 17")
    points = {"database": "geology", "query": "select * from samples order by rowid"}
    said = orecast("check", write_project(tmp_path, data={"points": points}), status=2).stderr
    assert 'database geology, query "select * from samples order by rowid"' in said
    assert ", row 17: " in said and "high" in said


def test_the_library_runs_a_project_and_keeps_what_it_read(company, project, tmp_path, monkeypatch):
    assert library.check_project(project)["ledger"]["files"][EXTRACT]["rows"] == 300
    summary = library.run(project, out=tmp_path / "first").summary()
    assert list(summary["data_files"]) == [EXTRACT]
    assert library.analyse_project(project, out=tmp_path / "analysis")["data_files"] == summary["data_files"]

    monkeypatch.delenv(VARIABLE)
    with pytest.raises(InputError, match=rf"line \d+: .*no connection geology. Put its URL in .* {VARIABLE}"):
        library.run(project, out=tmp_path / "refused")
    assert not (tmp_path / "refused").exists()
    library.run(tmp_path / "first/resolved.yaml", out=tmp_path / "remade")
    assert_same(tmp_path / "first", tmp_path / "remade")


def test_the_librarys_steps_take_a_databases_tables(company):
    points = [library.read_points(each, variables="CU") for each in (POINTS, samples())]
    pd.testing.assert_frame_equal(*(each.sort_values([*"xyz"], ignore_index=True) for each in points))

    company.store("collars", pd.DataFrame({"hole": ["A"], "x": 500.0, "y": 700.0, "z": 100.0}))
    company.store("assays", pd.DataFrame({"hole": "A", "from": 0, "to": 2, "CU": [3.0, 1.0], "batch": [1, 2]}))
    collar, assay = (POINTS | {"table": name} for name in ("collars", "assays"))
    keys = {"variables": "CU", "length": 2, "vertical": True, "overlaps": "last"}
    with pytest.raises(InputError, match=r"assay: .*last goes by the order of the rows"):
        library.composite(collar, None, assay, **keys)
    in_order = {"database": "geology", "query": "select * from assays order by batch"}
    assert library.composite(collar, None, in_order, **keys)["CU"].tolist() == [1]


def test_the_ground_and_the_blocks_may_be_in_a_database_too(company, tmp_path):
    x, y, top = UTM[0], UTM[1], UTM[2] + 40
    corners = pd.DataFrame({"x": [x, x + 200, x, x + 200], "y": [y, y, y + 200, y + 200], "z": top})
    centres = pd.DataFrame({"x": x + 55, "y": y + 55, "z": [top - 15, top - 5, top + 5]})
    company.store("ground", corners)
    company.store("blocks", centres)
    ground, listed = (POINTS | {"table": name} for name in ("ground", "blocks"))
    blocks = {"size": 10, "file": listed, "topography": ground}
    found = library.run(write_project(tmp_path / "pit", data={"points": POINTS}, blocks=blocks), out=tmp_path / "out")
    assert sorted(found.to_frame()["z"]) == [top - 15, top - 5]
    points = library.read_points(POINTS, variables="CU")
    estimated = library.estimate(points, library.block_list(listed, size=10), variable="CU", topography=ground)
    assert sorted(estimated["z"]) == [top - 15, top - 5]


@pytest.mark.slow
def test_a_run_that_was_overtaken_or_abandoned_reads_again(company, project, tmp_path):
    """Each reading waits for the writer's lock on the company's file, so that something can happen meanwhile."""
    connections = Connections({"geology": Connection("geology", company.url, ("pit",))})
    old = Storage(str(tmp_path / "store")).put(b"old")
    definition = Definition(file_name="pit.yaml", text=project.read_text(), files={EXTRACT: old})
    with closing(Database(f"sqlite:///{tmp_path}/own.db")) as database, company.engine.connect() as writer:
        server = Scheduler(database, Storage(str(tmp_path / "store")), Webhooks())
        with database.transaction() as session:
            projects.revise(session, pit := projects.create(session, "pit"), definition)
            session.add(schedule := ScheduleRow(project=pit, refit=True, priority=0))
            session.flush()
            runs.request(session, schedule, "request", 0)

        def state():
            with database.reading() as session:
                return (own := session.get_one(RunRow, 1)).status, own.revision, len(jobs.unfinished(session))

        writer.exec_driver_sql("begin exclusive")
        server.advance()
        server.refresh(connections, is_stopping=lambda: True)
        assert state() == ("running", None, 0)

        with ThreadPoolExecutor(1) as pool:
            is_reading = []
            reading = pool.submit(server.refresh, connections, lambda: is_reading.append(True))
            wait_until(lambda: is_reading, "the reading")
            server.refresh(Connections())  # another server leaves it alone, and so does not fail it
            with database.transaction() as session:
                edited = definition.model_copy(update={"text": f"{definition.text}# edited\n"})
                projects.revise(session, projects.find(session, "pit"), edited)
            writer.rollback()
            reading.result()
        assert state() == ("waiting", None, 0)

        server.advance()
        server.refresh(connections)
        server.side_processes.close()
        assert state() == ("running", 3, 1)
        with database.reading() as session:
            queued = jobs.definition_of(jobs.unfinished(session)[0])
        assert queued.text == edited.text and queued.files[EXTRACT] != old


@pytest.mark.slow
def test_a_run_whose_reading_meets_an_unforeseen_error_fails_and_is_not_read_for_ever(company, project, tmp_path):
    class Broken:
        def run(self, *_):
            raise RuntimeError(f"a slip in the check, at {company.url}")

    definition = Definition(file_name="pit.yaml", text=project.read_text(), files={EXTRACT: "0" * 64})
    with closing(Database(f"sqlite:///{tmp_path}/own.db")) as database:
        server = Scheduler(database, Storage(str(tmp_path / "store")), Webhooks(), side_processes=Broken())
        with database.transaction() as session:
            projects.revise(session, pit := projects.create(session, "pit"), definition)
            session.add(schedule := ScheduleRow(project=pit, refit=True, priority=0))
            session.flush()
            runs.request(session, schedule, "request", 0)
        server.advance()
        server.refresh(Connections({"geology": Connection("geology", company.url, ("pit",))}))
        with database.reading() as session:
            ended = session.get_one(RunRow, 1)
    assert ended.status == "failed" and "RuntimeError" in ended.problem and company.url not in ended.problem


@pytest.fixture(scope="module")
def site(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    company = Company.of("postgresql", request, folder)
    settings = {VARIABLE: company.url, "ORECAST_CONNECTION_GEOLOGY_PROJECTS": "saved,nightly,slow"}
    with Site(folder, "local", workers=1, **settings) as site:
        headers = {"Authorization": f"Bearer {site.token}"}
        site.http = site.enter_context(httpx.Client(base_url=f"{site.service.url}/v1", headers=headers, timeout=120))
        site.company = company
        yield site


def project_on(site, name):
    site.company.store(name, samples())
    return write_project(site.folder / name, name=name, data={"points": {"database": "geology", "table": name}})


@pytest.mark.slow
def test_a_server_stores_what_it_read_and_shows_the_url_to_nobody(site, tmp_path):
    project, client = project_on(site, "saved"), site.client
    env = {name: text for name, text in site.env.items() if "CONNECTION" not in name} | {"ORECAST_TOKEN": site.token}
    orecast("run", project, "--server", site.service.url, "--out", tmp_path / "first", env=env)
    first = client.upload(project)
    assert first.number == 1
    assert site.http.post("/projects/saved/revisions", json={"files": first.files}).json()["number"] == 1
    forged = {"files": dict.fromkeys(first.files, "0" * 64)}
    assert "no upload can stand for it" in site.http.post("/projects/saved/revisions", json=forged).text

    site.company.execute('update saved set "CU" = 1')
    checked = site.http.post("/projects/saved/check", json={}, params={"data": True}).json()
    assert (checked["files"], checked["problems"]) == ([], []) and "saved can run" in checked["verdict"]
    assert client.upload(project).number == 2

    site.company.execute("drop table saved")
    with pytest.raises(InputError, match=r'line \d+: data.points\[1\]: database geology, table "saved": .*not exist'):
        client.upload(project)
    assert site.http.post("/projects/saved/check", json={}, params={"data": True}).json()["problems"][0]["line"]
    site.forget_results()
    orecast("gc", "--grace", 0, env=site.env)
    client.fetch(client.wait(client.submit("saved", revision=1).id).id, tmp_path / "again")
    assert_same(tmp_path / "first", tmp_path / "again")
    library.run(tmp_path / "first/resolved.yaml", out=tmp_path / "here")
    assert_same(tmp_path / "first", tmp_path / "here")

    address = site.company.url.partition("//")[2].rpartition("/")[0].encode()
    written = [path for each in (site.folder, tmp_path) for path in each.rglob("*") if path.is_file()]
    assert not [path for path in written if any(part in path.read_bytes() for part in address.split(b"@"))]


@pytest.mark.slow
def test_a_servers_workers_inherit_no_connection(company, tmp_path, monkeypatch):
    monkeypatch.setenv("COLD_COMMANDS", "1")  # the system shows a fork with the first environment of its template
    with Site(tmp_path / "site", "local", workers=1) as site:
        site.wait_for_workers(1)
        server = psutil.Process(site.service.process.pid)
        started = server.children(recursive=True)
        assert VARIABLE in server.environ()
        assert started and not any(VARIABLE in each.environ() for each in started)


@pytest.mark.slow
def test_a_project_that_is_not_listed_reads_nothing(site):
    project = project_on(site, "stranger")
    with pytest.raises(InputError, match="The project stranger may use no connection geology on this server"):
        site.client.upload(project)
    found = site.http.post("/projects/stranger/check", json={"definition": project.read_text()}, params={"data": True})
    assert "may use no connection" in found.json()["problems"][0]["message"]
    assert not list(site.client.revisions("stranger"))


@pytest.mark.slow
def test_a_schedule_sees_the_databases_new_drilling(site, tmp_path):
    client, project = site.client, project_on(site, "nightly")
    first = client.wait(site.submit(project).id)
    schedule = client.add_schedule("nightly", cron="0 0 29 2 *", time_zone="UTC")

    def night():
        client.run_schedule(schedule.id)
        return wait_until(lambda: (last := client.schedule(schedule.id).last_run).ended_at and last, "the run")

    site.company.store("nightly", samples()[::-1])
    assert ((quiet := night()).status, quiet.revision, quiet.job) == ("unchanged", 1, None)

    site.company.store("nightly", samples(1)[:12].assign(hole="NEW"), "append")
    drilled = night()
    assert (drilled.status, drilled.revision) == ("done", 2)
    assert client.diff(first.id, drilled.model)["holes"]["added"] == ["NEW"]

    samples(2)[:12].assign(hole="SENT").to_csv(tmp_path / "late.csv", index=False)
    assert client.add_drilling("nightly", points=tmp_path / "late.csv").added == ["SENT"]
    site.company.execute("delete from nightly where hole = 'H3'")
    assert "Holes have vanished from the database, or lost their assays: H3." in night().problem
    client.add_drilling("nightly", withdraw="H3")
    holes = client.diff(drilled.model, (both := night()).model)["holes"]
    assert (holes["added"], holes["withdrawn"]) == (["SENT"], ["H3"])
    assert "are still laid over it" in both.warnings[0]
    site.company.execute("delete from nightly where hole = 'H4'")
    with pytest.raises(InputError, match="--batches drop"):
        client.upload(project)

    site.company.execute("drop table nightly")
    assert (failed := night()).status == "failed" and 'database geology, table "nightly"' in failed.problem
    assert next(client.models("nightly")).id == both.model


@pytest.mark.slow
def test_a_slow_query_holds_up_no_other_request(site):
    project = project_on(site, "slow")
    with site.company.engine.connect() as writer, ThreadPoolExecutor(1) as pool:
        writer.exec_driver_sql("lock table slow")
        saving = pool.submit(site.client.upload, project)
        wait_until(lambda: site.company.execute("select 1 from pg_locks where not granted"), "the query to wait")
        assert site.http.post("/projects", json={"name": "meanwhile"}).status_code == 201
        assert not saving.done()
        writer.rollback()
        assert saving.result().number == 1
