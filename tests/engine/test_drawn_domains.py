"""Implicit domains, grade shells and veins, on invented bodies whose true shape is known."""

import numpy as np
import pandas as pd
import pytest

from orecast.errors import InputError
from orecast.geology.isosurfaces import solid_of
from orecast.geometry.sketches import coarsened
from orecast.pipeline.drawing import draw_patch
from orecast.pipeline.flagging import flag_tile
from orecast.spec.document import as_keys
from tests.deposits import UTM
from tests.meshes import box_mesh, write_stl
from tests.orebodies import (
    EXTENT,
    KEYS,
    LOG,
    block_volumes,
    drawn,
    drilled,
    is_closed,
    lens,
    mesh_volume,
    pipe,
    spheres,
    true_volume,
    vein,
    wireframe,
)

SHELL = {"rest": "waste", "shells": {"ore": {"variable": "CU", "cutoff": 0.5}}}


def ball(centre, radius):
    return lambda places: np.linalg.norm(places - centre, axis=1) < radius


def holds(model, name, *places):
    mesh = wireframe(model, name)
    return solid_of(name, (mesh.vertices, mesh.faces)).contains(UTM + np.array(places, float)).tolist()


@pytest.fixture(scope="module")
def pipe_holes():
    return drilled({"ore": pipe})


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("body", "domains"),
    [
        (pipe, LOG | {"model": "implicit"}),
        (lens, LOG | {"model": "implicit"}),
        (lens, SHELL),
        (vein, LOG | {"veins": "ore"}),
    ],
    ids=["pipe", "lens", "shell", "vein"],
)
def test_with_every_choice_automatic_a_body_has_its_true_volume(tmp_path, body, domains, seed):
    # Holes along a pipe would measure its area by the mere ten or twelve that fall inside it.
    model = drawn(tmp_path, drilled({"ore": body}, seed=seed, dip=60 if body is pipe else 90), domains)
    mesh, in_blocks = wireframe(model, "ore"), block_volumes(model)
    assert is_closed(mesh)
    assert in_blocks["ore"] == pytest.approx(true_volume(body), rel=0.1)
    assert mesh_volume(mesh) == pytest.approx(in_blocks["ore"], rel=0.01)
    assert sum(in_blocks.values()) == pytest.approx(EXTENT.prod())
    found = model.summary["drawn_domains"]
    assert found["wrong_share"] < found["wrong_share_by_nearest_log"]
    assert found["by_domain"]["ore"]["contacts_honoured"] >= 0.9 * found["by_domain"]["ore"]["contacts"]
    pd.testing.assert_frame_equal(model.resolved((8, 8, 8)).model, model.model)


def test_the_wireframe_does_not_depend_on_the_tiles(tmp_path, pipe_holes):
    one, many = (
        drawn(tmp_path, pipe_holes, LOG | {"model": spheres("ore")}, each) for each in ((32, 32, 32), (6, 8, 12))
    )
    assert is_closed(wireframe(many, "ore")) and len(wireframe(many, "ore").faces) == len(wireframe(one, "ore").faces)
    assert block_volumes(many) == pytest.approx(block_volumes(one), rel=1e-6)
    assert block_volumes(one)["ore"] == pytest.approx(true_volume(pipe), rel=0.1)


def test_a_wireframe_is_checked_and_sketched_alike_in_batches_of_faces(tmp_path, pipe_holes, monkeypatch):
    def found():
        model = drawn(tmp_path, pipe_holes, LOG | {"model": spheres("ore")})
        mesh = wireframe(model, "ore")
        assert len(mesh.faces) > 1000
        return model.summary["drawn_domains"], [each.tolist() for each in coarsened(mesh.vertices, mesh.faces, 200)]

    at_once = found()
    monkeypatch.setattr("orecast.geometry.edges.FACES_AT_ONCE", 150)
    assert found() == at_once


