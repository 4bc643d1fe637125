"""New drilling, schedules, frozen runs and diffs, through real servers and the command."""

import json
import socket
import time
from contextlib import closing
from functools import partial

import httpx
import numpy as np
import pandas as pd
import pytest
import yaml

from orecast import InputError
from orecast_service.database.connection import Database
from orecast_service.garbage import collect
from orecast_workers.storage.artifacts import Storage
from tests.campaign import SEARCH, assert_adds_up, drill, pattern, write_campaign, write_tables
from tests.commands import orecast, run, wait_until
from tests.deposits import UTM
from tests.receiver import Receiver
from tests.servers import LOOPBACK
from tests.site import Site

pytestmark = pytest.mark.slow

SIMULATED = {"simulations": {"sim": {"variable": "CU", "realisations": 4, "search": SEARCH, "discretisation": 1}}}


def flags_of(folder, tables, prefix):
    return [
        part for kind, name in write_tables(folder, tables, prefix).items() for part in (f"--{kind}", folder / name)
    ]


def command_for(site):
    return partial(orecast, env=site.env | {"ORECAST_SERVER": site.service.url, "ORECAST_TOKEN": site.token})


def ended(site, schedule, count):
    def found():
        time.sleep(0.2)
        runs = list(site.client.runs(schedule))
        assert len(runs) <= count, [(each.trigger, each.revision, each.status) for each in runs]
        return len(runs) == count and runs[0].ended_at and runs[0]

    return wait_until(found, f"run {count}", 600)


