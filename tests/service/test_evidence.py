"""The workbench's evidence comes from a run's own steps, and from a draft that need not be finished."""

import yaml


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
