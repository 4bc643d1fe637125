"""The steps that classify a tile: the vote of the criteria, its smoothing, and the removal of isolated patches."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pyarrow as pa

from orecast.arrays import Columns, Floats, Integers
from orecast.blocks.axes import to_grid, world_halves
from orecast.blocks.lattice import Lattice
from orecast.classification.classes import Class
from orecast.classification.columns import as_chunk
from orecast.classification.criteria import CRITERIA, classify, value_columns
from orecast.classification.mined import Mined
from orecast.classification.overlaps import best_proportions
from orecast.classification.patches import reach_of, without_patches
from orecast.classification.smoothing import smoothed
from orecast.graph.refs import NOTHING, Ref, pick
from orecast.graph.steps import Activity, Graph, Kind, step
from orecast.pipeline.class_evidence import SharedGauges, TileEvidence, add_evidence, evidence_of
from orecast.pipeline.class_limits import Limits, add_limits_in_group, limits_of, open_rules, with_limits
from orecast.pipeline.flagging import AbovePit, TileRows, cut_at_pit, pick_rows
from orecast.pipeline.mined_ground import Truths
from orecast.pipeline.own_classes import add_own_classes, overrule_tile
from orecast.pipeline.prepared import Prepared
from orecast.spec.classification import Classification

Voted = tuple[TileRows, Ref[pa.Table | None]]


@step(Activity.CLASSIFYING, "tile", version=2, kind=Kind.CHUNK)
def vote_tile(tile: TileEvidence, settings: Classification, domains: tuple[str, ...], mined: Mined | None) -> pa.Table:
    evidence, parts = tile.read(), tile.rows.parts
    votes = classify(evidence, settings, domains)
    columns: Columns = {"class": votes.pop("class")} | {f"class_{name}": each for name, each in votes.items()}
    for name in filter(value_columns, settings.in_use):
        values = CRITERIA[name].values(evidence, settings)
        is_shown = np.isfinite(values) & ~np.isnan(evidence["grade"])
        columns |= dict(zip(value_columns(name), np.where(is_shown, values, np.nan), strict=True))
    if settings.is_capped:
        columns["criterion_extrapolation"] = evidence["extrapolation"]
    if mined:
        columns |= mined.columns(len(parts))
    if parts.claims is not None:
        columns["proportion"] = best_proportions(parts, columns["class"])
    return as_chunk(columns)


@step(Activity.CLASSIFYING, "tile", version=1, kind=Kind.CHUNK)
def smooth_tile(
    own: Voted, neighbours: list[Voted], lattice: Lattice, window: list[int], never_rises: bool
) -> pa.Table:
    votes = own[1].value
    assert votes is not None
    if not len(votes):
        return votes.append_column("class_unsmoothed", votes["class"])
    cells, found = lattice.cells(own[0].centres), []
    low, high = cells.min(axis=0) - max(window) // 2, cells.max(axis=0) + max(window) // 2
    for rows, chunk in [own, *neighbours]:
        if (table := chunk.columns(["class", "proportion"])) is not None and len(table):
            parts, cells = rows.parts, lattice.cells(rows.centres)
            proportions: Floats = parts.proportions if parts.claims is None else table["proportion"].to_numpy()
            shares = (parts.pick(rows.tile.sizes)[:, : len(window)] / lattice.size[: len(window)]).prod(axis=1)
            near = np.flatnonzero(((cells >= low) & (cells <= high)).all(axis=1))
            numbers = lattice.numbers(cells[near], parts.domains[near])
            found.append((numbers, table["class"].to_numpy()[near], (shares * proportions)[near]))
    numbers, classes, shares = map(np.concatenate, zip(*found, strict=True))
    new = smoothed(lattice, window, numbers, classes, shares, len(votes))
    if never_rises:
        new = np.minimum(new, votes["class"].to_numpy())
    if "class_cap" in votes.column_names:
        new = np.minimum(new, votes["class_cap"].to_numpy())
    return _with_classes(votes, new)


@step(Activity.CLASSIFYING, "tile", version=1, kind=Kind.CHUNK)
def remove_patches(own: Voted, neighbours: list[Voted], lattice: Lattice, fewest: int) -> pa.Table:
    votes = own[1].value
    assert votes is not None
    classes = [votes["class"].to_numpy()]
    if not len(confident := own[0].centres[classes[0] >= Class.INDICATED.value]):
        return _with_classes(votes, classes[0])
    cells, reach = (
        [lattice.cells(own[0].centres)],
        world_halves((reach_of(fewest) + 1) * lattice.size, lattice.rotation),
    )
    low, high = confident.min(axis=0) - reach, confident.max(axis=0) + reach
    for rows, chunk in (each for each in neighbours if each[0].tile.box.meets(low, high)):
        table = chunk.columns(["class"])
        classes.append(np.zeros(len(rows.parts), np.int8) if table is None else table["class"].to_numpy())
        cells.append(lattice.cells(rows.centres))
    return _with_classes(votes, without_patches(np.vstack(cells), np.concatenate(classes), len(votes), fewest))


def _with_classes(votes: pa.Table, classes: Integers) -> pa.Table:
    """The first change to the voted classes keeps them as `class_unsmoothed`."""
    if "class_unsmoothed" in votes.column_names:
        return votes.drop_columns("class").append_column("class", pa.array(classes))
    return votes.rename_columns({"class": "class_unsmoothed"}).append_column("class", pa.array(classes))


def add_classes(graph: Graph, prepared: Prepared, settings: Classification, group: int, gauges: SharedGauges) -> None:
    """With every limit given, a tile's classes rest on nearby samples alone."""
    add_evidence(graph, prepared, settings, group, gauges)
    add_limits_in_group(graph, prepared, settings, group)
    blocks, voted = prepared.blocks, []
    applied = pick(_voting, Ref(settings), limits_of(graph, settings) if open_rules(settings) else NOTHING)
    for tile in blocks.groups[group].tiles:
        evidence, mined = evidence_of(graph, prepared, settings, tile), None
        if settings.knows_mined_ground:
            above = graph.result(cut_at_pit, tile) if settings.statement.has_survey else None
            mined = pick(_mined, prepared.truths, above, tile)
        if evidence.estimate.chunk is not NOTHING or (mined and graph.peek(mined).is_any):
            graph.add(vote_tile, tile)(evidence, applied, blocks.domains, mined)
            voted.append(tile)
        else:
            for each in (vote_tile, smooth_tile, remove_patches, overrule_tile):
                graph.give(each, tile)
    if window := settings.smoothing:
        for tile, others in zip(voted, _neighbours(prepared, voted, window), strict=True):
            own, *near = ((pick_rows(graph, blocks, n), graph.result(vote_tile, n)) for n in (tile, *others))
            graph.add(smooth_tile, tile)(own, near, prepared.lattice, window, settings.combine == "worst")
    if settings.removes_patches and (fewest := settings.min_patch):
        earlier = smooth_tile if window else vote_tile
        for tile, others in zip(voted, _neighbours(prepared, voted, [2 * reach_of(fewest) + 1] * 3), strict=True):
            own, *near = ((pick_rows(graph, blocks, n), graph.result(earlier, n)) for n in (tile, *others))
            graph.add(remove_patches, tile)(own, near, prepared.lattice, fewest)
    if settings.rules or settings.solids:
        add_own_classes(graph, prepared, settings, voted, partial(_computed_of, graph, settings))


