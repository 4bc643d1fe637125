"""The evidence for a cap, and the words that keep top-cut kriging's threshold apart from one."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

from orecast.chapters.report import render_report
from orecast.outliers.caps import cap_evidence
from orecast.reporting.cap_tables import cap_ladder_table, decile_table, suggestion
from orecast.reporting.wording import coverage
from tests.projects import modelled


def lognormal(count, deviation):
    """Evenly spaced in probability, and without the far tail, so that it has no gap."""
    return np.exp(deviation * ndtri(np.linspace(0.01, 0.99, count)))


def evidence(grades, weights=None):
    return cap_evidence(np.array(grades), np.ones(len(grades)) if weights is None else weights, np.arange(len(grades)))


def test_the_deciles_and_percentiles_hold_the_metal_of_their_samples():
    grades = np.random.default_rng(0).lognormal(0, 1.5, 1000)
    found, shares = evidence(grades), np.sort(grades) / grades.sum()
    assert [band["share_of_metal"] for band in found["deciles"]] == pytest.approx(shares.reshape(10, -1).sum(1))
    assert [band["share_of_metal"] for band in found["percentiles"]] == pytest.approx(
        shares[900:].reshape(10, -1).sum(1)
    )
    assert {band["samples"] for band in found["deciles"]} == {100}
    assert found["tests"]["top_decile_over_ninth"]["value"] == pytest.approx(shares[900:].sum() / shares[800:900].sum())


def test_a_weight_counts_as_so_many_samples_and_the_ladder_caps_them():
    random = np.random.default_rng(1)
    grades, counts = random.lognormal(0, 1.2, 137), random.integers(1, 5, 137)
    found, repeated = evidence(grades, counts * 1.0), np.repeat(grades, counts)
    shares = np.repeat(np.sort(repeated), 10).reshape(10, -1).sum(1) / 10 / repeated.sum()
    assert [band["share_of_metal"] for band in found["deciles"]] == pytest.approx(shares)
    assert len(found["ladder"]) > 3
    for rung in found["ladder"]:
        capped = np.minimum(repeated, cap := rung["cap"] or np.inf)
        assert rung["samples_capped"] == (grades > cap).sum()
        assert rung["mean"] == pytest.approx(capped.mean())
        assert rung["coefficient_of_variation"] == pytest.approx(capped.std() / capped.mean())
        assert rung["share_of_metal_lost"] == pytest.approx(1 - capped.sum() / repeated.sum())


@pytest.mark.parametrize("unit", [1e-4, 1, 1e4])
@pytest.mark.parametrize("deviation", [0.4, 1.5])
def test_the_cap_takes_the_planted_strays_and_nothing_else(deviation, unit):
    body = lognormal(2000, deviation) * unit
    found = evidence([*body, *(body.max() * np.array([1.8, 2.0, 9.0]))])
    assert body.max() <= found["suggested"] <= 1.1 * body.max()
    assert "A cap there lowers 3 of 2,003 samples" in suggestion(found)
    assert sum("(suggested)" in row[0] for row in cap_ladder_table(found)) == 1


@pytest.mark.parametrize(
    ("grades", "words"),
    [
        (lognormal(2000, 0.4), "within Parrish's three limits. The tail is unbroken"),
        (lognormal(2000, 2.2), "a cap would lose real metal"),
        ([*lognormal(1000, 0.4), *np.linspace(20, 30, 40)], "40 samples above a gap .* domain of their own"),
        ([0.01] * 400 + [0.02] * 5 + [0.03], "unbroken"),
        ([0.0] * 99 + [5.0], "unbroken"),
        ([1.0, 2.0, 90.0], "Under 50 samples"),
        ([2.0] * 80, "do not vary"),
        (np.linspace(-1, 5, 80), "negative"),
    ],
)
def test_no_cap_is_suggested_without_strays(grades, words):
    found = evidence(grades)
    assert found["suggested"] is None and re.search(f"^No cap is suggested.*{words}", suggestion(found))
    assert len(decile_table(found)) in (1, 21)


def test_the_threshold_of_top_cut_kriging_is_never_called_a_top_cut(tmp_path):
    random = np.random.default_rng(2)
    points = pd.DataFrame(random.uniform(0, 100, (200, 2)), columns=["x", "y"]).assign(AU=random.lognormal(0, 1, 200))
    estimate = {"variable": "AU", "method": "top_cut_kriging", "top_cut": 1.75, "search": {"radii": 40}}
    keys = {"name": "reef", "data": {"points": "points.csv"}, "blocks": {"size": [25, 25]}}
    run = modelled(tmp_path, {"points": points}, estimates={"au": estimate}, **keys)
    assert "there is no cap" in coverage(run.summary["estimates"]["au"])
    for findings in (run.findings, run.analysis()):
        page = re.sub(r"(?s)<(script|pre).*?</\1>", "", render_report(findings))
        assert "no cap; threshold 1.75" in page and "threshold of top-cut kriging, which is not a cap" in page
        assert not re.search(r">1\.75<|[Tt]he top cuts?\b", page)
