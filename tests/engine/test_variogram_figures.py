"""What the report shows beside a variogram model, and the scales and titles of its maps."""

import numpy as np
import pandas as pd
import pytest

from orecast.chapters import validation, variograms
from orecast.reporting.charts import clipped_scale
from orecast.reporting.evidence_tables import unseen_ranges
from orecast.spec.variogram import Variogram
from orecast.variography.anisotropy import principal_axes
from orecast.variography.curves import curves_of, paired
from orecast.variography.maps import CELLS, maps_of
from orecast.variography.model import semivariance
from tests.deposits import UTM, random_holes
from tests.fields import Field
from tests.projects import modelled

ANGLES = [45, -35, 0]
"""The major axis is oblique to all three planes."""


def model_of(ranges, angles=()):
    structure = {"model": "spherical", "contribution": 0.8, "ranges": ranges, "angles": list(angles)}
    return {"nugget": 0.2, "structures": [structure]}


def pairs_of(places, grades, model):
    return paired(places, grades, np.arange(len(grades)), np.ones(len(grades)), model, 3, "gslib")


@pytest.fixture(scope="module")
def known():
    """A normal field with a known variogram, and its pairs."""
    random, model = np.random.default_rng(0), Variogram(**model_of([150, 50, 50], ANGLES))
    places = random.uniform(0, 400, (4000, 3))
    grades = Field(random, 0.2, [("spherical", 0.8, 150)], (1, 1 / 3, 1 / 3), principal_axes(ANGLES))(places)
    return model, pairs_of(places, grades, model)


@pytest.mark.parametrize("measure", ["gammas", "correlogram", "raw"])
def test_each_measure_follows_the_true_variogram_along_each_axis(known, measure):
    model, found = known
    for curve in curves_of(found, model, "gslib"):
        truth = np.interp(curve.distances, curve.model_distances, curve.model_gammas)
        assert np.average(np.abs(getattr(curve, measure) - truth), weights=curve.pairs) < 0.08


def test_each_map_follows_the_true_variogram_in_its_plane_and_not_its_mirror_image(known):
    model, found = known
    for each in (maps := maps_of(found, model, "gslib")):
        lags = np.zeros((*each.gammas.shape, 3))
        lags[..., each.axes] = (np.indices(each.gammas.shape)[::-1].transpose(1, 2, 0) - CELLS) * each.cell
        truth = semivariance(model, lags, "gslib")
        near = (truth > 0) & (truth < 0.95)
        assert np.abs(each.gammas - truth)[near].mean() < 0.1
        tilts = [(gammas - gammas[::-1])[CELLS + 1, CELLS + 1] for gammas in (each.gammas, truth)]
        assert tilts[0] == pytest.approx(tilts[1], rel=0.3) and abs(tilts[1]) > 0.15
        assert (np.isnan(each.gammas) == (each.pairs < 10)).all()
    assert [each.axes for each in maps] == [(0, 1), (0, 2), (1, 2)]


def test_the_raw_variogram_of_a_ramp_is_half_its_squared_rise():
    places, model = np.outer(np.arange(200.0), [1, 0, 0]), Variogram(**model_of([4, 4, 4]))
    [curve] = curves_of(pairs_of(places, 3 * places[:, 0], model), model, "gslib")
    np.testing.assert_allclose(curve.raw, (3 * np.array(curve.distances)) ** 2 / 2, rtol=1e-4)
    assert curve.pairs[:3] == [199, 198, 197]


@pytest.mark.parametrize(
    ("values", "ends"),
    [([0.2, 1.4], ["0.123", "1.5"]), ([0.2, 9], ["0.123", "≥ 1.5"]), ([0, np.nan], ["≤ 0.123", "1.5"])],
)
def test_a_scale_marks_only_the_ends_that_clip(values, ends):
    first, *_, last = clipped_scale("Cu", 0.12345, 1.5, np.array(values))["colorbar"]["ticktext"]
    assert [first, last] == ends


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    table = random_holes(np.random.default_rng(0)).assign(AU=lambda each: each["CU"] ** 0.5)
    search = {"search": {"radii": 60, "max_samples": 8}}
    estimates = {
        "short": search | {"variable": "CU", "variogram": model_of(40)},
        "deep": search | {"variable": "CU", "variogram": model_of([60, 30, 30], [0, -90, 0])},
        "au": search | {"variable": "AU", "variogram": {"nugget": 1}},
    }
    keys = {"data": {"points": "points.csv"}, "blocks": {"size": 20}, "estimates": estimates}
    return modelled(tmp_path_factory.mktemp("figures"), {"points": table}, **keys)


def test_a_range_is_too_long_by_the_span_along_its_own_axis(run):
    analysis, span = run.summary["analysis"], np.ptp(run.composites["z"].quantile([0.05, 0.95]))
    assert not unseen_ranges(analysis["short"], "m") and not unseen_ranges(analysis["au"], "m")
    [sentence] = unseen_ranges(analysis["deep"], "m")
    assert "80% of the sill has a range of 60.0 m" in sentence and sentence.endswith(f"span {span:.1f} m.")


def test_the_chapter_has_three_measures_their_pairs_and_three_maps(run):
    figures = variograms.contents(run.findings)["figures"]
    *measures, counts = figures["variogram", "short", "all"]
    along, _ = run.summary["analysis"]["short"]["all"]["variogram"]["curves"]
    for figure, key in zip(measures, ("gammas", "correlogram", "raw"), strict=False):
        np.testing.assert_allclose(figure["data"][0]["y"], along[key], rtol=1e-3)
    assert counts["data"][0]["y"] == measures[0]["data"][0]["text"] == along["pairs"]
    [maps] = figures["variogram maps", "short", "all"]
    assert [trace["xaxis"] for trace in maps["data"] if "z" in trace] == ["x", "x2", "x3"]


def test_a_section_shows_its_samples_on_a_scale_that_names_a_rival_estimate_and_its_clipping(run):
    figures = validation.contents(run.findings)["figures"]
    bars = [figures["maps", name][1]["layout"]["coloraxis"]["colorbar"] for name in ("short", "deep", "au")]
    assert [bar["title"]["text"] for bar in bars] == ["short: CU", "deep: CU", "AU"]
    blocks, samples = figures["maps", "short"][1]["data"]
    assert blocks["coloraxis"] == samples["marker"]["coloraxis"]
    assert max(samples["marker"]["color"]) > bars[0]["tickvals"][-1] and bars[0]["ticktext"][-1].startswith("≥")


@pytest.mark.slow
@pytest.mark.parametrize("grades", [np.ones(40), np.arange(40.0), np.arange(3.0)])
def test_samples_in_one_hole_or_of_one_grade_still_get_their_chapter(tmp_path, grades):
    table = pd.DataFrame({"x": UTM[0], "y": UTM[1], "z": np.arange(len(grades)), "hole": "H", "CU": grades})
    keys = {"data": {"points": "points.csv"}, "blocks": {"size": 20}, "estimates": {"cu": {"variable": "CU"}}}
    figures = variograms.contents(modelled(tmp_path, {"points": table}, **keys).findings)["figures"]
    assert bool(figures["variogram maps", "cu", "all"]) == (len(set(grades)) == 40)
