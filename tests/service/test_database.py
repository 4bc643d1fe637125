"""Migrations, revisions, leases and the publication of models."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import select, text
from sqlalchemy.exc import IntegrityError

from orecast import InputError
from orecast_service.database import jobs, leases, projects
from orecast_service.database.connection import Database
from orecast_service.database.schema import Base, JobRow, LeaseRow, ModelRow
from orecast_service.garbage import collect
from orecast_service.settings import Settings
from orecast_workers.messages import Definition, Freeze
from orecast_workers.storage.artifacts import Storage


@pytest.fixture(params=["sqlite", "postgres", pytest.param("pgbouncer", marks=pytest.mark.slow)])
def url(request, tmp_path):
    return (
        f"sqlite:///{tmp_path}/orecast.db"
        if request.param == "sqlite"
        else request.getfixturevalue(request.param).new_database()
    )


@pytest.fixture
def database(url):
    with closing(Database(url)) as opened:
        yield opened


@pytest.fixture
def session(database):
    with database.transaction() as session:
        yield session


def revise(session, digest="1"):
    return projects.revise(
        session,
        projects.find(session, "pit") or projects.create(session, "pit"),
        Definition(file_name="p.yaml", text="", files={"a.csv": digest}),
    )


def dead_holder():
    code = "from orecast_service.database.leases import new_holder; print(new_holder())"
    return subprocess.check_output([sys.executable, "-c", code], text=True).strip()


def test_the_migrations_build_the_schema(database):
    with database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


def test_a_database_that_is_up_to_date_opens_without_alembic(database, url, monkeypatch):
    monkeypatch.setitem(sys.modules, "alembic", None)
    with closing(Database(url)) as again:
        assert again.identity == database.identity


def test_a_database_from_a_later_release_is_left_alone(database, url):
    with database.transaction() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(InputError, match="a later Orecast"):
        Database(url)


def test_foreign_keys_are_enforced(database):
    with pytest.raises(IntegrityError), database.transaction() as session:
        session.add(JobRow(revision_id=99, code_version="v"))


def test_only_a_change_makes_a_revision(session):
    assert [revise(session, digest).number for digest in "1121"] == [1, 1, 2, 3]


def test_contending_writers_all_succeed(database):
    def write(number):
        with database.transaction() as session:
            return revise(session, str(number)).number

    with ThreadPoolExecutor(4) as threads:
        assert sorted(threads.map(write, range(100))) == list(range(1, 101))


@pytest.mark.slow
def test_several_first_starts_at_once_make_one_database(url):
    code = "import sys; from orecast_service.database.connection import Database; print(Database(sys.argv[1]).identity)"
    starts = [subprocess.Popen([sys.executable, "-c", code, url], stdout=subprocess.PIPE) for _ in range(3)]
    assert len({start.communicate()[0] for start in starts}) == 1
    assert [start.returncode for start in starts] == [0] * 3


@pytest.mark.slow
def test_behind_pgbouncer_each_writer_has_its_time_limit_and_leaves_nothing_in_the_session(pgbouncer):
    limit, prepared = text("SHOW idle_in_transaction_session_timeout"), text("SELECT name FROM pg_prepared_statements")
    with closing(Database(pgbouncer.new_database())) as database:
        for number in range(10):  # psycopg would prepare a statement at its sixth use
            with database.transaction() as writer, database.reading() as reader:
                revise(writer, str(number))
                assert (writer.scalar(limit), reader.scalar(limit)) == ("30s", "0")
                assert not writer.scalars(prepared).all()


def test_an_sqlite_database_is_in_the_home_whatever_its_name(tmp_path, monkeypatch):
    monkeypatch.setenv("ORECAST_HOME", str(home := tmp_path / "50%20 of it? #1"))
    Database(Settings.from_environment().database_url).close()
    assert (home / "orecast.db").is_file()


def test_a_reader_does_not_wait_for_a_writer(database, session):
    revise(session)
    with database.reading() as reader:
        assert projects.find(reader, "pit") is None


def test_a_lease_has_one_holder_until_it_expires_or_is_released(session):
    first, second = leases.new_holder(), leases.new_holder()
    assert [leases.claim(session, "x", holder) for holder in (first, second, first)] == [True, False, True]
    session.get(LeaseRow, "x").expires_at = 0
    assert [leases.claim(session, "x", holder) for holder in (second, first)] == [True, False]
    leases.release(session, "x", first)
    assert not leases.claim(session, "x", first)
    leases.release(session, "x", second)
    assert leases.claim(session, "x", first)


def test_a_dead_commands_lease_and_job_end_at_once(session):
    dead, alive = dead_holder(), leases.new_holder()
    orphan, attended = (
        jobs.attend(session, jobs.enqueue(session, revise(session), code_version="v").id, each)
        for each in (dead, alive)
    )
    assert leases.claim(session, "x", dead) and leases.claim(session, "x", alive)
    assert jobs.runnable(session, "v") == [attended]
    assert jobs.runnable(session, "other code") == []
    assert orphan.status == "cancelled"


def test_a_job_publishes_one_version_and_a_cancelled_job_none(session):
    first, cancelled, last = (jobs.enqueue(session, revise(session), code_version="v") for _ in range(3))
    jobs.cancel(session, cancelled.id)
    for job in (first, first, cancelled, last):
        jobs.publish(session, job.id, "manifest", "content", "v")
    assert [(model.job_id, model.version) for model in session.scalars(select(ModelRow))] == [
        (first.id, 1),
        (last.id, 2),
    ]


def test_gc_keeps_the_frozen_tables_of_a_job_until_it_is_done(database, tmp_path):
    storage = Storage(str(tmp_path / "store"))
    with database.transaction() as session:
        revision = revise(session)
        jobs.enqueue(session, revision)
        for status in ("cancelled", "failed", "done"):
            jobs.enqueue(session, revision, Freeze(resolved="", fitted=storage.put(status.encode())), status=status)
    freed = collect(database, storage, grace=-60)
    assert (freed.files, freed.bytes) == (1, len("done"))
