"""The sections of a project, all at once."""

import numpy as np
import pandas as pd
import pytest

from orecast.errors import InputError
from tests.classes import ESTIMATE, SEARCH, drilling
from tests.projects import modelled


def test_every_section_works_beside_the_others(tmp_path):
    random = np.random.default_rng(0)
    lead = drilling()["CU"] * random.lognormal(0, 0.3, len(drilling()))
    points = drilling().assign(PB=lead, ZN=lead * random.lognormal(1, 0.3, len(lead)))
    ground = {"x": [900, 1500, 900, 1500], "y": [1800, 1800, 2400, 2400], "z": 146}
    found = modelled(
        tmp_path,
        {"points": points, "ground": ground},
        angle_convention="datamine",
        data={"points": "points.csv"},
        variables={name: {"unit": "%"} for name in ("CU", "PB", "ZN")},
        domains={"column": "rock", "groups": {"ore": ["north"], "dyke": ["south"]}, "soft": {"ore": ["dyke"]}},
        blocks={"origin": [1000, 2050, 100], "size": [20, 20, 10], "count": [9, 9, 5], "rotation": 15}
        | {"topography": "ground.csv"},
        density={"by_domain": {"ore": 2.6, "dyke": 2.9}},
        estimates={
            "cu": ESTIMATE | {"negative_weights": "clip", "by_domain": {"dyke": {"top_cut": 1}}},
            "base": {"variables": ["PB", "ZN"], "method": "maf_kriging", "search": SEARCH},
        },
        equivalents={"zn_eq": {"of": "base_zn", "prices": {"base_zn": 2000, "base_pb": 1000}}},
        simulations={"s": {"variable": "CU", "realisations": 20, "cutoffs": [0.9], "discretisation": 1}},
        classification={
            "estimate": "cu",
            "criteria": {"slope": [0.95, 0.85], "relative_sd": "auto", "simulation": "auto"},
            "simulation": {"of": "s", "annual_tonnes": 4e5},
            "calibrate": {"simulation": "s"},
        },
        validation={"holdout": 0.2, "seed": 1},
        report={"cutoffs": [0.5, 1]},
    )
    model = found.model.dropna(subset=["cu", "s_mean"])
    assert len(model) > 300 and model.query("k == 4")["proportion"].tolist() == pytest.approx(
        [0.6] * (model["k"] == 4).sum()
    )
    np.testing.assert_allclose(
        model["tonnes"], 4000 * model["proportion"] * model["domain"].map({"ore": 2.6, "dyke": 2.9}).astype(float)
    )
    np.testing.assert_allclose(model["zn_eq"], model["base_zn"] + model["base_pb"] / 2)
    np.testing.assert_allclose(
        model["s_above_0p9"], (found.realisations("s")[:, model.index] >= 0.9).mean(axis=0), atol=1e-6
    )
    assert model.query("domain == 'dyke'")["cu"].max() <= 1 + 1e-9 and model["class_simulation"].notna().all()
    assert found.summary["validation"]["cu"]["holdout"]["estimated"] > 0
    pd.testing.assert_frame_equal(found.resolved().model, found.model)


@pytest.mark.parametrize(
    ("name", "others"),
    [
        ("tonnes", {}),
        ("cu_variance", {}),
        ("class", {"classification": {"estimate": "cu"}}),
        ("s_p10", {"simulations": {"s": {"variable": "CU"}}}),
        ("s_above_0p3", {"simulations": {"s": {"variable": "CU", "cutoffs": [0.3]}}}),
    ],
)
def test_an_estimate_whose_column_would_collide_is_refused(tmp_path, name, others):
    keys = {"data": {"points": "points.csv"}, "blocks": {"size": 40}, "estimates": {"cu": ESTIMATE, name: ESTIMATE}}
    with pytest.raises(InputError, match=rf"(column|name) {name}\b"):
        modelled(tmp_path, {"points": drilling()}, **keys, **others)