def test_a_turned_grid_under_the_ground_holds_the_wireframes_volume(tmp_path, pipe_holes):
    ground = pd.DataFrame(
        UTM + np.array([[-300, -300, 100], [700, -300, 190], [-300, 700, 100], [700, 700, 190]]), columns=[*"xyz"]
    )
    blocks = {"size": [20, 20, 10], "rotation": 25, "topography": "ground.csv"}
    model = drawn(tmp_path, pipe_holes | {"ground": ground}, LOG | {"model": spheres("ore")}, (9, 9, 9), blocks=blocks)
    assert is_closed(mesh := wireframe(model, "ore")) and holds(model, "ore", (200, 200, 135), (200, 200, 155)) == [
        True,
        False,
    ]
    assert mesh_volume(mesh) == pytest.approx(block_volumes(model)["ore"], rel=0.01)


def test_sub_blocks_follow_a_drawn_domain(tmp_path, pipe_holes):
    domains = LOG | {"model": spheres("ore")}
    split = drawn(tmp_path, pipe_holes, domains, blocks=KEYS["blocks"] | {"split": [4, 4, 2]})
    assert block_volumes(split)["ore"] == pytest.approx(mesh_volume(wireframe(split, "ore")), rel=0.01)
    assert set(split.model["dx"]) == {5, 10, 15, 20}


def test_listed_blocks_get_the_volumes_of_a_grid(tmp_path, pipe_holes):
    centres = pd.DataFrame(UTM + (np.indices((10, 10, 10)).reshape(3, -1).T + 0.5) * (40, 40, 20), columns=[*"xyz"])
    blocks, domains = {"file": "centres.csv", "size": [40, 40, 20]}, LOG | {"model": spheres("ore")}
    listed = drawn(tmp_path, pipe_holes | {"centres": centres}, domains, (6, 6, 6), blocks=blocks)
    assert block_volumes(listed) == pytest.approx(block_volumes(drawn(tmp_path, pipe_holes, domains)), rel=0.01)


def test_a_younger_dyke_cuts_the_pipe_and_the_pipe_carries_on_behind_it(tmp_path):
    def dyke(places):
        return np.abs(places[:, 2] - 100) < 15

    groups, model = {"ore": ["ore"], "dyke": ["dyke"]}, spheres("ore", "dyke") | {"order": ["dyke", "ore"]}
    found = drawn(tmp_path, drilled({"dyke": dyke, "ore": pipe}), LOG | {"groups": groups, "model": model})
    assert block_volumes(found)["dyke"] == pytest.approx(400 * 400 * 30, rel=0.02)
    assert block_volumes(found)["ore"] == pytest.approx(true_volume(lambda at: pipe(at) & ~dyke(at)), rel=0.1)
    assert holds(found, "ore", (200, 200, 83), (200, 200, 100), (200, 200, 117)) == [True, False, True]
    assert mesh_volume(wireframe(found, "ore")) == pytest.approx(block_volumes(found)["ore"], rel=0.01)


def test_where_every_code_is_a_domain_they_fill_the_ground_between_them(tmp_path):
    tables = drilled({"ore": pipe, "cover": lambda places: places[:, 2] > 160})
    found = block_volumes(
        drawn(tmp_path, tables, {"column": "rock", "model": spheres("ore", "cover", "wall", reach=60)})
    )
    assert sum(found.values()) == pytest.approx(EXTENT.prod(), rel=1e-3)
    assert found["ore"] == pytest.approx(true_volume(pipe), rel=0.1)


def test_no_domain_goes_further_than_its_reach(tmp_path):
    tables = drilled({"ore": lambda places: places[:, 2] > 0}, spacing=400)
    model = drawn(tmp_path, tables, LOG | {"model": spheres("ore", reach=60)})
    assert block_volumes(model)["ore"] == pytest.approx(np.pi * 60**2 * 200, rel=0.02)
    assert model.summary["drawn_domains"]["by_domain"]["ore"]["share_extrapolated"] == 1


