"""Limits against a brute-force search, true grades from blast holes, and how often the classes are right."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast import InputError
from orecast.classification.calibration import spatial_folds
from orecast.classification.classes import WORDS, true_classes, true_errors
from orecast.classification.criteria import CRITERIA, vote
from orecast.classification.limits import best_limits, confident_limits
from orecast.spec.classification import Classification, Rule
from tests.classes import BLOCKS, ESTIMATE, blasting, classified, drilling
from tests.meshes import box_mesh, write_stl
from tests.projects import modelled

CALIBRATED = {"calibrate": {"file": "blast.csv"}}


def random_case(seed, values):
    random = np.random.default_rng(seed)
    count = random.integers(1, 25)
    doubts = np.where(random.random((values, count)) < 0.1, np.nan, random.integers(0, 8, (values, count)))
    truths = (
        np.eye(4, dtype=int)[random.integers(1, 4, count)]
        if seed % 2
        else random.integers(0, 4, (count, 4)) * (np.arange(4) > 0)
    )
    return doubts, truths, [[-np.inf, *np.unique(each[~np.isnan(each)])] for each in (doubts[0], doubts[-1])]


def plain(limits):
    return [-np.inf if each is None else each for each in limits]


@pytest.mark.parametrize("values", [1, 2])
def test_the_best_limits_are_the_strictest_of_a_brute_force_search(values):
    for seed in range(300):
        doubts, truths, choices = random_case(seed, values)
        scores = {
            (first, second): truths[
                np.arange(len(truths)), np.select([doubts[0] <= first, doubts[-1] <= second], [3, 2], 1)
            ].sum()
            for first, second in product(*choices)
            if first <= second or values == 2
        }
        assert plain(best_limits(doubts, truths)) == list(min(scores, key=lambda pair: (-scores[pair], pair[::-1])))


@pytest.mark.parametrize("values", [1, 2])
def test_confident_limits_are_the_widest_of_a_brute_force_search(values):
    for seed in range(300):
        doubts, truths, choices = random_case(seed, values)
        first = max(
            each for each in choices[0] if 5 * truths[doubts[0] <= each, 3].sum() >= 3 * truths[doubts[0] <= each].sum()
        )
        left = ~(doubts[0] <= first)
        bands = {
            each: truths[left & (doubts[-1] <= each)]
            for each in choices[1]
            if each == -np.inf or each in doubts[-1, left]
        }
        second = max(each for each, own in bands.items() if 5 * own[:, 2:].sum() >= 3 * own.sum())
        assert plain(confident_limits(doubts, truths, 0.6)) == [first, second]


def test_true_classes_turn_at_15_and_35_percent_and_no_grade_is_inferred():
    errors = true_errors(np.array([1, 1, 1, 1, 0, -1.0]), np.array([1.149, 0.85, 1.35, 0.649, 0, -1]))
    assert [WORDS[each] for each in true_classes(errors)] == ["measured", *["indicated"] * 2, *["inferred"] * 3]


def test_folds_are_strips_that_split_no_column_of_blocks():
    x, y = np.indices((7, 23)).reshape(2, -1).repeat(3, axis=1).astype(float)
    folds = pd.Series(spatial_folds(x, y)).groupby(y).agg(["min", "max"])
    assert folds["min"].equals(folds["max"]) and folds["min"].is_monotonic_increasing
    assert sorted(folds["min"].value_counts()) == [4, 4, 5, 5, 5]


def truth_of(model):
    errors = (model["true_grade"] - model["cu"]).abs() / model["true_grade"]
    return pd.Series(np.select([errors < 0.15, errors <= 0.35], WORDS[:1:-1], "inferred"), model.index)


def test_the_reported_agreement_is_that_of_the_model_and_held_out_blocks_tune_nothing(tmp_path):
    run = classified(tmp_path, CALIBRATED, tile_shape=(5, 5, 4))
    found, mined = run.summary["classification"]["calibration"], run.model.dropna(subset=["true_grade", "cu"])
    truth = truth_of(mined)
    assert found["blocks"] == len(mined) and found["commonest"]["agreement"] == pytest.approx(
        truth.value_counts(True).max()
    )
    for name, scores in found["scores"].items():
        given = mined["class" if name == "class" else f"class_{name}"]
        assert scores["tuned_on"]["agreement"] == pytest.approx((given == truth).mean())
        assert scores["tuned_on"]["confusion"]["indicated"]["measured"] == pytest.approx(
            ((given == "indicated") & (truth == "measured")).mean()
        )
    assert found["scores"]["class"]["tuned_on"]["measured_within"] == pytest.approx(
        (truth[mined["class"] == "measured"] == "measured").mean()
    )

    folds, right = spatial_folds(mined["x"].to_numpy(), mined["y"].to_numpy()), 0
    for fold in range(5):
        held, holes = mined[folds == fold], blasting()
        holes = holes[~holes["x"].between(held["x"].min() - 10, held["x"].max() + 10)]
        right += (
            classified(tmp_path, CALIBRATED, tables={"blast": holes}).model["class"][held.index] == truth[held.index]
        ).sum()
    assert found["scores"]["class"]["held_out"]["agreement"] == pytest.approx(right / len(mined))


def test_resolved_limits_give_the_same_model_and_typed_ones_are_kept(tmp_path):
    keys = {"calibrate": {"file": "blast.csv", "by_domain": True}, "criteria": {"slope": [0.9, 0.7], "rvi": "auto"}}
    run = classified(tmp_path, keys, domains={"column": "rock"})
    again = run.resolved((4, 4, 4))
    rules = again.project.classification.in_use
    assert (rules["slope"].limits, rules["slope"].by_domain) == ([0.9, 0.7], {})
    assert list(rules["rvi"].by_domain) == ["north", "south"] and rules["rvi"].by_domain["north"] != rules["rvi"].limits
    pd.testing.assert_frame_equal(again.model.filter(like="class"), run.model.filter(like="class"))
    assert again.summary["classification"]["calibration"] == run.summary["classification"]["calibration"]
    overall = classified(tmp_path, keys | CALIBRATED, domains={"column": "rock"})
    own, shared = (
        each.summary["classification"]["calibration"]["scores"]["rvi"]["tuned_on"]["agreement"]
        for each in (run, overall)
    )
    assert own >= shared


def test_a_confidence_is_kept_against_the_column_that_is_named(tmp_path):
    keys = {"calibrate": {"file": "blast.csv", "variable": "lab"}, "criteria": ["slope"], "confidence": 0.6}
    holes = blasting().assign(LAB=blasting()["CU"], CU=100.0)
    mined = classified(tmp_path, keys, tables={"blast": holes}).model.dropna(subset=["true_grade", "cu"])
    assert mined["true_grade"].max() <= holes["LAB"].max()
    by_slope = (truth_of(mined) == "measured")[mined["cu_slope"].sort_values(ascending=False).index]
    widest = np.flatnonzero(by_slope.expanding().mean() >= 0.6)[-1] + 1
    assert {*mined.query("`class` == 'measured'").index} == {*by_slope.index[:widest]}


def test_realisations_can_stand_for_the_truth(tmp_path):
    simulation = {"variable": "CU", "realisations": 25, "search": {"radii": 90}, "discretisation": 2}
    run = classified(tmp_path, {"calibrate": {"simulation": "s"}}, None, (6, 6, 3), simulations={"s": simulation})
    has = run.model["cu"].notna() & run.model["s_mean"].notna()
    rights = [
        (truth_of(run.model.assign(true_grade=each.astype(float))) == run.model["class"])[has].mean()
        for each in run.realisations("s")
    ]
    found = run.summary["classification"]["calibration"]
    assert found["blocks"] == has.sum() and found["scores"]["class"]["tuned_on"]["agreement"] == pytest.approx(
        np.mean(rights)
    )


@pytest.mark.parametrize("layout", ["grid", "turned", "listed"])
def test_a_true_grade_is_the_mean_of_a_blocks_blast_holes(tmp_path, layout):
    random = np.random.default_rng(0)
    holes = pd.DataFrame(random.integers(0, [300, 200, 20], (2500, 3)) + np.array([990, 2000, 130]), columns=[*"xyz"])
    holes = holes.drop_duplicates(ignore_index=True)
    holes["CU"], blocks = (
        random.lognormal(0, 0.3, len(holes)),
        BLOCKS | {"rotation": 90, "origin": [1000, 2320, 100]} if layout == "turned" else BLOCKS,
    )
    tables = {"blast": holes + np.array([0.5, 0.5, 0, 0]) * (layout == "turned")}
    if layout == "listed":
        whole = orecast.block_grid(**BLOCKS).to_frame()[[*"xyz", "dx", "dy", "dz"]]
        halves = [whole[1::2].assign(x=whole["x"] + shift, dx=10) for shift in (-5, 5)]
        tables["blocks"], blocks = pd.concat([whole[::2], *halves]), {"file": "blocks.csv"}
    run = classified(tmp_path, CALIBRATED, None, (5, 5, 4), tables, blocks=blocks)
    offsets = (tables["blast"][[*"xyz"]].to_numpy()[:, None] - run.model[[*"xyz"]].to_numpy()) / run.model[
        ["dx", "dy", "dz"]
    ].to_numpy()
    is_in = ((offsets >= -0.5) & (offsets < 0.5)).all(axis=2)
    counts = is_in.sum(axis=0)
    expected = np.where(counts >= 3, holes["CU"].to_numpy() @ is_in / counts.clip(1), np.nan)
    assert run.model["true_grade"].tolist() == pytest.approx(expected, nan_ok=True)
    ledger = run.ledger["blast_holes"]
    assert (ledger["outside_the_model"], ledger["blocks_with_too_few"]) == (
        len(holes) - counts.sum(),
        np.isin(counts, [1, 2]).sum(),
    )
    assert run.warns("blast holes lie in no block")


def test_a_cut_block_takes_only_the_blast_holes_in_its_part(tmp_path):
    write_stl(tmp_path / "ore.stl", box_mesh(np.array([1000, 2000, 100]), np.array([1110, 2240, 150])))
    holes = blasting().assign(CU=lambda each: np.where(each["x"] < 1110, 2.0, 0.5))
    keys = {"calibrate": {"file": "blast.csv", "min_holes": 2}}
    model = classified(
        tmp_path, keys, tables={"blast": holes}, domains={"wireframes": {"ore": "ore.stl"}, "rest": "waste"}
    ).model
    assert model.query("i == 5 and k > 2").groupby("domain")["true_grade"].agg(set).to_dict() == {
        "ore": {2.0},
        "waste": {0.5},
    }


def test_blast_holes_on_samples_or_without_a_grade_are_counted_and_no_truth(tmp_path):
    holes = pd.concat([blasting(), drilling()[[*"xyz", "CU"]][:7], blasting()[:2].assign(CU=np.nan), blasting()[:9]])
    run = classified(tmp_path, CALIBRATED, tables={"blast": holes})
    assert (run.ledger["blast_holes"]["on_a_sample"], run.ledger["blast_holes"]["without_a_grade"]) == (7, 2)
    assert run.ledger["blast_holes"]["merged_at_one_place"] == 9
    assert run.model["true_grade"].equals(classified(tmp_path, CALIBRATED).model["true_grade"])


def test_a_true_class_with_no_blocks_gets_a_warning(tmp_path):
    run = classified(tmp_path, CALIBRATED, tables={"blast": blasting().assign(CU=100.0)})
    assert run.warns("no block is truly Measured") and set(run.model["class"]) == {"inferred", "unclassified"}
    assert run.resolved().model["class"].equals(run.model["class"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda table: table.assign(x=table["x"] * 10),
            r"no blast hole lies in a block of the model. They lie from \(10,050",
        ),
        (
            lambda table: table[:100],
            "24 of the 26 blocks with blast holes have 3 or more holes, and a calibration needs 30",
        ),
        (lambda table: table.query("x > 1280"), "blocks have both an estimate and a true grade"),
        (lambda _: drilling(), "480 of its 480 blast holes are also samples"),
        (lambda table: table.drop(columns="CU"), "blast.csv: has no column for CU"),
        (lambda table: table.drop(columns="z"), "blast.csv: has no column for z"),
        (lambda table: table.assign(y=table["y"].where(table.index != 4)), "row 6: a coordinate is blank"),
        (lambda table: table.rename(columns={"CU": "CU (ppm)"}), "is in ppm, and CU is in %"),
    ],
)
def test_faulty_blast_holes_are_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        assert classified(tmp_path, CALIBRATED, tables={"blast": change(blasting())}).summary


def test_the_library_gives_a_projects_classes(tmp_path):
    keys = {"smoothing": True, "confidence": 0.6}
    run = classified(tmp_path, keys | CALIBRATED)
    model = orecast.estimate(
        drilling(),
        orecast.block_grid(**BLOCKS),
        classification=keys | {"calibrate": {"file": blasting()}},
        **ESTIMATE,
    )
    pd.testing.assert_frame_equal(model.filter(like="class"), run.model.filter(like="class"))
    assert model.attrs["calibration"] == run.summary["classification"]["calibration"]


def test_on_walker_lake_the_vote_beats_the_commonest_class(shared, tmp_path):
    folder = shared / "data/walker_lake"
    run = modelled(
        tmp_path,
        data={"points": str(folder / "samples.csv")},
        blocks={"origin": [0.5, 0.5], "size": [10, 10], "count": [26, 30]},
        estimates={"v": {"variable": "V"}},
        classification={"calibrate": {"file": str(folder / "exhaustive.csv")}},
    )
    found = run.summary["classification"]["calibration"]
    assert found["scores"]["class"]["tuned_on"]["agreement"] >= 0.55
    assert found["commonest"]["agreement"] == pytest.approx(0.4, abs=0.05)


@pytest.mark.parametrize(("name", "off"), [("simulation", 3e-6), ("slope", -1e-10), ("weight_of_mean", 1e-10)])
def test_a_block_on_a_tuned_limit_keeps_its_class_on_a_processor_that_rounds_otherwise(name, off):
    values = 0.5 * (1 + np.array([0, off, 1000 * off]))
    evidence = dict.fromkeys(CRITERIA[name].needs, values)
    classes = vote(name, Rule(limits=[None, 0.5]), evidence, Classification(), ["all"])
    assert classes.tolist() == [2, 2, 1]
