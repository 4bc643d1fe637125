"""A query reads little, and gives what the whole model holds."""

import numpy as np
import pyarrow as pa

from tests.campaign import Ran
from tests.deposits import KRIGING, UTM, random_metals, write_project


def test_each_column_alone_and_in_a_box_is_the_whole_models(tmp_path):
    write_project(
        tmp_path,
        random_metals(np.random.default_rng(0)),
        blocks={"origin": UTM.tolist(), "size": [8, 20, 30], "count": [100, 4, 2]},
        variables={"A": {"unit": "%"}, "B": {"unit": "%"}},
        estimates={name: KRIGING | {"variable": name.upper()} for name in "ab"},
        equivalents={"eq": {"of": "a", "prices": {"a": 1, "b": 2}}},
        density={"estimate": "b", "default": 2.7},
        classification={"estimate": "a", "smoothing": True},
    )
    model = Ran(tmp_path, tmp_path / "store").stored
    assert None in model.manifest.tiles["a"]
    whole, box = pa.concat_tables(model.tiles()), [*UTM, *(UTM + np.array([700, 45, 20]))]
    inside = whole.filter((whole["i"].to_numpy() < 88) & (whole["j"].to_numpy() < 2) & (whole["k"].to_numpy() < 1))
    for column in model.columns:
        assert pa.concat_tables(model.tiles([column])).equals(whole.select([column])), column
        assert pa.concat_tables(model.tiles([column], box)).equals(inside.select([column])), column
