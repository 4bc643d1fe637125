"""From classes to the statement: its sums, smoothing, overlaps, reconciliation, and what a change redoes."""

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast.classification.classes import WORDS
from orecast.pipeline.class_evidence import measure_support
from orecast.pipeline.classifying import classes_of, smooth_tile, vote_tile
from tests.classes import BLOCKS, ESTIMATE, blasting, classified, drilling
from tests.meshes import box_mesh, write_stl

CALIBRATED = {"calibrate": {"file": "blast.csv"}}
TYPED = {"criteria": {"slope": [0.9, 0.7], "spacing": [30, 50], "variogram_distance": [0.2, 0.4]}}
WIREFRAME = {"wireframes": {"ore": "ore.stl"}, "rest": "waste"}


def write_box(path, low, high):
    write_stl(path, box_mesh(np.array(low, float), np.array(high, float)))


def surface(elevation, east=1400):
    return pd.DataFrame({"x": [900, east, east, 900], "y": [1900, 1900, 2300, 2300], "z": elevation})


@pytest.mark.parametrize("unit", ["m", "ft"])
@pytest.mark.parametrize("mined", [{}, {"leave_out_mined": True}, {"pit": "pit.csv"}])
def test_the_statement_equals_sums_over_the_model(tmp_path, unit, mined):
    write_box(tmp_path / "ore.stl", [1013, 2007, 104], [1155, 2190, 160])
    table = drilling().assign(AU=lambda each: (each["CU"] ** 2).where(each["y"] < 2100))
    run = classified(
        tmp_path,
        CALIBRATED | {"smoothing": True, "statement": {"units": {"cu": "lb"}, "domains": "all"} | mined},
        tile_shape=(6, 5, 3),
        tables={"points": table, "topo": surface([146, 149, 149, 146]), "pit": surface(127, 1100)},
        length_unit=unit,
        domains=WIREFRAME,
        blocks=BLOCKS | {"topography": "topo.csv"},
        density={"by_domain": {"ore": 3.1, "waste": 2.4}},
        variables={"CU": {"unit": "%"}, "AU": {"unit": "g/t"}},
        estimates={"cu": ESTIMATE, "au": ESTIMATE | {"variable": "AU"}},
    )
    model, statement = run.model, run.summary["classification"]["statement"]
    volumes = 4000 * model["proportion"] * (0.3048**3 if unit == "ft" else 1)
    model = model.assign(left=volumes * model["density"] * (1 - model["mined"] * bool(mined)))
    assert len(statement["rows"]) == 3 * 3 * 5 and (model["proportion"] < 1).sum() > 100
    for row in statement["rows"]:
        own = model[model["class"].isin(row["class"].split("_and_")) & (model["cu"] >= (row["cutoff"] or -np.inf))]
        own = own[own["domain"] == row["domain"]] if row["domain"] else own
        tonnes, copper, gold = own["left"].sum(), (own["left"] * own["cu"]).sum(), (own["left"] * own["au"]).sum()
        assert (row["blocks"], row["tonnes"]) == ((own["left"] > 0).sum(), pytest.approx(tonnes))
        assert row["metals"]["cu"] == pytest.approx(
            {"grade": copper / tonnes if tonnes else None, "metal": copper * 22.0462262}
        )
        assert row["metals"]["au"]["metal"] == pytest.approx(gold / 31.1034768)
    assert statement["unestimated"] == pytest.approx(model["left"][model["cu"].isna()].sum())
    assert statement["left_out"] == (pytest.approx((model["tonnes"] * model["mined"]).sum()) if mined else None)
    assert run.warns("has no au, and adds no metal")


