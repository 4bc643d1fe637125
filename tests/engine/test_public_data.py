"""Real data sets, with their real faults."""

import pytest

import orecast

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")


def tables(shared, name):
    return [shared / "data" / name / f"{kind}.csv" for kind in ("collar", "survey", "assay")]


def test_babbitt_dips_are_positive_down_and_it_has_58_coincident_composites(shared):
    composites = orecast.composite(*tables(shared, "babbitt"), variables="CU", length=20, length_unit="ft")
    assert "positive_down" in composites.attrs["ledger"]["notes"][0]
    point = orecast.block_list(composites[list("xyz")][:1], length_unit="ft")
    model = orecast.estimate(composites, point, variable="CU", method="nearest_neighbour", search={"radii": 1})
    assert model.attrs["ledger"]["estimates"]["cu"]["coincident_merged"] == 58


def test_copper_creek_has_up_holes_repeats_and_negative_detection_limits(shared):
    composites = orecast.composite(
        *tables(shared, "copper_creek"),
        variables=["Cu_pct", "Mo_pct", "Ag_ppm", "Au_ppm"],
        overlaps="first",
        bad_holes="skip",
    )
    ledger = composites.attrs["ledger"]
    assert any("negative_down" in note for note in ledger["notes"])
    assert ledger["holes"]["read"] == ledger["holes"]["used"] + ledger["holes"]["rejected"]
    assert ledger["holes"]["pointing_up"] and ledger["intervals"]["overlaps_that_agree"]
    assert ledger["variables"]["Cu_pct"]["below_detection"]
    assert composites["Cu_pct"].min() >= 0
