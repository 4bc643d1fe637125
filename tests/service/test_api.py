"""The HTTP API of a real server."""

import io
import json
import subprocess
import zipfile

import httpx
import pandas as pd
import pytest

from orecast_service.api.limits import RateLimiter
from tests.commands import orecast, wait_until
from tests.deposits import KRIGING, UTM
from tests.site import TILES, Site, tiled_project


def problem(response, status):
    assert (response.status_code, response.headers["Content-Type"]) == (status, "application/problem+json"), (
        response.text
    )
    assert response.json()["status"] == status
    return response.json()


def state_of(site):
    return [
        site.http.get(f"/v1/{route}").json()
        for route in ("projects", "projects/pit/revisions", "projects/pit/files", "jobs", "actions")
    ]


def test_tokens_are_stored_hashed_and_actions_are_recorded(served):
    secret = orecast("token", "create", "rosa", "--days", 30, env=served.env).stdout.removesuffix("\n")
    response = served.http.post("/v1/projects", json={"name": "Cañón 7"}, headers={"Authorization": f"Bearer {secret}"})
    assert response.status_code == 201
    latest, before = served.http.get("/v1/actions", params={"limit": 2}).json()["items"]
    assert (latest["actor"], latest["action"], latest["subject"], before["action"]) == (
        "rosa",
        "create project",
        "Cañón 7",
        "create token",
    )
    listed = orecast("token", "list", "--json", env=served.env).stdout
    assert json.loads(listed)[-1].items() >= {"name": "rosa", "role": "editor", "state": "active"}.items()
    stored = b"".join(path.read_bytes() for path in served.folder.glob("home/orecast.db*"))
    assert secret not in listed + served.service.log.read_text() and secret.encode() not in stored
    assert "has a token" in orecast("token", "create", "rosa", status=2, env=served.env).stderr


def laughs():
    return "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
        f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9)
    )


@pytest.mark.parametrize(
    ("route", "body", "field", "words"),
    [
        ("projects", {"name": "../up"}, "name", "pattern"),
        ("projects", {"name": "x", "nme": 1}, "nme", "not permitted"),
        ("projects/pit/jobs", {"priority": "high"}, "priority", "integer"),
        ("projects/pit/revisions", {"definition": ("density", "densty")}, "definition", "Did you mean density?"),
        ("projects/pit/revisions", {"definition": ("name: pit", "name: other")}, "definition", "Set it to pit"),
        ("projects/pit/revisions", {"definition": ("- 200", "- 200000000")}, "definition", "the limit is 500,000,000"),
        ("projects/pit/revisions", {"definition": ("2.7", "!!python/name:math.pi")}, "definition", "not valid YAML"),
        ("projects/pit/revisions", {"definition": r'name: "\UFFFFFFFF"'}, "definition", "not YAML"),
        ("projects/pit/revisions", {"definition": laughs()}, "definition", "aliases written out"),
        ("projects/pit/revisions", {"definition": "a: &a [*a]"}, "definition", "aliases written out"),
        ("projects/pit/revisions", {"definition": "a: " + "[" * 5000}, "definition", "nested more than 20"),
        ("projects/pit/revisions", {"definition": ("points.csv", "FOLDER/pit/points.csv")}, "files", "not among this"),
        ("projects/pit/revisions", {"definition": ("points.csv", "SERVER/metrics")}, "files", "not among this"),
        ("projects/pit/revisions", {"files": {"points.csv": "0" * 64}}, "files", "not among this"),
    ],
)
def test_a_bad_request_names_its_field_and_changes_nothing(served, route, body, field, words):
    if isinstance(change := body.get("definition"), tuple):
        text = served.project.read_text().replace(*change)
        body = {"definition": text.replace("FOLDER", str(served.folder)).replace("SERVER", served.service.url)}
    before = state_of(served)
    [fault] = problem(served.http.post(f"/v1/{route}", json=body), 422)["errors"]
    assert fault["field"] == field and words in fault["message"]
    assert state_of(served) == before


def test_a_project_cannot_use_another_projects_upload(served):
    served.http.post("/v1/projects", json={"name": "neighbour"})
    sha256 = served.http.post("/v1/projects/neighbour/files", content=b"x,y,z,CU\n1,2,3,4").json()["sha256"]
    assert served.http.get(f"/v1/projects/neighbour/files/{sha256}").content == b"x,y,z,CU\n1,2,3,4"
    problem(served.http.get(f"/v1/projects/pit/files/{sha256}"), 404)
    problem(served.http.post("/v1/projects/pit/revisions", json={"files": {"points.csv": sha256}}), 422)


