"""The steps of a classification that need the whole model: the panels' errors, and the limits."""

import json
from collections.abc import Iterator
from contextlib import ExitStack
from tempfile import TemporaryFile
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from orecast.arrays import Columns, Floats, Integers
from orecast.classification.calibration import FEWEST_BLOCKS, Known, calibrate, plotted
from orecast.classification.classes import Class, true_classes, true_errors
from orecast.classification.columns import LIMITS
from orecast.classification.criteria import CRITERIA
from orecast.classification.panels import PERIODS, Panels, panel_shape, relative_errors, summed
from orecast.classification.percentiles import Percentiles
from orecast.errors import SettingError
from orecast.pipeline.assembling import Assembly
from orecast.pipeline.classifier import Classifier
from orecast.pipeline.simulation_tally import Batches
from orecast.spec.classification import Classification, Rule

MOST_SIMULATED_BLOCKS = 500_000
"""About so many of a larger model's are drawn, to calibrate on its realisations."""


def panel_table(classifier: Classifier, assembly: Assembly, batches: Batches) -> pa.Table:
    """A row for each period, with its panels' shape, and their numbers and errors."""
    own, layout = classifier.settings.simulation, classifier.partition.layout
    assert own and own.of
    totals = ((rows.tonnes.sum(), rows.volumes.sum()) for rows in map(assembly.rows, range(layout.tile_count)))
    cell = np.divide(*np.sum(list(totals), axis=0)) * np.prod(classifier.lattice.size) * (layout.spec.thickness or 1.0)
    benches = min(own.benches, int(classifier.lattice.count[2]))
    periods = [
        Panels(classifier.lattice, panel_shape(own.annual_tonnes * share, cell, benches)) for share in PERIODS.values()
    ]
    count = assembly.simulations[classifier.simulated[own.of].estimate].realisations
    parts = [[(np.zeros(0, np.int64), np.zeros((count, 0)))] for _ in periods]
    for tile in range(layout.tile_count):
        rows, sums = assembly.rows(tile), []
        numbers = [each.numbers(rows.centres, rows.parts.domains) for each in periods]
        for grades in classifier.realisations(own.of, tile, assembly, batches):
            has = ~np.isnan(grades[0])
            sums.append([summed(each[has], grades[:, has] * rows.tonnes[has]) for each in numbers])
        for found, batched in zip(parts, zip(*sums, strict=True), strict=False):
            found.append((batched[0][0], np.vstack([metal for _, metal in batched])))
    numbers, errors = zip(*map(relative_errors, parts), strict=True)  # type: ignore[assignment]
    return pa.table({"shape": [each.shape for each in periods], "numbers": list(numbers), "errors": list(errors)})


def limits_table(classifier: Classifier, assembly: Assembly, batches: Batches) -> pa.Table:
    """Two cells of JSON: the criteria as applied, and the findings of a calibration."""
    found: dict[str, Any] = {}
    if classifier.settings.calibrate:
        known = _known(classifier, assembly, batches)
        settings, found["calibration"] = calibrate(classifier.settings, known, classifier.partition.domains)
        found["plotted"] = plotted(settings, known)
    else:
        settings = _with_percentiles(classifier, assembly)
    criteria = {name: rule.model_dump() for name, rule in settings.rules.items()}
    return pa.table({"criteria": [json.dumps(criteria)], "findings": [json.dumps(found)]})


def applied_settings(classifier: Classifier, assembly: Assembly) -> Classification:
    """With all their limits."""
    if not classifier.open_rules or (table := assembly.chunks(LIMITS, 0)) is None:
        return classifier.settings
    rules = {name: Rule(**each) for name, each in json.loads(table["criteria"][0].as_py()).items()}
    return classifier.settings.model_copy(update={"criteria": rules})


def calibration_findings(classifier: Classifier, assembly: Assembly) -> dict[str, Any]:
    table = assembly.chunks(LIMITS, 0) if classifier.settings.calibrate else None
    return {} if table is None else dict(json.loads(table["findings"][0].as_py()))


def lots(block_ids: Integers) -> Floats:
    """From 0 to 1, to draw blocks by, whatever their tiles."""
    found: Floats = pd.util.hash_array(block_ids.astype(np.int64)) / 2.0**64
    return found


def _with_percentiles(classifier: Classifier, assembly: Assembly) -> Classification:
    settings, rules = classifier.settings, dict(classifier.settings.rules)
    is_measured = any(need in classifier.measures for name in classifier.open_rules for need in CRITERIA[name].needs)
    with ExitStack() as files:
        values = {name: Percentiles(files.enter_context(TemporaryFile())) for name in classifier.open_rules}
        for tile in range(classifier.partition.layout.tile_count):
            if assembly.chunk(classifier.grade.name, tile) is not None:
                evidence = classifier.evidence(tile, assembly, is_measured)
                for name, found in values.items():
                    found.add(CRITERIA[name].values(evidence, settings)[0])
        for name, found in values.items():
            limits = rule(found) if (rule := CRITERIA[name].limits_from_values) and found.count else [None, None]
            rules[name] = rules[name].model_copy(update={"limits": limits})
    return settings.model_copy(update={"criteria": rules})


def _known(classifier: Classifier, assembly: Assembly, batches: Batches) -> Known:
    """In the order of the blocks."""
    tiles = list(_known_by_tile(classifier, assembly, batches))
    if (count := sum(len(truths) for _, truths in tiles)) < FEWEST_BLOCKS:
        raise SettingError(
            ("classification", "calibrate"),
            f"{count} blocks have both an estimate and a true grade, and a calibration needs {FEWEST_BLOCKS}. "
            "Widen the search, or check that the two lie in the same ground.",
        )
    evidence = {name: np.concatenate([each[name] for each, _ in tiles]) for name in tiles[0][0]}
    order = np.lexsort([evidence["domain"], evidence["block_id"]])
    return Known({name: each[order] for name, each in evidence.items()}, np.vstack([each for _, each in tiles])[order])


def _known_by_tile(classifier: Classifier, assembly: Assembly, batches: Batches) -> Iterator[tuple[Columns, Integers]]:
    partition, mined, source = classifier.partition, classifier.mined, classifier.settings.calibrate
    assert source
    share = MOST_SIMULATED_BLOCKS / partition.row_count if source.simulation else 1.0
    for tile in sorted(mined.tiles) if mined and source.file else range(partition.layout.tile_count):
        parts = partition.parts(tile)
        ids = partition.layout.identities(tile)[0][parts.blocks]
        blasted = mined.of_tile(tile, len(parts))["true_grade"] if mined and source.file else None
        is_wanted = (lots(ids) <= share if blasted is None else ~np.isnan(blasted)) & (parts.proportions > 0)
        evidence = classifier.evidence(tile, assembly, is_wanted)
        rows = np.flatnonzero(is_wanted & ~np.isnan(evidence["grade"]))
        if source.simulation:
            grades = (each[:, rows] for each in classifier.realisations(source.simulation, tile, assembly, batches))
        else:
            grades = (each[None, rows] for each in [blasted] if each is not None)
        truths = np.zeros((len(rows), len(Class)), np.int64)
        errors: Floats = np.zeros(len(rows))
        for own in (each for batch in grades for each in batch):
            errors = true_errors(own, evidence["grade"][rows])
            truths[np.arange(len(rows)), true_classes(errors)] += ~np.isnan(own)
        if (has := truths.any(axis=1)).any():
            x, y, _ = partition.centres(tile, parts).T
            evidence |= {"x": x, "y": y, "block_id": ids}
            yield {name: each[rows[has]] for name, each in evidence.items()} | {"error": errors[has]}, truths[has]
