"""The steps that find class limits from the whole model: by its percentiles, by a calibration, or by the study."""

from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.classification import percentiles
from orecast.classification.calibration import FEWEST_BLOCKS, Known, calibrate, plotted
from orecast.classification.classes import Class, true_classes, true_errors
from orecast.classification.criteria import CRITERIA
from orecast.classification.mined import Mined, SomeRows
from orecast.classification.percentiles import Counts
from orecast.errors import SettingError
from orecast.graph.refs import NOTHING, Ref, pick
from orecast.graph.steps import Activity, Graph, Kind, step
from orecast.pipeline.class_evidence import TileEvidence, evidence_of
from orecast.pipeline.mined_ground import Truths
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.simulating import Realisations, realisations_of
from orecast.pipeline.spacing_study import Study, add_study, add_study_in_group, studied_rule, study_of
from orecast.pipeline.summing import add_group_sum, add_model_sum, model_sum
from orecast.pipeline.tile_columns import pick_ids
from orecast.spec.classification import Classification, Rule
from orecast.spec.sources import Source
from orecast.spec.statement import Statement
from orecast.sums import added, lots

MOST_SIMULATED_BLOCKS = 500_000
"""About so many of a larger model's are drawn, to calibrate on its realisations."""

ByCriterion = dict[str, Counts]


@dataclass(frozen=True)
class Limits:
    """The criteria whose limits were open, with those limits; and what a calibration found."""

    rules: dict[str, Rule]
    findings: dict[str, Any] = field(default_factory=dict)
    annual_tonnes: float | None = None
    """The rate of mining on which the limits of spacing rest."""


def open_rules(settings: Classification) -> list[str]:
    """Returns the criteria whose limits come from the whole model."""
    bare = [name for name, rule in settings.in_use.items() if not rule.limits]
    return [name for name in bare if settings.calibrate or name == "spacing" or CRITERIA[name].limits_from_values]


def _by_percentiles(settings: Classification) -> list[str]:
    return [name for name in open_rules(settings) if CRITERIA[name].limits_from_values]


def with_limits(settings: Classification, limits: Ref[Limits | None]) -> Classification:
    if not (found := limits.value):
        return settings
    rate = found.annual_tonnes or settings.annual_tonnes
    return settings.model_copy(update={"criteria": settings.in_use | found.rules, "annual_tonnes": rate})


@step(Activity.CLASSIFYING, "group", version=1)
def count_criteria(tiles: list[TileEvidence], settings: Classification) -> ByCriterion:
    values = (_values(each, settings) for each in tiles)
    return reduce(added, ({name: percentiles.count_in_bins(own) for name, own in each.items()} for each in values), {})


@step(Activity.CLASSIFYING, "group", version=1)
def list_criteria(tiles: list[TileEvidence], settings: Classification, bins: dict[str, list[int]]) -> ByCriterion:
    values = (_values(each, settings) for each in tiles)
    parts = ({name: percentiles.list_in_bins(own, bins[name]) for name, own in each.items()} for each in values)
    return reduce(added, parts, {})


@step(Activity.CLASSIFYING, "model", version=2, kind=Kind.CHUNK)
def limit_by_percentiles(rules: dict[str, Rule], binned: Ref[ByCriterion], listed: Ref[ByCriterion]) -> Limits:
    found = {}
    for name, rule in rules.items():
        limits: list[float | None] = [None, None]
        if (counts := binned.value.get(name)) and len(counts.values):
            wanted = CRITERIA[name].limits_from_values
            limits = [percentiles.percentile(counts, listed.value[name], at) * times for at, times in wanted]
        found[name] = rule.model_copy(update={"limits": limits})
    return Limits(found)


@step(Activity.CLASSIFYING, "model", version=1)
def limit_by_study(spacing: Rule, study: Ref[Study | None], others: Ref[Limits | None]) -> Limits:
    assert study.value
    rules = (others.value.rules if others.value else {}) | {"spacing": studied_rule(spacing, study.value)}
    return Limits(rules, annual_tonnes=study.value["annual_tonnes"])


@step(Activity.CLASSIFYING, "tile", version=1)
def find_known_blocks(
    tile: TileEvidence, ids: Integers, blasted: SomeRows | None, realisations: Realisations | None, share: float
) -> list[Known]:
    """Returns the blocks with an estimate and a truth: from blast holes, or from realisations in a `share` of them."""
    evidence, parts = tile.read(), tile.rows.parts
    ids, true_grades = ids[parts.blocks], Mined(blasted, None).columns(len(parts))["true_grade"]
    is_wanted = (lots(ids) <= share if realisations else ~np.isnan(true_grades)) & (parts.proportions > 0)
    rows = np.flatnonzero(is_wanted & ~np.isnan(evidence["grade"]))
    truths = np.zeros((len(rows), len(Class)), np.int64)
    errors: Floats = np.zeros(len(rows))
    for batch in realisations.read() if realisations else [true_grades[None]]:
        for own in batch[:, rows]:
            errors = true_errors(own, evidence["grade"][rows])
            truths[np.arange(len(rows)), true_classes(errors)] += ~np.isnan(own)
    if not (has := truths.any(axis=1)).any():
        return []
    evidence |= {"x": tile.rows.centres[:, 0], "y": tile.rows.centres[:, 1], "block_id": ids}
    return [Known({name: each[rows[has]] for name, each in evidence.items()} | {"error": errors[has]}, truths[has])]


