"""What one person has done on a server is not undone by a schedule, a colleague or gc."""

import time
from contextlib import closing
from functools import partial

import httpx
import numpy as np
import pandas as pd
import pytest
from sqlalchemy import update

from orecast import InputError
from orecast_service.database.connection import Database
from orecast_service.database.schema import ScheduleRow
from tests.campaign import KEYS, drill, write_campaign, write_tables
from tests.commands import orecast, wait_until
from tests.deposits import UTM
from tests.site import Site

pytestmark = pytest.mark.slow

SMALL = {"blocks": {"origin": UTM.tolist(), "size": 20, "count": [5, 5, 2]}}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site"), "local", workers=1) as site:
        site.command = partial(
            orecast, env=site.env | {"ORECAST_SERVER": site.service.url, "ORECAST_TOKEN": site.token}
        )
        yield site


def hole(name, seed=1):
    return drill(random := np.random.default_rng(seed), name, random.uniform(0, 100, 2))


def project(site, name, **keys):
    return write_campaign(
        site.folder / name, [hole(f"H{each}", 100 + each) for each in range(20)], name=name, **SMALL | keys
    )


def batch(folder, tables):
    return {kind: folder / name for kind, name in write_tables(folder, tables).items()}


def night(site, schedule):
    """Lets its time come, and gives the run."""
    count = len([*site.client.runs(schedule)])
    with closing(Database(site.database_url)) as database, database.transaction() as session:
        session.execute(update(ScheduleRow).filter_by(id=schedule).values(due_at=time.time()))
    return wait_until(lambda: len(runs := [*site.client.runs(schedule)]) > count and runs[0].ended_at and runs[0], "it")


def corrected(site, name, **keys):
    """Gives a schedule, the model that it has frozen, and a later one with a lower density."""
    first = site.client.wait(site.submit(project(site, name)).id)
    schedule = site.client.add_schedule(name, cron="0 0 29 2 *", time_zone="UTC", **keys)
    return schedule.id, first.id, site.client.wait(site.submit(project(site, name, density=2.0)).id).id


def density_of(site, model):
    site.client.save_blocks(model, file := site.folder / "blocks.parquet")
    return round(float(pd.read_parquet(file)["density"].mean()), 4)


def test_a_schedule_follows_a_corrected_model_and_retention_keeps_it(site, tmp_path):
    schedule, first, second = corrected(site, "follows")
    site.client.keep_models("follows", 1)
    quiet = night(site, schedule)
    assert (quiet.status, quiet.model, site.client.schedule(schedule).freeze) == ("unchanged", second, second)
    assert "now keeps the parameters of version 2, which a person has made since version 1" in quiet.warnings[0]

    site.client.add_drilling("follows", **batch(tmp_path, hole("N1")))
    drilled = night(site, schedule)
    assert (drilled.status, density_of(site, drilled.model)) == ("done", 2)
    site.client.freeze_schedule(schedule, drilled.model)
    site.client.keep_models("follows", 1)
    assert [each.id for each in site.client.models("follows")] == [drilled.model, second] and first < second


def test_a_correction_that_an_earlier_release_undid_is_applied_again_with_no_new_drilling(site, tmp_path):
    schedule, first, _ = corrected(site, "undone")
    site.client.freeze_schedule(schedule, first)
    site.client.add_drilling("undone", **batch(tmp_path, hole("N1")))
    assert density_of(site, night(site, schedule).model) != 2
    with closing(Database(site.database_url)) as database, database.transaction() as session:
        session.execute(update(ScheduleRow).filter_by(id=schedule).values(seen_model_id=None))  # as it is migrated
    assert ((run := night(site, schedule)).status, density_of(site, run.model)) == ("done", 2)
    assert night(site, schedule).status == "unchanged"


def test_a_schedule_that_stops_asks_until_a_person_chooses(site, tmp_path):
    schedule, first, second = corrected(site, "asks", on_new_parameters="stop")
    assert ((quiet := night(site, schedule)).status, quiet.model) == ("unchanged", second)
    site.client.add_drilling("asks", **batch(tmp_path, hole("N1")))
    assert (asked := night(site, schedule)).status == "failed" and "Version 2 has newer" in asked.problem
    assert next(site.client.models("asks")).id == second

    site.client.freeze_schedule(schedule, first)
    assert density_of(site, night(site, schedule).model) >= min(KEYS["density"]["by_domain"].values())
    site.client.upload(project(site, "asks", density=2.1))
    assert night(site, schedule).status == "unchanged"
    site.client.add_drilling("asks", **batch(tmp_path, hole("N2", 2)))
    assert "has other density" in night(site, schedule).problem


