"""The table of methods, and the way from their points to the grades of blocks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.estimation.samples import Samples
from orecast.estimation.sampling import DomainSamples
from orecast.simulation.lu import lu
from orecast.simulation.nodes import all_at_once
from orecast.simulation.reach import reached
from orecast.simulation.sequential import sequential
from orecast.simulation.setting import Setting
from orecast.simulation.streams import BATCH, Stream
from orecast.simulation.targets import Targets
from orecast.simulation.turning_bands import Piece, turning_bands
from orecast.spec.estimate import Parameters

METHODS: dict[str, Callable[[Setting, Sequence[Targets]], Iterator[Piece]]] = {
    "turning_bands": turning_bands,
    "sequential": partial(all_at_once, sequential),
    "lu": partial(all_at_once, lu),
}


def realise(method: str, setting: Setting, sets: Sequence[Targets]) -> Iterator[tuple[int, Integers, Floats, Floats]]:
    """The number of a set, some of its rows, their grades, and the scores at their first points.

    The last two are by variable, realisation and row. Blocks that the search does not reach are left out, and control
    points do not extend its reach.
    """
    kept = [reached(replace(setting, soft=None), each) for each in sets] if setting.soft else []
    sets = [each.subset(rows) for each, rows in zip(sets, kept, strict=True)] if kept else sets
    for number, found, factors in METHODS[method](setting, sets):
        rows = kept[number][found] if kept else found
        scores = setting.scores(factors)
        grades = [setting.grades(variable, each).mean(axis=1).T for variable, each in enumerate(scores)]
        yield number, rows, np.array(grades), np.array([each[:, 0].T for each in scores])


def at_points(setting: Setting, places: Floats, method: str = "turning_bands") -> tuple[Floats, Floats]:
    """Grades and scores, with NaN beyond the search."""
    grades, scores = np.full((2, len(setting.factors), BATCH, len(places)), np.nan)
    for _, rows, *found in realise(method, setting, [Targets(places, np.zeros((1, 3)))]):
        grades[..., rows], scores[..., rows] = found
    return grades, scores


def load_simulation_kernels() -> None:
    """Loads or compiles them, by simulating two points beside two samples."""
    two = DomainSamples(Samples.of(np.eye(3)[1::-1], np.arange(2.0), np.arange(2)), np.ones(2, bool))
    variogram = {"nugget": 1, "structures": {"model": "spherical", "contribution": 1, "ranges": 1}}
    parameters = Parameters.model_validate({"variogram": variogram, "search": {"radii": 9}})
    setting = Setting(two.with_scores([1.0] * 3).usable, parameters, "gslib", Stream().branch(0))
    for method in ("turning_bands", "sequential"):
        list(realise(method, setting, [Targets(np.ones((1, 3)), np.eye(3)[:2])]))
