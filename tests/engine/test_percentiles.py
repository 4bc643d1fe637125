"""Percentiles from a file are NumPy's."""

from io import BytesIO

import numpy as np
import pytest

from orecast.classification import percentiles

RANDOM = np.random.default_rng(0)
CASES = {
    "one": [0.3],
    "two": [2.0, -1.0],
    "signed and wide": RANDOM.normal(size=1000) * 10.0 ** RANDOM.integers(-300, 300, 1000),
    "ties": RANDOM.integers(-2, 3, 999) * 0.5,
    "a last bit apart": 1 + RANDOM.integers(0, 70_000, 1000) * np.finfo(float).eps,
    "not all finite": [np.nan, -np.inf, -0.0, 0.0, 5e-324, 7.0, np.inf],
}


@pytest.mark.parametrize("case", CASES)
def test_they_are_exact_however_the_values_are_split(case, monkeypatch):
    monkeypatch.setattr(percentiles, "_AT_ONCE", 300)
    values, found = np.array(CASES[case]), percentiles.Percentiles(BytesIO())
    for part in np.array_split(values, 7):
        found.add(part)
    finite = values[np.isfinite(values)]
    assert found.count == len(finite)
    assert [found.at(each) for each in (0, 50, 95, 100)] == np.percentile(finite, [0, 50, 95, 100]).tolist()
