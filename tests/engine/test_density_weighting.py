"""An estimate's `weight`, against plain NumPy."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import orecast
from orecast.errors import InputError
from orecast.estimation.methods import METHODS
from orecast.pipeline.explaining import explain
from orecast.reporting.explanation import explanation_page, tables_of
from tests.projects import modelled

NUGGET, RANGE = 0.1, 80.0
VARIOGRAM = {"nugget": NUGGET, "structures": [{"model": "spherical", "contribution": 1 - NUGGET, "ranges": RANGE}]}
SEARCH = {"radii": 500, "max_samples": 60}
KRIGING = {"variogram": VARIOGRAM, "discretisation": 1}
LINEAR = {
    "ordinary_kriging": KRIGING,
    "simple_kriging": KRIGING | {"mean": 3.0, "mean_density": 3.2},
    "inverse_distance": {},
    "nearest_neighbour": {},
}
GRID = {"size": [20, 20], "origin": [0, 0], "count": [5, 5]}


@pytest.fixture
def samples():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.uniform(0, 100, (40, 2)).round(2), columns=["x", "y"])
    table["ZN"] = random.lognormal(1, 0.9, 40).round(2)
    return table.assign(SG=(2.6 + 0.1 * table["ZN"] + random.uniform(0, 0.3, 40)).round(2))


def weights_of(method, places, centres):
    """By block and sample."""

    def covariance(distances):
        lags = np.minimum(distances / RANGE, 1)
        return (1 - NUGGET) * (1 - 1.5 * lags + 0.5 * lags**3) + NUGGET * (distances == 0)

    distances, count = cdist(centres, places), len(places)
    among, towards = covariance(cdist(places, places)), covariance(distances).T
    if method == "simple_kriging":
        return np.linalg.solve(among, towards).T
    if method == "ordinary_kriging":
        system = np.pad(among, (0, 1), constant_values=1.0) - np.diag([0.0] * count + [1.0])
        return np.linalg.solve(system, np.vstack([towards, np.ones(len(centres))]))[:count].T
    weights = distances**-2.0 if method == "inverse_distance" else distances == distances.min(1, keepdims=True)
    return weights / weights.sum(1, keepdims=True)


def ratio(weights, grades, densities):
    """What the samples leave goes to the means of simple kriging."""
    rest = 1 - weights.sum(1)
    return ((weights * grades * densities).sum(1) + rest * 3.0 * 3.2) / (weights @ densities + rest * 3.2)


def estimated(samples, method="ordinary_kriging", **keys):
    blocks = orecast.block_grid(GRID["size"], origin=GRID["origin"], count=GRID["count"])
    keys = {"search": SEARCH, "weight": "SG", **LINEAR.get(method, {}), **keys}
    return orecast.estimate(samples, blocks, variable="ZN", method=method, **keys)


def run_of(folder, samples, estimate, **keys):
    keys = {"name": "lens", "data": {"points": "points.csv"}, "blocks": GRID | {"thickness": 2}, "density": 3} | keys
    zinc = {"variable": "ZN", "weight": "SG", "search": SEARCH} | estimate
    return modelled(folder, {"points": samples}, estimates={"zn": zinc}, **keys)


def explanations(run):
    def samples_of(name, domain):
        return run.samples(name, domain).usable

    rows = run.model.astype(object).where(run.model.notna(), None).to_dict("records")
    return [explain(run.project, run.rows.catalogue, run.composites, samples_of, None, None, "zn", row) for row in rows]


@pytest.mark.parametrize("cut", [None, 6.0, {"value": 6.0, "beyond": 25}])
@pytest.mark.parametrize("method", LINEAR)
def test_the_grade_is_grade_x_density_over_density_with_one_set_of_weights(tmp_path, samples, method, cut):
    run = run_of(tmp_path, samples, LINEAR[method] | {"method": method, "top_cut": cut})
    places, centres = samples[["x", "y"]].to_numpy(), run.model[["x", "y"]].to_numpy()
    uncut, densities, weights = samples["ZN"].to_numpy(), samples["SG"].to_numpy(), weights_of(method, places, centres)
    grades = np.minimum(uncut, 6.0) if cut else uncut
    if isinstance(cut, dict):
        grades = np.where(cdist(centres, places) <= 25, uncut, grades)
    expected, totals = ratio(weights, grades, densities), run.summary["estimates"]["zn"]
    assert run.model["zn"].to_numpy() == pytest.approx(expected, rel=1e-9)
    assert totals["blocks_not_weighted_by_density"] == 0
    if cut:
        assert totals["top_cut"]["grade_removed"] == pytest.approx((ratio(weights, uncut, densities) - expected).mean())
    for found, grade in zip(explanations(run), expected, strict=True):
        of_mean = sum(term["contribution"] for term in found["working"][-1]["terms"][1:])
        assert sum(each["weight"] * each["value"] for each in found["samples"]) + of_mean == pytest.approx(grade)
        assert float(tables_of(found)[-1 if of_mean else 0][-1][-1]) == pytest.approx(grade, abs=1e-3)


def test_corrected_weights_weigh_the_density_too(tmp_path, samples):
    run = run_of(tmp_path, samples, KRIGING | {"negative_weights": "clip"})
    weights = weights_of("ordinary_kriging", samples[["x", "y"]].to_numpy(), run.model[["x", "y"]].to_numpy())
    clipped = weights.clip(0) / weights.clip(0).sum(1, keepdims=True)
    before, after = (ratio(each, samples["ZN"].to_numpy(), samples["SG"].to_numpy()) for each in (weights, clipped))
    assert run.model["zn"].to_numpy() == pytest.approx(after)
    assert run.summary["estimates"]["zn"]["weight_correction"]["grade_added"] == pytest.approx((after - before).mean())
    assert f"would give {before[0]:.4g}." in explanation_page(explanations(run)[:1])


def test_one_density_everywhere_changes_no_column(samples):
    samples["SG"] = 2.8
    pd.testing.assert_frame_equal(estimated(samples), estimated(samples, weight=None), rtol=1e-9)


def test_the_relative_deviation_is_of_the_weighted_grade(samples):
    model = estimated(samples)
    assert model["zn_relative_sd"].to_numpy() == pytest.approx(np.sqrt(model["zn_variance"]) / model["zn"])


def test_the_automatic_means_of_simple_kriging_are_declustered_and_by_mass(samples):
    chosen = estimated(samples, "simple_kriging", mean=None, mean_density=None).attrs["parameters"]
    weights = orecast.decluster(samples, "ZN")
    assert chosen["mean_density"] == pytest.approx(np.average(samples["SG"], weights=weights), rel=1e-5)
    assert chosen["mean"] == pytest.approx(np.average(samples["ZN"], weights=weights * samples["SG"]), rel=1e-5)


def test_coincident_samples_keep_their_metal(samples):
    twins = pd.DataFrame({"x": 10.0, "y": 10.0, "ZN": [1.0, 11.0], "SG": [2.5, 5.0]})
    model = estimated(pd.concat([samples, twins], ignore_index=True), "nearest_neighbour")
    assert model["zn"][0] == pytest.approx((2.5 + 55) / 7.5)


def test_cross_validation_is_weighted(samples):
    found = orecast.cross_validate(samples, variable="ZN", weight="sg", search=SEARCH, variogram=VARIOGRAM)
    for row in found.itertuples():
        others = samples[samples["x"] != row.x]
        weights = weights_of("ordinary_kriging", others[["x", "y"]].to_numpy(), [[row.x, row.y]])
        assert row.predicted == pytest.approx(ratio(weights, others["ZN"].to_numpy(), others["SG"].to_numpy())[0])


def test_domains_soft_boundaries_and_passes(tmp_path, samples):
    samples["rock"] = np.where(samples["x"] < 50, "lens", "wall")
    passes = [{"radii": 15, "min_samples": 20}, SEARCH]
    estimate = KRIGING | {"search": passes, "by_domain": {"wall": {"weight": "none"}}}
    run = run_of(tmp_path, samples, estimate, domains={"column": "rock", "soft": {"lens": "wall"}})
    wall = samples[samples["rock"] == "wall"].assign(SG=1.0)
    for domain, seen in (("lens", samples), ("wall", wall)):
        rows = run.model[run.model["domain"] == domain]
        weights = weights_of("ordinary_kriging", seen[["x", "y"]].to_numpy(), rows[["x", "y"]].to_numpy())
        assert rows["zn"].to_numpy() == pytest.approx(ratio(weights, seen["ZN"].to_numpy(), seen["SG"].to_numpy()))
        assert set(rows["zn_pass"]) == {2}
    pd.testing.assert_frame_equal(run.resolved((2, 2, 1)).model, run.model)


def test_a_sample_without_a_density_takes_the_mean_and_is_counted(tmp_path, samples):
    samples.loc[:4, "SG"] = [np.nan, np.nan, np.nan, 0.0, 2700.0]
    run = run_of(tmp_path, samples, KRIGING)
    assert run.ledger["estimates"]["zn"]["samples_without_a_density"] == 5
    assert run.warns("5 of 40 samples have a grade and no SG") and run.warns("variables.SG.fill")
    mean, measured = run.project.estimates["zn"].mean_density, samples[5:]
    assert mean == pytest.approx(np.average(measured["SG"], weights=orecast.decluster(measured, "SG")), rel=1e-5)
    weights = weights_of("ordinary_kriging", samples[["x", "y"]].to_numpy(), run.model[["x", "y"]].to_numpy())
    densities = np.append([mean] * 5, measured["SG"])
    assert run.model["zn"].to_numpy() == pytest.approx(ratio(weights, samples["ZN"].to_numpy(), densities))


def test_a_domain_with_no_density_is_estimated_as_if_unweighted(samples):
    samples["domain"] = np.where(samples["x"] < 50, "lens", "wall")
    samples.loc[samples["domain"] == "wall", "SG"] = np.nan
    with pytest.warns(orecast.DataWarning, match="zn in wall: .* have a grade and no SG"):
        weighted = estimated(samples)
    is_same = np.isclose(weighted["zn"], estimated(samples, weight=None)["zn"])
    assert (is_same == (weighted["domain"] == "wall")).all()


def test_with_resolved_parameters_a_new_sample_changes_only_the_tiles_near_it(tmp_path, samples):
    samples.loc[0, "SG"] = np.nan
    run = run_of(tmp_path, samples, KRIGING | {"search": {"radii": 25}}).resolved((1, 1, 1))
    before = run.keys("zn")
    samples.loc[40] = [99.0, 99.0, 5.0, 4.9]
    samples.to_csv(tmp_path / "points.csv", index=False)
    assert 0 < sum(old != new for old, new in zip(before, run.resolved((1, 1, 1)).keys("zn"), strict=True)) <= 4


def test_a_density_that_negative_weights_take_away_is_no_divisor(tmp_path):
    """A Gaussian model carries the fall in density on past the samples, and through zero."""
    samples = pd.DataFrame({"x": [0.0, 10.0], "y": 10.0, "ZN": [1.0, 2.0], "SG": [5.0, 2.6]})
    smooth = {"variogram": {"structures": [{"model": "gaussian", "contribution": 1, "ranges": 400}]}}
    blocks = {"size": [2, 20], "origin": [10, 0], "count": [10, 1], "thickness": 2}
    plain = run_of(tmp_path, samples, smooth | {"weight": None}, blocks=blocks).model["zn"]
    run = run_of(tmp_path, samples, smooth, blocks=blocks)
    is_lost = (5.0 - 2.4 * (plain - 1) < 1.3).to_numpy()
    assert 0 < is_lost.sum() < 10 and (np.isclose(run.model["zn"], plain) == is_lost).all()
    assert run.summary["estimates"]["zn"]["blocks_not_weighted_by_density"] == is_lost.sum()
    assert run.warns(f"gave {is_lost.sum()} blocks a density under half")
    assert ["not weighted by density" in each["notes"][-1] for each in explanations(run)] == is_lost.tolist()


@pytest.mark.parametrize("method", sorted({*METHODS} - {*LINEAR}))
def test_the_other_methods_refuse_it(samples, method):
    subject = {"variables": ["ZN", "PB"]} if METHODS[method].takes_several_variables else {"variable": "ZN"}
    subject |= {"panel": 2} if method == "uniform_conditioning" else {}
    with pytest.raises(InputError, match=f"weight: does not go with {method}"):
        orecast.cross_validate(samples.assign(PB=samples["x"]), **subject, method=method, weight="SG")


@pytest.mark.parametrize(
    ("keys", "densities", "words"),
    [
        ({"transform": "normal_score"}, 3.0, "does not go with ordinary_kriging of normal scores"),
        ({"weight": "zn"}, 3.0, "is the variable that is estimated"),
        ({"weight": "RHO"}, 3.0, "RHO"),
        ({"weight": "x"}, 3.0, "cannot be called x"),
        ({}, 2700.0, "no sample has a value of SG|no rock's density"),
    ],
)
def test_a_faulty_weight_is_refused(tmp_path, samples, keys, densities, words):
    samples["SG"] = densities
    with pytest.raises(InputError, match=words):
        estimated(samples, **keys)
    with pytest.raises(InputError, match=words):
        run_of(tmp_path, samples, keys)


def test_a_density_of_zero_is_refused(tmp_path, samples):
    samples.loc[0, "SG"] = np.nan
    with pytest.raises(InputError, match="SG is 0 or less in 1 of 40"):
        run_of(tmp_path, samples, {}, variables={"SG": {"unsampled": 0}})
