"""Each kind of the workbench's evidence, beside the figures of a run."""

import numpy as np
import pandas as pd
import pytest

from orecast.errors import InputError
from orecast.files.local import files_in
from orecast.geometry.sketches import outline_in
from orecast.graph.memory import InMemory
from orecast.job.costing import check_of
from orecast.pipeline.preparing import file_refs
from orecast.spec.document import ProjectDocument
from orecast.workbench.draft import Draft
from orecast.workbench.kinds import KINDS
from orecast.workbench.unfinished import from_enough_of
from tests.classes import classified, drilling
from tests.orebodies import KEYS, LOG, drawn, drilled, pipe, spheres, wireframe

CAP = 1.4


def evidence(model, kind, text=None, graph=None, **query):
    def gather(project):
        draft = Draft(graph or InMemory(), project, file_refs(project, files_in(model.folder)))
        return KINDS[kind].evidence(draft, KINDS[kind].Query(**query))

    return from_enough_of(ProjectDocument("project.yaml", text or model.text), KINDS[kind].NEEDS, gather)


@pytest.fixture(scope="module")
def points(tmp_path_factory):
    """It has a soft boundary, an outlier that is removed, and samples that coincide, of which one is capped."""
    twins = drilling().iloc[::20].assign(CU=np.linspace(0.5, 3, 24).round(3))
    table = pd.concat([drilling(), twins, drilling().iloc[[5]].assign(z=90.0, CU=90.0, rock="north")])
    estimate = {"top_cut": CAP, "remove_outliers": "log_box_plot"}
    domains = {"column": "rock", "soft": {"north": {"south": 30}}}
    return classified(tmp_path_factory.mktemp("points"), None, estimate, tables={"points": table}, domains=domains)


@pytest.fixture(scope="module")
def holes(tmp_path_factory):
    estimates = {"cu": KEYS["estimates"]["cu"] | {"by_domain": {"ORE": {"top_cut": 2.2}}}}
    blocks = KEYS["blocks"] | {"size": [40, 40, 20], "count": [10, 10, 10]}
    keys = {"estimates": estimates, "blocks": blocks, "composite": {"length": 7, "method": "equal"}}
    domains = LOG | {"model": {"method": "implicit", **spheres("ore", reach=70)}}
    return drawn(tmp_path_factory.mktemp("holes"), drilled({"ore": pipe}, 80), domains, **keys)


@pytest.mark.parametrize(("name", "domain", "cap"), [("points", "north", CAP), ("holes", "ore", 2.2)])
def test_the_ranked_grades_give_the_metal_that_a_run_cuts(request, name, domain, cap):
    model = request.getfixturevalue(name)
    ranked = evidence(model, "grades", domain=domain)["ranked"]
    grades, counted = ranked["grades"], model.ledger["estimates"][f"cu in {domain}"]
    lost = 100 * np.maximum(grades - cap, 0) @ ranked["supports"] / (grades @ ranked["supports"])
    assert lost > 1 and lost == pytest.approx(counted["percent_of_sample_metal_cut"], rel=1e-6)
    assert ranked["counts"][grades > cap].sum() == counted["samples_top_cut"]

    own, cell = model.samples("cu", domain).own, model.project.estimates["cu"].in_domain(domain).declustering_cell
    for ours, theirs in ((grades, own.uncut), (np.minimum(grades, cap), own.grades)):
        mean = np.average(theirs, weights=own.declustered(cell))
        assert np.average(ours, weights=ranked["weights"]) == pytest.approx(mean, rel=1e-7)


def test_a_caps_key_is_spelt_as_the_project_has_it(holes):
    found = evidence(holes, "grades")
    assert found["domain"] == "ore"
    assert found["keys"] == [("estimates", "cu", "by_domain", "ORE", "top_cut"), ("estimates", "cu", "top_cut")]


def test_a_histogram_waits_for_nothing_but_the_composites(holes):
    computed = []

    class Watched(InMemory):
        def _computed(self, call):
            computed.append(call.name)
            return super()._computed(call)

    evidence(holes, "grades", graph=Watched())
    assert computed == ["composite_samples"]


def test_a_key_that_does_not_suit_the_data_stops_only_the_evidence_that_rests_on_it(holes):
    text = holes.text + "classification: {criteria: [tea_leaves]}"
    assert evidence(holes, "section", text)["solids"] == ["ore"]
    with pytest.raises(InputError, match=r"line \d+: classification.criteria.tea_leaves"):
        evidence(holes, "spacing", text)


def test_the_lengths_are_those_of_the_assays(holes):
    found, assays = evidence(holes, "lengths"), pd.read_csv(holes.folder / "assay.csv")
    assert (found["assays"], found["median"], found["composites"]) == (len(assays), 2, len(holes.composites))
    assert sum(found["figure"]["data"][0]["y"]) == len(assays)


def test_the_codes_are_described_even_while_the_domains_are_faulty(holes):
    found = evidence(holes, "codes", holes.text.replace("groups:", "gropes:"))
    assays = pd.read_csv(holes.folder / "assay.csv").merge(pd.read_csv(holes.folder / "geology.csv"))
    ore = assays[assays["rock"] == "ore"]
    assert found["column"] == "rock" and [row["code"] for row in found["codes"]] == ["ore", "wall"]
    mean = np.average(ore["CU"], weights=ore["to"] - ore["from"])
    assert found["codes"][0]["statistics"]["mean"] == pytest.approx(mean)


def test_the_domains_have_the_composites_and_the_contacts_of_a_run(holes):
    found = evidence(holes, "domains")
    assert {row["code"]: row["samples"] for row in found["domains"]} == dict(holes.composites["domain"].value_counts())
    [contact], [figure] = holes.summary["validation"]["cu"]["contacts"], found["contacts"]
    for side, trace in zip(contact["sides"], figure["data"][::2], strict=True):
        assert trace["y"] == pytest.approx(side["grade"], rel=1e-3)


def test_a_plan_cuts_the_solid_that_a_run_draws_and_fits_nothing(holes):
    graph, level = InMemory(), KEYS["blocks"]["origin"][2] + 101
    found = evidence(holes, "section", graph=graph, normal=2, level=level)
    outline, solid = np.transpose([found["figure"]["data"][0][axis] for axis in "xy"]), wireframe(holes, "ore")
    assert found["solids"] == ["ore"] and len(outline) > 10
    np.testing.assert_allclose(outline, outline_in(solid.vertices, solid.faces, 2, level), rtol=0, atol=0.006)
    assert not any(name.startswith("fit_domain") for name in graph._results)


def test_the_spacing_study_is_that_of_a_run_whatever_is_wrong_with_a_pit(points):
    found = evidence(points, "spacing", points.text + "pits: {open: {slope: 45}}")
    study = points.summary["classification"]["spacing_study"]
    assert found["limits"] == study["domains"][study["main_domain"]]["limits"]
    assert [row[0] for row in found["table"][1:]] == list(study["domains"]) and found["figures"]


def test_the_cost_is_that_of_a_check(points):
    found, checked = evidence(points, "cost"), check_of(points.document.parse(), files_in(points.folder))
    assert (found["blocks"], found["warnings"]) == (checked["blocks"], checked["warnings"])
    assert found["cost"] | {"cpu_seconds": 0} == checked["cost"] | {"cpu_seconds": 0}


def test_a_per_cent_of_a_tonne_is_22_pounds(points):
    [copper] = evidence(points, "metals")["metals"]
    assert copper["per"] == {"t": 0.01, "kg": 10, "lb": 22.0462, "oz": 321.507}