def test_a_change_that_was_made_on_an_old_revision_is_refused(site, tmp_path):
    client, path = site.client, project(site, "shared")
    assert [client.upload(path, base_revision=0).number for _ in range(2)] == [1, 1]
    stored = hole("H0", 100)["assay"]
    mine, theirs = (batch(tmp_path / str(grade), {"assay": stored[:1].assign(CU=grade)}) for grade in (7.5, 8.5))
    checked = client.add_drilling("shared", **mine, correction=True, dry_run=True)
    assert [client.add_drilling("shared", **theirs, correction=True, base_revision=1).revision for _ in "ab"] == [2, 2]

    project(site, "shared", density=2.0)
    for command in (
        ["drilling", "add", "shared", "--assay", mine["assay"], "--correction"],
        ["drilling", "remove", "shared", 2],
        ["jobs", "submit", "shared", "--revision", 1],
        ["run", path, "--detach"],
    ):
        said = site.command(*command, "--base-revision", checked.revision, status=2).stderr
        assert "made on revision 1, and the project is at revision 2, by tester" in said
    headers, route = {"Authorization": f"Bearer {site.token}"}, f"{site.service.url}/v1/projects/shared/jobs"
    assert httpx.post(route, json={"base_revision": 1}, headers=headers).status_code == 409
    assert ([each.number for each in client.revisions("shared")], [*client.jobs("shared")]) == ([2, 1], [])
    assert [client.remove_drilling("shared", 2, base_revision=2).number for _ in range(2)] == [3, 3]
    assert client.upload(path).number == 4


@pytest.mark.parametrize("later", ["assay", "geology"])
def test_a_batch_that_a_later_one_needs_stays_also_where_bad_holes_are_skipped(site, tmp_path, later):
    client, name, tables = site.client, f"orphaned-{later}", hole("N1")
    client.upload(project(site, name, data=KEYS["data"] | {"bad_holes": "skip"}))
    for kinds in (["collar", "survey"], [later]):
        client.add_drilling(name, **batch(tmp_path, {kind: tables[kind] for kind in kinds}))
    with pytest.raises(InputError, match=rf"(?s)A later batch needs this one.*{later}\.csv"):
        client.remove_drilling(name, 2)
    assert [client.remove_drilling(name, number).batches for number in (3, 2)] == [1, 0]


def test_a_cancelled_frozen_job_can_be_retried_after_gc(site, tmp_path):
    client, path = site.client, project(site, "retried", density=2.2)
    orecast("run", path, "--out", tmp_path / "elsewhere")
    site.hold("merge")
    client.cancel((job := site.submit(path, freeze=tmp_path / "elsewhere")).id)
    site.release()
    site.command("gc", "--grace", 0)
    assert density_of(site, client.wait(client.retry(job.id).id).id) == 2.2


def test_a_schedule_is_edited_and_keeps_its_history(site):
    client, (schedule, first, second) = site.client, corrected(site, "edited")
    night(site, schedule)
    before = client.schedule(schedule)
    site.command("schedule", "edit", schedule, "--time-zone", "Australia/Perth", "--priority", 5, "--optimise-again")
    changed = {key: value for key, value in client.schedule(schedule) if value != getattr(before, key)}
    assert (before.due_at - changed.pop("due_at")).total_seconds() == 8 * 3600
    assert changed == {"time_zone": "Australia/Perth", "priority": 5, "optimise_again": True}

    waiting = client.edit_schedule(schedule, quiet_seconds=60, refit=True)
    assert (waiting.cron, waiting.time_zone, waiting.due_at, waiting.freeze) == (None,) * 4
    for settings, words in (
        ({"cron": "0 2 * * *"}, "give either cron and time_zone"),
        ({"cron": "0 25 * * *", "time_zone": "UTC"}, "Bad hour"),
        ({"priority": 101}, "priority"),
        ({"freeze": 9999}, "9999"),
        ({"freeze": first, "refit": True}, "either freeze or refit"),
        ({"webhook": site.service.url}, "must allow"),
        ({"paused": True}, "paused"),
    ):
        with pytest.raises(InputError, match=words):
            client.edit_schedule(schedule, **settings)
    assert client.schedule(schedule) == waiting
    assert f"of model {second}" in site.command("schedule", "edit", schedule, "--no-refit", "--webhook", "none").stdout
    assert (client.edit_schedule(schedule, freeze=first).freeze, len([*client.runs(schedule)])) == (first, 1)
