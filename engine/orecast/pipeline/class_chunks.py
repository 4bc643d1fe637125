"""The chunks of a classification: what each depends on, and how it is computed."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from orecast.arrays import Columns, Floats, digest_of
from orecast.classification.columns import CLASSES, LIMITS, MEASURED, PANELS, VOTES, as_chunk
from orecast.classification.criteria import CRITERIA, classify, value_columns
from orecast.classification.overlaps import best_proportions
from orecast.classification.smoothing import smoothed
from orecast.pipeline.assembling import Assembly
from orecast.pipeline.class_limits import applied_settings, limits_table, panel_table
from orecast.pipeline.classifier import Classifier
from orecast.pipeline.simulation_tally import Batches
from orecast.spec.classification import Classification
from orecast.versions import code_version

Keys = dict[str, list[str | None]]
"""By kind of chunk and tile. None where there is nothing to do."""


def evidence_keys(classifier: Classifier, estimated: list[str | None]) -> list[str | None]:
    """By tile: of its estimate, and of the samples that its measures rest on."""
    return [key and _measures_key(classifier, tile, key) for tile, key in enumerate(estimated)]


def class_waves(
    classifier: Classifier, earlier: Mapping[str, list[str | None]], evidence: list[str | None], tonnes: str
) -> list[Keys]:
    """Each wave reads those before it. `earlier` has the estimates' and summaries' keys, and `tonnes` the density's.

    With every limit given, a tile's classes rest on nearby samples alone.
    """
    settings, partition, mined = classifier.settings, classifier.partition, classifier.mined
    tiles = range(partition.layout.tile_count)
    packed = [digest_of(partition.packed(tile)).hex() if partition.packed else "" for tile in tiles]
    where = [
        _key(partition.layout.fingerprint(tile), packed[tile], mined and mined.fingerprint(tile)) for tile in tiles
    ]
    first: Keys = {MEASURED: evidence} if classifier.has_dear_measures else {}
    if own := settings.simulation:
        first[PANELS] = [_key(PANELS, own, tonnes, *packed, *earlier[classifier.simulated[own.of or ""].estimate])]
    panels = first.get(PANELS)
    rules = settings.model_dump_json(exclude={"statement": True, "smoothing": True, "calibrate": {"file"}})
    second: Keys = {}
    if settings.calibrate or classifier.open_rules:
        truth = classifier.simulated.get((settings.calibrate and settings.calibrate.simulation) or "")
        second[LIMITS] = [
            _key(LIMITS, rules, partition.domains, panels, truth and earlier[truth.estimate], *evidence, *where)
        ]
    shared = rules, partition.domains, panels, settings.knows_mined_ground, classifier.open_rules and second[LIMITS]
    votes = [
        _key(VOTES, *shared, key, where[tile]) if key or (mined and tile in mined.tiles) else None
        for tile, key in enumerate(evidence)
    ]
    if not settings.smoothing:
        return [first, second, {CLASSES: votes}]
    near, lattice = classifier.neighbours, digest_of(classifier.lattice.corner, classifier.lattice.size)
    last = [
        key and _key(CLASSES, settings.smoothing, lattice, key, *(votes[n] for n in near(tile)))
        for tile, key in enumerate(votes)
    ]
    return [first, second, {VOTES: votes}, {CLASSES: last}]


def _key(*parts: object) -> str:
    return digest_of(code_version().encode(), *(repr(part).encode() for part in parts)).hex()


def _measures_key(classifier: Classifier, tile: int, estimate: str) -> str:
    box, domains = (
        classifier.partition.layout.box(tile),
        np.bincount(classifier.partition.parts(tile).domains).nonzero()[0].tolist(),
    )
    samples = (classifier.gauges[n].fingerprint(classifier.measures, box) for n in domains if n in classifier.gauges)
    return _key(MEASURED, classifier.grade.number, classifier.measures, estimate, *samples)


def class_chunk(classifier: Classifier, step: str, tile: int, assembly: Assembly, batches: Batches) -> pa.Table | None:
    assembly = replace(assembly, classification=None)
    if step == MEASURED:
        return classifier.dear_measures(tile, assembly)
    if step in (PANELS, LIMITS):
        return (panel_table if step == PANELS else limits_table)(classifier, assembly, batches)
    if step == CLASSES and classifier.settings.smoothing:
        return _smoothed(classifier, tile, assembly)
    return as_chunk(_voted(classifier, applied_settings(classifier, assembly), tile, assembly))


def _voted(classifier: Classifier, settings: Classification, tile: int, assembly: Assembly) -> Columns:
    evidence, parts = classifier.evidence(tile, assembly), classifier.partition.parts(tile)
    votes = classify(evidence, settings, classifier.partition.domains)
    columns: Columns = {"class": votes.pop("class")} | {f"class_{name}": each for name, each in votes.items()}
    for name in filter(value_columns, votes):
        values = CRITERIA[name].values(evidence, settings)
        is_shown = np.isfinite(values) & ~np.isnan(evidence["grade"])
        columns |= dict(zip(value_columns(name), np.where(is_shown, values, np.nan), strict=True))
    if classifier.mined:
        columns |= classifier.mined.of_tile(tile, len(parts))
    if parts.claims is not None:
        columns["proportion"] = best_proportions(parts, columns["class"])
    return columns


def _smoothed(classifier: Classifier, tile: int, assembly: Assembly) -> pa.Table | None:
    if (votes := assembly.chunks(VOTES, tile)) is None:
        return None
    lattice, window, found = classifier.lattice, classifier.settings.smoothing or [], []
    for other in [tile, *classifier.neighbours(tile)]:
        if (table := votes if other == tile else assembly.chunks(VOTES, other)) is not None and len(table):
            parts = classifier.partition.parts(other)
            cells = lattice.cells(classifier.partition.centres(other, parts))
            if other == tile:
                low, high = cells.min(axis=0) - max(window) // 2, cells.max(axis=0) + max(window) // 2
            proportions: Floats = table["proportion"].to_numpy() if parts.claims is not None else parts.proportions
            sizes = parts.pick(classifier.partition.layout.sizes(other))[:, : len(window)]
            shares, is_near = (
                (sizes / lattice.size[: len(window)]).prod(axis=1) * proportions,
                ((cells >= low) & (cells <= high)).all(axis=1),
            )
            found.append(
                (
                    lattice.numbers(cells[is_near], parts.domains[is_near]),
                    table["class"].to_numpy()[is_near],
                    shares[is_near],
                )
            )
        if not found:
            return votes.append_column("class_unsmoothed", votes["class"])
    numbers, classes, shares = map(np.concatenate, zip(*found, strict=True))
    new = smoothed(lattice, window, numbers, classes, shares, len(votes))
    if classifier.settings.combine == "worst":
        new = np.minimum(new, votes["class"].to_numpy())
    return votes.rename_columns({"class": "class_unsmoothed"}).append_column("class", pa.array(new))
