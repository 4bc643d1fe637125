"""Summary statistics of grades, naive or weighted."""

import numpy as np

from orecast.arrays import Floats

_QUANTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "percentile_99": 0.99}


def describe(grades: Floats, weights: Floats) -> dict[str, float | None]:
    """The variance is that of the values themselves, with no correction for their number."""
    mean = float(np.average(grades, weights=weights))
    deviation = float(np.sqrt(np.average((grades - mean) ** 2, weights=weights))) if np.ptp(grades) else 0.0
    quantiles = np.quantile(grades, list(_QUANTILES.values()), weights=weights, method="inverted_cdf")
    return {
        "mean": mean,
        "standard_deviation": deviation,
        "coefficient_of_variation": deviation / mean if mean > 0 else None,
        "minimum": float(grades.min()),
        **dict(zip(_QUANTILES, quantiles.tolist(), strict=True)),
        "maximum": float(grades.max()),
    }
