"""The workbench's evidence comes from a run's own steps, and from a draft that need not be finished."""

import json

import yaml

from orecast.workbench import grades
from orecast_workers.evidence import evidence_on
from orecast_workers.messages import Definition
from orecast_workers.storage.artifacts import Storage
from orecast_workers.stored_results import values_in
from tests.deposits import write_project


def ask(site, kind, keys=None, **body):
    """`keys` replace sections of the project's first revision."""
    body["definition"] = yaml.safe_dump(yaml.safe_load(site.project.read_text()) | (keys or {}))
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


def test_steps_that_gc_has_half_freed_are_made_again(tmp_path):
    project, storage = write_project(tmp_path), Storage(str(tmp_path / "storage"))
    digest = storage.put((tmp_path / "points.csv").read_bytes())
    definition = Definition(file_name=project.name, text=project.read_text(), files={"points.csv": digest})
    whole = evidence_on(definition, "grades", grades.Query(), storage.url)
    results = [blob for blob in tmp_path.glob("storage/blobs/*/*") if blob.name != digest]
    assert results and json.loads(whole)["ranked"]
    for blob in results:
        blob.unlink()
    values_in.cache_clear()
    assert evidence_on(definition, "grades", grades.Query(), storage.url) == whole


def test_another_projects_upload_cannot_be_read(served):
    served.http.post("/v1/projects", json={"name": "other"})
    files = served.http.get("/v1/projects/pit/revisions/1").json()["files"]
    body = {"definition": served.project.read_text(), "files": files}
    [problem] = served.http.post("/v1/projects/other/evidence/grades", json=body).json()["problems"]
    assert "not among this project's uploads" in problem["message"]
