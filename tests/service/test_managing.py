"""The commands that manage tokens, jobs and drilling, on a site whose Dask speaks plain TCP."""

import json
import sys
from contextlib import closing

import pytest
from typer.testing import CliRunner

from orecast.errors import InputError
from orecast_service.cli.app import app
from orecast_service.settings import Settings
from tests.commands import wait_until
from tests.deposits import UTM, write_project
from tests.servers import LOOPBACK, Process, free_port
from tests.site import Site


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("managing"), free_port()
    command = [sys.executable, "-m", "dask", "scheduler", "--host", LOOPBACK, "--port", port, "--no-dashboard"]
    with (
        closing(Process([*command, "--dashboard-address", f"{LOOPBACK}:0"], folder / "scheduler.log", port)),
        Site(folder, "local", ORECAST_EXECUTOR=f"tcp://{LOOPBACK}:{port}") as site,
    ):
        site.start_worker(1)
        yield site


def say(site, *words, token=None):
    """Runs a command in this process, and gives what it prints."""
    settings = {"ORECAST_SERVER": site.service.url, "ORECAST_TOKEN": token or site.token}
    settings["ORECAST_DATABASE_URL"] = site.database_url
    done = CliRunner().invoke(app, list(map(str, words)), env=settings, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def ask(site, *words):
    return json.loads(say(site, *words, "--json"))


def small_project(folder, name):
    return write_project(folder, name=name, blocks={"origin": UTM.tolist(), "size": 50, "count": [4, 4, 1]})


def test_a_token_is_printed_alone_and_has_its_role(site, tmp_path):
    site.client.upload(small_project(tmp_path, "read"))
    (token,) = say(site, "token", "create", "reader", "--role", "viewer").split()
    assert json.loads(say(site, "jobs", "--project", "read", "--json", token=token)) == []
    with pytest.raises(InputError, match="editor"):
        say(site, "jobs", "submit", "read", token=token)


def test_a_cancelled_job_is_retried_and_its_model_pinned_and_let_go(site, tmp_path):
    site.hold("merge")
    job = site.submit(small_project(tmp_path, "retried")).id
    site.held()
    assert ask(site, "jobs", "cancel", job)["status"] == "cancelled"
    site.release()
    say(site, "jobs", "retry", job)
    model = site.client.wait(job).id
    for command, is_pinned in (("pin", True), ("unpin", False)):
        say(site, "models", command, model)
        assert [each["pinned"] for each in ask(site, "models", "--limit", 1)] == [is_pinned]


def test_drilling_is_corrected_withdrawn_and_taken_back(site, tmp_path):
    site.client.upload(small_project(tmp_path, "drilled"))
    for name, grade in (("new", "1,250"), ("again", "2,500")):
        (tmp_path / f"{name}.csv").write_text(f"hole;x;y;z;CU\nN1;512400;7456200;1260;{grade}\n")
    add = ["drilling", "add", "drilled", "--decimal", ","]
    assert ask(site, *add, "--points", tmp_path / "new.csv")["added"] == ["N1"]
    with pytest.raises(InputError, match="correction"):
        say(site, *add, "--points", tmp_path / "again.csv")
    assert ask(site, *add, "--points", tmp_path / "again.csv", "--correction")["changed"] == ["N1"]
    assert ask(site, *add, "--withdraw", "H3")["withdrawn"] == ["H3"]
    say(site, "drilling", "remove", "drilled", 4)
    assert [each["revision"] for each in ask(site, "drilling", "list", "drilled")] == [3, 2]


def test_a_schedule_that_refits_freezes_nothing(site, tmp_path):
    site.client.upload(small_project(tmp_path, "refitted"))
    schedule = ask(site, "schedule", "add", "refitted", "--on-drilling", 60, "--refit")["id"]
    say(site, "schedule", "run", schedule)
    wait_until(lambda: next(site.client.runs(schedule)).status == "done", "the run")
    assert site.client.schedule(schedule).freeze is None


def test_the_version_is_printed():
    assert any(map(str.isdigit, CliRunner().invoke(app, ["--version"]).stdout))


def test_with_no_settings_all_is_in_the_users_data_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("ORECAST_HOME")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    home = tmp_path / "orecast"
    assert Settings.from_environment() == Settings(f"sqlite:///{home}/orecast.db", f"{home}/storage", "local")
