"""All the chunks of a prepared project, in the waves in which they can run; and computing them in memory."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import pyarrow as pa

from orecast.arrays import Floats, digest_of
from orecast.classification.columns import CLASSES, VOTES
from orecast.pipeline.assembling import Assembly
from orecast.pipeline.class_chunks import Keys, class_chunk, class_waves, evidence_keys
from orecast.pipeline.classifier import Classifier
from orecast.pipeline.prepared import Prepared
from orecast.spec.project import Project


@dataclass(frozen=True)
class Chunking:
    parts: Keys
    """By simulation and part: the key from which those of its batches follow. They run in the first wave."""
    waves: list[Keys]
    """The estimates; the simulations' summaries; and the steps of the classification, which begin beside those."""
    evidence: list[str | None]
    """By tile: the key from which those of its classes follow."""

    @classmethod
    def of(cls, prepared: Prepared) -> "Chunking":
        tiles, parts, summaries = range(prepared.partition.layout.tile_count), {}, {}
        estimates = {name: [estimator.key(tile) for tile in tiles] for name, estimator in prepared.estimators()}
        for name, simulator in prepared.simulators.items():
            parts[name] = list(map(simulator.key, simulator.parts))
            pairs = zip(parts[name], simulator.parts, strict=True)
            summaries[name] = [
                key and simulator.summary_key(key, place) for key, own in pairs for place in range(len(own))
            ]
        if not (classifier := Classifier.of(prepared)):
            return cls(parts, [estimates, summaries], [])
        evidence = evidence_keys(classifier, estimates[classifier.grade.estimate])
        first, *later = _class_waves(prepared.project, classifier, estimates | summaries, evidence)
        return cls(parts, [estimates, summaries | first, *later], evidence)


def frozen_keys(prepared: Prepared, keys: Keys, evidence: list[str | None]) -> Iterator[tuple[str, str]]:
    """A chunk of classes, and its key in a run that is given the limits that this one found. `prepared` has them."""
    if (classifier := Classifier.of(prepared)) and not classifier.open_rules:
        for wave in _class_waves(prepared.project, classifier, keys, evidence):
            for name in wave.keys() & {VOTES, CLASSES}:
                yield from ((a, b) for a, b in zip(keys[name], wave[name], strict=True) if a and b and a != b)


def _class_waves(project: Project, classifier: Classifier, earlier: Keys, evidence: list[str | None]) -> list[Keys]:
    density, layout = project.density, classifier.partition.layout
    weighed = density and density.estimate and earlier[project.grades[density.estimate].estimate]
    listed = classifier.settings.simulation and [_digest(layout.densities(tile)) for tile in range(layout.tile_count)]
    return class_waves(classifier, earlier, evidence, repr((density, project.length_unit, weighed, listed)))


def _digest(densities: Floats | None) -> bytes:
    return b"" if densities is None else digest_of(densities)


class InMemory:
    """Computes each chunk when it is first asked for, and keeps it."""

    def __init__(self, prepared: Prepared) -> None:
        self._prepared, self._classifier = prepared, Classifier.of(prepared)
        self.chunk, self._part = cache(self._chunk), cache(self._computed_part)

    def batch(self, name: str, tile: int, batch: int) -> Floats | None:
        part, place = (tile, 0) if self._prepared.simulators[name].is_tiled else (0, tile)
        return None if (values := self._part(name, part, batch)) is None else values[place]

    def _chunk(self, name: str, tile: int) -> pa.Table | None:
        prepared = self._prepared
        if name in prepared.project.estimates:
            estimator = prepared.estimator(name)
            return estimator.compute(tile) if estimator.key(tile) else None
        if simulator := prepared.simulators.get(name):
            batches = [each for n in range(simulator.batches) if (each := self.batch(name, tile, n)) is not None]
            return simulator.summarise(batches) if batches else None
        assert self._classifier
        return class_chunk(
            self._classifier, name, tile, Assembly.of(prepared.project, prepared.partition, self.chunk), self.batch
        )

    def _computed_part(self, name: str, part: int, batch: int) -> list[Floats] | None:
        simulator = self._prepared.simulators[name]
        return simulator.compute(simulator.parts[part], batch) if simulator.key(simulator.parts[part]) else None
