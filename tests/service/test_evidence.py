"""The workbench's evidence comes from a run's own steps, and from a draft that need not be finished."""

import psutil
import yaml

from tests.commands import wait_until


def ask(site, kind, keys=None, **body):
    """`keys` replace sections of the saved project."""
    if keys:
        body["definition"] = yaml.safe_dump(yaml.safe_load(site.project.read_text()) | keys)
    return site.http.post(f"/v1/projects/pit/evidence/{kind}", json=body)


def test_a_fault_in_a_later_section_does_not_stop_it_and_one_in_an_earlier_has_its_line_and_key(served):
    whole = ask(served, "grades").json()
    assert whole["problems"] == [] and whole["domains"]
    assert ask(served, "grades", {"pits": {"open": {}}, "blocks": {"size": "large"}}).json() == whole
    [problem] = ask(served, "grades", {"pits": {"open": {}}, "composite": {"length": -1}}).json()["problems"]
    assert problem["key"] == ["composite", "length"] and problem["line"]


def test_an_unknown_kind_or_query_is_refused(served):
    assert ask(served, "horoscope").status_code == 404
    assert ask(served, "grades", query={"colour": "red"}).status_code == 422


def test_a_run_reuses_the_steps_of_the_evidence(served):
    changed = {"variables": {"CU": {"unit": "ppm"}}, "density": 3.1}
    assert ask(served, "cost", changed).json()["blocks"] == 200 * 64 * 2
    text = yaml.safe_dump(yaml.safe_load(served.project.read_text()) | changed)
    served.http.post("/v1/projects/pit/revisions", json={"definition": text}).raise_for_status()
    job = served.http.post("/v1/projects/pit/jobs", json={}).json()
    steps = served.http.get(f"/v1/models/{served.client.wait(job['id']).id}/summary").json()["steps"]
    assert [steps[name]["computed"] for name in ("composite_samples", "lay_out_blocks", "fit_domain")] == [0, 0, 0]


def test_steps_that_gc_has_half_freed_are_made_again(served):
    before = {*served.storage.glob("blobs/*/*")}
    keys = {"variables": {"CU": {"unit": "ppb"}}}
    whole = ask(served, "grades", keys).json()
    new = {*served.storage.glob("blobs/*/*")} - before
    assert new
    for blob in new:
        blob.unlink()
    for process in psutil.Process(served.service.process.pid).children():
        if process.cmdline()[-1:] == ["orecast_service.side_processes"]:
            process.kill()  # which forgets what it has read
            wait_until(lambda: process.status() == psutil.STATUS_ZOMBIE, "its end")  # noqa: B023
    assert ask(served, "grades", keys).json() == whole


def test_another_projects_upload_cannot_be_read(served):
    served.http.post("/v1/projects", json={"name": "other"})
    files = served.http.get("/v1/projects/pit/revisions/1").json()["files"]
    body = {"definition": served.project.read_text(), "files": files}
    [problem] = served.http.post("/v1/projects/other/evidence/grades", json=body).json()["problems"]
    assert "not among this project's uploads" in problem["message"]