@pytest.mark.parametrize(("unit", "per_tonne"), [("t", 1), ("kg", 1000), ("oz", 1e6 / 31.1034768)])
def test_the_statements_metal_is_in_the_unit_that_is_asked_for(tmp_path, unit, per_tonne):
    keys = {"criteria": ["slope"], "statement": {"units": {"cu": unit}}}
    run = classified(tmp_path, keys, blocks=BLOCKS | {"count": [4, 4, 2]})
    row = max(run.summary["classification"]["statement"]["rows"], key=lambda each: each["tonnes"])
    assert row["metals"]["cu"]["metal"] == pytest.approx(row["tonnes"] * row["metals"]["cu"]["grade"] / 100 * per_tonne)


@pytest.mark.parametrize("east", [1100, 1105])
def test_a_pit_mines_what_lies_above_it_and_nothing_beyond_its_edge(tmp_path, east):
    model = classified(tmp_path, {"statement": {"pit": "pit.csv"}}, tables={"pit": surface(127, east)}).model
    covered = ((east - model["x"]) / model["dx"] + 0.5).clip(0, 1)
    expected = covered * model["k"].map({2: 0.3, 3: 1, 4: 1}).fillna(0)
    assert model["mined"].to_numpy() == pytest.approx(expected, abs=1e-9 if east == 1100 else 0.01)


def test_blocks_with_too_few_blast_holes_get_a_warning(tmp_path):
    keys = CALIBRATED | {"statement": {"leave_out_mined": True}}
    assert classified(tmp_path, keys, tables={"blast": blasting()[5:]}).warns("keeps them as unmined")


def test_classes_that_a_competent_person_would_question_are_summed_and_warned_of(tmp_path):
    loose = {
        "slope": [0.3, 0.2],
        "efficiency": [0.1, 0],
        "relative_sd": [0.3, 0.5],
        "rvi": [0.1, 0.15],
        "spacing": "gold",
    }
    run = classified(tmp_path, {"criteria": loose | {"correlation": [0.7, 0.1], "weight_of_mean": [0.1, 0.3]}})
    ranks, model = run.model.filter(like="class").map(WORDS.index), run.model
    outcome = ranks.pop("class")
    doubts = {
        "minority": ranks.ge(outcome, axis=0).sum(axis=1) < 3.5,
        "one_hole": model["cu_holes"] == 1,
        "negative": model["cu"] < 0,
        "spacing": outcome > ranks["class_spacing"],
    }
    expected = {name: model["tonnes"][each & (outcome >= 2)].sum() for name, each in doubts.items()}
    assert run.summary["classification"]["doubts"] == pytest.approx(expected)
    assert run.warns("a higher class than its spacing") and run.warns("under half of the votes")


def test_smoothing_raises_no_class_under_worst(tmp_path):
    model = classified(tmp_path, TYPED | {"combine": "worst", "smoothing": True}).model
    assert np.sign(model["class"].map(WORDS.index) - model["class_unsmoothed"].map(WORDS.index)).agg(
        ["min", "max"]
    ).tolist() == [-1, 0]


def test_cutoffs_may_be_on_an_equivalent(tmp_path):
    keys = {
        "estimates": {"cu": ESTIMATE, "zn": ESTIMATE | {"variable": "ZN"}},
        "variables": {"CU": {"unit": "%"}, "ZN": {"unit": "%"}},
    }
    keys["equivalents"] = {"eq": {"of": "cu", "prices": {"cu": 9000, "zn": 3000}}}
    tables = {"points": drilling().assign(ZN=lambda each: 1 / each["CU"])}
    run = classified(tmp_path, {"statement": {"grades": ["eq", "cu", "zn"]}}, tables=tables, **keys)
    [row] = [
        each
        for each in run.summary["classification"]["statement"]["rows"]
        if (each["cutoff"], each["class"]) == (1.2, "indicated")
    ]
    own = run.model.query("eq >= 1.2 and `class` == 'indicated'")
    assert row["blocks"] == len(own) > 0 and row["metals"]["zn"]["grade"] == pytest.approx(own["zn"].mean())


