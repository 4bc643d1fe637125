"""`python -m tests.released.make` keeps what this version stores, as VERSION.tar.xz.

Run it for each release. Once a version is released, its file is never made again.
"""

import json
import lzma
import shutil
import socket
import sqlite3
import tarfile
import tomllib
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from orecast_service import garbage
from orecast_service.database.connection import Database
from orecast_workers.storage.artifacts import Storage
from tests.commands import wait_until
from tests.released.deposit import write_mine, write_pit, write_seam
from tests.released.reading import api, read_home, read_mine, read_results
from tests.site import Site


def make(archive):
    with TemporaryDirectory() as scratch:
        (folder := Path(scratch, "kept")).mkdir()
        with Site(Path(scratch, "site"), "local", workers=1, PYTHONPATH=_without_plotly(Path(scratch))) as site:
            _use(site.client, folder)
            limited = _use_mine(site.client, folder / "mine")
            site.service.process.terminate()
            site.service.process.wait()
        shutil.copytree(site.storage, folder / "home/storage")
        _copy_database(site.storage.with_name("orecast.db"), folder / "home/orecast.db")
        _free_steps(folder / "home")
        shutil.copytree(folder, copy := Path(scratch, "copy"))
        with api(copy, site.token) as http:
            recorded = {"token": site.token, "home": read_home(http), "results": read_results(copy)}
        recorded |= {"limited_token": limited, "mine": read_mine(copy / "mine")}
        (folder / "recorded.json").write_text(json.dumps(recorded, allow_nan=False))
        _refuse_traces(folder, scratch)
        with tarfile.open(archive, "w:xz", preset=9 | lzma.PRESET_EXTREME) as packed:
            for path in sorted(folder.iterdir()):
                packed.add(path, path.name, filter=_anonymous)


def _use(client, folder):
    project, batch = write_pit(folder)
    first = client.wait(client.submit(client.upload(project).project).id)
    client.pin_model(first.id)
    on_drilling = client.add_schedule("pit", quiet_seconds=0)
    client.add_drilling("pit", **batch)
    run = wait_until(lambda: next((each for each in client.runs(on_drilling.id) if each.ended_at), None), "a run", 900)
    assert run.status == "done", run.problem
    # Paused, or it would be due whenever the home is opened.
    client.pause_schedule(client.add_schedule("pit", cron="0 2 1 1 *", time_zone="Australia/Perth", refit=True).id)
    client.wait(client.submit(client.upload(write_seam(folder / "seam")).project).id)
    client.fetch(first.id, folder / "earlier", project_folder=folder)
    client.fetch(run.model, folder / "results", project_folder=folder)


def _use_mine(client, folder):
    """Gives a token that was limited to the project before it was renamed."""
    project, batch = write_mine(folder)
    first = client.wait(client.submit(client.upload(project).project).id)
    token = client.create_token("mine-team", role="viewer", projects="prospect")
    client.rename_project("prospect", "mine")
    client.add_drilling("mine", **batch)
    frozen = client.wait(client.submit("mine", freeze=first.id).id)
    settings = {"cron": "0 2 1 1 *", "time_zone": "UTC", "on_new_parameters": "stop", "optimise_again": True}
    client.pause_schedule(client.add_schedule("mine", **settings).id)
    client.fetch(frozen.id, folder / "results", project_folder=folder)
    return token.secret


def _without_plotly(scratch):
    """A report holds Plotly's script, which alone packs to over 1 MB. Here the server finds an empty one."""
    (data := scratch / "lean/plotly/package_data").mkdir(parents=True)
    for path in (data / "plotly.min.js", data.with_name("__init__.py")):
        path.touch()
    return str(scratch / "lean")


def _copy_database(source, target):
    """A lease names the host."""
    with closing(sqlite3.connect(source, isolation_level=None)) as database:
        database.execute("DELETE FROM leases")
        database.execute("VACUUM INTO ?", [str(target)])


def _free_steps(home):
    """The steps of every job would double the size, so only the last job's stay. One blob is left for gc to find."""
    with closing(sqlite3.connect(home / "orecast.db", isolation_level=None)) as database:
        database.execute("UPDATE jobs SET plan = NULL WHERE id < (SELECT max(id) FROM jobs)")  # the journal
    with closing(Database(f"sqlite:///{home}/orecast.db")) as database:
        garbage.collect(database, storage := Storage(str(home / "storage")), grace=0)
    storage.put(b"Nothing refers to this.")
    (home / "orecast.db-reserve").unlink(missing_ok=True)


def _refuse_traces(folder, scratch):
    traces = [scratch, f"{Path.home()}/", str(Path(__file__).parents[2]), socket.gethostname()]
    for path in filter(Path.is_file, folder.rglob("*")):
        found = [each for each in traces if len(each) > 4 and each.encode() in path.read_bytes()]
        assert not found, f"{path.relative_to(folder)} holds {found[0]}"


def _anonymous(entry):
    return entry.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


if __name__ == "__main__":
    # The installed metadata may still have the last release's number.
    number = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]["version"]
    if number != version("orecast"):
        raise SystemExit(f"Install {number} first, with pip install -e .")
    make(archive := Path(__file__).with_name(f"{number}.tar.xz"))
    print(f"{archive.name}: {archive.stat().st_size:,} bytes")
