"""A project's whole life on a real server: by the commands, the client and a limited token."""

import json

import pandas as pd
import pytest

from orecast import InputError
from orecast.spec.document import ProjectDocument
from orecast_service.client import Client
from tests.commands import orecast, wait_until
from tests.deposits import write_project
from tests.site import Site

REST = "data: {points: a.csv}  # name: pit\nblocks: {size: 10}\nestimates: {pit: {variable: CU}}\n"
AS_JSON = '{"name": "pit", "data": {"points": "a.csv"}, "blocks": {"size": 10}, "estimates": {"a": {"variable": "A"}}}'


@pytest.mark.parametrize("name", ["north pit", "2027", "true", 'Cañón "7": #2'])
@pytest.mark.parametrize("text", [f"# Ours\nname: pit  # short\n{REST}", f"{REST}name: 'pit'", REST, AS_JSON])
def test_renaming_a_definition_changes_its_name_alone(text, name):
    before = ProjectDocument("pit.yaml", text)
    after = before.renamed(name)
    assert after.parse() == before.parse().model_copy(update={"name": name})
    assert sum(old != new for old, new in zip(text.splitlines(), after.text.splitlines(), strict=True)) <= 1
    assert ("# short" in after.text) == ("# short" in text)


def test_a_name_that_other_keys_share_is_not_changed():
    with pytest.raises(InputError, match="with no anchor"):
        ProjectDocument("pit.yaml", "name: &own CU\n" + REST.replace("CU", "*own")).renamed("north")


@pytest.mark.slow
def test_a_project_is_made_shared_renamed_and_deleted(tmp_path):
    with Site(tmp_path, "local", workers=1) as site:
        env = site.env | {"ORECAST_SERVER": site.service.url, "ORECAST_TOKEN": site.token}

        def say(*words, status=0):
            done = orecast(*words, status=status, env=env)
            return done.stderr if status else done.stdout

        say("projects", "create", "pit")
        for name in ("south", "east, deep"):
            site.client.create_project(name)
        assert "no project west" in say("token", "create", "ana", "--projects", "pit,west", status=2)
        assert "a name is missing" in say("token", "create", "ana", "--projects", "", status=2)
        flags = "--role", "admin", "--projects", "pit, south", "--projects", "east, deep"
        chief = site.enter_context(Client(site.service.url, say("token", "create", "ana", *flags)))
        issued = chief.create_token("ben", projects="pit")
        editor = site.enter_context(Client(site.service.url, issued.secret))
        assert issued.secret not in repr(issued)
        assert [each.projects for each in chief.tokens()] == [["pit"], ["east, deep", "pit", "south"]]

        first = editor.wait(editor.submit(editor.upload(write_project(tmp_path / "pit", name="pit")).project).id)
        schedule = editor.add_schedule("pit", quiet_seconds=3600)
        assert "Set name: north" in say("projects", "rename", "pit", "north")
        assert json.loads(say("token", "list", "--json"))[-1]["projects"] == ["north"]
        with pytest.raises(InputError, match="cannot create one"):
            editor.upload(tmp_path / "pit/project.yaml")
        editor.run_schedule(schedule.id)
        wait_until(lambda: editor.schedule(schedule.id).last_run.status == "unchanged", "the run")
        second = editor.wait(editor.submit("north", freeze=first.id).id)
        assert (second.version, editor.summary(second.id)["project"]) == (2, "north")
        for model in (first, second):
            editor.fetch(model.id, tmp_path / str(model.id))
        pd.testing.assert_frame_equal(*(pd.read_parquet(tmp_path / f"{n.id}/model.parquet") for n in (first, second)))

        # Another project has the same files and tiles, which must outlive the first.
        twin = site.client.wait(site.submit(write_project(tmp_path / "south", name="south")).id)
        assert "all its models (2)" in say("projects", "delete", "north", status=2)
        say("projects", "delete", "north", "--yes")
        say("gc", "--grace", 0)
        site.client.fetch(twin.id, tmp_path / "twin")
        assert [each["name"] for each in json.loads(say("projects", "--json"))] == ["east, deep", "south"]
        chief.revoke_token("ana")
        site.client.delete_project("south")
        say("gc", "--grace", 0)
        assert not [path for path in (site.storage / "blobs").rglob("*") if path.is_file()]
