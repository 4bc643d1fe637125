"""The evidence on a simulation: what its first batch reproduces, and how it fares on held-out samples."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from orecast.analysis.declustering import cell_weights
from orecast.arrays import Floats
from orecast.blocks.rows import Rows
from orecast.compiled.ordering import z_order
from orecast.pipeline.simulator import Simulator
from orecast.simulation.setting import Setting
from orecast.spec.project import Validation
from orecast.validation.comparison import USUAL_HOLDOUT
from orecast.validation.coverage import coverage, honouring, mean_variance
from orecast.validation.reproduction import histogram_reproduction, variogram_reproduction
from orecast.variography.factors import model_in_use

_MOST_POINTS, _PATCH = 30_000, 64


class Checks:
    """Keeps one point from each of a bounded number of blocks, in compact patches so that short lags are among them."""

    def __init__(self, simulator: Simulator, dimensions: int, validation: Validation) -> None:
        self._simulator, self._dimensions, self._validation = simulator, dimensions, validation
        self._random, self._count = np.random.default_rng(0), len(simulator.simulation.variable_names)
        self._kept: dict[str, list[Floats]] = defaultdict(list)
        """By domain: the lots, places and scores of the points, with a point on each one's first axis."""

    def add(self, rows: Rows, first_batch: Floats) -> None:
        scores = first_batch[self._count :, : self._simulator.simulation.realisations]
        for domain in self._simulator.recipes:
            at = self._simulator.is_in(domain, rows.parts.domains)
            at = at[~np.isnan(scores[0, 0, at])]
            at = at[z_order(rows.centres[at])]
            lots = self._random.random(len(at) // _PATCH + 1).repeat(_PATCH)[: len(at)]
            new = [lots, rows.centres[at], np.moveaxis(scores[..., at], 2, 0)]
            both = list(map(np.concatenate, zip(self._kept[domain], new, strict=True))) if self._kept[domain] else new
            drawn = np.argsort(both[0], kind="stable")[:_MOST_POINTS]
            self._kept[domain] = [each[drawn] for each in both]

    def findings(self) -> list[dict[str, dict[str, Any]]]:
        """By variable and domain."""
        found = {domain: self._of_domain(domain, *kept[1:]) for domain, kept in self._kept.items() if len(kept[0])}
        return [{domain: each[number] for domain, each in found.items()} for number in range(self._count)]

    def _of_domain(self, domain: str, places: Floats, scores: Floats) -> list[dict[str, Any]]:
        simulator, settings = self._simulator, partial(self._simulator.setting, domain)
        samples, setting, scores = simulator.samples[domain], settings(0), np.moveaxis(scores, 0, 2).astype(float)
        basis, parameters = samples.basis, setting.parameters
        assert parameters.declustering_cell
        weights = cell_weights(basis.places, parameters.declustering_cell)
        data, points = basis.grades.reshape(len(basis), -1).T, [setting.grades(*each) for each in enumerate(scores)]
        held_out = partial(
            coverage, is_own=samples.is_own, share=self._validation.holdout or USUAL_HOLDOUT, seed=self._validation.seed
        )
        held, found = held_out(settings), []
        honoured = honouring(simulator.simulation.method, setting, samples.is_own)
        for number, alone in enumerate(np.eye(self._count)):
            model = model_in_use(parameters).of_sum(alone) if parameters.is_joint else setting.factors[0].variogram
            curves = variogram_reproduction(places, scores[number], model, self._dimensions, simulator.convention)
            histogram = histogram_reproduction(data[number], weights, points[number])
            at_samples = {"honoured": honoured[number], "holdout": held and held[number]}
            found.append({"histogram": histogram, "variograms": curves, **at_samples})
        if self._count > 1:
            rows = zip(
                _correlations(data, weights), _correlations(np.reshape(points, (self._count, -1)), None), strict=True
            )
            for own, (of_samples, of_points) in zip(found, rows, strict=True):
                own["correlations"] = {"samples": of_samples, "points": of_points}
        if setting.soft:

            def hard(batch: int) -> Setting:
                return replace(settings(batch), soft=None)

            without = held_out(hard)
            found[0]["soft_data"] = {
                "with": {"variance": mean_variance(settings, places), "holdout": found[0]["holdout"]},
                "without": {"variance": mean_variance(hard, places), "holdout": without and without[0]},
            }
        return found


@np.errstate(all="ignore")
def _correlations(values: Floats, weights: Floats | None) -> list[list[float | None]]:
    covariance = np.cov(values, aweights=weights, bias=True)
    matrix = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    return [[each if np.isfinite(each) else None for each in row] for row in matrix.tolist()]