def test_added_points_steer_a_domain(tmp_path, pipe_holes):
    places = [(40, 40, 100), (200, 200, 100)]
    points = pd.DataFrame(UTM + places, columns=[*"xyz"]).assign(Domain=["ORE", "waste"])
    model = drawn(tmp_path, pipe_holes | {"more": points}, LOG | {"model": spheres("ore") | {"points": "more.csv"}})
    assert holds(model, "ore", *places) == [True, False] and model.ledger["geology"]["points_added"] == 2
    with pytest.raises(InputError, match=r"more.csv.*3.*waist is no domain.*waste"):
        drawn(
            tmp_path,
            {"more": points.replace("waste", "waist")},
            LOG | {"model": spheres("ore") | {"points": "more.csv"}},
        )


def test_nested_shells_take_their_ground_and_their_composites_from_their_host(tmp_path):
    bodies = {"core": ball((200, 200, 100), 50), "ore": pipe}
    tables = drilled(bodies, grades={"core": 8.0, "ore": 2.0})
    shells = {"high": {"variable": "CU", "cutoff": 4}, "low": {"variable": "cu", "cutoff": 0.5}}
    shapes = {name: {"ratios": [1, 1]} for name in shells}
    model = drawn(
        tmp_path, tables, {"rest": "waste", "shells": shells, "model": {"resolution": 5, "by_domain": shapes}}
    )
    found, means = block_volumes(model), model.composites.groupby("domain")["CU"].mean()
    assert found["high"] == pytest.approx(true_volume(bodies["core"]), rel=0.15)
    assert found["high"] + found["low"] == pytest.approx(true_volume(pipe), rel=0.1)
    assert mesh_volume(wireframe(model, "low")) == pytest.approx(found["low"], rel=0.01)
    assert means.to_dict() == pytest.approx({"high": 8, "low": 2, "waste": 0.05}, rel=0.05)


def test_a_shell_in_a_wireframe_takes_nothing_outside_it(tmp_path, pipe_holes):
    write_stl(tmp_path / "west.stl", box_mesh(UTM + 13, UTM + np.array([203, 387, 187])))
    shells = {"ore": {"variable": "CU", "cutoff": 0.5, "within": "west"}}
    domains = {"wireframes": {"west": "west.stl"}, "rest": "waste", "shells": shells, "model": spheres("ore")}
    domains["model"]["resolution"] = 5
    found = block_volumes(model := drawn(tmp_path, pipe_holes, domains))
    assert found["ore"] + found["west"] == pytest.approx(190 * 374 * 174, rel=2e-3) and not model.warns(
        "The blocks hold"
    )
    assert found["ore"] == pytest.approx(
        true_volume(lambda at: pipe(at) & (at[:, 0] < 203) & (abs(at[:, 2] - 100) < 87)), rel=0.12
    )
    assert mesh_volume(wireframe(model, "ore")) == pytest.approx(found["ore"], rel=0.01)


def test_a_small_part_of_a_shell_is_dropped_whole_although_it_lies_in_several_tiles(tmp_path):
    small, large = ball((160, 160, 80), 40), ball((300, 290, 100), 80)
    tables, shell = drilled({"ore": lambda at: small(at) | large(at)}), SHELL["shells"]["ore"]
    models = [
        drawn(tmp_path, tables, SHELL | {"shells": {"ore": shell | {"min_volume": least}}, "model": spheres("ore")})
        for least in (1.5e5, 6e5)
    ]
    assert [holds(each, "ore", (160, 160, 80), (300, 290, 100)) for each in models] == [[True, True], [False, True]]
    found, lost = (
        models[1].summary["drawn_domains"]["by_domain"]["ore"],
        np.subtract(*(block_volumes(each)["ore"] for each in models)),
    )
    assert found["small_parts_dropped"] == 1 and found["small_parts_volume"] == pytest.approx(lost, rel=0.1)
    assert is_closed(wireframe(models[1], "ore")) and models[1].warns("under min_volume")


