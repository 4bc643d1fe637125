"""Estimates that have one shape of variogram, one search and the same samples' places share their kriging weights."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orecast.arrays import Columns
from orecast.estimation.columns import chunk_columns, stored_name
from orecast.estimation.kernels.kriging import KEEP, Rule
from orecast.estimation.kriging import ERROR_SHARE, NO_OTHERS, columns_of, columns_of_grades, sums_of_each
from orecast.estimation.methods.base import Method
from orecast.estimation.methods.kriging import OrdinaryKriging
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.samples import Samples
from orecast.estimation.targets import Support, Targets

_OWN = ("grade", "variance", "relative_sd", "rvi", "interpolation_variance", "neighbour")


def share_weights(method: Method, samples: Samples, other: Method, others: Samples) -> bool:
    return (
        method.basis_of_weights is not None
        and method.basis_of_weights == other.basis_of_weights
        and not (samples.axes or others.axes)
        and np.array_equal(samples.places, others.places)
        and np.array_equal(samples.holes, others.holes)
    )


def predict_together(methods: Sequence[Method], samples: Sequence[Samples], targets: Targets) -> list[Columns]:
    """Returns the columns that each method would give from its own samples. They must all `share_weights`."""
    cut = next((each.top_cut for each in methods if each.top_cut), None)
    grades, excess = (np.array([getattr(each, name) for each in samples[1:]]) for name in ("grades", "excess"))
    others = NO_OTHERS._replace(grades=grades, excess=excess if cut else NO_OTHERS.excess)
    together = _Together.of(dict(methods[0]) | {"members": list(methods), "others": others, "top_cut": cut})
    [found] = together.predict(samples[0], targets)
    return [
        {name: found.get(stored_name(name, number), found[name]) for name in chunk_columns([method])}
        for number, method in enumerate(methods)
    ]


class _Together(OrdinaryKriging):
    """It estimates the first of the `members`. The columns in which the others differ from it are its private ones."""

    members: list[OrdinaryKriging]
    others: Any

    @property
    def private_columns(self) -> tuple[str, ...]:
        first = super().private_columns
        return *first, *(
            stored_name(name, number) for number in range(1, len(self.members)) for name in (*_OWN, *first)
        )

    def krige(self, found: Neighbourhoods, support: Support) -> list[Columns]:
        variogram, means = self.members[0].variogram_of(0), [each.known_mean for each in self.members]
        rule = Rule(means[0] is None, np.array([each or 0.0 for each in means]), KEEP)
        sums = sums_of_each(found, variogram, support, rule, self.others)
        columns, nearest = columns_of(sums[0], variogram, support, None), found.members[:, 0].astype(np.int64)
        for number in range(1, len(self.members)):
            own = columns_of_grades(sums[number], columns[ERROR_SHARE] * self.members[number].variogram_of(0).sill)
            own["neighbour"] = self.others.grades[number - 1].take(nearest)
            columns |= {stored_name(name, number): values for name, values in own.items()}
        return [columns]
