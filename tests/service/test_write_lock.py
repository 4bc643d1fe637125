"""Nothing holds the database's write lock for long: neither a command that is interrupted, nor gc."""

import os
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import event, insert, select

from orecast_service.database import projects
from orecast_service.database.connection import Database
from orecast_service.database.schema import JobRow, LeaseRow, RevisionRow
from orecast_service.garbage import collect
from orecast_workers.messages import Definition
from orecast_workers.storage.artifacts import Storage
from tests.commands import orecast
from tests.site import tiled_project


@pytest.fixture
def database(tmp_path):
    with closing(Database(f"sqlite:///{tmp_path}/home/orecast.db")) as database:
        yield database


@pytest.mark.slow
def test_ctrl_c_during_a_query_cancels_the_job_and_gives_up_the_lease(database, tmp_path):
    (tmp_path / "interrupt-a-query").touch()
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1] / "sabotage"), "SABOTAGE": str(tmp_path)}
    assert "Stopped." in orecast("run", tiled_project(tmp_path / "pit"), status=1, env=env).stderr
    with database.reading() as session:
        assert session.scalars(select(JobRow.status)).all() == ["cancelled"]
        assert session.scalars(select(LeaseRow)).all() == []


def revise(database, name, digest):
    with database.transaction() as session:
        definition = Definition(file_name="p", text="", files={"assay.csv": digest})
        return projects.revise(session, projects.create(session, name), definition)


def test_gc_reads_each_revision_once_however_many_files_it_frees(database, tmp_path):
    storage, read = Storage(str(tmp_path / "store")), []
    first = revise(database, "pit", kept := storage.put(b"kept"))
    with database.transaction() as session:
        row = {"project_id": first.project_id, "definition": first.definition}
        session.execute(insert(RevisionRow), [row | {"number": number} for number in range(2, 201)])
    for number in range(300):
        storage.put(b"%d" % number)

    def count_definitions(_, row):
        read.extend(cell for cell in row if isinstance(cell, str) and kept in cell)
        return row

    event.listen(database.engine, "checkout", lambda sqlite, *_: setattr(sqlite, "row_factory", count_definitions))
    assert collect(database, storage, grace=-60).files == 300
    assert len(read) == 200 and storage.get(kept)


@pytest.mark.parametrize("takes_a_freed_id", [False, True])
def test_gc_spares_the_files_of_a_revision_that_comes_while_it_looks(database, tmp_path, takes_a_freed_id):
    storage = Storage(str(tmp_path / "store"))
    first, late, entries = revise(database, "pit", storage.put(b"first")), storage.put(b"late"), storage.backend.entries

    def revise_meanwhile(folder):
        if folder == "blobs":
            if takes_a_freed_id:
                with database.transaction() as session:
                    session.delete(session.get_one(RevisionRow, first.id))
            assert (revise(database, "late", late).id == first.id) == takes_a_freed_id
        return entries(folder)

    storage.backend.entries = revise_meanwhile
    collect(database, storage, grace=-60)
    assert storage.get(late) == b"late"
