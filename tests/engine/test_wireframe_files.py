"""The wireframes that a run draws: in its folder, in its exports and in its report."""

import json
import re
import shutil

import numpy as np
import omf
import pytest
import yaml

import orecast
from orecast.errors import InputError
from orecast.files.local import files_in, read_document
from orecast.files.meshes import Mesh, read_mesh
from orecast.files.obj_writing import obj_pieces, own_obj
from orecast.files.wireframe_list import stems_of
from orecast.geology.isosurfaces import isosurface
from orecast.geometry.sketches import coarsened, outline_in
from orecast.geometry.solids import Solid
from orecast.job.costing import check_of, verdict_of
from orecast.ledger import Ledger
from orecast.reporting.drawn_tables import headlines
from orecast.reporting.wording import percent, short
from tests.deposits import UTM
from tests.orebodies import mesh_volume, write_mixed

pytestmark = pytest.mark.filterwarnings("ignore")
FILES = {"Ore 1": "Ore_1.obj", "ore/1": "ore_1_2.obj", "rich": "rich.obj"}


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    orecast.run(write_mixed(folder), workers=1)
    return folder


@pytest.fixture
def copy(ran, tmp_path):
    return shutil.copytree(ran, tmp_path / "copy")


def volumes_in(folder):
    found = json.loads((folder / "results/summary.json").read_text())["drawn_domains"]["by_domain"]
    return {name: own["volume"] for name, own in found.items()}


def volume_of(path, domain=None):
    return Solid.of(read_mesh(path.name, path.read_bytes(), Ledger(), domain=domain), Ledger()).volume


def with_domains(folder, domains):
    keys = yaml.safe_load((folder / "project.yaml").read_text()) | {"domains": domains}
    (folder / "project.yaml").write_text(yaml.safe_dump(keys))
    return folder / "project.yaml"


def ball(radius=20):
    values = radius - np.linalg.norm(np.indices((2 * radius + 5,) * 3).T - (radius + 2.1), axis=-1)
    vertices, faces = isosurface(values)
    return Mesh("ball", vertices - (radius + 2.1) + UTM, faces)


def test_file_names_are_safe_and_differ_in_more_than_letter_case():
    names = ["ore", "ORE", "ore_2", "../ore", "nul", "***", "Peña 1", "a\nb", "x" * 90]
    assert stems_of(names) == ["ore", "ORE_2", "ore_2_2", "ore_3", "nul_", "wireframe", "Peña_1", "a_b", "x" * 48]


@pytest.mark.parametrize("decimals", [None, 3, 0])
def test_obj_keeps_every_digit(decimals):
    mesh = Mesh("ball", ball().vertices if decimals is None else ball().vertices.round(decimals), ball().faces)
    content = b"".join(obj_pieces([mesh]))
    for back in (own_obj("ball", content), read_mesh("ball.obj", content, Ledger())):
        assert np.array_equal(back.vertices, mesh.vertices) and np.array_equal(back.faces, mesh.faces)


def test_the_outline_of_a_ball_is_one_closed_circle():
    mesh = ball()
    *line, gap = outline_in(mesh.vertices, mesh.faces, 1, UTM[1] + 12)
    assert np.isnan(gap).all() and np.array_equal(line[0], line[-1])
    assert np.linalg.norm(np.array(line) - UTM[[0, 2]], axis=1) == pytest.approx(16, abs=0.05)
    assert not len(outline_in(mesh.vertices, mesh.faces, 2, UTM[2] + 21))


def test_a_coarsened_ball_has_few_triangles_and_nearly_its_volume():
    mesh = ball()
    coarse = Mesh("ball", *coarsened(mesh.vertices, mesh.faces, 1500))
    assert 700 < len(coarse.faces) <= 1500 < len(mesh.faces) / 5
    assert mesh_volume(coarse) == pytest.approx(mesh_volume(mesh), rel=0.03)


def test_each_file_reads_back_with_the_volume_that_was_drawn(ran):
    folder, volumes = ran / "results/wireframes", volumes_in(ran)
    assert {path.name for path in folder.iterdir()} == {*FILES.values()}
    assert volumes["none"] == 0
    for name, file in FILES.items():
        assert volume_of(folder / file) == pytest.approx(volumes[name], rel=1e-4)


def test_a_written_wireframe_serves_as_a_domain_and_is_then_never_replaced(copy):
    project = with_domains(copy, {"wireframes": {"vein": "results/wireframes/Ore_1.obj"}, "rest": "waste"})
    with pytest.raises(InputError, match=r"Ore_1.obj, which is an input"):
        orecast.run(project)
    rows = orecast.run(project, out=copy / "again", workers=1).to_frame()
    assert rows["tonnes"][rows["domain"] == "vein"].sum() / 2.7 == pytest.approx(volumes_in(copy)["Ore 1"], rel=0.01)
    assert not (copy / "again/wireframes").exists()