@pytest.mark.slow
@pytest.mark.parametrize(("window", "rotation"), [([3, 3, 3], 0), ([5, 3, 1], 35)])
def test_smoothing_takes_the_commonest_class_in_a_domains_window_for_any_tiles(tmp_path, window, rotation):
    keys = {"domains": {"column": "rock"}, "blocks": BLOCKS | {"rotation": rotation}}
    run, *others = (
        classified(tmp_path, TYPED | {"smoothing": window}, None, each, **keys) for each in [None, (1, 2, 2), (7, 5, 3)]
    )
    model, expected = run.model, []
    cells, before, domains = (
        model[[*"ijk"]].to_numpy(),
        model["class_unsmoothed"].map(WORDS.index).to_numpy(),
        model["domain"].to_numpy(),
    )
    for cell, own, domain in zip(cells, before, domains, strict=True):
        counts = np.bincount(
            before[(np.abs(cells - cell) <= np.array(window) // 2).all(axis=1) & (domains == domain)], minlength=4
        )
        expected.append(own if own == 0 or counts[own] == counts[1:].max() else 1 + counts[1:].argmax())
    assert model["class"].map(WORDS.index).tolist() == expected
    for other in others:
        assert other.model["class"].equals(model["class"])
    moved = model[model["class"] != model["class_unsmoothed"]].groupby(["class_unsmoothed", "class"])["tonnes"].sum()
    found = {(each["from"], each["to"]): each["amount"] for each in run.summary["classification"]["smoothing"]["moved"]}
    assert found and found == pytest.approx(moved.to_dict())


def test_listed_blocks_are_smoothed_as_their_grid_is_and_sub_blocks_for_any_tiles(tmp_path):
    keys, whole = TYPED | {"smoothing": True}, orecast.block_grid(**BLOCKS).to_frame()[[*"xyz", "dx", "dy", "dz"]]
    listed = classified(tmp_path, keys, None, (4, 4, 2), {"blocks": whole}, blocks={"file": "blocks.csv"})
    assert listed.model["class"].equals(classified(tmp_path, keys).model["class"])
    parts = pd.concat(
        [whole.drop(whole.index[::3]), *(whole[::3].assign(x=whole["x"] + each, dx=10) for each in (-5, 5))]
    )
    one, many = (
        classified(tmp_path, keys, None, each, {"blocks": parts}, blocks={"file": "blocks.csv"}).model
        for each in (None, (3, 3, 3))
    )
    assert one["class"].equals(many["class"]) and not one["class"].equals(one["class_unsmoothed"])


def test_ground_in_two_wireframes_goes_to_the_one_in_which_it_classifies_best(tmp_path):
    write_box(tmp_path / "south.stl", [1000, 2000, 100], [1240, 2170, 150])
    write_box(tmp_path / "north.stl", [1000, 2070, 100], [1240, 2240, 150])

    def run(overlaps, *names):
        domains = {"column": "rock", "wireframes": {name: f"{name}.stl" for name in names}, "overlaps": overlaps}
        return classified(tmp_path, TYPED, None, (6, 6, 3), domains=domains)

    best, south, north = (
        run("best", "south", "north"),
        run("first", "south", "north").model,
        run("first", "north", "south").model,
    )
    ranks = [
        each.query("domain == @name").set_index("block_id")["class"].map(WORDS.index)
        for each, name in ((south, "south"), (north, "north"))
        for name in [name]
    ]
    wins = ranks[1].index[ranks[1] > ranks[0].reindex(ranks[1].index)]
    expected = pd.concat([south[~south["block_id"].isin(wins)], north[north["block_id"].isin(wins)]])
    found, expected = (
        each.query("proportion > 0").set_index(["block_id", "domain"]).sort_index() for each in (best.model, expected)
    )
    pd.testing.assert_frame_equal(found[["tonnes", "cu", "class"]], expected[["tonnes", "cu", "class"]])
    assert len(wins) > 20 and best.model["tonnes"].sum() == pytest.approx(240 * 240 * 50 * 2.5)
    assert best.summary["estimates"]["cu"]["tonnes"] == pytest.approx(found["tonnes"][found["cu"].notna()].sum())


def test_reconciliation_sets_the_model_against_the_blast_holes(tmp_path):
    run = classified(tmp_path, CALIBRATED, None, (6, 6, 4))
    mined, rows = run.model.dropna(subset=["cu", "true_grade"]), run.summary["classification"]["reconciliation"]
    assert {row["bench"] for row in rows} == {None, 130, 140} and {row["class"] for row in rows} == {
        None,
        *mined["class"],
    }
    for row in rows:
        own = mined[
            (mined["z"] - 5 == (row["bench"] or mined["z"] - 5)) & (mined["class"] == (row["class"] or mined["class"]))
        ]
        for side, column in {"model": "cu", "blast_holes": "true_grade"}.items():
            ore = own[column][own[column] >= (row["cutoff"] or -np.inf)]
            expected = {
                "blocks": len(ore),
                "tonnes": 1e4 * len(ore),
                "grade": ore.mean() if len(ore) else None,
                "metal": 100 * ore.sum(),
            }
            assert row[side] == pytest.approx(expected)


def test_sensitivity_is_that_of_a_model_with_halved_blocks(tmp_path):
    blocks = BLOCKS | {"rotation": 15}
    run = classified(tmp_path, TYPED, None, (6, 6, 3), blocks=blocks)
    small = classified(tmp_path, TYPED, blocks=blocks | {"size": [10, 10, 10], "count": [32, 24, 5]}).model
    pairs = small.assign(i=small["i"] // 2, j=small["j"] // 2).merge(
        run.model.dropna(subset="cu"), on=[*"ijk"], suffixes=("", "_parent")
    )
    found = run.summary["classification"]["sensitivity"]["criteria"]
    for name, column in {"slope": "cu_slope", "spacing": "criterion_spacing"}.items():
        parents, children = pairs.dropna(subset=column)[[f"{column}_parent", column]].to_numpy().T
        same = (pairs[f"class_{name}"] == pairs[f"class_{name}_parent"]).mean()
        assert found[name] == pytest.approx(
            {
                "correlation": np.corrcoef(parents, children)[0, 1],
                "slope": np.polyfit(parents, children, 1)[0],
                "same_class": same,
            }
        )


def keys_of(run):
    classes = smooth_tile if run.project.classification.smoothing else vote_tile
    return {"cu": run.keys("cu"), "support": run.keys_of(measure_support), "class": run.keys_of(classes)}


def test_limits_redo_only_the_classes_and_cutoffs_nothing(tmp_path):
    before = keys_of(classified(tmp_path, TYPED))
    after = keys_of(classified(tmp_path, {"criteria": TYPED["criteria"] | {"slope": [0.95, 0.7]}}))
    assert [name for name in before if before[name] != after[name]] == ["class"]
    assert (
        keys_of(classified(tmp_path, TYPED | {"statement": {"units": {"cu": "lb"}}}, report={"cutoffs": 2})) == before
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_tile_whose_key_a_new_hole_leaves_has_the_same_classes(tmp_path, seed):
    keys = {
        "criteria": TYPED["criteria"] | {"rci": [0.2, 0.4]} if seed % 2 else {"spacing": [30, 50]},
        "smoothing": seed > 1,
    }
    hole = drilling()[:12].assign(hole="new", x=1290.0 - 10 * seed, y=2011.0 + 70 * seed)
    old, new = (
        classified(tmp_path, keys, None, (2, 2, 5), {"points": each})
        for each in (drilling(), pd.concat([hole, drilling()]))
    )
    kept = [
        tile
        for tile, (one, other) in enumerate(zip(keys_of(old)["class"], keys_of(new)["class"], strict=True))
        if one and one == other
    ]
    assert len(kept) > 3 and not old.model["class"].equals(new.model["class"])
    for tile in kept:
        assert classes_of(old.graph, old.prepared, tile).value.equals(classes_of(new.graph, new.prepared, tile).value)