def test_copper_creek_in_three_batches_on_postgresql_and_celery(shared, postgres, tmp_path):
    names = {"collar": "collar", "survey": "survey", "assay": "assay", "geology": "lithology"}
    tables = {kind: pd.read_csv(shared / f"data/copper_creek/{name}.csv", dtype=str) for kind, name in names.items()}
    # The holes that cannot be used stay in the first tables, as a batch may hold none.
    project = {
        "name": "creek",
        "data": {kind: f"{kind}.csv" for kind in names} | {"overlaps": "first", "bad_holes": "skip"},
        "variables": {"Cu_pct": {"unit": "%"}},
        "composite": {"length": 15},
        "domains": {"column": "rock class", "groups": {"breccia": ["Breccia"]}, "rest": "host"},
        "blocks": {"size": 40},
        "density": 2.6,
        "estimates": {"cu": {"variable": "Cu_pct", "top_cut": {"quantile": 0.99}, "search": {"radii": 150}}},
        "classification": {"criteria": {"spacing": [50, 100], "relative_sd": "auto"}},
        "report": {"cutoffs": [0.2, 0.4]},
    }
    write_tables(tmp_path, tables)
    (path := tmp_path / "project.yaml").write_text(yaml.safe_dump(project))
    rejected = json.loads(orecast("check", path, "--json").stdout)["ledger"].get("rejected_holes", {})
    holes = np.random.default_rng(0).permutation([each for each in tables["collar"]["hole_ID"] if each not in rejected])
    batches = np.array_split(holes[: len(holes) // 2], 3)
    write_tables(
        tmp_path, {kind: each[~each["hole_ID"].isin(np.concatenate(batches))] for kind, each in tables.items()}
    )

    with (
        closing(Receiver()) as receiver,
        Site(tmp_path / "site", "celery", postgres.new_database(), **receiver.settings) as site,
    ):
        command, client = command_for(site), site.client
        model = client.wait(site.submit(path).id).id
        added = command("schedule", "add", "creek", "--on-drilling", 0, "--webhook", receiver.url, "--json")
        schedule = json.loads(added.stdout)["id"]
        site.start_service()
        for number, batch in enumerate(batches, 1):
            own = {kind: each[each["hole_ID"].isin(batch)] for kind, each in tables.items()}
            flags = flags_of(tmp_path, own, f"{number}-")
            assert f"revision {number + 1} of creek" in command("drilling", "add", "creek", *flags).stdout
            done = ended(site, schedule, number)
            assert done.status == "done", done.problem
            diff, summaries = client.diff(model, done.model), [client.summary(each) for each in (model, done.model)]
            assert_adds_up(diff, *(each["classification"]["statement"]["rows"] for each in summaries))
            assert diff["holes"]["added"] and set(diff["holes"]["added"]) <= set(batch)
            assert not diff["warnings"] and diff["prediction"]["correlation"] > 0
            assert any("outside the frozen grid" in each for each in done.warnings)
            model = done.model

        assert "has all of this already" in command("drilling", "add", "creek", *flags).stdout
        command("schedule", "run", schedule)
        assert (ended(site, schedule, 4).status, len(list(client.models()))) == ("unchanged", 4)
        wait_until(lambda: len(receiver.heard) == 4, "the notices")
        assert [body["type"] for *_, body in receiver.heard] == ["run.done"] * 3 + ["run.unchanged"]

        write_tables(tmp_path, tables)
        assert "--batches drop" in command("run", path, status=2).stderr
        command("run", path, "--batches", "drop", "--freeze", 1, "--out", tmp_path / "whole")
        client.fetch(model, tmp_path / "batched")
        pd.testing.assert_frame_equal(
            *(pd.read_parquet(tmp_path / name / "model.parquet") for name in ("batched", "whole")), check_exact=True
        )


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """It has made model 1 of the project campaign."""
    folder = tmp_path_factory.mktemp("campaign")
    with Site(folder / "site", "local", workers=1) as site:
        site.project = write_campaign(folder, pattern(np.random.default_rng(0)).values(), **SIMULATED)
        site.client.wait(site.submit(site.project).id)
        yield site


def test_a_bad_batch_and_a_broken_upload_leave_the_project_as_it_was(site, tmp_path):
    def state():
        return [list(each("campaign")) for each in (site.client.revisions, site.client.drilling, site.client.models)]

    before, command, hole = state(), command_for(site), drill(np.random.default_rng(1), "N1")
    bad = hole | {"assay": pd.concat([hole["assay"], drill(np.random.default_rng(2), "H3")["assay"][:1]])}
    refusal = command("drilling", "add", "campaign", *flags_of(tmp_path, bad, "bad-"), status=2).stderr
    assert "bad-assay.csv, row 10: hole H3 at 0-5 has CU" in refusal
    flags = flags_of(tmp_path, hole, "")
    assert "Nothing was changed" in command("drilling", "add", "campaign", *flags, "--dry-run").stdout

    content = (tmp_path / "assay.csv").read_bytes()
    head = f"POST /v1/projects/campaign/files HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {site.token}\r\n"
    start = f"{head}Content-Length: {len(content)}\r\n\r\n".encode() + content[: content.index(b"\n", 60) + 1]
    files = partial(
        httpx.get, f"{site.service.url}/v1/projects/campaign/files", headers={"Authorization": f"Bearer {site.token}"}
    )
    uploads = files().json()
    for kills_the_server in (False, True):
        with socket.create_connection((LOOPBACK, site.service.port)) as connection:
            connection.sendall(start)
            files()
            if kills_the_server:
                site.service.restart()
        assert (state(), files().json()) == (before, uploads)


def test_a_schedule_through_failure_restart_and_retention(site, tmp_path):
    command, client = command_for(site), site.client
    assert (
        "must allow"
        in command("schedule", "add", "campaign", "--on-drilling", 1, "--webhook", site.service.url, status=2).stderr
    )
    assert "of model 1" in command("schedule", "add", "campaign", "--cron", "0 2 29 2 *", "--time-zone", "UTC").stdout
    schedule = client.add_schedule("campaign", quiet_seconds=0).id
    assert client.add_schedule("campaign", quiet_seconds=0).id == schedule
    command("schedule", "pause", schedule)
    hole = drill(np.random.default_rng(1), "N1", (30, 30))
    command("drilling", "add", "campaign", *flags_of(tmp_path, hole, ""))
    site.service.restart()
    assert not list(client.runs(schedule))
    command("schedule", "resume", schedule)
    second = ended(site, schedule, 1).model
    assert client.summary(second)["chunks"] == {"total": 6, "computed": 3, "reused": 3}
    assert "Holes added: 1 (N1)." in command("diff", 1, second, "--out", tmp_path / "diff.html").stdout
    assert "N1" in command("drilling", "list", "campaign").stdout and (tmp_path / "diff.html").exists()

    client.fetch(second, tmp_path / "fetched")
    run(tmp_path / "fetched/resolved.yaml", tmp_path / "again")
    assert len({(tmp_path / name / "model.parquet").read_bytes() for name in ("fetched", "again")}) == 1

    client.add_drilling(
        "campaign", collar=tmp_path / write_tables(tmp_path, drill(np.random.default_rng(2), "N2"))["collar"]
    )
    assert (ended(site, schedule, 2).status, client.upload(site.project).batches) == ("unchanged", 2)

    assert client.remove_drilling("campaign", 3).batches == 1
    assert (ended(site, schedule, 3).status, [each.revision for each in client.drilling("campaign")]) == (
        "unchanged",
        [2],
    )

    text = site.project.read_text()
    site.project.write_text(f"{text}length_unit: ft\n")
    client.upload(site.project)
    assert client.schedule(schedule).due_at is None and len(list(client.runs(schedule))) == 3
    client.run_schedule(schedule)
    assert (ended(site, schedule, 4).status, next(client.models()).id) == ("failed", second)
    assert "The frozen model is in m" in command("schedule").stderr and site.metric("orecast_schedules_failing") == 1
    assert "failed" in command("schedule", "history", schedule).stdout

    job = json.loads(
        command("jobs", "submit", "campaign", "--revision", 1, "--freeze", tmp_path / "fetched", "--json").stdout
    )
    third = client.wait(job["id"]).id
    assert client.summary(third)["chunks"]["computed"] == 0
    command("models", "pin", second)
    assert "has 3 models" in command("models", "keep", "campaign", 1).stdout
    for model, words in ((1, "keeps the parameters of version 1"), (second, "is pinned")):
        with pytest.raises(InputError, match=words):
            client.delete_model(model)
    for each in client.schedules("campaign"):
        command("schedule", "freeze", each.id, third) if each.cron else command("schedule", "delete", each.id)
    command("models", "keep", "campaign", 1)
    with closing(Database(site.database_url)) as database:
        assert collect(database, Storage(str(site.storage)), grace=-time.time()).files
    client.fetch(second, tmp_path / "kept")
    assert [each.id for each in client.models()] == [third, second]
    assert len({(tmp_path / name / "model.parquet").read_bytes() for name in ("fetched", "kept")}) == 1


def test_freezing_comparing_and_explaining_on_one_machine(tmp_path):
    holes = pattern(random := np.random.default_rng(0))
    estimates = {"cu": {"variable": "CU", "transform": "normal_score", "search": SEARCH}}
    keys = {"estimates": estimates, "classification": {"criteria": ["slope", "relative_sd"]}}
    first = run(project := write_campaign(tmp_path, holes.values(), **keys), tmp_path / "old")
    write_campaign(tmp_path, [drill(random, "N1", (30, 30)), *holes.values()], **keys)
    second = run(project, tmp_path / "new", "--freeze", tmp_path / "old")
    assert second["chunks"] == {"total": 4, "computed": 2, "reused": 2}
    assert run(project, tmp_path / "by id", "--freeze", first["model"])["chunks"]["computed"] == 0

    diff = json.loads(orecast("diff", tmp_path / "old", tmp_path / "new", "--json").stdout)
    assert_adds_up(diff, *(each["classification"]["statement"]["rows"] for each in (first, second)))
    assert "N1" in orecast("explain", tmp_path / "new", "--at", *(UTM + np.array([32, 32, 25]))).stdout
    assert "has no resolved.yaml" in orecast("run", project, "--freeze", tmp_path, status=2).stderr
    assert "has no model.parquet" in orecast("diff", tmp_path, tmp_path / "new", status=2).stderr
    (tmp_path / "old/fitted.parquet").write_text("not a table")
    assert "is not a fitted.parquet" in orecast("run", project, "--freeze", tmp_path / "old", status=2).stderr
    assert "Models deleted: 2." in orecast("gc", "--keep", 1).stderr
