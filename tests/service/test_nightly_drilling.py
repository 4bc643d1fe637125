"""From new rows in a company's PostgreSQL database to a new version and its notice, by a schedule alone."""

from contextlib import closing

import numpy as np
import pytest

from tests.campaign import KINDS, drill, pattern, tables_of, write_campaign
from tests.commands import wait_until
from tests.company import VARIABLE, Company
from tests.receiver import Receiver
from tests.site import Site


@pytest.mark.slow
def test_a_schedule_takes_new_drilling_and_stops_at_faulty_or_vanished_holes(postgres, tmp_path):
    company, holes = Company(postgres.new_database()), pattern(random := np.random.default_rng(0)).values()
    for kind, rows in tables_of(holes).items():
        company.store(kind, rows)
    data = {kind: {"database": "geology", "table": kind} for kind in KINDS} | {"bad_holes": "skip"}
    settings = {VARIABLE: company.url, "ORECAST_CONNECTION_GEOLOGY_PROJECTS": "campaign"}
    with (
        closing(Receiver()) as receiver,
        Site(tmp_path / "site", "local", postgres.new_database(), 1, **settings, **receiver.settings) as site,
    ):
        client = site.client
        first = client.wait(site.submit(write_campaign(tmp_path, holes, data=data)).id)
        schedule = client.add_schedule("campaign", cron="0 0 29 2 *", time_zone="UTC").id

        def notice(count):
            """The receiver keeps a body only if its signature is right."""
            wait_until(lambda: len(receiver.heard) >= count, "the notice")
            return receiver.heard[count - 1][2]

        for kind, rows in drill(random, "N1", (30, 30)).items():
            company.store(kind, rows, "append")
        company.execute("""update assay set "CU" = "CU" + 1 where hole = 'H5'""")
        client.edit_schedule(schedule, cron="* * * * *", webhook=receiver.url)
        wait_until(lambda: client.schedule(schedule).last_run, "its time")
        client.pause_schedule(schedule)
        run, [second, _] = (heard := notice(1))["data"], client.models()
        assert (heard["type"], run["trigger"], run["model"], second.version) == ("run.done", "cron", second.id, 2)
        assert run["holes"] == {"added": ["N1"], "changed": ["H5"]}
        assert client.diff(first.id, second.id)["holes"].items() >= run["holes"].items()

        for count, (change, words) in enumerate(
            [
                ("update collar set z = null where hole = 'H7'", "hole H7 has a coordinate that is blank"),
                ("delete from assay where hole = 'H8'", "or lost their assays: H8."),
                ("; ".join(f"delete from {kind} where hole = 'H9'" for kind in KINDS), "or lost their assays: H8, H9."),
            ],
            2,
        ):
            company.execute(change)
            client.run_schedule(schedule)
            assert (heard := notice(count))["type"] == "run.failed" and words in heard["data"]["problem"]
        assert (next(client.models()).id, next(client.revisions("campaign")).number) == (second.id, 2)