def test_a_rerun_removes_stale_wireframes_and_leaves_the_users_own(copy):
    folder = copy / "results/wireframes"
    shutil.copy(folder / "rich.obj", folder / "kept.obj")
    (folder / "Ore_1.obj").write_text("edited")
    orecast.run(with_domains(copy, None), workers=1)
    assert {path.name for path in folder.iterdir()} == {"kept.obj", "Ore_1.obj"}


def test_a_run_never_writes_over_a_wireframe_that_is_not_its_own(copy):
    (copy / "results/wireframes/rich.obj").write_text("edited")
    before = {path: path.read_bytes() for path in (copy / "results").rglob("*.*")}
    with pytest.raises(InputError, match=r"would overwrite .*rich.obj"):
        orecast.run(copy / "project.yaml", workers=1)
    assert {path: path.read_bytes() for path in (copy / "results").rglob("*.*")} == before
    with pytest.raises(InputError, match="changed after the run"):
        orecast.open_model(copy / "results").export(copy / "all.dxf")
    assert not (copy / "all.dxf").exists()


@pytest.mark.parametrize("extension", ["obj", pytest.param("dxf", marks=pytest.mark.slow), "omf"])
def test_an_export_has_the_wireframes_that_were_asked_for(ran, tmp_path, extension):
    model, file, volumes = orecast.open_model(ran / "results"), tmp_path / f"out.{extension}", volumes_in(ran)
    assert model.export(file, names=["ore/1"])["wireframes"] == 1
    assert volume_of(file) == pytest.approx(volumes["ore/1"], rel=1e-6)
    account = model.export(file, wireframes=True)
    assert account["wireframes"] == 3 and "left out: none." in account["notes"][0]
    if extension == "omf":
        project = omf.OMFReader(str(file)).get_project()
        assert project.validate() and {each.name for each in project.elements} == {*FILES}
        assert volume_of(file, "rich") == pytest.approx(volumes["rich"], rel=1e-9)
    else:
        mesh = read_mesh(file.name, file.read_bytes(), Ledger())
        assert len(mesh.faces) == account["triangles"]
        assert mesh_volume(mesh) == pytest.approx(sum(volumes.values()), rel=1e-6)


@pytest.mark.parametrize(
    ("file", "keys", "words"),
    [
        ("a.csv", {"wireframes": True}, "cannot hold wireframes"),
        ("a.dxf", {"columns": ["cu"]}, "written whole"),
        ("a.dxf", {"names": ["rick"]}, "no wireframe rick.*rich"),
        ("a.obj", {"names": ["none"]}, "enclose no ground"),
        ("results/wireframes/rich.obj", {}, "a run's own wireframes"),
    ],
)
def test_an_export_of_wireframes_refuses_what_it_cannot_do(ran, file, keys, words):
    with pytest.raises(InputError, match=words):
        orecast.open_model(ran / "results").export(ran / file, **keys)


def test_the_report_and_the_terminal_give_the_summarys_figures_of_trust(ran):
    summary, page = orecast.open_model(ran / "results").summary(), (ran / "results/report.html").read_text()
    found, text = summary["drawn_domains"], re.sub(r"(<[^>]+>|\s)+", " ", page[: page.rindex("</main>")])
    for words in ("implicit, from rock: pipe", "vein, from rock: vein", "shell of CU at or above 1, within waste"):
        assert words in text
    assert f"By the nearest log {percent(found['wrong_share_by_nearest_log'])}" in text
    own = found["by_domain"]["ore/1"]
    volumes = " ".join(short(own[key]) for key in ("volume", "volume_in_blocks", "volume_by_nearest_log"))
    assert f"ore/1 {volumes} {percent(own['share_extrapolated'])} {own['contacts_honoured']} of" in text
    assert f"rich CU (%) 1 {found['by_domain']['rich']['grade_of_own_core']:.2f}" in text
    assert text.count('"mesh3d"') == 3 and "Black lines are the wireframes" in text
    first, second = headlines(summary)
    assert "none (empty)" in first and percent(found["wrong_share"]) in second


def test_the_check_foretells_the_run_and_says_what_the_drawing_cost(ran):
    found = check_of(read_document(ran / "project.yaml").parse(), files_in(ran))
    summary = orecast.open_model(ran / "results").summary()
    assert (found["blocks"], found["cost"]["chunks"]) == (summary["blocks"], summary["chunks"]["total"])
    assert found["preparing_seconds"] > 0 and "drawing the domains took" in verdict_of(found)