def test_a_shell_joins_short_waste_and_leaves_out_short_ore(tmp_path):
    grades = [0, 1, 1, 0, 1, 0, 0, 0, 3, 0, 0, 0, 0.5, 0.5, 0, 0, 0.5, 0.5, None, None, None, 1, 1]
    tables = drilled({"ore": pipe}, spacing=400)
    tables["assay"] = pd.DataFrame({"hole": "H0", "from": np.arange(23) * 2, "to": np.arange(23) * 2 + 2, "CU": grades})
    shells = {"ore": {"variable": "CU", "cutoff": 0.5, "min_length": 4, "max_waste": 4}}
    model = drawn(tmp_path, tables, SHELL | {"shells": shells, "model": spheres("ore")})
    assert model.composites.query("domain == 'ore'")["from"].tolist() == [2, 4, 6, 8, 24, 26, 32, 34, 42, 44]
    assert model.ledger["domains"]["ore"].items() >= {"waste_length_joined": 2, "short_length_left_out": 2}.items()


def test_a_hole_with_no_assays_neither_bounds_a_shell_nor_counts_against_it(tmp_path, pipe_holes):
    assays = pipe_holes["assay"]
    tables = pipe_holes | {"assay": assays.assign(CU=assays["CU"].where(assays["hole"] != "H44"))}
    model = drawn(tmp_path, tables, SHELL | {"model": spheres("ore")})
    assert holds(model, "ore", (180, 180, 100)) == [True]
    assert np.sum(model.summary["drawn_domains"]["confusion"]["lengths"]) == pytest.approx(99 * 200)


