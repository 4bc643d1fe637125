"""What goes wrong in one project's schedule or job does not stop another's."""

import pytest

from orecast_service.database.connection import Database
from orecast_service.database.schema import JobRow, RevisionRow, RunRow, ScheduleRow
from tests.commands import wait_until
from tests.site import Site, tiled_project

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def site(tmp_path_factory, postgres):
    with Site(tmp_path_factory.mktemp("site"), "local", postgres.new_database(), workers=1) as site:
        site.database = Database(site.database_url)
        site.callback(site.database.close)
        site.client.upload(tiled_project(site.folder / "sound", "sound", blocks={"size": 50}))
        yield site


def nightly(site, project):
    return site.client.add_schedule(project, cron="0 2 1 1 *", time_zone="UTC", refit=True).id


def newest_revision(session):
    return session.query(RevisionRow).order_by(RevisionRow.id.desc()).first()


def ended(site, schedule):
    def last_run():
        run = site.client.schedule(schedule).last_run
        return run and run.ended_at and run

    return wait_until(last_run, "the run to end", patience=60)


def assert_that_another_project_runs(site):
    site.client.run_schedule(schedule := nightly(site, "sound"))
    assert ended(site, schedule).status in ("done", "unchanged")


def test_nuls_in_a_failed_jobs_message_end_only_its_run(site, tmp_path):
    """Today's readers refuse such a hole in other words. Release 0.1.0 left this in the database."""
    site.client.upload(tiled_project(tmp_path, "nuls"))
    schedule, failure = nightly(site, "nuls"), {"cause": "bad_input", "problems": ["hole DH1\0\0 has no collar."]}
    with site.database.transaction() as session:
        session.add(job := JobRow(revision=newest_revision(session), status="failed", failure=failure))
        session.flush()
        session.add(RunRow(schedule_id=schedule, trigger="cron", due_at=1.0, status="running", job_id=job.id))
    run = ended(site, schedule)
    assert (run.status, run.problem) == ("failed", "hole DH1\ufffd\ufffd has no collar.")
    assert_that_another_project_runs(site)


def test_a_schedule_whose_time_zone_is_gone_is_paused_with_a_failed_run(site, tmp_path):
    site.client.upload(tiled_project(tmp_path, "zone"))
    schedule = nightly(site, "zone")
    with site.database.transaction() as session:
        row = session.get_one(ScheduleRow, schedule)
        row.time_zone, row.due_at = "Atlantis/Port", 1.0
    run = ended(site, schedule)
    assert run.status == "failed" and "Atlantis/Port" in run.problem and site.client.schedule(schedule).paused
    assert_that_another_project_runs(site)


def test_a_job_whose_record_cannot_be_read_fails_alone(site, tmp_path):
    site.client.upload(tiled_project(tmp_path, "odd"))
    with site.database.transaction() as session:
        session.add(job := JobRow(revision=newest_revision(session), frozen={"resolved": "only"}))
    wait_until(lambda: site.client.job(job.id).has_ended, "the job to end", patience=60)
    assert "fitted" in site.client.job(job.id).failure.problems[0]
    assert_that_another_project_runs(site)
