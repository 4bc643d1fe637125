"""Estimates that have one shape of variogram, one search and the same samples' places share their kriging weights."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orecast.arrays import Columns
from orecast.compiled.lanes import WIDTH
from orecast.estimation.columns import chunk_columns
from orecast.estimation.kernels.kriging import Sums, workspace
from orecast.estimation.kernels.shared_kriging import Variables, krige_variables
from orecast.estimation.kriging import columns_of, kernel_model
from orecast.estimation.methods.base import Method
from orecast.estimation.methods.kriging import OrdinaryKriging
from orecast.estimation.neighbours import Neighbourhoods
from orecast.estimation.samples import Samples
from orecast.estimation.targets import Support, Targets

_OF_THE_WEIGHTS = ("solved", "with_block", "with_self", "simple_weight")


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
        samples, targets, first = found.samples, len(found.centres), self.members[0]
        sums = np.zeros((len(self.members), len(Sums._fields), targets + WIDTH))
        variables = Variables(
            np.ascontiguousarray(samples.grades.T),
            np.ascontiguousarray(samples.excess.T) if self.top_cut else np.zeros((len(sums), 0)),
            np.array([each.known_mean or 0.0 for each in self.members]),
            sums,
        )
        places = replace(found, top_cut=None).carrying(variables.grades[0]).for_kernel()
        model, work = kernel_model(first.variogram_of(0), support, None), workspace(int(found.counts.max()))
        krige_variables(places, model, first.known_mean is None, work, Sums(*sums[0]), variables)
        shared = {name: getattr(Sums(*sums[0, :, :targets]), name) for name in _OF_THE_WEIGHTS}
        return [
            columns_of(Sums(*own[:, :targets])._replace(**shared), each.variogram_of(0), support, None)
            for each, own in zip(self.members, sums, strict=True)
        ]
