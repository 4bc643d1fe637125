"""Estimates that have one shape of variogram, one search and the same samples' places share their kriging weights."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orecast.arrays import Columns
from orecast.estimation.columns import chunk_columns
from orecast.estimation.kernels.kriging import KEEP, Rule
from orecast.estimation.kriging import NO_OTHERS, columns_of, sums_of_each
from orecast.estimation.methods.base import Method
from orecast.estimation.methods.kriging import OrdinaryKriging
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.samples import Samples
from orecast.estimation.targets import Support, Targets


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
    grades, excess = (np.array([getattr(each, name) for each in samples]).T for name in ("grades", "excess"))
    cut = next((each.top_cut for each in methods if each.top_cut), None)
    together = _Together.of(dict(methods[0]) | {"members": list(methods), "top_cut": cut})
    found = together.predict(replace(samples[0], grades=grades, excess=excess), targets)
    return [{name: own[name] for name in chunk_columns([each])} for each, own in zip(methods, found, strict=True)]


class _Together(OrdinaryKriging):
    """Its samples have a column for each of the `members`."""

    members: list[OrdinaryKriging]

    def krige(self, found: Neighbourhoods, support: Support) -> list[Columns]:
        first, grades = self.members[0], np.ascontiguousarray(found.samples.grades.T)
        excess = np.ascontiguousarray(found.samples.excess.T)
        own = replace(found, samples=replace(found.samples, grades=grades[0], excess=excess[0]))
        others = NO_OTHERS._replace(grades=grades[1:], excess=excess[1:] if self.top_cut else NO_OTHERS.excess)
        rule = Rule(first.known_mean is None, np.array([each.known_mean or 0.0 for each in self.members]), KEEP)
        sums = sums_of_each(own, first.variogram_of(0), support, rule, others)
        return [
            columns_of(own, each.variogram_of(0), support, None) for each, own in zip(self.members, sums, strict=True)
        ]