def test_a_shell_on_grades_without_any_pattern_is_said_to_flatter(tmp_path):
    tables = drilled({"ore": pipe}, spacing=50)
    stretches = pd.factorize(tables["assay"]["hole"] + (tables["assay"]["from"] // 20).astype(str))[0]
    tables["assay"]["CU"] = np.random.default_rng(0).lognormal(-1, 1, stretches.max() + 1)[stretches]
    model = drawn(tmp_path, tables, SHELL | {"model": spheres("ore", reach=70)})
    found = model.summary["drawn_domains"]["by_domain"]["ore"]
    assert found["grade_of_left_out_core"] == pytest.approx(tables["assay"]["CU"].mean(), rel=0.2)
    assert found["grade_of_own_core"] > 1.5 * found["grade_of_left_out_core"]
    assert any("flatters its grade" in each for each in model.summary["serious_warnings"])


def test_a_veins_doubtful_intercepts_are_counted_and_its_contacts_are_not_held_against_its_host(tmp_path):
    tables = drilled({"reef": lambda places: np.abs(places[:, 2] - 101) < 1, "ore": pipe})
    log = tables["geology"]
    log.loc[(log["hole"] == "H0") & (log["from"] == 104), "rock"] = "reef"
    tables["geology"] = log[(log["hole"] != "H1") | (log["from"] < 99)]
    domains = LOG | {"groups": {"ore": ["ore"], "reef": ["reef"]}, "veins": ["reef"], "model": spheres("ore")}
    found = (model := drawn(tmp_path, tables, domains)).summary["drawn_domains"]["by_domain"]
    assert (found["reef"]["several_intercepts"], found["reef"]["open_intercepts"]) == (1, 1)
    assert model.warns("more than once: 1") and model.warns("too thin there: 1")
    assert found["ore"]["contacts"] == found["ore"]["contacts_honoured"] < 10


def test_a_log_of_the_ore_alone_must_say_what_the_other_core_is(tmp_path):
    pods = {"west": ball((110, 200, 100), 70), "east": ball((290, 200, 100), 70)}
    tables = drilled(pods)
    tables["geology"] = tables["geology"].query("rock != 'wall'")
    model = spheres(*pods, "codes in no group")
    found = block_volumes(drawn(tmp_path, tables, {"column": "rock", "uncoded": "rest", "model": model}))
    assert found == pytest.approx({name: true_volume(each) for name, each in pods.items()}, rel=0.25)
    assert drawn(tmp_path, tables, {"column": "rock", "model": spheres(*pods)}).warns("The volume at stake")
    with pytest.raises(InputError, match="add uncoded: rest"):
        drawn(tmp_path, tables, LOG | {"groups": {"ore": [*pods]}, "model": spheres("ore")})


def test_shells_of_different_metals_are_not_nested(tmp_path):
    copper, gold = ball((110, 200, 100), 70), ball((310, 200, 100), 50)
    tables = drilled({"ore": copper, "gold": gold})
    tables["assay"]["AU"] = np.where(tables["geology"]["rock"] == "gold", 5.0, 0.01)
    shells = SHELL["shells"] | {"gold": {"variable": "AU", "cutoff": 1}}
    model = spheres("ore", "gold")
    model["by_domain"]["gold"]["shift"] = 0.4
    found = drawn(tmp_path, tables, SHELL | {"shells": shells, "model": model}, variables={"CU": {}, "AU": {}}).model
    assert found.query("domain == 'gold'")["x"].min() > UTM[0] + 220


def test_a_pod_that_one_hole_meets_is_not_widened(tmp_path):
    tables = drilled({"ore": ball((220, 220, 100), 20)})
    assert drawn(tmp_path, tables, LOG | {"model": "implicit"}).project.domains.model.by_domain["ore"].shift == 0


def test_an_added_point_pinches_a_vein_only_where_it_lies_in_it(tmp_path):
    tables = drilled({"ore": lambda places: np.abs(places[:, 2] - 101) < 1})
    points = pd.DataFrame(UTM + np.array([[120, 120, 101], [280, 280, 150]]), columns=[*"xyz"]).assign(domain="waste")
    model = drawn(tmp_path, tables | {"more": points}, LOG | {"veins": ["ore"], "model": {"points": "more.csv"}})
    assert holds(model, "ore", (120, 120, 101.7), (280, 280, 101.7)) == [False, True]


def test_a_blast_hole_counts_for_the_drawn_domain_that_it_lies_in(tmp_path):
    tables = drilled({"ore": lambda places: np.abs(places[:, 2] - 103) < 1})
    plan = pd.DataFrame(UTM[:2] + 100 + (np.indices((40, 40)).reshape(2, -1).T + 0.5) * 5, columns=[*"xy"])
    blast = pd.concat(plan.assign(z=UTM[2] + z, CU=grade) for z, grade in ((103.1, 2), (108, 0.05)))
    classification = {"criteria": {"slope": [0.9, 0.6]}, "calibrate": {"file": "blast.csv"}}
    model = drawn(tmp_path, tables | {"blast": blast}, LOG | {"veins": ["ore"]}, classification=classification)
    truths = np.concatenate([each.values for each in model.prepared.truths.value.values()])
    assert pd.Series(truths.round(6)).value_counts().to_dict() == {2: 100, 0.05: 100}


def test_control_points_from_a_file_are_refused_beside_a_shell(tmp_path, pipe_holes):
    soft = {"file": "controls.csv", "column": "rock"}
    controls = pd.DataFrame([UTM + 100], columns=[*"xyz"]).assign(rock="ore")
    simulations = {"sim": KEYS["estimates"]["cu"] | {"method": "sequential", "realisations": 2, "soft_data": soft}}
    with pytest.raises(InputError, match="lie in a grade shell"):
        drawn(tmp_path, pipe_holes | {"controls": controls}, SHELL | {"model": spheres("ore")}, simulations=simulations)


def test_a_vein_has_its_true_thickness_and_ends_at_barren_holes(tmp_path):
    def sheet(places):
        return (np.abs((places - EXTENT / 2) @ [0.3, 0, 1]) < 1) & (places[:, 1] < 200)

    model = drawn(tmp_path, drilled({"ore": sheet}), LOG | {"veins": ["ore"]})
    assert holds(model, "ore", (200, 100, 100.9), (200, 100, 101.1), (200, 100, 99.1), (200, 240, 100)) == [
        True,
        False,
        True,
        False,
    ]
    assert block_volumes(model)["ore"] == pytest.approx(400 * 200 * 2, rel=0.03)
    assert is_closed(mesh := wireframe(model, "ore"))
    assert mesh_volume(mesh) == pytest.approx(block_volumes(model)["ore"], rel=0.01)


@pytest.mark.parametrize(
    "domains", [LOG | {"model": spheres("ore")}, LOG | {"veins": ["ore"]}], ids=["implicit", "vein"]
)
def test_a_new_hole_redraws_only_the_tiles_near_it(tmp_path, domains):
    tables, shape = drilled({"ore": lambda places: np.abs(places[:, 2] - 100 - places[:, 0] / 20) < 12}), (4, 4, 20)
    before = drawn(tmp_path, {kind: each[each["hole"] != "H11"] for kind, each in tables.items()}, domains, shape)
    earlier = [before.keys_of(step) for step in (draw_patch, flag_tile)]
    tables["geology"].loc[tables["geology"]["hole"] == "H11", "rock"] = "wall"
    after = drawn(tmp_path, tables, as_keys(before.project.domains), shape)
    redrawn, reflagged = (
        np.not_equal(old, after.keys_of(step)) for old, step in zip(earlier, (draw_patch, flag_tile), strict=True)
    )
    assert redrawn.sum() <= 9 and 0 < reflagged.sum() <= 9 and len(reflagged) == 25
    assert block_volumes(after)["ore"] < block_volumes(before)["ore"]


@pytest.mark.parametrize(
    ("domains", "words"),
    [
        ({"rest": "waste", "veins": ["ore"], "shells": SHELL["shells"]}, "drawn from a log"),
        (LOG | {"shells": SHELL["shells"]}, "name of another domain"),
        (LOG | {"veins": ["waste"]}, "waste is the rest"),
        (LOG | {"veins": ["oar"]}, "no domain of this project.*ore"),
        (LOG | {"veins": ["ore"], "model": "nearest"}, "Set model: implicit"),
        (LOG | {"model": {"method": "nearest", "reach": 50}}, "nothing is drawn"),
        (LOG | {"veins": ["ore"], "model": spheres("ore")}, "takes only angles and a reach"),
        (LOG | {"model": spheres("ore") | {"resolution": 0.5}}, "limit is 8"),
        (LOG | {"model": spheres("ore", reach=5)}, "too short to draw"),
        ({"column": "rock", "shells": {"rich": SHELL["shells"]["ore"]}}, "needs a domain to lie in"),
        ({"column": "rock", "shells": {"ore": {"variable": "CU", "cutoff": 1, "within": "wall"}}}, "rock code too"),
        ({"rest": "waste", "shells": {"ore": {"variable": "AU", "cutoff": 1}}}, "AU is no variable"),
        (SHELL | {"shells": SHELL["shells"] | {"rich": {"variable": "cu", "cutoff": 1}}}, "richest shell first"),
    ],
)
def test_what_cannot_be_drawn_is_refused(tmp_path, domains, words):
    with pytest.raises(InputError, match=words):
        drawn(tmp_path, drilled({"ore": pipe}, spacing=130), domains)


def test_points_alone_give_a_shell_in_3d_and_are_refused_in_2d(tmp_path):
    places = np.random.default_rng(0).uniform(0, EXTENT, (4000, 3))
    points = pd.DataFrame(UTM + places, columns=[*"xyz"]).assign(CU=np.where(pipe(places), 2.0, 0.1))
    keys = {"data": {"points": "points.csv"}, "composite": None}
    model = drawn(tmp_path, {"points": points}, SHELL | {"model": spheres("ore")}, **keys)
    assert block_volumes(model)["ore"] == pytest.approx(true_volume(pipe), rel=0.1)
    with pytest.raises(InputError, match="only a 3D project"):
        drawn(
            tmp_path, {"points": points.drop(columns="z")}, SHELL, blocks={"size": KEYS["blocks"]["size"][:2]}, **keys
        )