@step(Activity.CLASSIFYING, "model", version=2, kind=Kind.CHUNK)
def calibrate_limits(tiles: Ref[list[Known]], settings: Classification, domains: tuple[str, ...]) -> Limits:
    if (count := sum(map(len, parts := tiles.value or []))) < FEWEST_BLOCKS:
        raise SettingError(
            ("classification", "calibrate"),
            f"{count} blocks have both an estimate and a true grade, and a calibration needs {FEWEST_BLOCKS}. "
            "Widen the search, or check that the two lie in the same ground.",
        )
    evidence = {name: np.concatenate([each.evidence[name] for each in parts]) for name in parts[0].evidence}
    order, truths = np.lexsort([evidence["domain"], evidence["block_id"]]), np.vstack([each.truths for each in parts])
    known = Known({name: each[order] for name, each in evidence.items()}, truths[order])
    tuned, calibration = calibrate(settings, known, domains)
    rules = {name: tuned.in_use[name] for name in open_rules(settings)}
    return Limits(rules, {"calibration": calibration, "plotted": plotted(tuned, known)})


def add_limits(graph: Graph, prepared: Prepared, settings: Classification) -> None:
    """Adds the steps that cover the whole model."""
    groups = len(prepared.blocks.groups)
    if source := settings.calibrate:
        source = source.model_copy(update={"file": source.file and Source(file="-")})
        unread = dict.fromkeys(("smoothing", "min_patch", "rules", "solids", "annual_tonnes"))
        own = settings.model_copy(update={"statement": Statement(), "calibrate": source, **unread})
        graph.add(calibrate_limits)(
            add_model_sum(graph, find_known_blocks, groups=groups), own, prepared.blocks.domains
        )
    elif rules := {name: settings.in_use[name] for name in _by_percentiles(settings)}:
        binned, listed = (add_model_sum(graph, each, groups=groups) for each in (count_criteria, list_criteria))
        graph.add(limit_by_percentiles)(rules, binned, listed)
    if settings.has_study:
        add_study(graph, prepared, settings)
    if settings.has_studied_spacing:
        others = graph.result(limit_by_percentiles) if _by_percentiles(settings) else NOTHING
        graph.add(limit_by_study)(settings.in_use["spacing"], study_of(graph, settings), others)


def add_limits_in_group(graph: Graph, prepared: Prepared, settings: Classification, group: int) -> None:
    tiles = prepared.blocks.groups[group].tiles
    if settings.has_study:
        add_study_in_group(graph, prepared, group)
    if source := settings.calibrate:
        share, parts = MOST_SIMULATED_BLOCKS / prepared.row_count if source.simulation else 1.0, []
        for tile in (each for each in tiles if not prepared.truths or each in prepared.truths.value):
            blasted = pick(_of_tile, prepared.truths, tile) if prepared.truths else None
            simulated = realisations_of(graph, prepared, source.simulation, tile) if source.simulation else None
            evidence, ids = evidence_of(graph, prepared, settings, tile), pick_ids(prepared, tile)
            parts.append(graph.add(find_known_blocks, tile)(evidence, ids, blasted, simulated, min(share, 1.0)))
        add_group_sum(graph, find_known_blocks, group=group, parts=parts)
    elif names := _by_percentiles(settings):
        keys = {"rci": settings.rci, "interpolation": settings.interpolation}
        own = Classification.model_construct(criteria=dict.fromkeys(names, Rule()), **keys)  # type: ignore[arg-type]
        evidence_by_tile = [evidence_of(graph, prepared, own, tile) for tile in tiles]
        graph.add(count_criteria, group)(evidence_by_tile, own)
        graph.add(list_criteria, group)(evidence_by_tile, own, pick(_wanted_bins, model_sum(graph, count_criteria)))


def limits_of(graph: Graph, settings: Classification) -> Ref[Limits | None]:
    if settings.calibrate:
        return graph.result(calibrate_limits)
    if settings.has_studied_spacing:
        return graph.result(limit_by_study)
    return graph.result(limit_by_percentiles) if open_rules(settings) else NOTHING


def _values(tile: TileEvidence, settings: Classification) -> dict[str, Floats]:
    evidence = tile.read()
    return {name: CRITERIA[name].values(evidence, settings)[0] for name in settings.in_use}


def _wanted_bins(binned: Ref[ByCriterion]) -> dict[str, list[int]]:
    percents = {name: [at for at, _ in CRITERIA[name].limits_from_values] for name in binned.value}
    return {name: percentiles.wanted_bins(counts, percents[name]) for name, counts in binned.value.items()}


def _of_tile(truths: Ref[Truths], tile: int) -> SomeRows:
    return truths.value[tile]
