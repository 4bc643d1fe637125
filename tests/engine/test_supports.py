"""A short run weighs by its length in the statistics."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import orecast
from orecast.errors import InputError
from orecast.pipeline import reading
from tests.projects import modelled

ESTIMATE = {"method": "inverse_distance", "search": {"radii": 300}}


@pytest.fixture
def samples():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.uniform(0, 100, (120, 2)).round(3), columns=["x", "y"])
    supports = np.where(np.arange(120) % 3, 1.0, random.uniform(0.05, 0.5, 120))
    grades = (random.lognormal(0, 0.5, 120) / supports).round(3)
    return table.assign(
        AU=grades, PB=random.uniform(1, 2, 120), composite_support=np.where(np.arange(120) == 1, np.nan, supports)
    )


def lengths(samples):
    return samples["composite_support"].fillna(1.0)


def declustered(samples):
    weights = orecast.decluster(samples.drop(columns="composite_support"), "AU") * lengths(samples)
    return weights / weights.mean()


def test_the_library_weighs_by_support(samples):
    assert orecast.decluster(samples, "AU").to_numpy() == pytest.approx(declustered(samples))
    found = orecast.describe(samples, "AU").set_index("weights")
    plots = orecast.distribution_plots(samples, "AU")
    for number, (kind, weights) in enumerate({"naive": lengths(samples), "declustered": declustered(samples)}.items()):
        assert found["mean"][kind] == pytest.approx(np.average(samples["AU"], weights=weights))
        assert found["median"][kind] == np.quantile(samples["AU"], 0.5, weights=weights, method="inverted_cdf")
        bars = np.histogram(np.log(samples["AU"]), 30, weights=weights)[0] / weights.sum()
        assert plots["histogram"].data[number].y[1:-1:2] == pytest.approx(bars, rel=1e-3)


def test_the_errors_of_cross_validation_weigh_by_support(samples):
    found = orecast.cross_validate(samples, variable="AU", **ESTIMATE)
    rows = found.merge(samples, on=["x", "y"])
    assert found.attrs["scores"]["samples"] == 120
    assert found.attrs["scores"]["bias"] == pytest.approx(
        np.average(rows["predicted"] - rows["AU"], weights=lengths(rows))
    )


def test_whole_composites_change_nothing(samples):
    plain = samples.drop(columns="composite_support")
    pd.testing.assert_frame_equal(
        orecast.describe(plain.assign(composite_support=1.0), "AU"), orecast.describe(plain, "AU")
    )


def test_a_callers_column_that_means_something_else_is_not_used(samples):
    plain = orecast.describe(samples.drop(columns="composite_support"), "AU")
    pd.testing.assert_frame_equal(orecast.describe(samples.assign(composite_support="core"), "AU"), plain)
    with pytest.warns(orecast.DataWarning, match="does not weigh the samples"):
        pd.testing.assert_frame_equal(orecast.describe(samples.assign(composite_support=samples["x"]), "AU"), plain)


def test_a_run_and_an_analysis_weigh_by_support(tmp_path, samples, monkeypatch):
    composite_tables = reading.composite_tables

    def with_supports(*arguments):
        found = composite_tables(*arguments)
        return replace(found, table=found.table.assign(composite_support=samples["composite_support"]))

    estimates = {
        "au": {"variable": "AU", **ESTIMATE},
        "cut": {"variable": "AU", "top_cut": 3, **ESTIMATE},
        "both": {"variables": ["AU", "PB"], "search": {"radii": 40, "max_samples": 6}},
    }
    keys = {"name": "vein", "data": {"points": "points.csv"}, "blocks": {"size": [25, 25]}, "estimates": estimates}
    plain = modelled(tmp_path, {"points": samples.drop(columns="composite_support")}, **keys).model
    monkeypatch.setattr(reading, "composite_tables", with_supports)
    run = modelled(tmp_path, **keys)
    explored = run.analysis().summary["exploration"]["AU"]["domains"]["all"]
    for kind, weights in {"naive": lengths(samples), "declustered": declustered(samples)}.items():
        mean = pytest.approx(np.average(samples["AU"], weights=weights))
        assert explored["statistics"][kind]["mean"] == mean
        for name in ("au", "both_au"):
            assert run.summary["analysis"][name]["all"]["statistics"][kind]["mean"] == mean
            assert run.summary["validation"][name]["means"][kind] == mean
    assert explored["caps"]["ladder"][0]["mean"] == mean
    assert run.summary["analysis"]["au"]["all"]["declustering"]["mean"][5] == mean
    assert run.summary["side_by_side"][0]["data"]["means"][0] == mean
    kept = samples["AU"].clip(upper=3) @ lengths(samples) / (samples["AU"] @ lengths(samples))
    assert run.ledger["estimates"]["cut"]["percent_of_sample_metal_cut"] == pytest.approx(100 * (1 - kept))
    pd.testing.assert_series_equal(run.model["au"], plain["au"])


@pytest.mark.parametrize("method", ["equal", "merge"])
def test_a_thin_intercept_counts_by_its_length(tmp_path, method):
    """The vein is 0.5 long at 20 g/t in one hole, and 4 long at 2 g/t in the other."""
    collar = pd.DataFrame({"hole": ["A", "B"], "x": [0, 50], "y": [0, 30], "z": 100})
    rows = [("A", 0, 4, 0.1, "wall"), ("A", 4, 4.5, 20, "vein"), ("B", 0, 4, 0.1, "wall"), ("B", 4, 8, 2, "vein")]
    run = modelled(
        tmp_path,
        {"collar": collar, "assay": pd.DataFrame(rows, columns=["hole", "from", "to", "AU", "rock"])},
        name="vein",
        data={"collar": "collar.csv", "assay": "assay.csv", "vertical": True},
        composite={"length": 2, "method": method},
        domains={"column": "rock"},
        blocks={"size": [25, 25, 2]},
        estimates={"au": {"variable": "AU", **ESTIMATE}},
    )
    explored = run.analysis().summary["exploration"]["AU"]["domains"]["vein"]
    for found in (explored, run.summary["analysis"]["au"]["vein"]):
        assert found["statistics"]["naive"]["mean"] == pytest.approx((0.5 * 20 + 4 * 2) / 4.5)


def test_a_variable_is_never_taken_for_the_supports(tmp_path, samples):
    def run_of(name):
        keys = {"name": "vein", "data": {"points": "points.csv"}, "blocks": {"size": [25, 25]}}
        points = samples.rename(columns={"composite_support": name})
        return modelled(tmp_path, {"points": points}, estimates={"s": {"variable": name, **ESTIMATE}}, **keys)

    with pytest.raises(InputError, match="is the name of a column of the composites"):
        run_of("composite_support")
    found = run_of("support").summary["analysis"]["s"]["all"]["statistics"]["naive"]
    assert found["mean"] == pytest.approx(samples["composite_support"].mean())
