"""Real data sets, with their real faults."""

import pandas as pd
import pytest

import orecast

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")


def tables(shared, name):
    return [shared / "data" / name / f"{kind}.csv" for kind in ("collar", "survey", "assay")]


def test_babbitt_dips_are_positive_down_and_it_has_58_coincident_composites(shared):
    with pytest.warns(orecast.DataWarning, match="Dips are read as positive_down"):
        composites = orecast.composite(*tables(shared, "babbitt"), variables="CU", length=20, length_unit="ft")
    point = orecast.block_list(composites[list("xyz")][:1], length_unit="ft")
    model = orecast.estimate(composites, point, variable="CU", method="nearest_neighbour", search={"radii": 1})
    assert model.attrs["ledger"]["estimates"]["cu"]["coincident_merged"] == 58


def test_copper_creek_has_up_holes_repeats_and_negative_detection_limits(shared):
    with pytest.warns(orecast.DataWarning, match="Dips are read as negative_down"):
        composites = orecast.composite(
            *tables(shared, "copper_creek"),
            variables=["Cu_pct", "Mo_pct", "Ag_ppm", "Au_ppm"],
            overlaps="first",
            bad_holes="skip",
        )
    ledger = composites.attrs["ledger"]
    assert ledger["holes"]["read"] == ledger["holes"]["used"] + ledger["holes"]["rejected"]
    assert ledger["holes"]["pointing_up"] and ledger["intervals"]["overlaps_that_agree"]
    assert ledger["variables"]["Cu_pct"]["below_detection"]
    assert composites["Cu_pct"].min() >= 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "asked"),
    [
        ("wolfpass", []),
        ("copper_creek", ["data.overlaps", "variables.Cu_pct.unsampled"]),
        ("babbitt", ["length_unit", "variables.CU.unsampled"]),
        ("walker_lake", ["blocks.thickness"]),
        *((name, ["data.points", "blocks.thickness"]) for name in ("jura", "coalash")),  # in km, and in a grid's rows
    ],
)
def test_init_raises_no_false_question_or_alarm(shared, tmp_path, name, asked):
    told = orecast.init_project([shared / "data" / name], project_file=tmp_path / "project.yaml", density=2.7)
    assert [question["key"] for question in told["questions"]] == asked
    assert all("unassayed" in warning for warning in told["serious_warnings"])


def test_copper_creeks_surface_and_underground_collars_are_not_far_from_each_other(shared):
    collar, _, assay = tables(shared, "copper_creek")
    with pytest.warns(orecast.DataWarning) as caught:
        orecast.composite(collar, None, assay, variables="Cu_pct", vertical=True, overlaps="first")
    assert not [each for each in caught if "far from its neighbours" in str(each.message)]


@pytest.fixture
def jura(shared):
    """The samples, and the validation sites."""
    files = (shared / "data/jura" / name for name in ("samples.csv", "validation.csv"))
    return [pd.read_csv(file).rename(columns={"Xloc": "x", "Yloc": "y"}) for file in files]


def test_maf_of_juras_normal_scores_keeps_each_mean_and_direct_does_not(jura):
    (samples, sites), metals = jura, ["Pb", "Zn", "Cu"]
    keys = {"variables": metals, "method": "maf_kriging", "transform": "normal_score"}
    expected, direct = (
        orecast.estimate(samples, orecast.block_list(sites[["x", "y"]]), **keys, **way)[
            ["joint_pb", "joint_zn", "joint_cu"]
        ]
        for way in ({}, {"back_transform": "direct"})
    )
    assert expected.notna().all(axis=None)
    assert expected.mean().tolist() == pytest.approx(sites[metals].mean().tolist(), rel=0.05)
    assert (direct.mean() < expected.mean()).all()


def test_juras_cadmium_borrows_from_the_nickel_and_zinc_at_the_validation_sites(jura):
    samples, sites = jura
    targets = orecast.block_list(sites[["x", "y"]])
    kriged = orecast.estimate(samples, targets, variable="Cd")["cd"]
    known = pd.concat([samples, sites.drop(columns="Cd")])
    cokriged = orecast.estimate(known, targets, variables=["Cd", "Ni", "Zn"])["joint_cd"]
    assert cokriged.notna().all() and kriged.notna().all()
    assert ((cokriged - sites["Cd"]) ** 2).mean() < ((kriged - sites["Cd"]) ** 2).mean()
