"""Composites that keep the ore at a contact, and weighting by density."""

import numpy as np
import pandas as pd
import pytest

import orecast
from tests.companies import Initialised, database

pytestmark = pytest.mark.filterwarnings("ignore::orecast.DataWarning")

COLLAR = pd.DataFrame({"hole": ["A"], "x": 0, "y": 0, "z": 0})


def intervals(edges, **columns):
    return pd.DataFrame({"hole": "A", "from": edges[:-1], "to": edges[1:], **columns})


def composite(assay, geology=None, **keys):
    keys = {"variables": "ZN", "length": 2, "domains": None if geology is None else {"column": "rock"}} | keys
    return orecast.composite(COLLAR, None, assay, geology=geology, vertical=True, **keys)


@pytest.mark.parametrize(
    ("method", "run", "lengths"),
    [
        ("equal", 6.6, [2.2, 2.2, 2.2]),
        ("equal", 7.2, [1.8, 1.8, 1.8, 1.8]),
        ("equal", 2.9, [2.9]),
        ("merge", 6.6, [2, 2, 2.6]),
        ("merge", 7.0, [2, 2, 2, 1]),
        ("merge", 0.7, [0.7]),
        ("collar", 6.6, [2, 2, 2]),
    ],
)
def test_how_a_run_is_cut(method, run, lengths):
    edges = [0, 3.3, 3.3 + run, 20]
    found = composite(intervals(edges, ZN=[1, 9, 1]), intervals(edges, rock=[*"aba"]), method=method)
    lens = found[found["domain"] == "b"]
    np.testing.assert_allclose(lens["to"] - lens["from"], lengths)
    assert lens["from"].iloc[0] == 3.3 and (lens["ZN"] == 9).all()


@pytest.mark.parametrize("method", ["equal", "merge"])
@pytest.mark.parametrize("seed", range(25))
def test_each_domain_keeps_its_grade_times_length(method, seed):
    random = np.random.default_rng(seed)
    edges = np.cumsum(random.uniform(0.05, 3, 40)).round(2)
    contacts = np.unique([0, *random.uniform(0, edges[-1], random.integers(1, 25)).round(2), edges[-1] + 1])
    assay = intervals(edges, ZN=random.lognormal(0, 1, len(edges) - 1))
    log = intervals(contacts, rock=random.choice([*"abc"], len(contacts) - 1))
    keys = {"length": random.uniform(0.3, 9), "min_coverage": random.uniform(0, 1)}
    found = composite(assay, log, method=method, **keys)
    shared = np.minimum.outer(contacts[1:], edges[1:]) - np.maximum.outer(contacts[:-1], edges[:-1])
    metal = pd.Series(shared.clip(0) @ assay["ZN"]).groupby(log["rock"]).sum()
    kept = (found["ZN"] * (found["to"] - found["from"])).groupby(found["domain"]).sum()
    np.testing.assert_allclose(kept.reindex(metal.index, fill_value=0), metal, rtol=1e-9, atol=1e-9)


def test_a_short_run_is_kept_counted_and_has_less_support():
    edges = [0, 4, 4.5, 9]
    found = composite(intervals(edges, ZN=[1, 9, 1]), intervals(edges, rock=[*"aba"]), method="equal")
    assert found["composite_support"].tolist() == [1, 1, 0.25, 1, 1]
    assert found.attrs["ledger"]["composites"]["under_half_the_length"] == 1
    assert "composite_support" not in composite(intervals(edges, ZN=[1, 9, 1]))


def test_coverage_is_a_share_of_the_composites_own_length():
    assay = intervals([0, 1.2, 2.8], ZN=[5, None])
    assert len(composite(assay, method="equal", min_coverage=0.4)) == 1
    assert composite(intervals([0, 1.2, 2.8, 5.6], ZN=[5, None, 1]), length=2.8, method="equal")["ZN"].tolist() == [1]


def test_grades_are_weighted_by_length_and_density():
    assay = intervals([0, 1.5, 2, 3, 4, 5, 6], ZN=[20, 2, 10, 4, 8, 2], SG=[4.2, 2.8, 3.5, None, None, None])
    found = composite(assay, weight="sg")
    assert found["ZN"].tolist() == pytest.approx([(20 * 6.3 + 2 * 1.4) / 7.7, 7, 5])
    assert found["sg"][0] == pytest.approx(7.7 / 2)
    assert found.attrs["ledger"]["variables"]["ZN"]["length_without_density"] == 3
    filled = composite(assay, weight="SG", variables={"ZN": {}, "SG": {"fill": "2.5 + ZN / 10"}})
    assert filled["ZN"][2] == pytest.approx((8 * 3.3 + 2 * 2.7) / 6)


def test_init_writes_equal_and_a_length_that_suits_the_ore(tmp_path):
    tables = database()
    assay = tables["collar"][["hole"]].merge(intervals(np.arange(0, 60.5, 0.5)).drop(columns="hole"), "cross")
    in_vein = assay["from"].between(20, 20.5)
    tables["assay"] = assay.assign(Au=np.random.default_rng(0).lognormal(0, 0.3, len(assay)) * np.where(in_vein, 40, 1))
    assert Initialised(tmp_path, tables).keys["composite"] == {"length": 1, "method": "equal"}
    tables["assay"]["rock"] = np.where(in_vein, "vein", "wall")
    assert Initialised(tmp_path, tables).keys["composite"] == {"length": 0.5, "method": "equal"}