def test_bodies_past_the_limits_are_refused(served):
    with zipfile.ZipFile(bomb := io.BytesIO(), "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "")
        archive.infolist()[0].file_size = 5 * 2**30
    before = state_of(served)
    for content, words in (
        (bytes(3 << 20), "2 MiB"),
        (iter([bytes(1 << 20)] * 3), "2 MiB"),
        (bomb.getvalue(), "unpacks to 5.0"),
    ):
        assert words in problem(served.http.post("/v1/projects/pit/files", content=content), 413)["detail"]
    problem(served.http.post("/v1/projects", json={"name": "x" * (1 << 20)}), 413)
    assert state_of(served) == before


def test_the_rate_limit_allows_a_burst_and_then_the_rate():
    limiter = RateLimiter(per_second=4)
    assert sum(limiter.admits("a", now=0) for _ in range(100)) == 20
    assert sum(limiter.admits("a", now=2) for _ in range(100)) == 8
    assert limiter.admits("b", now=2)


def test_a_flood_of_requests_is_told_to_wait(tmp_path):
    with Site(tmp_path, "celery", workers=0, ORECAST_MAX_REQUESTS_PER_SECOND="1") as site:
        url, headers = f"{site.service.url}/v1/jobs", {"Authorization": f"Bearer {site.token}"}
        with httpx.Client(headers=headers) as http:
            [refused] = wait_until(lambda: [each for each in [http.get(url)] if each.status_code != 200], "a refusal")
        assert problem(refused, 429) and refused.headers["Retry-After"] == "1"
        assert list(site.client.jobs()) == []


def test_an_idempotency_key_makes_one_job_and_lists_come_in_pages(served):
    def create(key, **body):
        return served.http.post("/v1/projects/pit/jobs", json=body, headers={"Idempotency-Key": key})

    first, again, second = (create(key).json()["id"] for key in "aab")
    assert first == again == second - 1
    problem(create("a", priority=5), 409)
    page = served.http.get("/v1/projects/pit/jobs", params={"limit": 1}).json()
    rest = served.http.get("/v1/projects/pit/jobs", params={"before": page["next"]}).json()
    assert [job["id"] for job in page["items"] + rest["items"]] == [second, first, 1]
    assert rest["next"] is None
    assert [served.client.wait(job).revision for job in (first, second)] == [1, 1]


def test_events_follow_a_job_through_cancel_and_retry(served, tmp_path):
    served.hold("chunks")
    job = served.submit(tiled_project(tmp_path, "watched", estimates={"cu": KRIGING | {"top_cut": 2}}))
    with served.http.stream("GET", f"/v1/jobs/{job.id}/events") as response:
        events = (json.loads(line[6:]) for line in response.iter_lines() if line.startswith("data: "))
        assert next(event for event in events if event["chunks_done"] > 0)["chunks_total"] == TILES
        served.client.cancel(job.id)
        assert list(events)[-1]["status"] == "cancelled"
    served.release()
    assert not list(served.client.models("watched"))
    model = served.client.wait(served.client.retry(job.id).id)
    assert served.client.summary(model.id)["chunks"]["reused"] > 0
    problem(served.http.post(f"/v1/jobs/{job.id}/cancel"), 409)


def test_blocks_come_by_column_and_box(served):
    def blocks(**query):
        return io.BytesIO(served.http.get("/v1/models/1/blocks", params=query).raise_for_status().content)

    whole, low, high = pd.read_parquet(blocks()), UTM + (20, 90, 0), UTM + (70, 100, 30)  # noqa: RUF005
    expected = whole.loc[((whole[list("xyz")] >= low) & (whole[list("xyz")] <= high)).all(axis=1), ["cu", "block_id"]]
    query = {"columns": "cu,block_id", "box": ",".join(map(str, [*low, *high]))}
    assert len(expected) == 50 * 3
    for table in (
        pd.read_parquet(blocks(**query)),
        pd.read_csv(blocks(**query, format="csv")),
    ):
        pd.testing.assert_frame_equal(table, expected.reset_index(drop=True), check_exact=True)
    assert pd.read_parquet(blocks(box="0,0,0,1,1,1")).shape == (0, whole.shape[1])
    assert "Did you mean cu?" in problem(served.http.get("/v1/models/1/blocks?columns=CU"), 422)["detail"]
    assert problem(served.http.get("/v1/models/1/blocks?box=1,2,3"), 422)["errors"][0]["field"] == "box"
    assert served.http.get("/v1/models/1/resources").json() == served.client.summary(1)["resources"]


def test_health_and_metrics_need_no_token(served):
    assert [httpx.get(f"{served.service.url}/{name}").json() for name in ("healthz", "readyz")] == [
        {"status": "ok"}
    ] * 2
    assert served.metric('orecast_jobs{status="done"}') >= 1
    assert served.metric("orecast_worker_slots") == 2
    served.storage.rename(unmounted := served.storage.with_name("unmounted"))
    try:
        problem(httpx.get(f"{served.service.url}/readyz"), 503)
    finally:
        unmounted.rename(served.storage)


@pytest.mark.slow
def test_schemathesis_finds_no_server_error(served, tmp_path):
    """Half of its requests name the real project, job and model, so that they get past the 404."""
    served.client.wait(served.submit(tiled_project(tmp_path / "fuzzed", "fuzzed")).id)
    model = next(served.client.models("fuzzed"))
    (tmp_path / "schemathesis.toml").write_text(f"""
        dictionaries.names.values = ["fuzzed"]
        dictionaries.ids.values = [{model.id}, {model.job}]
        parameters."path.name" = {{ dictionary = "names", probability = 0.5 }}
        parameters."path.other" = {{ dictionary = "ids", probability = 0.5 }}
        parameters."path.id" = {{ dictionary = "ids", probability = 0.5 }}
    """)
    command = [
        "schemathesis",
        "run",
        f"{served.service.url}/openapi.json",
        "-H",
        f"Authorization: Bearer {served.token}",
    ]
    command += ["--checks", "not_a_server_error,status_code_conformance,response_schema_conformance"]
    command += ["--max-examples", "20", "--seed", "1", "--request-timeout", "60", "--phases", "coverage,fuzzing"]
    # It reuses the names in answers, and would take away the project and the token that the other tests share.
    command += ["--exclude-operation-id-regex", "rename_project|delete_project|revoke_token"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert served.metric('orecast_request_seconds_count{route="get_revision",status="200"}') > 0
