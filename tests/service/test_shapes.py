"""Pits and stopes through the command and a server: frozen unless asked, exported, and in the viewer."""

import json

import httpx
import pandas as pd
import pytest

from tests.commands import orecast, run
from tests.engine.test_stopes import deposit, poorer
from tests.service.test_staying_current import command_for, ended
from tests.site import Site

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]


def test_the_command_keeps_the_stopes_unless_asked_and_exports_them(tmp_path):
    first = run(project := deposit().write(tmp_path), tmp_path / "first")["stopes"]["stopes"]
    poorer().write(tmp_path)
    kept = run(project, tmp_path / "kept", "--freeze", tmp_path / "first")["stopes"]["stopes"]
    again = run(project, tmp_path / "again", "--freeze", tmp_path / "kept", "--optimise-again")
    assert (kept["origin"], kept["tonnes"]) == ("frozen", first["tonnes"])
    assert again["stopes"]["stopes"]["tonnes"] < first["tonnes"] and again["chunks"]["computed"] == 0
    assert "is for a run with --freeze" in orecast("run", project, "--optimise-again", status=2).stderr

    orecast("export", tmp_path / "kept", tmp_path / "model.csv")
    rows = pd.read_csv(tmp_path / "model.csv")
    assert rows["tonnes"] @ rows["stopes"] == pytest.approx(first["tonnes"])
    assert "2 wireframes" in orecast("export", tmp_path / "kept", tmp_path / "shapes.dxf").stdout
    assert (tmp_path / "shapes.dxf").read_text().count("3DFACE") == 12 * first["count"] + 2


def test_a_schedule_keeps_the_stopes_unless_asked_and_the_viewer_has_them(tmp_path):
    with Site(tmp_path / "site", "local", workers=1) as site:
        client, command = site.client, command_for(site)
        first = client.wait(site.submit(project := deposit().write(tmp_path)).id)
        poorer().write(tmp_path)
        client.upload(project)
        found = [client.summary(first.id)["stopes"]["stopes"]]
        for flags in ([], ["--optimise-again"]):
            when = "--cron", "0 0 1 1 *", "--time-zone", "UTC", "--freeze", first.id
            made = json.loads(command("schedule", "add", first.project, *when, *flags, "--json").stdout)
            assert made["optimise_again"] == bool(flags)
            client.run_schedule(made["id"])
            found.append(client.summary(ended(site, made["id"], 1).model)["stopes"]["stopes"])
        assert [each["origin"] for each in found] == ["optimised", "frozen", "optimised"]
        assert found[0]["count"] == found[1]["count"] > found[2]["count"]
        client.run_schedule(made["id"])
        assert ended(site, made["id"], 2).status == "unchanged"

        route, token = f"{site.service.url}/v1/models/{first.id}", {"Authorization": f"Bearer {site.token}"}
        view = httpx.get(f"{route}/view", headers=token, timeout=120).json()
        assert view["has_wireframes"] and {"design", "stopes"} <= {each["name"] for each in view["columns"]}