def classes_of(graph: Graph, prepared: Prepared, tile: int) -> Ref[pa.Table | None]:
    if not (settings := prepared.project.classification):
        return NOTHING
    if settings.rules or settings.solids:
        return graph.result(overrule_tile, tile)
    return _computed_of(graph, settings, tile)


def _computed_of(graph: Graph, settings: Classification, tile: int) -> Ref[pa.Table | None]:
    if settings.removes_patches:
        return graph.result(remove_patches, tile)
    return graph.result(smooth_tile if settings.smoothing else vote_tile, tile)


def _voting(given: Ref[Classification], limits: Ref[Limits | None]) -> Classification:
    """Returns only what a vote reads, which is the same whether the limits were typed, found or frozen."""
    settings = with_limits(given.value, limits)
    rules = {name: rule.model_copy(update={"tuned": None}) for name, rule in settings.in_use.items()}
    keys = {
        "criteria": rules,
        "combine": settings.combine,
        "cap": settings.cap,
        "rci": settings.rci,
        "interpolation": settings.interpolation,
    }
    return Classification().model_copy(update=keys)


def _mined(truths: Ref[Truths] | None, above: Ref[AbovePit] | None, tile: int) -> Mined:
    return Mined(truths.value.get(tile) if truths else None, above.value.shares if above else None)


def _neighbours(prepared: Prepared, tiles: list[int], window: list[int]) -> Iterator[list[int]]:
    """Yields, for each of the tiles, the others that a window about one of its blocks may reach."""
    boxes, lattice = prepared.blocks.layout.value.boxes, prepared.lattice
    middles = to_grid(np.array([box.centre for box in boxes]), lattice.rotation)
    halves = np.array([world_halves(box.half, box.rotation - lattice.rotation) for box in boxes])
    reach = (np.array([*window, 1][:3]) // 2 + 1) * lattice.size
    for tile in tiles:
        meets = (np.abs(middles - middles[tile]) <= halves + halves[tile] + reach).all(axis=1)
        yield [other for other in np.flatnonzero(meets).tolist() if other != tile]
