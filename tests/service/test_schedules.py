"""Schedules under a controlled clock, on both databases. The tests end the jobs themselves."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from itertools import count

import pytest
from sqlalchemy import select

from orecast import InputError
from orecast_service.database import jobs, leases, models, projects, views
from orecast_service.database.connection import Database
from orecast_service.database.schema import RunRow, ScheduleRow
from orecast_service.resources import Run
from orecast_service.schedules.notices import PAUSES, Webhooks
from orecast_service.schedules.scheduler import Scheduler
from orecast_service.schedules.times import check_cron, next_due
from orecast_workers.messages import AddedBatch, Definition, Failed
from orecast_workers.storage.artifacts import Storage
from tests.receiver import KEY, Receiver

HOUR = 3600


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


class Office(ExitStack):
    """Two servers on one database, with a project."""

    def __init__(self, url, folder):
        super().__init__()
        self.now, self.receiver, self._numbers = utc("2027-01-01"), self.enter_context(closing(Receiver())), count()
        webhooks = Webhooks((self.receiver.url,), KEY)
        databases = [self.enter_context(closing(Database(url))) for _ in range(2)]
        self.servers = [Scheduler(each, Storage(str(folder)), webhooks, lambda _: self.now) for each in databases]
        self.transaction, self._threads = databases[0].transaction, self.enter_context(ThreadPoolExecutor(2))
        with self.transaction() as session:
            projects.create(session, "pit")

    def drill(self, text=""):
        files = {"assay.csv": "same" if text else str(next(self._numbers))}
        with self.transaction() as session:
            projects.revise(session, projects.find(session, "pit"), Definition(file_name="p", text=text, files=files))

    def schedule(self, cron=None, time_zone="UTC", **keys):
        with self.transaction() as session:
            due_at = cron and next_due(cron, time_zone, self.now)
            keys |= {"cron": cron, "time_zone": time_zone, "due_at": due_at}
            session.add(ScheduleRow(project=projects.find(session, "pit"), refit=True, priority=0, **keys))

    def tick(self, seconds=0):
        """Both at once."""
        self.now += seconds
        list(self._threads.map(Scheduler.advance, self.servers))
        list(self._threads.map(Scheduler.notify, self.servers))

    def end_job(self, content=None, failure=None):
        with self.transaction() as session:
            job = jobs.runnable(session, "code")[0]
            if failure:
                jobs.fail(session, job.id, Failed(cause="bad_input", problems=(failure,)))
            else:
                jobs.publish(session, job.id, f"manifest {job.id}", content or f"content {job.id}", "code")
        self.tick()

    def runs(self, *fields):
        with self.transaction() as session:
            found = map(views.run, session.scalars(select(RunRow).order_by(RunRow.id)))
            return [tuple(getattr(each, name) for name in fields) for each in found]

    def versions(self):
        with self.transaction() as session:
            return sorted(each.version for each in session.scalars(models.LIVE))


@pytest.fixture(params=["sqlite", "postgresql"])
def office(request, tmp_path, monkeypatch):
    on_postgres = request.param == "postgresql"
    url = request.getfixturevalue("postgres").new_database() if on_postgres else f"sqlite:///{tmp_path}/orecast.db"
    with Office(url, tmp_path) as office:
        monkeypatch.setattr(leases, "clock", lambda _: office.now)
        office.drill()
        yield office


@pytest.mark.parametrize(
    ("zone", "cron", "start", "due"),
    [
        ("America/Toronto", "30 2 * * *", "2027-03-14 04:00", "03-14 07:00"),
        ("America/Toronto", "30 1 * * *", "2027-11-07 03:00", "11-07 05:30"),
        ("America/Santiago", "0 0 * * *", "2027-09-05 01:00", "09-05 04:00"),
        ("Australia/Sydney", "30 2 * * *", "2027-04-03 13:00", "04-03 15:30"),
    ],
)
def test_a_time_that_the_clocks_skip_or_repeat_fires_once(office, zone, cron, start, due):
    office.now = utc(start)
    office.schedule(cron, zone)
    for _ in range(36):
        office.tick(600)
    assert [(f"{at:%m-%d %H:%M}", folded) for at, folded in office.runs("due_at", "folded")] == [(due, 0)]
    office.end_job()
    office.tick(24 * HOUR)
    assert office.runs("status", "folded") == [("done", 0), ("unchanged", 0)]


@pytest.mark.parametrize(
    ("cron", "start", "times"),
    [
        ("30 */2 * * *", "2027-03-14 05:00", ["05:30", "07:00", "08:30"]),
        ("*/30 2 * * *", "2027-03-14 05:00", ["07:00", "06:00", "06:30"]),
        ("30 * * * *", "2027-11-07 04:00", ["04:30", "05:30", "07:30"]),
        ("*/30 1 * * *", "2027-11-07 04:00", ["05:00", "05:30", "06:00"]),
    ],
)
def test_a_clock_change_follows_one_rule_however_the_times_are_written(cron, start, times):
    due, now = [], utc(start)
    for _ in times:
        due.append(now := next_due(cron, "America/Toronto", now))
    assert [f"{datetime.fromtimestamp(each, UTC):%H:%M}" for each in due] == times
    assert due[2] - due[1] > HOUR / 2 or due[1] - due[0] > HOUR


def test_asked_in_the_repeated_hour_the_next_time_is_tomorrow():
    assert next_due("30 1 * * *", "America/Toronto", utc("2027-11-07 06:10")) == utc("2027-11-08 06:30")


def test_three_missed_times_make_one_run(office):
    office.schedule("0 2 * * *")
    for seconds in (72 * HOUR, 1, 60):
        office.tick(seconds)
    assert office.runs("status", "folded", "job") == [("running", 2, 1)]


def test_runs_of_a_project_never_overlap(office):
    office.schedule("0 * * * *")
    office.schedule("0 * * * *")
    for _ in range(3):
        office.tick(HOUR)
        office.drill()
    assert office.runs("schedule", "status", "folded") == [(1, "running", 0), (2, "waiting", 2), (1, "waiting", 1)]
    with office.transaction() as session:
        by_hand = jobs.enqueue(session, projects.revision_of(session, projects.find(session, "pit"), 2))
        assert [job.id for job in jobs.runnable(session, "code")] == [1] and "Waiting for job 1" in by_hand.notice
    for _ in range(3):
        office.end_job()
    assert office.runs("status", "revision", "model") == [("done", 1, 1), ("done", 4, 3), ("unchanged", 4, 3)]


def test_drilling_fires_after_its_quiet_period(office):
    office.schedule(quiet_seconds=600)
    for _ in range(3):
        office.drill()
        office.tick(599)
    assert not office.runs("id")
    office.tick(1)
    office.end_job()
    office.drill("first")
    office.tick(600)
    office.end_job()
    office.drill("only the text differs")
    office.tick(HOUR)
    assert office.runs("trigger", "revision") == [("drilling", 4), ("drilling", 5)]


def test_in_a_project_with_batches_only_other_batches_are_new_data(office):
    def revise(text, *holes):
        batches = [AddedBatch(revision=2, keys={"withdraw": [hole]}) for hole in holes]
        with office.transaction() as session:
            definition = Definition(file_name="p", text=text, files={"assay.csv": "same"}, batches=batches)
            projects.revise(session, projects.find(session, "pit"), definition)
        office.tick(HOUR)

    revise("first", "H1")
    office.schedule(quiet_seconds=600)
    revise("only the text differs", "H1")
    assert not office.runs("id")
    revise("only the text differs", "H1", "H2")
    office.end_job()
    revise("only the text differs")
    assert office.runs("trigger", "revision") == [("drilling", 4), ("drilling", 5)]


def test_a_failure_or_the_same_content_leaves_the_last_model(office):
    office.schedule("0 * * * *")
    for ending in ({"content": "first"}, {"failure": "No."}, {"content": "first"}, {}):
        office.drill()
        office.tick(HOUR)
        office.end_job(**ending)
    expected = [("done", 1, None), ("failed", None, "No."), ("unchanged", 1, None), ("done", 2, None)]
    assert (office.runs("status", "model", "problem"), office.versions()) == (expected, [1, 2])


def test_retention_keeps_the_latest_the_pinned_and_the_frozen(office):
    office.schedule("0 * * * *")
    office.schedule("0 0 1 6 *", freeze_id=3)
    for version in range(1, 7):
        office.drill()
        office.tick(HOUR)
        office.end_job()
        with office.transaction() as session:
            projects.find(session, "pit").keep, models.find(session, version).pinned = 2, version == 1
    assert office.versions() == [1, 3, 5, 6]
    for _ in range(2):
        with office.transaction() as session:
            jobs.enqueue(session, projects.revision_of(session, projects.find(session, "pit"), 1))
        office.end_job()
    assert office.versions() == [1, 3, 6, 7, 8]


def test_a_notice_is_signed_and_tried_again_until_it_is_taken(office):
    office.receiver.statuses = [500, 307]
    office.schedule("0 2 * * *", webhook=office.receiver.url)
    office.tick(2 * HOUR)
    office.end_job(failure="No.")
    office.tick(PAUSES[0] - 1)
    assert len(office.receiver.heard) == 1 and "the answer was 500" in office.runs("notice")[0][0]
    for _ in range(4):
        office.tick(HOUR)
    [(path, _, body), *again] = office.receiver.heard
    assert (path, body["type"], body["data"]["problem"]) == ("/hooks/orecast", "run.failed", "No.")
    assert {*body} == {"type", "timestamp", "data"} and {*body["data"]} == {*Run.model_fields} - {"notice"}
    assert again == office.receiver.heard[:1] * 2 and office.runs("notice") == [("Delivered.",)]


def test_a_notice_is_given_up_and_goes_to_no_other_address(office):
    office.receiver.statuses = [503] * 20
    office.schedule("0 2 1 * *", webhook=office.receiver.url)
    office.schedule("0 2 1 * *", webhook=f"{office.receiver.root}/once-allowed")
    office.tick(2 * HOUR)
    office.end_job()
    for _ in range(10):
        office.tick(2 * HOUR)
    assert [path for path, *_ in office.receiver.heard] == ["/hooks/orecast"] * (1 + len(PAUSES))
    [(first,), (second,)] = office.runs("notice")
    assert first.endswith("503. Given up.") and "no longer in ORECAST_WEBHOOK_ALLOW" in second


def test_which_addresses_are_allowed(monkeypatch):
    allows = Webhooks(("https://hooks.example/mine/",)).allows
    assert all(allows(f"https://HOOKS.example/mine{rest}") for rest in ("", "/", "/a/b", "?key=a/b"))
    ends = (
        "",
        "/mined",
        "/mine/../other",
        "/mine/%2e%2e/x",
        ".other.example/mine",
        ":8443/mine",
        "@other.example/mine",
    )
    assert not any(map(allows, [*(f"https://hooks.example{end}" for end in ends), "http://hooks.example/mine"]))
    assert not Webhooks.from_environment().allows("https://hooks.example/mine")
    for allowed, words in (("hooks.example", "is no address"), ("https://hooks.example", "ORECAST_WEBHOOK_SECRET")):
        monkeypatch.setenv("ORECAST_WEBHOOK_ALLOW", allowed)
        with pytest.raises(InputError, match=words):
            Webhooks.from_environment()


@pytest.mark.parametrize(
    ("cron", "zone", "words"),
    [
        ("0 2 * * *", "australia/perth", "Did you mean Australia/Perth"),
        ("0 25 * * *", "UTC", "Bad hour"),
        ("* * * * * *", "UTC", "five fields"),
        ("0 0 30 2 *", "UTC", "cron: "),
    ],
)
def test_a_time_that_cannot_be_kept_is_refused(cron, zone, words):
    with pytest.raises(InputError, match=words):
        check_cron(cron, zone, 0)
